"""Telling coordinates, cells and values apart among arrays or columns, by their names."""

import re
from collections.abc import Iterable

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import Contents

_POINTS = ("points", "p", "nodes", "node", "vertices", "coordinates", "coords", "xy", "xyz")
_CELLS = ("cells", "t", "elements", "elems", "elem", "triangles", "tri", "tets", "connectivity")
_AXES = [(letter, f"points:{axis}") for axis, letter in enumerate("xyz")]  # the latter: ParaView
_TIMES = ("t", "time")
_COUNTERS = ("i", "j", "k", "id", "index", "node", "vertex", "")
# By the dimension and the number of nodes of a cell.
_KINDS = {
    (1, 2): "line",
    (1, 3): "line3",
    (2, 3): "triangle",
    (2, 4): "quad",
    (2, 6): "triangle6",
    (2, 8): "quad8",
    (2, 9): "quad9",
    (3, 3): "triangle",
    (3, 4): "tetra",
    (3, 8): "hexahedron",
    (3, 10): "tetra10",
}


def names_coordinates(names: Iterable[str]) -> bool:
    return any(_plain(name) in _AXES[0] for name in names)


def from_table(table: np.ndarray, name: str) -> Contents:
    """Unnamed columns are the coordinates and then the value; one column is values alone."""
    if table.ndim == 2 and len(table) <= 4 < table.shape[1]:
        table = table.T
    if table.ndim != 2 or not 1 <= table.shape[1] <= 4:
        raise InputError(
            f"it holds an array of shape {table.shape} without names; expected a row for each "
            "point, with up to three coordinates and then the value"
        )
    return Contents(table[:, :-1] if table.shape[1] > 1 else None, fields={name: table[:, -1]})


def from_named(stored: dict[str, np.ndarray]) -> Contents:
    arrays = {name: np.squeeze(a) for name, a in stored.items() if a.dtype.kind in "iufc"}
    if not arrays:
        raise InputError("it holds no array of numbers")
    if len(arrays) == 1:
        ((name, only),) = arrays.items()
        return from_table(only if only.ndim > 1 else only.reshape(-1, 1), name or "u")
    points = _take_points(arrays)
    cells = _take(arrays, _CELLS, rank=2)
    time = _take_time(arrays) if len(arrays) > 1 else None  # a lone T is a temperature
    if points is None and (cells is not None or any(array.ndim > 1 for array in arrays.values())):
        raise InputError(
            f"none of its arrays ({', '.join(stored):.200}) is named as coordinates are: "
            f"x, y, z or one of {', '.join(_POINTS)}"
        )
    fields = {n: a for n, a in arrays.items() if a.ndim and not _is_counter(n, a)}
    blocks = [] if points is None or cells is None else [_as_block(cells, points)]
    return Contents(points, blocks, fields, time)


def _plain(name: str) -> str:
    """Without a structure's name before it, a unit after it, or capitals."""
    return re.sub(r"\s*[(\[].*", "", name).rpartition(".")[2].strip().casefold()


def _is_counter(name: str, array: np.ndarray) -> bool:
    return _plain(name) in _COUNTERS and array.dtype.kind != "c" and not (array % 1).any()


def _take(arrays: dict[str, np.ndarray], names: tuple[str, ...], rank: int) -> np.ndarray | None:
    """Remove and return the array of at least that rank with the earliest of the names."""
    for wanted in names:
        found = [n for n, array in arrays.items() if _plain(n) == wanted and array.ndim >= rank]
        if len(found) > 1:
            raise InputError(f"it has both {found[0]!r} and {found[1]!r}; keep one of them")
        if found:
            return arrays.pop(found[0])
    return None


def _take_time(arrays: dict[str, np.ndarray]) -> float | None:
    """The last of the times that the file names, if it names any."""
    found = [n for n, a in arrays.items() if _plain(n) in _TIMES and a.ndim < 2 and a.size]
    return max((float(arrays.pop(name).real.max()) for name in found), default=None)


def _take_points(arrays: dict[str, np.ndarray]) -> np.ndarray | None:
    points = _take(arrays, _POINTS, rank=2)
    axes = [axis for names in _AXES if (axis := _take(arrays, names, rank=1)) is not None]
    if points is None and len(axes) > 1:
        if any(axis.shape != axes[0].shape for axis in axes) or any(
            array.shape == (axes[0].size,) * len(axes) for array in arrays.values()
        ):
            raise InputError(
                "its coordinates are the axes of a grid, which leaves the order of the values "
                "open; save the coordinates of every point, as meshgrid gives them"
            )
        arrays |= {name: a.ravel() for name, a in arrays.items() if a.shape == axes[0].shape}
        return np.column_stack([axis.ravel() for axis in axes])
    if points is None:
        points = axes[0] if axes else _take(arrays, _POINTS, rank=1)
    if points is None:
        return None
    if points.ndim > 2 or (points.ndim == 2 and min(points.shape) > 3):
        raise InputError(f"its points have shape {points.shape}; expected 1 to 3 coordinates each")
    points = points.reshape(len(points), -1)
    return points.T if points.shape[1] > len(points) else points


def _as_block(cells: np.ndarray, points: np.ndarray) -> tuple[str, np.ndarray]:
    if cells.ndim != 2 or cells.dtype.kind == "c" or not cells.size or (cells % 1 != 0).any():
        raise InputError("its cells must be a table of whole numbers")
    dim = max(1, int(np.count_nonzero(np.ptp(points, axis=0))))
    if cells.shape[1] != dim + 1 and (len(cells) == dim + 1 or len(cells) < cells.shape[1]):
        cells = cells.T
    # MATLAB's PDE toolbox adds the number of the subdomain.
    if cells.shape[1] == dim + 2 and len(np.unique(cells[:, -1])) <= max(1, len(cells) // 5):
        cells = cells[:, :-1]
    cells = cells.astype(np.intp)
    kind = _KINDS.get((dim, cells.shape[1]), f"{cells.shape[1]}-node")
    return kind, cells - _first_index(cells, points)


def _first_index(cells: np.ndarray, points: np.ndarray) -> int:
    if cells.min() <= 0 or cells.max() >= len(points):
        return int(cells.min() > 0)
    # Unused nodes hide the base. The wrong one joins points that are far apart.
    spreads = [np.var(points[cells - base], axis=1).sum() for base in (0, 1)]
    if max(spreads) < 1.2 * min(spreads):
        raise InputError("its cells could count from 0 or from 1; remove the unused nodes")
    return int(np.argmin(spreads))
