"""Coefficients of the Mittag-Leffler function's expansions at zero and at infinity."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import rgamma

from fracverify.base.arrays import Array


def reciprocal_gamma(alpha: float, beta: float, k: int) -> float:
    """1 / Γ(β + kα), with its relative accuracy kept next to the poles of Γ.

    Rounding β + kα would lose its distance from the pole, so that is summed exactly.
    """
    parts = [beta] + [math.copysign(alpha, k)] * abs(k)
    argument = math.fsum(parts)
    if argument > -0.5:
        return float(rgamma(argument))
    pole = round(argument)
    sine = math.sin(math.pi * math.fsum([*parts, -pole]))
    return (-1) ** (pole % 2) * sine / math.pi * math.gamma(1 - argument)


@lru_cache(maxsize=256)
def taylor_coefficients(alpha: float, beta: float, terms: int) -> Array:
    """c_k in E(z) = Σ c_k z^k."""
    return np.array([reciprocal_gamma(alpha, beta, k) for k in range(terms)])


def asymptotic_coefficients(alpha: float, beta: float, terms: int) -> Array:
    """c_k in E(z) ~ Σ c_k z^(−k), which holds where no exponential term grows."""
    return np.array([0.0] + [-reciprocal_gamma(alpha, beta, -k) for k in range(1, terms)])
