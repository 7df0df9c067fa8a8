"""A method's form of the whole time operator: the sum of its terms, without the tempering."""

from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import InputError
from fracverify.problems.time_operator import TimeOperator
from fracverify.solvers.stepping.discretisation import Discretisation, Orders

_MOST_TEMPERING = 300.0


def terms_at(operator: TimeOperator, times: Array) -> list[tuple[Orders, float]]:
    """Pairs of order and weight. A variable order is a column, with a row for each time."""
    if operator.variable is None:
        return list(operator.orders)
    return [(operator.variable(times)[:, None], 1.0)]


def growth(operator: TimeOperator, times: Array) -> Array:
    """e^(ρt) as a column. Steppers solve for y = e^(ρt) u, whose equation is not tempered."""
    if operator.tempering * times.max() > _MOST_TEMPERING:
        raise InputError(
            f"time steps need tempering × t ≤ {_MOST_TEMPERING:g}, or e^(ρt) u overflows"
        )
    return np.exp(operator.tempering * times)[:, None]


@dataclass(frozen=True)
class Derivative:
    """Σ weight · ∂^order on the method's grid up to the `final_time`."""

    method: Discretisation
    operator: TimeOperator
    final_time: float

    def offsets(self, rows: Indices) -> Array:
        return self.method.offsets(self.operator, rows, self.final_time)

    def repeats_from(self, step: int) -> bool:
        """Whether w_nk depends on n − k alone for all k from this step on."""
        return step > 1 and self.method.grid_exponent == 1 and self.operator.variable is None

    def terms(self, rows: Indices, offsets: Array) -> list[tuple[Orders, Orders]]:
        """Pairs of order and weight, for derivatives by t / final_time."""
        times = self.final_time * self.method.inner_times(rows, offsets)
        return [(a, q * self.final_time**-a) for a, q in terms_at(self.operator, times)]

    def weights(self, rows: Indices, columns: Indices) -> Array:
        offsets, total = self.offsets(rows), np.zeros((len(rows), len(columns)))
        for alpha, weight in self.terms(rows, offsets):
            total += weight * self.method.weights(alpha, rows, columns, offsets)
        return total
