"""Problems made to have a chosen solution."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arrays import Array
from fracverify.formulas.expressions import SPACE, Expr, derivative
from fracverify.problems.domains import Domain
from fracverify.problems.problem import ExactSolution, Problem
from fracverify.problems.spatial import Function
from fracverify.problems.symbolic.derivation import derive
from fracverify.problems.symbolic.sides import with_values
from fracverify.problems.written.formula import Formula, spatial_function
from fracverify.problems.written.skeleton import skeleton
from fracverify.problems.written.sources import source_terms


@dataclass(frozen=True)
class _Evolution:
    """Keeps t = 0 apart, where a formula such as t log t has only a limit."""

    start: Formula
    later: Formula

    def __call__(self, x: ArrayLike, t: float) -> Array:
        return (self.later if np.any(t) else self.start)(x, t)


def manufacture(
    u: object,
    alpha: float | str | None = None,
    domain: Domain | int | None = None,
    coefficient: object = 1,
    reaction: object = 0,
    *,
    end_time: float | None = None,
    orders: ArrayLike | None = None,
    order_density: float | str | None = None,
    order_range: ArrayLike | None = None,
    tempering: float | str = 0.0,
    convection: object = None,
    nonlinearity: object = None,
    boundary: object = None,
) -> Problem:
    """The problem D u − ∇·(k∇u) + b·∇u + cu = f + g(u) that has the solution u(x, y, z, t).

    The arguments are those of `Problem`, with formulas for functions: text or sympy expressions,
    which may contain `alpha`. That is 0.5 unless an order is given. The domain is by default the
    unit box of as many dimensions as the formulas use.

    The source and the initial data are derived from u. Without `boundary`, u must vanish there.
    With it, as "dirichlet" or {"left": "neumann"}, the values are derived too, or checked if they
    are given. If u is no sum of products g(t) f(x), the source is expanded into one, which holds up
    to `end_time`.
    """
    if alpha is None and orders is None and order_density is None:
        alpha = 0.5
    derivation = derive(
        u,
        domain,
        alpha=alpha,
        coefficient=coefficient,
        reaction=reaction,
        end_time=end_time,
        orders=orders,
        order_density=order_density,
        order_range=order_range,
        tempering=tempering,
        convection=convection,
        nonlinearity=nonlinearity,
        boundary=boundary,
    )
    equation, initial = derivation.equation, derivation.initial
    region, until = equation.domain, derivation.end_time
    source = source_terms(derivation.separated, region, until)
    source += skeleton(derivation.mixed, region, until) if derivation.mixed != 0 else []
    gradient, initial_gradient = (
        tuple(derivative(tree, axis) for axis in SPACE[: region.dim])
        for tree in (derivation.u, initial)
    )

    def in_space(tree: Expr, name: str) -> Function | None:
        return None if tree == 0 else spatial_function(tree, region.bounds, name)

    return replace(
        equation,
        source=tuple(source),
        initial=in_space(initial, "the initial value"),
        initial_velocity=in_space(derivation.velocity, "the initial velocity"),
        boundary=with_values(equation.boundary, derivation.on_sides),
        exact=ExactSolution(
            _Evolution(Formula(initial, "u"), Formula(derivation.u, "u")),
            _Evolution(Formula(initial_gradient, "∇u"), Formula(gradient, "∇u")),
        ),
        name=" ".join(str(u).split()),
    )
