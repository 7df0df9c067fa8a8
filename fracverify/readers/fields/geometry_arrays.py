"""Finding the points and cells among named arrays."""

import math
import re
from collections.abc import Sequence
from functools import cache, partial
from itertools import takewhile

import numpy as np

from fracverify.base.cells import interior_vertices, simplex_mesh
from fracverify.base.errors import InputError
from fracverify.readers.fields.cleaning import clean_geometry
from fracverify.readers.fields.contents import Block, check_counts
from fracverify.readers.fields.layouts import Lattice
from fracverify.readers.fields.shapes import SHAPES, SIMPLICES, grid_points

POINTS = ("points", "p", "nodes", "node", "vertices", "coordinates", "coords", "xy", "xyz")
_CELLS = ("cells", "t", "elements", "elems", "elem", "triangles", "tri", "tets", "connectivity")
# The names of one coordinate. ParaView's Points:0 becomes x in `plain`.
_AXIS = re.compile(r"(?i)(?:grid_?)?([xyz])(?:\1|_?(?:s|c|i|in|int|grid|nodes|mesh|coords?))?")
# By the dimension and the number of nodes of a cell.
_KINDS = {
    1: dict.fromkeys(range(2, 8), "line"),
    2: dict.fromkeys([3, 6, 10, 15], "triangle") | dict.fromkeys([4, 8, 9, 16, 25], "quad"),
    3: {3: "triangle", 4: "tetra", 6: "wedge", 10: "tetra"}
    | dict.fromkeys([8, 20, 27, 64], "hexahedron"),
}


def plain(name: str) -> str:
    """Without a structure's name before it, or a unit after it."""
    short = re.sub(r"\s*[(\[].*", "", name).rpartition(".")[2].strip()
    return dict(zip(["points:0", "points:1", "points:2"], "xyz", strict=True)).get(
        short.lower(), short
    )


def names_an_axis(name: str) -> str:
    """The letter of the coordinate that has this name, or nothing."""
    return found[1].lower() if (found := _AXIS.fullmatch(plain(name))) else ""


def take_geometry(
    arrays: dict[str, np.ndarray], by_columns: bool
) -> tuple[dict[str, Lattice], list[Block]]:
    """Remove the coordinates and cells. Returns each set of points under its name, and the cells.

    `by_columns` tells that the language of the file flattens matrices column by column.
    """
    table = _take(arrays, POINTS, rank=2)
    coordinates = _take_axes(arrays)
    if table is None and not coordinates:
        table = _take(arrays, POINTS, rank=1)
    cells = _take(arrays, _CELLS, rank=2, whole=True)
    lattices = {}
    blocks: list[Block] = []
    listed = {} if table is None else {"": _as_points(table)}
    for key, axes in sorted(coordinates.items(), key=lambda item: (-item[1][0].ndim, len(item[0]))):
        if len(axes) > 1 and all(map(_is_monotone, axes)):
            shape = tuple(map(len, axes))[::-1]
            check_counts(math.prod(shape))
            lattices[key] = Lattice("xyz"[: len(axes)][::-1], shape, partial(grid_points, axes))
        elif any(axis.shape != axes[0].shape for axis in axes):
            raise InputError("its coordinates differ in shape, but are not the axes of a grid")
        elif axes[0].ndim > 1 and cells is None:
            lattices[key] = _from_meshgrid(axes, by_columns)
        else:
            listed[key] = np.column_stack([axis.ravel() for axis in axes])
    for key, points in listed.items():
        blocks = blocks or ([] if cells is None else [_as_block(cells, points)])
        inner = cache(partial(_inner_points, points, blocks))
        lattices[key] = Lattice("x", (len(points),), partial(np.asarray, points), inner)
    if blocks:
        return {key: lattices[key] for key in list(listed)[:1]}, blocks
    return lattices, []


def _take_axes(arrays: dict[str, np.ndarray]) -> dict[str, list[np.ndarray]]:
    """Each set of coordinates, such as the axes x and y, or X and Y from meshgrid."""
    sets: dict[str, dict[str, list[str]]] = {}
    for name, array in arrays.items():
        if array.ndim and (letter := names_an_axis(name)):
            family = plain(name).lower().replace(letter, "x")
            key = f"{name.rpartition('.')[0]}.{family}{min(array.ndim, 2)}"
            sets.setdefault(key, {}).setdefault(letter, []).append(name)
    found: dict[str, list[np.ndarray]] = {}
    for key, members in sets.items():
        # A y without an x, or a z without a y, is no coordinate.
        for letter in takewhile(members.__contains__, "xyz"):
            first, *others = (arrays.pop(name) for name in members[letter])
            if not all(np.array_equal(first, other) for other in others):
                raise InputError(f"it has both {' and '.join(members[letter]):.200}; keep one")
            found.setdefault(key, []).append(first)
    return found


