"""A manufactured solution as a complete file of code, with the helpers that it needs."""

from typing import Any

import jinja2
import numpy as np
import sympy

from fracverify.base.errors import InputError
from fracverify.formulas.expressions import ALPHA, SPACE, Call, Expr, T, derivative
from fracverify.formulas.parser import exact_number
from fracverify.formulas.printers import PLAIN, SYNTAXES, code, latex
from fracverify.problems.symbolic.admissibility import initial_value
from fracverify.problems.symbolic.caputo_quadrature import CaputoIntegral
from fracverify.problems.symbolic.derivation import TRIAL_ORDERS, Derivation
from fracverify.problems.symbolic.formula import breakpoints_of, switches
from fracverify.problems.symbolic.sources import END_TIME

_MOST_OPERATIONS_A_LINE = 20
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("fracverify.problems.symbolic"),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def listing(derivation: Derivation, language: str) -> str:
    """The functions source, initial and exact in one of `SYNTAXES`, or their formulas in LaTeX."""
    integrals = {**derivation.by_quadrature, derivation.mixed: sympy.S.One}
    integrals.pop(sympy.S.Zero, None)
    explicit = derivation.closed_form + derivation.mixed_elliptic
    terms = explicit.as_ordered_terms() if explicit != 0 or not integrals else []
    if language == "latex":
        terms = [line for term in terms for line in _short_terms(term)]
    slopes = [derivative(part, T) for part in integrals]
    trees = [derivation.u, derivation.initial, *terms, *slopes, *integrals, *integrals.values()]
    axes = [str(axis) for axis in SPACE[: derivation.domain.dim]]
    free = ["alpha"] if derivation.alpha == ALPHA else []

    def show(tree: Expr) -> str:
        return latex(tree) if language == "latex" else code(tree, SYNTAXES[language])

    context: dict[str, Any] = {
        "summary": _summary(derivation),
        "uses": {call.name for tree in trees for call in tree.atoms(Call)},
        "source_has_x": explicit.has(SPACE[0]),
        "axes": axes,
        "free": free,
        "arguments": [*axes, "t", *free],
        "order": show(derivation.alpha),
        "exact": show(derivation.u),
        "initial": show(derivation.initial),
        "terms": [show(term) for term in terms],
        "integrals": [
            {"part": show(part), "slope": show(slope), "start": show(initial_value(part))}
            | {"factor": "" if factor == 1 else show(factor)}
            for (part, factor), slope in zip(integrals.items(), slopes, strict=True)
        ],
    }
    if integrals and language != "latex":
        context |= _quadrature(derivation, list(integrals))
    return _TEMPLATES.get_template(f"{language}.jinja").render(context).rstrip()


def _short_terms(term: Expr) -> list[Expr]:
    """A product too long for a printed line is multiplied out over its longest sum."""
    factors = list(sympy.Mul.make_args(term))
    sums = [factor for factor in factors if factor.is_Add]
    if sympy.count_ops(term) <= _MOST_OPERATIONS_A_LINE or not sums:
        return [term]
    longest = max(sums, key=sympy.count_ops)
    if sympy.count_ops(longest) < _MOST_OPERATIONS_A_LINE / 2:
        return [term]
    factors.remove(longest)
    return [sympy.Mul(part, *factors) for part in longest.as_ordered_terms()]


def _summary(derivation: Derivation) -> list[str]:
    """Printed from the trees, so that none of the user's own text reaches the file."""
    operator, bounds = derivation.operator, derivation.domain.bounds
    k = [code(entry, PLAIN) for entry in operator.entries]
    matrix = str(np.reshape(k, (operator.rows or 1, -1)).tolist()).replace("'", "")
    sides = [f"({low:g}, {high:g})" for low, high in zip(bounds.lower, bounds.upper, strict=True)]
    alpha = "0 < alpha <= 1" if derivation.alpha == ALPHA else f"alpha = {float(derivation.alpha)}"
    return [
        f"d_t^alpha u - div(k grad u) + c u = f on {' x '.join(sides)}, {alpha}, with",
        f"  u = {code(derivation.u, PLAIN)}",
        f"  k = {matrix if operator.rows else k[0]}",
        f"  c = {code(operator.c, PLAIN)}",
    ]


def _quadrature(derivation: Derivation, parts: list[Expr]) -> dict[str, Any]:
    """The fixed rule of the printed code: twice as dense as the adaptive one has needed."""
    if any(s.free_symbols == {T, ALPHA} and _has_zero(s) for s in switches(derivation.u)):
        raise InputError("the time of a kink in u depends on alpha, so give --alpha")
    points, times = derivation.domain.sample(8)[..., None], np.linspace(0.03, END_TIME, 12)
    orders = TRIAL_ORDERS if derivation.alpha == ALPHA else [float(derivation.alpha)]
    needed = max(
        CaputoIntegral.of(part.xreplace({ALPHA: exact_number(order)}), order).resolve(
            times, points
        )[1]
        for part in parts
        for order in orders
    )
    edges = ", ".join(map(repr, [0.0, *breakpoints_of(derivation.u)]))
    return {"density": 2 * needed, "edges": edges, "end_time": f"{END_TIME:g}"}


def _has_zero(switch: Expr) -> bool:
    fixed = (switch.xreplace({ALPHA: exact_number(order)}) for order in TRIAL_ORDERS)
    return any(breakpoints_of(Call("abs", tree)) for tree in fixed)
