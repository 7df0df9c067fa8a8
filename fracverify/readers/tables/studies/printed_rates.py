"""Holding the rates that a table prints against those that its errors give."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array
from fracverify.readers.tables.cells import Cell
from fracverify.readers.tables.studies.columns import Column
from fracverify.readers.tables.studies.sequences import rounding_of, values_of

# For sizes that were rounded, and digits that were cut off.
_SLACK = 0.006


@dataclass(frozen=True)
class Comparison:
    """`misses` are the rates that do not follow from the errors, each with the one that does."""

    agreeing: int
    misses: list[tuple[Cell, float]]
    are_ratios: bool = False

    @property
    def holds(self) -> bool:
        return self.agreeing > len(self.misses)


def compare(
    errors: Sequence[Cell], rates: Sequence[Cell], h: Array, ratios_too: bool = True
) -> Comparison:
    """A rate may stand beside the finer or the coarser level, and be an order or a ratio."""
    values = values_of(errors)
    drops = -np.diff(np.log(values))
    relative = rounding_of(errors) / values
    doubt = -np.log1p(-np.minimum(relative[1:], 0.99)) - np.log1p(-np.minimum(relative[:-1], 0.99))
    steps = -np.diff(np.log(h))
    readings = [(drops / steps, doubt / np.abs(steps))]
    if ratios_too:
        readings += [(ratio, ratio * np.expm1(doubt)) for ratio in (np.exp(drops), np.exp(-drops))]
    stated, slack = values_of(rates), np.array([_margin(cell) for cell in rates])
    found = []
    for k, (computed, margins) in enumerate(readings):
        for beside in (slice(1, None), slice(-1)):
            off = np.abs(np.abs(stated[beside]) - np.abs(computed))
            near, cells = off <= margins + slack[beside], rates[beside]
            missed = np.isfinite(off) & ~near
            misses = list(itertools.compress(zip(cells, computed, strict=True), missed))
            found.append(Comparison(int((np.isfinite(off) & near).sum()), misses, k > 0))
    # One agreement by chance is no reason to leave the usual reading.
    best = max(found, key=lambda item: (item.agreeing, -len(item.misses)))
    return best if best.holds else found[0]


def _margin(rate: Cell) -> float:
    return (rate.unit or 0.5) + _SLACK * max(1, abs(rate.value or 0))


def compare_overall(errors: Sequence[Cell], rate: Cell, h: Array) -> Comparison:
    """One rate for a whole row may be the last, the mean or the slope of a fit."""
    values = values_of(errors)
    known = np.isfinite(values) & (values > 0)
    if known.sum() < 2 or rate.value is None:
        return Comparison(0, [])
    x, y = np.log(h[known]), np.log(values[known])
    orders = np.diff(y) / np.diff(x)
    mean = (y[-1] - y[0]) / (x[-1] - x[0])
    fitted = (x - x.mean()) @ y / ((x - x.mean()) @ (x - x.mean()))
    doubt = 2 * (rounding_of(errors) / values)[known].max() / np.abs(np.diff(x)).min()
    candidates = [orders[-1], mean, fitted]
    margin = doubt + _margin(rate)
    # No rate describes errors that jump between two levels, as after a misprint.
    if (jumps := orders[1:-1][np.abs(orders[1:-1] - abs(rate.value)) > 1 + margin]).size:
        return Comparison(0, [(rate, float(jumps[0]))])
    if min(candidates) - margin <= abs(rate.value) <= max(candidates) + margin:
        return Comparison(1, [])
    return Comparison(0, [(rate, float(mean))])


def own_rates(column: Column, h: Array, ratios_too: bool = True) -> Iterator[Comparison]:
    """The rates in brackets behind the errors, and the one for all of them."""
    if any(cell.rate for cell in column.cells):
        rates = [cell.rate or Cell("", cell.line) for cell in column.cells]
        yield compare(column.cells, rates, h, ratios_too)
    if column.overall_rate:
        yield compare_overall(column.cells, column.overall_rate, h)


def rates_confirm(columns: Sequence[Column], h: Array) -> bool:
    """Whether some of the table's own rates are the orders that the sizes `h` give."""
    for k, errors in enumerate(columns):
        if errors.role in ("error", ""):
            found = list(own_rates(errors, h, ratios_too=False))
            for rates in columns[k + 1 : k + 5]:
                if rates.role in ("rate", ""):
                    comparison = compare(errors.cells, rates.cells, h, False)
                    found += [comparison] * (comparison.agreeing > 1 and is_like_rates(rates))
            if any(item.agreeing > 3 * len(item.misses) for item in found):
                return True
    return False


def is_like_rates(column: Column) -> bool:
    """Errors that have stalled are near 0, and so are the orders of others that have."""
    return bool(np.nan_to_num(np.abs(column.values), posinf=0).max() > 0.05)
