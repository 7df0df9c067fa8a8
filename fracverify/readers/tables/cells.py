"""The cells, rows and blocks of a convergence table."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from fracverify.readers.tables.layout import is_placeholder
from fracverify.readers.tables.names import Role, role_of
from fracverify.readers.tables.numbers import (
    DecimalMark,
    last_digit,
    parse_number,
    refuse_ambiguous,
)

_WITH_RATE = re.compile(r"(.*[^\s^])\s*[(\[]([^()\[\]]*)[)\]]")
_RATE = re.compile(r"[(\[](.*)[)\]]|O ?\(\w{1,3} ?\^\(?(.*?)\)?\)|≈(.*)")
# Text copied from a PDF has its exponents on the line.
_FLAT_POWER = re.compile(r"(?<=[x×*·])\s?(10)(?=[-−]\d)|^(2|10)(?=−\d)")
# Fortran leaves out the e before three digits, and authors do by mistake.
_LOST_E = re.compile(r"(\d\.\d+)([-+]\d{1,3})")


@dataclass(frozen=True)
class Cell:
    """`unit` is the value of the last decimal written. "N=8" has the `key` N.

    `rate` is the one printed behind an error, and `is_rate` says that the cell is written as one.
    """

    text: str
    line: int
    value: float | None = None
    unit: float = 0.0
    key: str = ""
    rate: "Cell | None" = None
    is_rate: bool = False

    @property
    def is_text(self) -> bool:
        return self.value is None and not is_placeholder(self.text)

    @property
    def lacks_its_e(self) -> bool:
        return _LOST_E.fullmatch(self.text) is not None


@dataclass
class Row:
    """`title` is the text just above, if any. A row parted by spaces may be too short."""

    line: int
    cells: list[Cell]
    title: str = ""
    alpha: float | None = None


@dataclass
class Block:
    """Rows under one header, with all the text above them as `heading`."""

    names: list[str]
    rows: list[Row]
    heading: str = ""
    roles: list[Role] = field(default_factory=list)
    overall_rates: dict[int, Cell] = field(default_factory=dict)
    across: bool = False

    def __post_init__(self) -> None:
        self.roles = self.roles or [role_of(name) for name in self.names]


def read_cell(text: str, line: int = 0, mark: DecimalMark = "unknown") -> Cell:
    if not text or len(text) > 200:
        return Cell(text, line)
    if line:
        refuse_ambiguous(text, mark, f"line {line}")
    number = _FLAT_POWER.sub(r"\1\2^", _LOST_E.sub(r"\1e\2", text))
    number = re.sub(r"^(\d+)(?: ?[x×] ?\d+){1,2}$", r"\1", number)
    number = re.sub(r"(?<=\d) ?([eE]) ?([-+−]) ?(?=\d)", r"\1\2", number)
    number = re.sub(r"^\(([^,]+), ?\1\)$", r"\1", number)
    number = re.sub(r"^(pi|π)(?=/\d)", "3.141592653589793", number)
    if (value := parse_number(number, mark)) is not None:
        return Cell(text, line, value, last_digit(number, mark))
    if found := _WITH_RATE.fullmatch(text):
        error, rate = (read_cell(part.strip(), line, mark) for part in found.groups())
        rate = read_cell(re.sub(r"^[^\W\d]+[ :]+", "", rate.text), line, mark)
        if error.value is not None and not rate.is_text:
            return replace(error, rate=rate)
    if found := _RATE.fullmatch(text):
        inner = read_cell("".join(filter(None, found.groups())).strip(), line, mark)
        if not inner.is_text:
            return replace(inner, is_rate=True)
    key, sign, rest = text.partition("=")
    if sign and "=" not in rest and (cell := read_cell(rest.strip(), line, mark)).value is not None:
        return replace(cell, key=key.strip())
    return Cell(text, line)


def looks_like_an_error(text: str) -> bool:
    """Sizes and settings are seldom written with both decimals and an exponent."""
    return re.match(r"\d*[.,]\d+ ?[eEdDx×]", text) is not None


def filled_down(cells: Sequence[Cell]) -> list[Cell]:
    """An empty cell repeats the one above it, as under \\multirow or in merged cells."""
    filled = list(cells)
    for k, cell in enumerate(filled[1:], 1):
        if not cell.text:
            filled[k] = replace(filled[k - 1], line=cell.line)
    return filled


def line_ranges(numbers: Iterable[int]) -> str:
    """Such as "lines 2-6, 9"; many ranges are given by their ends."""
    lines = sorted(set(numbers))
    starts = [n for k, n in enumerate(lines) if not k or lines[k - 1] < n - 1]
    ends = [n for k, n in enumerate(lines, 1) if k == len(lines) or lines[k] > n + 1]
    if len(starts) > 12:
        return f"{len(lines)} lines between {lines[0]} and {lines[-1]}"
    ranges = (f"{a}-{b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True))
    return f"line{'s' * (len(lines) > 1)} {', '.join(ranges)}"
