"""Numbers as people write them: 0.25, 0,25, 1/4, 2^-2, 2.5D-01, 2.5×10⁻¹, 25%. Nothing is run."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, TypeAlias

from fracverify.base.errors import InputError

DecimalMark: TypeAlias = Literal[".", ",", "unknown"]

_SUPERSCRIPT = re.compile("(?=[⁻⁺⁰¹²³⁴-⁹])(?<=[0-9])")
_SIGNS = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹−–‐‑", "-+0123456789----", "${}'’")
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?(nan|inf|infinity)")
_TIMES_TEN = re.compile(r" ?(?:(?:[x×*·]|\\times|\\cdot) ?10\^|\*\^)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_LONGEST = 100
# LaTeX and Markdown that change only how a cell looks.
_TYPEFACE = re.compile(
    r"\\((text|math)(bf|it|rm|tt|sf)|text|num|emph|underline|boldsymbol|bfseries|bm|bf)(?![a-z])"
    r"|\\[(),;! ]|\\(?=%)"
)
_EMPHASIS = re.compile(r"(\*\*?|__?|`)([^*_`]+)\1")
_FRACTION = re.compile(r"\\[dt]?frac ?(\{[^{}]+\}|\d)(\{[^{}]+\}|\d)")


def without_markup(cell: str) -> str:
    r"""`cell` without the typefaces and spacing of LaTeX and Markdown; \frac becomes a slash."""
    text = emphasised[2] if (emphasised := _EMPHASIS.fullmatch(cell)) else cell
    return _FRACTION.sub(r"\1/\2", _TYPEFACE.sub("", text)) if "\\" in text else text


def decimal_mark(cells: Iterable[str]) -> DecimalMark:
    """The mark of the cells that leave no doubt, as 0,125 does and 1,024 does not."""
    marks = {
        match[1]
        for cell in map(without_markup, cells)
        if not _GROUPED.fullmatch(cell) and (match := re.fullmatch(r"\W?\d*([.,])\d[^.,]*", cell))
    }
    return "," if marks == {","} else "unknown" if "," in marks or not marks else "."


def refuse_ambiguous(cell: str, mark: DecimalMark, place: str) -> None:
    """Raises if `cell` could as well be a thousand times larger."""
    if mark == "unknown" and "," in cell and _GROUPED.fullmatch(without_markup(cell)):
        raise InputError(
            f"{place}: the comma in {cell!r} may mark decimals or thousands; "
            f"write {cell.replace(',', '.')} or {cell.replace(',', '')}"
        )


def _normal_form(cell: str, mark: DecimalMark) -> str:
    text = _SUPERSCRIPT.sub("^", without_markup(cell)).translate(_SIGNS).strip().lower()
    text = re.sub(r"(?<=\d)[\xa0\u2009\u202f](?=\d{3})", "", text)
    text = unicodedata.normalize("NFKC", text).removeprefix("=").strip('"')
    if "," in text and "." in text and "/" not in text:
        text = text.replace(min(",", ".", key=text.index), "")
    elif mark != "unknown" and (grouped := _GROUPED.fullmatch(text)) and grouped[1] != mark:
        text = text.replace(grouped[1], "")
    text = re.sub(
        r"\((-?\d+|ind)\)$", lambda m: m[1] if "^" in text or "**" in text else m[0], text
    )
    text = re.sub(r"^([-+]?\d[.,]\d+) ?\(([-+]\d+)\)$", r"\1e\2", text)
    text = _TIMES_TEN.sub("e", text.replace("**", "^").replace(",", "."))
    return re.sub(r"(?<=[\d.])[dq](?=[-+]?\d)", "e", text).replace("nan(ind)", "nan")


def _value(text: str) -> float | None:
    if _DECIMAL.fullmatch(text):
        return float(text)
    for sign in "/^":
        if text.count(sign) == 1:
            left, right = (_value(part.strip()) for part in text.split(sign))
            if left is None or right is None:
                return None
            try:
                if sign == "/":
                    return left / right
                return math.copysign(math.pow(abs(left), right), left)
            except (ArithmeticError, ValueError):
                return None
    return None


def parse_number(cell: str, mark: DecimalMark = "unknown") -> float | None:
    """The value of `cell`, or None if it is not a number."""
    if len(cell) > _LONGEST:
        return None
    if mark != "," and _DECIMAL.fullmatch(cell):
        return float(cell)
    text = _normal_form(cell, mark)
    value = _value(text.removesuffix("%").rstrip())
    return value / 100 if value is not None and text.endswith("%") else value


def last_digit(cell: str, mark: DecimalMark) -> float:
    """The value of a 1 in the last decimal place written; 0 if there are no decimals."""
    found = re.fullmatch(r"[-+]?\d*\.(\d+)(?:e([-+]?\d{1,3}))? ?(%?)", _normal_form(cell, mark))
    return float(f"1e{int(found[2] or 0) - len(found[1]) - 2 * len(found[3])}") if found else 0.0