def _is_monotone(axis: np.ndarray) -> bool:
    return axis.ndim == 1 and abs(np.sign(np.diff(axis.real.astype(float))).sum()) == len(axis) - 1


def _from_meshgrid(axes: Sequence[np.ndarray], by_columns: bool) -> Lattice:
    """Each index is named after the coordinate that changes most along it, if they all differ."""
    rank = axes[0].ndim
    if rank > 4:
        raise InputError(f"its coordinates have the shape {axes[0].shape}, with too many indices")
    changes = [[np.ptp(x.real, index).max() for x in axes] for index in range(rank)]
    letters = "".join("xyz"[np.argmax(row)] for row in changes)
    letters = letters if len(set(letters)) == rank else "ijkl"[:rank]
    points = np.column_stack([axis.ravel() for axis in axes])
    flat = letters[::-1] if by_columns else letters
    return Lattice(letters, axes[0].shape, partial(np.asarray, points), flat=flat)


def _inner_points(points: np.ndarray, blocks: list[Block]) -> np.ndarray:
    """Without a mesh of simplices, the domain is taken for a box."""
    clean, cells, index_of = clean_geometry(points, blocks)
    if cells and cells[0][0] in SIMPLICES and cells[0][1].shape[1] == len(clean) + 1:
        inner = interior_vertices(simplex_mesh(clean, cells[0][1].T))
    else:
        offsets = np.abs(clean.T - (clean.min(axis=1) + clean.max(axis=1)) / 2)
        inner = np.flatnonzero((offsets < (0.5 - 1e-12) * np.ptp(clean, axis=1)).all(axis=1))
    return np.flatnonzero(np.isin(index_of, inner))


def _take(
    arrays: dict[str, np.ndarray], names: tuple[str, ...], rank: int, whole: bool = False
) -> np.ndarray | None:
    """Remove and return the array of at least that rank with the earliest of the names."""
    for wanted in names:
        found = [n for n, a in arrays.items() if plain(n).lower() == wanted and a.ndim >= rank]
        if whole and wanted == "t":  # or else times or temperatures
            found = [name for name in found if not (arrays[name].real % 1).any()]
        if len(found) > 1:
            raise InputError(f"it has both {found[0]!r} and {found[1]!r}; keep one of them")
        if found:
            return arrays.pop(found[0])
    return None


def _as_points(table: np.ndarray) -> np.ndarray:
    if table.ndim > 2 or (table.ndim == 2 and min(table.shape) > 3):
        raise InputError(f"its points have shape {table.shape}; expected 1 to 3 coordinates each")
    points = table.reshape(len(table), -1)
    return points.T if points.shape[1] > len(points) else points


def _as_block(cells: np.ndarray, points: np.ndarray) -> Block:
    if cells.ndim != 2 or cells.dtype.kind == "c" or not cells.size or (cells % 1 != 0).any():
        raise InputError("its cells must be a table of whole numbers")
    dim = max(1, int(np.count_nonzero(np.ptp(points, axis=0))))
    cells = cells.astype(np.intp)

    def without_subdomains(table: np.ndarray) -> np.ndarray:
        """MATLAB's PDE toolbox adds their number to each cell."""
        few = len(np.unique(table[:, -1])) <= max(1, len(table) // 5)
        return table[:, :-1] if few and table.shape[1] == dim + 2 else table

    def misfit(table: np.ndarray) -> tuple[bool, float]:
        """In rows that are cells, the points lie close together."""
        sample = points.take(table[:100, :100] - (table.min() > 0), axis=0, mode="clip")
        spread = np.var(sample, axis=1).sum(axis=1)
        return not (table.shape[1] in _KINDS[dim] and spread.all()), float(spread.mean())

    cells = min(map(without_subdomains, (cells, cells.T)), key=misfit)
    if cells.shape[1] not in _KINDS[dim]:
        shapes = ", ".join(shape.plural for shape in SHAPES.values() if shape.dim == dim)
        raise InputError(f"its cells have {cells.shape[1]} nodes each, unlike any known {shapes}")
    return _KINDS[dim][cells.shape[1]], cells - _first_index(cells, points)


def _first_index(cells: np.ndarray, points: np.ndarray) -> int:
    if cells.min() <= 0 or cells.max() >= len(points):
        return int(cells.min() > 0)
    # Unused nodes hide the base. The wrong one joins points that are far apart.
    spreads = [np.var(points[cells - base], axis=1).sum() for base in (0, 1)]
    if max(spreads) < 1.2 * min(spreads):
        raise InputError("its cells could count from 0 or from 1; remove the unused nodes")
    return int(np.argmin(spreads))
