"""The kernel of Caputo's derivative as a sum of exponentials."""

import math

import numpy as np

from fracverify.base.arrays import Array

TOLERANCE = 1e-12
# exp(−DECAY) is negligible beside the tolerance.
DECAY = 32.0
_SPACING = 0.25


def sum_of_exponentials(alpha: float, shortest: float) -> tuple[Array, Array]:
    """Rising rates s and weights w with Σ w exp(−s t) ≈ t^(−α)/Γ(1 − α) for `shortest` ≤ t ≤ 1.

    This is the trapezoidal rule for sin(πα)/π ∫ exp(−s t) s^(α−1) ds after the substitution
    s = exp(x − exp(−x)). The relative error is below `TOLERANCE`. For α = 1 the weights are 0.
    """
    ends = -math.log(DECAY / alpha), math.log(DECAY / shortest)
    x = _SPACING * np.arange(math.floor(ends[0] / _SPACING), math.ceil(ends[1] / _SPACING) + 2)
    logs = x - np.exp(-x)
    factor = _SPACING * math.sin(math.pi * min(alpha, 1 - alpha)) / math.pi
    return np.exp(logs), factor * np.exp(alpha * logs) * (1 + np.exp(-x))
