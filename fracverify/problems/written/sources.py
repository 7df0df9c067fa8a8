"""A formula in space and time as the terms of a `Problem`'s source."""

from fracverify.formulas.expressions import SPACE, Expr, T, depending_on
from fracverify.formulas.separation import separate
from fracverify.problems.domains import Domain
from fracverify.problems.terms import Term
from fracverify.problems.written.formula import Formula, spatial_function, time_profile
from fracverify.problems.written.skeleton import skeleton


def source_terms(source: Expr, domain: Domain, end_time: float) -> list[Term]:
    """Exact products where the formula separates, and a skeleton up to `end_time` for the rest."""
    name = "the source"
    depending_on(source, [*SPACE[: domain.dim], T], name)
    Formula(source, name)(domain.sample(200), [[0.0137 * end_time], [0.437 * end_time]])
    pairs, rest = separate(source)
    terms = [
        Term(time_profile(temporal, name), spatial_function(part, domain.bounds, name))
        for temporal, part in pairs.items()
    ]
    return terms + (skeleton(rest, domain, end_time) if rest != 0 else [])
