"""Telling the lines of a file apart: rows of numbers, lines of a log, and text."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from fracverify.readers.tables.cells import read_cell
from fracverify.readers.tables.finding.pairs import Pair, pairs_in
from fracverify.readers.tables.layout import COMMENT, SEPARATORS, WHITESPACE, split_cells
from fracverify.readers.tables.names import STEP_ROLES, plain, role_of

WARNING = re.compile(r"\W*(\w*warn\w*|note|debug|in \S+ \(line)\b", re.IGNORECASE)
# Between spaces, "N = 8", "1.2 x 10^-3" and "1e-3 (2.0)" are one cell each.
_TOKEN = re.compile(
    r'"[^"]*"|(?:[^ \t=]++ *= *)?(?:≈ )?[^ \t]++(?: [x×*] 10[^ \t]+| [x×] \d+)?'
    r"(?:(?<=\d[eE]) [-+−] \d+)?"
    r"(?: +[(\[] *[-\d.,]+[)\]])?"
)


@dataclass
class Line:
    """A row has a `separator`, and `spans` are the places of its cells if that is a space."""

    number: int
    text: str
    is_comment: bool = False
    pairs: list[Pair] = field(default_factory=list)
    separator: str = ""
    cells: list[str] = field(default_factory=list)
    spans: list[tuple[int, int]] = field(default_factory=list)

    @property
    def words(self) -> str:
        return plain(COMMENT.sub("", self.text, count=1) if self.is_comment else self.text)

    def make_row(self, separator: str) -> None:
        self.separator, self.pairs = separator, []
        self.cells, self.spans = split_line(self.text, separator)


@functools.lru_cache(maxsize=4096)
def _kind(text: str) -> str:
    cell = read_cell(text)
    return "t" if cell.is_text else "-" if cell.value is None else "k" if cell.key else "n"


def kinds(cells: Sequence[str]) -> str:
    """A letter a cell: n for a number, k for one with a name, t for text, - for no value."""
    return "".join(map(_kind, cells))


def split_line(text: str, separator: str) -> tuple[list[str], list[tuple[int, int]]]:
    if separator == "|":
        text = re.sub(r"\|\|(\S[^|]{0,40})\|\|", r"‖\1‖", text).replace("\\|", "‖")
    if separator != WHITESPACE:
        return [plain(cell) for cell in split_cells(text, separator)], []
    text = re.split(r"\s[#%] ", text, maxsplit=1)[0].expandtabs()
    tokens = [token for token in _TOKEN.finditer(text) if token[0] not in ("|", ":", "->", "=>")]
    cells = [plain(token[0].strip('"').rstrip(":,;")) for token in tokens]
    spans = [token.span() for token in tokens]
    # The words of a leading label are one cell.
    while kinds(cells[:2]) == "tt":
        cells[:2], spans[:2] = [f"{cells[0]} {cells[1]}"], [(spans[0][0], spans[1][1])]
    return cells, spans


def classified(numbered: Sequence[tuple[int, str]]) -> list[Line]:
    """The lines that hold anything."""
    lines = [_line(number, text) for number, text in numbered if re.search(r"[^\W_]|∞", text)]
    lines = [line for line in lines if not line.text.lower().startswith("sep=")]
    last = None
    for line, below in zip(lines, [*lines[1:], Line(0, "")], strict=False):
        for neighbour in (last, below):
            if neighbour and neighbour.separator and _is_damaged_row(line, neighbour):
                line.make_row(neighbour.separator)
        last = line if line.separator else last
    return lines


def _line(number: int, text: str) -> Line:
    line = Line(number, text, is_comment=bool(COMMENT.match(text)))
    if line.is_comment or not re.search(r"\d|(?i:nan|inf)", text):
        return line
    if "&" not in text and re.search(r"[^\W\d]{2}|=|(?<![\d.])[^\W\d]", text):
        line.pairs = pairs_in(plain(text) if "$" in text else text)
    roles = {pair.role for pair in line.pairs}
    if WARNING.match(text):
        # A warning that gives a size and its error is a level like any other.
        line.pairs = line.pairs if "error" in roles and not roles.isdisjoint(STEP_ROLES) else []
    elif not line.pairs:
        present = [s for s in SEPARATORS if s == WHITESPACE or s in text]
        best = max(present, key=lambda separator: _merit(text, separator))
        found = kinds(split_line(text, best)[0])
        numbers = found.count("n") + found.count("k")
        most_words = numbers if best == WHITESPACE else 3 * numbers
        if numbers > 1 and "n" in found and found.count("t") <= most_words:
            line.make_row(best)
    return line


def _merit(text: str, separator: str) -> tuple[bool, int, bool]:
    """A sign that parts numbers is more likely meant than the spaces beside it."""
    cells = split_line(text, separator)[0]
    numbers = len(re.findall("[nk]", kinds(cells)))
    # "5 1" is what is left of "0,5 1,2" if its commas are taken to part it.
    torn = sum(_kind(cell) == "t" and bool(re.search(r"\d \d", cell)) for cell in cells)
    return separator in "&|;" and numbers > 1, numbers - torn, separator != WHITESPACE


def _is_damaged_row(line: Line, row: Line) -> bool:
    """Whether `line` has too few numbers to be known as a row, but belongs with `row`."""
    if line.separator or line.is_comment or WARNING.match(line.text):
        return False
    if any(pair.role == "error" for pair in line.pairs) and re.search("[=:]", line.text):
        return False
    cells = split_line(line.text, row.separator)[0]
    found = kinds(cells)
    if found.startswith("n"):
        return found.count("t") < 2 or row.separator != WHITESPACE
    if "k" in found or role_of(cells[0] if cells else "") in ("alpha", "parameter"):
        return False
    if row.separator == WHITESPACE:
        return len(cells) == len(row.cells) and "n" in found and bool(re.match(r"\W*\d", cells[0]))
    # Any markup may be wrapped round the numbers.
    wrapped = all(re.match(r"(\\[a-z]+|\W)*+\d", cell) for cell in cells) and "=" not in line.text
    return len(cells) > 1 and ("n" in found or wrapped)
