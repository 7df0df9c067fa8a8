"""Meshes as integer lattices: Kuhn's simplices in a cube, and subdivided simplices."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import MESH_TYPES, simplex_mesh

_FEWEST_SIMPLICES = 1000  # below this the general methods are as quick


@dataclass(frozen=True, eq=False)
class Lattice:
    """The symmetric mesh of a rectangle or a cuboid, numbered as `kuhn_lattice` numbers it.

    All its little boxes are alike, so what holds for a few of them holds for all.
    """

    cells: int  # a side
    lower: Array
    spacings: Array

    @classmethod
    def of(cls, mesh: Mesh) -> "Lattice | None":
        """None for any other mesh, and for a small one."""
        dim = {MESH_TYPES[2]: 2, MESH_TYPES[3]: 3}.get(type(mesh))
        if dim is None or mesh.t.size < _FEWEST_SIMPLICES * (dim + 1):
            return None
        cells, kinds = round(mesh.p.shape[-1] ** (1 / dim)) - 1, math.factorial(dim)
        if (mesh.p.shape, mesh.t.shape) != (
            (dim, (cells + 1) ** dim),
            (dim + 1, kinds * cells**dim),
        ):
            return None
        lattice = cls(cells, mesh.p[:, 0], (mesh.p[:, -1] - mesh.p[:, 0]) / cells)
        round_off = 4 * np.finfo(float).eps * np.abs(mesh.p[:, [0, -1]]).max(axis=1)
        for axis, ticks in enumerate(np.ix_(*lattice.ticks)):
            shifts = np.abs(mesh.p[axis].reshape((cells + 1,) * dim) - ticks)
            if not shifts.max() <= round_off[axis] < 1e-9 * lattice.spacings[axis]:
                return None
        starts = lattice.vertices(slice(0, -1)).astype(mesh.t.dtype)
        offsets = lattice.shapes @ (cells + 1) ** np.arange(dim)[::-1]
        rows = zip(mesh.t.reshape(-1, len(starts)), offsets.T.ravel().tolist(), strict=True)
        return lattice if all((row == starts + offset).all() for row, offset in rows) else None

    @property
    def dim(self) -> int:
        return len(self.lower)

    @property
    def ticks(self) -> Array:
        return self.lower[:, None] + np.outer(self.spacings, np.arange(self.cells + 1))

    @property
    def shapes(self) -> Indices:
        """The simplices in one little box, as (dim!, corners, dim) zeros and ones."""
        points, simplices = kuhn_lattice(self.dim, 1)
        return points.T[simplices.T]

    def vertices(self, along: slice) -> Indices:
        """The numbers of those whose index along every axis lies in the slice."""
        numbers = np.arange((self.cells + 1) ** self.dim).reshape((self.cells + 1,) * self.dim)
        return numbers[(along,) * self.dim].ravel()

    def repeated(self, matrix_of: Callable[[Mesh], sparse.spmatrix]) -> sparse.csr_matrix:
        """The matrix of a form with constant data, from its rows on two boxes a side."""
        points, simplices = kuhn_lattice(self.dim, 2)
        small = matrix_of(simplex_mesh(points * self.spacings[:, None], simplices)).tocoo()
        kept = np.abs(small.data) > 1e-15 * np.abs(small.data).max()
        strides = (self.cells + 1) ** np.arange(self.dim)[::-1]
        steps = strides @ (points[:, small.col] - points[:, small.row])
        offsets, which = np.unique(steps[kept], return_inverse=True)
        diagonals = np.zeros((len(offsets), points.shape[1]))
        diagonals[which, small.col[kept]] = small.data[kept]
        diagonals = diagonals.reshape(-1, *[3] * self.dim)
        for axis in range(self.dim, 0, -1):
            diagonals = diagonals.repeat([1, self.cells - 1, 1], axis=axis)
        count = diagonals[0].size
        return sparse.dia_matrix((diagonals.reshape(-1, count), offsets), (count, count)).tocsr()


def kuhn_lattice(
    dim: int, cells: int, mirrored: np.ndarray | None = None
) -> tuple[Indices, Indices]:
    """Integer points, (dim, n) with the last axis running fastest, and the simplices among them.

    Each little cube is split into dim! simplices round its main diagonal. `mirrored`, (dim, cells),
    marks the layers of cubes that are reflected along each axis; the mesh stays conforming.
    """
    points = np.indices((cells + 1,) * dim).reshape(dim, -1)
    cubes = np.indices((cells,) * dim).reshape(dim, -1)
    flips = np.zeros_like(cubes) if mirrored is None else np.take_along_axis(mirrored, cubes, 1)
    strides = (cells + 1) ** np.arange(dim)[::-1]
    start, steps = strides @ (cubes + flips), strides[:, None] * (1 - 2 * flips)
    paths = [
        np.cumsum([start, *steps[list(axes)]], axis=0, dtype=np.int32)
        for axes in itertools.permutations(range(dim))
    ]
    return points, np.hstack(paths)


def subdivided(base: Indices, cells: int) -> tuple[Indices, Indices, Indices]:
    """Freudenthal's division of each base simplex into cells^dim, of at most dim!/2 shapes.

    Returns, for each new vertex, the base vertices that it lies between and its integer weights on
    them, both (dim + 1, n) with zero weights first, and then the new simplices.
    """
    dim = len(base) - 1
    points, simplices = kuhn_lattice(dim, cells)
    weights = -np.diff(points, axis=0, prepend=cells, append=0)
    simplices = simplices[:, weights.min(axis=0)[simplices].min(axis=0) >= 0]
    used, local = np.unique(simplices, return_inverse=True)
    parents, shares, numbers = _shared_nodes(base, weights[:, used])
    new_cells = numbers[:, local.reshape(simplices.shape)]
    return parents, shares, new_cells.transpose(1, 0, 2).reshape(dim + 1, -1)


def _shared_nodes(base: Indices, weights: Indices) -> tuple[Indices, Indices, Indices]:
    """Number the points that have the given integer weights, (corners, nodes), in each simplex.

    Returns the base vertices and the weights of the distinct points, as `subdivided` does, and the
    numbers as (simplices, nodes).
    """
    radix, weights = weights.max() + 1, weights[:, None]
    labels = np.where(weights > 0, base.astype(np.intp)[:, :, None] * radix + weights, 0)
    labels = np.sort(labels.reshape(len(base), -1), axis=0)
    order = np.lexsort(labels)
    first = np.append(True, np.diff(labels[:, order]).any(axis=0))
    numbers = np.empty_like(order)
    numbers[order] = first.cumsum() - 1
    parents, shares = np.divmod(labels[:, order[first]], radix)
    return parents, shares, numbers.reshape(base.shape[1], -1)
