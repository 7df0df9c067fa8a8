"""The damped oscillation in E_{α,β}(−x) for 1 < α < 2: the residues at the roots of s^α = −x."""

import math

import numpy as np

from fracverify.base.arrays import Array

# After this many e-folds the oscillation is lost in the rounding of the rest of E.
_FADED = 120.0


def oscillation(x: Array, alpha: float, beta: float) -> Array:
    """(2/α) Re s^(1−β) e^s, with s = x^(1/α) e^(iπ/α)."""
    # Counting from 1/α = 1/2 keeps the phase accurate where the oscillation lasts longest.
    excess = (2 - alpha) / (2 * alpha)
    logarithm = np.log(x)
    radius = np.sqrt(x) * np.exp(excess * logarithm)
    decay = (1 - beta) / alpha * logarithm - math.sin(math.pi * excess) * radius
    phase = math.cos(math.pi * excess) * radius + (1 - beta) * math.pi / alpha
    return 2 / alpha * np.exp(decay) * np.cos(phase)


def oscillating_range(alpha: float) -> tuple[float, float]:
    """From the power of 2 at which polynomials can no longer follow it, to where it has faded."""
    damping = math.sin(math.pi * (2 - alpha) / (2 * alpha))
    return 2.0 ** math.floor(3 * alpha), (_FADED / damping) ** alpha
