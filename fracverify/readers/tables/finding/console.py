"""What MATLAB, Octave, Python and loggers print round the numbers, taken away."""

import re
from collections.abc import Iterator, Sequence

from fracverify.base.errors import InputError

LONGEST_LINE = 5000
_DECORATION = re.compile(
    r"\x1b\[[\d;]*m|\b\d{4}-\d\d-\d\d(?:T|\b)|\b\d\d?:\d\d:\d\d(?:[.,]\d+)?"  # colours, dates
    r"|\b(?:np\.float\d+|array)(?=\()|^\s*\d+×\d+ (?i:matrix|array|dataframe|table).*"  # types
    r"|^.{0,80}\d%\|.*it(?:/s)?\]|^[┌└] "  # progress bars, Julia's logger
)
_RATES = re.compile(r"\s*\[(?:\s*+-?(?!0\.0)\d++\.\d*+,?)++\s*\]\s*")
_KEY = re.compile(r"""\{?(['"])([^'"]{1,40})\1(?=:)""")
_NAMES_THEN_VALUES = re.compile(r"\s*\(?((?:[^\W\d]\w*, ?)++\w+)\)? *[=:] *\(?([^()=:]+)\)?\s*")
_FACTOR = re.compile(
    r"\s*(?:1\.0+[eE]([-+]\d{1,3})\s*\*|Common scale factor is 1\.0*e(\S{1,4}))\s*"
)
_NUMBERS = re.compile(r"(?:\s*+(?:[-+]?\d++\.?\d*+(?:[eE][-+]\d++)?|NaN|-?Inf)(?!\S))++\s*")
_COLUMNS = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*")
_LIST = re.compile(
    r"([^\[(]{0,40}[=:]\s*|\s*)[\[(]{1,3}([-+\d.\s,;eEnNaAiIfF()]+?)[\])]{1,3}[,;]?\s*"
)


def undecorated(lines: Sequence[tuple[int, str]]) -> list[tuple[int, str]]:
    bare = [(number, _DECORATION.sub("", text)) for number, text in lines]
    bare, above = _unwrapped(bare), ""
    for k, (number, text) in enumerate(bare):
        # Rates, or the coefficients of a fit, printed below a table are no row of it.
        is_remark = re.match(r"\s*\d", above) and _RATES.fullmatch(text)
        bare[k] = number, f"# {text}" if is_remark else _without_brackets(_in_pairs(text))
        above = text.strip() or above
    return list(_vectors_on_one_line(list(_scaled(bare))))


def _unwrapped(lines: Sequence[tuple[int, str]]) -> list[tuple[int, str]]:
    """numpy and JSON spread a list over several lines."""
    joined: list[tuple[int, str]] = []
    for number, text in lines:
        above = joined[-1][1] if joined else ""
        is_open = above.rfind("[") > above.rfind("]") and len(above) < LONGEST_LINE
        if is_open and re.fullmatch(r"[-+\d.\s,eEnaif]*(\][,)]?\s*)?", text):
            joined[-1] = joined[-1][0], f"{above} {text.strip()}"
        else:
            joined.append((number, text))
    return joined


def _in_pairs(text: str) -> str:
    """A dictionary, and "(N, err) = (8, 1e-3)", as names each before its value."""
    if found := _NAMES_THEN_VALUES.fullmatch(text):
        names, values = found[1].split(","), re.split(r",?\s+", found[2].strip())
        if len(names) == len(values):
            return ", ".join(map("{} = {}".format, names, values))
    return _KEY.sub(r"\2", text)


def _without_brackets(text: str) -> str:
    """Lists and tuples of several numbers; one number in brackets is a rate."""
    text = re.sub("[│┃║]", "|", text)
    found = _LIST.fullmatch(text)
    if not found or not re.search(r"[\s,]", found[2].strip()) or re.search(r"\)\s+\(", text):
        return text
    return found[1] + re.sub(r"[(),;]", " ", found[2])


def _scaled(lines: Sequence[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """MATLAB's common factor, such as "1.0e+03 *", goes into each number of its matrix."""
    exponent, begun = "", False
    for k, (number, text) in enumerate(lines):
        if factor := _FACTOR.fullmatch(text):
            exponent, begun = factor[1] or factor[2], False
            continue
        if exponent and _NUMBERS.fullmatch(text):
            if "e" in text.lower():
                raise InputError(f"line {number} has exponents of its own under a common factor")
            text, begun = re.sub(r"(?<=\d)(?!\S)", f"e{exponent}", text), True
        elif _COLUMNS.fullmatch(text):
            begun = False
        elif text.strip() or (begun and not _COLUMNS.fullmatch(lines[(k + 1) % len(lines)][1])):
            exponent = ""
        yield number, text


def _vectors_on_one_line(lines: Sequence[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """ "err =" with a number, a row or a column below it."""
    k = 0
    while k < len(lines):
        (number, text), k = lines[k], k + 1
        end, rows, pieces = k, [], 0
        is_name = re.fullmatch(r"\s*\w+ =\s*", text)
        while is_name and end < len(lines):
            below = lines[end][1]
            if _NUMBERS.fullmatch(below):
                rows.append(below.split())
            elif _COLUMNS.fullmatch(below):
                pieces += 1
            elif below.strip():
                break
            end += 1
        if rows and (len(rows) == max(pieces, 1) or max(map(len, rows)) == 1):
            text, k = " ".join([text, *(cell for row in rows for cell in row)]), end
        yield number, text
