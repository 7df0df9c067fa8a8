"""The orders in time of the usual schemes. docs/reference/battery.md gives their sources."""

import re
from collections.abc import Callable
from typing import NamedTuple

from fracverify.base.errors import unknown_name


class Orders(NamedTuple):
    """For smooth u at the final time; for u like t^α at the final time, and over all steps."""

    smooth: float | None
    final: float | None
    overall: float | None


class Scheme(NamedTuple):
    """`orders(α, r)` hold on the grid T (n/N)^r, and r is `grading(α)` unless it is declared."""

    orders: Callable[[float, float], Orders]
    grading: Callable[[float], float] = lambda alpha: 1.0


def _interpolating(name: str, order: Callable[[float], float]) -> dict[str, Scheme]:
    def orders(alpha: float, r: float) -> Orders:
        return Orders(order(alpha), min(r, order(alpha)), min(r * alpha, order(alpha)))

    return {name: Scheme(orders), f"{name}-graded": Scheme(orders, lambda a: order(a) / a)}


def _quadrature(k: int) -> dict[str, Scheme]:
    return {
        f"BDF{k}": Scheme(lambda a, r: Orders(k, 1, min(a, 1))),
        f"BDF{k}-corrected": Scheme(lambda a, r: Orders(k, k, a)),
    }


EXACT = "exact"
SCHEMES = {
    **_interpolating("L1", lambda a: 2 - a),
    "Sun-Wu": Scheme(lambda a, r: Orders(3 - a, 3 - a, min(a, 3 - a))),
    **_interpolating("L2-1sigma", lambda a: 2),
    **_interpolating("L1-2", lambda a: 3 - a),
    "GL": Scheme(lambda a, r: Orders(1, 1, min(a, 1))),
    **_quadrature(2),
    **_quadrature(3),
    **_quadrature(4),
    "L1-explicit": Scheme(lambda a, r: Orders(1, 1, min(a, 1))),
    "ADI": Scheme(lambda a, r: Orders(a, a, a)),
    "L1-ADI": Scheme(lambda a, r: Orders(min(2 * a, 2 - a), min(2 * a, 1), a)),
    "BD-ADI": Scheme(lambda a, r: Orders(min(1 + a, 2 - a), 1, a)),
    EXACT: Scheme(lambda a, r: Orders(None, None, None)),
}
_OTHER_NAMES = {
    "GL": ["BDF1", "Grunwald", "Grünwald", "Grunwald-Letnikov", "Grünwald-Letnikov"],
    "L1": ["L1-uniform", "L1-fast"],
    "L2-1sigma": ["Alikhanov", "L2-1sigma-uniform"],
    "BDF2": ["BDF2-plain"],
    "BDF3": ["BDF3-plain"],
    "L1-explicit": ["explicit"],
    EXACT: ["exact-in-time"],
}


def _key(name: str) -> tuple[str, ...]:
    """The same for "graded L2-1σ" and "l2_1sigma-graded"."""
    return tuple(sorted(re.findall(r"[^\W_]+", name.lower().replace("σ", "sigma"))))


def scheme_name(given: object) -> str:
    names = {_key(name): name for name in SCHEMES}
    names |= {_key(other): name for name, others in _OTHER_NAMES.items() for other in others}
    if _key(str(given)) not in names:
        raise unknown_name("time_scheme", given, SCHEMES)
    return names[_key(str(given))]
