"""Beyond −Δ on a box: each problem is checked against a numerical and a manufactured reference."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fracverify.measure.orders import NORM_NAMES, NORMS
from fracverify.measure.references import reference
from fracverify.measure.study import Study, study
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.runs import alphas
from fracverify.paper.claims.convergence.studies import BOTH_SCHEMES, agreement, both_norms
from fracverify.paper.claims.expectations import AtMost
from fracverify.problems.catalogue import HEXAGON, case
from fracverify.problems.problem import Problem, Term
from fracverify.problems.spatial import Indicator, SurfaceMeasure

_SAMPLES = 2000
_POINTWISE_RTOL = 1e-4
# An error that is right to 1% gives orders that are right to 0.03.
_REFERENCE_SHARE = 1e-2
_PROFILE = "(t**alpha + t**2)"


def _manufactured_operator(alpha: float) -> Problem:
    from fracverify.problems.symbolic.manufactured import manufacture

    k = "[[2 + x, (1 + x*y)/4], [(1 + x*y)/4, 1 + y**2]]"
    return manufacture(f"{_PROFILE}*x*(1 - x)*sin(pi*y)", alpha, 2, k, "10*(1 + x - y)")


def _manufactured_hexagon(alpha: float) -> Problem:
    from fracverify.problems.symbolic.manufactured import manufacture

    return manufacture(f"{_PROFILE}*x*y*(1 - x)*(1 - y)*(1 - 4*(x - y)**2)", alpha, HEXAGON)


def _reference_shares(measured: Study) -> Iterator[Series]:
    """The norms of the reference's own error estimate, as shares of the errors that it measures."""
    problem = measured.problem
    values = reference(problem, problem.domain.sample(_SAMPLES), 1.0, rtol=_POINTWISE_RTOL)
    for norm, doubts in zip(NORMS, (values.value_error, values.gradient_error), strict=True):
        estimate = np.sqrt(problem.domain.volume * np.mean(doubts**2))
        label = (
            f"{NORM_NAMES[norm]}, error estimate of the numerical reference, α = {problem.alpha:g}"
        )
        shares = estimate / getattr(measured, norm)
        yield Series(
            label, measured.h, shares, AtMost(_REFERENCE_SHARE), y_label="share of the error"
        )


def _on_the_edges(problem: Problem) -> Problem:
    """The source moved from its square to the square's edges, which makes q = −1/2."""
    ((profile, square),) = problem.source
    assert isinstance(square, Indicator)
    curve = SurfaceMeasure.box_boundary(square.box.lower, square.box.upper)
    return replace(problem, source=(Term(profile, curve),))


def _measure(
    name: str, manufactured: Callable[[float], Problem], cells: Sequence[int], full: bool
) -> Iterator[Series]:
    for alpha in alphas(full):
        problem, chosen = case(name, alpha), manufactured(alpha)
        for scheme in BOTH_SCHEMES:
            measured, exact = (study(each, cells, scheme=scheme) for each in (problem, chosen))
            yield from both_norms(measured, "numerical reference")
            yield from both_norms(exact, "manufactured solution")
        yield from _reference_shares(measured)
        # With two more cells the edges halve a layer of cells on every mesh.
        weak = study(_on_the_edges(problem), [count + 2 for count in cells])
        yield from both_norms(weak, "source on a curve, numerical reference")
        if full:
            over_time = study(problem, cells[:3], in_time="l2")
            yield from both_norms(over_time, "over time, numerical reference")
        blind = study(replace(chosen, exact=None), cells, scheme=exact.scheme)
        label = f"numerical reference against the manufactured solution, α = {alpha:g}"
        yield agreement(label, blind, [*zip(exact.l2, exact.h1, strict=True)], 2 * exact.rtol)


_claim = partial(
    Claim,
    method="Exact-in-time solutions against a numerical reference (quartic elements on adapted "
    "meshes), and against a manufactured solution.",
    accuracy="1e-4 relative; for the numerical reference that is an estimate, from two meshes.",
)
_ORDERS = r"Both schemes keep the orders 2 in $L^2$ and 1 in $H^1$ "
_GALERKIN = (
    r" Galerkin's keeps them in $L^2(0, T)$ too, and has 3/2 and 1/2 for a source on a curve."
)
_EVIDENCE = (
    ", symmetric meshes, $t = 1$. Its reference is numerical, so a manufactured solution is "
    "measured too."
)

CLAIMS = (
    _claim(
        id="general-operator",
        title="A full matrix k(x) and a reaction term",
        place="Section 3.5",
        position=(3, 5.1),
        statement=_ORDERS + r"for the operator $-\nabla \cdot (k \nabla u) + c u$." + _GALERKIN,
        hypotheses="The case anisotropic" + _EVIDENCE,
        measure=partial(_measure, "anisotropic", _manufactured_operator, (8, 16, 32, 64)),
        cost=7.0,
    ),
    _claim(
        id="convex-polygon",
        title="A convex polygon that is no rectangle",
        place="Section 3.5",
        position=(3, 5.2),
        statement=_ORDERS + "on a convex hexagon." + _GALERKIN,
        hypotheses="The case hexagon" + _EVIDENCE,
        measure=partial(_measure, "hexagon", _manufactured_hexagon, (4, 8, 16, 32)),
        cost=3.5,
    ),
)
