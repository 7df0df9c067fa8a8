"""What a file of meshes or solutions holds, whatever its format, and the limits on its size."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fracverify.base.errors import InputError

MAX_BYTES = 2**30
MAX_POINTS = 5_000_000
MAX_CELLS = 25_000_000


@dataclass(frozen=True)
class Contents:
    """Arrays as stored: one row a point or a cell. Cells count from 0 and have meshio's names."""

    points: np.ndarray | None
    cells: list[tuple[str, np.ndarray]] = field(default_factory=list)
    fields: dict[str, np.ndarray] = field(default_factory=dict)
    time: float | None = None


def check_bytes(count: int) -> None:
    if count > MAX_BYTES:
        raise InputError(
            f"it holds {count / 2**30:.3g} GiB of data; the limit is {MAX_BYTES / 2**30:g} GiB"
        )


def check_counts(points: int, cells: int = 0) -> None:
    for count, limit, kind in (points, MAX_POINTS, "points"), (cells, MAX_CELLS, "cells"):
        if count > limit:
            raise InputError(f"it has {count:,} {kind}; the limit is {limit:,}")


def check_file(path: Path) -> None:
    if not path.is_file():
        raise InputError("it is not a regular file" if path.exists() else "there is no such file")
    if not path.stat().st_size:
        raise InputError("the file is empty")
    check_bytes(path.stat().st_size)


@contextmanager
def about(name: object) -> Iterator[None]:
    """Put the file's name before the messages raised in the block, unless they have it."""
    try:
        yield
    except InputError as error:
        if str(name) in str(error):
            raise
        raise InputError(f"{name}: {error}") from error


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file, which can be anything, into a message."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        detail = f" ({type(error).__name__}: {error!s:.200})" if str(error) else ""
        raise InputError(f"it cannot be read as {kind}{detail}") from error
