"""From a chosen u to its data, as expression trees: the equation is applied to u."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from fracverify.base.errors import InputError
from fracverify.formulas.expressions import ALPHA, SPACE, Expr, T, U, depending_on, derivative
from fracverify.formulas.parser import exact_number, parse
from fracverify.formulas.separation import separate
from fracverify.problems.arguments import END_TIME
from fracverify.problems.domains import Box
from fracverify.problems.problem import Problem
from fracverify.problems.symbolic.admissibility import (
    TRIAL_ORDERS,
    check_solution,
    initial_value,
    initial_velocity,
    is_smooth_in_time,
)
from fracverify.problems.symbolic.coefficients import Operator
from fracverify.problems.symbolic.memory import Distribution, Memory
from fracverify.problems.symbolic.sides import is_needed, side_value


@dataclass(frozen=True)
class Derivation:
    """The source is `separated`, a sum of products g(t) f(x), plus the rest, `mixed`.

    `equation` is the problem without data. If α is a symbol, it has a trial order instead.
    `on_sides` holds the value on each side that is not periodic.
    """

    u: Expr
    alpha: Expr
    equation: Problem
    end_time: float
    memory: Memory
    operator: Operator
    nonlinearity: Expr
    initial: Expr
    velocity: Expr
    on_sides: dict[str, Any]
    separated: Expr
    mixed: Expr


def derive(u: object, domain: Any = None, **keys: Any) -> Derivation:
    """Parse, check and differentiate. `keys` are `Problem`'s; without an order α stays a symbol."""
    is_symbolic = all(keys.get(key) is None for key in ("alpha", "orders", "order_density"))
    given_order = keys.pop("alpha", None)
    orders = TRIAL_ORDERS if is_symbolic else [given_order]

    def parsed(alpha: Expr) -> tuple[Expr, Operator]:
        k, c, b = keys.get("coefficient", 1), keys.get("reaction", 0), keys.get("convection")
        return parse(u, "u", alpha), Operator.parse(k, c, alpha, b)

    solution, operator = parsed(ALPHA)
    domain = _default_domain(solution, operator) if domain is None else domain
    if keys.get("boundary") is None:
        keys["boundary"] = {"dirichlet": 0}
    trials = [Problem(order, domain, **keys) for order in orders]
    equation, dim = trials[0], trials[0].dim
    if len({(p.tempering, *(c.robin for c in p.boundary.values())) for p in trials}) > 1:
        raise InputError("the tempering or a Robin condition depends on alpha, so give --alpha")
    if not is_symbolic and equation.formula_alpha == ALPHA:
        raise InputError("to manufacture a solution, a variable alpha must be a formula in t")
    alpha = ALPHA if is_symbolic else equation.formula_alpha
    solution, operator = parsed(alpha)
    depending_on(solution, [*SPACE[:dim], T, ALPHA], "u")
    operator.check_dimension(dim)
    initial = initial_value(solution)

    needed: set[str] = set()
    smooth = equation.alpha not in (1, 2)
    for trial in trials:
        trial_u, trial_operator = parsed(trial.formula_alpha)
        check_solution(trial_u, trial_operator, trial.domain)
        needed |= {s for s, c in trial.boundary.items() if is_needed(trial_u, trial_operator, c)}
        leading = derivative(trial_u, T) if trial.alpha > 1 else trial_u
        smooth = smooth and is_smooth_in_time(leading, trial.domain)
    zero = sympy.S.Zero
    velocity = initial_velocity(solution, equation.domain) if equation.alpha > 1 else zero
    on_sides = {
        side: side_value(solution, operator, condition) if side in needed else zero
        for side, condition in equation.boundary.items()
        if condition.kind != "periodic"
    }

    memory, given = _memory(equation, alpha), keys.get("nonlinearity")
    g = zero if given is None else parse(given, "the nonlinearity", alpha, symbols=[U])
    separated, mixed = _source(solution, memory, operator, g, dim)
    if smooth:
        warnings.warn(
            f"u is smooth in time: its {'second ' * (equation.alpha > 1)}time derivative is "
            "bounded at t = 0. Typical solutions are like t^alpha there, so this one hides the "
            "singularity and can show orders in time that real problems will not; add a term in "
            "t^alpha",
            stacklevel=3,
        )
    return Derivation(
        solution,
        alpha,
        equation,
        _end_time(equation),
        memory,
        operator,
        g,
        initial,
        velocity,
        on_sides,
        separated,
        mixed,
    )


def _default_domain(u: Expr, operator: Operator) -> Box:
    trees = [u, operator.c, *operator.entries, *operator.b]
    used = [index + 1 for index, axis in enumerate(SPACE) if any(tree.has(axis) for tree in trees)]
    return Box.unit(max([1, *used, min(len(operator.b), 3)]))


def _end_time(equation: Problem) -> float:
    """A variable order may leave (0, 1] before the usual end."""
    try:
        equation.alpha_at(np.linspace(0, equation.end_time or END_TIME, 2001))
    except InputError:
        return 1.0
    return equation.end_time or END_TIME


def _memory(equation: Problem, alpha: Expr) -> Memory:
    rule, tempering = equation.time_operator.orders, exact_number(equation.tempering)
    if equation.order_density is not None and equation.order_range is not None:
        density = equation.order_density.tree
        density = sympy.Symbol("w") if density is None else density
        low, high = map(exact_number, equation.order_range)
        return Memory([], Distribution(density, low, high, rule), tempering)
    if equation.orders is None:
        return Memory([(alpha, sympy.S.One)], None, tempering)
    return Memory([(exact_number(order), exact_number(w)) for order, w in rule], None, tempering)


def _source(u: Expr, memory: Memory, operator: Operator, g: Expr, dim: int) -> tuple[Expr, Expr]:
    """D u + A u − g(u), as the part that separates and the rest."""
    pairs, rest = separate(u)
    separated = sympy.Add(
        *(temporal * operator.apply(spatial, dim) for temporal, spatial in pairs.items()),
        *(memory.apply(temporal) * spatial for temporal, spatial in pairs.items()),
    )
    mixed = memory.apply(rest) + operator.apply(rest, dim) if rest != 0 else rest
    nonlinear = g.xreplace({U: u})
    if separate(nonlinear)[1] == 0:
        return separated - nonlinear, mixed
    return separated, mixed - nonlinear
