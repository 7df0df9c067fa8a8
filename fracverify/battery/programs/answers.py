"""A program's answer: three arrays of doubles, each after its rank and its extents."""

import math
from pathlib import Path

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.calling import SolverError
from fracverify.battery.declared.solution import Solution

MOST_NUMBERS = 250_000_000


def read_arrays(path: Path) -> list[Array] | None:
    """The points, values and times, or None while the file is incomplete."""
    places, start = [], 0
    with path.open("rb") as file:
        available = file.seek(0, 2) // 8
        for _ in range(3):
            file.seek(8 * start)
            head = np.fromfile(file, float, 9)
            if not head.size:
                return None
            if head[0] not in range(9):
                raise ValueError(f"an array has the rank {head[0]:g}")
            extents = head[1 : 1 + int(head[0])]
            if not all(extent >= 0 and extent.is_integer() for extent in extents.tolist()):
                raise ValueError(f"an array has the extents {extents.tolist()}")
            shape = tuple(map(int, extents))
            if math.prod(shape) > MOST_NUMBERS:
                raise ValueError(f"an array has over {MOST_NUMBERS:,} entries; return fewer times")
            places.append((start + 1 + int(head[0]), shape))
            start = places[-1][0] + math.prod(shape)
            if start > available:
                return None
    return [np.fromfile(path, float, math.prod(s), offset=8 * at).reshape(s) for at, s in places]


def readings(arrays: list[Array], dim: int, by_columns: bool) -> dict[int | None, Solution]:
    """Each way to read the arrays, by the axis of the values that is time: first, last or none.

    Rows and columns of length 1 do not count. Messages give shapes as the program saw them.
    """
    points, values, times = (np.atleast_1d(array.squeeze()) for array in arrays)
    shown = [" x ".join(map(str, a.shape[:: -1 if by_columns else 1])) or "1" for a in arrays]
    if dim == 1:
        points = points[None]
    elif points.ndim == 2 and len(points) != dim:
        points = points.T
    if len(points) != dim or points.ndim not in (2, dim + 1):
        wanted = "a vector" if dim == 1 else f"{dim} coordinates for each, or {dim} grid arrays"
        raise SolverError(f"the program returned its points as {shown[0]}", f"Return {wanted}.")

    flat = points.reshape(dim, -1)
    one_time = [points.shape[1:], flat.shape[1:]]
    if values.shape in one_time:
        return {None: Solution(flat, values.ravel())}
    found: dict[int | None, Solution] = {}
    for axis in (0, -1):
        rows = np.moveaxis(values, axis, 0)
        if rows.shape[1:] in one_time and len(rows) == times.size:
            found[axis] = Solution(flat, rows.reshape(times.size, -1), times.ravel())
    if not found:
        raise SolverError(
            f"the program returned {shown[1]} values for {flat.shape[1]} points and "
            f"{times.size or 'no'} times",
            "Return a value for each point and each time, or only the values at the final time.",
        )
    return found
