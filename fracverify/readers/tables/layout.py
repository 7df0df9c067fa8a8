"""Finding the table in a text: its separator, its first row and its header."""

import csv
import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fracverify.readers.tables.numbers import DecimalMark, decimal_mark, parse_number

WHITESPACE = " "
LONGEST_LINE = 100_000
SEPARATORS = ("\t", ";", "|", "&", ",", WHITESPACE)
COMMENT = re.compile(r"\s*\"?(#(?!N/A|DIV/0!|NUM!|VALUE!|REF!)|%|//|!)+")
_RULE = re.compile(r"\\(hline|toprule|midrule|bottomrule|(begin|end)\{.*)|\\\\")
_PLACEHOLDER = re.compile(r"[-–—_.*/?$]{0,4}|-+|n/?a|n\.a\.|none|null|#.*", re.IGNORECASE)
_NUMBER_START = re.compile(r"[-+−$]*[.,]?\d")
# Words that end a column's name, for headers whose names and columns are both parted by spaces.
_NAME_END = re.compile(r"(err|error|norm|size|step|\(.*\)|\[.*\])", re.IGNORECASE)


def is_placeholder(cell: str) -> bool:
    """Whether `cell` is empty, or a sign such as "-" or "n/a" that stands for no value."""
    return _PLACEHOLDER.fullmatch(cell) is not None


def is_content(line: str) -> bool:
    """False for comments, rules and empty rows."""
    return not COMMENT.match(line) and any(map(str.isalnum, _RULE.sub("", line)))


def split_cells(line: str, separator: str) -> list[str]:
    line = _RULE.sub("", line)
    if _NUMBER_START.match(line.lstrip()):
        line = re.split(r"\s[#%] ", line, maxsplit=1)[0]
    if separator == WHITESPACE:
        try:
            return shlex.split(line) if '"' in line else re.findall(r"[^ \t]+", line)
        except ValueError:
            return line.split()
    if separator == "|":
        line = line.strip().strip("|")
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


@dataclass(frozen=True)
class Layout:
    """`anchor` is the first column that holds numbers; `start` indexes the first line of them."""

    separator: str
    mark: DecimalMark
    anchor: int
    start: int

    def is_row(self, cells: Sequence[str]) -> bool:
        """Whether a line after the start is meant as a row, even if it holds a typing error."""
        cell = cells[self.anchor] if self.anchor < len(cells) else ""
        if _NUMBER_START.match(cell) or parse_number(cell) is not None:
            return True
        others = _kinds(cells[self.anchor + 1 :])
        spoilt = is_placeholder(cell) or re.search(r"\b\d", cell) is not None
        return spoilt and "n" in others and "t" not in others


def _kinds(cells: Sequence[str]) -> str:
    """A letter a cell: n for a number, t for text, - for no value."""
    return "".join(
        "n" if parse_number(cell) is not None else "-" if is_placeholder(cell) else "t"
        for cell in cells
    )


def _choose_separator(lines: Sequence[str]) -> str:
    """The separator that yields the most numbers and the least text, then the most even rows."""

    def merit(separator: str) -> tuple[int, int]:
        rows = [_kinds(split_cells(line, separator)) for line in with_digits]
        # "8," is a number only to a reader that has missed the comma.
        stray = separator != "," and sum(bool(re.search(r",(\s|$)", line)) for line in with_digits)
        balance = sum(max(row.count("n") - row.count("t"), "n" in row) for row in rows)
        even = max(Counter(map(len, rows)).values(), default=0)
        return balance - stray, even

    # A digit that follows a letter, as in "L2", is part of a name.
    with_digits = [line for line in lines if re.search(r"(?<![\w^])\d", line)]
    # Lines such as "0,125" are one number each, unless a header asks for two.
    one_number = all(
        re.fullmatch(r"\s*[-+]?\d+(,\d+([eEdD][-+]?\d+)?)?\s*", x) for x in with_digits
    )
    header = [line for line in lines if line not in with_digits][-1:]
    if one_number and "," not in "".join(header):
        return WHITESPACE
    present = [s for s in SEPARATORS if s == WHITESPACE or any(s in x for x in with_digits)]
    return max(present, key=merit)


def find_layout(lines: Sequence[str]) -> Layout | None:
    """The layout that the first lines of a file show, or None if they hold no row of numbers."""
    content = {index: line for index, line in enumerate(lines) if is_content(line)}
    separator = _choose_separator(list(content.values()))
    rows = {index: split_cells(line, separator) for index, line in content.items()}
    kinds = {index: _kinds(cells) for index, cells in rows.items()}
    patterns = Counter(kind for kind in reversed(kinds.values()) if "n" in kind)
    if not patterns:
        return None
    usual = max(patterns, key=lambda kind: patterns[kind] * kind.count("n"))
    anchor = usual.index("n")
    layout = Layout(separator, "unknown", anchor, 0)

    def opens_table(index: int, above: str) -> bool:
        kind = kinds[index]
        if not layout.is_row(rows[index]):
            return False
        others = kind[:anchor] + kind[anchor + 1 :]
        more_text = others.count("t") - usual.count("t")
        if kind[anchor] == "n":
            same_shape = len(kind) == len(usual) > 1
            return same_shape or more_text <= 0 or others.count("n") > more_text
        # Such a line is a header like ",0.1,0.5", unless a header has gone before.
        after_header = "n" not in above and above.count("t") > 1
        mistyped = more_text <= 0 and bool(_NUMBER_START.match(rows[index][anchor]))
        return "n" in others and (after_header or mistyped)

    pairs = zip(kinds, ["", *kinds.values()], strict=False)
    start = next(index for index, above in pairs if opens_table(index, above))
    cells = (cell for index, row in rows.items() if index >= start for cell in row)
    return Layout(separator, decimal_mark(cells), anchor, start)


def find_header(lines: Sequence[str], separator: str, width: int) -> list[str]:
    """The names in the nearest of the `lines` above a table that has one for each column.

    Failing that, the nearest line with the separator in it, so that a mismatch can be reported.
    """
    nearest_first = sorted(lines, key=is_content)[::-1]
    texts = [
        COMMENT.sub("", line, count=1) if not is_content(line) else line for line in nearest_first
    ]
    texts = [text for text in texts if is_content(text) and not text.lower().startswith("sep=")]
    for text in texts:
        for names in header_readings(text, separator):
            while len(names) > width and not names[-1]:
                names.pop()
            if len(names) == width and not only_units(names):
                return names
    if separator != WHITESPACE and lines and is_content(lines[-1]) and separator in lines[-1]:
        return [] if lines[-1].lower().startswith("sep=") else split_cells(lines[-1], separator)
    return []


def only_units(names: Sequence[str]) -> bool:
    return all(re.fullmatch(r"[(\[].*[)\]]|\W*", name) for name in names)


def header_readings(line: str, separator: str) -> list[list[str]]:
    if separator not in (WHITESPACE, "\t"):
        return [split_cells(line, separator), line.split()]
    words = split_cells(line, WHITESPACE)
    joined: list[str] = []
    for word in words:
        if joined[1:] and _NAME_END.fullmatch(word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    wide = re.split(r"\s{2,}|\t", line.strip())
    return [split_cells(line, separator), wide, words, joined, split_cells(line, ",")]
