"""Which column is refined, and the sizes that it stands for. Where that is not evident, we ask."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.readers.tables.names import STEP_ROLES, Role
from fracverify.readers.tables.studies.columns import Column, refuse_repeats
from fracverify.readers.tables.studies.printed_rates import rates_confirm
from fracverify.readers.tables.studies.sequences import (
    is_whole,
    looks_like_levels,
    looks_like_sizes,
    unrounded,
)

_NO_SIZES = (
    "there is no column of sizes (h, tau) or counts (N) that varies; "
    "choose one with --sizes, --counts or --levels"
)


@dataclass(frozen=True)
class Sizes:
    """`meaning` says how `h` was found from the `column`."""

    h: Array
    column: Column
    label: str
    meaning: str


def step_columns(columns: Sequence[Column]) -> list[Column]:
    """The columns named as sizes or counts; failing those, the first that might hold them."""
    numeric = [column for column in columns if column.has_numbers]
    if named := [column for column in numeric if column.role in STEP_ROLES[:3]]:
        return named
    errors = [column for column in numeric if column.role in ("error", "")]
    last = errors[-1] if errors and not any(c.role == "error" for c in errors) else None
    unnamed = [c for c in numeric if c.role in ("", "level") and c is not last and _moves(c)]
    index = [c for c in unnamed[:1] if looks_like_levels(c.values[:4])]
    # Behind a level, a column named after a method holds errors.
    behind = [c for c in unnamed[1:2] if index and looks_like_sizes(c.cells[:4], False)]
    behind = [c for c in behind if not c.name or is_whole(c.values)]
    if not unnamed:
        raise InputError(_NO_SIZES)
    return behind or unnamed[:1]


def _moves(column: Column) -> bool:
    """A setting repeats or is left blank from row to row, but a size is not."""
    texts = [cell.text for cell in column.cells]
    standing = sum(not b or a == b for a, b in itertools.pairwise(texts))
    return standing < len(texts) / 2 - 0.5 or len(texts) < 3


def sizes_of(
    steps: Sequence[Column], columns: Sequence[Column], chosen: Role, dim: int | None, heading: str
) -> Sizes:
    """`chosen` is the role that the user gave to the one column in `steps`, if any."""
    column = steps[0] if chosen else _refined(steps)
    for cell in column.cells:
        if cell.value is None:
            raise column.fault(cell)
    refuse_repeats([column], range(len(column.cells)))
    values, role = column.values, chosen or column.role
    others = [other for other in columns if other is not column]
    as_levels = looks_like_levels(values, column.name in ("", "n", "k", "m") or role == "level")
    if chosen == "level" or (as_levels and not chosen and role != "unknowns" and dim is None):
        if sizes := _from_levels(column, others, chosen, heading):
            return sizes
        role = chosen = "count"
    halved = unrounded(column.cells) if role in ("size", "") else None
    for cell, value in zip(column.cells, values if halved is None else halved, strict=True):
        if not 0 < value < np.inf:
            raise InputError(f"line {cell.line}: {column.label} must be positive, got {value:g}")
    if not chosen:
        role = _evident_role(column, others)
    if role == "size":
        if dim is not None:
            raise InputError(f"--dim applies to counts, but {column.label} holds sizes")
        meaning = f"the sizes in {column.label}"
        if halved is not None:
            return Sizes(halved, column, column.name or "h", f"{meaning}, taken to halve exactly")
        return Sizes(values, column, column.name or "h", meaning)
    return _from_counts(column, others, role, bool(chosen), dim)


def _refined(steps: Sequence[Column]) -> Column:
    """Sizes are preferred to counts, and a column that does not vary is not being refined."""
    numeric = (column for column in steps if column.has_numbers)
    varying = [c for c in numeric if len(c.cells) == 1 or len({x.value for x in c.cells}) > 1]
    # A column of levels named k or n beside the sizes is no second refinement.
    varying = [c for c in varying if not looks_like_levels(c.values)] or varying
    for role in (*STEP_ROLES, ""):
        if found := [column for column in varying if column.role == role]:
            if any(np.ptp(np.log(other.values / found[0].values)) > 0.02 for other in found[1:]):
                raise InputError(
                    f"{' and '.join(column.label for column in found)} are refined at different "
                    f"rates; choose one with --{'sizes' if role == 'size' else 'counts'}"
                )
            return found[0]
    raise InputError(_NO_SIZES)


def _from_levels(
    column: Column, others: Sequence[Column], chosen: Role, heading: str
) -> Sizes | None:
    """None if the table's own rates show that the numbers are counts after all."""
    k, name = column.values, column.name or "k"
    if not np.abs(k).max() <= 200:
        raise InputError(f"{column.label} is too large for levels; choose it with --counts")
    power = rf"(?<![\d.])([2-9]|10) ?(?:\^|\*\*)\(?-?{re.escape(name)}\b\)?( ?\+ ?1\b)?"
    if stated := re.search(power, heading):
        h, formula = 1 / (float(stated[1]) ** k + bool(stated[2])), f"{stated[1]}^{name}"
        formula = f"({formula} + 1)" if stated[2] else formula
        return Sizes(h, column, "h", f"h = 1/{formula}, as the text above it says")
    if chosen or rates_confirm(others, 2**-k):
        source = f", with k from {column.label}" * (column.label != "k")
        why = "" if chosen else ", as the printed rates show"
        return Sizes(2**-k, column, "h", f"h = 1/2^k{source}{why}")
    if k.min() > 0 and rates_confirm(others, 1 / k):
        return None
    raise InputError(
        f"there is no column of sizes that is evident: {column.label} may hold levels k with "
        f"h = 1/2^k, or numbers of cells; say which with --levels {column.place} or "
        f"--counts {column.place}"
    )


