"""Geometry and adjacency of the cells of a simplex mesh, cheap enough to recompute at will."""

import math
from typing import NamedTuple

import numpy as np
from skfem import Mesh, MeshLine1, MeshTet1, MeshTri1

from fracverify.base.arrays import Array, Indices

MESH_TYPES = {1: MeshLine1, 2: MeshTri1, 3: MeshTet1}


def simplex_mesh(points: Array, cells: Indices) -> Mesh:
    """The scikit-fem mesh of (dim, n) points and (dim + 1, m) cells."""
    kind = MESH_TYPES[len(points)]
    return kind(np.ascontiguousarray(points, float), np.ascontiguousarray(cells, np.int32))


def edge_vectors(points: Array, cells: Indices) -> Array:
    """From the first corner of each cell to the others, as (dim, edges, cells)."""
    corners = points.take(cells, axis=1)
    return corners[:, 1:] - corners[:, :1]


def determinants(edges: Array) -> Array:
    if len(edges) == 1:
        return edges[0, 0]
    if len(edges) == 2:
        return edges[0, 0] * edges[1, 1] - edges[0, 1] * edges[1, 0]
    minors = (determinants(edges[1:, pair]) for pair in ([1, 2], [2, 0], [0, 1]))
    return np.sum([entry * minor for entry, minor in zip(edges[0], minors, strict=True)], axis=0)


def cell_volumes(mesh: Mesh) -> Array:
    return np.abs(determinants(edge_vectors(mesh.p, mesh.t))) / math.factorial(len(mesh.p))


def barycentric_gradients(points: Array, cells: Indices) -> Array:
    """The gradients of the hat functions on each cell, as (cells, corners, dim)."""
    edges = edge_vectors(points, cells)
    if len(points) == 3:  # by cofactors: LAPACK is slow on so many small matrices
        rows = np.cross(edges[:, [1, 2, 0]], edges[:, [2, 0, 1]], axis=0)
    elif len(points) == 2:
        rows = np.array([[edges[1, 1], -edges[1, 0]], [-edges[0, 1], edges[0, 0]]])
    else:
        rows = np.ones_like(edges)
    inverses = (rows / determinants(edges)).T
    return np.concatenate([-inverses.sum(axis=1, keepdims=True), inverses], axis=1)


def with_barycentric(mesh: Mesh, cells: Indices) -> Array:
    """The cells as simplices that carry their barycentric coordinates through any division."""
    corners = mesh.p.T[mesh.t.T[cells]]
    count = corners.shape[1]
    return np.concatenate([corners, np.broadcast_to(np.eye(count), (len(cells), count, count))], 2)


def sum_at_vertices(mesh: Mesh, cells: Indices | slice, shares: Array) -> Array:
    """Add up (cells, corners) values at the vertices that they belong to."""
    return np.bincount(mesh.t.T[cells].ravel(), shares.ravel(), mesh.p.shape[1]).astype(float)


class FacetKeys(NamedTuple):
    """One integer for each facet of each cell, (corners, cells), equal where cells meet."""

    keys: Indices
    ordered_cells: Indices


def facet_keys(cells: Indices) -> FacetKeys:
    """Row j belongs to the facet opposite the cell's j-th smallest vertex. Keys stay below 2^62."""
    ordered = cells.astype(np.intp)
    for last in range(len(ordered) - 1, 0, -1):  # np.sort is slow along so short an axis
        for row in range(last):
            pair = ordered[row : row + 2]
            pair[0], pair[1] = pair.min(axis=0), pair.max(axis=0)
    base = int(ordered.max()) + 1
    others = [np.delete(np.arange(len(ordered)), corner) for corner in range(len(ordered))]
    first, *rest = np.transpose(others)
    keys = ordered[first]
    for rows in rest:
        if (int(keys.max()) + 1) * base >= 2**62:
            keys = np.unique(keys, return_inverse=True)[1].reshape(keys.shape)
        keys = keys * base + ordered[rows]
    return FacetKeys(keys, ordered)


def unshared(facets: FacetKeys, ranked: Indices | None = None) -> tuple[Indices, Indices]:
    """The rows and the cells of the facets that belong to one cell only.

    `ranked` holds the keys in order, if the caller has sorted them already.
    """
    if ranked is None:
        ranked = np.sort(facets.keys, axis=None)
    differs = np.concatenate([[True], ranked[1:] != ranked[:-1], [True]])
    single = ranked[differs[1:] & differs[:-1]]
    # A sieve on the remainders leaves few candidates for the exact search.
    sieve = np.zeros(1_000_003 if ranked.size > 10_000 else 10_007, dtype=bool)
    sieve[single % len(sieve)] = True
    candidates = np.flatnonzero(sieve[facets.keys - facets.keys // len(sieve) * len(sieve)])
    keys = facets.keys.flat[candidates]
    found = candidates[single[np.searchsorted(single[:-1], keys)] == keys]
    return np.divmod(found, facets.keys.shape[1])


def outer_facets(facets: FacetKeys, ranked: Indices | None = None) -> Indices:
    """The vertices of the facets that belong to one cell only, as (dim, count)."""
    corners, cells = unshared(facets, ranked)
    rows = np.arange(len(facets.keys) - 1)[:, None]
    return facets.ordered_cells[rows + (rows >= corners), cells]


def interior_vertices(mesh: Mesh) -> Indices:
    inside = np.ones(mesh.p.shape[1], dtype=bool)
    inside[outer_facets(facet_keys(mesh.t))] = False
    return np.flatnonzero(inside)
