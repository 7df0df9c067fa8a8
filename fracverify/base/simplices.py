"""Geometry of batches of simplices, each an array of shape (count, corners, columns).

The first columns are coordinates. Further columns hold values that are affine on each simplex, such
as barycentric coordinates or a P1 function, and are carried along when a simplex is divided.
"""

import itertools
import math
from functools import cache

import numpy as np
from scipy.special import roots_jacobi

from fracverify.base.arrays import Array, Indices


def measures(simplices: Array) -> Array:
    """Length, area or volume, also of simplices of lower dimension than the space; 1 for points."""
    edges = simplices[:, 1:] - simplices[:, :1]
    rank, dim = edges.shape[1:]
    if rank == 0:
        return np.ones(len(simplices))
    if rank == 1:
        return np.linalg.norm(edges[:, 0], axis=1)
    if dim == 2:
        return np.abs(edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]) / 2
    normals = np.cross(edges[:, 0], edges[:, 1])
    if rank == 2:
        return np.linalg.norm(normals, axis=1) / 2
    return np.abs(np.einsum("md,md->m", normals, edges[:, 2])) / 6


def squared_edges(simplices: Array) -> tuple[Array, Indices]:
    """Squared edge lengths, (edges, count), and the two corners of each edge."""
    pairs = np.array(list(itertools.combinations(range(simplices.shape[1]), 2)))
    edges = (simplices[:, i] - simplices[:, j] for i, j in pairs)
    return np.array([np.einsum("md,md->m", edge, edge) for edge in edges]), pairs


def cut(simplices: Array, heights: Array) -> tuple[Array, Indices, Array]:
    """Divide simplices along the zero set of an affine function with the given corner heights.

    Returns the pieces, the simplex that each came from and the heights at the pieces' corners.
    The heights of a piece never change sign, and are exactly 0 on the cut.
    """
    pieces = np.concatenate([simplices, heights[..., None]], axis=2)
    parents = np.arange(len(pieces))
    finished = []
    while True:
        level = pieces[..., -1]
        crossed = (level.max(axis=1) > 0) & (level.min(axis=1) < 0)
        finished.append((pieces[~crossed], parents[~crossed]))
        if not crossed.any():
            break
        pieces, level, parents = pieces[crossed], level[crossed], np.tile(parents[crossed], 2)
        high, low = level.max(axis=1), level.min(axis=1)
        top, bottom = level.argmax(axis=1), level.argmin(axis=1)
        pieces = _split_edges(pieces, top, bottom, high / (high - low))
        pieces[np.arange(len(pieces)), np.concatenate([top, bottom]), -1] = 0.0
    pieces, parents = (np.concatenate(part) for part in zip(*finished, strict=True))
    return pieces[..., :-1], parents, pieces[..., -1]


def bisect(simplices: Array, dim: int) -> Array:
    """Halve the longest edges. Simplex i becomes pieces i and i + count."""
    lengths, pairs = squared_edges(simplices[..., :dim])
    first, second = pairs[lengths.argmax(axis=0)].T
    return _split_edges(simplices, first, second, np.full(len(simplices), 0.5))


def _split_edges(simplices: Array, first: Indices, second: Indices, fraction: Array) -> Array:
    rows = np.arange(len(simplices))
    start = simplices[rows, first]
    new_corner = start + fraction[:, None] * (simplices[rows, second] - start)
    halves = np.stack([simplices, simplices])
    halves[0, rows, first] = halves[1, rows, second] = new_corner
    return halves.reshape(-1, *simplices.shape[1:])


@cache
def gauss_rule(rank: int, degree: int) -> tuple[Array, Array]:
    """Barycentric points, (count, rank + 1), and positive weights of sum 1, exact to `degree`.

    This is the product of Gauss-Jacobi rules on the collapsed cube, so any degree is available.
    """
    points, weights = np.ones((1, 1)), np.ones(1)
    for level in range(rank):
        nodes, factors = roots_jacobi(degree // 2 + 1, level, 0)
        apex = np.repeat((nodes + 1) / 2, len(points))[:, None]
        points = np.hstack([np.tile(points, (len(nodes), 1)) * (1 - apex), apex])
        weights = np.outer(factors, weights).ravel()
    return points, weights / math.fsum(weights)
