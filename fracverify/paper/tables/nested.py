"""The errors of the lumped scheme for 1c at t = 1, from finer meshes that contain the given one.

This checks `solve` and `error` where no sine series exists: the matrices and loads are written out
by hand, time is handled by a contour integral, and the reference is an extrapolation in h.
"""

import numpy as np
from scipy.linalg import solve_banded

from fracverify.base.arrays import Array
from fracverify.special.laplace import contour


def nested_errors(alpha: float, cells: int) -> Array:
    """The L² and H¹ error; `cells` is a power of two, up to 256."""
    coarse, fine = (distance_to_mesh(alpha, cells, count) ** 2 for count in (2048, 4096))
    return np.sqrt((4 * fine - coarse) / 3)


def distance_to_mesh(alpha: float, cells: int, finer: int) -> Array:
    """The L² and H¹ distance between the solutions on `cells` and on `finer` cells."""
    x, ticks = np.linspace(0, 1, finer + 1), np.linspace(0, 1, cells + 1)
    difference = _solution(alpha, finer) - np.interp(x, ticks, _solution(alpha, cells))
    left, right = difference[:-1], difference[1:]
    squares = [(left**2 + left * right + right**2) / 3, (finer * (right - left)) ** 2]
    return np.sqrt(np.mean(squares, axis=1))


def _solution(alpha: float, cells: int) -> Array:
    x = np.linspace(0, 1, cells + 1)
    # ∫ k over each cell, divided by h³.
    springs = np.diff(3 * x - np.cos(2 * np.pi * x) / (2 * np.pi)) * cells**3
    density = np.heaviside(0.5 - x[1:-1], 0.5).astype(complex)
    values = np.zeros(cells + 1)
    for node, weight in zip(*map(np.ravel, contour([1.0, 0.5], points=12)), strict=True):
        bands = [-springs[:-1], springs[:-1] + springs[1:] + node**alpha, -springs[1:]]
        values[1:-1] += (weight / node * solve_banded((1, 1), bands, density)).real
    return values
