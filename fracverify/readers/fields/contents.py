"""What a file of meshes or solutions holds, whatever its format, and the limits on its size."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from fracverify.base.errors import InputError

MAX_BYTES = 2**30
MAX_POINTS = 5_000_000
MAX_CELLS = 25_000_000
MAX_PARTS = 100_000
MESH = "\0"  # the name of the field that has points and cells, but no values

# A shape such as "triangle", and a row of point numbers from 0 for each cell, corners first.
Block: TypeAlias = tuple[str, np.ndarray]


@dataclass(frozen=True)
class Snapshot:
    """Points (n, dim), cells and the values of one field at one time, as they are stored.

    The values belong to the points numbered `at`, or else to all. `remark` says how they were read.
    """

    points: np.ndarray | None
    cells: Sequence[Block] = ()
    values: np.ndarray | None = None
    at: np.ndarray | None = None
    remark: str = ""


@dataclass(frozen=True)
class Field:
    """What every reader yields. Only `load(k)` decodes arrays: those of the step at `times[k]`.

    A time is NaN if the file does not state it. A field that is not `likely` to be the solution,
    such as a vector, must be asked for by name, and so must one `at_cells` beside any at the
    points. With `rival_times`, there is one step, and the file disagrees with itself about its
    time. `time_grid` holds the solver's times if the file has them but not their steps.
    """

    name: str
    load: Callable[[int], Snapshot]
    times: Sequence[float] = (math.nan,)
    likely: bool = True
    at_cells: bool = False
    rival_times: bool = False
    time_grid: Sequence[float] = ()

    @classmethod
    def of(cls, name: str, only_step: Snapshot) -> "Field":
        return cls(name, lambda _: only_step)

    def with_values(
        self, name: str, read: Callable[[int], np.ndarray], is_scalar: bool, at_cells: bool
    ) -> "Field":
        """On this mesh. `read(n)` gives n rows: for the points, or for finite volumes' cells."""

        def load(step: int) -> Snapshot:
            mesh = self.load(step)
            assert mesh.points is not None
            if not at_cells:
                return replace(mesh, values=read(len(mesh.points)))
            if {shape for shape, _ in mesh.cells} not in ({"line"}, {"quad"}, {"hexahedron"}):
                raise InputError(
                    "its values belong to cells, which is read only for intervals, quadrilaterals "
                    "and hexahedra; save values at the points"
                )
            centres = np.vstack([mesh.points[n].mean(axis=1, dtype=float) for _, n in mesh.cells])
            return Snapshot(centres, (), read(len(centres)), None, "values at the centres of cells")

        return Field(name, load, self.times, is_scalar, at_cells)


def gathered(parts: Iterable[Field]) -> dict[str, Field]:
    """Parts of one name are the steps of one field, and those of one time its pieces."""
    found: dict[tuple[bool, str], dict[float, list[Field]]] = {}
    for part in parts:
        steps = found.setdefault((part.at_cells, part.name), {})
        steps.setdefault(part.times[0], []).append(part)

    def whole(steps: dict[float, list[Field]]) -> Field:
        pieces = list(steps.values())
        if len(pieces) == len(pieces[0]) == 1:
            return pieces[0][0]
        return replace(pieces[0][0], load=lambda k: _joined(pieces[k]), times=list(steps))

    # Values at the points hide those of the same name at the cells.
    return {name: whole(found.get((False, name), steps)) for (_, name), steps in found.items()}


def _joined(parts: Sequence[Field]) -> Snapshot:
    """The pieces of a partitioned mesh as one. Points that they share stay repeated."""
    if len(parts) == 1:
        return parts[0].load(0)
    kept, cells, count, cell_count = [], [], 0, 0
    for piece in (part.load(0) for part in parts):
        if piece.points is not None and len(piece.points):
            kept.append(piece)
            cells += [(shape, nodes.astype(np.intp) + count) for shape, nodes in piece.cells]
            if any(((n < 0) | (n >= len(piece.points))).any() for _, n in piece.cells):
                raise InputError(
                    f"a cell refers to a point not among its {len(piece.points)} points"
                )
            count += len(piece.points)
            cell_count += sum(len(nodes) for _, nodes in piece.cells)
            check_counts(count, cell_count)
    if not kept:
        raise InputError("it has no points")
    values = [piece.values for piece in kept if piece.values is not None]
    points = np.concatenate([piece.points for piece in kept if piece.points is not None])
    return Snapshot(points, cells, np.concatenate(values) if values else None, None, kept[0].remark)


def companion(path: Path, name: str) -> Path:
    """The file that `path` names, which must lie in its folder or below, also after links."""
    found = (path.parent / name.strip().replace("\\", "/")).resolve()
    if not found.is_relative_to(path.parent.resolve()):
        raise InputError(f"it names {name!r:.100}, which lies outside its folder; move it there")
    if not found.is_file():
        raise InputError(f"its data file {name!r:.100} is missing")
    check_bytes(found.stat().st_size)
    return found


def check_parts(count: int, kind: str) -> None:
    if count > MAX_PARTS:
        raise InputError(f"it has over {MAX_PARTS:,} {kind}, which is the limit")


def check_bytes(count: int) -> None:
    if count > MAX_BYTES:
        raise InputError(
            f"it holds {count / 2**30:.3g} GiB of data; the limit is {MAX_BYTES / 2**30:g} GiB"
        )


def check_counts(points: int, cells: int = 0) -> None:
    for count, limit, kind in (points, MAX_POINTS, "points"), (cells, MAX_CELLS, "cells"):
        if count < 0:
            raise InputError(f"it declares {count:,} {kind}")
        if count > limit:
            raise InputError(f"it has {count:,} {kind}; the limit is {limit:,}")


def check_file(path: Path) -> None:
    if not path.is_file():
        raise InputError("it is not a regular file" if path.exists() else "there is no such file")
    if not path.stat().st_size:
        raise InputError("the file is empty")
    check_bytes(path.stat().st_size)


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file, which can be anything, into a message."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        detail = f" ({type(error).__name__}: {error!s:.200})" if str(error) else ""
        raise InputError(f"it cannot be read as {kind}{detail}") from error
