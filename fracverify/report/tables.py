"""A table as LaTeX (booktabs), Markdown and CSV. Whatever its cells say stays text."""

import csv
import io
import re

from fracverify.report.latex import latex_table, latex_text
from fracverify.report.plain import one_line
from fracverify.verdicts.exhibits import Cell, Table
from fracverify.verdicts.result_json import FORMAT_VERSION

_STAMP = f"fracverify table, format version {FORMAT_VERSION}"


def table_files(table: Table, paragraph: str = "") -> dict[str, bytes]:
    """The files of a table by suffix. The CSV has a byte-order mark, which spreadsheets need."""
    return {
        "tex": _latex(table, paragraph).encode(),
        "md": _markdown(table, paragraph).encode(),
        "csv": _csv(table).encode("utf-8-sig"),
    }


def _latex(table: Table, paragraph: str) -> str:
    comments = [f"{_STAMP}; needs \\usepackage{{booktabs}}", table.title, table.note]
    # TeX reads ^^M as a line end, which would close the comment.
    lines = [f"% {one_line(comment).replace('^^', '^ ^')}" for comment in comments if comment]
    if paragraph:
        lines.append(f"{{\\sloppy {latex_text(paragraph)}\\par}}\\medskip\\noindent")
    return "\n".join([*lines, latex_table(table), ""])


def _markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]|$~#!]", r"\\\g<0>", one_line(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _markdown(table: Table, paragraph: str) -> str:
    rule = ["--:" if numeric else ":--" for numeric in table.numeric_columns()]
    rows = [map(_markdown_text, row) for row in (table.columns, *table.text_rows())]
    body = "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:]))
    title = f"**{_markdown_text(table.title)}**" if table.title else ""
    blocks = [
        f"<!-- {_STAMP} -->",
        _markdown_text(paragraph),
        title,
        body,
        _markdown_text(table.note),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _csv_cell(cell: Cell) -> Cell:
    """Numbers keep all their digits; text that a spreadsheet would run gets an apostrophe."""
    if not isinstance(cell, str):
        return cell
    # Spreadsheets in many locales also split at semicolons.
    return re.sub(r"(^|;)(?=[\s\"]*[-=+@])", r"\1'", one_line(cell))


def _csv(table: Table) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_csv_cell, row) for row in (table.columns, *table.rows))
    return buffer.getvalue()
