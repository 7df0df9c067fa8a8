"""Quadrature rules for errors on a simplex, in pairs of a lower and a higher one."""

from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np
from scipy.linalg import null_space
from skfem.quadrature import get_quadrature_tet, get_quadrature_tri

from fracverify.base.arrays import Array
from fracverify.base.simplices import gauss_rule


@dataclass(frozen=True, eq=False)
class Rule:
    """Barycentric points, and positive weights of sum 1.

    `beyond_linear` takes values to the orthonormal coordinates of what a linear fit leaves over.
    Only the rule that runs first needs it; the others leave it empty.
    """

    points: Array
    weights: Array
    beyond_linear: Array


@cache
def plain_rule(dim: int, high: bool) -> Rule:
    """Of degree 9 or 15 in 1D, 5 or 8 in 2D, and 5 or 6 in 3D."""
    if dim == 1:
        points, weights = gauss_rule(1, 15 if high else 9)
    elif dim == 3 and not high:
        points, weights = _fourteen_points()
    else:
        # scikit-fem's tetrahedral rules are exact to one degree less than their order.
        nodes, factors = get_quadrature_tet(7) if dim == 3 else get_quadrature_tri(8 if high else 5)
        points, weights = np.vstack([1 - nodes.sum(axis=0), nodes]).T, factors / factors.sum()
    roots = np.sqrt(weights)
    residuals = np.empty((0, len(roots))) if high else null_space(points.T * roots).T * roots
    return Rule(points, weights, residuals)


def doubts_of(curvature: Array, squared_diameters: Array | float) -> Array:
    """Bounds on what the lower rule misses of both squared errors, as (times, 2, pieces).

    The `curvature` is the squared distance of ∇u from linear functions. A rule of degree 5 misses
    at most the cubic part of u, squared.
    """
    return np.stack([curvature * squared_diameters / 50, curvature], axis=1)


def _fourteen_points() -> tuple[Array, Array]:
    """The symmetric rule of degree 5. scikit-fem's has points on the faces, where ∇u may jump."""
    points, weights = [], []
    for repeats, coordinate, weight in [
        (3, 0.3108859192633006, 0.11268792571801585),
        (3, 0.09273525031089123, 0.07349304311636195),
        (2, 0.04550370412564965, 0.04254602077708147),
    ]:
        rest = (1 - repeats * coordinate) / (4 - repeats)
        orbit = sorted(set(permutations([coordinate] * repeats + [rest] * (4 - repeats))))
        points += orbit
        weights += [weight] * len(orbit)
    return np.array(points), np.array(weights)


@cache
def graded_rule(dim: int, singular: int, high: bool) -> Rule:
    """For integrands like log² r, with r the distance from the first `singular` corners' span.

    The simplex is swept by segments from that span to the opposite one. Along them the points
    crowd quadratically toward the singular end.
    """
    degree = {2: (11, 19), 3: (7, 11)}[dim][high]
    near, near_weights = gauss_rule(singular - 1, degree)
    far, far_weights = gauss_rule(dim - singular, degree)
    line, line_weights = gauss_rule(1, degree + 6)
    distance = line[:, 1] ** 2
    line_weights = line_weights * line[:, 1] * (1 - distance) ** (singular - 1)
    weights = np.einsum(
        "i,j,k", line_weights * distance ** (dim - singular), near_weights, far_weights
    )
    i, j, k = np.indices(weights.shape).reshape(3, -1)
    points = np.hstack([(1 - distance[i, None]) * near[j], distance[i, None] * far[k]])
    return Rule(points, weights.ravel() / weights.sum(), np.empty((0, len(points))))
