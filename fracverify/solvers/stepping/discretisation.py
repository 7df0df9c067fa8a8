"""What the marching needs to know of a method."""

from abc import ABC, abstractmethod
from typing import TypeAlias

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.fem.system import JUST_BEFORE
from fracverify.problems.profiles import Profile
from fracverify.problems.time_operator import TimeOperator

SHORTEST_STEP = 1e-290
Orders: TypeAlias = float | Array  # one, or a column with one for each row


class Discretisation(ABC):
    """∂_t^α y(t*) ≈ Σ_{k ≤ n} w_nk (y_k − y_{k−1}) on the grid t_n = (n / steps)^grading.

    The equation of step n holds at t* = t_(n−1) + σ_n τ_n, where the offset σ_n is usually 1.
    Times and weights belong to the interval from 0 to 1; the final time enters as a scale.
    """

    steps: int
    history: str

    @property
    @abstractmethod
    def grid_exponent(self) -> float: ...

    @property
    @abstractmethod
    def degree(self) -> int:
        """Of the polynomials that give values between the grid points."""

    @abstractmethod
    def weights(self, alpha: Orders, rows: Indices, columns: Indices, offsets: Array) -> Array:
        """w_nk for the steps n in `rows` and k in `columns`; 0 where k > n."""

    @abstractmethod
    def density(self, alpha: float, decays: Array) -> Array:
        """ρ(s τ_k), where w_nk = sin(πα)/π ∫ exp(−s (t* − t_k)) s^(α−1) ρ ds for n − k ≥ 64."""

    def densities(self, alpha: float, rates: Array, steps: Indices) -> Array:
        """ρ as (rates, steps), for schemes whose ρ also depends on the neighbouring steps."""
        return self.density(alpha, np.outer(rates, self.lengths(steps)))

    def offsets(self, operator: TimeOperator, steps: Indices, final_time: float) -> Array:
        return np.ones(len(steps))

    def corrections(self, profile: Profile, final_time: float) -> tuple[Indices, Array]:
        """Steps, and what to add to the samples of the profile there."""
        return np.zeros(0, dtype=np.intp), np.zeros(0)

    def times(self, steps: Indices) -> Array:
        return (steps / self.steps) ** self.grid_exponent

    def lengths(self, steps: Indices) -> Array:
        return self.times(steps) - self.times(steps - 1)

    def inner_times(self, steps: Indices, offsets: Array) -> Array:
        return self.times(steps) - (1 - offsets) * self.lengths(steps)

    def sample_times(self, steps: Indices, final_time: float) -> Array:
        """Sources are sampled from the left: a jump at t_n cannot have changed the solution yet."""
        return JUST_BEFORE * final_time * self.times(steps)
