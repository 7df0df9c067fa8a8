"""A table as LaTeX (booktabs), Markdown and CSV. Whatever its cells say stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable

from fracverify.report.plain import in_ascii, printable
from fracverify.verdicts.exhibits import Cell, Table
from fracverify.verdicts.result_json import FORMAT_VERSION

_STAMP = f"fracverify table, format version {FORMAT_VERSION}"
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


def table_files(table: Table) -> dict[str, bytes]:
    """The files of a table by suffix. The CSV has a byte-order mark, which spreadsheets need."""
    return {
        "tex": _latex(table).encode(),
        "md": _markdown(table).encode(),
        "csv": _csv(table).encode("utf-8-sig"),
    }


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _latex_character(character: str) -> str:
    if character in _LATEX_SYMBOLS:
        return f"$\\{_LATEX_SYMBOLS[character]}$"
    if character in _LATEX_TEXT or character.isascii():
        return _LATEX_TEXT.get(character, character)
    if unicodedata.decomposition(character).startswith("<super>"):
        return f"\\textsuperscript{{{_latex_text(in_ascii(character))}}}"
    if "À" <= character <= "ÿ" and character not in "ÐðÞþ":
        return character
    return "".join(map(_latex_character, in_ascii(character)))


def _latex_text(text: str) -> str:
    return "".join(map(_latex_character, _one_line(text)))


def _latex_cell(cell: Cell, text: str) -> str:
    if isinstance(cell, str) or not (number := re.fullmatch(r"(-?[\d.]+)(?:e(.*))?", text)):
        return _latex_text(text)
    return f"${number[1]}\\times10^{{{int(number[2])}}}$" if number[2] else f"${text}$"


def _latex(table: Table) -> str:
    def row(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    alignment = "".join("r" if numeric else "l" for numeric in table.numeric_columns())
    comments = [f"{_STAMP}; needs \\usepackage{{booktabs}}", table.title, table.note]
    pairs = zip(table.rows, table.text_rows(), strict=True)
    lines = [
        # TeX reads ^^M as a line end, which would close the comment.
        *(f"% {_one_line(comment).replace('^^', '^ ^')}" for comment in comments if comment),
        f"\\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        row(map(_latex_text, table.columns)),
        r"\midrule",
        *(row(map(_latex_cell, cells, texts)) for cells, texts in pairs),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]|$~#!]", r"\\\g<0>", _one_line(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _markdown(table: Table) -> str:
    rule = ["--:" if numeric else ":--" for numeric in table.numeric_columns()]
    rows = [map(_markdown_text, row) for row in (table.columns, *table.text_rows())]
    body = "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:]))
    title = f"**{_markdown_text(table.title)}**" if table.title else ""
    blocks = [f"<!-- {_STAMP} -->", title, body, _markdown_text(table.note)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _csv_cell(cell: Cell) -> Cell:
    """Numbers keep all their digits; text that a spreadsheet would run gets an apostrophe."""
    if not isinstance(cell, str):
        return cell
    # Spreadsheets in many locales also split at semicolons.
    return re.sub(r"(^|;)(?=[\s\"]*[-=+@])", r"\1'", _one_line(cell))


def _csv(table: Table) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_csv_cell, row) for row in (table.columns, *table.rows))
    return buffer.getvalue()
