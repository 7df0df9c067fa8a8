"""Meshes as integer lattices: Kuhn's simplices in a cube, and subdivided simplices."""

import itertools

import numpy as np

from fracverify.base.arrays import Indices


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
    parents, shares, numbers = shared_nodes(base, weights[:, used])
    new_cells = numbers[:, local.reshape(simplices.shape)]
    return parents, shares, new_cells.transpose(1, 0, 2).reshape(dim + 1, -1)


def shared_nodes(base: Indices, weights: Indices) -> tuple[Indices, Indices, Indices]:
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
