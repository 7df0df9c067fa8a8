"""Whether numbers are evidently the sizes of a refinement, and what they were rounded from."""

import math
from collections.abc import Sequence

import numpy as np

from fracverify.base.arrays import Array
from fracverify.readers.tables.cells import Cell

_LENGTHS = (1, math.pi, 2 * math.pi, math.sqrt(2), math.sqrt(3))


def values_of(cells: Sequence[Cell]) -> Array:
    return np.array([np.nan if cell.value is None else cell.value for cell in cells])


def rounding_of(cells: Sequence[Cell]) -> Array:
    """How far each number may be from the one that was computed."""
    return np.array([cell.unit / 2 for cell in cells])


def is_whole(values: Array) -> bool:
    return bool((np.abs(values - np.rint(values)) <= 1e-12 * np.abs(values)).all())


def looks_like_levels(values: Array, even_too: bool = False) -> bool:
    """3, 4, 5 are more likely exponents than numbers of cells, and so may 2, 4, 6 be."""
    steps = np.diff(np.sort(values))
    if values.size < 3 or not is_whole(values) or steps.min() == 0:
        return False
    by_twos = even_too and (steps == 2).all() and values.max() <= 12
    return bool((steps == 1).sum() > (values.min() == 1) or by_twos)


def looks_like_sizes(cells: Sequence[Cell], named: bool) -> bool:
    """Counts that rise, or sizes that fall; without a name, only such as someone would choose."""
    values = values_of(cells)
    if values.size < 2 or not (np.isfinite(values) & (values >= 0)).all():
        return False
    steps = np.diff(values)
    if is_whole(values):
        return bool((steps > 0).all() or (named and (steps < 0).all()))
    if (steps > 0).all():
        return named and _are_chosen(cells[::-1]) and bool(values[-1] < 0.6)
    return bool((steps < 0).all()) and (named or _are_chosen(cells))


def _are_chosen(cells: Sequence[Cell]) -> bool:
    """Errors too fall by about a constant factor, but they are no simple fractions of a length."""
    values, rounding = values_of(cells), rounding_of(cells) + 1e-12 * values_of(cells)
    ratios = values[:-1] / values[1:]
    if np.ptp(ratios) < 1e-12 and ratios[0] > 1.3 and float(f"{values[0]:.2g}") == values[0]:
        return True
    regular = any(_in_ratio(values, rounding, ratio) is not None for ratio in (2, 3, 4, 10))
    for length in _LENGTHS if regular else _LENGTHS[:1]:
        counts = np.rint(length / values)
        fits = np.abs(length / counts - values) <= rounding * 1.001
        # A number with few digits is near some fraction by chance.
        chance = np.minimum(2 * rounding / values * np.maximum(counts, 1), 1)
        is_short = float(f"{values[0]:.3g}") == length / counts[0]
        if fits[0 if regular else slice(None)].all() and (chance.prod() < 0.01 or is_short):
            return True
    return False


def _in_ratio(values: Array, rounding: Array, ratio: float) -> Array | None:
    """Sizes that fall by exactly `ratio` and round to `values`, if there are any."""
    scale = ratio ** np.arange(values.size, dtype=float)
    low = ((values - 1.001 * rounding) * scale).max()
    high = ((values + 1.001 * rounding) * scale).min()
    return np.clip(values[0], low, high) / scale if 0 < low <= high else None


def unrounded(cells: Sequence[Cell]) -> Array | None:
    """Halved sizes, if `cells` are these with so few decimals that the orders would suffer."""
    values = values_of(cells)
    if values.size < 3 or len({cell.unit for cell in cells}) > 1:
        return None
    halved = _in_ratio(values, rounding_of(cells), 2)
    return None if halved is None or np.allclose(values, halved, 5e-3, 0) else halved
