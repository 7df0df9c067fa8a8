"""Blocks whose first row is a header of numbers; those refined across the columns are turned."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fracverify.base.errors import InputError
from fracverify.readers.tables.cells import Block, Cell, Row, read_cell
from fracverify.readers.tables.names import STEP_ROLES, role_of, settings_in
from fracverify.readers.tables.studies.sequences import looks_like_sizes
from fracverify.readers.tables.studies.turning import corner_of, first_number, size_name, turned


def upright(block: Block, wanted: str | None, notes: list[str]) -> Iterator[Block]:
    """Blocks with a row for each level. `wanted` is the name of the sizes, if the user gave it."""
    rows = _with_vectors_named(block.rows)
    extra = max(len(row.cells) for row in rows) - len(block.names)
    if extra > 0:
        block = Block([""] * (extra + len(block.names)), rows, block.heading)
    keyed = [settings_in(name)[-1:] for name in block.names]
    if sum(role_of(key) in STEP_ROLES for found in keyed for key, _ in found) > 1:
        line = rows[0].line
        texts = ["=".join(x[0]) if x else name for x, name in zip(keyed, block.names, strict=True)]
        head = replace(rows[0], cells=[replace(read_cell(text), line=line) for text in texts])
        if _runs_across(head, rows, [""] * len(texts), wanted):
            yield turned(replace(block, names=[""] * len(texts)), head, rows, notes)
            return
    starts = [k for k in range(1, len(rows)) if _starts_again(rows, k)]
    for start, end in zip([0, *starts], [*starts, len(rows)], strict=True):
        head, *body = rows[start:end]
        if body and _runs_across(head, body, block.names, wanted):
            yield turned(block, head, body, notes)
        elif body and _names_the_columns(head, body, block):
            yield _with_header(block, head, body)
        else:
            yield replace(block, rows=rows[start:end])


def _with_vectors_named(rows: list[Row]) -> list[Row]:
    """In "N = 8 16 32" above "err = 1e-2 3e-3 7e-4", the names belong to whole rows."""
    keys = [row.cells[0].key for row in rows]
    if not (all(keys) and len(set(keys)) > 1):
        return rows
    rows = [
        replace(row, cells=[Cell(key, row.line), replace(row.cells[0], key=""), *row.cells[1:]])
        for key, row in zip(keys, rows, strict=True)
    ]
    sizes = next((row for row in rows if size_name(row)), rows[0])
    return [sizes, *(row for row in rows if row is not sizes)]


def _starts_again(rows: Sequence[Row], k: int) -> bool:
    if first_number(rows[0]) and [c.text for c in rows[k].cells] == [c.text for c in rows[0].cells]:
        return True
    numbers = [cell for cell in rows[k].cells if cell.value is not None]
    return (
        bool(size_name(rows[k])) and not size_name(rows[k - 1]) and looks_like_sizes(numbers, True)
    )


def _span(names: Sequence[str], first: int) -> str:
    """The name above the column `first`, if it stands for the next column too."""
    return names[first] if names[first + 1 :] and names[first + 1] in ("", names[first]) else ""


def _runs_across(head: Row, body: Sequence[Row], names: Sequence[str], wanted: str | None) -> bool:
    first = first_number(head)
    numbers = [cell for cell in head.cells if cell.value is not None]
    name = "".join(cell.key for cell in numbers[-1:]) or size_name(head) or _span(names, first)
    named = role_of(name) in STEP_ROLES
    if len(numbers) < 3 - named or not looks_like_sizes(numbers, named):
        return False
    if not named and any(role_of(text) in (*STEP_ROLES, "error") for text in names):
        return False
    corner = corner_of(head)
    shifted = len(body[0].cells) > len(head.cells)
    column = [row.cells[0] for row in ([*body] if first or shifted else [head, *body])]
    down = all(cell.value is not None for cell in column) and looks_like_sizes(column, False)
    if not down or (corner and role_of(corner[0]) in ("alpha", "parameter", "other")):
        return True
    if not first and not shifted:
        return False
    if wanted:
        return wanted.casefold() == name.casefold() and corner != [name]
    if corner == [name] or (not named and corner):
        return False
    raise InputError(
        f"line {head.line}: sizes may run along this line or down the first column; name both, as "
        "in N\\M, and choose one with --sizes or --counts"
    )


def _names_the_columns(head: Row, body: Sequence[Row], block: Block) -> bool:
    """As in "h, 0.1, 0.5" or ",0.1,0.5": no number where all the other rows have their size."""
    first = first_number(head)
    below = all(first_number(row) < first for row in body[:3])
    unnamed = not any(block.names[first:]) or bool(_span(block.names, first))
    is_size = re.match(r"\W*\d", head.cells[0].text)
    return below and not is_size and (unnamed or bool(size_name(head)))


def _with_header(block: Block, head: Row, body: list[Row]) -> Block:
    corner, first = corner_of(head), first_number(head)
    # pandas prints the name of its index on a line of its own.
    size = next((name for name in (*corner, body[0].title) if role_of(name) in STEP_ROLES), "")
    other = next((name for name in corner[first - 1 :] if name != size), "")
    names = []
    for k, above in enumerate(block.names):
        cell = head.cells[k] if k < len(head.cells) else Cell("", 0)
        if cell.value is None:
            names.append(size if size and k == first - 1 else cell.text or above)
        else:
            key = cell.key or other or above
            names.append(f"{key}={cell.text}" if key else cell.text)
    return Block(names, [replace(body[0], title=head.title), *body[1:]], block.heading)
