"""A pasted formula as nested words, without what its language wraps round the mathematics."""

import re
import unicodedata
from dataclasses import dataclass, field

from fracverify.base.errors import InputError

_SIGNS = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/"})
_LETTERS = {"α": "alpha", "π": "pi", "Γ": "gamma", "√": "sqrt", "M_PI": "pi", "M_E": "e"}
_LETTERS |= {"DOLFIN_PI": "pi", "x_1": "x", "x_2": "y", "x_3": "z"}
_NAME = r"[^\W\d]\w*"
_MODULES = "np|numpy|jnp|math|Math|sp|sym|sympy|scipy|special|mp|mpmath|torch|ufl|Base|std"
# Each pattern gives way to its replacement, in this order.
_WRAPPING = {
    r"\.\.\.[ \t]*\n|\\\n|&[ \t]*\n": " ",  # continued lines
    r"(?<=;)\s*(%|#|//).*$": "",  # a comment behind the statement
    r"\bd(?=(sin|cos|tan|exp|log|sqrt|abs|gamma)\()": "",  # Fortran's double precision
    r"^\s*(\$+|\\[(\[])|[.,;\s]*(\$+|\\[)\]])[.,;\s]*$|;\s*$": "",
    rf"^\s*(return\b|(?![xyzt]\s*=){_NAME}\s*(\([\w\s,]*\))?\s*:?=(?!=))|@\.": "",
    rf"(?<![\w.])(({_MODULES})(\.|::))+(?=[^\W\d])": "",
    r"\bones(\(size\(\w\)\)|_like\(\w\))": "(1)",
    r"\bzeros(\(size\(\w\)\)|_like\(\w\))": "(0)",
    r"(?<=[a-zA-Z])\.(?=\()|(?<!\d)\.(?=[-+*/^<>])|\.(?=[*/^])": "",  # elementwise
    r"\\(left|right|[bB]igg?[lr]?|displaystyle|q?quad)(?![a-zA-Z])|\\[,;:! ]|~": " ",
    r"\\(?:mathrm|operatorname|text|mathit)\s*\{\s*([a-zA-Z]+)\s*\}|\{\\rm\s+(\w+)\}": r" \1\2 ",
    r"\\(cdot|times)(?![a-zA-Z])": "*",
    r"\\[lr]?vert(?![a-zA-Z])": "|",
    r"\\[dt]?frac\s*(\d)\s*(\d)": r"\\frac{\1}{\2}",
    r"\\[dt]frac": r"\\frac",
    r"\\(?=[{}])": "",
    r"\bx_\{([123])\}": r"x_\1",
}
_FUNCTION_HEAD = re.compile(
    r"\s*(?:@\s*\(([\w\s,~]*)\)|lambda\b([\w\s,]+):|\(([\w\s,]*)\)\s*->|(\w+)\s*->)"
)
_WORD = re.compile(
    r"""(?P<space>\s*)(?:
    (?P<number>0[xob][0-9a-fA-F]+\b|(?:\d+(?:_\d+)*\.?(?:\d+(?:_\d+)*)?|\.\d+(?:_\d+)*)
        (?:[eEdD][-+]?\d+)?)(?:_[a-z]+\d*\b|f0?\b)?
    |(?P<name>x_[123]|\\[a-zA-Z]+|[a-zA-Z_][a-zA-Z0-9_]*|[^\W\d]|√)
    |(?P<sign>\*\*|[<>=]=|\S))""",
    re.VERBOSE,
)
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
MOST_BRACKETS = 200


@dataclass
class Word:
    """`kind` is "number", "name", "sign", "value", or the bracket that opens the `inner` words."""

    kind: str
    text: str
    touches: bool = False
    inner: list["Word"] = field(default_factory=list)

    @property
    def is_operand(self) -> bool:
        return self.kind != "sign"


def words_of(formula: str) -> list[Word]:
    # Text copied from a PDF has its exponents on the line.
    if flat := re.search(r"(?<![a-zA-Z\\])(?:(e)(−[^\W\d])|(t)(α))", formula):
        base, exponent = filter(None, flat.groups())
        raise InputError(
            f"{flat[0]} has two readings, {base}^({exponent}…) and {base} {exponent}; "
            "write the one that you mean"
        )
    # Braces, unlike brackets, show where an exponent ends.
    text = re.sub("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"**{\g<0>}", formula)
    text = re.sub("(?<=x)[₁₂₃]", r"_\g<0>", text).replace("ᵅ", "**{α}")
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).replace("ɑ", "α")
    for pattern, replacement in _WRAPPING.items():
        text = re.sub(pattern, replacement, text)
    names = dict(_LETTERS)
    if head := _FUNCTION_HEAD.match(text):
        text = text[head.end() :]
        for argument in re.findall(r"\w+", "".join(filter(None, head.groups()))):
            if argument in ("e", "E", "pi"):
                raise InputError(f"{argument} is a constant here, and cannot be an argument")
            if argument in ("X", "Y", "Z", "T"):
                names[argument] = argument.lower()
    return _nested(text, names)


def _nested(text: str, names: dict[str, str]) -> list[Word]:
    stack = [Word("", "")]
    for found in _WORD.finditer(text):
        kind = found.lastgroup or ""
        word, words = Word(kind, found[kind], not found["space"]), stack[-1].inner
        if kind == "number" and not word.text.startswith("0x"):
            word.text = re.sub("[dD]", "e", word.text)
        elif kind == "name":
            word.text = names.get(word.text, word.text.removeprefix("\\"))
        after_operand = bool(words) and words[-1].is_operand
        if word.text == _CLOSING.get(stack[-1].kind) and (word.text != "|" or after_operand):
            stack.pop()
        elif word.text in _CLOSING:
            words.append(Word(word.text, "", word.touches))
            stack.append(words[-1])
            if len(stack) > MOST_BRACKETS:
                raise InputError("the formula is nested too deeply")
        elif word.text in _CLOSING.values():
            raise InputError(f"{word.text!r} closes no bracket of its kind")
        else:
            words.append(word)
    if stack[1:]:
        raise InputError(f"{stack[-1].kind!r} was never closed")
    return stack[0].inner
