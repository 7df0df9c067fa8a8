"""Tables of numbers as people save them, with any separator, decimal mark, title or header."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.base.text import MOST_BYTES, read_text, source_name
from fracverify.readers.tables.layout import (
    LONGEST_LINE,
    WHITESPACE,
    Layout,
    find_header,
    find_layout,
    is_content,
    split_cells,
)
from fracverify.readers.tables.numbers import parse_number, refuse_ambiguous

MOST_COLUMNS = 1000
_LINES_SAMPLED = 300


@dataclass(frozen=True)
class NumberTable:
    """The columns of a file that hold numbers. `names` has "" for a column without one."""

    source: str
    names: tuple[str, ...]
    values: Array


def read_table(path: Path | str, *, most_bytes: int = MOST_BYTES) -> NumberTable:
    """The one table in a file, or on standard input for "-". NaN and inf are numbers here."""
    source = source_name(path)
    lines = read_text(path, most_bytes).split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        raise InputError(
            f"{source} has a line of over {LONGEST_LINE} characters; write the values in columns"
        )
    first = next((k for k, line in enumerate(lines) if is_content(line)), 0)
    if _states_the_shape(lines[first:]):
        lines[first] = ""
    layout = find_layout(lines[: first + _LINES_SAMPLED])
    if layout is None:
        raise InputError(f"{source} holds no rows of numbers")
    return _read_regular(source, lines, layout) or _read_cell_by_cell(source, lines, layout)


def _states_the_shape(lines: Sequence[str]) -> bool:
    """Whether the first line counts the rows and columns below it, as in an exported table."""
    if not re.fullmatch(r"\s*[1-9]\d{0,9}\s+[1-9]\d{0,9}\s*", lines[0]):
        return False
    rows = [line for line in lines[1:] if is_content(line)]
    count, width = map(int, lines[0].split())
    return len(rows) == count and len(rows[0].split()) == width


def _names(source: str, lines: Sequence[str], layout: Layout, width: int) -> list[str]:
    if width > MOST_COLUMNS:
        raise InputError(f"{source} has {width} columns; the limit is {MOST_COLUMNS}")
    names = find_header(lines[: layout.start], layout.separator, width)
    if layout.separator == "," and 0 < len(names) < width:
        raise InputError(
            f"{source}: the header has {len(names)} columns but a row has {width}; if commas are "
            "also decimal marks, part the columns with semicolons"
        )
    return (names + [""] * width)[:width]


def _read_regular(source: str, lines: list[str], layout: Layout) -> NumberTable | None:
    """A long table of nothing but decimal numbers, read at numpy's speed; None for any other."""
    rows = lines[layout.start :]
    if len(rows) < _LINES_SAMPLED:
        return None
    text = "\n".join(rows).replace("D", "e").replace("d", "e")
    if layout.separator != ",":
        if layout.mark == "," and "." in text:
            return None
        text = text.replace(",", ".") if layout.mark == "," else text
    delimiter = None if layout.separator == WHITESPACE else layout.separator
    if delimiter and not split_cells(rows[0], delimiter)[-1]:
        text = re.sub(f"{re.escape(delimiter)} *$", "", text, flags=re.MULTILINE)
    try:
        with warnings.catch_warnings(action="ignore"):
            values = np.loadtxt(text.split("\n"), delimiter=delimiter, quotechar='"', ndmin=2)
    except ValueError:
        return None
    return NumberTable(source, tuple(_names(source, lines, layout, values.shape[1])), values)


def _rows(source: str, lines: Sequence[str], layout: Layout) -> dict[int, list[str]]:
    """The cells by line number. Text may follow the table, but not interrupt it."""
    rows: dict[int, list[str]] = {}
    above, interruption = set(lines[: layout.start]), None
    for number, line in enumerate(lines[layout.start :], layout.start + 1):
        if not is_content(line) or line in above:
            continue
        cells = split_cells(line, layout.separator)
        if not layout.is_row(cells):
            interruption = interruption or number
        elif interruption:
            raise InputError(
                f"{source}, line {interruption}: {lines[interruption - 1]!r:.60} interrupts the "
                "table; keep one table in a file, and start comments with #"
            )
        else:
            while not cells[-1]:
                cells.pop()
            rows[number] = cells
    return rows


def _read_cell_by_cell(source: str, lines: Sequence[str], layout: Layout) -> NumberTable:
    by_line = _rows(source, lines, layout)
    rows = list(by_line.values())
    names = _names(source, lines, layout, max(map(len, rows)))
    for number, cells in by_line.items():
        for cell in cells:
            refuse_ambiguous(cell, layout.mark, f"{source}, line {number}")
    kept: list[int] = []
    columns, gaps = [], []
    for column in range(len(names)):
        texts = [row[column] if column < len(row) else "" for row in rows]
        numbers = [parse_number(text, layout.mark) if text else None for text in texts]
        if numbers.count(None) < len(rows):
            kept.append(column)
            columns.append(numbers)
            if None in numbers:
                row = numbers.index(None)
                gaps.append((list(by_line)[row], len(kept), names[column], texts[row]))
    if gaps:
        line, place, name, text = min(gaps)
        fault = f"{text!r:.40} is not a number" if text else "a value is missing"
        name = f" ({name:.40})" if name else ""
        raise InputError(f"{source}, line {line}, column {place}{name}: {fault}")
    return NumberTable(source, tuple(names[k] for k in kept), np.array(columns, dtype=float).T)
