"""VTK's XML formats: every kind of grid, in one piece or many, and collections of them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from fracverify.base.errors import InputError, located
from fracverify.readers.fields import contents
from fracverify.readers.fields.contents import MESH, Block, Field, Snapshot, check_counts
from fracverify.readers.fields.formats.vtk_arrays import VtkFile, cell_blocks, components
from fracverify.readers.fields.shapes import grid_cells, grid_points
from fracverify.readers.fields.times import same_time

_POLYDATA = {"Lines": 4, "Polys": 7}  # VTK's numbers for their cells


def read_vtk_xml(path: Path, seen: set[Path]) -> Iterator[Field]:
    """`seen` holds the files that are open for this step, and so `path` too."""
    file = VtkFile(path)
    steps: dict[float, list[str]] = {}
    for entry in file.root.iterfind("Collection/DataSet[@timestep]"):
        steps.setdefault(float(entry.attrib["timestep"]), []).append(entry.attrib["file"])
    contents.check_parts(sum(map(len, steps.values())), "data sets")
    if len(seen) > 1 and file.root.find("Collection") is not None:
        raise InputError("a collection cannot be a part of another file")
    times = sorted(steps) or [file.time()]

    def step(time: float) -> dict[str, Field]:
        return contents.gathered(_at_one_time(_in_files(path, steps[time], set(seen)), time))

    def load(name: str, index: int) -> Snapshot:
        if name not in (fields := step(times[index])):
            raise InputError(f"its step at the time {times[index]:g} has no field {name!r:.60}")
        return fields[name].load(0)

    entries = [*file.root.iterfind("*/Piece[@Source]"), *file.root.iterfind(".//DataSet[@file]")]
    if len(steps) > 1:
        for name, field in step(times[-1]).items():
            yield replace(field, load=partial(load, name), times=times)
    elif names := [entry.get("Source") or entry.attrib["file"] for entry in entries]:
        yield from _at_one_time(_in_files(path, names, seen), times[0])
    else:
        for piece in file.root[0].iterfind("Piece"):
            yield from _Piece(file, piece).fields(times)


def _in_files(path: Path, names: list[str], seen: set[Path]) -> Iterator[Field]:
    parts = {name: contents.companion(path, name) for name in names}
    contents.check_bytes(sum(part.stat().st_size for part in parts.values()))
    for name, part in parts.items():
        if part in seen:
            raise InputError(f"its files name {name!r:.100} twice, or in a circle")
        seen.add(part)
        contents.check_parts(len(seen), "pieces")
        with located(name), contents.parsing("VTK"):
            yield from read_vtk_xml(part, seen)


def _at_one_time(parts: Iterable[Field], listed: float) -> list[Field]:
    """A time of 0 is a default, which gives way to any other."""
    parts = list(parts)
    stated = [t for t in (listed, *(part.times[0] for part in parts)) if t and not math.isnan(t)]
    if other := next((time for time in stated if not same_time(time, stated[0])), None):
        raise InputError(
            f"it lists a piece under the time {stated[0]:g} that states the time {other:g}; "
            "correct one of them, or name the pieces' own files"
        )
    return [replace(part, times=stated[:1] or [listed]) for part in parts]


class _Piece:
    def __init__(self, file: VtkFile, piece: Element) -> None:
        self._file, self._grid, self._piece = file, file.root[0], piece
        self._extent = np.array(piece.get("Extent", "").split(), dtype=int).reshape(-1, 2)
        self._sides = [max(0, high - low + 1) for low, high in self._extent.tolist()]
        self._count = math.prod(self._sides) if self._sides else int(piece.attrib["NumberOfPoints"])
        check_counts(self._count, int(piece.get("NumberOfCells", 0)))

    def fields(self, times: list[float]) -> Iterator[Field]:
        if not self._count:
            return
        yield (mesh := Field(MESH, lambda _: self._mesh(), times))
        for section, at_cells in ("CellData", True), ("PointData", False):
            arrays = self._piece.findall(f"{section}/DataArray")
            named = {array.get("Name", "").strip() or "u": array for array in arrays}
            if len(named) < len(arrays):
                raise InputError("two of its fields have the same name; save one step in a file")
            for name, array in named.items():
                if not name.startswith("vtk"):
                    read = partial(self._file.array, array)
                    yield mesh.with_values(name, read, components(array) == 1, at_cells)

    def _mesh(self) -> Snapshot:
        if self._sides:
            cells = [grid_cells(self._sides)]
        elif self._grid.tag == "PolyData":
            cells = [b for part in _POLYDATA for b in self._cells(part)]
        else:
            cells = self._cells("Cells")
        return Snapshot(self._points(), cells)

    def _points(self) -> np.ndarray:
        if self._grid.tag == "ImageData":
            defaults = {"Origin": "0 0 0", "Spacing": "1 1 1", "Direction": "1 0 0 0 1 0 0 0 1"}
            origin, spacing, direction = (
                np.array(self._grid.get(name, default).split(), dtype=float)
                for name, default in defaults.items()
            )
            steps = grid_points([np.arange(low, high + 1) for low, high in self._extent])
            return np.asarray(origin + (steps * spacing) @ direction.reshape(3, 3).T)
        if self._grid.tag == "RectilinearGrid":
            axes = zip(self._piece.findall("Coordinates/DataArray"), self._sides, strict=True)
            return grid_points([self._file.array(axis, side)[:, 0] for axis, side in axes])
        return self._file.array(self._piece.findall("Points/DataArray")[0], self._count)

    def _cells(self, part: str) -> list[Block]:
        count = int(self._piece.get(f"NumberOf{part}", 0))
        check_counts(0, count)
        if not count:
            return []
        arrays = {a.get("Name", "").lower(): a for a in self._piece.iterfind(f"{part}/DataArray")}
        ends = self._file.array(arrays["offsets"], count)[:, 0].astype(np.intp)
        nodes = self._file.array(arrays["connectivity"], int(ends[-1]))[:, 0]
        types = _POLYDATA.get(part) or self._file.array(arrays["types"], count)[:, 0]
        return cell_blocks(nodes, ends, types)
