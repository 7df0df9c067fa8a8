"""Users' formulas to expression trees. The text is parsed by `ast` and never run."""

import ast
import math
import numbers
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from fracverify.base.arguments import finite_number
from fracverify.base.errors import InputError, located, unknown_name
from fracverify.formulas.expressions import (
    ALPHA,
    FUNCTIONS,
    SPACE,
    Call,
    Expr,
    T,
    depending_on,
    product,
    values_of,
    varies,
)
from fracverify.formulas.spelling import in_python_syntax

MAX_LENGTH = 2000
MAX_DEPTH = 20
MAX_POWER = 100
_MAX_BITS = 2200
# a >= b is step(a − b), and a < b is 1 less that.
_FROM_LEFT = (ast.GtE, ast.Lt)

_ALIASES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "heaviside": "step"}
_ALIASES |= {"pow": "power", "ml": "mittag_leffler"}
_ALIASES |= {"arctan2": "atan2", "fabs": "abs", "absolute": "abs", "sgn": "sign"}
_ALIASES |= {"maximum": "max", "fmax": "max", "minimum": "min", "fmin": "min", "tgamma": "gamma"}
# MATLAB's mlf and Julia's mittleff take z last.
_ALIASES |= {"mlf": "mittleff", "mittleff": "mittleff"}


def exact_number(value: float) -> Expr:
    """The number that the shortest decimal form of `value` stands for."""
    return sympy.Rational(repr(finite_number(value, "a number in a formula")))


def parse(given: object, name: str, alpha: Expr = ALPHA, symbols: Sequence[Expr] = ()) -> Expr:
    """The tree of a formula, a number or a sympy expression. Messages call it `name`.

    `symbols` are allowed besides x, y, z, t and alpha.
    """
    tree = parse_nested(given, name, alpha, symbols)
    if isinstance(tree, list):
        raise InputError(f"{name} must be one formula, not a list")
    return tree


def parse_constant(given: object, name: str, alpha: Expr = ALPHA) -> float:
    """The value of a formula without variables, such as "pi/2"."""
    return float(values_of(depending_on(parse(given, name, alpha), [], name), {}))


def parse_nested(
    given: object, name: str, alpha: Expr = ALPHA, symbols: Sequence[Expr] = ()
) -> Any:
    """Like `parse`, but lists, arrays and matrices are allowed and give lists of trees."""
    with located(name):
        try:
            return _Builder(alpha, symbols).any_form(given)
        except (RecursionError, MemoryError):
            raise InputError("the formula is nested too deeply") from None


@dataclass(frozen=True)
class _Builder:
    alpha: Expr
    symbols: Sequence[Expr]

    def any_form(self, given: object) -> Any:
        if hasattr(given, "tolist"):
            given = given.tolist()
        if isinstance(given, list | tuple):
            return [self.any_form(entry) for entry in given]
        if isinstance(given, sympy.Basic):
            given = sympy.sstr(given, order="none")
        if isinstance(given, str):
            return self.nested(_syntax_tree(given))
        if isinstance(given, numbers.Real) and not isinstance(given, bool):
            return exact_number(given)  # type: ignore[arg-type]
        raise InputError(f"expected a formula or a number, got {given!r:.60}")

    def nested(self, node: ast.expr) -> Any:
        if isinstance(node, ast.List):
            return [self.nested(entry) for entry in node.elts]
        return self.build(node, 0)

    def build(self, node: ast.expr, depth: int) -> Expr:
        if depth > MAX_DEPTH:
            raise InputError(f"the formula is nested more than {MAX_DEPTH} deep")
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return exact_number(value)
            case ast.Name(id=name):
                return self.symbol(name)
            case ast.UnaryOp(op=ast.UAdd() | ast.USub() as sign, operand=operand):
                return (-1 if isinstance(sign, ast.USub) else 1) * self.build(operand, depth + 1)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                result = sympy.Add(*self.chain(node, ast.Add, ast.Sub, lambda a: -a, depth))
            case ast.BinOp(op=ast.Mult() | ast.Div()):
                result = product(*self.chain(node, ast.Mult, ast.Div, lambda a: 1 / a, depth))
            case ast.BinOp(op=ast.Pow()):
                result = _power(self.build(node.left, depth + 1), self.build(node.right, depth + 1))
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                function = _function_name(name)
                result = _apply(function, [self.build(part, depth + 1) for part in node.args])
            case ast.Compare(ops=[ast.Lt() | ast.LtE() | ast.Gt() | ast.GtE() as sign]) if depth:
                left, right = (self.build(x, depth + 1) for x in (node.left, *node.comparators))
                step = Call("step", left - right if type(sign) in _FROM_LEFT else right - left)
                result = 1 - step if isinstance(sign, ast.Lt | ast.Gt) else step
            case ast.Tuple():
                raise InputError("stray comma; decimals take a point, as in 0.5")
            case _:
                raise InputError(f"{ast.unparse(node)!r:.60} is not allowed in a formula")
        return _within_limits(result, node)

    def chain(
        self, node: ast.expr, plain: type, inverse: type, invert: Callable[[Expr], Expr], depth: int
    ) -> list[Expr]:
        """The operands of a + b − c or a * b / c, whose length does not count as depth."""
        operands = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, (plain, inverse)):
            operand = self.build(node.right, depth + 1)
            operands.append(invert(operand) if isinstance(node.op, inverse) else operand)
            node = node.left
        return [*operands, self.build(node, depth + 1)]

    def symbol(self, name: str) -> Expr:
        known = {str(symbol): symbol for symbol in (*SPACE, T, *self.symbols)}
        known |= {"alpha": self.alpha, "pi": sympy.pi, "e": sympy.E}
        if name in known or name in ("E", "Pi", "PI"):
            return known[name.lower()]
        if name in FUNCTIONS or name in _COMPOSITES:
            raise InputError(f"{name} is a function: write {name}(...)")
        if re.fullmatch(r"(alpha|pi|[xyzt])+", name):
            meant = "*".join(re.findall(r"alpha|pi|.", name))
            raise InputError(f"unknown symbol {name!r:.60}. Did you mean {meant!r:.60}?")
        raise unknown_name("symbol", name, known)


