"""Problems from TOML files."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fracverify.base.arguments import finite_number
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError, located
from fracverify.base.versions import refuse_newer
from fracverify.formulas.expressions import Expr
from fracverify.formulas.parser import parse_constant
from fracverify.formulas.spelling import with_powers_from_the_right
from fracverify.problems.arguments import END_TIME, alpha_tree
from fracverify.problems.boundary import SIDES
from fracverify.problems.domains import Domain, Polygon, domain_of_mesh
from fracverify.problems.posing import time_fields
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Measure
from fracverify.problems.symbolic.manufactured import manufacture
from fracverify.problems.written.reader import PartReader, box_from, rows
from fracverify.readers.tables.numbers import parse_number
from fracverify.readers.toml_tables import normal_key, one_of, read_toml, with_known_keys

FORMAT_VERSION = 2
_AGREEMENT = 1e-8

_DOMAIN_KEYS = ("box", "polygon", "mesh")
_FIRST_KEYS = ("format_version", "name", "alpha", *_DOMAIN_KEYS, "coefficient", "reaction")
_DATA_KEYS = ("source", "initial", "exact", "end_time")
_TIME_KEYS = ("orders", "order_density", "order_range", "tempering")
_WIDER_KEYS = (*_TIME_KEYS, "initial_velocity", "convection", "nonlinearity", "boundary")
_KEYS = _FIRST_KEYS + _DATA_KEYS + _WIDER_KEYS
_OTHER_NAMES = {
    "alpha": ("α", "order"),
    "box": ("dim", "domain"),
    "coefficient": ("k", "diffusion"),
    "reaction": ("c",),
    "source": ("f",),
    "exact": ("u", "solution"),
    "initial": ("v", "u0"),
    "initial_velocity": ("u1", "velocity"),
    "convection": ("b", "advection"),
    "nonlinearity": ("g",),
    "tempering": ("rho", "ρ", "lambda"),
    "boundary": ("bc", "boundary_conditions"),
}
_ADVICE = {key: f"Did you mean {right!r}?" for right, keys in _OTHER_NAMES.items() for key in keys}
_ADVICE |= dict.fromkeys(SIDES, "Put it below a line [boundary].")
_MISPLACED = dict.fromkeys(_KEYS, "Move it above the first [table] of the file.")


def load_problem(path: Path | str, alpha: float | None = None) -> Problem:
    """The problem that a TOML file describes; see docs/reference/problem-files.md.

    `alpha` replaces the file's order, also inside its formulas.
    """
    document = read_toml(path)
    with located(path):
        version = _version(document)
        table = with_known_keys(document, _KEYS, _ADVICE)
        if alpha is not None:
            table["alpha"] = finite_number(alpha, "alpha")
        if one_of(table, ("alpha", "orders", "order_density")) is None:
            raise InputError("alpha is missing; add a line such as alpha = 0.5 above any [table]")
        if version == 1:
            texts = {key: table[key] for key in ("name", "mesh") if key in table}
            table = with_powers_from_the_right(table) | texts
            _check_first_version(table)
        return _problem(table, Path(path))


def _version(document: dict[str, Any]) -> float:
    version = {normal_key(key): value for key, value in document.items()}.get("format_version")
    number = parse_number(str(version))
    refuse_newer(number, FORMAT_VERSION)
    if number not in (1, 2):
        raise InputError(f"a problem file must begin with format_version = {FORMAT_VERSION}")
    return number


def _check_first_version(table: dict[str, Any]) -> None:
    for key in table.keys() & _WIDER_KEYS:
        raise InputError(f"{key} needs format_version = 2")
    order = time_fields(table["alpha"], None, None, None, None)["time_operator"]
    if not order.is_plain:
        raise InputError("alpha must lie in (0, 1] and be constant, or have format_version = 2")


def _problem(table: dict[str, Any], path: Path) -> Problem:
    for key in table.keys() - {"name"}:
        if isinstance(table[key], bool):
            raise InputError(f"{key}: expected a formula or a number, got {table[key]}")
    in_time = {key: table[key] for key in _TIME_KEYS if key in table}
    order = alpha_tree(time_fields(*map(table.get, ("alpha", *_TIME_KEYS)))["alpha"])
    domain = _domain(table, path.parent, order)
    end_time = parse_constant(table["end_time"], "end_time", order) if "end_time" in table else None
    if isinstance(table.get("boundary"), dict):
        with located("boundary"):
            _refuse_misplaced(table["boundary"])
    equation = in_time | {key: table[key] for key in ("convection", "nonlinearity") if key in table}
    operator = table.get("coefficient", 1), table.get("reaction", 0)
    bare = Problem(
        table.get("alpha"),
        domain,
        coefficient=operator[0],
        reaction=operator[1],
        boundary=table.get("boundary"),
        name=table.get("name", path.stem),
        end_time=end_time,
        **equation,
    )
    reader = PartReader(order, domain, end_time or END_TIME, _MISPLACED)
    data: dict[str, Any] = {}
    if "source" in table:
        data["source"] = reader.sum_of(table["source"], "source")
    for key in ("initial", "initial_velocity"):
        with located(key):
            data |= {key: reader.initial(table[key])} if key in table else {}
    if "exact" not in table:
        problem = replace(bare, **data)
        driven = any(not condition.is_homogeneous for condition in problem.boundary.values())
        if not (problem.spatial_parts or driven or problem.nonlinearity):
            raise InputError("there is nothing to solve: give source, initial or exact")
        return problem

    equation |= {"boundary": table["boundary"]} if "boundary" in table else {}
    alpha = table["alpha"] if "variable-order" in bare.features else bare.alpha
    alpha = alpha if "alpha" in table else None
    with located("exact"):
        made = manufacture(table["exact"], alpha, domain, *operator, end_time=end_time, **equation)
    problem = replace(made, **data, name=bare.name)
    if data:
        default = 1.0 if "variable-order" in made.features else END_TIME
        _check_agreement(problem, made, end_time or default)
    return problem.with_closed_forms(**made.closed_forms)


def _refuse_misplaced(boundary: Mapping[str, Any]) -> None:
    for key, entry in boundary.items():
        for name in [key, *(entry if isinstance(entry, dict) else [])]:
            if normal_key(name) in _MISPLACED:
                raise InputError(f"unknown key {name!r}. {_MISPLACED[normal_key(name)]}")


def _domain(table: dict[str, Any], folder: Path, alpha: Expr) -> Domain:
    kind = one_of(table, _DOMAIN_KEYS)
    if kind is None:
        raise InputError("the domain is missing; give box, polygon or mesh, as in box = [0, 1]")
    value = table[kind]
    with located(kind):
        if kind == "box":
            return box_from(value, alpha)
        if kind == "polygon":
            return Polygon(rows(value, alpha, 2, "corners [x, y]").T)
        if not isinstance(value, str) or not value.isprintable():
            raise InputError("expected the name of a file, in quotes, with / between folders")
        from fracverify.readers.fields.meshes import read_mesh

        mesh = read_mesh(folder / value.replace("\\", "/"))
        return domain_of_mesh(mesh.p, mesh.t)


def _check_agreement(given: Problem, made: Problem, end_time: float) -> None:
    """Refuse data that are not those of the exact solution: every error would be wrong."""
    if any(isinstance(part, Measure) for part in given.spatial_parts):
        raise InputError("exact cannot be combined with data on a point, a curve or a surface")
    x = given.domain.sample(2000)

    def compare(key: str, when: str, found: Array, expected: Array, size: float) -> None:
        worst = np.abs(found - expected).argmax()
        if abs(found[worst] - expected[worst]) > _AGREEMENT * max(size, np.abs(expected).max()):
            raise InputError(
                f"{key} does not agree with exact: at x = {x[:, worst].round(4).tolist()}{when} it "
                f"is {found[worst]:.10g}, but exact needs {expected[worst]:.10g}. Correct it, or "
                "leave it out to have it derived"
            )

    assert made.exact is not None
    edges = np.array([*sorted({*given.breakpoints, *made.breakpoints})])
    times = [*end_time * np.geomspace(1.37e-3, 0.973, 12), *(edges[1:] + edges[:-1]) / 2]
    for t in [*times, edges[-1] + 0.0137 * end_time]:
        if t <= end_time:
            size = float(np.abs(made.exact.value(x, t)).max()) / end_time**given.alpha
            sources = given.source_at(x, t), made.source_at(x, t)
            compare("source", f", t = {t:.4g}", *sources, size)
    compare("initial", "", given.initial_at(x), made.initial_at(x), 0.0)
    velocities = given.initial_velocity_at(x), made.initial_velocity_at(x)
    compare("initial_velocity", "", *velocities, 0.0)
