"""Every series of errors in a log, a table, a paper or a spreadsheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fracverify.base.errors import InputError
from fracverify.base.text import read_bytes, source_name
from fracverify.readers.tables.cells import Block, line_ranges
from fracverify.readers.tables.finding.documents import FoundTable, find_tables
from fracverify.readers.tables.names import Role, role_of, without_alpha
from fracverify.readers.tables.studies.across import upright
from fracverify.readers.tables.studies.columns import (
    Column,
    columns_of,
    find_columns,
    is_absent,
    no_such_column,
    side_by_side,
)
from fracverify.readers.tables.studies.groups import Group, groups_of
from fracverify.readers.tables.studies.series import ErrorSeries, error_series, settle_roles
from fracverify.readers.tables.studies.sizes import sizes_of, step_columns

MOST_BYTES = 1_000_000
MOST_SERIES = 500
MOST_LEVELS = 200
_LONGEST_LABEL = 40
_NO_ERRORS = "it has no column of errors; choose one with --errors"
_LIKE_AN_ERROR = re.compile(r"\d[eEdD][-+]?\d|[.,]\d{3}|10\^|^nan|^inf", re.IGNORECASE)


@dataclass(frozen=True)
class Choice:
    """What the user has said. Columns go by name, or by number from 1.

    The column `step` has the `step_role` "size", "count" or "level". Counts N give h = N^(−1/dim).
    """

    step: str | None = None
    step_role: Role = ""
    errors: Sequence[str] = ()
    dim: int | None = None
    table: int | None = None


def read_errors(path: Path | str, choice: Choice) -> tuple[list[ErrorSeries], list[str]]:
    """The series, and notes on all that was left out."""
    reader, data = _Reader(choice), read_bytes(path, MOST_BYTES)
    try:
        with np.errstate(all="ignore"):
            reader.read(*find_tables(data, lenient=bool(choice.errors or choice.table)))
    except InputError as error:
        raise InputError(f"{source_name(path)}: {error}") from None
    return reader.series, list(dict.fromkeys(reader.notes))


@dataclass
class _Reader:
    choice: Choice
    series: list[ErrorSeries] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    seen: list[Column] = field(default_factory=list)

    def read(self, tables: Sequence[FoundTable], unread: Sequence[str]) -> None:
        if not tables:
            raise InputError(
                "it holds no rows of numbers; a study needs 2 columns, of sizes and of errors, "
                "or lines such as N = 16, error = 1.2e-3"
            )
        wanted = self.choice.table
        if wanted and wanted > len(tables):
            raise InputError(f"there is no table {wanted}; it has {len(tables)}")
        passed_over = []
        for number, (place, block) in enumerate(tables, 1):
            name = f"table {number}" + f" ({place})" * bool(place) if tables[1:] else ""
            if wanted not in (None, number):
                continue
            try:
                for part in upright(block, self.choice.step, self.notes):
                    self.read_block(part, "" if wanted else name)
            except InputError as error:
                if not name:
                    raise
                name += f", {line_ranges(row.line for row in block.rows)}"
                if wanted or _may_hold_errors(block):
                    advice = "" if wanted else "; --table N judges one table alone"
                    raise InputError(f"{name}: {error}{advice}") from None
                passed_over.append(f"{name}: {error}")
                self.notes.append(f"Not judged: {name}, which shows no errors.")
        for name in (*self.choice.errors, *filter(None, [self.choice.step])):
            if self.seen and not find_columns(self.seen, name):
                raise no_such_column(self.seen, name)
        if not self.series:
            raise InputError(passed_over[0] if passed_over else _NO_ERRORS)
        if wanted and tables[1:]:
            self.notes.append(f"Only table {wanted} of {len(tables)} was judged.")
        self.notes += unread

    def read_block(self, block: Block, table: str) -> None:
        rows, every_column = columns_of(block, self.notes)
        self.seen += every_column
        for columns in side_by_side(every_column):
            chosen = [c for name in self.choice.errors for c in find_columns(columns, name)]
            given = find_columns(columns, self.choice.step)[:1] if self.choice.step else []
            if self.choice.errors and not chosen:
                lines = line_ranges(cell.line for column in columns for cell in column.cells)
                self.notes.append(f"Not judged: what --errors does not name in {lines}.")
                continue
            if self.choice.step and not table and not find_columns(self.seen, self.choice.step):
                raise no_such_column(columns, self.choice.step)
            if given and given[0] in chosen:
                raise InputError(f"{given[0].label} cannot hold both the steps and the errors")
            for column in chosen:
                column.role = "error"
            for column in given:
                column.role = self.choice.step_role
            steps = given or step_columns(columns)
            groups = groups_of(rows, columns, steps)
            for group in groups:
                title = without_alpha(rows[group.rows[0]].title) if groups[1:] or table else ""
                labels = [table, f"α={group.alpha:g}" if group.alpha is not None else ""]
                labels += group.labels or [title] * (len(title) <= _LONGEST_LABEL)
                own = {column: column.at(group.rows) for column in columns}
                self.read_study(
                    # A narrower table may follow a wider one without a header.
                    [c for c in own.values() if c.name or not all(map(is_absent, c.cells))],
                    [own[column] for column in steps],
                    self.choice.step_role if given else "",
                    [own[column] for column in chosen],
                    replace(group, labels=list(filter(None, labels))),
                    block.heading,
                )

    def read_study(
        self,
        columns: list[Column],
        steps: list[Column],
        step_role: Role,
        chosen: list[Column],
        group: Group,
        heading: str,
    ) -> None:
        if len(group.rows) > MOST_LEVELS:
            raise InputError(f"a study has {len(group.rows)} levels; the limit is {MOST_LEVELS}")
        sizes = sizes_of(steps, columns, step_role, self.choice.dim, heading)
        sizes.column.role = "size"
        settle_roles(columns, sizes, heading)
        judged = chosen or [column for column in columns if _holds_errors(column)]
        if not judged:
            raise InputError(_NO_ERRORS)
        for column in judged:
            if not column.role and any(c.role == "error" for c in judged) and _stays_large(column):
                raise InputError(
                    f"{column.label} stays near {column.values[-1]:.3g}, so it may hold no errors; "
                    "name the errors with --errors"
                )
            if any(cell.text for cell in column.cells):
                self.add(error_series(column, columns, sizes, group.alpha, group.labels))
        rest = [c for c in columns if c not in (*judged, sizes.column) and _is_worth_naming(c)]
        for words, is_rate in (("Read as rates", True), ("Not judged", False)):
            if names := dict.fromkeys(c.label for c in rest if (c.role == "rate") == is_rate):
                self.notes.append(f"{words}: {', '.join(names)}.")

    def add(self, series: ErrorSeries) -> None:
        if len(self.series) >= MOST_SERIES:
            raise InputError(f"it has over {MOST_SERIES} series of errors, which is the limit")
        if series.errors.size:
            self.series.append(series)
        else:
            name = ", ".join([*series.labels, series.name])
            self.notes.append(f"Not judged: {name} (no numbers).")


def _stays_large(column: Column) -> bool:
    """As a mass or a value of the solution does."""
    values = column.values
    return bool(values.size > 2 and values.min() > max(0.1, 0.8 * values.max()))


def _is_worth_naming(column: Column) -> bool:
    texts = {cell.text for cell in column.cells} - {""}
    is_setting = column.role in ("alpha", "parameter")
    return len(texts) > is_setting and (column.has_numbers or column.role == "error")


def _holds_errors(column: Column) -> bool:
    """Also if no cell can be read, so that the fault is named."""
    texts = [cell.text for cell in column.cells if re.match(r"\*\*|#|\W*\d[.,]\d", cell.text)]
    spoilt = bool(texts) if column.role else any(map(_LIKE_AN_ERROR.search, texts))
    return column.role in ("error", "") and (column.has_numbers or spoilt)


def _may_hold_errors(block: Block) -> bool:
    texts = [cell.text for row in block.rows for cell in row.cells]
    named = any(role_of(text) == "error" for text in (*block.names, *texts))
    is_remark = len(block.rows) == 1 and block.rows[0].cells[0].is_text
    return named or (not is_remark and any(map(_LIKE_AN_ERROR.search, texts)))
