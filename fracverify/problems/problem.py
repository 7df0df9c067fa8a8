"""The initial-boundary value problem."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_number, point_array
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError, unknown_name
from fracverify.problems import plain
from fracverify.problems.arguments import (
    END_TIME,
    Reader,
    alpha_tree,
    is_formula,
    read_convection,
    read_data,
    read_field,
    read_nonlinearity,
    read_source,
)
from fracverify.problems.boundary import Boundary, as_boundary
from fracverify.problems.coefficients import (
    Coefficient,
    CoefficientLike,
    coefficient_values,
    convection_values,
)
from fracverify.problems.domains import Domain
from fracverify.problems.nonlinearity import Nonlinearity, no_term
from fracverify.problems.posing import as_domain, check_coercive, check_fits, time_fields
from fracverify.problems.profiles import ProfileLike
from fracverify.problems.spatial import Function, Spatial, SpatialLike, kinks_of
from fracverify.problems.terms import Term as Term
from fracverify.problems.terms import sum_at, values_of_part
from fracverify.problems.time_operator import OrderDensity, Orders, TimeOperator

_CLOSED_FORMS = ("f", "u0", "u1", "k", "c", "b")
_MOST_REMEMBERED = 200_000


class ExactSolution(NamedTuple):
    """u(x, t) as n values and ∇u(x, t) as (dim, n), for (dim, n) points and one time."""

    value: Callable[[Array, float], ArrayLike]
    gradient: Callable[[Array, float], ArrayLike]


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """D u − ∇·(k∇u) + b·∇u + cu = f + g(u), by default with D = ∂_t^α and u = 0 on the boundary.

    The derivatives are Caputo's. `domain` is a `Box`, a `Polygon`, a mesh, or a dimension for the
    unit box. `source` lists pairs (time profile, spatial part), which are multiplied and summed.
    The `coefficient` k is a number, a symmetric matrix, or a function that returns (n,) or
    (dim, dim, n) values; the `reaction` c is a number or a function. `exact` is the pair of
    functions u(x, t) and ∇u(x, t), where they are known.

    The other arguments are the keys of a problem file, and all data may be written as there:
    see docs/reference/equations.md. As a number, `alpha` is the largest order, or α(0).
    """

    alpha: float
    domain: Domain
    source: tuple[Term, ...]
    initial: Spatial | None
    coefficient: Coefficient
    reaction: Coefficient
    exact: ExactSolution | None
    name: str
    initial_velocity: Spatial | None
    orders: Orders | None
    order_density: OrderDensity | None
    order_range: tuple[float, float] | None
    tempering: float
    convection: Coefficient | None
    nonlinearity: Nonlinearity | None
    boundary: Boundary
    end_time: float | None
    if TYPE_CHECKING:  # no fields, so that a copy with other data does not inherit them
        time_operator: TimeOperator
        closed_forms: dict[str, plain.Plain]

    def __init__(
        self,
        alpha: float | str | Callable[..., ArrayLike] | None = None,
        domain: Domain | int | None = None,
        *,
        source: Sequence[tuple[ProfileLike, SpatialLike]] | str | float = (),
        initial: SpatialLike | str | None = None,
        coefficient: CoefficientLike = 1.0,
        reaction: CoefficientLike = 0.0,
        exact: tuple[Callable[..., ArrayLike], Callable[..., ArrayLike]] | None = None,
        name: str = "",
        initial_velocity: SpatialLike | str | None = None,
        orders: ArrayLike | None = None,
        order_density: float | str | Callable[..., ArrayLike] | None = None,
        order_range: ArrayLike | None = None,
        tempering: float | str | None = 0.0,
        convection: CoefficientLike | None = None,
        nonlinearity: object = None,
        boundary: object = None,
        end_time: float | None = None,
    ) -> None:
        state = self.__dict__
        state.update(time_fields(alpha, orders, order_density, order_range, tempering))
        region = as_domain(domain)
        if end_time is not None and not 1e-100 < finite_number(end_time, "end_time") < 1e100:
            raise InputError(f"end_time must be positive and of ordinary size, got {end_time:g}")
        reader = Reader(region, self.alpha, end_time or END_TIME)
        state.update(
            domain=region,
            source=read_source(source, reader),
            initial=read_data(initial, "initial", reader),
            coefficient=read_field(coefficient, "the coefficient k", reader),
            reaction=read_field(reaction, "the reaction c", reader),
            exact=None if exact is None else _as_exact_solution(exact),
            name=str(name),
            initial_velocity=read_data(initial_velocity, "initial_velocity", reader),
            convection=read_convection(convection, reader),
            nonlinearity=read_nonlinearity(nonlinearity, reader),
            boundary=as_boundary(boundary, region, reader),
            end_time=end_time and float(end_time),
            closed_forms={},
        )
        for part in self._data_and_coefficients:
            check_fits(part, region)
        if self.time_operator.variable is not None:
            self.alpha_at(np.linspace(0, end_time or 1.0, 2001))
        if self.initial_velocity is not None and self.alpha <= 1:
            raise InputError(
                f"initial_velocity needs an order above 1, but the largest is {self.alpha:g}: "
                "the equation itself then decides how u starts"
            )
        check_coercive(self.coefficient, self.reaction, region, self.boundary)

    def __getstate__(self) -> dict[str, Any]:
        kept = [*(field.name for field in fields(self)), "time_operator", "closed_forms"]
        return {name: self.__dict__[name] for name in kept}

    @property
    def dim(self) -> int:
        return self.domain.dim

    @cached_property
    def features(self) -> frozenset[str]:
        """What the problem has beyond the paper's class, such as "neumann" or "tempered"."""
        present = {
            "convection": self.convection is not None,
            "multi-term": self.orders not in (None, ((self.alpha, 1.0),)),
            "distributed": self.order_density is not None,
            "tempered": self.tempering > 0,
            "wave": self.time_operator.largest > 1,
            "nonlinear": self.nonlinearity is not None,
            "variable-order": self.time_operator.variable is not None,
        }
        return frozenset(self.boundary.features.union(filter(present.get, present)))

    @property
    def formula_alpha(self) -> Any:
        """The tree that `alpha` stands for in the problem's formulas."""
        return alpha_tree(self.alpha)

    @property
    def spatial_parts(self) -> list[Spatial]:
        """Those of the source in order, then the initial value and velocity if there are any."""
        initial = [part for part in (self.initial, self.initial_velocity) if part]
        return [term.spatial for term in self.source] + initial

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """0 and the times at which the source or the boundary data are not smooth, in order."""
        times = [term.profile.breakpoints for term in self.source]
        return tuple(sorted({0.0}.union(*times, *(c.breakpoints for c in self.boundary.values()))))

    def kinks(self, axis: int) -> list[float]:
        """The inner coordinates along `axis` at which the data or coefficients are not smooth."""
        found = {kink for part in self._data_and_coefficients for kink in kinks_of(part, axis)}
        found = found.union(*(c.kinks(axis) for c in self.boundary.values() if c.axis != axis))
        bounds = self.domain.bounds
        return sorted(kink for kink in found if bounds.lower[axis] < kink < bounds.upper[axis])

    def alpha_at(self, t: ArrayLike) -> Any:
        """The order at one time or an array of times."""
        variable = self.time_operator.variable
        return np.full(np.shape(t), self.alpha)[()] if variable is None else variable(t)

    def coefficient_at(self, x: ArrayLike) -> Array:
        """k at (dim, n) points: (n,) values if it is a scalar, (dim, dim, n) if it is a matrix."""
        return self._at(x, lambda p: coefficient_values(self.coefficient, p, "the coefficient k"))

    def reaction_at(self, x: ArrayLike) -> Array:
        """c at (dim, n) points."""
        return self._at(x, lambda p: coefficient_values(self.reaction, p, "the reaction c"))

    def convection_at(self, x: ArrayLike) -> Array:
        """b at (dim, n) points, as (dim, n)."""
        return self._at(x, lambda p: convection_values(self.convection, p))

    def initial_at(self, x: ArrayLike) -> Array:
        """u(0) at (dim, n) points."""
        return self._at(x, lambda p: values_of_part(self.initial, p))

    def initial_velocity_at(self, x: ArrayLike) -> Array:
        """u_t(0) at (dim, n) points."""
        return self._at(x, lambda p: values_of_part(self.initial_velocity, p))

    def source_at(self, x: ArrayLike, t: float) -> Array:
        """f at (dim, n) points and one time."""
        time = t if isinstance(t, float) and math.isfinite(t) else finite_number(t, "t")
        points = point_array(x, self.dim)
        # Solvers come back with the same points at every step, and `f` remembers them.
        if points.size == self.dim:
            if math.isfinite(value := self.f(*points.ravel().tolist(), time)):
                return np.full(points.shape[1:], value)
        elif points.size <= _MOST_REMEMBERED or "f" in self.closed_forms:
            values = self.f(*points, time) + np.zeros(points.shape[1:])
            if np.isfinite(values).all():
                return np.asarray(values)
        return self._at(points, lambda p: sum_at(self.source, p, time))

    @cached_property
    def f(self) -> plain.Plain:
        """The source f(x, t), f(x, y, t) or f(x, y, z, t), for numbers and arrays."""
        return self.closed_forms.get("f") or plain.InSpaceAndTime(self.source, self.dim)

    @cached_property
    def u0(self) -> plain.Plain:
        """The initial value u0(x), u0(x, y) or u0(x, y, z)."""
        return self.closed_forms.get("u0") or plain.of_part(self.initial, self.dim)

    @cached_property
    def u1(self) -> plain.Plain:
        """The initial velocity, like `u0`."""
        return self.closed_forms.get("u1") or plain.of_part(self.initial_velocity, self.dim)

    @cached_property
    def k(self) -> plain.Plain:
        """The coefficient, like `u0`. A matrix has its two axes first."""
        known = self.closed_forms.get("k")
        return known or plain.in_space(self.coefficient, self.coefficient_at, self.dim)

    @cached_property
    def c(self) -> plain.Plain:
        """The reaction, like `u0`."""
        known = self.closed_forms.get("c")
        return known or plain.in_space(self.reaction, self.reaction_at, self.dim)

    @cached_property
    def b(self) -> plain.Plain:
        """The convection, like `u0`. In 2D and 3D its components come first."""
        at = self.convection_at if self.dim > 1 else lambda x: self.convection_at(x)[0]
        return self.closed_forms.get("b") or plain.in_space(self.convection, at, self.dim)

    @cached_property
    def g(self) -> plain.Plain:
        """The nonlinearity g(u); 0 if there is none."""
        return self.nonlinearity.value if self.nonlinearity else no_term

    @cached_property
    def dg(self) -> plain.Plain:
        """g′(u)."""
        return self.nonlinearity.slope if self.nonlinearity else no_term

    def with_closed_forms(self, **forms: Any) -> "Problem":
        """A copy with a tree or a faster function for the same f, u0, u1, k, c or b."""
        result = copy.copy(self)
        result.__dict__["closed_forms"] = known = dict(self.closed_forms)
        for name, form in forms.items():
            if name not in _CLOSED_FORMS:
                raise unknown_name("function", name, _CLOSED_FORMS)
            if is_formula(form):
                from fracverify.formulas.expressions import SPACE, T

                form = plain.Compiled(form, [*SPACE[: self.dim], *([T] if name == "f" else [])])
            known[name] = form
        return result

    def _at(self, x: ArrayLike, function: Callable[[Array], Array]) -> Array:
        """Lets the points keep further axes, as scikit-fem's quadrature points have."""
        points = point_array(x, self.dim)
        values = function(points.reshape(self.dim, -1))
        return values.reshape(*values.shape[:-1], *points.shape[1:])

    @property
    def _data_and_coefficients(self) -> list[Spatial]:
        given = (self.coefficient, self.reaction, self.convection)
        return self.spatial_parts + [part for part in given if isinstance(part, Function)]


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, such as fracverify.case('1a'), got {problem!r:.80}")


def _as_exact_solution(exact: object) -> ExactSolution:
    if not (isinstance(exact, tuple | list) and len(exact) == 2 and all(map(callable, exact))):
        raise InputError(
            "exact must be a pair of functions: u(x, t) and its gradient; for a formula, use "
            "fracverify.manufacture"
        )
    return ExactSolution(*exact)
