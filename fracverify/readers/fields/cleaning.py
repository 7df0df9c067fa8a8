"""From the points and cells of a file to those of a mesh."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fracverify.base.arguments import finite_array
from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import Block, check_counts
from fracverify.readers.fields.shapes import SHAPES

_ROUND_OFF = 1e-13


class Geometry(NamedTuple):
    """Distinct, used points (dim, n), their cells, and each stored point's new index or −1."""

    points: Array
    cells: list[Block]
    index_of: Indices


def clean_geometry(stored: np.ndarray, blocks: Sequence[Block]) -> Geometry:
    """Drop unused nodes, zero coordinates, cells of lower dimension, and whatever is repeated."""
    check_counts(len(stored), sum(len(cells) for _, cells in blocks))
    if not len(stored):
        raise InputError("it has no points")
    blocks = _top_cells(blocks)
    used = np.arange(len(stored))
    if blocks:
        used = np.unique(np.concatenate([cells.ravel() for _, cells in blocks]))
        if used[0] < 0 or used[-1] >= len(stored):
            raise InputError(f"a cell refers to a point that is not among its {len(stored)} points")
    points = finite_array(stored[used], "the coordinates")
    points = _without_flat_axes(points, blocks[0][0] if blocks else "")
    kept, position = np.unique(_first_copies(points), return_inverse=True)
    index_of = np.full(len(stored), -1)
    index_of[used] = position
    # Gmsh lists a cell once for each physical group that it is in, and partitions share cells.
    blocks = [(shape, index_of[cells]) for shape, cells in blocks]
    blocks = [(s, cells[np.unique(_first_equal(np.sort(cells, axis=1)))]) for s, cells in blocks]
    return Geometry(np.ascontiguousarray(points[kept].T), blocks, index_of)


def _top_cells(blocks: Sequence[Block]) -> list[Block]:
    """One block for each kind of the cells of the highest dimension."""
    top = max((SHAPES[shape].dim for shape, cells in blocks if len(cells)), default=0)
    kinds: dict[tuple[str, int], list[np.ndarray]] = {}
    for shape, cells in blocks:
        if len(cells) and SHAPES[shape].dim == top > 0:
            kinds.setdefault((shape, cells.shape[1]), []).append(cells)
    return [(shape, np.vstack(parts).astype(np.intp)) for (shape, _), parts in kinds.items()]


def _without_flat_axes(points: Array, shape: str) -> Array:
    if not 1 <= points.shape[1] <= 3 or np.abs(points).max() > 1e100:
        raise InputError("its points need 1 to 3 coordinates each, of a size below 1e100")
    nonzero = np.abs(points).max(axis=0) > _ROUND_OFF * np.abs(points).max()
    needed = 1 + int(np.flatnonzero(nonzero).max(initial=0))
    dim = SHAPES[shape].dim if shape else needed
    if needed > dim:
        raise InputError(
            f"its {SHAPES[shape].plural} need {'xyz'[needed - 1]} = 0, but that coordinate "
            f"reaches {np.abs(points[:, needed - 1]).max():g}; it may be a boundary or a surface"
        )
    if points.shape[1] < dim:
        raise InputError(f"its {SHAPES[shape].plural} need {dim} coordinates for each point")
    return points[:, :dim]


def _first_equal(rows: np.ndarray) -> Indices:
    """For each row, the index of the first that equals it."""
    order = np.lexsort(rows.T)
    is_new = np.append(True, np.diff(rows[order], axis=0).any(axis=1))
    first = np.empty_like(order)
    first[order] = order[is_new][np.cumsum(is_new) - 1]
    return first


def _first_copies(points: Array) -> Indices:
    """For each point, the index of the first that equals it up to round-off."""
    distinct, position = np.unique(_first_equal(points), return_inverse=True)
    reach = _ROUND_OFF * np.abs(points).max()
    _, near = KDTree(points[distinct]).query(points[distinct], 8, distance_upper_bound=reach)
    return distinct[np.minimum(near.min(axis=1), np.arange(len(distinct)))][position]
