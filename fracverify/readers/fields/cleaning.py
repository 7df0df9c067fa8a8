"""From the points and cells of a file to those of a P1 mesh."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fracverify.base.arguments import finite_array
from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import check_counts

SIMPLICES = ("vertex", "line", "triangle", "tetra")
_OTHER_SHAPES = {
    "quad": "quadrilaterals",
    "hexahedron": "hexahedra",
    "wedge": "prisms",
    "pyramid": "pyramids",
    "polygon": "polygons",
}
_ROUND_OFF = 1e-13


class Geometry(NamedTuple):
    """Distinct, used points (dim, n), their cells, and each stored point's new index or −1."""

    points: Array
    cells: Indices | None
    index_of: Indices


def clean_geometry(stored: np.ndarray, blocks: list[tuple[str, np.ndarray]]) -> Geometry:
    """Drop unused nodes, zero coordinates, cells of lower dimension, and whatever is repeated."""
    check_counts(len(stored), sum(len(cells) for _, cells in blocks))
    if not len(stored):
        raise InputError("it has no points")
    cells = _top_cells(blocks)
    if cells is not None and not 0 <= cells.min() <= cells.max() < len(stored):
        raise InputError(f"a cell refers to a point that is not among its {len(stored)} points")
    used = np.arange(len(stored)) if cells is None else np.unique(cells)
    points = _without_flat_axes(finite_array(stored[used], "the coordinates"), cells)
    kept, position = np.unique(_first_copies(points), return_inverse=True)
    index_of = np.full(len(stored), -1)
    index_of[used] = position
    if cells is not None:
        # Gmsh lists a cell once for each physical group that it is in.
        cells = index_of[cells]
        cells = np.ascontiguousarray(cells[np.unique(_first_equal(np.sort(cells, axis=1)))].T)
    return Geometry(np.ascontiguousarray(points[kept].T), cells, index_of)


def _top_cells(blocks: list[tuple[str, np.ndarray]]) -> Indices | None:
    kinds = {kind for kind, cells in blocks if len(cells)}
    others = sorted(kinds.difference(SIMPLICES), reverse=True)
    if others:
        shapes = dict.fromkeys(_OTHER_SHAPES[kind] for kind in others if kind in _OTHER_SHAPES)
        if not shapes:
            cause = f"higher-order or unknown cells ({', '.join(others)})"
        elif kinds & {"triangle", "tetra"}:
            cause = f"mixed cells, with {' and '.join(shapes)} among them"
        else:
            cause = " and ".join(shapes)
        raise InputError(f"it has {cause}; only linear intervals, triangles and tetrahedra will do")
    top = max(kinds, key=SIMPLICES.index, default="vertex")
    if top == "vertex":
        return None
    return np.vstack([cells for kind, cells in blocks if kind == top]).astype(np.intp)


def _without_flat_axes(points: Array, cells: Indices | None) -> Array:
    nonzero = np.abs(points).max(axis=0) > _ROUND_OFF * np.abs(points).max()
    needed = 1 + int(np.flatnonzero(nonzero).max(initial=0))
    dim = needed if cells is None else cells.shape[1] - 1
    if needed > dim:
        raise InputError(
            f"its {SIMPLICES[dim]} cells need {'xyz'[needed - 1]} = 0, but that coordinate "
            f"reaches {np.abs(points[:, needed - 1]).max():g}; it may be a boundary or a surface"
        )
    if points.shape[1] < dim:
        raise InputError(f"its {SIMPLICES[dim]} cells need {dim} coordinates for each point")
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
