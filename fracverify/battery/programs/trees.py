"""The data of a `Problem` as expression trees, under the names that programs know them by."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy

from fracverify.base.errors import InputError
from fracverify.formulas.expressions import ALPHA, SPACE, Call, Expr, T, U, derivative
from fracverify.formulas.parser import exact_number
from fracverify.problems.boundary import SIDES, Condition
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Power, Steps, TimeFunction
from fracverify.problems.spatial import Function, Indicator, Measure, SineSeries
from fracverify.problems.symbolic.rendering import Routine
from fracverify.problems.terms import Term

_ENTRIES = list(itertools.combinations_with_replacement(range(3), 2))
# The order is part of the format that compiled programs read.
IN_SPACE = ("u0", "u1", "k", *(f"k{SPACE[i]}{SPACE[j]}" for i, j in _ENTRIES))
IN_SPACE += ("c", "b", "bx", "by", "bz")
OF_ONE_NUMBER = ("g", "dg", "alpha_at", "order_density")
NAMES = ("f", *IN_SPACE, *OF_ONE_NUMBER)


def routines_of(problem: Problem) -> list[Routine]:
    """Those of `NAMES` that exist, and one for each side. k does not if it is a matrix."""
    dim, zero = problem.dim, sympy.S.Zero
    space = SPACE[:dim]
    k = np.array(_tree(problem.coefficient), dtype=object)
    b = np.ravel(np.array(_tree(problem.convection), dtype=object)) + np.zeros(dim, int)
    in_space = {
        "u0": _tree(problem.initial),
        "u1": _tree(problem.initial_velocity),
        "c": _tree(problem.reaction),
        **({"k": k.item()} if k.size == 1 else {}),
        **({"b": b[0]} if dim == 1 else {}),
        **{f"b{axis}": entry for axis, entry in zip(space, b, strict=True)},
    }
    matrix = k if k.size > 1 else k.item() * np.eye(dim, dtype=object)
    in_space |= {f"k{SPACE[i]}{SPACE[j]}": matrix[i, j] for i, j in _ENTRIES if j < dim}
    g, variable = _tree(problem.nonlinearity), problem.time_operator.variable
    return [
        Routine("f", [*space, T], _sum(problem.source)),
        *(Routine(name, space, zero + in_space[name]) for name in IN_SPACE if name in in_space),
        Routine("g", [U], g),
        Routine("dg", [U], derivative(g, U)),
        Routine("alpha_at", [T], _formula(variable) if variable else exact_number(problem.alpha)),
        Routine("order_density", [ALPHA], _tree(problem.order_density)),
        *(Routine(side, [*space, T], _value(c)) for side, c in conditions_of(problem).items()),
    ]


def conditions_of(problem: Problem) -> dict[str, Condition]:
    """By the sides of the bounding box. Any other domain has one condition for all of them."""
    boundary = problem.boundary
    return {side: boundary.get(side) or boundary["all"] for side in SIDES[: 2 * problem.dim]}


def _value(condition: Condition) -> Expr:
    if condition.tree is not None:
        return condition.tree
    return _formula(condition.data) if callable(condition.data) else _sum(condition.data)


def _sum(terms: Sequence[Term]) -> Expr:
    """The terms of a numerical expansion give back the formula that they came from."""
    products, expanded = [], set()
    for profile, spatial in terms:
        if hasattr(function := getattr(profile, "function", None), "expansion_of"):
            expanded.add(function.expansion_of)  # type: ignore[union-attr]
        else:
            products.append(_tree(profile) * _tree(spatial))
    return sympy.Add(*products, *expanded)


def _tree(part: Any) -> Any:
    """A tree, or nested tuples of trees for a vector or a matrix."""
    match part:
        case None:
            return sympy.S.Zero
        case float() | int():
            return exact_number(part)
        case np.ndarray():
            return tuple(map(_tree, part))
        case Function() | TimeFunction():
            return _formula(part.function)
        case Steps():
            jumps = zip(part.breakpoints, np.diff(part.values, prepend=0.0), strict=True)
            return sympy.Add(*(_tree(jump) * _from(start, 0.0) for start, jump in jumps))
        case Power():
            return _tree(part.factor) * _from(part.start, part.exponent)
        case Indicator():
            ranges = zip(SPACE, _numbers(part.box.lower), _numbers(part.box.upper), strict=False)
            return sympy.Mul(*(Call("step", x - a) * Call("step", b - x) for x, a, b in ranges))
        case SineSeries():
            return _sines(part)
    if isinstance(part, Measure):
        raise InputError(f"a {type(part).__name__} has no values at points to give to a program")
    return _formula(part)


def _formula(function: object) -> Any:
    owner = getattr(function, "__self__", function)
    if isinstance(getattr(owner, "value", None), float):
        return exact_number(owner.value)  # type: ignore[attr-defined]
    if getattr(owner, "tree", None) is None:
        raise InputError("a program in another language can be given only data that are formulas")
    return owner.tree  # type: ignore[attr-defined]


def _numbers(values: Sequence[float]) -> list[Expr]:
    return [exact_number(value) for value in values]


def _from(start: float, exponent: float) -> Expr:
    """(t − start)^exponent from `start` on."""
    lag, power = T - exact_number(start), exact_number(exponent)
    if start == 0:
        return T**power
    return Call("ramp", lag, power) if exponent else Call("step", lag)


def _sines(series: SineSeries) -> Expr:
    norm = np.sqrt(2**series.box.dim / series.box.volume)
    offsets = [x - low for x, low in zip(SPACE, _numbers(series.box.lower), strict=False)]
    return sympy.Add(
        *(
            exact_number(norm * amplitude)
            * sympy.Mul(
                *(Call("sin", w * x) for w, x in zip(_numbers(waves), offsets, strict=True))
            )
            for amplitude, waves in zip(series.amplitudes, series.wave_numbers.T, strict=True)
        )
    )
