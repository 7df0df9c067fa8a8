"""The L1 scheme, on uniform and graded steps."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel, gamma

from fracverify.base.arguments import finite_number
from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import InputError
from fracverify.solvers.stepper import Norm, TimeStepper
from fracverify.solvers.stepping.discretisation import SHORTEST_STEP, Orders
from fracverify.solvers.stepping.onsets import Onset

_ALMOST_ONE = np.nextafter(1, 0)


@dataclass(frozen=True)
class GradedStepper(TimeStepper):
    """A method that interpolates the solution on the grid t_n = T (n / steps)^grading."""

    steps: int
    grading: float = 1.0
    history: str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "grading", finite_number(self.grading, "grading"))
        if self.grading < 1:
            raise InputError(f"grading must be 1 or more, got {self.grading:g}")
        if self.steps**-self.grading < SHORTEST_STEP:
            raise InputError(
                f"the first of {self.steps:,} steps underflows with grading {self.grading:g}; "
                f"keep it below {-math.log(SHORTEST_STEP, self.steps):.3g} or take fewer steps"
            )

    @property
    def grid_exponent(self) -> float:
        return self.grading

    def weights(self, alpha: Orders, rows: Indices, columns: Indices, offsets: Array) -> Array:
        """The mean of (t* − s)^(−α)/Γ(1 − α) over step k, without subtracting nearby powers."""
        lengths, (lags, parts) = self.lengths(columns), self._lags(rows, columns, offsets)
        past = -np.expm1((1 - alpha) * np.log1p(-parts)) * lags ** (1 - alpha) / lengths
        latest = offsets[:, None] ** (1 - alpha) * self.lengths(rows)[:, None] ** -alpha
        return np.where(columns == rows[:, None], latest, past) / gamma(2 - alpha)

    def density(self, alpha: float, decays: Array) -> Array:
        return exprel(-decays)

    def _lags(self, rows: Indices, columns: Indices, offsets: Array) -> tuple[Array, Array]:
        """t* − t_(k−1), and the part of it that step k takes; 1 and 0 unless k < n."""
        earlier = columns < rows[:, None]
        lags = self.inner_times(rows, offsets)[:, None] - self.times(columns - 1)
        lags = np.where(earlier, lags, 1.0)
        return lags, np.where(earlier, self.lengths(columns) / lags, 0.0).clip(max=_ALMOST_ONE)

    def _order_after(self, onset: Onset, alpha: float, norm: Norm) -> float:
        grading = 1.0 if onset.time else self.grading
        return grading * (onset.exponent + (1 if norm == "fixed" else alpha))


@dataclass(frozen=True)
class L1(GradedStepper):
    """Caputo's derivative of the piecewise linear interpolant on t_n = T (n / steps)^grading.

    The order is 2 − α for C² solutions. For those that start like t^α it is min(2 − α, grading)
    at a fixed time and min(2 − α, grading α) in the maximum norm. Grading does nothing for a later
    jump of the source, which leaves 1 and α. `history` is "direct", "fast" or "auto".
    """

    @property
    def degree(self) -> int:
        return 1

    def _full_order(self, alpha: float) -> float:
        return 2 - alpha
