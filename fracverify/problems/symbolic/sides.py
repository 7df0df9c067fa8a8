"""The boundary values of a chosen solution."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.formulas.expressions import SPACE, Expr
from fracverify.formulas.parser import exact_number
from fracverify.problems.boundary import Boundary, Condition
from fracverify.problems.domains import MeshDomain
from fracverify.problems.symbolic.admissibility import place, trial_times
from fracverify.problems.symbolic.coefficients import Operator
from fracverify.problems.written.formula import Formula, values_at

_AGREEMENT = 1e-8


def side_value(u: Expr, operator: Operator, condition: Condition) -> Any:
    """u, or k ∂u/∂n + r u: a tree, except where the normal is no formula."""
    if condition.axis is None:
        if condition.kind == "dirichlet":
            return u
        return _FluxThroughFacets.of(u, operator, condition)
    value = _quantity(u, operator, condition)
    return value.xreplace({SPACE[condition.axis]: exact_number(condition.position)})


def is_needed(u: Expr, operator: Operator, condition: Condition) -> bool:
    """Whether the side's value is other than 0. One that was given must be that of u."""
    times, points = trial_times(u, condition.domain), condition.sample(300)
    if condition.kind == "periodic":
        _check_periodic(u, operator, condition, times)
        return False
    is_formula = condition.axis is not None or condition.kind == "dirichlet"
    may_vanish = is_formula and condition.is_homogeneous
    if may_vanish and _vanishes(_quantity(u, operator, condition), condition, times):
        return False
    value = side_value(u, operator, condition)
    name = f"{_words(condition)} on the boundary"
    function = Formula(value, name) if is_formula else value
    if condition.given:
        expected = np.array([function(points, t) for t in times[:, 0]])
        found = np.array([condition.value_at(points, t) for t in times[:, 0]])
        size = max(np.abs(expected).max(), _size(u, condition, times).max())
        t, worst = np.unravel_index(np.abs(found - expected).argmax(), found.shape)
        where = f"at {place(points[:, worst])}, t = {times[t, 0]:g}"
        if condition.is_homogeneous and condition.kind == "dirichlet":
            raise InputError(
                f"u does not vanish on the boundary: {where} it is {expected[t, worst]:.3g}, and "
                'must be 0. To have its values derived, give the boundary as "dirichlet"'
            )
        if abs(found[t, worst] - expected[t, worst]) > _AGREEMENT * size:
            raise InputError(
                f"the value given on the side {condition.side!r} does not agree with u: {where} "
                f"it is {found[t, worst]:.10g}, but {_words(condition)} is "
                f"{expected[t, worst]:.10g}. Correct it, or leave it out to have it derived"
            )
    function(points, times[0, 0])  # refuses a flux that is unbounded there
    return True


def with_values(boundary: Boundary, values: Mapping[str, Any]) -> Any:
    """The same conditions with these values, as the table that `Problem` takes."""

    def entry(condition: Condition) -> object:
        if condition.kind == "periodic":
            return "periodic"
        value = values[condition.side]
        robin = condition.kind == "robin"
        return {"robin": condition.robin, "value": value} if robin else {condition.kind: value}

    return {side: entry(condition) for side, condition in boundary.items()}


def _words(condition: Condition) -> str:
    return {"dirichlet": "u", "neumann": "k du/dn", "robin": "k du/dn + r u"}[condition.kind]


def _quantity(u: Expr, operator: Operator, condition: Condition) -> Expr:
    if condition.kind == "dirichlet":
        return u
    flux = operator.flux(u, condition.domain.dim)[condition.axis or 0]
    return (flux if condition.end else -flux) + exact_number(condition.robin) * u


def _size(tree: Expr, condition: Condition, times: Array) -> Array:
    """Of the values inside, at each time."""
    return np.abs(values_at(tree, condition.domain.sample(200), times)).max(axis=1, keepdims=True)


def _vanishes(tree: Expr, condition: Condition, times: Array) -> bool:
    points = condition.sample(300)
    values = values_at(tree, points, times)
    # Where u is 0 · ∞ (x log x) or a root of round-off (sin(πx)^0.7), its trend inward decides.
    inward = (condition.domain.centroid - points.T).T
    near, far = (np.abs(values_at(tree, points + gap * inward, times)) for gap in (1e-14, 1e-11))
    small = np.abs(values) <= 1e-10 * _size(tree, condition, times)
    return bool((small | (near <= 0.5 * far)).all())


def _check_periodic(u: Expr, operator: Operator, condition: Condition, times: Array) -> None:
    axis, bounds = condition.axis or 0, condition.domain.bounds
    here, opposite = condition.sample(200), condition.sample(200)
    here[axis], opposite[axis] = bounds.lower[axis], bounds.upper[axis]
    for name, tree in [("u", u), ("the flux of u", operator.flux(u, bounds.dim)[axis])]:
        first, second = values_at(tree, here, times), values_at(tree, opposite, times)
        wrong = ~(np.abs(first - second) <= 1e-10 * _size(tree, condition, times))
        if wrong.any():
            t, worst = np.argwhere(wrong)[0]
            raise InputError(
                f"{name} is not periodic: at t = {times[t, 0]:g} it is {first[t, worst]:.6g} at "
                f"{place(here[:, worst])}, but {second[t, worst]:.6g} on the opposite side"
            )


@dataclass(frozen=True, eq=False)
class _FluxThroughFacets:
    """k ∂u/∂n + r u on a polygon or a mesh, with the normal of the facet that a point lies on."""

    flux: Formula
    robin_term: Formula
    # For each boundary facet, the affine map to its cell's barycentric coordinates. The first of
    # them is 0 on the facet.
    coordinates: Array

    @classmethod
    def of(cls, u: Expr, operator: Operator, condition: Condition) -> "_FluxThroughFacets":
        domain = condition.domain
        assert isinstance(domain, MeshDomain)
        turned = np.vstack([np.roll(domain.cells.T, k, axis=1) for k in range(domain.dim + 1)])
        _, first, counts = np.unique(np.sort(turned[:, 1:]), True, return_counts=True, axis=0)
        corners = domain.points.T[turned[first[counts == 1]]]
        matrices = np.concatenate([corners, np.ones_like(corners[..., :1])], axis=2)
        return cls(
            Formula(tuple(operator.flux(u, domain.dim)), "the flux on the boundary"),
            Formula(exact_number(condition.robin) * u, "u"),
            np.linalg.inv(matrices).swapaxes(1, 2),
        )

    def __call__(self, x: Array, t: float) -> Array:
        weights = self.coordinates @ np.vstack([x, np.ones(x.shape[1])])
        distances = np.abs(weights[:, 0]) - np.minimum(weights[:, 1:], 0).sum(axis=1)
        inward = self.coordinates[distances.argmin(axis=0), 0, :-1].T
        normal = -inward / np.linalg.norm(inward, axis=0)
        return (normal * self.flux(x, t)).sum(axis=0) + self.robin_term(x, t)
