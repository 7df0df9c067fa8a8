"""Legacy VTK files, through meshio. Its reader is called directly, as `meshio.read` may exit."""

import contextlib
import io
import math
import re
from pathlib import Path

import numpy as np

from fracverify.readers.fields.contents import Contents, Field, Snapshot, at_centres, check_counts
from fracverify.readers.fields.shapes import block

_TIME = re.compile(rb"(?im)^(?:timevalue|time|t) +1 +1 +(double|float) *\r?\n")


def read_vtk_legacy(path: Path) -> Contents:
    import meshio

    raw = path.read_bytes()
    # A structured grid is a few bytes long however many points it declares.
    for sides in re.findall(rb"(?im)^ *DIMENSIONS\s+(\d+)\s+(\d+)\s+(\d+)", raw):
        check_counts(math.prod(map(int, sides)))
    for count in re.findall(rb"(?im)^ *(?:POINTS|POINT_DATA) +(\d+)", raw):
        check_counts(int(count))
    for count in re.findall(rb"(?im)^ *(?:CELLS|CELL_TYPES|CELL_DATA) +(\d+)", raw):
        check_counts(0, int(count))
    # meshio comments on sections that it skips, none of which matter here.
    with contextlib.redirect_stderr(io.StringIO()):
        stored = meshio.vtk.read(path)
    mesh = Snapshot(stored.points, [block(cells.type, cells.data) for cells in stored.cells])
    times = [_stated_time(raw)]

    def on_cells(parts: list[np.ndarray]) -> Field:
        return Field(
            lambda _: at_centres(mesh, np.concatenate(parts)), times, not stored.point_data
        )

    def on_points(values: np.ndarray) -> Field:
        return Field(lambda _: mesh.with_values(values), times, values.size == len(values))

    fields = {name: on_cells(parts) for name, parts in stored.cell_data.items()}
    fields |= {name: on_points(values) for name, values in stored.point_data.items()}
    return Contents(lambda: mesh, {name: f for name, f in fields.items() if name[:3] != "vtk"})


def _stated_time(raw: bytes) -> float:
    """meshio drops the field data of a grid."""
    if not (found := _TIME.search(raw)):
        return math.nan
    if raw.split(b"\n", 3)[2].strip().upper() == b"ASCII":
        return float(raw[found.end() : found.end() + 100].split()[0])
    return float(np.frombuffer(raw, ">f8" if len(found[1]) == 6 else ">f4", 1, found.end())[0])
