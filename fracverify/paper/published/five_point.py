"""Uniform L1 with three- or five-point differences on a box, solved directly or by ADI.

It uses only what a user's solver may use of a problem; examples/published.py declares it.
"""

import math
from functools import reduce

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fracverify.base.arrays import Array
from fracverify.problems.problem import Problem


def five_point_l1(
    problem: Problem, cells: int, steps: int, t: float, adi: bool = False
) -> tuple[Array, Array, Array]:
    """The nodes, the values there at all times, and the times. k must be a scalar.

    With `adi` the step's matrix I + μ (A_x + A_y) becomes (I + μ A_x)(I + μ A_y), which acts on
    u^n − u^(n−1). That is the scheme BD-ADI, here for u = 0 on the boundary.
    """
    box, alpha = problem.domain.bounds, problem.alpha
    ticks = np.linspace(box.lower, box.upper, cells + 1).T
    points = np.reshape(np.meshgrid(*ticks, indexing="ij"), (box.dim, -1))
    inner = np.flatnonzero(((box.lower < points.T) & (box.upper > points.T)).all(axis=1))
    sides = [
        (side, np.flatnonzero(points[side.axis] == side.position))
        for side in problem.boundary.values()
        if not side.is_homogeneous
    ]
    mu = math.gamma(2 - alpha) * (t / steps) ** alpha
    parts = [mu * _along(axis, problem, ticks)[inner] for axis in range(box.dim)]
    operator, identity = sum(parts[1:], parts[0]), sparse.eye_array(len(inner))
    factors = [
        splu((identity + part[:, inner]).tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True})
        for part in (parts if adi else [operator])
    ]

    times, inside = np.linspace(0, t, steps + 1), points[:, inner]
    weights = np.diff(np.arange(1.0, steps + 1) ** (1 - alpha))[::-1].copy()  # the oldest first
    u = np.zeros(points.shape[1]) + problem.u0(*points)
    values, changes = np.tile(u, (steps + 1, 1)), np.empty((steps, len(inner)))
    for n, time in enumerate(times[1:]):
        for side, nodes in sides:
            u[nodes] = side.value(*points[:, nodes], time)
        change = (
            mu * problem.f(*inside, time) - operator @ u - weights[steps - 1 - n :] @ changes[:n]
        )
        for factor in factors:
            change = factor.solve(change)
        u[inner] += change
        values[n + 1], changes[n] = u, change
    return points, values, times


def _along(axis: int, problem: Problem, ticks: Array) -> sparse.csr_array:
    """−∂(k ∂u) along one axis at all nodes, with k at the midpoints between them."""
    count, width = ticks.shape[1], ticks[axis, 1] - ticks[axis, 0]
    difference = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count)) / width
    factors = [difference if k == axis else sparse.eye_array(count) for k in range(len(ticks))]
    slope = sparse.csr_array(reduce(sparse.kron, factors))
    middles = [row[1:] - width / 2 if k == axis else row for k, row in enumerate(ticks)]
    k = np.zeros(slope.shape[0]) + np.ravel(problem.k(*np.meshgrid(*middles, indexing="ij")))
    return sparse.csr_array(slope.T @ sparse.diags_array(k) @ slope)
