"""The kernel of Caputo's derivative as a sum of exponentials."""

import math

import numpy as np

from fracverify.base.arrays import Array

TOLERANCE = 1e-12
# exp(−DECAY) is negligible beside the tolerance.
DECAY = 32.0
_SPACING = 0.25


class Exponentials:
    """Rising `rates` s with Σ w exp(−s t) ≈ t^(−α)/Γ(1 − α) for `shortest` ≤ t ≤ 1, α ≥ `lowest`.

    This is the trapezoidal rule for sin(πα)/π ∫ exp(−s t) s^(α−1) ds after the substitution
    s = exp(x − exp(−x)). The relative error is below `TOLERANCE`.
    """

    def __init__(self, lowest: float, shortest: float) -> None:
        first, last = -math.log(DECAY / lowest) / _SPACING, math.log(DECAY / shortest) / _SPACING
        self._x = _SPACING * np.arange(math.floor(first), math.ceil(last) + 2)
        self._logs = self._x - np.exp(-self._x)
        self.rates = np.exp(self._logs)

    def weights(self, alpha: float | Array) -> Array:
        """The w for one order, or a row for each of a column of them. For α = 1 they are 0."""
        factor = _SPACING * np.sin(np.pi * np.minimum(alpha, 1 - alpha)) / np.pi
        return factor * np.exp(alpha * self._logs) * (1 + np.exp(-self._x))