def _evident_role(column: Column, others: Sequence[Column]) -> Role:
    """Tables run from coarse to fine, so a "mesh size" of 8, 16, 32 is more likely a count."""
    values, role = column.values, column.role if column.role != "level" else ""
    whole, rises = is_whole(values), values[0] < values[-1]
    if whole and (rises if role == "size" else not role and not rises):
        if rises and rates_confirm(others, 1 / values):
            return "count"
        raise InputError(
            f"{column.label} may hold sizes or numbers of cells; "
            f"say which with --sizes {column.place} or --counts {column.place}"
        )
    if role or whole:
        return role or "count"
    ordered = sorted(column.cells, key=lambda cell: -(cell.value or 0))
    if looks_like_sizes(ordered, False) or rates_confirm(others, values):
        return "size"
    raise InputError(
        f"there is no column of sizes that is evident: {column.label} could as well hold errors "
        f"or a parameter; give --sizes {column.place} if it holds sizes, or add a column named h"
    )


def _from_counts(
    column: Column, others: Sequence[Column], role: Role, chosen: bool, dim: int | None
) -> Sizes:
    values, label = column.values, column.label
    powers = [re.fullmatch(r"(\d+)(\^[23]|[²³])", cell.text) for cell in column.cells]
    if dim is None and all(powers) and len({found[2] for found in powers if found}) == 1:
        values, role = np.array([float(found[1]) for found in powers if found]), "count"
    if role == "unknowns" and dim is None:
        raise InputError(f"give --dim, so that h can be found from {label}")
    if not is_whole(values) and not label.startswith("1"):
        cell = column.cells[int(np.argmax(np.abs(values - np.rint(values))))]
        raise InputError(
            f"line {cell.line}: {label} = {cell.value:g} is not a count; leave out thousands "
            f"separators, or give --sizes {column.place} if these are sizes"
        )
    h = values ** (-1 / (dim or 1))
    if not rates_confirm(others, h):
        rivals = {f"--levels {column.place}": 2**-values} if looks_like_levels(values, True) else {}
        # Totals in d dimensions grow by nearly 2^d a level.
        growth = np.exp(np.ptp(np.log(values)) / max(values.size - 1, 1))
        dims = [d for d in (2, 3) if dim is None and not chosen and growth > 1.7**d]
        rivals |= {f"--dim {d}": values ** (-1 / d) for d in dims}
        for option, rival in rivals.items():
            if rates_confirm(others, rival):
                raise InputError(
                    f"the printed rates do not follow from h = 1/N, with N from {label}, but "
                    f"from the sizes that {option} gives; give that, or remove the rates"
                )
    formula = "1/N" if dim in (None, 1) else f"N^(-1/{dim})"
    return Sizes(h, column, "h", f"h = {formula}" + f", with N from {label}" * (label != "N"))
