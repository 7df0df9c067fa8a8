"""Convolution quadrature from the backward differentiation formulas."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import exprel

from fracverify.base.arguments import whole_number
from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import InputError
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Profile
from fracverify.solvers.stepper import MAX_DIRECT_STEPS, Norm, TimeStepper
from fracverify.solvers.stepping.discretisation import Orders
from fracverify.solvers.stepping.onsets import Onset, onsets_of

_MAX_ORDER = 3
_BDF3_STABLE = 1.91  # π over the widest angle, 94°, that δ(ζ) takes in the unit disc
# The coefficients of p^α fall like 2.3^(−j), since no zero of p is nearer to 0.
_SERIES_TERMS = 48


@dataclass(frozen=True)
class BDF(TimeStepper):
    """Lubich's quadrature τ^(−α) δ(ζ)^α with δ = Σ_{j ≤ order} (1 − ζ)^j / j, on uniform steps.

    At a fixed time its order is 1, or `order` if it is `corrected`: then the source is adjusted at
    the first steps (Jin, Li and Zhou, arXiv:1703.08808), and again wherever it jumps or a `Power`
    sets in, on the grid or off it. In the maximum norm the order is α. It is `order` in every case
    if the solution is smooth and moves from its initial value like t^order.
    `history` is "direct", "fast" or "auto".
    """

    steps: int
    order: int = 2
    corrected: bool = True
    history: str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "order", whole_number(self.order, "the order of BDF"))
        if self.order > _MAX_ORDER:
            raise InputError(f"the order of BDF must be 1, 2 or 3, got {self.order}")
        if not isinstance(self.corrected, bool | np.bool_):
            raise InputError(f"corrected must be True or False, got {self.corrected!r:.80}")

    @property
    def grid_exponent(self) -> float:
        return 1.0

    @property
    def degree(self) -> int:
        return self.order

    def weights(self, alpha: Orders, rows: Indices, columns: Indices, offsets: Array) -> Array:
        """The coefficients of δ^α/(1 − ζ) = (1 − ζ)^(α−1) p^α, where δ = (1 − ζ) p."""
        lags = rows[:, None] - columns
        j = np.arange(1, lags.max() + 1)
        binomials = np.cumprod(np.append(1.0, (j - alpha) / j))
        series = np.convolve(binomials, _power_series(self._factor, float(alpha)))
        return self.steps**alpha * np.where(lags >= 0, series[lags.clip(0)], 0.0)

    def density(self, alpha: float, decays: Array) -> Array:
        """From Cauchy's formula for the weights, drawn tight round the cut ζ = exp(s τ) > 1."""
        return exprel(decays) ** (alpha - 1) * self._factor(np.exp(decays)) ** alpha

    def corrections(self, profile: Profile, final_time: float) -> tuple[Indices, Array]:
        steps: list[int] = []
        amounts: list[float] = []
        step = final_time / self.steps
        for time, exponent, factor in onsets_of(profile, final_time, step):
            if self.corrected and factor and exponent < self.order:
                near = int(time / step) + np.arange(3)
                lags = self.sample_times(near, final_time) - time
                first = np.argmax(lags > 0)
                shares = _correction(exponent, lags[first] / step, self.order)
                steps += range(near[first], near[first] + len(shares))
                amounts += list(factor * step**exponent * shares)
        return np.array(steps, dtype=np.intp), np.array(amounts)

    @property
    def _factor(self) -> polynomial.Polynomial:
        """p(ζ) = δ(ζ)/(1 − ζ)."""
        return polynomial.Polynomial(1 / np.arange(1, self.order + 1))(
            polynomial.Polynomial([1, -1])
        )

    def _check(self, problem: Problem) -> None:
        if "variable-order" in problem.features:
            raise InputError(
                "BDF cannot take a problem with a variable order, which is no convolution; "
                "use L1, L21Sigma or no stepper"
            )
        if self.order == 3 and problem.alpha > _BDF3_STABLE:
            raise InputError(
                f"BDF3 is not stable on fine meshes for orders above {_BDF3_STABLE}; use order=2"
            )
        if problem.alpha > 1 and (self.history == "fast" or self.steps > MAX_DIRECT_STEPS):
            raise InputError(
                f"an order above 1 needs the direct history, and at most {MAX_DIRECT_STEPS:,} steps"
            )

    def _full_order(self, alpha: float) -> float:
        return float(self.order)

    def _nonlinear_limit(self, alpha: float) -> float:
        """g(u) holds powers of t^α that no correction knows of."""
        return 1 + 2 * alpha

    def _order_after(self, onset: Onset, alpha: float, norm: Norm) -> float:
        if norm == "max":
            return onset.exponent + alpha
        return self.order if self.corrected and onset.factor is not None else onset.exponent + 1


def _power_series(base: polynomial.Polynomial, exponent: float) -> Array:
    """The first Taylor coefficients of base^exponent, by Miller's recurrence."""
    given = base.coef
    series = [given[0] ** exponent]
    for n in range(1, _SERIES_TERMS):
        terms = range(1, min(n + 1, len(given)))
        total = sum(((exponent + 1) * j - n) * given[j] * series[n - j] for j in terms)
        series.append(total / (n * given[0]))
    return np.array(series)


def _correction(exponent: float, offset: float, order: int) -> Array:
    """What to add to the first samples of x^p, which lie at x = θ, θ + 1, ..., with θ = `offset`.

    The samples' m-th moment misses that of x^p by Hurwitz's ζ(−p − m, θ), which costs τ^(p+m+1).
    The misses above τ^(order+1) are cancelled, except one of size exactly τ^order. That is made
    what it is for θ = 1, where this gives the published corrections, so that the leading error
    does not depend on where the onset falls between two grid points.
    """
    import mpmath

    count = math.ceil(order - exponent)

    def misses(theta: float) -> Array:
        with mpmath.workdps(20):
            return np.array([float(mpmath.zeta(-exponent - m, theta)) for m in range(count)])

    def powers(theta: float) -> np.ndarray:
        return np.vander(theta + np.arange(count), increasing=True).T

    left: np.ndarray = np.zeros(count)
    if exponent.is_integer():
        on_grid = np.linalg.solve(powers(1)[:-1, :-1], -misses(1)[:-1])
        left = misses(1) + powers(1)[:, :-1] @ on_grid
    return np.linalg.solve(powers(offset), left - misses(offset))
