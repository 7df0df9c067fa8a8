"""Named formulas as a file of code, with the helpers that they need."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jinja2
import numpy as np
import sympy

from fracverify.base.errors import InputError
from fracverify.formulas.expressions import ALPHA, SPACE, Call, Expr, T, derivative, values_of
from fracverify.formulas.parser import exact_number
from fracverify.formulas.printers import SYNTAXES, code
from fracverify.problems.domains import Domain
from fracverify.problems.symbolic.admissibility import TRIAL_ORDERS, initial_value
from fracverify.problems.symbolic.caputo_quadrature import CaputoIntegral
from fracverify.problems.symbolic.memory import Caputo, OverOrders
from fracverify.problems.written.formula import breakpoints_of, switches

_FORTRAN_WIDTH = 120  # the standard allows 132
TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("fracverify.problems.symbolic"),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


class Routine(NamedTuple):
    """name(arguments) = tree."""

    name: str
    arguments: Sequence[sympy.Symbol]
    tree: Expr


def render(
    template: jinja2.Template,
    language: str,
    routines: Sequence[Routine],
    domain: Domain,
    end_time: float,
    **context: Any,
) -> str:
    """The template is the language's own, or one that extends it."""
    whole = sympy.Tuple(*(routine.tree for routine in routines))
    integrals = sorted(whole.atoms(Caputo), key=sympy.default_sort_key)
    sums = sorted(whole.atoms(OverOrders), key=sympy.default_sort_key)
    parts = list(dict.fromkeys(node.part for node in integrals))
    axes = SPACE[: domain.dim]
    printer = _Printer(language, axes, parts, sums)
    helpers = [
        Routine(f"{name}{number}", [*axes, T, ALPHA], tree)
        for number, part in enumerate(parts, 1)
        for name, tree in [("part", part), ("slope", derivative(part, T))]
    ]
    if integrals:
        edges = sorted({0.0}.union(*map(breakpoints_of, parts)))
        context |= {
            "density": 2 * max(_density(node, domain, end_time) for node in integrals),
            "edges": ", ".join(map(printer.number, edges)),
            "end_time": f"{end_time:g}",
        }
    text = template.render(
        context,
        axes=list(map(str, axes)),
        uses={call.name for each in (*routines, *helpers) for call in each.tree.atoms(Call)},
        routines=list(map(printer.routine, routines)),
        parts=list(map(printer.routine, helpers)),
        sums=list(map(printer.sum, sums)),
    ).rstrip()
    if language == "fortran":
        return "\n".join(piece for line in text.splitlines() for piece in _continued(line))
    return text


@dataclass(frozen=True)
class _Printer:
    """Prints the nodes that are no formulas as calls of numbered helpers."""

    language: str
    axes: Sequence[sympy.Symbol]
    parts: list[Expr]
    sums: list[OverOrders]

    def routine(self, routine: Routine) -> dict[str, Any]:
        name, arguments, tree = routine
        return {
            "name": name,
            "arguments": list(map(str, arguments)),
            "unused": [str(symbol) for symbol in arguments if symbol not in tree.free_symbols],
            "terms": list(map(self.code, tree.as_ordered_terms())),
        }

    def sum(self, node: OverOrders) -> dict[str, Any]:
        rule = [list(map(self.number, pair)) for pair in node.rule]
        return {"name": self._call(node).name, "rule": rule, "body": self.code(node.body)}

    def number(self, value: float) -> str:
        return self.code(sympy.Float(value))

    def code(self, tree: Expr) -> str:
        calls = {node: self._call(node) for node in tree.atoms(Caputo, OverOrders)}
        return code(tree.xreplace(calls), SYNTAXES[self.language])

    def _call(self, node: Caputo | OverOrders) -> Expr:
        if isinstance(node, OverOrders):
            return sympy.Function(f"over_orders{self.sums.index(node) + 1}")(*self.axes, T)
        number, handle = self.parts.index(node.part) + 1, "@" * (self.language == "matlab")
        functions = sympy.symbols(f"{handle}part{number} {handle}slope{number}")
        start = initial_value(node.part)
        return sympy.Function("caputo")(*functions, start, *self.axes, T, node.order)


def _density(node: Caputo, domain: Domain, end_time: float) -> int:
    """The density of nodes that the adaptive rule needs. The printed one is twice as dense."""
    points, times = domain.sample(8)[..., None], end_time * np.linspace(0.015, 1, 12)
    needed = 0
    for alpha in TRIAL_ORDERS if node.has(ALPHA) else TRIAL_ORDERS[:1]:
        fixed = {ALPHA: exact_number(alpha)}
        for switch in switches(node.part):
            moves = switch.free_symbols == {T, ALPHA}
            if moves and breakpoints_of(Call("abs", switch.xreplace(fixed))):
                raise InputError("the time of a kink in u depends on alpha, so give --alpha")
        # In a sum over orders above 1, the order is α − 1.
        order = values_of(node.order, {T: times, ALPHA: alpha + (node.order == ALPHA - 1)})
        integral = CaputoIntegral.of(node.part.xreplace(fixed))
        needed = max(needed, integral.resolve(order, times, list(points))[1])
    return needed


def _continued(line: str) -> Iterator[str]:
    """A line of Fortran, broken after operators and commas."""
    while len(line) > _FORTRAN_WIDTH and not line.lstrip().startswith("!"):
        breaks = re.finditer(r"[-+,] |[/(]|(?<!\*)\*(?!\*)", line[: _FORTRAN_WIDTH - 2])
        end = [found.end() for found in breaks if found.end() < _FORTRAN_WIDTH - 2][-1]
        yield f"{line[:end].rstrip()} &"
        line = " " * 8 + line[end:]
    yield line