def _syntax_tree(formula: str) -> ast.expr:
    if len(formula) > MAX_LENGTH:
        raise InputError(f"the formula has {len(formula)} characters; the limit is {MAX_LENGTH}")
    if "#" in formula:  # Python would drop the rest without a word
        raise InputError("'#' is not allowed in a formula")
    text = in_python_syntax(formula, {*FUNCTIONS, *_COMPOSITES, *_ALIASES})
    if not text:
        raise InputError("the formula is empty")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError) as error:
        cause = str(getattr(error, "msg", error)).partition(". Perhaps")[0]
        raise InputError(f"cannot read {formula!r:.80}: {cause}") from None


def _power(base: Expr, exponent: Expr) -> Expr:
    if base is sympy.E:
        return Call("exp", exponent)
    if isinstance(base, Call) and base.name == "exp":
        return Call("exp", base.operands[0] * exponent)
    if not base.free_symbols and not exponent.free_symbols:
        value = float(values_of(Call("power", base, T), {T: values_of(exponent, {})}))
        if not math.isfinite(value):
            return sympy.nan
        if abs(values_of(exponent, {})) > MAX_POWER:
            return exact_number(value)
    _check_exponent(exponent)
    if isinstance(base, Call) and base.name == "ramp" and not exponent.is_negative:
        return Call("ramp", base.operands[0], base.operands[1] * exponent)
    factor, rest = base.as_independent(T, as_Add=False)
    if rest.as_base_exp()[0] == T and not varies(exponent) and _is_positive_constant(factor):
        scale = 1 if factor == 1 else Call("power", factor, exponent)
        return scale * T ** (rest.as_base_exp()[1] * exponent)
    return Call("power", base, exponent)


def _is_positive_constant(factor: Expr) -> bool:
    return not factor.free_symbols and bool(values_of(factor, {}) > 0)


def _check_exponent(exponent: Expr) -> None:
    if not exponent.free_symbols and abs(values_of(exponent, {})) > MAX_POWER:
        raise InputError(f"the exponent {exponent!s:.20} is too large; the limit is {MAX_POWER}")


def _larger(first: Expr, second: Expr) -> Expr:
    first, second = (second, first) if first.is_number else (first, second)
    return second + Call("ramp", first - second, 1)


_COMPOSITES: dict[str, tuple[int, Callable[..., Expr]]] = {
    "sqrt": (1, lambda a: _power(a, sympy.S.Half)),
    "power": (2, _power),
    "max": (2, _larger),
    "min": (2, lambda a, b: -_larger(-a, -b)),
    "square": (1, lambda a: _power(a, sympy.Integer(2))),
    "sinpi": (1, lambda a: Call("sin", sympy.pi * a)),
    "cospi": (1, lambda a: Call("cos", sympy.pi * a)),
    "expm1": (1, lambda a: Call("exp", a) - 1),
    "log1p": (1, lambda a: Call("log", 1 + a)),
    "log2": (1, lambda a: Call("log", a) / Call("log", 2)),
    "log10": (1, lambda a: Call("log", a) / Call("log", 10)),
    "sec": (1, lambda a: 1 / Call("cos", a)),
    "sech": (1, lambda a: 1 / Call("cosh", a)),
}


def _function_name(given: str) -> str:
    name = _ALIASES.get(given.lower(), given.lower())
    if name == "sinc":
        raise InputError("sinc(x) has two readings, sin(x)/x and sin(pi*x)/(pi*x); write one")
    if name not in (*FUNCTIONS, *_COMPOSITES, "mittleff"):
        raise unknown_name("function", given, sorted({*FUNCTIONS, *_COMPOSITES}))
    return name


def _apply(name: str, operands: Sequence[Expr]) -> Expr:
    if name == "mittleff":
        if len(operands) > 3:
            raise InputError("give the Mittag-Leffler function as mlf(a, b, z), with no precision")
        name, operands = "mittag_leffler", [*operands[-1:], *operands[:-1]]
    if name == "mittag_leffler":
        operands = [*operands, sympy.S.One] if len(operands) == 2 else operands
        if any(map(varies, operands[1:])):
            raise InputError("in mittag_leffler(z, a, b), only z may depend on space and time")
    arity, build = _COMPOSITES.get(name) or (FUNCTIONS[name].arity, lambda *a: Call(name, *a))
    if len(operands) != arity:
        raise InputError(f"{name} takes {arity} argument{'s' * (arity > 1)}, got {len(operands)}")
    return build(*operands)


def _within_limits(result: Expr, node: ast.expr) -> Expr:
    """Checked at every node, so that no number or exponent can grow from one step to the next."""
    for power in result.atoms(sympy.Pow):
        _check_exponent(power.exp)
    rationals = result.atoms(sympy.Rational)
    constants = [*rationals] if result.free_symbols else [*rationals, result]
    if result.has(sympy.nan, sympy.zoo) or not all(
        math.isfinite(values_of(constant, {})) for constant in constants
    ):
        text = ast.unparse(node).replace(" ** ", "^")
        raise InputError(f"{text!r:.60} is too large, or not a real number")
    long = [number for number in rationals if number.q.bit_length() > _MAX_BITS]
    return result.xreplace({number: exact_number(float(number)) for number in long})
