"""Boundary conditions, side by side."""

import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_number, point_array
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError, located, unknown_name
from fracverify.problems.arguments import END_TIME, Reader, is_formula
from fracverify.problems.domains import Box, Domain, boundary_sample
from fracverify.problems.plain import AtPoints, Compiled, InSpaceAndTime, Plain
from fracverify.problems.profiles import Profile
from fracverify.problems.spatial import (
    Measure,
    Spatial,
    dimension_of,
    kinks_of,
    one_value_per_point,
)
from fracverify.problems.terms import Term, as_terms, cross_terms, sum_at
from fracverify.readers.toml_tables import normal_key, one_of, with_known_keys

SIDES = ("left", "right", "bottom", "top", "front", "back")
KINDS = ("dirichlet", "neumann", "robin", "periodic")
_FORMS = '{ dirichlet = v }, { neumann = v }, { robin = r, value = v } or "periodic"'
_VALUE = "the boundary value"


@dataclass(frozen=True, eq=False)
class Condition:
    """u = v on a Dirichlet side, and k ∂u/∂n + robin · u = v on a Neumann or Robin side.

    n is the outward normal. v is the formula `tree`, or else `data`: terms, or a function of
    (dim, n) points and one time. It is 0 if it was not `given`.
    """

    side: str
    kind: str
    domain: Domain
    robin: float = 0.0
    data: tuple[Term, ...] | Callable[[Array, float], ArrayLike] = ()
    tree: Any = None
    given: bool = False
    end_time: float = END_TIME

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def axis(self) -> int | None:
        """The axis across the side; None for the whole boundary of a domain that is no box."""
        return SIDES.index(self.side) // 2 if self.side in SIDES else None

    @property
    def end(self) -> int | None:
        """0 at the lower end of the axis, and 1 at the upper."""
        return SIDES.index(self.side) % 2 if self.side in SIDES else None

    @property
    def position(self) -> float:
        """The coordinate of a box's side along its axis."""
        assert self.axis is not None and self.end is not None
        return (self.domain.bounds.lower, self.domain.bounds.upper)[self.end][self.axis]

    @property
    def is_homogeneous(self) -> bool:
        return self.tree is None and not self.data

    def sample(self, count: int) -> Array:
        """Scattered points of the side."""
        if self.axis is None:
            return boundary_sample(self.domain, count)
        points = self.domain.sample(count if self.domain.dim > 1 else 1)
        points[self.axis] = self.position
        return points

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """v as Σ g(t) f(x) on the side; up to `end_time` only, if it does not separate."""
        if self.tree is not None:
            return Reader(self.domain, end_time=self.end_time).terms(self.tree, _VALUE)
        if callable(self.data):
            return cross_terms(self.data, self.sample(400), self.end_time, _VALUE)
        return self.data

    @cached_property
    def breakpoints(self) -> tuple[float, ...]:
        """The times at which v is known not to be smooth."""
        if self.tree is not None:
            from fracverify.problems.written.formula import breakpoints_of

            return tuple(breakpoints_of(self.tree))
        return tuple(time for term in self._listed for time in term.profile.breakpoints)

    def kinks(self, axis: int) -> list[float]:
        """The coordinates along `axis` at which v is known not to be smooth."""
        if self.tree is not None:
            return list(self._kinks_of_tree[axis]) if self._kinks_of_tree else []
        return [kink for term in self._listed for kink in kinks_of(term.spatial, axis)]

    @cached_property
    def _kinks_of_tree(self) -> list[list[float]]:
        from fracverify.problems.written.formula import kinks_in

        return kinks_in([self.tree], self.domain.bounds)

    @property
    def _listed(self) -> tuple[Term, ...]:
        return () if callable(self.data) else self.data

    def value_at(self, x: ArrayLike, t: float) -> Array:
        """v at (dim, n) points of the side and one time."""
        points, time = point_array(x, self.domain.dim), finite_number(t, "t")
        flat = points.reshape(len(points), -1)
        if isinstance(self.data, tuple) and self.tree is None:
            return sum_at(self.data, flat, time).reshape(points.shape[1:])
        values = self.data(flat, time) if callable(self.data) else self.value(*flat, time)
        return one_value_per_point(values, flat.shape[1], _VALUE).reshape(points.shape[1:])

    @cached_property
    def value(self) -> Plain:
        """v(x, t), v(x, y, t) or v(x, y, z, t), for numbers and arrays."""
        dim = self.domain.dim
        if self.tree is not None:
            from fracverify.formulas.expressions import SPACE, T

            return Compiled(self.tree, [*SPACE[:dim], T])
        if callable(self.data):
            return AtPoints(self.value_at, dim)
        return InSpaceAndTime(self.data, dim)


