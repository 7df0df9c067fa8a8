"""Telling coordinates, times and solutions apart among arrays or columns, by names and shapes."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import MESH, Block, Field, Snapshot
from fracverify.readers.fields.geometry_arrays import POINTS, plain, take_geometry
from fracverify.readers.fields.layouts import AmbiguousLayout, Lattice, Layout, layouts
from fracverify.readers.fields.times import same_time, seconds_in

_TIME = re.compile(
    r"(?i)(t|time)_?(s|t|f|n|end|final|max|span|grid|list|vec|values?)?|(final|end)_?time"
)
_COUNTERS = ("i", "j", "k", "id", "index", "node", "vertex", "")
T = TypeVar("T")


def names_a_time(name: str) -> bool:
    return bool(_TIME.fullmatch(plain(name)))


def from_table(table: np.ndarray, name: str) -> list[Field]:
    """Unnamed columns are the coordinates and then the value; one column is values alone."""
    if table.ndim == 2 and len(table) <= 4 < table.shape[1]:
        table = table.T
    if table.ndim != 2 or not 1 <= table.shape[1] <= 4:
        raise InputError(
            f"it holds an array of shape {table.shape} without names; expected a row for each "
            "point, with up to three coordinates and then the value, or a header such as "
            "x t=0.5 t=1"
        )
    found = Snapshot(table[:, :-1] if table.shape[1] > 1 else None, values=table[:, -1])
    return [Field.of(MESH, found), Field.of(name, found)]


def from_named(
    stored: dict[str, np.ndarray], wanted: str | None, axes: str | None, by_columns: bool = False
) -> list[Field]:
    """An array that is `wanted` is a field, whatever its name suggests."""
    arrays = {
        name: np.squeeze(a) for name, a in stored.items() if a.dtype.kind in "iufc" and a.size
    }
    if not arrays:
        raise InputError("it holds no array of numbers")
    asked = {wanted: arrays.pop(wanted)} if wanted in arrays and arrays[wanted].ndim else {}
    lattices, cells = (
        take_geometry(arrays, by_columns) if len(arrays) + len(asked) > 1 else ({}, [])
    )
    arrays = {name: a for name, a in arrays.items() if not _is_counter(name, a)}
    timed = [name for name in arrays if names_a_time(name)]
    # A lone T is a temperature.
    is_lone = not asked and sum(a.ndim > 0 for a in arrays.values()) == 1
    times = {
        name: arrays.pop(name).real * seconds_in("".join(re.findall(r"[(\[].*", name)))
        for name in timed
        if not (is_lone and arrays[name].ndim) and _are_times(arrays[name].real, lattices)
    }
    arrays = asked | {name: array for name, array in arrays.items() if array.ndim}
    if not lattices:
        return _without_coordinates(arrays, times)
    mesh = Field(MESH, lambda _: Snapshot(next(iter(lattices.values())).points(), cells))
    return [mesh] + [
        _field(name, array, _nearest(name, lattices), cells, _nearest(name, times), axes)
        for name, array in arrays.items()
    ]


def _without_coordinates(
    arrays: dict[str, np.ndarray], times: dict[str, np.ndarray]
) -> list[Field]:
    if len(arrays) > 1 and any(array.ndim > 1 for array in arrays.values()):
        raise InputError(
            f"none of its arrays ({', '.join(arrays):.200}) is named as coordinates are: "
            f"x, y, z or one of {', '.join(POINTS)}"
        )
    fields = [Field.of(MESH, Snapshot(None))]
    for name, array in arrays.items():
        _, field = from_table(array if array.ndim > 1 else array[:, None], name or "u")
        fields.append(_at_last(field, _nearest(name, times)))
    return fields


def _is_counter(name: str, array: np.ndarray) -> bool:
    return plain(name).lower() in _COUNTERS and array.dtype.kind != "c" and not (array % 1).any()


def _are_times(array: np.ndarray, lattices: dict[str, Lattice]) -> bool:
    """A number, a rising list, or the time of each point where the points repeat for each time."""
    if array.min() == array.max() or _is_list(array):
        return True
    counts = np.unique(array, return_counts=True)[1]
    return counts.min() > 1 and any(
        lattice.shape == array.shape and len(np.unique(lattice.points(), axis=0)) <= counts.max()
        for lattice in lattices.values()
    )


def _is_list(times: np.ndarray) -> bool:
    return times.ndim == 1 and bool((np.diff(times) > 0).all())


def _nearest(name: str, named: dict[str, T]) -> list[T]:
    """Those in the same structure or group as `name`, or else in the nearest."""

    def shared(other: str) -> int:
        parts = name.split(".")
        return sum(other.startswith(".".join(parts[: k + 1]) + ".") for k in range(len(parts)))

    nearest = max(map(shared, named), default=0)
    return [item for other, item in named.items() if shared(other) == nearest]


def _at_last(field: Field, times: Sequence[np.ndarray]) -> Field:
    """Values of one time belong to the last of the times that the file names."""
    ends = sorted({float(listed.max()) for listed in times}) or [math.nan]
    if same_time(ends[0], ends[-1]):
        ends = ends[-1:]
    grid = max((listed for listed in times if _is_list(listed)), key=len, default=np.zeros(0))
    return replace(field, times=ends, rival_times=len(ends) > 1, time_grid=grid.tolist())


def _field(
    name: str,
    array: np.ndarray,
    lattices: Sequence[Lattice],
    cells: list[Block],
    times: Sequence[np.ndarray],
    axes: str | None,
) -> Field:
    lists = [listed for listed in times if _is_list(listed)]
    fits = [(found, x) for x in lattices if (found := layouts(array.shape, x, lists, axes))]
    if not fits:
        return _misfit(name, array, lattices[0], axes)
    found, lattice = min(fits, key=lambda fit: fit[0][0].doubt)
    for each in times:
        if each.shape == array.shape == lattice.shape and not _is_list(each) and np.ptp(each):
            return _time_by_time(name, array.ravel(), lattice.points(), each.ravel())

    def load(step: int) -> Snapshot:
        if len(found) > 1:
            choices = [layout.axes for layout in found]
            raise AmbiguousLayout(
                f"{name!r:.60} of shape {array.shape} fits its coordinates in several ways; give "
                f"the order of its indices with --axes {' or '.join(choices)}, or save the "
                "coordinates of every point, as meshgrid gives them",
                choices,
            )
        values, at = found[0].step(array, lattice, -1 if found[0].doubt > 1 else step)
        points = lattice.points()
        remark = _remark(found[0], array.shape, len(at) < len(points))
        if cells:
            return Snapshot(points, cells, values, at, remark)
        return Snapshot(points[at], (), values, None, remark)

    if found[0].times is not None and found[0].doubt < 2:
        return Field(name, load, found[0].times.tolist())
    # A few columns with no times for them are rather the components of a vector.
    is_vector = found[0].doubt > 1 and found[0].shape[found[0].axes.index("t")] <= 3
    return _at_last(Field(name, load, likely=not is_vector), times)


def _remark(layout: Layout, shape: tuple[int, ...], is_interior: bool) -> str:
    parts = [f"an array of shape {shape} with the indices {layout.axes}"] * (len(layout.axes) > 1)
    parts += ["its last step, as no list of times fits it"] * (layout.doubt > 1)
    return ", ".join(parts + ["interior points only"] * is_interior)


def _misfit(name: str, array: np.ndarray, lattice: Lattice, axes: str | None) -> Field:
    """One value for each cell, or none at one end, may well be the solution; but where is it?"""

    def refuse(_: int) -> Snapshot:
        raise InputError(
            f"expected one value for each point, or for each interior one, but {name!r:.60} has "
            f"shape {array.shape} and the points {lattice.shape}"
            + (f", with the indices {axes}" if axes else "")
        )

    shorter = sorted(side - 1 for side in lattice.shape)
    return Field(name, refuse, likely=sorted(array.shape) == shorter)


def _time_by_time(name: str, values: np.ndarray, points: np.ndarray, times: np.ndarray) -> Field:
    """From a row for each point and time."""
    steps = np.unique(times)

    def load(step: int) -> Snapshot:
        return Snapshot(points[times == steps[step]], (), values[times == steps[step]])

    return Field(name, load, steps.tolist())
