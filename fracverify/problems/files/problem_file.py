"""Problems from TOML files."""

from pathlib import Path
from typing import Any

import numpy as np

from fracverify.base.arguments import fractional_order
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.formulas.expressions import Expr
from fracverify.formulas.parser import exact_number, parse_constant
from fracverify.problems.domains import Domain, Polygon, domain_of_mesh
from fracverify.problems.files.problem_parts import PartReader, box_from, rows
from fracverify.problems.problem import Problem, Term
from fracverify.problems.spatial import Measure
from fracverify.problems.symbolic.admissibility import boundary_points
from fracverify.problems.symbolic.coefficients import Operator
from fracverify.problems.symbolic.formula import values_at
from fracverify.problems.symbolic.manufactured import manufacture
from fracverify.problems.symbolic.sources import END_TIME, checked_end_time
from fracverify.readers.tables.numbers import parse_number
from fracverify.readers.toml_tables import located, normal_key, one_of, read_toml, with_known_keys

FORMAT_VERSION = 1
MAX_TERMS = 200
_AGREEMENT = 1e-8

_DOMAIN_KEYS = ("box", "polygon", "mesh")
_KEYS = ("format_version", "name", "alpha", *_DOMAIN_KEYS, "coefficient", "reaction")
_DATA_KEYS = ("source", "initial", "exact", "end_time")
_OTHER_NAMES = {"k": "coefficient", "c": "reaction", "f": "source", "u": "exact", "α": "alpha"}
_OTHER_NAMES |= {
    "v": "initial",
    "u0": "initial",
    "solution": "exact",
    "dim": "box",
    "domain": "box",
}
_ADVICE = {key: f"Did you mean {right!r}?" for key, right in _OTHER_NAMES.items()}
_MISPLACED = dict.fromkeys(_KEYS + _DATA_KEYS, "Move it above the first [table] of the file.")


def load_problem(path: Path | str, alpha: float | None = None) -> Problem:
    """The problem that a TOML file describes; see docs/reference/problem-files.md.

    `alpha` replaces the file's order, also inside its formulas.
    """
    document = read_toml(path)
    with located(path):
        _check_version(document)
        return _problem(with_known_keys(document, _KEYS + _DATA_KEYS, _ADVICE), Path(path), alpha)


def _check_version(document: dict[str, Any]) -> None:
    version = {normal_key(key): value for key, value in document.items()}.get("format_version")
    number = parse_number(str(version))
    if number is not None and number > FORMAT_VERSION:
        raise InputError(
            f"its format_version is {number:g}, but this fracverify reads only {FORMAT_VERSION}; "
            "upgrade fracverify"
        )
    if number != FORMAT_VERSION:
        raise InputError(f"a problem file must begin with format_version = {FORMAT_VERSION}")


def _problem(table: dict[str, Any], path: Path, alpha: float | None) -> Problem:
    if alpha is None and "alpha" not in table:
        raise InputError("alpha is missing; add a line such as alpha = 0.5 above any [table]")
    alpha = fractional_order(parse_constant(table["alpha"], "alpha") if alpha is None else alpha)
    order = exact_number(alpha)
    domain = _domain(table, path.parent, order)
    end_time = checked_end_time(parse_constant(table.get("end_time", END_TIME), "end_time", order))
    reader = PartReader(order, domain, end_time)
    source = _source(table.get("source", []), reader)
    with located("initial"):
        initial = reader.initial(table["initial"], _MISPLACED) if "initial" in table else None
    operator = table.get("coefficient", 1), table.get("reaction", 0)
    parsed = Operator.parse(*operator, order)
    k, c = parsed.coefficients(domain.bounds)

    made = None
    if "exact" in table:
        with located("exact"):
            made = manufacture(table["exact"], alpha, domain, *operator, end_time=end_time)
        source = source if "source" in table else list(made.source)
        initial = initial or made.initial
    elif not source and initial is None:
        raise InputError("there is nothing to solve: give source, initial or exact")
    problem = Problem(
        alpha,
        domain,
        source=source,
        initial=initial,
        coefficient=k,
        reaction=c,
        exact=made.exact if made else None,
        name=table.get("name", path.stem),
    )
    _refuse_degenerate(parsed, domain)
    if made and ("source" in table or "initial" in table):
        _check_agreement(problem, made, end_time)
    return problem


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


def _source(value: Any, reader: PartReader) -> list[Term]:
    entries = value if isinstance(value, list) else [value]
    if len(entries) > MAX_TERMS:
        raise InputError(f"the source has {len(entries)} terms; the limit is {MAX_TERMS}")
    terms = []
    for number, entry in enumerate(entries, 1):
        with located(f"source {number}" if len(entries) > 1 else "source"):
            terms += reader.terms(entry, _MISPLACED)
    return terms


def _refuse_degenerate(operator: Operator, domain: Domain) -> None:
    """A k such as x is positive inside the domain, and yet no order of convergence holds for it."""
    x = boundary_points(domain, 200)
    for diagonal_entry in operator.entries[:: operator.rows + 1]:
        if (vanishes := values_at(diagonal_entry, x) <= 0).any():
            raise InputError(
                "the coefficient k is not positive definite on the boundary, at "
                f"x = {x[:, vanishes.argmax()].round(4).tolist()}"
            )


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
            compare("source", f", t = {t:.4g}", given.source_at(x, t), made.source_at(x, t), size)
    compare("initial", "", given.initial_at(x), made.initial_at(x), 0.0)
