"""The blocks of a text, and the lines that belong to none."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from fracverify.base.errors import InputError
from fracverify.readers.tables.cells import Block, Cell, Row, read_cell
from fracverify.readers.tables.finding.headers import (
    aligned,
    header_of,
    looks_like_header,
    stacked_names,
)
from fracverify.readers.tables.finding.lines import WARNING, Line, kinds, split_line
from fracverify.readers.tables.finding.pairs import LogLine, log_block
from fracverify.readers.tables.layout import WHITESPACE
from fracverify.readers.tables.names import STEP_ROLES, alphas_in, role_of
from fracverify.readers.tables.numbers import decimal_mark

MOST_COLUMNS = 200


@dataclass
class _Table:
    above: list[Line]
    rows: list[Line] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)


def find_blocks(lines: Sequence[Line]) -> tuple[list[Block], list[Line]]:
    """The blocks in the sequence of the file, and the lines that were not used."""
    _unmark_upper_headers(lines)
    alphas = dict(_alphas(lines))
    blocks: list[Block] = []
    used: set[int] = set()
    tables: list[_Table] = []
    text: list[Line] = []
    for is_row, group in itertools.groupby(lines, key=lambda line: bool(line.separator)):
        if not is_row:
            text = list(group)
            block, logged = _log(text, alphas)
            if block:
                blocks.append(block)
                used |= {id(line) for line in text if line.number in logged}
                last = max(logged)
                text = [line for line in text if line.number > last]
            continue
        for row in group:
            if not tables or not _continues(tables[-1], text, row):
                tables.append(_Table(text))
            tables[-1].rows.append(row)
            tables[-1].titles.append(_title(text, row.separator))
            text = []
    for table in tables:
        block, header = _block(table, alphas)
        blocks.append(block)
        used |= set(map(id, [*header, *table.rows]))
    blocks.sort(key=lambda block: block.rows[0].line)
    return blocks, [line for line in lines if id(line) not in used]


def _unmark_upper_headers(lines: Sequence[Line]) -> None:
    """ "α & 0.3 & 0.5" above "N & error & error" is no row."""
    for k, (line, below) in enumerate(itertools.pairwise(lines)):
        if line.separator not in ("", WHITESPACE) and not below.separator:
            opens = not line.cells[0] or role_of(line.cells[0]) in ("alpha", "parameter")
            first = not k or not lines[k - 1].separator
            if opens and first and looks_like_header(split_line(below.text, line.separator)[0]):
                line.separator = ""


def _alphas(lines: Sequence[Line]) -> Iterator[tuple[int, float | None]]:
    """For each line the α that the text last gave, if it gave one alone."""
    alpha = None
    for line in lines:
        if not line.separator and (found := alphas_in(line.words)):
            alpha = found[0] if len(found) == 1 else None
        yield id(line), alpha


def _names(line: Line, separator: str) -> list[str]:
    return line.words.split() if separator == WHITESPACE else split_line(line.text, separator)[0]


def _title(text: Sequence[Line], separator: str = "") -> str:
    """The last line that is neither a warning nor a header."""
    for line in reversed(text):
        names = _names(line, separator) if separator else []
        roles = [role_of(name) for name in names if name]
        mostly_known = roles.count("") < len(roles) / 2
        is_header = looks_like_header(names) and (separator != WHITESPACE or mostly_known)
        if not is_header and not WARNING.match(line.words) and line.words:
            return line.words.strip(" ,;:=-*|&")
    return ""


def _log(text: Sequence[Line], alphas: dict[int, float | None]) -> tuple[Block | None, set[int]]:
    lines, start = [], 0
    for k, line in enumerate(text):
        if any(pair.role in (*STEP_ROLES, "error", "rate", "parameter") for pair in line.pairs):
            lines.append(LogLine(line.number, line.pairs, _title(text[start:k]), alphas[id(line)]))
            start = k + 1
    return log_block(lines, " ".join(line.words for line in text[:20]))


def _continues(table: _Table, text: Sequence[Line], row: Line) -> bool:
    """Warnings and titles between rows end no table, but a new header does."""
    if row.separator != table.rows[0].separator:
        return False
    known = {line.text for line in table.above}
    for line in text:
        names = _names(line, row.separator)
        wide_enough = len(names) >= len(row.cells) or "k" in kinds(names)
        if line.text in known or WARNING.match(line.text) or not wide_enough:
            continue
        is_setting = bool(line.pairs) and len({pair.name for pair in line.pairs}) == len(line.pairs)
        if looks_like_header(names) and not is_setting:
            return False
    return True


def _block(table: _Table, alphas: dict[int, float | None]) -> tuple[Block, list[Line]]:
    separator, texts = table.rows[0].separator, aligned(table.rows)
    width = max(max((k for k, cell in enumerate(row, 1) if cell), default=1) for row in texts)
    if width > MOST_COLUMNS:
        raise InputError(f"a row has {width} columns; the limit is {MOST_COLUMNS}")
    header, names = header_of(table.above, separator, width)
    if not header and separator == WHITESPACE:
        # pandas prints its index 0, 1, 2, ... without a name, and R from 1.
        index = [str(k) for k in range(len(texts) + 1)]
        upper, named = header_of(table.above, separator, width - 1)
        if [row[0] for row in texts] in (index[1:], index[:-1]) and looks_like_header(named):
            header, names = upper, ["index", *named]
    width = min(max(width, len(names)), MOST_COLUMNS)
    names, roles = stacked_names(header, (names + [""] * width)[:width], separator)
    mark = decimal_mark(re.sub(r" *[(\[].*", "", cell) for row in texts for cell in row)
    rows = []
    for line, row, title in zip(table.rows, texts, table.titles, strict=True):
        cells = [read_cell(text, line.number, mark) for text in row[:width]]
        cells += [Cell("", line.number)] * (width - len(cells)) * (separator != WHITESPACE)
        rows.append(Row(line.number, cells, title, alphas[id(line)]))
    above = [line for line in table.above if line not in header]
    rows[0].title = _title(above, separator)
    return Block(names, rows, "\n".join(line.words for line in table.above[-20:]), roles), header
