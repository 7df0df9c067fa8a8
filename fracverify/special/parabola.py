"""The trapezoid rule on a parabola, for Hankel's integral (1/2πi) ∫ e^s s^(−power) g(s) ds."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fracverify.base.arrays import Array

Complex: TypeAlias = NDArray[np.complex128]

# The rule's error is about e^(−DECAY) times the size of the integrand.
DECAY = 42.0
_LEFT_SHIFTS = np.linspace(0.02, 0.98, 25)
_RIGHT_SHIFTS = 1 + np.geomspace(0.1, 8, 25)


@dataclass(frozen=True)
class Parabola:
    """s = vertex · w², with nodes w = 1 + i · step · (k + offset) for |k| up to `count`.

    The line Re w = 0 maps to the negative axis. Singularities with Re w below `reach` are too far
    from the nodes to matter.
    """

    power: float
    vertex: float
    step: float
    count: int
    reach: float

    def rule(self, positions: Array) -> tuple[Complex, Complex]:
        """log s and the weights of g(s), at w = 1 + i · step · positions."""
        u = self.step * positions
        log_w = 0.5 * np.log1p(u * u) + 1j * np.arctan(u)
        # Factoring out the value at the vertex keeps the exponent, and its rounding error, small.
        # The cap acts only where the product underflows anyway.
        half = math.exp(min(self.vertex / 2, 400)) * self.vertex ** ((1 - self.power) / 2)
        shape = np.exp(self.vertex * u * (2j - u) + (1 - 2 * self.power) * log_w)
        return math.log(self.vertex) + 2 * log_w, self.step / math.pi * half * half * shape


def parabola(power: float, strongest: float) -> Parabola:
    """The rule for an integrand no more singular at 0 than s^(−strongest).

    The vertex lies at the saddle point of e^s s^(−power), so that the terms hardly cancel. Moving
    the contour to Re w = c bounds the error by the integrand there times e^(−2π|c − 1|/step);
    the step is the longest for which some c on each side makes this negligible.
    """
    vertex = max(1.0, power)

    def steps(shifts: Array, singularity: float) -> Array:
        growth = vertex * (shifts**2 - 1) - 2 * singularity * np.log(shifts)
        if power < 0:  # the integrand peaks far from the vertex, where the growth is doubled
            growth = growth + vertex * (shifts**2 - 1).clip(0)
        return 2 * math.pi * np.abs(shifts - 1) / (DECAY + growth.clip(0))

    left, right = steps(_LEFT_SHIFTS, max(strongest, 0)), steps(_RIGHT_SHIFTS, max(power - 2, 0))
    step = float(min(left.max(), right.max()))
    rise = max(2 - power, 0)
    length = math.sqrt((DECAY + 2 * rise + math.sqrt(2 * DECAY * rise)) / vertex)
    reach = float(_LEFT_SHIFTS[left.argmax()])
    return Parabola(power, vertex, step, math.ceil(length / step), reach)


def integrate_difference(
    log_s: Complex, weights: Complex, x: Array | Complex, alpha: float, beta: float
) -> Complex:
    """The rule's sum for s^(α−β) / (s^α + x) − s^n / (s^a + x), given the weights of e^s s^n.

    Here n ≥ 0 and a are the integers nearest α − β and α. The second term integrates to 0 if a = 0
    and to (−x)^n e^(−x) if a = 1, far less than its size. Whenever the first term cancels like
    that it is close to the second, and expm1 gives their difference without loss.
    """
    n, whole = round(alpha - beta), round(alpha)
    plain = np.exp(whole * log_s)
    resolvent = 1 / (np.exp(alpha * log_s) + x[:, None])
    total = resolvent @ (weights * np.expm1(math.fsum([alpha, -beta, -n]) * log_s))
    resolvent /= plain + x[:, None]
    return total - resolvent @ (weights * plain * np.expm1((alpha - whole) * log_s))
