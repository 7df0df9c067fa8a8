"""The sine series of the solution, summed with mpmath to 30 digits.

For large λ a step response is Σ_k c_k λ^−k, up to a tiny remainder. The series of those terms is
summed over all modes at once, through λ^−k = ∫ s^(k−1) e^(−sλ) ds / Γ(k) and the heat kernel. What
is left decays so fast that a few modes suffice. Nothing here is shared with the double-precision
references, which this module serves to check.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from mpmath import mp

from fracverify.base.errors import InputError
from fracverify.exact.separable import aligned_boxes, constant_operator
from fracverify.problems.domains import Box
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Steps
from fracverify.problems.spatial import Indicator, Measure
from fracverify.special.multiprecision import mittag_leffler_mp

Real: TypeAlias = Any  # an mpmath number

DIGITS = 30
_WORKING_DIGITS = 75  # the expansion's terms reach 1e30 at the first eigenvalue
_TERMS = 16
_ASYMPTOTIC = 1500  # beyond this λ lag^α the remainder is below 16!/1500^16 ≈ 3e-38
_MIN_SPREAD = 0.05  # of lag^α; shorter lags would cancel more digits than are carried


def series_solution(problem: Problem, point: Sequence[float], t: float) -> list[Real]:
    """[u, ∂_1 u, ...] at a point off the kinks, for −Δ on the unit box and step profiles."""
    _check_supported(problem)
    with mp.workdps(_WORKING_DIGITS):
        alpha, x = mp.mpf(problem.alpha), [mp.mpf(coordinate) for coordinate in point]
        total = mp.zeros(1 + problem.dim, 1)
        for profile, spatial in problem.source:
            assert isinstance(profile, Steps) and isinstance(spatial, Indicator | Measure)
            jumps = np.diff(profile.values, prepend=0.0).tolist()
            lags = [mp.mpf(t) - profile.origin - time for time in profile.times]
            steps = tuple(
                (jump, lag**alpha) for jump, lag in zip(jumps, lags, strict=True) if lag > 0
            )
            if any(spread < _MIN_SPREAD for _, spread in steps):
                raise InputError("t is too close to a step for the multiprecision series")
            for box in np.asarray(aligned_boxes(spatial)).tolist() if steps else []:
                total += _expansion_part(alpha, steps, box, x) + _remainder(alpha, steps, box, x)
        return list(total)


def _check_supported(problem: Problem) -> None:
    constants = constant_operator(problem)
    laplacian = constants is not None and (constants[0] == 1).all() and constants[1] == 0
    boxes = all(
        isinstance(g, Steps) and isinstance(f, Indicator | Measure) and aligned_boxes(f) is not None
        for g, f in problem.source
    )
    if not (laplacian and boxes and problem.domain == Box.unit(problem.dim)) or problem.initial:
        raise InputError(
            "the multiprecision series needs −Δ on the unit box, no initial data, and steps "
            "times boxes, points or faces as the source"
        )


Switches: TypeAlias = tuple[tuple[float, Real], ...]  # (jump, lag^α) of each step


@cache
def _expansion(alpha: Real, steps: Switches) -> list[Real]:
    """c_1, c_2, ... of the response Σ c_k λ^−k."""
    return [
        mp.rgamma(1 - alpha * k) * mp.fsum(jump * (-spread) ** -k for jump, spread in steps)
        for k in range(_TERMS)
    ]


@cache
def _response_remainder(alpha: Real, steps: Switches, squared_mode: int) -> Real:
    rate = mp.pi**2 * squared_mode
    response = mp.fsum(
        jump * spread * mittag_leffler_mp(-rate * spread, alpha, alpha + 1, DIGITS + 8)
        for jump, spread in steps
    )
    return response - mp.polyval(_expansion(alpha, steps)[::-1], 1 / rate) / rate


def _remainder(alpha: Real, steps: Switches, box: list[list[float]], x: list[Real]) -> Real:
    limit = int(_ASYMPTOTIC / min(spread for _, spread in steps) / mp.pi**2)
    modes = range(1, math.isqrt(limit) + 1)
    factors = [[_mode(j, side, at) for j in modes] for side, at in zip(box, x, strict=True)]
    total = mp.zeros(1 + len(x), 1)
    for mode in itertools.product(modes, repeat=len(x)):
        if (squared := sum(j * j for j in mode)) <= limit:
            shapes = _product([axis[j - 1] for axis, j in zip(factors, mode, strict=True)])
            total += shapes * _response_remainder(alpha, steps, squared)
    return total


def _mode(j: int, side: list[float], x: Real) -> tuple[Real, Real]:
    """⟨f, φ_j⟩ φ_j(x) and its derivative, for an interval's indicator or a point mass f."""
    low, high = (j * mp.mpf(end) for end in side)
    size = mp.sinpi(low) if low == high else (mp.cospi(low) - mp.cospi(high)) / (j * mp.pi)
    return 2 * size * mp.sinpi(j * x), 2 * size * j * mp.pi * mp.cospi(j * x)


def _product(factors: list[tuple[Real, Real]]) -> Real:
    """A product of functions of one coordinate each, and its gradient."""
    derivatives = range(-1, len(factors))
    return mp.matrix([mp.fprod(f[i == d] for i, f in enumerate(factors)) for d in derivatives])


def _expansion_part(alpha: Real, steps: Switches, box: list[list[float]], x: list[Real]) -> Real:
    """∫ Σ c_k s^(k−1)/Γ(k) e^(sΔ)f ds, by the trapezoid rule after a change of variable."""
    polynomial = [c / mp.factorial(k) for k, c in enumerate(_expansion(alpha, steps))][::-1]
    total = mp.zeros(1 + len(x), 1)
    for s, weight in _heat_times():
        heat = _product([_heat(s, *side, at) for side, at in zip(box, x, strict=True)])
        total += heat * (weight * mp.polyval(polynomial, s))
    return total


@cache
def _heat_times() -> list[tuple[Real, Real]]:
    """s = exp(y − e^−y) / 1e4 on an even grid of y, which closes in on s = 0 doubly fast."""
    step = mp.mpf(1) / 24
    grid = [step * n for n in range(-5 * 24, 13 * 24)]
    times = [mp.exp(y - mp.exp(-y)) / 10**4 for y in grid]
    return [(s, step * s * (1 + mp.exp(-y))) for s, y in zip(times, grid, strict=True)]


@cache
def _heat(s: Real, low: float, high: float, x: Real) -> tuple[Real, Real]:
    """e^(s d²/dx²) f on (0, 1) at x and its derivative: by modes for large s, else by images."""
    cutoff = _WORKING_DIGITS * math.log(10)
    if s > 0.02:
        modes = range(1, int(mp.sqrt(cutoff / s) / mp.pi) + 2)
        decays = [mp.exp(-s * (j * mp.pi) ** 2) for j in modes]
        values, slopes = zip(*(_mode(j, [low, high], x) for j in modes), strict=True)
        return mp.fdot(decays, values), mp.fdot(decays, slopes)
    width = 2 * mp.sqrt(s)
    value = slope = mp.zero
    for shift, mirror in itertools.product(range(-6, 7, 2), (1, -1)):
        a, b = ((mirror * x + shift - end) / width for end in (low, high))
        if max(b, -a) > math.sqrt(cutoff):
            continue
        bell_a, bell_b = (mp.exp(-(z**2)) / (mp.sqrt(mp.pi) * width) for z in (a, b))
        value += mirror * (bell_a if low == high else (mp.erf(a) - mp.erf(b)) / 2)
        slope += -2 * a * bell_a / width if low == high else bell_a - bell_b
    return value, slope
