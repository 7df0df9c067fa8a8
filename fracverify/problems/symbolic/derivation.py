"""From a chosen u to its source and initial data, as expression trees."""

import warnings
from dataclasses import dataclass

import sympy

from fracverify.base.arguments import fractional_order
from fracverify.formulas.caputo_rules import caputo_in_closed_form
from fracverify.formulas.expressions import ALPHA, SPACE, Expr, T
from fracverify.formulas.parser import exact_number, parse
from fracverify.formulas.separation import separate
from fracverify.problems.domains import Box, Domain
from fracverify.problems.problem import Problem
from fracverify.problems.symbolic.admissibility import (
    check_solution,
    initial_value,
    is_smooth_in_time,
)
from fracverify.problems.symbolic.coefficients import Operator
from fracverify.problems.symbolic.formula import check_variables

# The orders at which a solution with a symbolic α is checked.
TRIAL_ORDERS = (0.37, 0.83)


@dataclass(frozen=True)
class Derivation:
    """f = closed_form + Σ f_i ∂_t^α g_i + ∂_t^α mixed + mixed_elliptic.

    `by_quadrature` holds the pairs {g_i(t): f_i(x)} for which there is no rule. `mixed` is the part
    of u that does not separate, and `mixed_elliptic` is the operator applied to it.
    """

    u: Expr
    alpha: Expr
    domain: Domain
    operator: Operator
    initial: Expr
    closed_form: Expr
    by_quadrature: dict[Expr, Expr]
    mixed: Expr
    mixed_elliptic: Expr


def derive(
    u: object, alpha: float | None, domain: object, coefficient: object, reaction: object
) -> Derivation:
    """Parse, check and differentiate. α stays a symbol if it is None."""
    order = ALPHA if alpha is None else exact_number(fractional_order(alpha))
    solution, operator = parse(u, "u", order), Operator.parse(coefficient, reaction, order)
    trees = [solution, operator.c, *operator.entries]
    used = [index + 1 for index, axis in enumerate(SPACE) if any(tree.has(axis) for tree in trees)]
    given = Box.unit(max([1, *used])) if domain is None else domain
    region = Problem(1.0, given).domain  # type: ignore[arg-type]
    dim = region.dim
    check_variables(solution, [*SPACE[:dim], T], "u")
    operator.check_dimension(dim)
    initial = initial_value(solution)

    smooth = alpha != 1
    for trial in TRIAL_ORDERS if alpha is None else [alpha]:
        fixed = exact_number(trial)
        trial_u, trial_operator = parse(u, "u", fixed), Operator.parse(coefficient, reaction, fixed)
        k, c = trial_operator.coefficients(region.bounds)
        Problem(
            trial, region, coefficient=k, reaction=c
        )  # refuses an operator that is not positive
        check_solution(trial_u, trial_operator, region)
        smooth = smooth and is_smooth_in_time(trial_u, region)

    pairs, mixed = separate(solution)
    terms, by_quadrature = [], {}
    for temporal, spatial in pairs.items():
        terms.append(temporal * operator.apply(spatial, dim))
        caputo = caputo_in_closed_form(temporal, order)
        if caputo is None:
            by_quadrature[temporal] = spatial
        else:
            terms.append(caputo * spatial)
    elliptic = operator.apply(mixed, dim)
    if smooth:
        warnings.warn(
            "u is smooth in time: its time derivative is bounded at t = 0. Typical solutions are "
            "like t^alpha there, so this one hides the singularity and can show orders in time "
            "that real problems will not; add a term in t^alpha",
            stacklevel=3,
        )
    return Derivation(
        solution,
        order,
        region,
        operator,
        initial,
        sympy.Add(*terms),
        by_quadrature,
        mixed,
        elliptic,
    )
