"""Parting the rows of a block into refinements: by α, by other labels, and where sizes restart."""

import itertools
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from fracverify.base.arrays import Array
from fracverify.readers.tables.cells import Row, filled_down
from fracverify.readers.tables.studies.columns import Column, refuse_repeats

_FEWEST_ROWS = 3


@dataclass(frozen=True)
class Group:
    rows: list[int]
    alpha: float | None = None
    labels: list[str] = field(default_factory=list)


def groups_of(
    rows: Sequence[Row], columns: Sequence[Column], steps: Sequence[Column]
) -> list[Group]:
    """`steps` are the columns that may be refined. Columns that part the rows become parameters."""
    measured = [c for c in columns if c.has_numbers and c.role not in ("alpha", "parameter")]
    everything = [k for k in range(len(rows)) if any(c.cells[k].text for c in measured)]
    for step in steps:
        step.cells = filled_down(step.cells)
    sizes = np.column_stack([step.values for step in steps])
    labelling = _labelling(columns, steps)
    for column in labelling:
        _spread_labels(column, _runs(everything, sizes))
    stated = next((c for c in columns if c.role == "alpha" and c.has_numbers), None)
    alphas = [stated.cells[k].value if stated else row.alpha for k, row in enumerate(rows)]
    groups = [Group(part, alphas[part[0]]) for part in _parts(everything, alphas)]
    for column in labelling:
        if column is not stated:
            groups = [part for group in groups for part in _by_label(group, column, sizes)]
    return [
        Group(part, group.alpha, group.labels)
        for group in groups
        for run in _by_restart(group.rows, steps, sizes)
        for part in _by_title(run, rows)
    ]


def _labelling(columns: Sequence[Column], steps: Sequence[Column]) -> list[Column]:
    """Text, settings, and whatever stands before the errors."""
    others = [column for column in columns if column not in steps]
    numeric = [k for k, column in enumerate(others) if column.has_numbers]
    unnamed = (k for k in numeric if not others[k].role and others[k].varies)
    errors = [k for k in numeric if others[k].role == "error"] or list(unnamed)
    first = min(errors or numeric or [0])
    return [
        column
        for k, column in enumerate(others)
        if k < first or k not in numeric or column.role in ("alpha", "parameter", "size", "count")
    ]


def _spread_labels(column: Column, runs: Sequence[list[int]]) -> None:
    """A label that is written once for a refinement may stand in any of its rows."""
    if column.role in ("error", "rate") and column.has_numbers and column.name.lower() not in "pr":
        return
    written = [[column.cells[k] for k in run if column.cells[k].text] for run in runs]
    for run, cells in zip(runs, written, strict=True):
        if len(cells) == 1:
            for k in run:
                column.cells[k] = cells[0]
    column.cells = filled_down(column.cells)


def _parts(rows: Iterable[int], keys: Sequence[Hashable]) -> list[list[int]]:
    parts: dict[Hashable, list[int]] = {}
    for k in rows:
        parts.setdefault(keys[k], []).append(k)
    return list(parts.values())


def _repeats(rows: Sequence[int], sizes: Array) -> bool:
    return len({sizes[k].tobytes() for k in rows}) < len(rows)


def _by_label(group: Group, column: Column, sizes: Array) -> list[Group]:
    parts = _parts(group.rows, [cell.text for cell in column.cells])
    is_setting = column.role == "parameter" or not column.has_numbers
    needed = _repeats(group.rows, sizes) and len(parts) <= len(group.rows) / 2
    if len(parts) < 2 or not (needed or (is_setting and min(map(len, parts)) >= _FEWEST_ROWS)):
        return [group]
    prefix = f"{column.label}=" if column.has_numbers else ""
    column.role = "parameter"
    return [
        Group(part, group.alpha, [*group.labels, prefix + column.cells[part[0]].text])
        for part in parts
    ]


def _runs(rows: Sequence[int], sizes: Array) -> list[list[int]]:
    """Stretches in which each size keeps rising, falling or standing."""
    runs, course = [list(rows[:1])], None
    for before, k in itertools.pairwise(rows):
        change = np.sign(np.nan_to_num(sizes[k] - sizes[before])).tolist()
        if any(change) and course in (None, change):
            runs[-1].append(k)
            course = change
        else:
            runs.append([k])
            course = None
    return runs


def _by_restart(rows: list[int], steps: Sequence[Column], sizes: Array) -> list[list[int]]:
    runs = _runs(rows, sizes)
    shortest = min(map(len, runs))
    if shortest >= _FEWEST_ROWS or (shortest > 1 and _repeats(rows, sizes)):
        return runs
    refuse_repeats(steps, rows)
    return [rows]


def _by_title(run: list[int], rows: Sequence[Row]) -> list[list[int]]:
    """Text between two studies parts them, even if the sizes go on."""
    starts = [n for n, k in enumerate(run) if n and rows[k].title]
    parts = [run[start:end] for start, end in itertools.pairwise([0, *starts, len(run)])]
    return parts if min(map(len, parts)) >= _FEWEST_ROWS else [run]
