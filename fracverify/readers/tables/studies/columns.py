"""A block as columns, parted into one set of rows for each refinement."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError, unknown_name
from fracverify.readers.tables.cells import Block, Cell, Row, line_ranges
from fracverify.readers.tables.names import STEP_ROLES, SUMMARY, Role, plain, role_of, without_alpha
from fracverify.readers.tables.studies.sequences import values_of

# Stands in a row that is parted by spaces and ends too early.
ABSENT = -1.0


@dataclass(eq=False)
class Column:
    """`place` counts from 1 among the columns of numbers. `overall_rate` is one for all levels."""

    name: str
    role: Role
    cells: list[Cell]
    place: int
    overall_rate: Cell | None = None

    @property
    def label(self) -> str:
        return self.name or f"column {self.place}"

    @property
    def values(self) -> Array:
        return values_of(self.cells)

    @property
    def has_numbers(self) -> bool:
        return any(cell.value is not None for cell in self.cells)

    @property
    def varies(self) -> bool:
        """Whether most rows have a value of their own, as a setting has not."""
        return len({cell.text for cell in self.cells} - {""}) > len(self.cells) / 2

    def at(self, rows: Sequence[int]) -> "Column":
        return replace(self, cells=[self.cells[k] for k in rows])

    def fault(self, cell: Cell) -> InputError:
        name = f" ({self.name:.40})" if self.name else ""
        fault = f"{cell.text!r:.40} is not a number" if cell.text else "a value is missing"
        return InputError(f"line {cell.line}, column {self.place}{name}: {fault}")


def is_absent(cell: Cell) -> bool:
    return cell.unit == ABSENT


def columns_of(block: Block, notes: list[str]) -> tuple[list[Row], list[Column]]:
    """The rows that are levels, and their columns."""
    rows, overall = _levels(block, notes)
    columns, place = [], 1
    for k, (name, role) in enumerate(zip(block.names, block.roles, strict=True)):
        cells = [
            row.cells[k] if k < len(row.cells) else Cell("", row.line, unit=ABSENT) for row in rows
        ]
        keys = {cell.key for cell in cells if cell.value is not None}
        if len(keys) == 1 and (key := keys.pop()):
            name, role = key, role_of(key)
        column = Column(name, role, cells, place, overall.get(k))
        if column.has_numbers and all(cell.is_rate or cell.value is None for cell in cells):
            column.role = "rate"
        elif role == "rate" and 0 < np.median(np.nan_to_num(column.values, nan=1)) < 0.05:
            column.role = ""  # errors under a name such as "high order"
        elif role == "parameter" and name.lower() != "t" and _is_measured(column):
            column.role = ""  # errors in a field named q, theta or sigma
        place += column.has_numbers
        columns.append(column)
    return rows, columns


def _is_measured(column: Column) -> bool:
    """A setting repeats, or takes short values that someone would choose."""
    values = [value for value in column.values if not np.isnan(value)]
    is_short = all(value.is_integer() or float(f"{value:.2g}") == value for value in values)
    return len(values) > 1 and column.varies and not is_short


def _levels(block: Block, notes: list[str]) -> tuple[list[Row], dict[int, Cell]]:
    """Rows of rates between the levels join the row above; a summary below gives overall rates."""
    rows: list[Row] = []
    overall, skipped = dict(block.overall_rates), []
    for row in block.rows:
        filled = {k: cell for k, cell in enumerate(row.cells) if cell.text}
        numbers = {k: cell for k, cell in filled.items() if cell.value is not None}
        above = rows[-1].cells if rows else []
        words = [
            c.text
            for k, c in filled.items()
            if c.is_text and k < len(above) and above[k].value is not None
        ]
        label = words[0] if words and min(numbers, default=0) > min(filled) else ""
        sized = any(block.roles[k] in STEP_ROLES or not k for k in numbers)
        only_rates = all(c.is_rate or block.roles[k] == "rate" for k, c in numbers.items())
        if label and (SUMMARY.match(label) or role_of(label) == "rate"):
            skipped.append(row.line)
            if not SUMMARY.match(label) and len(row.cells) == len(block.names):
                overall |= numbers
        elif rows and numbers and only_rates and not sized and not block.across:
            cells = above + [Cell("", row.line)] * (len(row.cells) - len(above))
            for k, cell in numbers.items():
                cells[k] = cell if cells[k].value is None else replace(cells[k], rate=cell)
            rows[-1] = replace(rows[-1], cells=cells)
        else:
            rows.append(row)
    if skipped:
        notes.append(f"Not taken for levels: {line_ranges(skipped)}, with rates or totals.")
    return rows, overall


def refuse_repeats(steps: Sequence[Column], rows: Iterable[int]) -> None:
    seen: dict[tuple[float | None, ...], int] = {}
    for k in rows:
        if (first := seen.setdefault(tuple(step.cells[k].value for step in steps), k)) != k:
            earlier, later = steps[0].cells[first], steps[0].cells[k]
            if later.value is None:
                raise steps[0].fault(earlier)
            raise InputError(
                f"lines {earlier.line} and {later.line} both have {steps[0].label} = "
                f"{later.value:g}; give each study a column, a label or a header of its own"
            )


def side_by_side(columns: list[Column]) -> Iterator[list[Column]]:
    """Sizes that follow errors, and have errors behind them, begin another table."""
    letters = dict.fromkeys(STEP_ROLES, "s") | {"error": "e", "": "e"}
    kinds = "".join(letters.get(c.role, "-") if c.has_numbers else "-" for c in columns)
    starts = [found.start() for found in re.finditer(r"s[s-]*e", kinds)][1:]
    shared = [column for column in columns[: max(kinds.find("s"), 0)] if column.role != "error"]
    for start, end in itertools.pairwise([0, *starts, len(columns)]):
        yield [replace(column) for column in shared if start] + columns[start:end]


def find_columns(columns: Sequence[Column], wanted: str) -> list[Column]:
    """By name, with or without its α, or by place among the columns of numbers."""
    numeric, name = [column for column in columns if column.has_numbers], plain(wanted)
    for fold in (str, str.casefold, _folded):
        if found := [column for column in numeric if fold(column.name) == fold(name) != ""]:
            return found
    found = [c for c in numeric if _folded(without_alpha(c.name)) == _folded(name) != ""]
    return found or [column for column in numeric if str(column.place) == name]


def no_such_column(columns: Sequence[Column], wanted: str) -> InputError:
    known = (column.name or str(column.place) for column in columns if column.has_numbers)
    return unknown_name("column", wanted, dict.fromkeys(known))


def _folded(name: str) -> str:
    return re.sub(r"[\s^_-]", "", name.casefold().replace("alpha", "α").replace("tau", "τ"))
