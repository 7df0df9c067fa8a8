"""Geometry of the cells of a simplex mesh, cheap enough to recompute at will."""

import math

import numpy as np
from skfem import Mesh, MeshLine1, MeshTet1, MeshTri1

from fracverify.base.arrays import Array, Indices
from fracverify.base.facets import facet_keys, outer_facets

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


def interior_vertices(mesh: Mesh) -> Indices:
    inside = np.ones(mesh.p.shape[1], dtype=bool)
    inside[outer_facets(facet_keys(mesh.t))] = False
    return np.flatnonzero(inside)
