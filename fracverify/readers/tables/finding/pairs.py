"""Logs that name each number, as in "N = 16, error = 1.2e-3, order = 1.98"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fracverify.base.errors import InputError
from fracverify.readers.tables.cells import Block, Cell, Row, read_cell
from fracverify.readers.tables.names import NUMBER, STEP_ROLES, Role, role_of
from fracverify.readers.tables.numbers import decimal_mark

# A number, or whatever follows an equals sign in its place.
_VALUE = re.compile(
    rf"({NUMBER})|(?<=[^=]=)\s*+(?!{NUMBER})([^\s,;|=]++)(?!\s*=)|(?<=:)\s*(\*{{3,}})"
)
_COUNTED = re.compile(r"\s+(cells|elements|steps|intervals|dofs|nodes|unknowns|points)\b", re.I)
_FILLER = re.compile(
    r"(?i)^(?:(?:the|for|and|with|gives|has|is|was)\b\W*)+|(?:\W*\b(?:is|was|of|at|for))+$"
)
_MOST_NAMES = 100


@dataclass(frozen=True)
class Pair:
    name: str
    text: str
    role: Role


def pairs_in(text: str) -> list[Pair]:
    """Each value of a line with the words before it; none if the line is a row of a table."""
    pairs: list[Pair] = []
    end, carried, bare = 0, "", 0
    for found in _VALUE.finditer(text):
        before, value = text[end : found.start()], found[0].strip()
        end = found.end()
        stated = bool(re.search(r"[=:≈]\s*$", before))
        apart = not stated and re.search(r"[,;|\t]\s*$", before)
        name = "" if apart else _FILLER.sub("", _tidy(re.split(r"[,;\t]\s| \| ", before)[-1]))
        opening, last = re.split(r"(?:^|[\s(\[:,])(?=[^\s(\[:,]*$)", name[-200:], maxsplit=1)
        if not stated and (counted := _COUNTED.match(text, end)):
            opening, name, end = name, counted[1], counted.end()
        elif role_of(last) not in ("", "error", "rate") and (
            role_of(opening) == "error" or ":" in name or role_of(last) == "alpha"
        ):
            name = last
        else:
            opening = ""
        if role_of(opening := _FILLER.sub("", _tidy(opening))) == "error":
            carried = opening
        elif opening and not pairs:
            pairs.append(Pair("label", opening, "parameter"))
        if not name:
            name, carried = ("rate", carried) if re.search(r"[(\[]$", before) else (carried, "")
        role = role_of(name)
        if role == "error" and not stated and re.fullmatch(r"[1-9]\d*", value):
            role = "other"
        elif role == "rate" and "err" in name.lower() and re.search("[eEdD]-0*[2-9]", value):
            role = "error"  # such as the "high order error"
        bare = 0 if name else bare + 1
        if bare > 1 and any(pair.name for pair in pairs):
            return []
        pairs.append(Pair(name, value, role))
    with_error = any(pair.role == "error" for pair in pairs) and re.search("[=:]", text)
    return pairs if with_error or all(pair.name for pair in pairs) else []


def _tidy(name: str) -> str:
    name = re.sub(r"^(?:[\s,;:)\]>*=-]|\|\s)+", "", name).rstrip(" \t=:≈,;([")
    return name.lstrip("([ ") if name.count("(") + name.count("[") > name.count(")") else name


@dataclass(frozen=True)
class LogLine:
    """`title` is the text above it, if any."""

    number: int
    pairs: Sequence[Pair]
    title: str
    alpha: float | None


def log_block(lines: Sequence[LogLine], heading: str) -> tuple[Block | None, set[int]]:
    """A row for each line with errors, and the numbers of the lines that were used.

    Sizes and settings hold until they change, so a level may take several lines.
    """
    named = any(pair.role == "error" for line in lines for pair in line.pairs)
    mark = decimal_mark(pair.text for line in lines for pair in line.pairs)
    roles: dict[str, Role] = {}
    records: list[tuple[LogLine, dict[str, Cell]]] = []
    settings: dict[str, Cell] = {}
    used: set[int] = set()
    title, is_open, blank = "", False, Cell("", 0)
    for line in lines:
        title, kinds = line.title or title, {pair.role for pair in line.pairs}
        sized = not kinds.isdisjoint(STEP_ROLES)
        has_errors = "error" in kinds if named else sized and "" in kinds
        own: dict[str, Cell] = {}
        rates = []
        for pair in line.pairs:
            cell = read_cell(pair.text, line.number, mark)
            if pair.role == "rate" and (own or not has_errors) and (has_errors or not sized):
                rates.append((len(own), cell))
            elif has_errors or pair.role in (*STEP_ROLES, "alpha", "parameter"):
                name = pair.name or f"value {len(own) + 1}"
                name += f" {len(own) + 1}" * (name in own)
                own[name], roles[name] = cell, roles.get(name, pair.role)
        if len(roles) > _MOST_NAMES:
            raise InputError(f"line {line.number}: over the limit of {_MOST_NAMES} names in a log")
        lasting = {k: v for k, v in own.items() if roles[k] in (*STEP_ROLES, "alpha", "parameter")}
        lasting.pop("label", None)
        # A line goes on with the level above if it changes no setting and repeats no name.
        changes = any(k not in settings or settings[k].text != v.text for k, v in lasting.items())
        new = own.keys() - lasting.keys() - {"label"}
        is_open = is_open and not changes and not new & records[-1][1].keys()
        is_open = (
            is_open and own.get("label", blank).text == records[-1][1].get("label", blank).text
        )
        settings |= lasting
        if has_errors and not is_open and any(roles[name] in STEP_ROLES for name in settings):
            held = {k: replace(cell, line=line.number) for k, cell in settings.items()}
            records.append((replace(line, title=title), held))
            used |= {cell.line for cell in settings.values()}
            title, is_open = "", True
        if is_open and (has_errors or rates):
            record = records[-1][1]
            record |= own
            _attach(rates, list(own) if has_errors else list(record), record, roles)
            used.add(line.number)
    if records and (early := _errors_before(records[0][0].number, lines, records[0][1])):
        raise InputError(f"the error in line {early} comes before any size; print N or h first")
    if len(records) < 2 - named:
        return None, set()
    names = [name for name in roles if any(name in record for _, record in records)]
    names.sort(key=lambda name: roles[name] in ("error", ""))
    rows = [
        Row(at.number, [record.get(k, Cell("", at.number)) for k in names], at.title, at.alpha)
        for at, record in records
    ]
    return Block(names, rows, heading, [roles[name] for name in names]), used


def _errors_before(first: int, lines: Sequence[LogLine], record: dict[str, Cell]) -> int:
    """If each error precedes its size, the first has none, and the others have the wrong one."""
    earlier = (line for line in lines if line.number < first)
    with_error = (
        x for x in earlier if any(p.role == "error" and p.name in record for p in x.pairs)
    )
    return next((line.number for line in with_error), 0)


def _attach(
    rates: list[tuple[int, Cell]], names: list[str], record: dict[str, Cell], roles: dict[str, Role]
) -> None:
    """Rates belong to the errors in turn if there are as many, or else to the one before."""
    errors = [name for name in names if roles[name] == "error"]
    for k, (place, rate) in enumerate(rates):
        before = [name for name in names[: place or None] if name in errors]
        for name in errors[k : k + 1] if len(rates) == len(errors) else before[-1:]:
            record[name] = replace(record[name], rate=rate)
