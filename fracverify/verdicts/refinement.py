"""The levels of a refinement study: sorting them, merging close ones, and finding round-off."""

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_array
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError

FEWEST_LEVELS = 3
# Errors that stop falling below this are taken for round-off in a solution of size about 1.
ROUND_OFF = 2e-10
# Up to this many times a floor, an error may still be bent by it.
FLOOR_REACH = 30.0


def sorted_levels(h: ArrayLike, errors: ArrayLike) -> tuple[Array, Array]:
    sizes = finite_array(h, "h")
    try:
        values = np.asarray(errors).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        values = finite_array(errors, "errors")
    if sizes.ndim != 1 or values.shape != sizes.shape:
        raise InputError(
            f"h and errors must be lists of one length, got shapes {sizes.shape} and {values.shape}"
        )
    if (sizes <= 0).any():
        raise InputError(f"h must be positive, got {sizes.min():g}")
    if (negative := values[np.isfinite(values) & (values < 0)]).size:
        raise InputError(f"errors must not be negative, got {negative[0]:g}; give their norms")
    coarsest_first = np.argsort(-sizes)
    sizes, values = sizes[coarsest_first], values[coarsest_first]
    if (repeated := sizes[1:][np.diff(np.log(sizes)) == 0]).size:
        raise InputError(f"h = {repeated[0]:g} is given twice; each level needs its own h")
    return sizes, values


def count_above(errors: Array, bound: float) -> int:
    """How many levels are left without the finest ones that are all at or below `bound`."""
    return int(np.flatnonzero(errors > bound).max(initial=-1)) + 1


def detect_floor(errors: Array, orders: Array, expected: float, tolerance: float) -> float:
    """The size of the tiny errors on the finest levels if they fall irregularly, else 0."""
    first_tiny = count_above(errors, max(ROUND_OFF, 1e-13 * errors.max(initial=0)))
    jumps = np.abs(np.diff(orders, prepend=np.nan)) > tolerance
    irregular = (jumps | ~(orders > expected / 4))[first_tiny:]
    if not irregular[-1:].any():
        return 0.0
    last_regular = np.flatnonzero(~irregular).max(initial=-1)
    stalled = errors[first_tiny + last_regular + 1 :]
    # Levels that only begin to bend are not yet at the floor.
    return float(stalled[stalled <= FLOOR_REACH * max(stalled[-2:])].max())


def merge_close_levels(log_h: Array, log_error: Array) -> tuple[Array, Array]:
    """Averages over levels of nearly equal h, between which an order would be mostly noise."""
    for ratio in (1.4, 1.15):
        groups, number, finest = np.zeros(log_h.size, dtype=int), -1, -np.inf
        for k in reversed(range(log_h.size)):
            if log_h[k] - finest >= np.log(ratio):
                number, finest = number + 1, log_h[k]
            groups[k] = number
        if number + 1 >= FEWEST_LEVELS:
            break
    counts = np.bincount(groups)
    mean_h, mean_error = (np.bincount(groups, values) / counts for values in (log_h, log_error))
    return mean_h[::-1], mean_error[::-1]
