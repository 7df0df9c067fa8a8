"""Legacy VTK files, as text or binary.

meshio drops their time, and fails on voxels, Lagrange cells, and structured grids with field data.
"""

import math
import re
from functools import cache, partial
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import Contents, Field, Snapshot, check_counts, check_parts
from fracverify.readers.fields.formats.vtk_arrays import TIME_NAMES, cell_blocks
from fracverify.readers.fields.shapes import grid_cells, grid_points

_TYPES = {
    "double": "f8",
    "float": "f4",
    "long": "i8",
    "int": "i4",
    "short": "i2",
    "char": "i1",
    "vtkidtype": "i4",
    "vtktypeint32": "i4",
    "vtktypeint64": "i8",
}
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1}
# Where cells are listed, with VTK's number for their kind if no list of types follows.
_CELLS = {"CELLS": 0, "VERTICES": 2, "LINES": 4, "POLYGONS": 7}
_LINE = re.compile(rb"\s*([^\n]*)")
_METADATA = re.compile(rb"\s*METADATA.*?(\n\r?\n|\Z)", re.DOTALL)


class _Cursor:
    def __init__(self, raw: bytes) -> None:
        *head, self._raw = raw.split(b"\n", 3)
        if head[2].strip().upper() not in (b"ASCII", b"BINARY"):
            raise InputError("it is not a legacy VTK file, whose third line is ASCII or BINARY")
        self._binary, self._at = head[2].strip().upper() == b"BINARY", 0

    def words(self, first: str = "") -> list[str]:
        """Those of the next line. If it does not begin with `first`, it stays unread."""
        skipped = _METADATA.match(self._raw, self._at)
        line = _LINE.match(self._raw, skipped.end() if skipped else self._at)
        if not line or not line[1][:20].upper().startswith(first.encode()):
            return []
        self._at = line.end()
        return line[1][:1000].decode(errors="replace").split()

    def numbers(self, rows: int, width: int, kind: str) -> np.ndarray:
        check_counts(0, rows)
        if kind.lower() == "string":
            return self._skip_strings(rows * width)
        dtype, start = np.dtype(">" + _TYPES[kind.lower().removeprefix("unsigned_")]), self._at
        if self._binary:
            self._at += 1 + rows * width * dtype.itemsize
            found = np.frombuffer(self._raw[start + 1 : self._at], dtype)
        else:
            for left in range(rows * width, 0, -4096):
                words = re.compile(rb"(?:\s+\S+){%d}" % min(left, 4096)).match(self._raw, self._at)
                if not words:
                    break
                self._at = words.end()
            found = np.fromstring(self._raw[start : self._at].strip(), sep=" ")
        if found.size != rows * width or width < 1:
            raise InputError("its data end too soon; the file may be cut off")
        return found.astype(dtype.newbyteorder("=")).reshape(rows, width)

    def _skip_strings(self, count: int) -> np.ndarray:
        """In binary, the first two bits of a string tell how many bytes its length takes."""
        check_parts(count, "strings")
        for _ in range(count):
            if self._binary:
                size = 8 >> (self._raw[self._at + 1] >> 6)
                length = int.from_bytes(self._raw[self._at + 1 : self._at + 1 + size])
                self._at += size + length % 2 ** (8 * size - 2)
            else:
                self._at = self._raw.index(b"\n", self._at + 1)
        self._at += self._binary
        return np.zeros((0, 0))


def read_vtk_legacy(path: Path) -> Contents:
    cursor, grid, section, rows = _Cursor(path.read_bytes()), {}, "", 0
    data: dict[tuple[str, str], np.ndarray] = {}
    while words := cursor.words():
        key = words[0].upper()
        if key in ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO"):
            grid[key.replace("ASPECT_RATIO", "SPACING")] = np.array(words[1:], dtype=float)
        elif key == "POINTS" or key.endswith("_COORDINATES"):
            check_counts(int(words[1]))
            grid[key] = cursor.numbers(int(words[1]), 3 if key == "POINTS" else 1, words[2])
        elif key in _CELLS:
            grid[key], grid[f"{key} ENDS"] = _cells(cursor, int(words[1]), int(words[2]))
        elif key == "CELL_TYPES":
            grid[key] = cursor.numbers(int(words[1]), 1, "int")[:, 0]
        elif key in ("POINT_DATA", "CELL_DATA"):
            section, rows = key, int(words[1])
        elif key == "SCALARS" or key in _WIDTHS:
            cursor.words("LOOKUP_TABLE")
            width = _WIDTHS.get(key) or int([*words, "1"][3])
            data[section, unquote(words[1])] = cursor.numbers(rows, width, words[2])
        elif key == "FIELD":
            for _ in range(int(words[2])):
                name, components, count, kind = cursor.words()
                data[section, unquote(name)] = cursor.numbers(int(count), int(components), kind)
        elif key != "DATASET":
            raise InputError(f"it has the section {words[0]!r:.40}, which is not read")
        check_parts(len(data), "arrays")
    stated = [float(a[0, 0]) for (at, n), a in data.items() if not at and n.lower() in TIME_NAMES]
    mesh, times = cache(partial(_mesh, grid)), stated[:1] or [math.nan]

    def field(values: np.ndarray, at_cells: bool) -> Field:
        kind = values.shape[1] == 1, at_cells
        return Field(lambda _: mesh().with_values(lambda _: values, at_cells), times, *kind)

    named = [(at, name) for at, name in sorted(data) if at and name[:3] != "vtk"]
    return Contents(mesh, {name: field(data[at, name], at == "CELL_DATA") for at, name in named})


def _cells(cursor: _Cursor, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of all cells in a row, and where each cell ends."""
    check_counts(0, count)
    if words := cursor.words("OFFSETS"):  # since version 5
        ends = cursor.numbers(count, 1, words[1])[1:, 0]
        return cursor.numbers(1, size, cursor.words()[1])[0], ends
    listed, starts = cursor.numbers(1, size, "int")[0], [0]
    for _ in range(count):
        starts.append(starts[-1] + max(1, int(listed[starts[-1]])) + 1)
    return np.delete(listed, starts[:-1]), np.array(starts[1:]) - np.arange(1, count + 1)


def _mesh(grid: dict[str, np.ndarray]) -> Snapshot:
    if "DIMENSIONS" not in grid:
        blocks = [
            cell_blocks(grid[key], grid[f"{key} ENDS"], kind or grid["CELL_TYPES"])
            for key, kind in _CELLS.items()
            if key in grid
        ]
        return Snapshot(grid["POINTS"], [block for some in blocks for block in some])
    sides = [int(side) for side in grid["DIMENSIONS"]]
    cells = [grid_cells(sides)]
    if "POINTS" in grid:
        return Snapshot(grid["POINTS"], cells)
    if "X_COORDINATES" in grid:
        return Snapshot(grid_points([grid[f"{axis}_COORDINATES"] for axis in "XYZ"]), cells)
    steps = grid_points([np.arange(side) for side in sides])
    return Snapshot(grid.get("ORIGIN", 0) + steps * grid.get("SPACING", 1), cells)
