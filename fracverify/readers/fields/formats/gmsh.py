"""Gmsh files of the versions 2 and 4.1, as text or binary.

meshio drops the times and the node tags of values, keeps one step, and fails on partitions. Gmsh's
own library needs OpenGL, and runs the scripts that it finds beside a file.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import Contents, Field, Snapshot, check_counts, check_parts
from fracverify.readers.fields.shapes import SHAPES, block

_SECTION = re.compile(rb"\$(\w+)[ \t]*\r?\n")
_Lookup = Callable[[np.ndarray], np.ndarray]
# From the tags of nodes to their numbers; tables of the tags of cells and their nodes; the mesh.
_Mesh = tuple[_Lookup, list[np.ndarray], Snapshot]


class _Numbers:
    """The numbers of a section, after its first `lines` lines, which are text in any file."""

    def __init__(self, body: bytes, binary: bool, lines: int = 0) -> None:
        *self.head, body = body.split(b"\n", lines)
        self._binary, self._position = binary, 0
        self._data = body if binary else np.fromstring(body.strip(), sep=" ")

    def table(self, rows: int, *columns: tuple[str, int]) -> list[np.ndarray]:
        """An array for each group of columns, which is given by its binary type and its width."""
        widths = [w * (np.dtype(kind).itemsize if self._binary else 1) for kind, w in columns]
        start, self._position = self._position, self._position + rows * sum(widths)
        if min(rows, *widths) < 0 or self._position > len(self._data):
            raise InputError("a section holds fewer numbers than it declares")
        data = self._data[start : self._position]
        flat = np.frombuffer(data, np.uint8) if isinstance(data, bytes) else data
        parts = np.split(flat.reshape(rows, sum(widths)), np.cumsum(widths)[:-1], axis=1)
        convert = (lambda a, kind: a.copy().view(kind)) if self._binary else np.ndarray.astype
        return [convert(part, kind) for part, (kind, _) in zip(parts, columns, strict=True)]

    def rest(self) -> np.ndarray:
        """As integers of four bytes."""
        count = (len(self._data) - self._position) // (4 if self._binary else 1)
        return self.table(count, ("i4", 1))[0][:, 0]

    def integers(self, *columns: tuple[str, int]) -> list[int]:
        return [number for part in self.table(1, *columns) for number in part[0].tolist()]


def read_gmsh(path: Path) -> Contents:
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
    nodes, mesh = b"", _no_mesh
    steps: dict[str, dict[tuple[int, float], list[Callable[[], Snapshot]]]] = {}
    scalar = {}
    for kind, body in _sections(raw):
        if kind == "Nodes":
            nodes = body
        elif kind == "Elements":
            mesh = cache(partial(_mesh, nodes, body, version == "4.1", binary))
        elif kind in ("NodeData", "ElementNodeData"):
            lines, (names, reals, integers) = _tags(body)
            name, (step, width, count) = names[0].strip('"'), map(int, integers[:3])
            part = partial(
                _values, mesh, kind, partial(_Numbers, body, binary, lines), width, count
            )
            key = step, float(reals[0]) if reals else math.nan
            steps.setdefault(name, {}).setdefault(key, []).append(part)
            scalar[name] = width == 1
    fields = {
        name: Field(partial(_joined, name, [*found.values()]), [t for _, t in found], scalar[name])
        for name, found in steps.items()
        if not name.startswith("gmsh:")
    }
    return Contents(lambda: mesh()[2], fields)


def _no_mesh() -> _Mesh:
    raise InputError("it has no $Elements section before its values; save the mesh with them")


def _sections(raw: bytes) -> Iterator[tuple[str, bytes]]:
    end = count = 0
    while found := _SECTION.search(raw, end):
        check_parts(count := count + 1, "sections")
        if (end := raw.find(b"$End" + found[1], found.end())) < 0:
            raise InputError(f"its section ${found[1].decode():.40} has no end; it may be cut off")
        yield found[1].decode(), raw[found.end() : end]
        end += 1


def _tags(body: bytes) -> tuple[int, list[list[str]]]:
    """How many lines the string, real and integer tags of a field take, and those tags."""
    lines, used, tags = body[:10_000].split(b"\n"), 0, []
    for _ in range(3):
        end = used + 1 + int(lines[used])
        tags.append([line.decode(errors="replace").strip() for line in lines[used + 1 : end]])
        used = end
    return used, tags


def _mesh(nodes: bytes, elements: bytes, modern: bool, binary: bool) -> _Mesh:
    tags, points = _nodes(_Numbers(nodes, binary, 0 if modern else 1), modern)
    found = list(_cells(_Numbers(elements, binary, 0 if modern else 1), modern, binary))
    number = _lookup(tags)
    cells = [block(kind, number(rows[:, 1:])) for kind, rows in found]
    return number, [rows for _, rows in found], Snapshot(points, cells)


def _nodes(numbers: _Numbers, modern: bool) -> tuple[np.ndarray, np.ndarray]:
    if not modern:
        check_counts(int(numbers.head[0]))
        tags, points = numbers.table(int(numbers.head[0]), ("i4", 1), ("f8", 3))
        return tags[:, 0], points
    blocks, total, _, _ = numbers.integers(("i8", 4))
    check_counts(total)
    all_tags, all_points = [], []
    for _ in range(blocks):
        dim, _, parametric, count = numbers.integers(("i4", 3), ("i8", 1))
        all_tags += numbers.table(count, ("i8", 1))
        all_points.append(numbers.table(count, ("f8", 3 + dim * parametric))[0][:, :3])
    return np.concatenate(all_tags)[:, 0], np.concatenate(all_points)


def _cells(numbers: _Numbers, modern: bool, binary: bool) -> Iterator[tuple[str, np.ndarray]]:
    """Kinds of cells, with rows of a cell's tag and those of its nodes."""
    if modern:
        blocks, total, _, _ = numbers.integers(("i8", 4))
        check_counts(0, total)
        for _ in range(blocks):
            _, _, code, count = numbers.integers(("i4", 3), ("i8", 1))
            kind, width = _kind(code)
            yield kind, numbers.table(count, ("i8", 1 + width))[0]
        return
    left, listed = int(numbers.head[0]), numbers.rest()
    check_counts(0, left)
    while left > 0:
        first, second, labels = listed[:3].tolist()
        kind, width = _kind(first if binary else second)
        if labels < 0 or second < 1:
            raise InputError("its $Elements section is damaged")
        if binary and second > 1:  # many cells under one header
            rows, listed = np.split(listed[3:], [second * (1 + labels + width)])
            rows = rows.reshape(second, -1)
        else:  # as many cells with a header each as are alike
            size = 3 + binary + labels + width
            rows = listed[: size * min(left, 1000, len(listed) // size)].reshape(-1, size)
            headers = rows[:, 1 - binary : 3]
            rows = rows[: np.append((headers == headers[0]).all(axis=1), False).argmin()]
            rows, listed = rows[:, 3 * binary :], listed[rows.size :]
        yield kind, np.column_stack([rows[:, 0], rows[:, -width:]])
        left -= len(rows)


@cache
def _kind(code: int) -> tuple[str, int]:
    from meshio.gmsh import gmsh_to_meshio_type

    kind = gmsh_to_meshio_type.get(code, f"Gmsh {code}.")
    shape, _ = block(kind, np.zeros((0, 1000)))
    return kind, int(kind[len(shape) :] or SHAPES[shape].corners)


def _lookup(tags: np.ndarray) -> _Lookup:
    order = np.argsort(tags)

    def places(wanted: np.ndarray) -> np.ndarray:
        found: np.ndarray = order.take(np.searchsorted(tags, wanted, sorter=order), mode="clip")
        if (unknown := wanted[tags[found] != wanted]).size:
            raise InputError(f"it refers to the tag {unknown[0]}, which its mesh does not have")
        return found

    return places


def _values(
    mesh: Callable[[], _Mesh], kind: str, numbers: Callable[[], _Numbers], width: int, count: int
) -> Snapshot:
    number, cells, stored = mesh()
    if kind == "NodeData":
        tags, values = numbers().table(count, ("i4", 1), ("f8", width))
    else:
        _, each = numbers().integers(("i4", 2))
        listed, values = numbers().table(count, ("i4", 2), ("f8", each * width))
        rows = np.vstack([table for table in cells if table.shape[1] == 1 + each])
        tags = rows[_lookup(rows[:, 0])(listed[:, 0]), 1:]
    return replace(stored, values=values.reshape(-1, width), at=number(tags.ravel()))


def _joined(name: str, steps: list[list[Callable[[], Snapshot]]], step: int) -> Snapshot:
    """Each partition may have a section of its own."""
    parts = [part() for part in steps[step]]
    at = np.concatenate([part.at for part in parts if part.at is not None])
    if not np.isin(np.concatenate([at[:0], *(n.ravel() for _, n in parts[0].cells)]), at).all():
        raise InputError(f"its field {name!r:.80} does not have a value at every node")
    values = np.concatenate([part.values for part in parts if part.values is not None])
    return replace(parts[0], values=values, at=at)
