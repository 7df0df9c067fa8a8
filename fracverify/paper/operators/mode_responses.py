"""What one eigenmode of the data contributes to a norm in time, as a short vector.

The Euclidean norm of a combination of these vectors is the combination's norm in time.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from fracverify.base.arrays import Array
from fracverify.paper.operators.matrix_functions import Functions
from fracverify.problems.duhamel.responses import power_response, relaxation

_NODES, _WEIGHTS = legendre.leggauss(6)
_PANEL = 2.5  # in log t
_DEPTH = 12.0  # in log t: what lies below holds e^−12 of an integral
_NEGLIGIBLE = 1e-3
_EIGENVALUES_AT_ONCE = 2**13


def _history(alpha: float, initial: bool, eigenvalues: Array, times: Array) -> Array:
    if initial:
        return relaxation(alpha, eigenvalues, times)
    return power_response(alpha, 0.0, eigenvalues, times)


def at_fixed_time(alpha: float, initial: bool, t: float) -> Functions:
    return lambda eigenvalues: _history(alpha, initial, eigenvalues, np.array([t]))


def over_time(alpha: float, initial: bool, t: float, lowest: float, highest: float) -> Functions:
    """Coordinates in the few functions of L²(0, t) that span the responses in that range of λ."""
    # Initial data lie mostly in a layer of the width λ^(−1/α), unless α < 1/2.
    layer = min(1 / alpha, 2) * np.log1p(highest * t**alpha) if initial else 0.0
    panels = np.arange(np.ceil((_DEPTH + layer) / _PANEL))[:, None]
    lags = t * np.exp(-_PANEL * (panels + (_NODES + 1) / 2))
    roots, times = np.sqrt(lags * _WEIGHTS * _PANEL / 2).ravel(), lags.ravel()
    rates = np.exp(np.arange(np.log(lowest) - 1, np.log(highest) + 1, 0.5))
    samples = roots[:, None] * _history(alpha, initial, rates, times)
    vectors, sizes, _ = linalg.svd(samples / linalg.norm(samples, axis=0), full_matrices=False)
    rule = vectors[:, sizes > _NEGLIGIBLE].T * roots

    def coordinates(eigenvalues: Array) -> Array:
        batches = np.array_split(eigenvalues, 1 + len(eigenvalues) // _EIGENVALUES_AT_ONCE)
        return np.hstack([rule @ _history(alpha, initial, batch, times) for batch in batches])

    return coordinates
