"""The data of a `Problem` as expression trees, under the names that programs know them by."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial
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


def routines_of(problem: Problem) -> tuple[list[Routine], dict[str, str]]:
    """Those of `NAMES` and the sides that are formulas, and for the others the reason.

    A solver with one fixed equation may never ask for those, so they are no error yet.
    """
    space, variable = SPACE[: problem.dim], problem.time_operator.variable
    makers: dict[str, Callable[[], Expr]] = {
        "f": lambda: _sum(problem.source),
        "u0": lambda: _tree(problem.initial),
        "u1": lambda: _tree(problem.initial_velocity),
        "k": lambda: _scalar(problem.coefficient),
        "c": lambda: _tree(problem.reaction),
        "g": lambda: _tree(problem.nonlinearity),
        "dg": lambda: derivative(_tree(problem.nonlinearity), U),
        "alpha_at": lambda: _formula(variable) if variable else exact_number(problem.alpha),
        "order_density": lambda: _tree(problem.order_density),
    }
    for i, j in itertools.combinations_with_replacement(range(problem.dim), 2):
        makers[f"k{space[i]}{space[j]}"] = partial(_entry, problem.coefficient, i, j)
        makers[f"b{space[i]}"] = partial(_component, problem.convection, i)
    makers |= {"b": makers["bx"]} if problem.dim == 1 else {}
    makers |= {side: partial(_value, c) for side, c in conditions_of(problem).items()}
    arguments = {"g": [U], "dg": [U], "alpha_at": [T], "order_density": [ALPHA]}
    arguments |= {name: [*space] for name in IN_SPACE}
    routines, withheld = [], {}
    for name, make in makers.items():
        try:
            routines.append(Routine(name, arguments.get(name, [*space, T]), make()))
        except InputError as reason:
            withheld[name] = str(reason)
    return routines, withheld


def conditions_of(problem: Problem) -> dict[str, Condition]:
    """By the sides of the bounding box. Any other domain has one condition for all of them."""
    boundary = problem.boundary
    return {side: boundary.get(side) or boundary["all"] for side in SIDES[: 2 * problem.dim]}


def _scalar(k: object) -> Expr:
    if np.size(_tree(k)) > 1:
        raise InputError(
            "here it is a matrix, with the entries kxx, kxy and so on. If the solver takes only a "
            'scalar, declare "scalar-coefficient" in place of "coefficient"'
        )
    return _entry(k, 0, 0)


def _entry(k: object, row: int, column: int) -> Expr:
    tree = _tree(k)
    return tree[row][column] if isinstance(tree, tuple) else tree * int(row == column)


def _component(b: object, axis: int) -> Expr:
    tree = _tree(b)
    return tree[axis] if isinstance(tree, tuple) else tree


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
        raise InputError(f"a {type(part).__name__} has no values at points")
    return _formula(part)


def _formula(function: object) -> Any:
    owner = getattr(function, "__self__", function)
    if isinstance(getattr(owner, "value", None), float):
        return exact_number(owner.value)  # type: ignore[attr-defined]
    if getattr(owner, "tree", None) is None:
        raise InputError("it is no formula")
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
