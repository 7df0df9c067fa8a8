"""Legacy VTK files, as text or binary."""

import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import MESH, Field, Snapshot, check_counts, check_parts
from fracverify.readers.fields.formats.cursor import Cursor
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
_METADATA = re.compile(rb"\s*METADATA.*?(\n\r?\n|\Z)", re.DOTALL)


class _Cursor(Cursor):
    def words(self, first: str = "") -> list[str]:
        if skipped := _METADATA.match(self.raw, self.at):
            self.at = skipped.end()
        return self.line(first).split()

    def numbers(self, rows: int, width: int, kind: str) -> np.ndarray:
        if kind.lower() != "string":
            return self.table(rows, (_TYPES[kind.lower().removeprefix("unsigned_")], width))
        check_parts(rows * width, "strings")
        for _ in range(rows * width):
            if self.order:  # the first two bits tell how many bytes its length takes
                size = 8 >> (self.raw[self.at] >> 6)
                length = int.from_bytes(self.raw[self.at : self.at + size])
                self.at += size + length % 2 ** (8 * size - 2)
            else:
                self.at = self.raw.index(b"\n", self.at) + 1
        return np.zeros((0, 0))


def read_vtk_legacy(path: Path) -> Iterator[Field]:
    raw = path.read_bytes()
    if not (head := re.match(rb"(?i).*\n.*\n[ \t]*(?:ascii|(binary))", raw)):
        raise InputError("it is not a legacy VTK file, whose third line is ASCII or BINARY")
    cursor, grid, section, rows = _Cursor(raw, ">" if head[1] else "", head.end()), {}, "", 0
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
            check_counts(0, rows)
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
    yield (mesh := Field(MESH, lambda _: _mesh(grid), stated[:1] or [math.nan]))
    for (at, name), values in sorted(data.items()):
        if at and not name.startswith("vtk"):
            read = partial(lambda stored, _: stored, values)
            yield mesh.with_values(name, read, values.shape[1] == 1, at == "CELL_DATA")


def _cells(cursor: _Cursor, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of all cells in a row, and where each cell ends."""
    check_counts(0, count)
    if words := cursor.words("OFFSETS"):  # since version 5
        ends = cursor.numbers(count, 1, words[1])[1:, 0]
        return cursor.numbers(size, 1, cursor.words()[1])[:, 0], ends
    listed, starts = cursor.numbers(size, 1, "int")[:, 0], [0]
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
