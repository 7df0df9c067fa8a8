"""The expression trees: sympy's sums, products and powers around functions that it cannot see into.

sympy rewrites its own functions as it builds them, and some rewrites take unbounded time. A `Call`
is left alone, so the cost of every step here follows from the size of the tree.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy
from numpy.typing import ArrayLike
from scipy import special
from sympy.core.symbol import Str

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.special.mittag_leffler import mittag_leffler

Expr: TypeAlias = sympy.Expr

SPACE = sympy.symbols("x y z")
T, ALPHA, U = sympy.symbols("t alpha u")
MAX_DERIVATIVE_SIZE = 20_000


class Call(sympy.Expr):
    """One of `FUNCTIONS`, applied to its operands."""

    is_commutative = True

    def __new__(cls, name: object, *operands: Expr | int) -> Expr:
        arguments = [sympy.sympify(operand, strict=True) for operand in operands]
        if str(name) == "power" and arguments[1].is_Integer:
            return arguments[0] ** arguments[1]
        if str(name) in ("ramp", "step") and arguments[0].is_Rational and arguments[0] < 0:
            return sympy.S.Zero
        if str(name) == "mittag_leffler" and arguments[0] == 0 and arguments[2].is_positive:
            return 1 / Call("gamma", arguments[2])
        if all(argument.is_Integer and abs(argument) < 16 for argument in arguments):
            with np.errstate(all="ignore"):
                value = float(FUNCTIONS[str(name)].values(*map(np.float64, arguments)))
            if value.is_integer() and abs(value) < 1e6 and str(name) not in ("erf", "erfc"):
                return sympy.Integer(int(value))
        return super().__new__(cls, Str(str(name)), *arguments)

    @property
    def name(self) -> str:
        return self.args[0].name

    @property
    def operands(self) -> tuple[Expr, ...]:
        return self.args[1:]

    def _eval_derivative(self, symbol: sympy.Symbol) -> Expr:
        slopes = FUNCTIONS[self.name].slopes(*self.operands)
        total = sympy.S.Zero
        for slope, operand in zip(slopes, self.operands, strict=True):
            if operand.has(symbol):
                total += slope * operand.diff(symbol)
        return total

    def _sympystr(self, printer: Any) -> str:
        return f"{self.name}({', '.join(map(printer.doprint, self.operands))})"


class Functional(sympy.Expr):
    """A node that needs its operand at other times or orders too, and so evaluates itself."""

    is_commutative = True

    def values(self, variables: Mapping[sympy.Symbol, ArrayLike]) -> Array:
        """At these values of x, y, z, t and alpha."""
        raise TypeError(f"{type(self).__name__} has no values")


class Rule(NamedTuple):
    """A function's values and its partial derivatives, where they exist."""

    values: Callable[..., Any]
    slopes: Callable[..., list[Expr | int]]
    arity: int = 1


def _mittag_leffler_slopes(z: Expr, a: Expr, b: Expr) -> list[Expr | int]:
    lower, upper = (Call("mittag_leffler", z, a, beta) for beta in (a + b - 1, a + b))
    return [(lower - (b - 1) * upper) / a, 0, 0]


def _no_slope(operand: Expr) -> list[Expr | int]:
    raise InputError(f"gamma({operand}) cannot be differentiated; its argument must be constant")


def _bell(operand: Expr) -> Expr:
    return 2 * Call("exp", -(operand**2)) / Call("power", sympy.pi, sympy.S.Half)


