"""Gmsh files of the versions 2 and 4.1, as text or binary."""

import math
import re
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import MESH, Field, Snapshot, check_counts, check_parts
from fracverify.readers.fields.formats.cursor import Cursor
from fracverify.readers.fields.shapes import SHAPES, block

_SECTION = re.compile(rb"\$(\w+)[ \t]*\r?\n")
_Lookup = Callable[[np.ndarray], np.ndarray]
# From the tags of nodes to their numbers; tables of the tags of cells and their nodes; the mesh.
_Mesh = tuple[_Lookup, list[np.ndarray], Snapshot]
# The kind of a section of values, the place of its numbers, its components and its rows.
_Values = tuple[str, Cursor, int, int]


def read_gmsh(path: Path) -> Iterator[Field]:
    raw = path.read_bytes()
    header = re.search(rb"\$MeshFormat\s+(\S+)\s+([01])", raw)
    if not header:
        raise InputError(
            "it is not a Gmsh file, as it has no $MeshFormat section "
            '(meshio writes .msh as ANSYS unless given file_format="gmsh")'
        )
    version, order = header[1].decode("latin-1"), "<" * int(header[2])
    if version not in ("2", "2.0", "2.1", "2.2", "4.1"):
        raise InputError(f"Gmsh format {version:.10} is not read; save it as version 2.2 or 4.1")
    if not order and b"np.float" in raw:
        raise InputError("meshio wrote its numbers as 'np.float64(...)'; write it with binary=True")
    nodes, mesh = Cursor(b"", order), _no_mesh
    fields: dict[tuple[str, bool], dict[tuple[int, float], tuple[Callable, list[_Values]]]] = {}
    for kind, body in _sections(raw):
        cursor = Cursor(body, order)
        if kind == "Nodes":
            nodes = cursor
        elif kind == "Elements":
            mesh = cache(partial(_mesh, nodes, cursor, version == "4.1"))
        elif kind in ("NodeData", "ElementNodeData"):
            names, reals, integers = _tags(cursor), _tags(cursor), _tags(cursor)
            step, width, count = map(int, integers[:3])
            steps = fields.setdefault((names[0].strip('"'), width == 1), {})
            # Each partition may have a section of its own.
            _, parts = steps.setdefault((step, float(reals[0]) if reals else math.nan), (mesh, []))
            parts.append((kind, cursor, width, count))
    yield Field(MESH, lambda _: mesh()[2])
    for (name, is_scalar), steps in fields.items():
        if not name.startswith("gmsh:"):
            load = partial(_values, name, list(steps.values()))
            yield Field(name, load, [time for _, time in steps], is_scalar)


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


def _tags(cursor: Cursor) -> list[str]:
    check_parts(count := int(cursor.line()), "tags")
    return [cursor.line() for _ in range(count)]


def _mesh(nodes: Cursor, elements: Cursor, is_modern: bool) -> _Mesh:
    listed = np.vstack(list(_nodes(copy(nodes), is_modern)))
    found = list(_cells(elements) if is_modern else _old_cells(elements))
    number = _lookup(listed[:, 0])
    cells = [block(kind, number(rows[:, 1:])) for kind, rows in found]
    return number, [rows for _, rows in found], Snapshot(listed[:, 1:4], cells)


def _nodes(cursor: Cursor, is_modern: bool) -> Iterator[np.ndarray]:
    """Tables with rows of a node's tag and its coordinates."""
    if not is_modern:
        check_counts(count := int(cursor.line()))
        yield cursor.table(count, ("i4", 1), ("f8", 3))
        return
    blocks, total, _, _ = cursor.integers(("i8", 4))
    check_counts(total)
    for _ in range(blocks):
        dim, _, parametric, count = cursor.integers(("i4", 3), ("i8", 1))
        tags = cursor.table(count, ("i8", 1))
        yield np.hstack([tags, cursor.table(count, ("f8", 3 + dim * parametric))[:, :3]])


def _cells(cursor: Cursor) -> Iterator[tuple[str, np.ndarray]]:
    """Kinds of cells, with rows of a cell's tag and those of its nodes."""
    blocks, total, _, _ = cursor.integers(("i8", 4))
    check_counts(0, total)
    for _ in range(blocks):
        _, _, code, count = cursor.integers(("i4", 3), ("i8", 1))
        kind, width = _kind(code)
        yield kind, cursor.table(count, ("i8", 1 + width))


def _old_cells(cursor: Cursor) -> Iterator[tuple[str, np.ndarray]]:
    check_counts(0, left := int(cursor.line()))
    binary, rest = bool(cursor.order), cursor.raw[cursor.at :]
    listed = (
        np.frombuffer(rest, "<i4", len(rest) // 4) if binary else np.fromstring(rest, int, sep=" ")
    )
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
            raise InputError(f"it refers to the tag {unknown[0]:.0f}, which its mesh does not have")
        return found

    return places


def _values(
    name: str, steps: list[tuple[Callable[[], _Mesh], list[_Values]]], step: int
) -> Snapshot:
    mesh, parts = steps[step]
    number, cells, stored = mesh()
    tags, values = [], []
    for kind, cursor, width, count in parts:
        if kind == "NodeData":
            rows = copy(cursor).table(count, ("i4", 1), ("f8", width))
            tags.append(rows[:, 0])
        else:
            _, each = copy(cursor).integers(("i4", 2))
            rows = copy(cursor).table(count, ("i4", 2), ("f8", each * width))
            alike = np.vstack([table for table in cells if table.shape[1] == 1 + each])
            tags.append(alike[_lookup(alike[:, 0])(rows[:, 0]), 1:].ravel())
        values.append(rows[:, 1 if kind == "NodeData" else 2 :].reshape(-1, width))
    at = number(np.concatenate(tags))
    if not np.isin(np.concatenate([at[:0], *(n.ravel() for _, n in stored.cells)]), at).all():
        raise InputError(f"its field {name!r:.80} does not have a value at every node")
    return replace(stored, values=np.concatenate(values), at=at)
