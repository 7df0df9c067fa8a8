"""Alikhanov's L2-1σ scheme, on uniform and graded steps."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gamma, spherical_in

from fracverify.base.arrays import Array, Indices
from fracverify.problems.time_operator import TimeOperator
from fracverify.solvers.l1 import GradedStepper
from fracverify.solvers.stepping.derivative import terms_at
from fracverify.solvers.stepping.discretisation import Orders

_SERIES_BELOW = 0.05
_SERIES_TERMS = 12


@dataclass(frozen=True)
class L21Sigma(GradedStepper):
    """The equation at t* = t_(n−1) + στ_n with σ = 1 − α/2, on t_n = T (n / steps)^grading.

    The derivative is that of the quadratic through t_(k−1), t_k and t_(k+1) on each earlier step k,
    and of the line on the last. The order is 2 for C³ solutions. For those that start like t^α it
    is min(2, grading) at a fixed time and min(2, grading α) in the maximum norm. Grading does
    nothing for a later jump of the source, which leaves 1 and α. At α = 1 this is the implicit
    midpoint rule, which does not damp rough data. `history` is "direct", "fast" or "auto".
    """

    @property
    def degree(self) -> int:
        return 2

    def offsets(self, operator: TimeOperator, steps: Indices, final_time: float) -> Array:
        """The σ at which the last step is exact on t²: a weighted mean of each 1 − α/2."""
        offsets, lengths = np.ones(len(steps)), final_time * self.lengths(steps)
        for _ in range(40):
            terms = terms_at(operator, final_time * self.inner_times(steps, offsets))
            reach = (offsets * lengths)[:, None]
            shares = [(q * reach**-alpha / gamma(3 - alpha), alpha) for alpha, q in terms]
            mean = np.sum([s * a for s, a in shares], 0) / np.sum([s for s, _ in shares], 0)
            previous, offsets = offsets, 1 - mean[:, 0] / 2
            if np.abs(offsets - previous).max() < 1e-15:
                break
        return offsets

    def weights(self, alpha: Orders, rows: Indices, columns: Indices, offsets: Array) -> Array:
        lags, parts = self._lags(rows, _with_the_one_before(columns), offsets)
        moments = _first_moment(alpha, parts) * lags**-alpha / gamma(2 - alpha)
        linear = super().weights(alpha, rows, columns, offsets)
        return linear + self._quadratic_part(columns, moments[:, 1:], moments[:, :-1])

    def densities(self, alpha: float, rates: Array, steps: Indices) -> Array:
        rates = rates.clip(1e-30)  # scipy's Bessel function is NaN for subnormal numbers
        halves = np.outer(rates, self.lengths(_with_the_one_before(steps))) / 2
        moments = np.exp(-halves) * spherical_in(1, halves) / 2
        own, before = moments[:, 1:], moments[:, :-1] * np.exp(-2 * halves[:, 1:])
        return super().densities(alpha, rates, steps) + self._quadratic_part(steps, own, before)

    def _quadratic_part(self, steps: Indices, own: Array, before: Array) -> Array:
        """What increment k adds through the quadratics on the steps k and k − 1.

        `own` and `before` hold the kernel's first moments about the middle of those steps, over τ².
        """
        length, following = self.lengths(steps), self.lengths(steps + 1)
        previous = np.where(steps > 1, self.lengths((steps - 1).clip(1)), 0.0)
        gained = previous / length * previous / (previous + length)
        return 2 * (before * gained - own * (length / (length + following)))

    def _full_order(self, alpha: float) -> float:
        return 2.0


def _with_the_one_before(steps: Indices) -> Indices:
    """The `steps` are consecutive. The first of all stands in for the one that it lacks."""
    return np.append(max(steps[0] - 1, 1), steps)


def _first_moment(alpha: Orders, x: Array) -> Array:
    """(1 − α)/x² ∫_0^x (y − x/2) (1 − y)^(−α) dy, whose closed form cancels for small x."""
    large = np.maximum(x, _SERIES_BELOW)
    first, second = (-np.expm1((power - alpha) * np.log1p(-large)) for power in (1, 2))
    closed = (first * (1 - large / 2) - second * (1 - alpha) / (2 - alpha)) / large**2
    series = np.zeros(x.shape)
    for m in range(_SERIES_TERMS, 0, -1):
        series += m / (2 * (m + 1) * (m + 2))
        series *= (alpha + m - 1) / m * x
    return np.where(x < _SERIES_BELOW, (1 - alpha) * series, closed)
