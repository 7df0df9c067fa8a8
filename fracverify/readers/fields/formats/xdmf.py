"""XDMF files: single grids, partitions and time series, with data inline, in HDF5 or binary."""

import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import (
    MESH,
    Field,
    Snapshot,
    check_bytes,
    check_counts,
    check_parts,
    companion,
)
from fracverify.readers.fields.formats.hdf5 import read_dataset
from fracverify.readers.fields.shapes import block, grid_cells, grid_points
from fracverify.readers.fields.times import seconds_in


def read_xdmf(path: Path) -> Iterator[Field]:
    file = _Xdmf(path)
    grids = [found for top in file.root.iterfind("Domain/Grid") for found in _grids(top, math.nan)]
    check_parts(len(grids), "grids")
    for time, grid in grids:
        yield (mesh := Field(MESH, partial(file.mesh, grid), [time]))
        for item in grid.iterfind("Attribute"):
            kind = item.get("AttributeType", "Scalar").lower() == "scalar", _centre(item) == "cell"
            yield mesh.with_values(item.get("Name", "u"), partial(file.values, item), *kind)


def _centre(attribute: Element) -> str:
    return attribute.get("Center", "Node").lower()


def _grids(grid: Element, time: float) -> Iterator[tuple[float, Element]]:
    """The single grids in a grid, each with its time."""
    members, stated = grid.findall("Grid"), grid.find("Time")
    times = [time] * max(1, len(members))
    if stated is not None:
        unit = seconds_in(stated.get("Units", stated.get("Unit", "")))
        text = stated.get("Value") or "".join(stated.itertext())
        listed = [unit * float(word) for word in text.split()]
        if stated.get("TimeType", "").lower() == "hyperslab":
            listed = [listed[0] + k * listed[1] for k in range(len(times))]
        times = listed * len(times) if len(listed) == 1 else listed
    if not members:
        yield times[0], grid
    for member, own in zip(members, times if members else [], strict=True):
        yield from _grids(member, own)


class _Xdmf:
    def __init__(self, path: Path) -> None:
        self._path, self.root = path, ElementTree.parse(path).getroot()

    def values(self, attribute: Element, rows: int) -> np.ndarray:
        if _centre(attribute) not in ("node", "cell"):
            raise InputError(
                f"its field {attribute.get('Name')!r:.60} is not given at the nodes; in FEniCS "
                "use write, not write_checkpoint"
            )
        return self._data(attribute.findall("DataItem")[0]).reshape(rows, -1)

    def mesh(self, grid: Element, _: int) -> Snapshot:
        from meshio.xdmf.common import translate_mixed_cells

        topology, geometry = self._part(grid, "Topology"), self._part(grid, "Geometry")
        kind = topology.get("TopologyType") or topology.attrib["Type"]
        sides = (topology.get("Dimensions") or topology.get("NumberOfElements", "")).split()[::-1]
        if kind.lower().endswith("mesh"):
            cells = [grid_cells([int(side) for side in sides])]
        else:
            nodes = self._data(topology.findall("DataItem")[0]).astype(np.intp)
            if kind.lower() == "mixed":
                cells = [block(b.type, b.data) for b in translate_mixed_cells(nodes.ravel())]
            else:
                rows = nodes if nodes.ndim == 2 else nodes.reshape(int(sides[-1]), -1)
                cells = [block(kind, rows)]
        layout = (geometry.get("GeometryType") or geometry.get("Type", "XYZ")).upper()
        items = [self._data(item).ravel() for item in geometry.findall("DataItem")[:3]]
        if layout.startswith("ORIGIN"):  # these list z first
            axes = zip(items[0][::-1], items[1][::-1], map(int, sides), strict=True)
            points = grid_points([start + step * np.arange(count) for start, step, count in axes])
        elif layout.startswith("V"):
            points = grid_points(items)
        else:
            points = np.column_stack(items) if "_" in layout else items[0].reshape(-1, len(layout))
        check_counts(len(points))
        return Snapshot(points, cells)

    def _part(self, grid: Element, tag: str) -> Element:
        """A grid's own, or that of the grid which it includes by name, or else the file's first."""
        if (own := grid.find(tag)) is not None and len(own) + len(own.get("Dimensions", "")):
            return own
        pointers = " ".join(child.get("xpointer", "") for child in grid)
        names = re.findall(r"@Name=[\"']([^\"']*)", pointers)
        named = [other for other in self.root.iter("Grid") if other.get("Name") in names]
        for holder in (*named[::-1], self.root):
            if (found := holder.find(f".//{tag}")) is not None:
                return found
        raise InputError(f"it has no {tag}; save the mesh in the same file as the values")

    def _data(self, item: Element) -> np.ndarray:
        if target := item.get("Reference"):
            target = (item.text or "").strip() if target == "XML" else target
            item = self.root.findall("." + target.removeprefix("/Xdmf"))[0]
        if item.get("ItemType", "Uniform").lower() != "uniform":
            raise InputError(
                f"its data items of the type {item.get('ItemType')!r:.30} are not read"
            )
        shape = [int(side) for side in item.attrib["Dimensions"].split()]
        check_bytes(8 * math.prod(shape))
        text, layout = (item.text or "").strip(), item.get("Format", "XML").upper()
        if layout == "HDF":
            name, _, dataset = text.rpartition(":")
            return read_dataset(companion(self._path, name), dataset).reshape(shape)
        if layout != "BINARY":
            return np.fromstring(text, sep=" ").reshape(shape)
        kind = (item.get("NumberType") or item.get("DataType", "Float"))[0].lower()
        order = ">" if item.get("Endian") == "Big" else "<"
        dtype = np.dtype(f"{order}{kind}{int(item.get('Precision', 4))}")
        source, start = companion(self._path, text), int(item.get("Seek", 0))
        return np.fromfile(source, dtype, math.prod(shape), offset=start).reshape(shape)
