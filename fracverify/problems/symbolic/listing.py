"""A manufactured solution as a complete file of code, or as formulas in LaTeX."""

import sympy

from fracverify.formulas.expressions import ALPHA, SPACE, Expr, T
from fracverify.formulas.printers import PLAIN, code, latex
from fracverify.problems.symbolic.derivation import Derivation
from fracverify.problems.symbolic.rendering import TEMPLATES, Routine, render

_MOST_OPERATIONS_A_LINE = 20


def listing(derivation: Derivation, language: str) -> str:
    """The functions source, initial and exact, and those for the other data that there are."""
    equation, template = derivation.equation, TEMPLATES.get_template(f"{language}.jinja")
    space = [*SPACE[: equation.dim]]
    routines = [
        Routine("source", [*space, T], derivation.separated + derivation.mixed),
        Routine("initial", space, derivation.initial),
        Routine("exact", [*space, T], derivation.u),
    ]
    if "wave" in equation.features:
        routines.append(Routine("initial_velocity", space, derivation.velocity))
    if _has_boundary_data(derivation):
        for side, tree in derivation.on_sides.items():
            routines.append(Routine(f"boundary_{side}", [*space, T], tree))
    summary = _summary(derivation)
    if language == "latex":
        return template.render(summary=summary, lines=_latex_lines(routines)).rstrip()
    if derivation.alpha == ALPHA:
        routines = [Routine(name, [*given, ALPHA], tree) for name, given, tree in routines]
    return render(
        template, language, routines, equation.domain, derivation.end_time, summary=summary
    )


def _has_boundary_data(derivation: Derivation) -> bool:
    return bool(derivation.equation.boundary.features or any(derivation.on_sides.values()))


def _latex_lines(routines: list[Routine]) -> list[tuple[str, list[str]]]:
    trees = {name: tree for name, _, tree in routines}
    x = ", ".join(map(str, routines[1].arguments))
    names = {"exact": f"u({x}, t)", "initial": f"u({x}, 0)", "initial_velocity": f"u_t({x}, 0)"}
    names["source"] = f"f({x}, t)"
    for side in (name.removeprefix("boundary_") for name in trees if name not in names):
        names[f"boundary_{side}"] = rf"v_{{\text{{{side}}}}}"
    lines = []
    for name in filter(trees.__contains__, names):
        terms = trees[name].as_ordered_terms() if name == "source" else []
        short = [part for term in terms for part in _short_terms(term)]
        lines.append((names[name], list(map(latex, short or [trees[name]]))))
    return lines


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
    operator, equation = derivation.operator, derivation.equation
    bounds, g = equation.domain.bounds, derivation.nonlinearity
    sides = [f"({low:g}, {high:g})" for low, high in zip(bounds.lower, bounds.upper, strict=True)]
    time, order = _time_derivative(derivation)
    drift, right = " + b . grad u" * bool(operator.b), "f" if g == 0 else "f + g(u)"
    lines = [
        f"{time} - div(k grad u){drift} + c u = {right} on {' x '.join(sides)}, {order}, with",
        f"  u = {_plain(derivation.u)}",
        f"  k = {_plain(operator.k)}",
        *([f"  b = {_plain(operator.b)}"] if operator.b else []),
        f"  c = {_plain(operator.c)}",
        *([f"  g = {_plain(g)}"] if g != 0 else []),
    ]
    if _has_boundary_data(derivation):
        for side, condition in equation.boundary.items():
            what = "u" if condition.kind == "dirichlet" else "k du/dn"
            what += f" + {condition.robin!r} u" if condition.robin else ""
            rule = "periodic" if condition.kind == "periodic" else f"{what} = boundary_{side}"
            lines.append(f"  {side}: {rule}" + ", n the outward normal" * ("/dn" in rule))
    return lines


def _time_derivative(derivation: Derivation) -> tuple[str, str]:
    """D u, and what its symbols stand for."""
    memory, order = derivation.memory, f"alpha = {_plain(derivation.alpha)}"
    if memory.distribution:
        density, low, high = map(_plain, memory.distribution[:3])
        time, order = "D", f"D = the integral of ({density}) d_t^alpha from {low} to {high}"
    elif derivation.equation.orders:
        terms = [f"{float(weight)} d_t^{float(power)}" for power, weight in memory.orders]
        time, order = "D", f"D = {' + '.join(terms)}"
    else:
        time = "d_t^alpha"
        if derivation.alpha.is_number:
            order = f"alpha = {float(derivation.alpha)}"
        elif derivation.alpha == ALPHA:
            order = "0 < alpha <= 1"
    rate = float(memory.tempering)
    return f"exp(-{rate} t) {time} (exp({rate} t) u)" if rate else f"{time} u", order


def _plain(tree: Expr | tuple) -> str:
    return f"[{', '.join(map(_plain, tree))}]" if isinstance(tree, tuple) else code(tree, PLAIN)
