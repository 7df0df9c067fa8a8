"""One expression tree as text in a programming language or in LaTeX."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from fracverify.formulas.expressions import Call, Expr


@dataclass(frozen=True)
class Syntax:
    """How a language differs from the formulas that users write."""

    power: str = "{}^{}"
    pi: str = "pi"
    names: Mapping[str, str] = field(default_factory=dict)
    integers_are_safe: bool = True
    # Fortran reads 0.1 in single precision, and may not raise a negative number to 2.0.
    is_fortran: bool = False
    elementwise: bool = False


_NUMPY = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "abs", "sign", "sqrt")
_PYTHON_NAMES = (
    {name: f"np.{name}" for name in _NUMPY}
    | {name: f"np.arc{name[1:]}" for name in ("asin", "acos", "atan", "atan2")}
    | {name: f"special.{name}" for name in ("erf", "erfc", "gamma")}
)
_JULIA_NAMES = {"atan2": "atan", "step": "heaviside", "gamma": "tgamma"}
PLAIN = Syntax()
SYNTAXES = {
    "python": Syntax("{}**{}", "np.pi", _PYTHON_NAMES),
    "c": Syntax("pow({}, {})", "PI", {"abs": "fabs", "gamma": "tgamma"}, integers_are_safe=False),
    "fortran": Syntax("{}**{}", names={"sign": "signum"}, integers_are_safe=False, is_fortran=True),
    "julia": Syntax(names=_JULIA_NAMES, integers_are_safe=False),
    "matlab": Syntax(elementwise=True),
}


def code(tree: Expr, syntax: Syntax) -> str:
    text = _CodePrinter(syntax).doprint(_with_decimals(tree))
    return re.sub(r"[*/^]", r".\g<0>", text) if syntax.elementwise else text


def latex(tree: Expr) -> str:
    return _LatexPrinter().doprint(_with_decimals(tree))


def _with_decimals(tree: Expr) -> Expr:
    """Keeps 1/3, but turns 123/1000 back into the 0.123 that was typed."""
    long = [n for n in tree.atoms(sympy.Rational) if n.q > 9 or abs(n.p) > 10**9]
    return tree.xreplace({number: sympy.Float(float(number)) for number in long})


class _CodePrinter(StrPrinter):
    printmethod = "_code"

    def __init__(self, syntax: Syntax) -> None:
        super().__init__()
        self.syntax = syntax

    def _print_Float(self, number: Expr) -> str:
        text = repr(float(number))
        if self.syntax.is_fortran:
            return text.replace("e", "d") if "e" in text else f"{text.removesuffix('.0')}d0"
        return text

    def _print_Integer(self, number: Expr) -> str:
        return str(int(number)) if self.syntax.integers_are_safe else self._print_Float(number)

    _print_Zero = _print_Integer

    def _print_Rational(self, number: Expr) -> str:
        return "/".join(self._print(sympy.Integer(part)) for part in (number.p, number.q))

    def _print_Pi(self, _: Expr) -> str:
        return self.syntax.pi

    def _print_Exp1(self, _: Expr) -> str:
        return self._applied("exp", sympy.S.One)

    def _print_Pow(self, power: Expr) -> str:
        return self._raised(power.base, power.exp)

    def _print_Call(self, call: Call) -> str:
        if call.name != "power":
            return self._applied(call.name, *call.operands)
        return self._raised(*call.operands)

    def _applied(self, name: str, *operands: Expr) -> str:
        return f"{self.syntax.names.get(name, name)}({', '.join(map(self._print, operands))})"

    def _raised(self, base: Expr, exponent: Expr) -> str:
        if exponent == sympy.S.Half:
            return self._applied("sqrt", base)
        if self.syntax.power.endswith(")"):
            return self.syntax.power.format(self._print(base), self._print(exponent))
        if self.syntax.is_fortran and exponent.is_Integer:
            whole = f"({exponent})" if exponent < 0 else exponent
            return self.syntax.power.format(self._enclosed(base), whole)
        return self.syntax.power.format(self._enclosed(base), self._enclosed(exponent))

    def _enclosed(self, part: Expr) -> str:
        if isinstance(part, Call) and part.name == "power":
            return f"({self._print(part)})"
        return self.parenthesize(part, PRECEDENCE["Pow"])


_LATEX_FORMS = {
    "abs": r"\left|{0}\right|",
    "power": r"{{\left({0}\right)^{{{1}}}}}",
    "ramp": r"{{\left({0}\right)_+^{{{1}}}}}",
    "mittag_leffler": r"E_{{{1},\,{2}}}\left({0}\right)",
}
_LATEX_NAMES = {name: f"\\{name}" for name in _NUMPY[:8]} | {"gamma": r"\Gamma", "step": "H"}
_LATEX_NAMES |= {name: f"\\arc{name[1:]}" for name in ("asin", "acos", "atan")}


class _LatexPrinter(LatexPrinter):
    def _print_Call(self, call: Call) -> str:
        operands = [self._print(operand) for operand in call.operands]
        if call.name in _LATEX_FORMS:
            return _LATEX_FORMS[call.name].format(*operands)
        name = _LATEX_NAMES.get(call.name, rf"\operatorname{{{call.name}}}")
        return rf"{name}\left({', '.join(operands)}\right)"
