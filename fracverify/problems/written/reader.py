"""The values of a problem file: numbers, domains, spatial parts and time profiles."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError, located
from fracverify.formulas.expressions import SPACE, Expr, T
from fracverify.formulas.parser import parse, parse_constant
from fracverify.problems.arguments import numbers_of, tree_of
from fracverify.problems.domains import Box, Domain
from fracverify.problems.profiles import Power, Profile, Steps
from fracverify.problems.spatial import Indicator, PointMass, SineSeries, Spatial, SurfaceMeasure
from fracverify.problems.terms import Term
from fracverify.problems.written.formula import Formula, spatial_function, time_profile
from fracverify.problems.written.sources import source_terms
from fracverify.readers.toml_tables import one_of, with_known_keys

SPATIAL_KEYS = ("space", "indicator", "point", "curve", "surface", "box_boundary", "sines")
TIME_KEYS = ("time", "steps", "power")
MAX_TERMS = 200


def numbers(value: Any, alpha: Expr) -> Array:
    return numbers_of(value, "the value", alpha)


def rows(value: Any, alpha: Expr, columns: int, form: str) -> Array:
    table = numbers(value, alpha)
    if table.ndim != 2 or table.shape[1] != columns:
        raise InputError(f"expected a list of {form}, each of {columns} numbers")
    return table


def box_from(value: Any, alpha: Expr) -> Box:
    """{x = [a, b], y = [c, d]}, or [a, b] in 1D. A list of lists could be ranges or corners."""
    ranges = with_known_keys(value, "xyz") if isinstance(value, dict) else {"x": value}
    ends = [numbers(ranges.get(axis, []), alpha) for axis in "xyz"[: len(ranges)]]
    if not ends or any(pair.shape != (2,) for pair in ends):
        raise InputError("give the range of each axis, as in { x = [0, 1], y = [0, 2] }")
    return Box(*np.transpose(ends))


def _overlap(first: Box, second: Box) -> bool:
    return bool(
        (np.maximum(first.lower, second.lower) < np.minimum(first.upper, second.upper)).all()
    )


@dataclass(frozen=True)
class PartReader:
    """Reads the data of a problem whose order and domain are known."""

    alpha: Expr
    domain: Domain
    end_time: float
    advice: Mapping[str, str] | None = None

    def sum_of(self, value: Any, name: str) -> list[Term]:
        """A formula, a table, or a list of them."""
        entries = value if isinstance(value, list | tuple) else [value]
        if len(entries) > MAX_TERMS:
            raise InputError(f"{name} has {len(entries)} terms; the limit is {MAX_TERMS}")
        terms = []
        for number, entry in enumerate(entries, 1):
            with located(f"{name} {number}" if len(entries) > 1 else name):
                terms += self._terms(entry)
        return terms

    def _terms(self, value: Any) -> list[Term]:
        """One entry of `source`: a formula in space and time, or a table."""
        if not isinstance(value, dict):
            source = tree_of(value, "the source", [*SPACE[: self.domain.dim], T], self.alpha)
            return source_terms(source, self.domain, self.end_time)
        table = with_known_keys(value, [*SPATIAL_KEYS, *TIME_KEYS, "breakpoints"], self.advice)
        if not table:
            raise InputError("the term is empty")
        return [Term(self._profile(table), self._spatial(table))]

    def initial(self, value: Any) -> Spatial:
        if not isinstance(value, dict):
            return self._spatial({"space": value})
        if not value:
            raise InputError("the table is empty")
        return self._spatial(with_known_keys(value, SPATIAL_KEYS, self.advice))

    def _spatial(self, table: Mapping[str, Any]) -> Spatial:
        kind = one_of(table, SPATIAL_KEYS) or "space"
        value, bounds, dim = table.get(kind, 1), self.domain.bounds, self.domain.dim
        if kind == "space":
            name = "the function of space"
            function = spatial_function(tree_of(value, name, SPACE[:dim], self.alpha), bounds, name)
            function(self.domain.sample(200))  # refuses values that are not finite and real
            return function
        with located(kind):
            if kind == "point":
                return PointMass(numbers(value, self.alpha))
            if kind == "curve":
                return SurfaceMeasure.polyline(rows(value, self.alpha, dim, "points").T)
            if kind == "surface":
                return SurfaceMeasure(numbers(value, self.alpha))
            if kind == "sines":
                series = rows(value, self.alpha, dim + 1, "[wave numbers, amplitude]")
                # In a file an amplitude multiplies the plain sines, not the normalised ones.
                norm = np.sqrt(bounds.volume / 2**dim)
                return SineSeries(series[:, :-1].T, norm * series[:, -1], bounds)
            box = box_from(value, self.alpha)
            if kind == "box_boundary":
                return SurfaceMeasure.box_boundary(box.lower, box.upper)
            if box.dim == dim and not _overlap(box, bounds):
                raise InputError("it lies outside the domain")
            return Indicator(box.lower, box.upper)

    def _profile(self, table: Mapping[str, Any]) -> Profile:
        kind = one_of(table, TIME_KEYS) or "time"
        value = table.get(kind, 1)
        if "breakpoints" in table and "time" not in table:
            raise InputError("breakpoints belong to a formula given as time")
        if kind == "time":
            name = "the function of time"
            tree = parse(value, name, self.alpha)
            breakpoints = numbers(table.get("breakpoints", []), self.alpha).ravel().tolist()
            profile = time_profile(tree, name, breakpoints)
            Formula(tree, name).in_time(np.array([0.0137, 0.437]) * self.end_time)
            return profile
        with located(kind):
            if kind == "steps":
                return Steps(*rows(value, self.alpha, 2, "[time, value]").T.tolist())
            given = value if isinstance(value, dict) else {"exponent": value}
            fields = with_known_keys(given, ["exponent", "factor", "start"])
            if "exponent" not in fields:
                raise InputError("the exponent is missing")
            return Power(**{key: parse_constant(fields[key], key, self.alpha) for key in fields})
