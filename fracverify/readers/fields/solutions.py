"""Reading the vertex values that a user's program has saved."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import interior_vertices
from fracverify.base.errors import InputError, unknown_name
from fracverify.readers.fields.cleaning import clean_geometry
from fracverify.readers.fields.contents import Contents, about, check_counts
from fracverify.readers.fields.meshes import READERS, checked_mesh, read_contents
from fracverify.readers.fields.named_arrays import from_named, from_table, names_coordinates
from fracverify.readers.fields.rounding import stored_precision
from fracverify.readers.tables.table import read_table


def _read_columns(path: Path) -> Contents:
    table = read_table(path)
    columns = {name or f"column {k + 1}": table.values[:, k] for k, name in enumerate(table.names)}
    if len(columns) < len(table.names):
        raise InputError(f"two of its columns have the same name: {', '.join(table.names):.200}")
    if names_coordinates(table.names):
        return from_named(columns)
    return from_table(table.values, table.names[-1] or "u")


_READERS = READERS | dict.fromkeys([".csv", ".tsv", ".txt", ".dat", ".out", ".xyz"], _read_columns)
SOLUTION_SUFFIXES = tuple(_READERS)
# What mesh generators and viewers add of their own accord.
_BOOKKEEPING = ("gmsh:", "vtk", "medit:")


@dataclass(frozen=True, eq=False)
class StoredSolution:
    """One value at each of the (dim, n) `points` of the file `name`.

    `mesh` is None if the file has no cells, and `points` too if it has values only. The values
    were stored with `digits` significant digits, which moved none by more than `rounding`; they
    may be NaN or infinite. `time` is None unless the file states it.
    """

    name: str
    points: Array | None
    mesh: Mesh | None
    values: Array
    digits: int
    rounding: float
    time: float | None


def read_solution(path: str | os.PathLike[str], field: str | None = None) -> StoredSolution:
    """Read a mesh file, an array file or a table. `field` chooses among several sets of values."""
    with about(path):
        contents = read_contents(Path(path), _READERS)
        if contents.points is None:
            values = _choose_field(contents.fields, field, None)
            check_counts(len(values))
            precision = stored_precision(values)
            return StoredSolution(str(path), None, None, values, *precision, contents.time)
        points, cells, index_of = clean_geometry(contents.points, contents.cells)
        mesh = None if cells is None else checked_mesh(points, cells)
        inner = index_of if mesh is None else interior_vertices(mesh)
        stored = _choose_field(contents.fields, field, {len(index_of), len(inner)})
        vertices = index_of if len(stored) == len(index_of) else inner
        stored, vertices = stored[vertices >= 0], vertices[vertices >= 0]
        precision = stored_precision(stored)
        values = np.zeros(points.shape[1])
        values[vertices] = stored
        _refuse_conflicts(points[:, vertices], stored, values[vertices], precision.rounding)
    return StoredSolution(str(path), points, mesh, values, *precision, contents.time)


def solution_files(folder: Path) -> list[Path]:
    """The files in a folder that `read_solution` knows by their names, except hidden ones."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror or error}") from None
    return [p for p in paths if p.suffix.lower() in _READERS and not p.name.startswith((".", "~$"))]


def _choose_field(
    fields: dict[str, np.ndarray], wanted: str | None, lengths: set[int] | None
) -> Array:
    fields = {name: np.atleast_1d(np.squeeze(values)) for name, values in fields.items()}
    if wanted is not None:
        names = [name for name in fields if name.casefold() == wanted.casefold()]
        if not names:
            raise unknown_name("field", wanted, fields)
        names = [wanted] if wanted in fields else names
    else:
        names = [name for name in fields if not name.startswith(_BOOKKEEPING)]
    if not names:
        raise InputError("it holds coordinates, but no values at those points")
    fitting = [
        name
        for name in names
        if fields[name].ndim == 1 and (lengths is None or len(fields[name]) in lengths)
    ]
    if len(fitting) > 1:
        raise InputError(
            f"several fields could be the solution: {', '.join(fitting):.300}; name one of them"
        )
    if not fitting:
        shapes = ", ".join(f"{name!r} has shape {fields[name].shape}" for name in names)
        count = f" ({max(lengths)} points)" if lengths else ""
        raise InputError(f"expected one value for each point{count} at one time: {shapes:.300}")
    values = fields[fitting[0]]
    if np.abs(values.imag).max(initial=0) > 1e-10 * np.abs(values.real).max(initial=0):
        raise InputError(f"the field {fitting[0]!r} is complex")
    return values.real.astype(float)


def _refuse_conflicts(points: Array, stored: Array, merged: Array, rounding: float) -> None:
    size = np.abs(stored[np.isfinite(stored)]).max(initial=0)
    # Short values, such as 1 and 2, look coarsely rounded but still disagree.
    tolerance = min(2 * rounding, 1e-4 * size) + 1e-10 * size
    differ = np.flatnonzero(~np.isclose(stored, merged, 0, tolerance, equal_nan=True))
    if differ.size:
        first = differ[0]
        raise InputError(
            f"the point {points[:, first].tolist()} is listed twice with different values, "
            f"{stored[first]:.10g} and {merged[first]:.10g}; the solution must be continuous "
            "and belong to one time"
        )
