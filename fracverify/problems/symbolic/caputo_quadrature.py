"""The Caputo derivative by tanh-sinh quadrature.

With K(s) = (t − s)^(−α), the part of Γ(1 − α) ∂_t^α u from a piece (a, b) on which u is smooth is

    K(a) (u(b) − u(a)) + ∫_a^b (K(s) − K(a)) u′(s) ds,

whose integrand is bounded at a even where u′ is not. On the last piece u′(t) is taken out of u′ and
integrated exactly, which bounds the integrand at t too and makes the formula hold at α = 1.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.formulas.expressions import Expr, T, derivative
from fracverify.problems.symbolic.admissibility import initial_value
from fracverify.problems.written.formula import breakpoints_of, values_at

_TOLERANCE = 1e-11  # between two levels; the finer one is far better than that
_DENSITIES = [2**level for level in range(4, 13)]
_BATCH = 2**18
_EPS = np.finfo(float).eps


@dataclass(frozen=True)
class CaputoIntegral:
    """∂_t^α of a continuous u that is smooth between 0 and the `breakpoints`."""

    function: Expr
    slope: Expr
    start: Expr
    breakpoints: Sequence[float]

    @classmethod
    @lru_cache(maxsize=256)
    def of(cls, u: Expr) -> "CaputoIntegral":
        return cls(u, derivative(u, T), initial_value(u), breakpoints_of(u))

    def __call__(self, alpha: ArrayLike, t: ArrayLike, x: Sequence[ArrayLike] = ()) -> Array:
        """The values for orders in (0, 1], times t and coordinates x, which broadcast."""
        return self.resolve(alpha, t, x)[0]

    def resolve(self, alpha: ArrayLike, t: ArrayLike, x: Sequence[ArrayLike]) -> tuple[Array, int]:
        """The values, and the density of nodes that the hardest of them needed."""
        arrays = np.broadcast_arrays(np.asarray(t, dtype=float), alpha, *x)
        columns = np.array([array.ravel() for array in arrays])[..., None]
        result = np.empty(columns.shape[1])
        at_start = columns[0, :, 0] < 1e-280
        if at_start.any():
            result[at_start] = self._limit_at_zero(
                columns[1, at_start, 0], columns[2:, at_start, 0]
            )
        pending = np.flatnonzero(~at_start)
        for density in _DENSITIES:
            unsettled = []
            step = max(1, _BATCH // (9 * density))
            for first in range(0, len(pending), step):
                batch = pending[first : first + step]
                with np.errstate(all="ignore"):
                    result[batch], settled = self._integral(columns[:, batch], density)
                unsettled.append(batch[~settled])
            if not any(map(len, unsettled)):
                return result.reshape(arrays[0].shape), density
            pending = np.concatenate(unsettled)
        raise AccuracyError(
            f"the Caputo derivative of {self.function!s:.80} cannot be resolved at "
            f"t = {columns[0, pending[0], 0]:g}; it oscillates too fast or is singular"
        )

    def _limit_at_zero(self, alpha: Array, x: Array) -> Array:
        """Γ(α) lim t^(1−α) u′(t), by l'Hôpital's rule."""
        far, near = (
            t ** (1 - alpha) * np.nan_to_num(values_at(self.slope, x, t)) for t in (1e-150, 1e-290)
        )
        limit = np.where(np.abs(near) < 0.9 * np.abs(far), 0.0, special.gamma(alpha) * near)
        return np.where(np.abs(near) > 1.1 * np.abs(far), np.inf, limit)

    def _integral(self, columns: Array, density: int) -> tuple[Array, np.ndarray]:
        """The values, and whether the rule of half the density confirms them."""
        t, alpha, x = columns[0], columns[1], columns[2:]
        # The nodes come within 1e-240 of the left end, and 1e-22 of the right end.
        levels = np.arange(-5.875 * density, 3.5 * density + 1) / density
        left, right = (
            special.expit(np.pi * np.sinh(levels)),
            special.expit(-np.pi * np.sinh(levels)),
        )
        weights = np.pi * np.cosh(levels) * left * right / density
        alternating = (-1) ** np.arange(len(levels))
        value, error, allowed = np.zeros((3, len(t), 1))
        passed = [time for time in self.breakpoints if time < t.max()]
        for a, end in itertools.pairwise([0.0, *passed, np.inf]):
            b = np.minimum(end, t)
            s = np.clip(a + (b - a) * left, max(np.nextafter(a, end), 1e-300), np.nextafter(b, a))
            slopes = values_at(self.slope, x, s)
            slopes[~np.isfinite(slopes) & (left < 1e-16)] = 0.0
            last = np.where(b == t, slopes[:, -1:], 0.0)
            before = values_at(self.function, x, a) if a else values_at(self.start, x, 0.0)
            rise = values_at(self.function, x, b) - before
            steps = (b - a) * weights * slopes
            # Just after 0 the difference cancels. The integral is better, if its nodes reach down.
            scale = np.abs(before) + np.abs(steps).sum(axis=1, keepdims=True)
            integrated = (a == 0) & (b == t) & (100 * np.abs(steps[:, :1]) < _EPS * scale)
            rise = np.where(integrated, steps.sum(axis=1, keepdims=True), rise)
            first = (t - a) ** -alpha
            kernel = (b - a) * weights * ((t - b + (b - a) * right) ** -alpha - first)
            terms = kernel * (slopes - last)
            piece = special.rgamma(1 - alpha) * (first * rise + terms.sum(axis=1, keepdims=True))
            piece += special.rgamma(2 - alpha) * alpha * first * (t - a) * last
            size = (np.abs(kernel * slopes) + first * np.abs(steps)).sum(axis=1, keepdims=True)
            noise = 100 * _EPS * b / (b - a)  # the nodes of a short piece are rounded
            value += np.where(b > a, piece, 0.0)
            summed = terms + integrated * first * steps
            error += np.where(b > a, np.abs(summed @ alternating)[:, None], 0.0)
            allowed += np.where(b > a, size * (_TOLERANCE + noise), 0.0)
        return value[:, 0], (error <= allowed + 1e-290)[:, 0]
