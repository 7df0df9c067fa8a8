"""The semidiscrete solution by Laplace inversion: slow, but it needs no modes and no E_{α,β}."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import splu

from fracverify.base.arguments import nonnegative_times
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.fem.system import System
from fracverify.problems.profiles import Power, Profile, Steps
from fracverify.special.laplace import contour

# The transform of a higher power is too singular at 0 for the contour to reach 1e-10.
_HIGHEST_EXPONENT = 2


def solve_by_contour(system: System, times: ArrayLike) -> Array:
    """u_h as (times, vertices), from û = (z^α M + K)⁻¹ (z^(α−1) M v + Σ ĝ b).

    The profiles must be steps, or powers up to the second. Each switch costs 16 complex
    factorisations for each time.
    """
    moments, alpha = np.atleast_1d(nonnegative_times(times)), system.problem.alpha
    values = np.zeros((len(moments), len(system.interior)))
    for row, t in zip(values, moments, strict=True):
        row += _invert(system, system.mass @ system.initial, 1 - alpha, t) if t else system.initial
        for term, load in zip(system.problem.source, system.loads, strict=True):
            for factor, exponent, lag in _powers(term.profile, t):
                row += factor * math.gamma(exponent + 1) * _invert(system, load, exponent + 1, lag)
    return system.extend(values)


def _powers(profile: Profile, t: float) -> list[tuple[float, float, float]]:
    """The profile as a sum of factor × lag^exponent, with the lags that have passed at time t."""
    if isinstance(profile, Steps):
        jumps = zip(np.diff(profile.values, prepend=0.0), profile.times, strict=True)
        return [(jump, 0.0, t - profile.origin - switch) for jump, switch in jumps]
    if isinstance(profile, Power) and profile.exponent <= _HIGHEST_EXPONENT:
        return [(profile.factor, profile.exponent, t - profile.start)]
    raise InputError(f"the contour integral needs steps, or powers up to {_HIGHEST_EXPONENT}")


def _invert(system: System, load: Array, order: float, lag: float) -> Array:
    """The function whose transform is z^(−order) (z^α M + K)⁻¹ load."""
    total = np.zeros(len(load))
    if lag > 0 and load.any():
        for z, weight in zip(*contour(lag), strict=True):
            matrix = z**system.problem.alpha * system.mass + system.stiffness
            total += (weight * z**-order * splu(matrix.tocsc()).solve(load.astype(complex))).real
    return total