FUNCTIONS = {
    "sin": Rule(np.sin, lambda a: [Call("cos", a)]),
    "cos": Rule(np.cos, lambda a: [-Call("sin", a)]),
    "tan": Rule(np.tan, lambda a: [1 + Call("tan", a) ** 2]),
    "asin": Rule(np.arcsin, lambda a: [Call("power", 1 - a**2, -sympy.S.Half)]),
    "acos": Rule(np.arccos, lambda a: [-Call("power", 1 - a**2, -sympy.S.Half)]),
    "atan": Rule(np.arctan, lambda a: [1 / (1 + a**2)]),
    "atan2": Rule(np.arctan2, lambda a, b: [b / (a**2 + b**2), -a / (a**2 + b**2)], 2),
    "sinh": Rule(np.sinh, lambda a: [Call("cosh", a)]),
    "cosh": Rule(np.cosh, lambda a: [Call("sinh", a)]),
    "tanh": Rule(np.tanh, lambda a: [1 - Call("tanh", a) ** 2]),
    "exp": Rule(np.exp, lambda a: [Call("exp", a)]),
    "log": Rule(np.log, lambda a: [1 / a]),
    "erf": Rule(special.erf, lambda a: [_bell(a)]),
    "erfc": Rule(special.erfc, lambda a: [-_bell(a)]),
    "gamma": Rule(special.gamma, _no_slope),
    "abs": Rule(np.abs, lambda a: [Call("sign", a)]),
    "sign": Rule(np.sign, lambda a: [0]),
    "step": Rule(lambda a: np.heaviside(a, 1.0), lambda a: [0]),
    # max(a, 0)^p, which unlike a power of max(a, 0) has derivatives where a < 0.
    "ramp": Rule(
        lambda a, p: np.where(a > 0, np.abs(a) ** p, 0 * a),
        lambda a, p: [p * Call("ramp", a, p - 1), Call("ramp", a, p) * Call("log", Call("abs", a))],
        2,
    ),
    "power": Rule(
        np.power,
        lambda a, p: [p * Call("power", a, p - 1), Call("power", a, p) * Call("log", a)],
        2,
    ),
    "mittag_leffler": Rule(mittag_leffler, _mittag_leffler_slopes, 3),
}


def values_of(expression: Expr, variables: Mapping[sympy.Symbol, ArrayLike]) -> Array:
    """The tree's values in doubles, broadcast over the variables. They may be NaN or infinite."""
    known = {symbol: np.asarray(value, dtype=float) for symbol, value in variables.items()}
    shape = np.broadcast_shapes(*(value.shape for value in known.values()))

    def walk(node: Expr) -> Any:
        if node in known:
            return known[node]
        if isinstance(node, Call):
            known[node] = FUNCTIONS[node.name].values(*map(walk, node.operands))
            return known[node]
        if isinstance(node, Functional):
            known[node] = node.values(variables)
            return known[node]
        if node.is_Pow:
            return walk(node.base) ** walk(node.exp)
        if node.is_Add or node.is_Mul:
            return (sum if node.is_Add else math.prod)(map(walk, node.args))
        return _constant(node)

    with np.errstate(all="ignore"):
        return walk(expression) + np.zeros(shape)


@lru_cache(maxsize=1024)
def _constant(node: Expr) -> np.float64:
    return np.float64(math.nan if node is sympy.zoo else float(node))


def power_of_t(factor: Expr) -> Expr | None:
    """p if the factor is t^p."""
    if factor == 1:
        return sympy.S.Zero
    base, exponent = factor.as_base_exp()
    return exponent if base == T else None


def product(*factors: Expr) -> Expr:
    """With one power of t: sympy would leave t · t^(−α) apart, and that has no value at 0."""
    parts = sympy.Mul.make_args(sympy.Mul(*factors))
    exponents = [power_of_t(part) for part in parts]
    others = [part for part, exponent in zip(parts, exponents, strict=True) if exponent is None]
    return sympy.Mul(*others, T ** sympy.Add(*filter(None, exponents)))


def varies(expression: Expr) -> bool:
    """Whether it depends on space or time."""
    return expression.has(T, *SPACE)


def depending_on(tree: Expr, allowed: Sequence[sympy.Symbol], name: str) -> Expr:
    """The tree, which is refused if it holds any other symbol."""
    for symbol in sorted(map(str, tree.free_symbols - set(allowed))):
        only = ", ".join(map(str, allowed))
        rule = f"may depend only on {only} here" if allowed else "must be a constant"
        raise InputError(f"{name} {rule}, but contains {symbol}")
    return tree


def derivative(expression: Expr, symbol: sympy.Symbol) -> Expr:
    """The classical derivative, which ignores jumps. One that would be huge is refused."""
    if _sizes(expression, symbol)[1] > MAX_DERIVATIVE_SIZE:
        raise InputError(
            f"the expression is too complicated: a derivative in {symbol} would have more than "
            f"{MAX_DERIVATIVE_SIZE} parts"
        )
    return expression.diff(symbol)


def size(expression: Expr) -> int:
    """The number of nodes in the tree."""
    return _sizes(expression, T)[0]


def _sizes(node: Expr, symbol: sympy.Symbol) -> tuple[int, int]:
    """The number of nodes in the tree, and about how many its derivative has."""
    if not node.args:
        return 1, int(node == symbol)
    sizes, slopes = zip(*(_sizes(child, symbol) for child in node.args), strict=True)
    nodes = 1 + sum(sizes)
    copies = 0 if node.is_Add else sum(map(bool, slopes)) * (1 if node.is_Mul else 2)
    return nodes, sum(slopes) + copies * nodes