class Boundary(Mapping[str, Condition]):
    """The condition on each side of a box, or on "all" of another domain's boundary."""

    def __init__(self, conditions: Sequence[Condition]) -> None:
        self._by_side = {condition.side: condition for condition in conditions}

    def __getitem__(self, side: str) -> Condition:
        return self._by_side[side]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_side)

    def __len__(self) -> int:
        return len(self._by_side)

    def __repr__(self) -> str:
        return f"Boundary({', '.join(f'{side}: {c.kind}' for side, c in self.items())})"

    def across(self, axis: int) -> tuple[Condition, Condition]:
        """The conditions at the lower and the upper end of a box's axis."""
        return self[SIDES[2 * axis]], self[SIDES[2 * axis + 1]]

    @property
    def features(self) -> set[str]:
        plain = [c for c in self.values() if c.kind == "dirichlet" and c.is_homogeneous]
        return {c.kind for c in self.values() if c not in plain}


def as_boundary(given: object, domain: Domain, reader: Reader | None = None) -> Boundary:
    """From a table of sides, or from one condition for all of them. The default is u = 0."""
    sides = SIDES[: 2 * domain.dim] if isinstance(domain, Box) else ("all",)
    if given is None or (isinstance(given, Boundary) and not given.features):
        return Boundary([Condition(side, "dirichlet", domain) for side in sides])
    reader = reader or Reader(domain)
    with located("boundary"):
        table = _by_side(given, sides)
        conditions = []
        for side in sides:
            with located(side if side in table else "all"):
                entry = table.get(side, table.get("all", "dirichlet"))
                conditions.append(_condition(entry, Condition(side, "dirichlet", domain), reader))
        _check_periodic(conditions)
    return Boundary(conditions)


def _by_side(given: object, sides: Sequence[str]) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        return {"all": given}
    keys = {normal_key(str(key)) for key in given}
    if keys and keys <= {*KINDS, "value"}:
        return {"all": given}
    for side in keys.intersection(SIDES).difference(sides):
        if len(sides) == 1:
            raise InputError(f"only a box has a side {side!r}; give one condition for 'all'")
        raise InputError(f"there is no side {side!r} in {len(sides) // 2}D: {', '.join(sides)}")
    return with_known_keys({str(key): given[key] for key in given}, sorted({*sides, "all"}))


def _condition(entry: object, blank: Condition, reader: Reader) -> Condition:
    if isinstance(entry, Condition):
        return replace(entry, side=blank.side, domain=blank.domain)
    if isinstance(entry, str):
        if (kind := normal_key(entry)) not in KINDS:
            raise unknown_name("condition", entry, KINDS)
        if kind == "robin":
            raise InputError("a Robin condition needs its r: { robin = r, value = v }")
        return replace(blank, kind=kind)
    if not isinstance(entry, Mapping):
        raise InputError(f"expected {_FORMS}; got {entry!r:.60}")
    table = with_known_keys({str(key): entry[key] for key in entry}, [*KINDS, "value"])
    chosen = one_of(table, KINDS)
    if chosen is None or (chosen == "periodic" and table != {"periodic": True}):
        raise InputError(f"expected {_FORMS}")
    if chosen == "periodic":
        return replace(blank, kind=chosen)
    if chosen != "robin":
        if "value" in table:
            raise InputError(f"value belongs to robin; write {{ {chosen} = v }}")
        return _with_value(replace(blank, kind=chosen), table[chosen], reader)
    robin = reader.number(table["robin"], "r")
    if robin < 0:
        raise InputError(
            f"r must not be negative, got {robin:g}: the condition is k du/dn + r u = v with the "
            "outward normal, on every side"
        )
    return _with_value(replace(blank, kind=chosen, robin=robin), table.get("value"), reader)


def _with_value(condition: Condition, value: Any, reader: Reader) -> Condition:
    if value is None:
        return condition
    condition = replace(condition, given=True, end_time=reader.end_time)
    if is_formula(value):
        place = {} if condition.axis is None else {condition.axis: condition.position}
        tree = reader.restricted(value, _VALUE, place, condition.sample(200))
        return condition if tree == 0 else replace(condition, tree=tree)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        value = [(value, 1.0)] if finite_number(float(value), _VALUE) else []
    elif isinstance(value, Profile):
        value = [(value, 1.0)]
    elif isinstance(value, Spatial):
        value = [(1.0, value)]
    elif callable(value):
        try:
            value(condition.sample(3), 0.437 * reader.end_time)
        except TypeError as error:
            raise InputError(f"a function must take (x, t), x being (dim, n): {error}") from None
        return replace(condition, data=value)
    terms = reader.terms(value, _VALUE) if reader.is_table(value) else as_terms(value, _VALUE)
    if any(isinstance(term.spatial, Measure) for term in terms):
        raise InputError(f"{_VALUE} must be a function, not data on a point, a curve or a surface")
    for dim in {dimension_of(term.spatial) for term in terms} - {None, condition.domain.dim}:
        raise InputError(f"{_VALUE} is {dim}-dimensional, but must have the domain's coordinates")
    return replace(condition, data=terms)


def _check_periodic(conditions: Sequence[Condition]) -> None:
    for index, condition in enumerate(conditions):
        if condition.kind != "periodic":
            continue
        if condition.axis is None:
            raise InputError("only a box can be periodic")
        if (opposite := conditions[index ^ 1]).kind != "periodic":
            raise InputError(
                f"{condition.side} is periodic, but {opposite.side} is not; a periodic condition "
                "joins two opposite sides, so both need it"
            )
