"""Boundary values: those that a problem prescribes, and those that a file leaves out."""

import math

import numpy as np
from scipy.spatial import KDTree

from fracverify.base.arrays import Array
from fracverify.measure.references import reference
from fracverify.problems.boundary import Condition
from fracverify.problems.problem import Problem


def prescribed(problem: Problem, t: float, points: Array, on_boundary: np.ndarray) -> Array:
    """The Dirichlet data at the (dim, n) points, and NaN where there are none."""
    values = np.full(points.shape[1], math.nan)
    for side in problem.boundary.values():
        if side.kind == "dirichlet":
            on_side = on_boundary & _lie_on(side, points)
            if on_side.any():
                values[on_side] = side.value_at(points[:, on_side], t)
    return values


def _lie_on(side: Condition, points: Array) -> np.ndarray:
    if side.axis is None:
        return np.ones(points.shape[1], dtype=bool)
    width = side.domain.bounds.sides[side.axis]
    return np.asarray(np.abs(points[side.axis] - side.position) <= 1e-12 * width)


def filled(problem: Problem, t: float, points: Array, values: Array, data: Array) -> Array:
    """`values` with each NaN replaced by the Dirichlet `data`.

    On other sides, a point gets the error of the nearest stored one, which neither adds to the
    solution's error nor hides any of it.
    """
    stored = np.flatnonzero(~np.isnan(values))
    values = np.where(np.isnan(values), data, values)
    if (missing := np.flatnonzero(np.isnan(values))).size:
        nearest = stored[KDTree(points.T[stored]).query(points.T[missing])[1]]
        exact = reference(problem, points[:, np.append(missing, nearest)], t, rtol=1e-7).value
        values[missing] = values[nearest] + np.subtract(*np.split(exact, 2))
    return values
