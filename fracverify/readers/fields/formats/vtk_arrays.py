"""The arrays of an XML file of VTK: text, base64 or raw, inline or appended, compressed or not."""

import base64
import lzma
import math
import re
import zlib
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import Block, check_bytes
from fracverify.readers.fields.shapes import block
from fracverify.readers.fields.times import seconds_in

TIME_NAMES = ("timevalue", "time", "t")
_APPENDED = re.compile(rb"<AppendedData\b([^>]{0,200})>\s*_")


class _Stream:
    """Bytes from raw or base64 data. The latter may be padded after the header too."""

    def __init__(self, data: bytes | memoryview, encoded: bool) -> None:
        self._data, self._encoded, self._ready = memoryview(data), encoded, bytearray()

    def read(self, count: int) -> bytes:
        while len(self._ready) < count:
            missing = count - len(self._ready)
            chunk = bytes(self._data[: -4 * (missing // -3) if self._encoded else missing])
            if not chunk:
                raise InputError("its data end too soon; the file may be cut off")
            if self._encoded and b"=" in chunk:
                chunk = chunk[: chunk.index(b"=") // 4 * 4 + 4]
            self._data = self._data[len(chunk) :]
            self._ready += base64.b64decode(chunk, validate=True) if self._encoded else chunk
        taken, self._ready = bytes(self._ready[:count]), self._ready[count:]
        return taken


class VtkFile:
    def __init__(self, path: Path) -> None:
        raw = path.read_bytes()
        if found := _APPENDED.search(raw):
            self._appended, self._encoded = memoryview(raw)[found.end() :], b"base64" in found[1]
            raw = raw[: found.start()] + b"</VTKFile>"
        self.root = ElementTree.fromstring(raw.lstrip())
        if self.root.tag != "VTKFile":
            raise InputError("it is not a VTK file, as it does not begin with <VTKFile>")
        self._order = ">" if self.root.get("byte_order") == "BigEndian" else "<"

    def time(self) -> float:
        """NaN if it states none."""
        named = {a.get("Name", "").lower(): a for a in self.root.iterfind("*/FieldData/DataArray")}
        for array in (named[name] for name in TIME_NAMES if name in named):
            unit = seconds_in(array.findtext("*[@name='UNITS_LABEL']", ""))
            return float(self.array(array, 1)[0, 0]) * unit
        return math.nan

    def array(self, element: Element, rows: int) -> np.ndarray:
        """As (rows, components). No more than that is ever unpacked."""
        dtype, width = self._dtype(element.attrib["type"]), components(element)
        check_bytes(rows * width * dtype.itemsize)
        text = " ".join(filter(None, [element.text, *(child.tail for child in element)]))
        layout = element.get("format", "ascii").lower()
        if not rows:
            numbers = np.zeros(0, dtype)
        elif layout == "ascii":
            numbers = np.fromstring(text.strip(), sep=" ").astype(dtype)
        else:
            if layout == "appended":
                stream = _Stream(self._appended[int(element.attrib["offset"]) :], self._encoded)
            else:
                stream = _Stream("".join(text.split()).encode(), True)
            numbers = np.frombuffer(self._unpack(stream, rows * width * dtype.itemsize), dtype)
        if len(numbers) != rows * width:
            raise InputError(
                f"its array {element.get('Name', '')!r:.60} has {len(numbers):,} numbers, "
                f"not {rows * width:,}"
            )
        return numbers.astype(dtype.newbyteorder("=")).reshape(rows, width)

    def _dtype(self, name: str) -> np.dtype:
        if not re.fullmatch(r"(u?int|float)\d\d?", name.lower()):
            raise InputError(f"it has an array of the type {name!r:.30}, not of numbers")
        return np.dtype(self._order + np.dtype(name.lower()).str[1:])

    def _unpack(self, stream: _Stream, size: int) -> bytes:
        word = self._dtype(self.root.get("header_type", "UInt32"))

        def words(count: int) -> list[int]:
            return list(np.frombuffer(stream.read(count * word.itemsize), word).tolist())

        if not (compressor := self.root.get("compressor")):
            # Some programs count the header in, or write no true length.
            words(1)
            return stream.read(size)
        count, full, last = words(3)
        if not 0 < count <= size or (count - 1) * full + (last or full) != size:
            raise InputError("its compressed data do not have the size that its mesh calls for")
        sizes = [full] * (count - 1) + [last or full]
        packed = zip(words(count), sizes, strict=True)
        return b"".join(_expand(compressor, stream.read(length), room) for length, room in packed)


def components(element: Element) -> int:
    """dolfinx writes 0 for a scalar."""
    return max(1, int(element.get("NumberOfComponents") or 1))


def cell_blocks(nodes: np.ndarray, ends: np.ndarray, types: np.ndarray | int) -> list[Block]:
    """From the nodes of all cells in a row, where each cell ends, and VTK's number for its kind."""
    from meshio._vtk_common import vtk_to_meshio_type

    names = vtk_to_meshio_type | {2: "polyvertex", 4: "polyline", 11: "voxel"}
    sizes = np.diff(ends.astype(np.intp), prepend=0)
    if sizes.min(initial=1) < 1 or ends.max(initial=0) > len(nodes):
        raise InputError("the offsets of its cells do not fit their points")
    keys, blocks = 256 * sizes + types, []
    for key in np.unique(keys).tolist():
        size, kind = divmod(key, 256)
        rows = nodes[ends[keys == key, None] - np.arange(size, 0, -1)]
        blocks.append(block(names.get(kind, f"VTK {kind}."), rows))
    return blocks


def _expand(compressor: str, packed: bytes, room: int) -> bytes:
    if compressor == "vtkLZ4DataCompressor":
        import lz4.block

        return bytes(lz4.block.decompress(packed, uncompressed_size=room))
    if compressor == "vtkLZMADataCompressor":
        return lzma.LZMADecompressor(memlimit=2**28).decompress(packed, room + 1)
    if compressor == "vtkZLibDataCompressor":
        return zlib.decompressobj().decompress(packed, room + 1)
    raise InputError(f"it uses the unknown compressor {compressor!r:.60}")
