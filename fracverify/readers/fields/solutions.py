"""Reading the values that a user's program has saved."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError, unknown_name
from fracverify.readers.fields.cleaning import clean_geometry
from fracverify.readers.fields.contents import MESH, Block, Field, Snapshot, check_counts
from fracverify.readers.fields.files import opened
from fracverify.readers.fields.geometry_arrays import plain
from fracverify.readers.fields.meshes import linear_mesh
from fracverify.readers.fields.rounding import stored_precision
from fracverify.readers.fields.shapes import describe
from fracverify.readers.fields.times import choose_step


@dataclass(frozen=True, eq=False)
class StoredSolution:
    """One value at each of the (dim, n) `points`, from the `field` of the file `name`.

    `mesh` is None unless the `cells` are linear simplices, and `points` too if the file has values
    only. The values were stored with `digits` significant digits, which moved none by more than
    `rounding`; they may be NaN or infinite, and are 0 at the points that are `missing`. `time` is
    None unless the file states it, and `history` holds the positive times that it has up to then.
    """

    name: str
    points: Array | None
    mesh: Mesh | None
    values: Array
    digits: int
    rounding: float
    missing: np.ndarray
    cells: Sequence[Block] = ()
    field: str = ""
    time: float | None = None
    history: tuple[float, ...] = ()
    remark: str = ""

    @property
    def description(self) -> str:
        """What was read, in words."""
        when = "with no time stated" if self.time is None else f"at t = {self.time:.8g}"
        steps = f" (step {len(self.history)})" if len(self.history) > 1 else ""
        where = f"{len(self.values):,} {'values' if self.points is None else 'points'}"
        parts = [f"{self.field!r} {when}{steps}", describe(self.cells) or "no cells", where]
        return ", ".join(filter(None, [*parts, self.remark]))


def read_solution(
    path: str | os.PathLike[str],
    field: str | None = None,
    time: float | None = None,
    *,
    axes: str | None = None,
    ignore_times: bool = False,
) -> StoredSolution:
    """Read a mesh file, an array file or a table. `field` chooses among several sets of values.

    The step at `time` is taken, or else the latest. A file that states only other times is refused.
    `axes` gives the order of an array's indices, such as "yxt".
    """
    with opened(Path(path), field, axes) as fields:
        del fields[MESH]
        chosen = fields[_choose_field(fields, field)]
        step, stated = (len(chosen.times) - 1, None) if ignore_times else choose_step(chosen, time)
        solution = _merged(str(path), chosen.name, chosen.load(step))
    times = chosen.time_grid or ([] if chosen.rival_times else chosen.times)
    history = sorted({t for t in times if 0 < t <= (stated or 0) * (1 + 1e-6)})
    return replace(solution, time=stated, history=tuple(history))


def _choose_field(fields: dict[str, Field], wanted: str | None) -> str:
    if wanted is None or not fields:
        at_cells = all(field.at_cells for field in fields.values())
        names = [n for n, f in fields.items() if f.likely and f.at_cells == at_cells] or [*fields]
    else:
        spellings = str, plain, str.casefold, lambda name: plain(name).casefold()
        matches = (
            [n for n in fields if spell(n) in (wanted, wanted.casefold())] for spell in spellings
        )
        names = [wanted] if wanted in fields else next(filter(None, matches), [])
        if not names:
            raise unknown_name("field", wanted, fields)
    if not names:
        raise InputError("it holds coordinates, but no values at those points")
    if len(names) > 1:
        raise InputError(
            f"several fields could be the solution: {', '.join(names):.300}; name one with --field"
        )
    return names[0]


def _merged(path: str, field: str, stored: Snapshot) -> StoredSolution:
    """With each point once."""
    listed = _real_values(field, np.asarray(stored.values))
    if stored.points is None:
        check_counts(len(listed))
        missing = np.zeros(len(listed), dtype=bool)
        return StoredSolution(
            path, None, None, listed, *stored_precision(listed), missing, (), field
        )
    points, cells, index_of = geometry = clean_geometry(stored.points, stored.cells)
    numbers = index_of if stored.at is None else index_of[stored.at]
    if len(listed) != len(numbers):
        raise InputError(f"{field!r:.60} has {len(listed):,} values for {len(numbers):,} points")
    mesh = linear_mesh(geometry)
    listed, numbers = listed[numbers >= 0], numbers[numbers >= 0]
    precision = stored_precision(listed)
    values, missing = np.zeros(points.shape[1]), np.ones(points.shape[1], dtype=bool)
    values[numbers], missing[numbers] = listed, False
    _refuse_conflicts(points[:, numbers], listed, values[numbers], precision.rounding)
    return StoredSolution(
        path, points, mesh, values, *precision, missing, cells, field, remark=stored.remark
    )


def _real_values(field: str, values: np.ndarray) -> Array:
    if values.size != len(values):
        raise InputError(
            f"expected one value for each point, but {field!r:.60} has shape {values.shape}"
        )
    if np.abs(values.imag).max(initial=0) > 1e-10 * np.abs(values.real).max(initial=0):
        raise InputError(f"the field {field!r:.60} is complex")
    return values.real.astype(float).ravel()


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
