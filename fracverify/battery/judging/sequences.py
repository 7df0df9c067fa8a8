"""The limit and the order of a sequence of vectors, each computed with half the step of the last.

The rows of `values` are the vectors, scaled so that the Euclidean norm is the one that counts.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Array

# An error has to be this many times its floor before an order is read from it.
CLEAR = 5.0
_MOST_ELIMINATED = 3
_SLOW, _SHARE_OF_THE_WAY = 0.8, 0.15


class Limit(NamedTuple):
    value: Array
    uncertainty: float


def eliminate(values: Array, exponent: float) -> Array:
    """Richardson's step: one row fewer, and no error term of this order any more."""
    return values[1:] + np.diff(values, axis=0) / (2**exponent - 1)


def amplification(exponents: Iterable[float]) -> float:
    """The most by which eliminating these orders can magnify errors in the values."""
    return math.prod((2**exponent + 1) / (2**exponent - 1) for exponent in exponents)


def eliminations(
    values: Array, exponents: Iterable[float], fewest_rows: int
) -> Iterator[tuple[tuple[float, ...], Array]]:
    """Each choice of a few `exponents`, the fewest first, and the values without those terms."""
    distinct = sorted({round(exponent, 9) for exponent in exponents})
    for count in range(min(_MOST_ELIMINATED, len(values) - fewest_rows) + 1):
        for chosen in itertools.combinations(distinct, count):
            rows = values
            for exponent in chosen:
                rows = eliminate(rows, exponent)
            yield chosen, rows


def changes(values: Array) -> Array:
    return np.linalg.norm(np.diff(values, axis=0), axis=1)


def extrapolate(values: Array, exponents: Iterable[float], slowest: float, noise: float) -> Limit:
    """The best settled of the limits that removing terms of the orders `exponents` gives.

    The uncertainty is twice the sum of all further changes if they fall at the order `slowest`,
    plus what `noise` in the values can do. A last change that is far smaller than the one before
    it is taken for an accident. Below the order 1 the way to the limit is long, and a share of it
    stays uncertain.
    """
    limits = []
    for chosen, rows in eliminations(values, exponents, fewest_rows=min(3, len(values) - 1)):
        steps = changes(rows)
        change = max(steps[-1], steps[-2:][0] / 16)
        uncertainty = 2 * change / (2**slowest - 1) + noise * amplification(chosen)
        if slowest < _SLOW:
            uncertainty += _SHARE_OF_THE_WAY * np.linalg.norm(rows[-1] - values[-1])
        limits.append(Limit(rows[-1], float(uncertainty)))
    return min(limits, key=lambda limit: limit.uncertainty)


def pairwise_orders(errors: Array) -> Array:
    """The order from each level to the next; NaN for the first, and where an error is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        orders = -np.diff(np.log2(errors), prepend=np.nan)
    return np.where(np.isfinite(orders), orders, np.nan)


class Order(NamedTuple):
    """The order read at the level `last`, and the highest that errors of the floor's size allow."""

    observed: float
    highest: float
    last: int


def read_order(errors: Array, floor: Array | float) -> Order | None:
    """The better of the orders over one and two halvings, on the finest level clear of `floor`."""
    clear = np.flatnonzero(errors > CLEAR * floor)
    if not clear.size:
        return None
    last = max(int(clear[-1]), min(2, len(errors) - 1))
    spans = np.arange(1, min(2, last) + 1)
    coarser, finest = errors[last - spans], errors[last]
    floors = floor + np.zeros(len(errors))
    with np.errstate(divide="ignore", invalid="ignore"):
        observed = np.log2(coarser / finest) / spans
        highest = (
            np.log2((coarser + floors[last - spans]) / max(finest - floors[last], 0.0)) / spans
        )
    return Order(float(observed.max()), float(highest.max()), last)


def rate_of_settling(differences: Array, floor: float, order: float) -> float:
    """The order at which the remaining changes may be taken to fall: `order`, unless seen lower."""
    if differences[-1] <= CLEAR * floor or len(differences) < 2:
        return order
    return float(np.clip(np.nan_to_num(pairwise_orders(differences)[-1]), min(0.1, order), order))
