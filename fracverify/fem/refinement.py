"""Conforming refinement of simplex meshes in any dimension, all by splitting edges."""

import itertools

import numpy as np
from scipy.linalg import null_space
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import simplex_mesh

_ON_PLANE = 1e-9  # of the mesh's extent


class _Edges:
    """The edges of a mesh, numbered from the shortest to the longest."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, count = mesh, mesh.p.shape[1]
        self.pairs = np.array(list(itertools.combinations(range(len(mesh.t)), 2))).T
        ends = mesh.t.astype(np.intp)[self.pairs]
        keys, inverse = np.unique(ends.min(axis=0) * count + ends.max(axis=0), return_inverse=True)
        first, second = np.divmod(keys, count)
        order = np.linalg.norm(mesh.p[:, first] - mesh.p[:, second], axis=0).argsort(kind="stable")
        self.first, self.second = first[order], second[order]
        self.of_cells = order.argsort()[inverse].reshape(ends.shape[1:])

    def split(self, chosen: np.ndarray, fractions: Array | float) -> tuple[Mesh, Indices]:
        """The mesh with a new vertex on each chosen edge, and the old cell of each new one.

        Every cell splits its longer edges first, so two cells divide a shared facet alike.
        """
        points = self.mesh.p
        start, end = points[:, self.first[chosen]], points[:, self.second[chosen]]
        vertex_on = points.shape[1] + chosen.cumsum() - 1
        cells, parents = self.mesh.t, np.arange(self.mesh.t.shape[1])
        waiting = np.where(chosen[self.of_cells], self.of_cells, -1)
        finished = []
        while cells.size:
            busy = waiting.max(axis=0) >= 0
            finished.append((cells[:, ~busy], parents[~busy]))
            cells, waiting, parents = cells[:, busy], waiting[:, busy], np.tile(parents[busy], 2)
            corner = self.pairs[:, waiting.argmax(axis=0)].ravel()
            new = np.tile(vertex_on[waiting.max(axis=0)], 2)
            cells = np.where(np.arange(len(cells))[:, None] == corner, new, np.tile(cells, 2))
            waiting = np.where((self.pairs[..., None] == corner).any(0), -1, np.tile(waiting, 2))
        cells, parents = (np.hstack(part) for part in zip(*finished, strict=True))
        return simplex_mesh(np.hstack([points, start + fractions * (end - start)]), cells), parents


def bisected(mesh: Mesh, marked: np.ndarray) -> tuple[Mesh, Indices]:
    """Rivara's longest-edge bisection of the marked cells; also the old cell of each new one."""
    edges = _Edges(mesh)
    longest = edges.of_cells.max(axis=0)
    chosen = np.zeros(len(edges.first), dtype=bool)
    while not chosen[longest[marked]].all():
        chosen[longest[marked]] = True
        marked = chosen[edges.of_cells].any(axis=0)
    return edges.split(chosen, 0.5)


def fitted_to_plane(mesh: Mesh, axis: int, coordinate: float) -> Mesh:
    """A refinement of which no cell crosses the plane."""
    heights = _heights(mesh, np.eye(len(mesh.p))[[axis]], np.array([coordinate]))[0]
    return _cut(mesh, heights, np.ones(mesh.t.shape[1], bool), np.ones(mesh.p.shape[1], bool))


def fitted_to_simplex(mesh: Mesh, corners: Array) -> Mesh:
    """A local refinement in which a point, segment or triangle is a union of faces of cells."""
    spans = corners[1:] - corners[0]
    normals = null_space(spans).T if len(spans) else np.eye(len(mesh.p))
    flat = len(normals)
    offsets = normals @ corners[0]
    if len(spans):
        inward = np.linalg.pinv(spans).T
        inward = np.vstack([-inward.sum(axis=0), inward])
        inward /= np.linalg.norm(inward, axis=1, keepdims=True)
        normals = np.vstack([normals, inward])
        offsets = np.append(offsets, (inward * np.roll(corners, 1, axis=0)).sum(axis=1))
    # First come the planes that contain the simplex, then, within those, the ones that bound it.
    for index in range(len(normals)):
        heights = _heights(mesh, normals, offsets)
        low, high = heights[:, mesh.t].min(axis=1), heights[:, mesh.t].max(axis=1)
        near = ((low <= 0) & (high >= 0))[:flat].all(axis=0) & (high[flat:] > 0).all(axis=0)
        mesh = _cut(mesh, heights[index], near, np.all(heights[: min(index, flat)] == 0, axis=0))
    return mesh


def _heights(mesh: Mesh, normals: Array, offsets: Array) -> Array:
    heights = normals @ mesh.p - offsets[:, None]
    return np.where(np.abs(heights) > _ON_PLANE * np.ptp(mesh.p, axis=1).max(), heights, 0.0)


def _cut(mesh: Mesh, heights: Array, cells: np.ndarray, vertices: np.ndarray) -> Mesh:
    """Split where the heights change sign, on the edges of those cells between those vertices."""
    edges = _Edges(mesh)
    chosen = np.zeros(len(edges.first), dtype=bool)
    chosen[edges.of_cells[:, cells]] = True
    start, end = heights[edges.first], heights[edges.second]
    chosen &= vertices[edges.first] & vertices[edges.second] & (np.sign(start) * np.sign(end) < 0)
    return edges.split(chosen, start[chosen] / (start - end)[chosen])[0]
