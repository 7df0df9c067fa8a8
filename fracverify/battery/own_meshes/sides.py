"""Boundary values: those that a problem prescribes, and those that a file leaves out."""

import math

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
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


def filled(problem: Problem, points: Array, values: Array, data: Array) -> Array:
    """`values` with each NaN replaced by the Dirichlet `data`.

    On the other sides of a grid, it is the value across a period, or the quadratic through the
    next three, whose error is of a higher order than the elements'.
    """
    values = np.where(np.isnan(values), data, values)
    if not np.isnan(values).any():
        return values
    axes, indices = zip(*(np.unique(x, return_inverse=True) for x in points), strict=True)
    if math.prod(map(len, axes)) == len(values) and min(map(len, axes)) >= 5:
        grid = np.empty([len(axis) for axis in axes])
        grid[indices] = values
        for side in problem.boundary.values():
            if side.axis is not None:
                turn = slice(None, None, -1 if side.end else 1)
                layers, x = np.moveaxis(grid, side.axis, 0)[turn], axes[side.axis][turn]
                weights = BarycentricInterpolator(x[1:4], np.eye(3))(x[0])
                across = [layers[-1]] if side.kind == "periodic" else []
                for source in (*across, np.tensordot(weights, layers[1:4], 1)):
                    layers[0] = np.where(np.isnan(layers[0]), source, layers[0])
        values = grid[indices]
    if np.isnan(values).any():
        raise InputError(
            f"it has no value at {points[:, np.isnan(values).argmax()].tolist()}, where the "
            "problem prescribes none; save the boundary points too"
        )
    return values
