"""Turning a block that has a column for each level into one that has a row for each."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fracverify.base.errors import InputError
from fracverify.readers.tables.cells import Block, Cell, Row, filled_down, looks_like_an_error
from fracverify.readers.tables.names import STEP_ROLES, Role, role_of


def corner_of(row: Row) -> list[str]:
    """The names before the first number of a row, with "α\\N" as two."""
    texts = [cell.text for cell in row.cells[: first_number(row)] if cell.is_text]
    parted = r" ?\\ ?|(?<=[^\W\d]) ?/ ?(?=[^\W\d])|(?<=alpha) |(?<=α) "
    return [part for text in texts for part in re.split(parted, text) if part]


def first_number(row: Row) -> int:
    return next((k for k, cell in enumerate(row.cells) if cell.value is not None), len(row.cells))


def size_name(row: Row) -> str:
    return next((name for name in reversed(corner_of(row)) if role_of(name) in STEP_ROLES), "")


def turned(block: Block, head: Row, body: Sequence[Row], notes: list[str]) -> Block:
    """`head` holds the sizes, and each row of `body` becomes a column."""
    width = max(len(row.cells) for row in (head, *body))
    blanks = [Cell("", head.line)] * (width - len(head.cells))
    # A short header lacks the name of the labels or, if those would be errors, of the rates.
    labelling = [cell.text for cell in body[0].cells[: len(blanks) + first_number(head)]]
    top = head.cells + blanks if any(map(looks_like_an_error, labelling)) else blanks + head.cells
    above = [*block.names, *[""] * width]
    levels = [k for k, cell in enumerate(top) if cell.value is not None]
    first = levels[0]
    grid = [_full_row(row, levels, width) for row in body]
    size = top[first].key or size_name(head) or above[first]

    beside = {k: top[k].text or above[k] for k in range(first, width) if k not in levels}
    for k in range(width):
        stray = k not in levels and not role_of(top[k].text or above[k])
        if stray and k >= first - 1 and all(_is_small(cells[k]) for cells in grid) and k:
            raise InputError(f"line {head.line}: the errors in column {k + 1} have no size above")
    rates = [k for k, name in beside.items() if role_of(name) in ("rate", "")]
    overall = rates[0] if rates and rates[0] > levels[-1] else None
    rates = rates if overall is None else []
    unused = [k for k in beside if k not in (*rates, overall) and any(x[k].text for x in grid)]
    notes += [f"Not judged: {beside[k] or f'column {k + 1}'}." for k in unused]

    corner = [name for name in corner_of(head) if name != size]
    # pandas prints the name of its index on a line of its own.
    corner = corner or [body[0].title] * (role_of(body[0].title) == "alpha")
    keys = [top[k].text if top[k].text in corner else above[k] for k in range(first)]
    labels = [_labels([x[k] for x in grid], keys[k] or "".join(corner[:1])) for k in range(first)]
    names = [size or f"line {head.line}"]
    for r, row in enumerate(body):
        parts = [column[r] for column in labels]
        parts.insert(0, f"α={row.alpha:g}" if row.alpha not in (None, head.alpha) else "")
        names.append(" ".join(filter(None, parts)) or f"line {row.line}")

    rows = []
    for k in levels:
        cells = [replace(x[k], rate=x[k + 1]) if k + 1 in rates else x[k] for x in grid]
        rows.append(Row(head.line, [replace(top[k], key=""), *cells], alpha=head.alpha))
    rows[0].title = head.title
    roles = [role_of(size), *(_row_role(cells[:first], cells[first:]) for cells in grid)]
    overall_rates = {r: x[overall] for r, x in enumerate(grid, 1) if overall is not None}
    return Block(names, rows, block.heading, roles, overall_rates, across=True)


def _is_small(cell: Cell) -> bool:
    return looks_like_an_error(cell.text) or (0 < (cell.value or 0) < 0.05 and cell.unit < 1e-4)


def _labels(cells: Sequence[Cell], key: str) -> list[str]:
    return [
        f"{cell.key or key}={cell.text}"
        if cell.value is not None and (cell.key or key)
        else cell.text
        for cell in filled_down(cells)
    ]


def _row_role(label: Sequence[Cell], values: Sequence[Cell]) -> Role:
    if all(cell.is_rate for cell in values if cell.value is not None):
        return "rate" if any(cell.value is not None for cell in values[:-1]) else ""
    words = [cell.text for cell in label if cell.is_text]
    role = role_of(words[-1]) if words else ""
    return "" if role in ("alpha", "parameter", "level") else role


def _full_row(row: Row, levels: Sequence[int], width: int) -> list[Cell]:
    """Between spaces, a row may lack a leading label, its first rate, or the overall rate."""
    if len(row.cells) == width:
        return row.cells
    blank, first = [Cell("", row.line)], levels[0]
    count = max((k for k, c in enumerate(row.cells[:first], 1) if c.is_text or c.key), default=0)
    label, values = blank * (first - count) + row.cells[:count], row.cells[count:]
    if _row_role(label, values) == "rate":
        values = blank * (len(levels) - len(values)) + values
    only_levels = count and len(values) == len(levels) == levels[-1] + 1 - first
    if len(values) != width - first and not only_levels:
        raise InputError(
            f"line {row.line} has {len(row.cells)} of {width} values; "
            "write - for each that is missing"
        )
    return (label + values + blank * width)[:width]
