"""Solutions that are sums of a few eigenfunctions, and what becomes of them in another equation."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arrays import Array
from fracverify.problems.time_operator import TimeOperator
from fracverify.special.laplace import contour
from fracverify.special.mittag_leffler import mittag_leffler

_CONTOUR_POINTS = 22  # more than the default, for sources such as t^6


class Force(NamedTuple):
    """factor · t^exponent in the equation of one mode."""

    mode: int
    factor: float
    exponent: float


@dataclass(frozen=True, eq=False)
class Modes:
    """u = Σ y_m(t) Π_i sin(waves[m, i] (x_i − lower_i) + phases[m, i]), for constant k and c.

    Each y solves D y + (k |waves|² + c) y = its forces, from `initial` and `velocity`.
    """

    operator: TimeOperator
    final_time: float
    lower: tuple[float, ...]
    waves: Array
    phases: Array
    k: float
    c: float
    initial: Array
    velocity: Array
    forces: tuple[Force, ...]

    @property
    def alpha(self) -> float:
        return self.operator.largest

    @property
    def eigenvalues(self) -> Array:
        return self.k * (self.waves**2).sum(axis=1) + self.c

    def shapes(self, points: Array) -> Array:
        """(modes, n) values at (dim, n) points."""
        offsets = (points.T - self.lower).T
        return np.sin(self.waves[..., None] * offsets + self.phases[..., None]).prod(axis=1)

    def amplitudes(self, times: ArrayLike) -> Array:
        """(times, modes) values of y."""
        t = np.atleast_1d(np.asarray(times, dtype=float))
        later = t > 0
        y = np.tile(self.initial, (len(t), 1))
        y[later] = self._oscillating(t[later]) if self.alpha > 1 else self._inverted(t[later])
        return y

    def __call__(self, points: Array, times: ArrayLike) -> Array:
        return self.amplitudes(times) @ self.shapes(points)

    def forces_at(self, times: Array) -> Array:
        """(times, modes) values of the right-hand sides."""
        values = np.zeros((len(times), len(self.waves)))
        for mode, factor, exponent in self.forces:
            values[:, mode] += factor * times**exponent
        return values

    def with_source_times(self, factor: float) -> "Modes":
        forces = tuple(force._replace(factor=factor * force.factor) for force in self.forces)
        return replace(self, forces=forces)

    def _inverted(self, t: Array) -> Array:
        z, weights = contour(t, _CONTOUR_POINTS)
        data = self.operator.initial_factor(z)[..., None] * self.initial
        for mode, factor, exponent in self.forces:
            data[..., mode] += factor * math.gamma(exponent + 1) * z ** -(exponent + 1)
        transform = data / (self.operator.symbol(z)[..., None] + self.eigenvalues)
        return np.einsum("tz,tzm->tm", weights, transform).real

    def _oscillating(self, t: Array) -> Array:
        """Above the order 1 the poles escape a fixed contour."""
        alpha, column = self.alpha, t[:, None]
        z = -self.eigenvalues * column**alpha
        y = self.initial * mittag_leffler(z, alpha)
        y += self.velocity * column * mittag_leffler(z, alpha, 2.0)
        for mode, factor, exponent in self.forces:
            response = t ** (alpha + exponent) * mittag_leffler(
                z[:, mode], alpha, alpha + exponent + 1
            )
            y[:, mode] += factor * math.gamma(exponent + 1) * response
        return y
