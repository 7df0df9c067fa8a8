"""The time operator D: a weighted sum of Caputo derivatives, which may be tempered."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_array
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.problems.profiles import values_along
from fracverify.special.laplace import Complex
from fracverify.special.legendre import legendre_rule, misfits, panel_points

Orders: TypeAlias = tuple[tuple[float, float], ...]

MAX_ORDERS = 100
_DEGREE = 21  # a rule of 24 nodes
_MAX_PANELS = 400


class VariableOrder(float):
    """An order α(t) in (0, 1]. Called, it is that function; as a number it is α(0)."""

    function: Callable[..., ArrayLike]
    tree: Any

    def __new__(cls, function: Callable[..., ArrayLike], tree: Any = None) -> "VariableOrder":
        order = super().__new__(cls, float(_orders_at(function, np.zeros(1))[0]))
        order.function, order.tree = function, tree
        return order

    def __call__(self, t: ArrayLike) -> Array:
        return _orders_at(self.function, np.asarray(t, dtype=float))[()]

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return VariableOrder, (self.function, self.tree)


def _orders_at(function: Callable[..., ArrayLike], times: Array) -> Array:
    values = np.asarray(values_along(function, times, "alpha"))
    outside = (values <= 0) | (values > 1 + 1e-15)
    if outside.any():
        raise InputError(
            f"a variable order must lie in (0, 1], but alpha is {values[outside][0]:.4g} at "
            f"t = {times[outside][0]:.4g}; if the problem ends before that, give its end_time"
        )
    return np.minimum(values, 1.0)


@dataclass(frozen=True)
class OrderDensity:
    """The weight w(α) of a distributed order. `tree` is its formula in alpha, if it has one."""

    function: Callable[..., ArrayLike]
    tree: Any = None

    def __call__(self, alpha: ArrayLike) -> Array:
        return values_along(self.function, alpha, "order_density")

    def rule(self, low: float, high: float) -> Orders:
        """Orders and weights that integrate w(α) z^α to round-off, for 1e-15 < |z| < 1e15.

        No panel straddles α = 1, where the derivative starts to need the initial velocity.
        """
        edges = np.array([low, *([1.0] if low < 1 < high else []), high])
        starts, widths = edges[:-1], np.diff(edges)
        pairs: list[tuple[float, float]] = []
        size, count = 0.0, 0
        while starts.size:
            if (count := count + starts.size) > _MAX_PANELS:
                raise InputError("order_density has too many jumps, or is too singular")
            points = panel_points(starts, widths, _DEGREE, probes=True)
            probed = self(points)
            orders, values = points[:, :-2], probed[:, :-2]
            if values.min() < 0:
                raise InputError(
                    f"order_density must not be negative, but is {values.min():.4g} at "
                    f"alpha = {orders.flat[values.argmin()]:.4g}"
                )
            weights = values * widths[:, None] * legendre_rule(_DEGREE)[1]
            size = max(size, float(weights.sum()))
            highest, at_ends = misfits(probed, _DEGREE)
            misfit = (highest + at_ends / 700).sum(axis=1)
            rough = (widths * misfit > 1.5e-14 * size) & (widths > 1e-14)
            pairs += zip(orders[~rough].flat, weights[~rough].flat, strict=True)
            starts = np.concatenate([starts[rough], starts[rough] + widths[rough] / 2])
            widths = np.tile(widths[rough] / 2, 2)
        if size == 0:
            raise InputError("order_density is zero throughout order_range")
        return _merged(pairs)


def as_orders(given: ArrayLike) -> Orders:
    """Pairs (order, weight), the largest order first. Terms of weight 0 are dropped."""
    table = finite_array(given, "orders")
    if table.ndim != 2 or table.shape[1] != 2 or not 0 < len(table) <= MAX_ORDERS:
        raise InputError(
            f"orders must be a list of up to {MAX_ORDERS} pairs [order, weight], such as "
            "[[0.8, 1], [0.3, 0.5]]"
        )
    for order, weight in table:
        if not 0 < order <= 2:
            raise InputError(f"each of the orders must lie in (0, 2], got {order:g}")
        if weight < 0:
            raise InputError(
                f"the weight of the order {order:g} is negative ({weight:g}); the problem is "
                "well posed only for positive weights"
            )
    if not table[:, 1].any():
        raise InputError("every weight in orders is zero, so there is no time derivative")
    return _merged(table.tolist())


def _merged(pairs: list[Any]) -> Orders:
    totals: dict[float, float] = {}
    for order, weight in pairs:
        totals[float(order)] = totals.get(float(order), 0.0) + float(weight)
    return tuple(sorted((pair for pair in totals.items() if pair[1] > 0), reverse=True))


@dataclass(frozen=True)
class TimeOperator:
    """D u = e^(−ρt) Σ weight · ∂^order (e^(ρt) u), with ρ the `tempering`.

    Its Laplace transform is K(z) û − K₀(z) u(0) − K₁(z) u_t(0), with K the `symbol`, K₀ the
    `initial_factor` and K₁ the `velocity_factor`. A distributed order is a Gauss rule in the order.
    A `variable` order has no such transform, and `orders` then holds α(0).
    """

    orders: Orders
    tempering: float = 0.0
    variable: VariableOrder | None = None

    @property
    def largest(self) -> float:
        return self.orders[0][0]

    @property
    def is_plain(self) -> bool:
        """Whether it is one derivative of a constant order up to 1, as in the paper."""
        single = self.orders == ((self.largest, 1.0),) and self.largest <= 1
        return single and not self.tempering and self.variable is None

    def orders_at(self, t: float) -> Orders:
        return self.orders if self.variable is None else ((float(self.variable(t)), 1.0),)

    def symbol(self, z: ArrayLike) -> Complex:
        return self._sum(z, 0, self.orders)

    def slope(self, z: ArrayLike) -> Complex:
        """K′(z)."""
        return self._sum(z, 1, tuple((order, order * weight) for order, weight in self.orders))

    def initial_factor(self, z: ArrayLike) -> Complex:
        factor = self._sum(z, 1, self.orders)
        return factor + self.tempering * self.velocity_factor(z) if self.tempering else factor

    def velocity_factor(self, z: ArrayLike) -> Complex:
        return self._sum(z, 2, tuple(pair for pair in self.orders if pair[0] > 1))

    def _sum(self, z: ArrayLike, less: int, orders: Orders) -> Complex:
        """Σ weight (z + ρ)^(order − less)."""
        if self.variable is not None:
            raise InputError("a variable order has no Laplace transform; use a time stepper")
        logs = np.log(np.asarray(z, dtype=complex) + self.tempering)
        total = np.zeros(logs.shape, dtype=complex)
        for order, weight in orders:
            total += weight * np.exp((order - less) * logs)
        return total
