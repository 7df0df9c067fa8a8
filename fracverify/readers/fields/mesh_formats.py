"""VTU, legacy VTK and XDMF files, read through meshio within the size limits.

meshio's readers are called directly, since `meshio.read` prints and exits on a bad file.
"""

import lzma
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import (
    MAX_BYTES,
    Contents,
    check_bytes,
    check_counts,
    parsing,
)

# Room for 500 numbers at each point and cell.
_BYTES_PER_ENTITY = 4000


def contents_of(mesh: Any) -> Contents:
    """The contents of a meshio mesh."""
    return Contents(mesh.points, [(b.type, b.data) for b in mesh.cells], dict(mesh.point_data))


@dataclass
class _BoundedCodec:
    """Stands in for zlib or lzma, and stops when the data outgrow the mesh they belong to."""

    decompressor: Callable[[], Any]
    room: int

    def decompress(self, block: bytes) -> bytes:
        data: bytes = self.decompressor().decompress(block, self.room + 1)
        self.room -= len(data)
        if self.room < 0:
            raise InputError("its compressed data expand past the limit for a mesh of its size")
        return data


def read_vtu(path: Path) -> Contents:
    from unittest.mock import patch

    import meshio

    pieces = re.findall(rb"<Piece\b[^>]{0,1000}>", path.read_bytes())
    if len(pieces) > 1:  # meshio would keep only the cells of the last
        raise InputError(f"it has {len(pieces)} pieces; merge them into one")
    points, cells = (
        sum(map(int, re.findall(rb"NumberOf%b\s*=\s*.\s*(\d+)" % kind, b"".join(pieces))))
        for kind in (b"Points", b"Cells")
    )
    check_counts(points, cells)
    if points and not cells:
        raise InputError("it has no cells; add them, or save the points as a table")
    room = min(MAX_BYTES, 2**20 + _BYTES_PER_ENTITY * (points + cells))
    with (
        parsing("VTU"),
        patch("meshio.vtu._vtu.zlib", _BoundedCodec(zlib.decompressobj, room)),
        patch("meshio.vtu._vtu.lzma", _BoundedCodec(lzma.LZMADecompressor, room)),
    ):
        return contents_of(meshio.vtu.read(path))


def read_vtk(path: Path) -> Contents:
    import meshio

    with parsing("legacy VTK"):
        with path.open("rb") as stream:
            head = stream.read(4096)
        # A structured grid is a few bytes long however many points it declares.
        if sides := re.search(rb"(?i)DIMENSIONS\s+(\d+)\s+(\d+)\s+(\d+)", head):
            check_counts(int(sides[1]) * int(sides[2]) * int(sides[3]))
        return contents_of(meshio.vtk.read(path))


def read_xdmf(path: Path) -> Contents:
    """Of a time series, the last step."""
    import meshio

    with parsing("XDMF"):
        root = ElementTree.parse(path).getroot()
        series = root.findall("Domain/Grid[@CollectionType='Temporal']")
        last_steps = [collection.findall("Grid")[-1] for collection in series]
        # A step has a mesh of its own if the mesh may change with time.
        grids = [*last_steps, *root.iter("Grid")]
        mesh_grid = next(grid for grid in grids if grid.find("Geometry") is not None)
        items = {item for grid in (mesh_grid, *last_steps) for item in grid.iter("DataItem")}
        check_bytes(sum(_stored_bytes(item, path.parent) for item in items))
        if not series:
            return contents_of(meshio.xdmf.read(path))
        with meshio.xdmf.TimeSeriesReader(path) as reader:
            reader.mesh_grid = mesh_grid
            points, blocks = reader.read_points_cells()
            # FEniCSx writes one series a field, and meshio looks at one series only.
            reader.collection = last_steps
            steps = [reader.read_data(index) for index in range(len(last_steps))]
    time = max(step[0] for step in steps)
    fields = {name: data for t, found, _ in steps if t == time for name, data in found.items()}
    return Contents(points, [(block.type, block.data) for block in blocks], fields, time)


def _stored_bytes(item: ElementTree.Element, folder: Path) -> int:
    """The size, once expanded, of the data that an XDMF item keeps in another file."""
    import h5py

    if item.get("Format") not in ("HDF", "Binary"):
        return 0
    name, _, dataset = (item.text or "").strip().partition(":")
    companion = folder / name if dataset else Path(name)
    if not companion.is_file():
        raise InputError(f"its data file {name!r:.100} is missing")
    if not dataset:
        return companion.stat().st_size
    with h5py.File(companion, "r") as store:
        return int(store[dataset].nbytes)
