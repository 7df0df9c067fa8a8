"""The L1 scheme, on uniform and graded steps."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from fracverify.base.arguments import finite_number
from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import InputError
from fracverify.solvers.discretisation import SHORTEST_STEP
from fracverify.solvers.onsets import Onset
from fracverify.solvers.stepper import Norm, TimeStepper


@dataclass(frozen=True)
class L1(TimeStepper):
    """Caputo's derivative of the piecewise linear interpolant on t_n = T (n / steps)^grading.

    The order is 2 − α for C² solutions. For those that start like t^α it is min(2 − α, grading)
    at a fixed time and min(2 − α, grading α) in the maximum norm. Grading does nothing for a later
    jump of the source, which leaves 1 and α. `history` is "direct", "fast" or "auto".
    """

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

    @property
    def degree(self) -> int:
        return 1

    def weights(self, alpha: float, rows: Indices, columns: Indices) -> Array:
        """The mean of (t_n − s)^(−α)/Γ(1 − α) over step k, without subtracting nearby powers."""
        starts = self.times(columns - 1)
        lengths = self.times(columns) - starts
        earlier = columns < rows[:, None]
        lags = np.where(earlier, self.times(rows)[:, None] - starts, 1.0)
        parts = np.where(earlier, lengths / lags, 0.0).clip(max=np.nextafter(1, 0))
        past = -np.expm1((1 - alpha) * np.log1p(-parts)) * lags ** (1 - alpha) / lengths
        return np.where(columns == rows[:, None], lengths**-alpha, past) / math.gamma(2 - alpha)

    def density(self, alpha: float, decays: Array) -> Array:
        return exprel(-decays)

    def _full_order(self, alpha: float) -> float:
        return 2 - alpha

    def _order_after(self, onset: Onset, alpha: float, norm: Norm) -> float:
        grading = 1.0 if onset.time else self.grading
        return grading * (onset.exponent + (1 if norm == "fixed" else alpha))
