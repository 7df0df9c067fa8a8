"""Gmsh files, read through meshio.

meshio takes node data to be listed in the order of the nodes, whereas Gmsh ties them together by
tags. So the tags are read here, and the data put in order.
"""

import io
import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from fracverify.base.arrays import Indices
from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import MAX_CELLS, Contents, check_counts, parsing
from fracverify.readers.fields.mesh_formats import contents_of


def read_gmsh(path: Path) -> Contents:
    import meshio

    raw = path.read_bytes()
    header = re.search(rb"\$MeshFormat\s+(\S+)\s+([01])", raw)
    if not header:
        raise InputError(
            "it is not a Gmsh file, as it has no $MeshFormat section "
            '(meshio writes .msh as ANSYS unless given file_format="gmsh")'
        )
    version, binary = header[1].decode("latin-1"), header[2] == b"1"
    if version not in ("2", "2.0", "2.1", "2.2", "4.1"):
        raise InputError(f"Gmsh format {version:.10} is not read; save it as version 2.2 or 4.1")
    if not binary and b"np.float" in raw:
        raise InputError("meshio wrote its numbers as 'np.float64(...)'; write it with binary=True")
    with parsing("Gmsh"):
        tags = _node_tags(_sections(raw, b"Nodes")[0], version, binary)
        if tags.max() > MAX_CELLS:  # meshio allocates an entry for every possible tag
            raise InputError(f"it has a node tag above {MAX_CELLS:,}; renumber the nodes")
        data = dict(_data_tags(section, binary) for section in _sections(raw, b"NodeData"))
        for name, listed in data.items():
            if not np.array_equal(np.sort(listed), np.sort(tags)):
                raise InputError(f"its field {name!r:.80} does not have one value at every node")
        contents = contents_of(meshio.gmsh.read(path))
    rank = np.argsort(np.argsort(tags))
    fields = {name: contents.fields[name][np.argsort(data[name])][rank] for name in data}
    return replace(contents, fields=fields)


def _sections(raw: bytes, name: bytes) -> list[io.BytesIO]:
    """The file from the beginning of each section of that name."""
    streams = []
    for found in re.finditer(rb"\$%b *\r?\n" % name, raw):
        streams.append(io.BytesIO(raw))
        streams[-1].seek(found.end())
    return streams


def _first_column(stream: io.BytesIO, count: int) -> Indices:
    return np.array([int(stream.readline().split()[0]) for _ in range(count)], dtype=np.intp)


def _node_tags(stream: io.BytesIO, version: str, binary: bool) -> Indices:
    def integers(layout: str) -> list[int]:
        if binary:
            return list(struct.unpack(layout, stream.read(struct.calcsize(layout))))
        return [int(word) for word in stream.readline().split()]

    if version != "4.1":
        count = int(stream.readline())
        check_counts(count)
        return np.arange(1, count + 1) if binary else _first_column(stream, count)
    blocks, total, _, _ = integers("=4Q")
    check_counts(total)
    tags = []
    for _ in range(blocks):
        count = integers("=3iQ")[3]
        if binary:
            tags.append(np.frombuffer(stream.read(8 * count), np.int64))
            stream.seek(24 * count, io.SEEK_CUR)
        else:
            tags.append(_first_column(stream, count))
            for _ in range(count):
                stream.readline()
    return np.concatenate(tags)


def _data_tags(stream: io.BytesIO, binary: bool) -> tuple[str, Indices]:
    """The name of a field, and the nodes of its values."""
    strings, _, integers = ([next(stream) for _ in range(int(stream.readline()))] for _ in range(3))
    count = int(integers[2])
    check_counts(count)
    # meshio refuses binary data that are not listed as 1, 2, 3, ...
    tags = np.arange(1, count + 1) if binary else _first_column(stream, count)
    return strings[0].decode().strip().replace('"', ""), tags
