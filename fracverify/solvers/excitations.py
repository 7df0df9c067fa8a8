"""Initial data and source terms in one form: what each does to a mode, and on which time scales."""

import math
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array
from fracverify.fem.system import System
from fracverify.problems.duhamel.inversions import Cause
from fracverify.problems.duhamel.responses import responses
from fracverify.problems.profiles import Power, Steps, TimeFunction
from fracverify.problems.time_operator import TimeOperator


def causes_of(system: System) -> list[tuple[Cause, Array]]:
    """Everything that drives the solution, each with its load."""
    driven: list[tuple[Cause, Array]] = list(zip(system.profiles, system.loads, strict=True))
    starts: list[tuple[Cause, Array]] = [("initial", system.initial), ("velocity", system.velocity)]
    return driven + [(cause, system.mass @ values) for cause, values in starts if values.any()]


@dataclass(frozen=True)
class Excitation:
    """The time profile of a load, the initial value or the initial velocity."""

    operator: TimeOperator
    cause: Cause

    @property
    def oscillates(self) -> bool:
        return self.operator.largest > 1

    def response(self, eigenvalues: Array, times: Array) -> Array:
        return responses(self.operator, self.cause, eigenvalues, times)

    def lags(self, times: Array) -> Array:
        """The time since each switch, earliest first, as (times, switches); negative before it."""
        if isinstance(self.cause, Steps):
            return np.subtract.outer(times - self.cause.origin, self.cause.times)
        if isinstance(self.cause, Power):
            return times[:, None] - self.cause.start
        later = self.cause.breakpoints if isinstance(self.cause, TimeFunction) else ()
        return np.subtract.outer(times, [0.0, *later])

    def rates(self, times: Array) -> Array:
        """For each time and switch, the shift with which Lanczos's method does best: K(10/lag).

        Above order 1, modes oscillate up to the frequency at which they have just died out.
        """
        lags = self.lags(times)
        damping = -math.cos(math.pi / self.operator.largest) if self.oscillates else 1.0
        return self._symbol(np.where(lags > 0, lags, lags[:, :1]) * max(damping, 1e-6) / 10)

    def envelope(self, eigenvalues: Array, times: Array) -> Array:
        """The shape 1/(K(1/lag) + λ) of the response to a constant since the first switch."""
        return 1 / (self._symbol(self.lags(times)[:, :1]) + eigenvalues)

    def _symbol(self, lags: Array) -> Array:
        return self.operator.symbol(1 / lags.clip(1e-140 if self.oscillates else 1e-300)).real

    def heights(self, times: Array) -> Array:
        """About the largest |g| so far, if the response is a sum whose parts may cancel; else 0."""
        if isinstance(self.cause, str | Power):
            return np.zeros(len(times))
        lags = self.lags(times)
        if isinstance(self.cause, Steps):
            return np.where(lags > 0, np.abs(self.cause.values), 0).max(axis=1)
        edges = np.column_stack([times[:, None] - lags.clip(0), times])
        samples = edges[:, :-1, None] + np.diff(edges)[..., None] * np.linspace(0.03, 0.97, 8)
        values = self.cause(np.where(samples > 0, samples, times[:, None, None]).ravel())
        return np.abs(values).reshape(len(times), -1).max(axis=1)
