"""Telling apart the columns of a convergence table: sizes or counts, errors, and rates."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError, unknown_name
from fracverify.readers.tables.layout import is_placeholder
from fracverify.readers.tables.numbers import without_markup
from fracverify.readers.tables.table import NumberTable, read_table

_MOST_BYTES = 1_000_000
# The first role with a word in a column's name is the column's role.
_ROLES = {
    role: re.compile(rf"(?<![^\W\d_])({words})(?![^\W\d_])")
    for role, words in {
        "rate": "rates?|orders?|ord|eoc|roc|ratios?|slope|conv|ordnung|ordre|taux|^[pr]$",
        "error": r"\w*err(ors?|eur)?|err\w+|\w*fehler|norm|l.?(2|inf\w*|∞)|h_?1|rmse?|"
        r"^e(_\S+|[\d∞])?( ?\(.*\))?$",
        "unknowns": "n?dofs?|unknowns|nodes|vertices|points|triangles|tetrahedra",
        "count": "^1 ?/.*|n[xyt]?|m|n?cells|n?elements|n?elems?|nel|n?steps|intervals",
        "size": "h[xy]?|hmax|d[xyt]|[δ∆] ?[xyt]|tau|τ|(mesh|time)?(size|step|width)|spacing|^k$",
        "other": r"levels?|refine\w*|index|i|t|time|cpu|seconds|s|runtime|iter\w*|its|memory|"
        "(wall|cpu)time|elapsed|^(alpha|α)$|cond|id",
    }.items()
}


@dataclass(frozen=True)
class ErrorColumn:
    name: str
    h: Array
    errors: Array


@dataclass(frozen=True)
class RateTable:
    """`notes` say how the columns were understood."""

    h_label: str
    columns: tuple[ErrorColumn, ...]
    notes: tuple[str, ...]


def read_rates(
    path: Path | str,
    *,
    sizes: str | None = None,
    counts: str | None = None,
    errors: Sequence[str] = (),
    dim: int | None = None,
) -> RateTable:
    """Columns may be chosen by name or by number from 1. Counts N give h = N^(−1/dim)."""
    table = read_table(path, fewest_columns=2, allow_gaps=True, most_bytes=_MOST_BYTES)
    across = [_role(label) for label in table.row_labels]
    if len(set(across)) > 1 and across[0] in ("size", "count"):
        raise InputError(f"{table.source} has a column for each level; give each level a row")
    roles = [_role(name) for name in table.names]
    chosen = [_find(table, name) for name in errors]
    for column in chosen:
        roles[column] = "error"
    if (given := sizes if counts is None else counts) is None:
        step = _step_column(table, roles)
        _refuse_doubtful(table, step, roles[step])
    else:
        step = _find(table, given)
        roles[step] = "size" if counts is None else "count"
    h, h_label, meaning = _step_sizes(table, step, roles[step], dim)
    roles = [
        role or _role_from_values(table, column, step, h) if column != step else "size"
        for column, role in enumerate(roles)
    ]
    table = _align_short_rows(table, roles)
    if step in chosen:
        raise InputError(f"{_label(table, step)} cannot hold both the steps and the errors")
    chosen = chosen or [k for k, role in enumerate(roles) if role in ("error", "")]
    if not chosen:
        raise InputError(f"{table.source} has no column of errors; choose one with --errors")
    ignored = [_label(table, k) for k in range(len(roles)) if k not in (step, *chosen)]
    ignored += [f"{name} (no numbers)" for name in table.left_out]
    notes = filter(None, [meaning, f"Not judged: {', '.join(ignored)}." if ignored else ""])
    return RateTable(h_label, tuple(_error_column(table, k, h) for k in chosen), tuple(notes))


def _role(name: str) -> str:
    words = unicodedata.normalize("NFKC", without_markup(name)).lower().replace(r"\delta", "δ")
    words = re.sub(r"[${}]", "", words).strip().removeprefix("\\")
    words = re.sub(r"[(\[]m[)\]]", "", words)  # metres, not a count M
    # Such names label a study, as in "alpha = 0.5" or "2nd order", whatever words they hold.
    if re.search(r"= ?[\d.]+$|(1st|2nd|3rd|\dth|first|second|third).order", words):
        return "rate" if re.search("rate|eoc|^order", words) else ""
    role = next((role for role, pattern in _ROLES.items() if pattern.search(words)), "")
    return "error" if role != "rate" and re.search(r"‖|\||u ?[-−] ?u", words) else role


def _label(table: NumberTable, column: int) -> str:
    return table.names[column] or f"column {column + 1}"


def _find(table: NumberTable, wanted: str) -> int:
    for fold in (str, str.casefold):
        found = [k for k, name in enumerate(table.names) if fold(name) == fold(wanted.strip())]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"several columns are named {wanted!r:.80}; choose one by its number")
    numbers = [str(k + 1) for k in range(len(table.names))]
    if wanted in numbers:
        return numbers.index(wanted)
    known = [name or number for name, number in zip(table.names, numbers, strict=True)]
    raise unknown_name("column", wanted, known)


def _is_index(values: Array) -> bool:
    return bool(values[0] in (0, 1) and values.size > 2 and (np.diff(values) == 1).all())


def _is_whole(values: Array) -> bool:
    return bool((values == np.rint(values)).all())


def _in_proportion(first: Array, second: Array) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.ptp(np.log(first / second)) < 0.02)


def _step_column(table: NumberTable, roles: Sequence[str]) -> int:
    """Sizes are preferred to counts, and a column that does not vary is not being refined."""
    values = table.values.T
    varying = [k for k in range(len(roles)) if len(values[k]) == 1 or np.ptp(values[k]) != 0]
    for role in ("size", "count", "unknowns"):
        found = [k for k in varying if roles[k] == role]
        if any(not _in_proportion(values[k], values[found[0]]) for k in found[1:]):
            raise InputError(
                f"{table.source}: {' and '.join(_label(table, k) for k in found)} are refined at "
                f"different rates; choose one with --{'sizes' if role == 'size' else 'counts'}"
            )
        if found:
            return found[0]
    unnamed = [k for k in varying if not roles[k] and not _is_index(values[k])]
    # Behind a column such as "level", one named after a method holds errors.
    unnamed = [k for k in unnamed[:1] if k == 0 or not table.names[k] or _is_whole(values[k])]
    if not unnamed or unnamed[0] == len(roles) - 1:
        raise InputError(
            f"{table.source} has no column of sizes (h, tau) or counts (N) that varies; "
            "choose one with --sizes or --counts"
        )
    return unnamed[0]


def _refuse_doubtful(table: NumberTable, column: int, role: str) -> None:
    """Tables run from coarse to fine, so a "mesh size" of 8, 16, 32 is more likely a count."""
    values = table.values[:, column]
    first, last = values[[0, -1]]
    unexpected = first < last if role == "size" else not role and first > last
    if unexpected and _is_whole(values) and values.min() > 0:
        raise InputError(
            f"{table.source}: {_label(table, column)} may hold sizes or numbers of cells; "
            f"say which with --sizes {column + 1} or --counts {column + 1}"
        )


def _step_sizes(
    table: NumberTable, column: int, role: str, dim: int | None
) -> tuple[Array, str, str]:
    """The sizes, their label, and a sentence on how they were found from counts."""
    label, values = _label(table, column), table.values[:, column]
    seen: dict[float, int] = {}
    for row, (value, line) in enumerate(zip(values, table.lines, strict=True)):
        if (row, column) in table.gaps:
            raise table.gap_error(row, column)
        if not 0 < value < np.inf:
            raise InputError(
                f"{table.source}, line {line}: {label} must be positive, got {value:g}"
            )
        if seen.setdefault(value, line) != line:
            raise InputError(
                f"{table.source}: lines {seen[value]} and {line} both have {label} = {value:g}; "
                "give each study a column of its own, or a file of its own"
            )
    whole = _is_whole(values)
    if role == "unknowns" and dim is None:
        raise InputError(f"{table.source}: give --dim, so that h can be found from {label}")
    if role == "size" or (not role and not whole):
        if dim is not None:
            raise InputError(f"--dim applies to counts, but {label} holds sizes")
        return values, table.names[column] or "h", ""
    if not whole and not label.startswith("1"):
        row = int(np.argmax(values != np.rint(values)))
        raise InputError(
            f"{table.source}, line {table.lines[row]}: {label} = {values[row]:g} is not a count; "
            f"leave out thousands separators, or give --sizes {column + 1} if these are sizes"
        )
    formula = "1/N" if dim in (None, 1) else f"N^(-1/{dim})"
    return values ** (-1 / (dim or 1)), "h", f"h = {formula}, with N from {label}."


def _role_from_values(table: NumberTable, column: int, step: int, h: Array) -> str:
    """The role of a column whose name says nothing; "" leaves it to be judged as errors."""
    values = table.values[:, column]
    if _is_index(values) or (table.values.shape[1] > 2 and np.allclose(values, h, 2e-3, 0)):
        return "other"
    if (column < step and not table.names[column]) or (
        values.size > 2 and np.allclose(values, 1 / h, 2e-3, 0)
    ):
        return "other"
    short = [row for (row, _), text in table.gaps.items() if text is None]
    # Rows that lack their rates have their errors further left, so they are no guide.
    full = np.ones(h.size, dtype=bool)
    full[short] = False
    with np.errstate(all="ignore"):
        for errors in np.where(full, table.values.T[step + 1 : column], np.nan):
            drops = np.diff(np.log(errors))
            for rates in (drops / np.diff(np.log(h)), np.exp(-drops)):
                for written in (values[1:], values[:-1]):
                    misses = (np.abs(written - rates) / (1 + np.abs(rates)))[np.isfinite(rates)]
                    if misses.size and misses.max() < 0.02 and np.abs(written).max() > 0.05:
                        return "rate"
    return ""


def _align_short_rows(table: NumberTable, roles: Sequence[str]) -> NumberTable:
    """Where spaces part the columns, a row without its rates has its errors too far left."""
    others = [k for k, role in enumerate(roles) if role != "rate"]
    values, gaps = table.values.copy(), dict(table.gaps)
    for row in {row for (row, _), text in table.gaps.items() if text is None}:
        width = min(k for k in range(len(roles)) if table.gaps.get((row, k), "") is None)
        if width == len(others):
            values[row, others] = table.values[row, :width]
            for column in range(len(roles)):
                gaps.pop((row, column), None)
            gaps |= {
                (row, others[k]): gap for (r, k), gap in table.gaps.items() if r == row and gap
            }
        elif width <= others[-1] or roles.count("rate") > 1:
            raise InputError(
                f"{table.source}, line {table.lines[row]} has {width} of {len(roles)} values; "
                "write - for each that is missing"
            )
    return replace(table, values=values, gaps=gaps)


def _error_column(table: NumberTable, column: int, h: Array) -> ErrorColumn:
    """Levels marked as not computed are left out."""
    present = np.ones(h.size, dtype=bool)
    for row, line in enumerate(table.lines):
        if (row, column) in table.gaps:
            text = table.gaps[row, column] or ""
            # Fortran prints stars, and spreadsheets #NUM!, where a computation has gone wrong.
            if not is_placeholder(text) or text.startswith(("**", "#")):
                raise table.gap_error(row, column)
            present[row] = False
        elif -np.inf < (value := table.values[row, column]) < 0:
            raise InputError(
                f"{table.source}, line {line}: {_label(table, column)} is negative ({value:g}); "
                "give norms of errors, or choose the columns with --errors"
            )
    return ErrorColumn(_label(table, column), h[present], table.values[present, column])
