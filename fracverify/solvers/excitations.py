"""Initial data and source terms in one form: what each does to a mode, and on which time scales."""

from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array
from fracverify.problems.profiles import Power, Profile, Steps, relaxation


@dataclass(frozen=True)
class Excitation:
    """The time profile of a source term, or None for the initial data."""

    alpha: float
    profile: Profile | None

    def response(self, eigenvalues: Array, times: Array) -> Array:
        if self.profile is None:
            return relaxation(self.alpha, eigenvalues, times)
        return self.profile.response(self.alpha, eigenvalues, times)

    def lags(self, times: Array) -> Array:
        """The time since each switch, earliest first, as (times, switches); negative before it."""
        if isinstance(self.profile, Steps):
            return np.subtract.outer(times - self.profile.origin, self.profile.times)
        if isinstance(self.profile, Power):
            return times[:, None] - self.profile.start
        later = self.profile.breakpoints if self.profile else ()
        return np.subtract.outer(times, [0.0, *later])

    def envelope(self, eigenvalues: Array, times: Array) -> Array:
        """The shape τ/(1 + λτ), τ = lag^α, of the response to a constant since the first switch."""
        scales = self.lags(times)[:, :1] ** self.alpha
        return scales / (1 + scales * eigenvalues)

    def heights(self, times: Array) -> Array:
        """About the largest |g| so far, if the response is a sum whose parts may cancel; else 0."""
        if self.profile is None or isinstance(self.profile, Power):
            return np.zeros(len(times))
        lags = self.lags(times)
        if isinstance(self.profile, Steps):
            return np.where(lags > 0, np.abs(self.profile.values), 0).max(axis=1)
        edges = np.column_stack([times[:, None] - lags.clip(0), times])
        samples = edges[:, :-1, None] + np.diff(edges)[..., None] * np.linspace(0.03, 0.97, 8)
        values = self.profile(np.where(samples > 0, samples, times[:, None, None]).ravel())
        return np.abs(values).reshape(len(times), -1).max(axis=1)
