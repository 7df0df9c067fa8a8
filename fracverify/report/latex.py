"""A table as LaTeX that needs booktabs alone, and fits the text of a standard article.

A table that is too wide is first set smaller, with its long texts wrapped, and then cut into
panels that repeat its first column. A long one is cut so that pages can break in between.
"""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fracverify.report.plain import in_ascii, one_line
from fracverify.verdicts.exhibits import Cell, Table

# In points of a 10-point font. The small size has 85% of the width and 80% of the height.
_TEXT_WIDTH, _SMALL_TEXT_WIDTH, _WRAPPED_WIDTH = 345, 400, 130
_GAP, _SMALL_GAP = 12, 9.5
_MOST_LINES = 40
_LONGEST_WORD = 12

_LATEX_TEXT = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}",
    "−": "$-$", "‖": r"$\|$", "½": "$1/2$", "–": "--",
}  # fmt: skip
_LATEX_SYMBOLS = dict(
    zip(
        "αβγδεθλμπρστφχψωΓΔΩℓ≤≥≠≈×·±÷∇∂∞∈→",
        re.findall(
            r"\w+",
            "alpha beta gamma delta varepsilon theta lambda mu pi rho sigma tau varphi chi psi "
            "omega Gamma Delta Omega ell leq geq neq approx times cdot pm div nabla partial infty "
            "in to",
        ),
        strict=True,
    )
)


def _latex_character(character: str) -> str:
    if character in _LATEX_SYMBOLS:
        return f"$\\{_LATEX_SYMBOLS[character]}$"
    if character in _LATEX_TEXT or character.isascii():
        return _LATEX_TEXT.get(character, character)
    if unicodedata.decomposition(character).startswith("<super>"):
        return f"\\textsuperscript{{{latex_text(in_ascii(character))}}}"
    if "À" <= character <= "ÿ" and character not in "ÐðÞþ":
        return character
    return "".join(map(_latex_character, in_ascii(character)))


def latex_text(text: str) -> str:
    return "".join(map(_latex_character, one_line(text)))


class _Entry(NamedTuple):
    source: str
    width: float
    lines: int = 1


def _width(text: str) -> float:
    """A little more than Computer Modern needs."""

    def of(character: str) -> float:
        if character in " .,:;'()[]!|fijlrt":
            return 4.0
        if character.isascii() and character not in "MWmw@%&#":
            return 7.9 if character.isupper() or character in "+=<>" else 5.6
        return 10.4 * (1 if character in _LATEX_SYMBOLS else len(in_ascii(character)))

    return sum(map(of, text))


def _entry(cell: Cell, text: str, widest: float) -> _Entry:
    if not isinstance(cell, str) and (number := re.fullmatch(r"(-?[\d.]+)(?:e(.*))?", text)):
        width = 5 * len(number[1]) + 3 * text.startswith("-")
        if not number[2]:
            return _Entry(f"${text}$", width)
        exponent = str(int(number[2]))
        return _Entry(f"${number[1]}\\times10^{{{exponent}}}$", width + 25 + 4 * len(exponent))
    text = one_line(text)
    if _width(text) <= widest:
        return _Entry(latex_text(text), _width(text))
    pieces = (re.findall(f".{{1,{_LONGEST_WORD}}}", word) for word in text.split())
    words = " ".join(r"\allowbreak{}".join(map(latex_text, word)) for word in pieces)
    box = f"\\parbox[t]{{{widest / 10:g}em}}{{\\raggedright\\strut {words}\\strut}}"
    return _Entry(box, 1.07 * widest, math.ceil(1.2 * _width(text) / widest))


def latex_table(table: Table) -> str:
    rows, widths = _entries(table, math.inf)
    if sum(widths) + _GAP * len(widths) <= _TEXT_WIDTH and len(rows) <= _MOST_LINES:
        return _tabular(table, rows, range(len(widths)))
    rows, widths = _entries(table, _WRAPPED_WIDTH)
    parts = (
        _tabular(table, chunk, columns) for columns in _panels(widths) for chunk in _chunks(rows)
    )
    body = "\n\\par\\medskip\\noindent\n".join(parts)
    return f"{{\\footnotesize\\setlength{{\\tabcolsep}}{{4pt}}\\noindent\n{body}\\par}}"


def _entries(table: Table, widest: float) -> tuple[list[list[_Entry]], list[float]]:
    """The header and the rows, and the width of each column."""
    pairs = zip([table.columns, *table.rows], [table.columns, *table.text_rows()], strict=True)
    rows = [
        [_entry(cell, text, widest) for cell, text in zip(cells, texts, strict=True)]
        for cells, texts in pairs
    ]
    return rows, [max(entry.width for entry in column) for column in zip(*rows, strict=True)]


def _panels(widths: Sequence[float]) -> Iterator[list[int]]:
    panel = [0]
    for column in range(1, len(widths)):
        if panel[1:] and sum(widths[k] + _SMALL_GAP for k in [*panel, column]) > _SMALL_TEXT_WIDTH:
            yield panel
            panel = [0]
        panel.append(column)
    yield panel


def _chunks(rows: Sequence[list[_Entry]]) -> Iterator[list[list[_Entry]]]:
    """Runs of rows that fit a page, each under the header."""
    chunk, lines = [rows[0]], 0
    for row in rows[1:]:
        height = max(entry.lines for entry in row)
        if chunk[1:] and lines + height > _MOST_LINES:
            yield chunk
            chunk, lines = [rows[0]], 0
        chunk.append(row)
        lines += height
    yield chunk


def _tabular(table: Table, rows: Sequence[Sequence[_Entry]], columns: Sequence[int]) -> str:
    numeric = table.numeric_columns()
    header, *body = (" & ".join(row[k].source for k in columns) + r" \\" for row in rows)
    alignment = "".join("r" if numeric[k] else "l" for k in columns)
    lines = [r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    return "\n".join([f"\\begin{{tabular}}{{{alignment}}}", *lines])
