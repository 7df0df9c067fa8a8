"""What the marching needs to know of a method."""

from abc import ABC, abstractmethod

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.problems.profiles import Profile

SHORTEST_STEP = 1e-290
# A jump that misses a grid point by round-off only is taken to lie on it.
JUST_BEFORE = 1 - 8 * np.finfo(float).eps


class Discretisation(ABC):
    """∂_t^α y(t_n) ≈ Σ_{k ≤ n} w_nk (y_k − y_{k−1}) on the grid t_n = (n / steps)^grading.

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
    def weights(self, alpha: float, rows: Indices, columns: Indices) -> Array:
        """w_nk for the steps n in `rows` and k in `columns`; 0 where k > n."""

    @abstractmethod
    def density(self, alpha: float, decays: Array) -> Array:
        """ρ(s τ_k), where w_nk = sin(πα)/π ∫ exp(−s (t_n − t_k)) s^(α−1) ρ ds for n − k ≥ 64."""

    def corrections(self, profile: Profile, final_time: float) -> tuple[Indices, Array]:
        """Steps, and what to add to the samples of the profile there."""
        return np.zeros(0, dtype=np.intp), np.zeros(0)

    def times(self, steps: Indices) -> Array:
        return (steps / self.steps) ** self.grid_exponent

    def sample_times(self, steps: Indices, final_time: float) -> Array:
        """Sources are sampled from the left: a jump at t_n cannot have changed the solution yet."""
        return JUST_BEFORE * final_time * self.times(steps)
