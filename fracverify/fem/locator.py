"""Finding the cell that holds a point, in memory proportional to points plus cells."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import barycentric_gradients
from fracverify.base.errors import InputError
from fracverify.base.facets import facet_keys

_INSIDE = -1e-12  # barycentric
_NEAR = 1e-5  # of the mesh's extent: points on a boundary whose coordinates were rounded
_LONGEST_WALK = 40
_BATCH = 2**15


class Locator:
    """Walks from a nearby cell toward each point, and searches widely only where that fails.

    `gradients` holds those of the barycentric coordinates, (cells, corners, dim), and `neighbours`
    the cell opposite each corner or −1, (corners, cells).
    """

    def __init__(self, mesh: Mesh) -> None:
        keys, ordered = facet_keys(mesh.t)
        self._lower, self._extent = mesh.p.min(axis=1), np.ptp(mesh.p, axis=1)
        self._origins = mesh.p.T[mesh.t[0]]
        self.gradients = barycentric_gradients(mesh.p, mesh.t)
        self._centroids = mesh.p.take(mesh.t, axis=1).mean(axis=1).T
        opposite = np.array([(ordered < corner).sum(axis=0) for corner in mesh.t])
        self.neighbours = _neighbours(np.take_along_axis(keys, opposite, axis=0))
        self._starts = self._start_table()

    def __call__(self, x: Array) -> tuple[Indices, Array]:
        """The cell of each of the (dim, n) points, and its (n, dim + 1) barycentric coordinates.

        A point on a facet gets either cell. One just outside the mesh gets the nearest.
        """
        cells = np.empty(x.shape[1], dtype=np.intp)
        coordinates = np.empty((x.shape[1], len(x) + 1))
        for start in range(0, x.shape[1], _BATCH):
            batch = slice(start, start + _BATCH)
            cells[batch], coordinates[batch] = self._walk(np.ascontiguousarray(x[:, batch].T))
        return cells, coordinates

    def barycentric(self, cells: Indices, points: Array) -> Array:
        """The coordinates of (n, dim) points with respect to one cell each."""
        offsets = points - self._origins.take(cells, axis=0)
        coordinates = np.einsum("nkd,nd->nk", self.gradients.take(cells, axis=0), offsets)
        coordinates[:, 0] += 1
        return coordinates

    def _bucket(self, points: Array, side: int) -> tuple[Indices, ...]:
        return tuple(
            ((points - self._lower) * (side / self._extent)).clip(0, side - 1).astype(np.intp).T
        )

    def _start_table(self) -> Indices:
        """A grid over the mesh that names a cell in or near each of its boxes."""
        from scipy.ndimage import distance_transform_edt

        count, dim = self._centroids.shape
        side = int(min(16 * count, max(count, 2**18)) ** (1 / dim))
        table = np.full((side,) * dim, -1)
        table[self._bucket(self._centroids, side)] = np.arange(count)
        nearest = distance_transform_edt(table < 0, return_distances=False, return_indices=True)
        return table[tuple(nearest)]

    def _walk(self, points: Array) -> tuple[Indices, Array]:
        cells = self._starts[self._bucket(points, len(self._starts))]
        coordinates = np.empty((len(points), points.shape[1] + 1))
        active, lost = np.arange(len(points)), []
        for _ in range(_LONGEST_WALK):
            coordinates[active] = local = self.barycentric(cells[active], points[active])
            exits = local.argmin(axis=1)
            outside = local[np.arange(len(local)), exits] < _INSIDE
            active = active[outside]
            beyond = self.neighbours[exits[outside], cells[active]]
            lost.append(active[beyond < 0])
            active = active[beyond >= 0]
            cells[active] = beyond[beyond >= 0]
            if not active.size:
                break
        if (rest := np.concatenate([active, *lost])).size:
            cells[rest] = self._search(points[rest], 8)
            coordinates[rest] = self.barycentric(cells[rest], points[rest])
        return cells, coordinates

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._centroids, balanced_tree=False)

    def _search(self, points: Array, count: int) -> Indices:
        """The best of the `count` nearest cells, or of ever more until one holds the point."""
        count = min(count, len(self._centroids))
        if len(points) > 1 and len(points) * count > 16 * _BATCH:
            return np.concatenate([self._search(half, count) for half in np.array_split(points, 2)])
        candidates = self._tree.query(points, count)[1].ravel()
        local = self.barycentric(candidates, points.repeat(count, axis=0))
        heights = local / np.linalg.norm(self.gradients[candidates], axis=2)
        depths = heights.min(axis=1).reshape(-1, count) / self._extent.max()
        cells = candidates.reshape(-1, count)[np.arange(len(points)), depths.argmax(axis=1)]
        # Accept a near miss only after a wide search, lest a thin cell be overlooked.
        wide = count >= min(512, len(self._centroids))
        missed = depths.max(axis=1) < (-_NEAR if wide else _INSIDE)
        if missed.any():
            if count == len(self._centroids):
                raise InputError(f"the point {points[missed][0].tolist()} lies outside the mesh")
            cells[missed] = self._search(points[missed], 8 * count)
        return cells


def _neighbours(keys: Indices) -> Indices:
    """The cell across each facet, or −1, in the (corners, cells) layout of the facets' keys."""
    order = np.argsort(keys, axis=None)
    shared = np.flatnonzero(np.diff(keys.ravel()[order]) == 0)
    first, second = order[shared], order[shared + 1]
    across = np.full(keys.size, -1)
    across[first], across[second] = second % keys.shape[1], first % keys.shape[1]
    return across.reshape(keys.shape)
