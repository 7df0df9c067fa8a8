"""The initial-boundary value problem."""

import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_number, fractional_order, point_array
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.problems.coefficients import (
    Coefficient,
    CoefficientLike,
    as_coefficient,
    check_coercive,
    coefficient_values,
)
from fracverify.problems.domains import Box, Domain, domain_of_mesh
from fracverify.problems.profiles import Profile, ProfileLike, as_profile
from fracverify.problems.spatial import (
    Function,
    Measure,
    Spatial,
    SpatialLike,
    as_spatial,
    dimension_of,
    kinks_of,
)


class Term(NamedTuple):
    """One summand g(t) f(x) of a source."""

    profile: Profile
    spatial: Spatial


class ExactSolution(NamedTuple):
    """u(x, t) as n values and ∇u(x, t) as (dim, n), for (dim, n) points and one time."""

    value: Callable[[Array, float], ArrayLike]
    gradient: Callable[[Array, float], ArrayLike]


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """∂_t^α u − ∇·(k∇u) + cu = f in the domain, u = 0 on its boundary and u = v at t = 0.

    The derivative is Caputo's, and 0 < α ≤ 1. `domain` is a `Box`, a `Polygon`, a mesh, or a
    dimension for the unit box. `source` lists pairs (time profile, spatial part), which are
    multiplied and summed. The `coefficient` k is a number, a symmetric matrix, or a function that
    returns (n,) or (dim, dim, n) values; the `reaction` c is a number or a function. `exact` is the
    pair of functions u(x, t) and ∇u(x, t), where they are known.
    """

    alpha: float
    domain: Domain
    source: tuple[Term, ...]
    initial: Spatial | None
    coefficient: Coefficient
    reaction: Coefficient
    exact: ExactSolution | None
    name: str

    def __init__(
        self,
        alpha: float,
        domain: Domain | int,
        *,
        source: Sequence[tuple[ProfileLike, SpatialLike]] = (),
        initial: SpatialLike | None = None,
        coefficient: CoefficientLike = 1.0,
        reaction: CoefficientLike = 0.0,
        exact: tuple[Callable[..., ArrayLike], Callable[..., ArrayLike]] | None = None,
        name: str = "",
    ) -> None:
        fields = {
            "alpha": fractional_order(alpha),
            "domain": _as_domain(domain),
            "source": _as_terms(source),
            "initial": None if initial is None else as_spatial(initial),
            "coefficient": as_coefficient(coefficient, "the coefficient k"),
            "reaction": as_coefficient(reaction, "the reaction c"),
            "exact": None if exact is None else _as_exact_solution(exact),
            "name": str(name),
        }
        for field, value in fields.items():
            object.__setattr__(self, field, value)
        for part in self._data_and_coefficients:
            _check_fits(part, self.domain)
        samples = self.domain.sample(500)
        check_coercive(
            self.coefficient_at(samples), self.reaction_at(samples), samples, self.domain.bounds
        )

    @property
    def dim(self) -> int:
        return self.domain.dim

    @property
    def spatial_parts(self) -> list[Spatial]:
        """Those of the source in order, then the initial data if there are any."""
        return [term.spatial for term in self.source] + ([self.initial] if self.initial else [])

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """0 and the times at which the source is not smooth, in order."""
        return tuple(sorted({0.0}.union(*(term.profile.breakpoints for term in self.source))))

    def kinks(self, axis: int) -> list[float]:
        """The inner coordinates along `axis` at which the data or coefficients are not smooth."""
        found = {kink for part in self._data_and_coefficients for kink in kinks_of(part, axis)}
        bounds = self.domain.bounds
        return sorted(kink for kink in found if bounds.lower[axis] < kink < bounds.upper[axis])

    def coefficient_at(self, x: ArrayLike) -> Array:
        """k at (dim, n) points: (n,) values if it is a scalar, (dim, dim, n) if it is a matrix."""
        return self._at(x, lambda p: coefficient_values(self.coefficient, p, "the coefficient k"))

    def reaction_at(self, x: ArrayLike) -> Array:
        """c at (dim, n) points."""
        return self._at(x, lambda p: coefficient_values(self.reaction, p, "the reaction c"))

    def initial_at(self, x: ArrayLike) -> Array:
        """v at (dim, n) points."""
        return self._at(x, lambda p: _sum_at([(1.0, self.initial)] if self.initial else [], p))

    def source_at(self, x: ArrayLike, t: float) -> Array:
        """f at (dim, n) points and one time."""
        time = finite_number(t, "t")
        terms = [(float(profile(time)), spatial) for profile, spatial in self.source]
        return self._at(x, lambda p: _sum_at(terms, p))

    def _at(self, x: ArrayLike, function: Callable[[Array], Array]) -> Array:
        """Lets the points keep further axes, as scikit-fem's quadrature points have."""
        points = point_array(x, self.dim)
        values = function(points.reshape(self.dim, -1))
        return values.reshape(*values.shape[:-1], *points.shape[1:])

    @property
    def _data_and_coefficients(self) -> list[Spatial]:
        variable = [c for c in (self.coefficient, self.reaction) if isinstance(c, Function)]
        return self.spatial_parts + variable


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, such as fracverify.case('1a'), got {problem!r:.80}")


def _as_domain(domain: object) -> Domain:
    if isinstance(domain, Domain):
        return domain
    if isinstance(domain, numbers.Integral):
        return Box.unit(int(domain))
    if hasattr(domain, "p") and hasattr(domain, "t"):
        return domain_of_mesh(domain.p, domain.t)
    raise InputError(f"the domain must be a Box, a Polygon, a mesh or 1, 2 or 3: {domain!r:.80}")


def _as_terms(source: Sequence[tuple[ProfileLike, SpatialLike]]) -> tuple[Term, ...]:
    try:
        pairs = [(profile, spatial) for profile, spatial in source]
    except (TypeError, ValueError):
        raise InputError(
            "the source must be a list of pairs (time profile, spatial part), such as "
            "[(1.0, Indicator(0.0, 0.5))]"
        ) from None
    return tuple(Term(as_profile(profile), as_spatial(spatial)) for profile, spatial in pairs)


def _as_exact_solution(exact: object) -> ExactSolution:
    if not (isinstance(exact, tuple | list) and len(exact) == 2 and all(map(callable, exact))):
        raise InputError("exact must be a pair of functions: u(x, t) and its gradient")
    return ExactSolution(*exact)


def _check_fits(part: Spatial, domain: Domain) -> None:
    kind, dim = type(part).__name__, dimension_of(part)
    if dim not in (None, domain.dim):
        raise InputError(f"the {kind} is {dim}-dimensional, the domain {domain.dim}-dimensional")
    if isinstance(part, Measure):
        corners = part.simplices.reshape(-1, domain.dim)
        outside = corners[~domain.contains(corners.T)]
        if outside.size:
            raise InputError(f"the {kind} reaches outside the domain, to {outside[0].tolist()}")


def _sum_at(terms: Sequence[tuple[float, Spatial]], points: Array) -> Array:
    total = np.zeros(points.shape[1])
    for factor, part in terms:
        if isinstance(part, Measure):
            raise InputError(
                f"a {type(part).__name__} has no values at points; integrate it against your "
                "basis, or take the vectors of fracverify.assemble"
            )
        total += factor * part(points)
    return total
