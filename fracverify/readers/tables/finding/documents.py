"""The tables of a whole file, whatever its kind, and notes on the lines that belong to none."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fracverify.base.errors import InputError
from fracverify.base.text import decoded
from fracverify.readers.tables.cells import Block, line_ranges, read_cell
from fracverify.readers.tables.finding.blocks import find_blocks
from fracverify.readers.tables.finding.console import LONGEST_LINE, undecorated
from fracverify.readers.tables.finding.latex import is_latex, latex_tables
from fracverify.readers.tables.finding.lines import WARNING, Line, classified
from fracverify.readers.tables.finding.sheets import is_spreadsheet, sheets
from fracverify.readers.tables.names import NUMBER, SUMMARY, alphas_in, role_of, settings_in

MOST_LINES = 20_000
MOST_NUMBERS = 50_000
_TROUBLE = "diverg|fail|bl[eo]w|not conv|overflow|unstable|crash"


class FoundTable(NamedTuple):
    """`place` is the name of its sheet, if it has one."""

    place: str
    block: Block


def find_tables(data: bytes, lenient: bool) -> tuple[list[FoundTable], list[str]]:
    """Errors that belong to no size are refused, or only named if `lenient`."""
    tables: list[FoundTable] = []
    notes: list[str] = []
    parts = list(_parts(data, notes))
    _check_limits([line for _, lines in parts for line in lines])
    for place, numbered in parts:
        blocks, unused = find_blocks(classified(undecorated(numbered)))
        tables += [FoundTable(place, block) for block in blocks]
        if not lenient and (loose := _loose_errors(unused, blocks)):
            raise InputError(
                f"the errors in {line_ranges(line.number for line in loose)} follow no size; print "
                "N or h with each, start these lines with #, or name the errors with --errors"
            )
        for line in unused:
            if _tells_of_a_breakdown(line):
                raise InputError(
                    f"line {line.number}, {line.words!r:.70}, has a size but no error that can be "
                    "read; write its error or NaN, or start the line with #"
                )
        notes += _not_read([line for line in unused if _holds_a_result(line)], place)
    return tables, notes


def _parts(data: bytes, notes: list[str]) -> Iterator[tuple[str, list[tuple[int, str]]]]:
    if is_spreadsheet(data):
        for name, rows in sheets(data):
            yield f"sheet {name}", [(0, f"# {name}")] * len(alphas_in(name)) + rows
    elif is_latex(text := decoded(data, "it")):
        if "\\begin{" in text and "\\end{" in text:
            outside = re.sub(r"(?s)\\begin\{(tab|longtab|tblr|array).*?(\\end\{\1|$)", "", text)
            notes += ["Text outside LaTeX's tables was not read."] * bool(
                re.search(r"\d\.\d", outside)
            )
        yield from (("", rows) for rows in latex_tables(text))
    else:
        yield "", list(enumerate(text.split("\n"), 1))


def _check_limits(lines: Sequence[tuple[int, str]]) -> None:
    texts = [text for _, text in lines]
    if len(texts) > MOST_LINES:
        raise InputError(f"it has {len(texts)} lines; the limit is {MOST_LINES}")
    for number, text in lines:
        if len(text) > LONGEST_LINE:
            raise InputError(f"line {number} is over the limit of {LONGEST_LINE} characters")
    if sum(len(re.findall(r"\d[\d.]*(?:[eE][-+]?\d+)?", text)) for text in texts) > MOST_NUMBERS:
        raise InputError(f"it has over {MOST_NUMBERS} numbers, which is the limit")


def _tells_of_a_breakdown(line: Line) -> bool:
    """A size, and behind it an error or words of trouble."""
    if bare := re.match(r"\s*\d[\d./eE^-]*\s+", line.text):
        after = line.text[bare.end() :]
        return bool(re.search(rf"(?i)^(\d\.\d+e|nan|inf\b)|error|{_TROUBLE}", after))
    sized = len(line.pairs) == 1 and line.pairs[0].role in ("size", "count")
    after = line.text.rpartition(line.pairs[0].text)[2] if sized else ""
    return bool(re.search(rf"(?i){_TROUBLE}|err\w* *=\s*$", after))


def _loose_errors(unused: Sequence[Line], blocks: Sequence[Block]) -> list[Line]:
    """Errors without a size that may be a study of their own, or a level that has gone wrong."""
    known = np.array([c.value for b in blocks for row in b.rows for c in row.cells if c.value])
    loose, is_harmless = [], True
    for line in filter(_holds_an_error, unused):
        texts = [p.text for p in line.pairs if p.role == "error"] or re.findall(NUMBER, line.text)
        values = np.array([read_cell(text).value for text in texts], dtype=float)
        if not all(np.isclose(known, value, 0.01, 0).any() for value in values):
            loose.append(line)
            is_harmless = is_harmless and bool(
                (blocks and line.number < blocks[0].rows[0].line)
                or (SUMMARY.match(line.words) and np.isfinite(values).all())
                or (values < np.nanmin(np.abs(known), initial=np.inf)).all()
            )
    return [] if is_harmless and len(loose) < 3 else loose


def _holds_an_error(line: Line) -> bool:
    if line.is_comment or WARNING.match(line.text):
        return False
    if any(pair.role == "error" for pair in line.pairs):
        return True
    is_about_errors = re.search(r"(?i)err", line.text) and not re.search("(?i)tol|resid", line.text)
    return bool(is_about_errors and re.search(r"\.\d+[eEdD][-+]?\d|\.\d{4}", line.text))


def _holds_a_result(line: Line) -> bool:
    """Whether a line has a number that could be an error, or tells of trouble."""
    text = line.words
    for name, value in settings_in(text):
        if role_of(name) in ("alpha", "parameter"):
            text = text.replace(value, "", 1)
    sized = any(pair.role in ("size", "count", "error") for pair in line.pairs)
    numbers = re.findall(NUMBER, text)
    return (
        sized
        or bool(WARNING.match(text) or re.match(r"\d", text))
        or not all(map(str.isdecimal, numbers))
    )


def _not_read(lines: Sequence[Line], place: str) -> list[str]:
    where = f"{place}, " * bool(place)
    notes = [f"Not read: {where}line {line.number}, {line.words!r:.70}" for line in lines[:5]]
    if rest := lines[5:]:
        notes.append(f"Not read either: {where}{line_ranges(line.number for line in rest)}.")
    return notes
