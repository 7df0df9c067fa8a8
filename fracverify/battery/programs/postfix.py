"""Formulas as instructions for a stack, so that a compiled program is built only once."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import sympy

from fracverify.base.errors import InputError
from fracverify.formulas.expressions import ALPHA, FUNCTIONS, Call, Expr, values_of
from fracverify.problems.symbolic.memory import Caputo, OverOrders

Instruction = tuple[str, float]
_STACK_SIZE = 200  # in the drivers that users keep
_OPERANDS = {name: rule.arity for name, rule in FUNCTIONS.items()}
_OPERANDS |= {"number": 0, "argument": 0, "add": 2, "multiply": 2}


def instructions(tree: Expr, arguments: Sequence[sympy.Symbol]) -> list[Instruction]:
    """Pairs (operation, number)."""
    program = list(_walk(tree, {symbol: place for place, symbol in enumerate(arguments, 1)}))
    if max(itertools.accumulate(1 - _OPERANDS[name] for name, _ in program)) >= _STACK_SIZE:
        raise InputError("it is nested too deeply for a compiled program")
    return program


def _walk(node: Expr, places: Mapping[sympy.Symbol, int]) -> Iterator[Instruction]:
    if node in places:
        yield "argument", places[node]
    elif not node.free_symbols:
        yield "number", float(values_of(node, {}))
    elif isinstance(node, OverOrders):
        terms = [w * node.body.xreplace({ALPHA: sympy.Float(order)}) for order, w in node.rule]
        yield from _walk(sympy.Add(*terms), places)
    elif isinstance(node, Caputo):
        raise InputError(
            f"the Caputo derivative of {node.part!s:.60} has no closed form, which a compiled "
            "program needs; powers of t, exp, sin and cos have one"
        )
    elif node.is_Add or node.is_Mul:
        steady = [part for part in node.args if not part.free_symbols]
        parts = [part for part in node.args if part.free_symbols]
        for index, part in enumerate(parts + [node.func(*steady)] * bool(steady)):
            yield from _walk(part, places)
            if index:
                yield "add" if node.is_Add else "multiply", 0
    else:
        for operand in node.operands if isinstance(node, Call) else node.args:
            yield from _walk(operand, places)
        yield node.name if isinstance(node, Call) else "power", 0
