"""How coarsely numbers were stored, judged from the numbers themselves."""

import math
from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Array

_DOUBLE_DIGITS = 16
_SINGLE_DIGITS = 7
_SAMPLE = 2000


class Precision(NamedTuple):
    """Significant digits, and the largest absolute error that rounding to them can have made."""

    digits: int
    rounding: float


def stored_precision(numbers: Array) -> Precision:
    """The fewest significant digits that give back all numbers; 7 for single precision.

    Numbers that are short by nature, such as 0.25, cannot be told from rounded ones.
    """
    sizes = np.unique(np.abs(numbers[np.isfinite(numbers) & (numbers != 0)]))
    if not sizes.size:
        return Precision(_DOUBLE_DIGITS, 0.0)
    sizes = sizes[:: -max(1, len(sizes) // _SAMPLE)]  # the largest first
    mantissas = (np.format_float_scientific(size).partition("e")[0] for size in sizes)
    digits = min(_DOUBLE_DIGITS, max(map(len, mantissas)) - 1)
    if digits > 3 and np.finfo(np.float32).max > sizes[0]:
        singles = sizes.astype(np.float32)
        if np.array_equal(singles, sizes):
            # Decimals that were read into single precision still show through it.
            shortest = max(len(np.format_float_scientific(s).partition("e")[0]) for s in singles)
            digits = min(digits, shortest - 1, _SINGLE_DIGITS)
        elif digits > _SINGLE_DIGITS + 1 and np.allclose(singles, sizes, 10.0 ** (1 - digits), 0):
            digits = _SINGLE_DIGITS  # single precision, printed at length
    return Precision(digits, 10.0 ** (math.floor(math.log10(sizes[0])) + 1 - digits) / 2)


def coordinate_tolerance(points: Array) -> float:
    """How far rounding, to four digits at worst, can have moved one of the (dim, n) points."""
    size = float(np.abs(points).max())
    return len(points) * (min(stored_precision(points).rounding, 5e-4 * size) + 1e-13 * size)


def coordinate_rounding(points: Array) -> float:
    """How far rounding did move the (dim, n) points: not at all if they lie on an even lattice."""
    for axis in points:
        offsets = np.unique(axis) - axis.min()
        multiples = offsets / np.diff(offsets).min(initial=np.inf)
        if multiples[-1] > 1e4 or np.abs(multiples - multiples.round()).max() > 1e-9:
            precision = stored_precision(points)
            # Three digits or fewer were chosen, not rounded.
            return precision.rounding if precision.digits > 3 else 0.0
    return 0.0
