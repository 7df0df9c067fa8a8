"""VTK's XML formats: every kind of grid, in one piece or many, and collections of them."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import (
    Block,
    Contents,
    Field,
    Snapshot,
    about,
    check_counts,
    check_parts,
    companion,
    joined,
    parsing,
)
from fracverify.readers.fields.formats.vtk_arrays import (
    TIME_NAMES,
    VtkFile,
    cell_blocks,
    components,
)
from fracverify.readers.fields.shapes import grid_cells, grid_points
from fracverify.readers.fields.times import same_time, seconds_in

_POLYDATA = {"Lines": 4, "Polys": 7}  # VTK's numbers for their cells


def read_vtk_xml(path: Path) -> Contents:
    file = VtkFile(path)
    steps: dict[float, list[str]] = {}
    for entry in file.root.iterfind("Collection/DataSet[@timestep]"):
        steps.setdefault(float(entry.attrib["timestep"]), []).append(entry.attrib["file"])
    check_parts(sum(map(len, steps.values())), "data sets")
    times = sorted(steps)

    def pieces(step: int) -> Iterator["_Piece"]:
        seen = {path.resolve()}
        return _pieces_in(path, steps[times[step]], seen) if steps else _pieces(path, file, seen)

    def load(name: str, step: int) -> Snapshot:
        found = (piece for piece in pieces(step) if name in piece.arrays)
        return joined(piece.snapshot(name, times[step]) for piece in found)

    kinds: dict[str, tuple[bool, bool]] = {}
    stated = math.nan
    for piece in pieces(-1):
        stated = piece.time if math.isnan(stated) else stated
        kinds |= {name: (components(a) == 1, at) for name, (at, a) in piece.arrays.items()}
    # A collection's lone time 0 is a default, which the time in its piece overrides.
    times = times if any(times) or len(times) > 1 else [*times, stated][-1:]
    steps = steps if len(steps) != 1 else {times[0]: next(iter(steps.values()))}
    fields = {name: Field(partial(load, name), times, *kind) for name, kind in kinds.items()}
    return Contents(lambda: joined(piece.mesh() for piece in pieces(-1)), fields)


def _named_files(root: Element) -> list[str]:
    entries = [*root.iterfind("*/Piece[@Source]"), *root.iterfind(".//DataSet[@file]")]
    return [entry.get("Source") or entry.attrib["file"] for entry in entries]


def _pieces_in(path: Path, names: Sequence[str], seen: set[Path]) -> Iterator["_Piece"]:
    for name in dict.fromkeys(names):
        if (part := companion(path, name)) in seen:
            raise InputError(f"its files name {name!r:.100} twice, or in a circle")
        seen.add(part)
        check_parts(len(seen), "pieces")
        with about(name), parsing("VTK"):
            yield from _pieces(part, VtkFile(part), seen)


def _pieces(path: Path, file: VtkFile, seen: set[Path]) -> Iterator["_Piece"]:
    if len(seen) > 1 and file.root.find("Collection") is not None:
        raise InputError("a collection cannot be a part of another file")
    grid = file.root[0]
    stated = [
        float(file.array(array, 1)[0, 0]) * seconds_in(array.findtext("*[@name='UNITS_LABEL']", ""))
        for name in TIME_NAMES
        for array in grid.iterfind("FieldData/DataArray")
        if array.get("Name", "").lower() == name
    ]
    if names := _named_files(file.root):
        found = _pieces_in(path, names, seen)
    else:
        found = (_Piece(file, grid, piece) for piece in grid.iterfind("Piece"))
    for piece in found:
        piece.time = stated[0] if stated and math.isnan(piece.time) else piece.time
        yield piece


class _Piece:
    def __init__(self, file: VtkFile, grid: Element, piece: Element) -> None:
        self._file, self._grid, self._piece, self.time = file, grid, piece, math.nan
        self._extent = np.array(piece.get("Extent", "").split(), dtype=int).reshape(-1, 2)
        self._sides = [max(0, high - low + 1) for low, high in self._extent.tolist()]
        self._count = math.prod(self._sides) if self._sides else int(piece.attrib["NumberOfPoints"])
        check_counts(self._count, int(piece.get("NumberOfCells", 0)))
        self.arrays: dict[str, tuple[bool, Element]] = {}
        for section, at_cells in ("CellData", True), ("PointData", False):
            arrays = piece.findall(f"{section}/DataArray")
            named = {array.get("Name", "").strip() or "u": (at_cells, array) for array in arrays}
            if len(named) < len(arrays):
                raise InputError("two of its fields have the same name; save one step in a file")
            self.arrays |= {name: item for name, item in named.items() if name[:3] != "vtk"}

    def snapshot(self, name: str, time: float) -> Snapshot:
        if self.time and not math.isnan(self.time) and not same_time(self.time, time):
            raise InputError(
                f"it lists a piece under the time {time:g} that states the time {self.time:g}; "
                "correct one of them, or name the pieces' own files"
            )
        at_cells, array = self.arrays[name]
        return self.mesh().with_values(partial(self._file.array, array), at_cells)

    def mesh(self) -> Snapshot:
        if not self._count:
            return Snapshot(None)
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
