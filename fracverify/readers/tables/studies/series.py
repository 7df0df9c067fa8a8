"""The columns of one refinement as series of errors, each with what was read."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.readers.tables.cells import Cell, line_ranges
from fracverify.readers.tables.names import alphas_in, role_of
from fracverify.readers.tables.studies.columns import Column, is_absent
from fracverify.readers.tables.studies.printed_rates import (
    Comparison,
    compare,
    is_like_rates,
    own_rates,
)
from fracverify.readers.tables.studies.sequences import looks_like_levels, rounding_of, values_of
from fracverify.readers.tables.studies.sizes import Sizes


@dataclass(frozen=True)
class ErrorSeries:
    """`labels` tell it from others of its `name`. The errors may be off by their `rounding`."""

    name: str
    labels: tuple[str, ...]
    alpha: float | None
    h: Array
    h_label: str
    errors: Array
    rounding: Array
    read: str
    remarks: tuple[str, ...]


def settle_roles(columns: Sequence[Column], sizes: Sizes, heading: str) -> None:
    """Gives roles to columns whose names say nothing, and moves errors that lack their rates."""
    step = columns.index(sizes.column)
    for k, column in enumerate(columns):
        if k == step or not column.has_numbers:
            continue
        values = column.values
        # Neither rates nor running times fall with h: "time", T or p then name errors.
        falls = values.size > 2 and (np.diff(np.log(values)) / np.diff(np.log(sizes.h)) > 0.3).all()
        if falls and (column.role == "rate" or column.name.lower() in ("time", "t", "s")):
            column.role = ""
        same = any(np.allclose(values, x, 2e-3, 0) for x in (sizes.h, 1 / sizes.h))
        counts = looks_like_levels(values) and values[0] < values[-1]
        before = k < step and (not column.name or np.ptp(values) == 0)
        # A name may span errors and their rates.
        spanned = column.role == "error" and column.name == columns[k - 1].name
        if not column.role and (before or counts or (same and min(len(columns), values.size) > 2)):
            column.role = "other"
        elif (not column.role or spanned) and _are_rates(column, columns, sizes.h):
            column.role = "rate"
    _align_short_rows(columns)
    _name_from(heading, [c for c in columns if c.role in ("", "error") and c.has_numbers])


def _are_rates(rates: Column, columns: Sequence[Column], h: Array) -> bool:
    """Whether a column of errors not far before gives most of these numbers."""
    return is_like_rates(rates) and any(
        compare(errors.cells, rates.cells, sizes).holds
        for errors in columns[: columns.index(rates)][-6:]
        if errors.role in ("error", "")
        for sizes in (h, np.exp2(-np.arange(h.size, dtype=float)))
    )


def _align_short_rows(columns: Sequence[Column]) -> None:
    """Where spaces part the columns, a row without its rates has its errors too far left."""
    others = [column for column in columns if column.role != "rate"]
    for row, last in enumerate(columns[-1].cells):
        cells = [column.cells[row] for column in columns if not is_absent(column.cells[row])]
        lacking = [c.role for c in columns[len(cells) :] if c.has_numbers]
        if not is_absent(last) or set(lacking) <= {"rate", "other", "parameter"}:
            continue
        if len(cells) != len(others):
            raise InputError(
                f"line {last.line} has {len(cells)} of {len(columns)} values; "
                "write - for each that is missing"
            )
        for column in columns:
            column.cells[row] = Cell("", last.line) if column.role == "rate" else cells.pop(0)


def _name_from(heading: str, errors: Sequence[Column]) -> None:
    """A header whose words span several columns still names the errors in turn, and their α."""
    lines = heading.split("\n")
    words = re.sub(r"(?i) (err|error|norm)\b", r"-\1", lines[-1]).split()
    names = [word for word in words if role_of(word) == "error"]
    if len(names) == len(errors) and not any(column.name for column in errors):
        for column, name in zip(errors, names, strict=True):
            column.name = name
    alphas = alphas_in(" ".join(lines[-2:]))
    if len(alphas) > 1 and None not in alphas and len(errors) % len(alphas) == 0:
        for k, column in enumerate(errors):
            if not alphas_in(column.name):
                column.name = f"α={alphas[k * len(alphas) // len(errors)]:g} {column.name}".strip()


def error_series(
    column: Column,
    columns: Sequence[Column],
    sizes: Sizes,
    alpha: float | None,
    labels: Sequence[str],
) -> ErrorSeries:
    """Levels marked as not computed are left out, and named."""
    for cell in column.cells:
        # Fortran prints stars, and spreadsheets #NUM!, where a computation has gone wrong.
        if cell.is_text or cell.text.startswith(("**", "#")):
            raise column.fault(cell)
        if cell.value is not None and -np.inf < cell.value < 0:
            raise InputError(
                f"line {cell.line}: {column.label} is negative ({cell.value:g}); "
                "give norms of errors, or choose the columns with --errors"
            )
    present = np.array([cell.value is not None for cell in column.cells])
    cells = [cell for cell in column.cells if cell.value is not None]
    remarks = [f"{c.text} in line {c.line} was read as {c.value:g}" for c in cells if c.lacks_its_e]
    if not present.all():
        missing = (cell.text for cell in itertools.compress(sizes.column.cells, ~present))
        remarks.append(f"no error is given at {sizes.column.label} = {', '.join(missing):.200}")
    comparisons = _against_printed_rates(column, columns, sizes.h)
    misses = [miss for comparison in comparisons for miss in comparison.misses]
    remarks += [
        f"the rate {cell.value:g} printed in line {cell.line} does not follow from the printed "
        f"errors, which give {value:.2f}"
        for cell, value in misses[:5]
    ]
    remarks += [f"nor do {len(misses) - 5} more rates"] * (len(misses) > 5)
    agree = not misses and any(item.agreeing and not item.are_ratios for item in comparisons)
    if not agree and any(item.are_ratios for item in comparisons):
        remarks.append("the printed rates do not follow as orders; they are ratios of the errors")
    lines = line_ranges(cell.line for cell in cells)
    own = alphas_in(column.name)
    return ErrorSeries(
        column.label,
        tuple(labels),
        own[0] if len(own) == 1 else alpha,
        sizes.h[present],
        sizes.label,
        values_of(cells),
        _rounding(cells),
        f"{len(cells)} error{'s' * (len(cells) > 1)} in {lines}, against {sizes.meaning}"
        + "; the printed rates agree" * agree,
        tuple(remarks),
    )


def _rounding(cells: Sequence[Cell]) -> Array:
    """A number such as 0.01 beside 0.0025 has only lost its zeros."""
    values, rounding = values_of(cells), rounding_of(cells)
    if not (rounded := (rounding > 0) & np.isfinite(values)).any():
        return rounding
    finest = rounding[rounded].min()
    sharpest = (rounding / values)[rounded].min()
    return np.fmin(rounding, np.fmax(finest, np.where(values > 0, 10 * sharpest * values, 0)))


def _against_printed_rates(column: Column, columns: Sequence[Column], h: Array) -> list[Comparison]:
    found = list(own_rates(column, h))
    errors = [c for c in columns if c.role in ("error", "") and c.has_numbers]
    rates = [k for k, c in enumerate(columns) if c.role == "rate" and c.has_numbers]
    for turn, k in enumerate(rates):
        before = [c for c in columns[:k] if c.role in ("error", "") and c.has_numbers]
        grouped = len(rates) == len(errors) and len(before) > turn
        usual = errors[turn] if grouped else before[-1] if before else None
        if usual is column:
            comparison = compare(column.cells, columns[k].cells, h)
            if re.search("(?i)ratio|factor|red", columns[k].name):
                comparison = replace(comparison, are_ratios=False)
            found.append(comparison)
    return found
