"""Problems made to have a chosen solution."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import fractional_order
from fracverify.base.arrays import Array
from fracverify.formulas.expressions import SPACE, T, derivative
from fracverify.problems.domains import Domain
from fracverify.problems.problem import Problem, Term
from fracverify.problems.profiles import TimeFunction
from fracverify.problems.symbolic.caputo_quadrature import CaputoIntegral
from fracverify.problems.symbolic.derivation import Derivation, derive
from fracverify.problems.symbolic.formula import Formula, spatial_function
from fracverify.problems.symbolic.skeleton import skeleton
from fracverify.problems.symbolic.sources import END_TIME, checked_end_time, source_terms


@dataclass(frozen=True)
class _Evolution:
    """Keeps t = 0 apart, where a formula such as t log t has only a limit."""

    start: Formula
    later: Formula

    def __call__(self, x: ArrayLike, t: float) -> Array:
        return (self.later if np.any(t) else self.start)(x, t)


def manufacture(
    u: object,
    alpha: float = 0.5,
    domain: Domain | int | None = None,
    coefficient: object = 1,
    reaction: object = 0,
    *,
    end_time: float = END_TIME,
) -> Problem:
    """The problem ∂_t^α u − ∇·(k∇u) + cu = f that has the solution u(x, y, z, t).

    u, the `coefficient` k (a scalar or a matrix) and the `reaction` c are formulas, as text or as
    sympy expressions, and may contain `alpha`. The domain is by default the unit box of as many
    dimensions as they use. u must vanish on its boundary. If u is no sum of products g(t) f(x), the
    source is expanded into one, which holds up to `end_time`.
    """
    end_time = checked_end_time(end_time)
    derivation = derive(u, fractional_order(alpha), domain, coefficient, reaction)
    bounds = derivation.domain.bounds
    k, c = derivation.operator.coefficients(bounds)
    initial = derivation.initial
    gradient, initial_gradient = (
        tuple(derivative(tree, axis) for axis in SPACE[: bounds.dim])
        for tree in (derivation.u, initial)
    )
    return Problem(
        alpha,
        derivation.domain,
        source=_source(derivation, end_time),
        initial=None if initial == 0 else spatial_function(initial, bounds, "the initial value"),
        coefficient=k,
        reaction=c,
        exact=(
            _Evolution(Formula(initial, "u"), Formula(derivation.u, "u")),
            _Evolution(Formula(initial_gradient, "∇u"), Formula(gradient, "∇u")),
        ),
        name=" ".join(str(u).split()),
    )


def _source(derivation: Derivation, end_time: float) -> list[Term]:
    domain, alpha = derivation.domain, float(derivation.alpha)
    terms = source_terms(derivation.closed_form, domain, end_time)
    for temporal, spatial in derivation.by_quadrature.items():
        integral = CaputoIntegral.of(temporal, alpha)
        profile = TimeFunction(integral, integral.breakpoints)
        terms.append(Term(profile, spatial_function(spatial, domain.bounds, "u")))
    if derivation.mixed == 0:
        return terms
    memory = CaputoIntegral.of(derivation.mixed, alpha)
    elliptic = Formula(derivation.mixed_elliptic, "the source")

    def target(x: Array, t: Array) -> Array:
        return memory(t, x) + elliptic(x, t)

    # The Caputo derivative is an integral of ∂u/∂t, so it lies in the span of its snapshots.
    generators = [derivative(derivation.mixed, T), derivation.mixed_elliptic]
    return terms + skeleton(target, generators, domain, end_time)
