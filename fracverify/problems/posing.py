"""The checks by which a `Problem` refuses arguments that pose no problem, or an ill-posed one."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from fracverify.base.arguments import finite_number
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.problems.arguments import density_of, is_formula, numbers_of, order_of
from fracverify.problems.boundary import Boundary
from fracverify.problems.coefficients import Coefficient, coefficient_values
from fracverify.problems.domains import Box, Domain, boundary_sample, domain_of_mesh
from fracverify.problems.spatial import Function, Measure, Spatial, dimension_of
from fracverify.problems.time_operator import (
    OrderDensity,
    Orders,
    TimeOperator,
    VariableOrder,
    as_orders,
)

_K = "the coefficient k"


def as_domain(domain: object) -> Domain:
    if isinstance(domain, Domain):
        return domain
    if isinstance(domain, numbers.Integral):
        return Box.unit(int(domain))
    if hasattr(domain, "p") and hasattr(domain, "t"):
        return domain_of_mesh(domain.p, domain.t)
    raise InputError(f"the domain must be a Box, a Polygon, a mesh or 1, 2 or 3: {domain!r:.80}")


def time_fields(alpha: Any, orders: Any, density: Any, span: Any, tempering: Any) -> dict[str, Any]:
    """The attributes of a `Problem` that describe its time operator."""
    if is_formula(alpha):
        alpha = order_of(alpha)
    elif callable(alpha) and not isinstance(alpha, VariableOrder):
        alpha = VariableOrder(alpha)
    variable = alpha if isinstance(alpha, VariableOrder) else None
    if density is None and span is not None:
        raise InputError("order_range needs an order_density, such as order_density = 1")
    if orders is not None and density is not None:
        raise InputError("give only one of orders and order_density")
    terms: Orders
    if orders is not None:
        terms = orders = as_orders(numbers_of(orders, "orders"))
        largest = terms[0][0]
    elif density is not None:
        density, span = _as_density(density), _as_range(span)
        terms, largest = density.rule(*span), span[1]
    elif alpha is None:
        raise InputError("the order is missing: give alpha, orders or order_density")
    else:
        largest = finite_number(alpha, "alpha")
        if not 0 < largest < 2:
            hint = "; for a second derivative give orders = [[2, 1]]" if largest == 2 else ""
            raise InputError(f"alpha must lie in (0, 2), got {largest:g}{hint}")
        terms = ((largest, 1.0),)
    # A copy of a problem hands back its alpha, which is the largest order.
    if (orders or density) and (variable or alpha not in (None, largest)):
        raise InputError(f"give only one of alpha and {'orders' if orders else 'order_density'}")
    rate = (
        0.0 if tempering is None else finite_number(numbers_of(tempering, "tempering"), "tempering")
    )
    if rate < 0:
        raise InputError(f"tempering must not be negative, got {rate:g}")
    if rate and variable:
        raise InputError("tempering needs constant orders; it is not defined for alpha(t) here")
    return {
        "alpha": variable or largest,
        "orders": orders,
        "order_density": density,
        "order_range": span,
        "tempering": rate,
        "time_operator": TimeOperator(terms, rate, variable),
    }


def _as_density(given: Any) -> OrderDensity:
    if isinstance(given, OrderDensity):
        return given
    return OrderDensity(given) if callable(given) and not is_formula(given) else density_of(given)


def _as_range(given: Any) -> tuple[float, float]:
    ends = numbers_of((0, 1) if given is None else given, "order_range")
    if ends.shape != (2,) or not 0 <= ends[0] < ends[1] <= 2:
        raise InputError(f"order_range must be [a, b] with 0 <= a < b <= 2, got {ends.tolist()}")
    return float(ends[0]), float(ends[1])


def check_fits(part: Spatial, domain: Domain) -> None:
    kind, dim = type(part).__name__, dimension_of(part)
    if dim not in (None, domain.dim):
        raise InputError(f"the {kind} is {dim}-dimensional, the domain {domain.dim}-dimensional")
    if isinstance(part, Measure):
        corners = part.simplices.reshape(-1, domain.dim)
        outside = corners[~domain.contains(corners.T)]
        if outside.size:
            raise InputError(f"the {kind} reaches outside the domain, to {outside[0].tolist()}")


def check_coercive(k: Coefficient, c: Coefficient, domain: Domain, boundary: Boundary) -> None:
    """Refuse k and c with which −∇·(k∇u) + cu may have a negative eigenvalue.

    A k such as x is positive inside the domain, and yet no order of convergence holds for it. So k
    must be positive definite on the boundary too.
    """
    x = domain.sample(500 if isinstance(k, Function) or isinstance(c, Function) else 1)
    reaction = coefficient_values(c, x, "the reaction c")
    if reaction.ndim != 1:
        raise InputError("the reaction c must be a scalar, not a matrix")
    inside = _smallest_eigenvalues(k, x)
    round_off = 1e-14 * max(float(np.median(inside)), 0.0)

    def refuse_degenerate(points: Array, values: Array, where: str = "") -> None:
        if values.min() <= round_off:
            place = points[:, values.argmin()].round(4).tolist()
            raise InputError(
                f"{_K} is not positive definite{where} at x = {place}: its smallest eigenvalue "
                f"there is {values.min():.3g}"
            )

    refuse_degenerate(x, inside)
    if isinstance(k, Function):
        edge = boundary_sample(domain, 200)
        try:
            on_edge = _smallest_eigenvalues(k, edge)
        except InputError:  # 1 + x log x has only a limit there
            on_edge = _smallest_eigenvalues(k, edge + 1e-15 * (domain.centroid - edge.T).T)
        refuse_degenerate(edge, on_edge, " on the boundary,")
        if isinstance(domain, Box) and inside.min() < 0.2 * np.median(inside):
            start = x[:, inside.argmin()]
            refuse_degenerate(*_close_in(lambda p: _smallest_eigenvalues(k, p), start, domain))
    if reaction.min() >= 0:
        return
    limit = -_poincare(float(inside.min()), domain, boundary)
    if reaction.min() <= limit:
        hint = "; write a term that makes u grow as the nonlinearity" if boundary.features else ""
        raise InputError(
            f"the reaction c must stay above {limit + 0:.4g} for the operator to be positive, "
            f"but falls to {reaction.min():.4g}{hint}"
        )


def _smallest_eigenvalues(coefficient: Coefficient, x: Array) -> Array:
    with np.errstate(all="ignore"):
        k = coefficient_values(coefficient, x, _K)
    if k.ndim == 1:
        return k
    if not np.allclose(k, k.swapaxes(0, 1), rtol=0, atol=1e-12 * np.abs(k).max()):
        raise InputError(f"{_K} must be a symmetric matrix")
    return np.linalg.eigvalsh(k.T)[:, 0].astype(float)


def _close_in(function: Callable[[Array], Array], point: Array, box: Box) -> tuple[Array, Array]:
    """Points and values about the minimum near `point`, which scattered points would miss."""
    offsets = np.array(np.meshgrid(*[np.linspace(-1, 1, 7)] * box.dim)).reshape(box.dim, -1).T
    low, high = box.lower + 1e-15 * box.sides, box.upper - 1e-15 * box.sides
    for reach in 0.2 / 3.0 ** np.arange(32):
        points = np.clip(point + reach * box.sides * offsets, low, high).T
        values = function(points)
        point, lowest = points[:, values.argmin()], values.min()
        if lowest <= 0 or lowest > 0.9 * values.max():
            break
    return points, values


def _poincare(k: float, domain: Domain, boundary: Boundary) -> float:
    """A lower bound of the first eigenvalue of −kΔ."""
    if not isinstance(domain, Box):
        fixed = boundary["all"].kind == "dirichlet"
        return k * float(np.sum((np.pi / domain.bounds.sides) ** 2)) if fixed else 0.0
    from scipy.optimize import brentq

    def excess(wave: float, length: float, ends: list[float]) -> float:
        return wave * length - sum(np.arctan2(robin, k * wave) for robin in ends)

    total = 0.0
    for axis, length in enumerate(domain.sides):
        ends = [np.inf if c.kind == "dirichlet" else c.robin for c in boundary.across(axis)]
        if any(ends):
            total += k * brentq(excess, 0, 4 / length, args=(length, ends), xtol=1e-300) ** 2
    return total
