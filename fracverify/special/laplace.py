"""Laplace inversion by the midpoint rule on a Talbot contour."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fracverify.base.arguments import finite_array, whole_number
from fracverify.base.errors import InputError

# Rounding errors grow like e^(0.34 · points), so a longer rule could only be worse.
_MOST_POINTS = 32


def contour(
    t: ArrayLike, points: int = 16
) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """Nodes and weights with f(t) = Re Σ weights · F(nodes), F being the transform of a real f.

    F must be analytic off the negative real axis. The error falls like 15^(−points), to about
    1e-13 of the size of f over (0, t) at the default. For an array of times the nodes run along a
    new last axis.

    The contour is the cotangent one of Trefethen, Weideman and Schmelzer, of which
    symmetry leaves the upper half.
    """
    times = finite_array(t, "t")[..., None]
    if (times <= 0).any():
        raise InputError(f"t must be positive, got {times.min():g}")
    if whole_number(points, "points") > _MOST_POINTS:
        raise InputError(f"points must be at most {_MOST_POINTS}, got {points}")
    angle = np.pi * (np.arange(points) + 0.5) / points
    cotangent = 1 / np.tan(0.6407 * angle)
    s = 2 * points * (0.5017 * angle * cotangent - 0.6122 + 0.2645j * angle)
    slope = 0.5017 * (cotangent - 0.6407 * angle * (1 + cotangent**2)) + 0.2645j
    return s / times, -2j * np.exp(s) * slope / times
