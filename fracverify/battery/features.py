"""What a solver may or may not support, and the user's statement of it."""

import math
import numbers
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from fracverify.base.errors import InputError, unknown_name

Names: TypeAlias = str | Iterable[str]
TimeOrder: TypeAlias = float | Callable[[float], float]

USUAL = {
    "singular": "solutions that start like t^α",
    "initial": "initial data",
    "alpha": "α other than 1/2",
    "final-time": "final times other than 1",
    "rough": "sources that jump in space or time",
    "dirac": "point sources",
    "coefficient": "a coefficient k other than 1",
    "irregular": "nonuniform meshes",
    "shuffled": "vertices and cells in any order",
}
ON_REQUEST = {
    "graded": "graded time grids",
    "reaction": "a reaction term",
    "domain": "boxes other than the unit one",
    "cut-cells": "exact integrals of jumps inside cells",
}
FEATURES = USUAL | ON_REQUEST
_GROUPS = {"usual": USUAL, "all": FEATURES}

PLAIN = {
    "source": "a source",
    "initial": "initial data",
    "singular": "solutions that start like t^α",
    "alpha": "several α",
    "final-time": "final times other than 1",
    "domain": "boxes other than the unit one",
    "reaction": "a reaction term",
    "coefficient": "a coefficient k other than 1",
    "rough": "sources that jump",
}
WIDER = {
    "dirichlet": "nonzero Dirichlet data",
    "neumann": "Neumann conditions",
    "robin": "Robin conditions",
    "periodic": "periodic conditions",
    "convection": "convection",
    "multi-term": "several orders in time",
    "distributed": "distributed orders",
    "tempered": "a tempered derivative",
    "wave": "1 < α < 2",
    "nonlinear": "a nonlinear term",
    "variable-order": "an order that varies in time",
}
DECLARABLE = PLAIN | {"scalar-coefficient": "a scalar k other than 1"} | WIDER
# The keys of problem files, and other words that people would try.
_OTHER_NAMES = {
    "orders": "multi-term",
    "multiterm": "multi-term",
    "order-density": "distributed",
    "distributed-order": "distributed",
    "tempering": "tempered",
    "initial-velocity": "wave",
    "diffusion-wave": "wave",
    "nonlinearity": "nonlinear",
    "semilinear": "nonlinear",
}


class Selection(NamedTuple):
    """The arguments of `check_solver` that choose the checks."""

    dims: Sequence[int]
    supports: Sequence[str] | None
    without: Sequence[str]


def feature_set(names: Names) -> frozenset[str]:
    """The features in a list or a comma-separated text; "usual" and "all" stand for several."""
    return _read_names(names, FEATURES, _GROUPS)


def declared_features(names: Names) -> frozenset[str]:
    """The same for a declared solver, where "all" leaves out the wider equations."""
    others = {other: [name] for other, name in _OTHER_NAMES.items()}
    return _read_names(names, DECLARABLE, {"all": PLAIN} | others)


def _read_names(
    names: Names, known: Collection[str], groups: Mapping[str, Collection[str]]
) -> frozenset[str]:
    if not isinstance(names, Iterable):
        raise InputError(f"expected names of features, such as ['initial'], got {names!r:.80}")
    text = names if isinstance(names, str) else ",".join(map(str, names))
    found: set[str] = set()
    for name in text.lower().replace("_", "-").replace(",", " ").split():
        if name not in known and name not in groups:
            raise unknown_name("feature", name, [*known, *groups.keys() - _OTHER_NAMES.keys()])
        found.update(groups.get(name, [name]))
    return frozenset(found)


def dimensions(dims: int | Iterable[int]) -> list[int]:
    given = list(dims) if isinstance(dims, Iterable) else [dims]
    whole = all(isinstance(dim, numbers.Integral) and dim is not True for dim in given)
    if not (whole and set(given) <= {1, 2, 3}):
        raise InputError(f"dims must be among 1, 2 and 3, got {dims!r:.80}")
    return sorted(set(map(int, given)))


def order_at(time_order: TimeOrder | str, alpha: float) -> float:
    order = time_order(alpha) if callable(time_order) else time_order
    if isinstance(order, bool) or not isinstance(order, numbers.Real) or not 0 < order < math.inf:
        raise InputError(
            f"the order in time must be a positive number or a function of alpha that gives one, "
            f"got {order!r:.80}; a solver that is exact in time passes with any"
        )
    return float(order)
