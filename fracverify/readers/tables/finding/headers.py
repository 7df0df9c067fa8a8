"""The names above a block of rows, and the columns of rows that are parted by spaces."""

import re
from collections.abc import Sequence

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.tables.cells import looks_like_an_error
from fracverify.readers.tables.finding.lines import WARNING, Line, kinds, split_line
from fracverify.readers.tables.layout import COMMENT, WHITESPACE, header_readings, only_units
from fracverify.readers.tables.names import STEP_ROLES, Role, plain, role_of


def header_of(above: Sequence[Line], separator: str, width: int) -> tuple[list[Line], list[str]]:
    """The lines of the header, from the top, and the names in its last one."""
    nearest_first = sorted(above[-12:], key=lambda line: not line.is_comment)[::-1]
    readings = [(line, names) for line in nearest_first for names in _readings(line, separator)]
    fitting = [(line, names) for line, names in readings if _fits(line, names, width, separator)]
    for line, names in sorted(fitting, key=lambda item: not looks_like_header(item[1])):
        upper: list[Line] = []
        for other in above[: above.index(line)][:-3:-1] if separator != WHITESPACE else ():
            cells = split_line(other.text, separator)[0]
            if other.is_comment or len(cells) < len(names) - 1 or not any(cells[1:]):
                break
            upper.insert(0, other)
        return [*upper, line], names
    if (
        separator == ","
        and above
        and looks_like_header(names := split_line(above[-1].text, ",")[0])
    ):
        raise InputError(
            f"the header in line {above[-1].number} has {len(names)} columns but a row has "
            f"{width}; if commas are also decimal marks, part the columns with semicolons"
        )
    return [], [""] * width


def looks_like_header(names: Sequence[str]) -> bool:
    sized = any(role_of(name.partition("=")[0]) in STEP_ROLES for name in names)
    return len(names) > 1 and (sized or any(role_of(name) == "error" for name in names))


def _readings(line: Line, separator: str) -> list[list[str]]:
    if WARNING.match(line.text):
        return []
    text = re.sub(r"^\s*[#%!/]+\s*", "", line.text) if COMMENT.match(line.text) else line.text
    text = re.sub(r" *= *", "=", text) if separator == WHITESPACE else text
    found = [] if separator == WHITESPACE else [split_line(text, separator)[0]]
    if separator == WHITESPACE or (separator not in text and ("=" not in text or line.is_comment)):
        spaced = header_readings(text.replace(" | ", "  "), WHITESPACE)
        found += [list(map(plain, names)) for names in spaced if not _is_a_sentence(names)]
    # pandas leaves its index without a name, and so do tables with N=8, N=16, ... across.
    across = (names for names in found if separator == WHITESPACE and kinds(names[:2]) == "kk")
    return found + [["", *names] for names in across]


def _is_a_sentence(words: Sequence[str]) -> bool:
    """Such as "Errors at t=1", "N=1000 time steps" and "run 3, tol 1e-8"."""
    if all(re.search(r"^\w+ \d", word) for word in words):
        return True
    is_setting = re.fullmatch("kt+", kinds(words)) and role_of(words[0].split("=")[0]) in STEP_ROLES
    return bool(is_setting or {"at", "for", "of", "with", "the"} & {*map(str.lower, words)})


def _fits(line: Line, names: Sequence[str], width: int, separator: str) -> bool:
    if separator == WHITESPACE or separator not in line.text:
        return len(names) == width and not only_units(names)
    # A column of rates may have no name; rows parted by signs may stop early.
    return len(names) >= (width if separator == "," else max(width - 1, 2)) and not only_units(
        names
    )


def stacked_names(
    header: Sequence[Line], names: list[str], separator: str
) -> tuple[list[str], list[Role]]:
    """Each name behind those that span it. The lowest that has a role gives the role."""
    roles = [role_of(name) for name in names]
    for line in header[-2::-1]:
        cells, spanning = split_line(line.text, separator)[0] + [""] * len(names), ""
        prefix = f"{cells[0]}=" if role_of(cells[0]) in ("alpha", "parameter") else ""
        for k, name in enumerate(names):
            cell = prefix + cells[k] if kinds(cells[k : k + 1]) == "n" else cells[k]
            # A merged cell is stored in its first column.
            spanning = cell or (spanning if name and k > 1 and roles[k] not in STEP_ROLES else "")
            if spanning and spanning != name and not (name and roles[k] in STEP_ROLES):
                names[k], roles[k] = f"{spanning} {name}".strip(), roles[k] or role_of(spanning)
    return names, roles


def aligned(rows: Sequence[Line]) -> list[list[str]]:
    """The cells, with "" where a row leaves a gap in columns that stand above each other."""
    cells = [row.cells for row in rows]
    if rows[0].separator != WHITESPACE or len(set(map(len, cells))) == 1:
        return cells
    return _by_position(rows) or _by_errors(cells)


def _by_errors(rows: list[list[str]]) -> list[list[str]]:
    """Text copied from a paper has no gaps for labels and rates, but its errors must line up."""
    places = [[k for k, text in enumerate(row) if looks_like_an_error(text)] for row in rows]
    most = max(map(len, places))
    gaps = {k: np.diff([0, *own]) for k, own in enumerate(places) if len(own) == most}
    widest, padded = np.max(list(gaps.values()), axis=0), [list(row) for row in rows]
    for k, own in gaps.items():
        for turn in reversed(range(most)):
            at = places[k][turn] if turn else 0
            padded[k][at:at] = [""] * (widest[turn] - own[turn])
    return padded


def _by_position(rows: Sequence[Line]) -> list[list[str]] | None:
    columns: list[list[tuple[int, int]]] = []
    for span in sorted({span for row in rows for span in row.spans}):
        if columns and span[0] < min(end for _, end in columns[-1]):
            columns[-1].append(span)
        elif columns and span[0] <= max(end for _, end in columns[-1]):
            return None
        else:
            columns.append([span])
    place = {span: k for k, column in enumerate(columns) for span in column}
    if len(columns) >= 2 * max(len(row.cells) for row in rows):
        return None
    by_place = [dict(zip(map(place.get, row.spans), row.cells, strict=True)) for row in rows]
    return [
        [found.get(k, "") for k in range(place[row.spans[-1]] + 1)]
        for row, found in zip(rows, by_place, strict=True)
    ]
