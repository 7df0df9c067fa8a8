"""The rows of LaTeX's tables, each on one line, with its caption above it."""

import bisect
import re
from collections.abc import Iterator

_GROUP = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]{0,200}\}){0,200}\}){0,2000})\}"
_OPTION = r"(?:\[[^\]\n]{0,40}\])?"
_ENVIRONMENT = r"(?:tabular[x*]?|longtable|tblr|array)"
_BEGIN = re.compile(rf"\\begin\{{({_ENVIRONMENT})\}}{_OPTION}(?:\s*{_GROUP})?")
_ROW_END = re.compile(rf"\\\\\*?{_OPTION}|\\tabularnewline|\\cr\b")
_RULES = re.compile(
    rf"\\(?:hline|hdashline|(?:top|mid|bottom)rule|addlinespace|end(?:first)?head){_OPTION}"
    rf"|\\(?:cline|cmidrule|hhline|Xhline|noalign|label|(?:row|cell|text)?color|[hv]?phantom)"
    rf"{_OPTION}(?:\(\w*\))?{_GROUP}|\\rule{_OPTION}{_GROUP}{_GROUP}|\\caption{_GROUP}"
)
_MULTIROW = re.compile(rf"\\multirow{_OPTION}\s*\{{-?[\d.]+\}}{_OPTION}\s*(?:\*|{_GROUP}){_OPTION}")
_MULTICOLUMN = re.compile(rf"\\multicolumn\s*\{{(\d\d?)\}}\s*{_GROUP}")
_DIAGONAL = re.compile(rf"\\(?:diagbox|backslashbox){_OPTION}{_GROUP}{_GROUP}")
_MACRO = re.compile(r"\\(?:(?:re)?newcommand\{?|def)(\\[a-zA-Z]+)\}?\{(\\[a-zA-Z]{1,12})\}")


def is_latex(text: str) -> bool:
    return bool(_BEGIN.search(text) or re.search(r"&.{0,500}\\\\", text))


def latex_tables(text: str) -> Iterator[list[tuple[int, str]]]:
    """Numbered lines for each table. Text without an environment is taken for the rows of one."""
    text = re.sub(r"(?<![\\\d])%.*", "", text)
    macros = dict(_MACRO.findall(text))
    text = re.sub(r"\\[a-zA-Z]+", lambda found: macros.get(found[0], found[0]), text)
    breaks = [found.start() for found in re.finditer("\n", text)]
    if not _BEGIN.search(text):
        yield list(_rows(re.sub(r"(?m)(?<![&\n])$", r" \\\\", text), 1))
    # Arrays are matrices in a document that has real tables.
    real, end = "\\begin{tabular" in text, 0
    while found := _BEGIN.search(text, end):
        before, start = end, found.end()
        end = text.find(f"\\end{{{found[1]}}}", start)
        end = len(text) if end < 0 else end
        if found[1] in ("tabularx", "tabular*") and (more := re.match(_GROUP, text[start:end])):
            start += more.end()
        if found[1] != "array" or not real:
            line = bisect.bisect_left(breaks, start) + 1
            caption = _caption(text, before, start, end)
            yield [(line, f"% {caption}"), *_rows(text[start:end], line)]


def _caption(text: str, before: int, start: int, end: int) -> str:
    """The caption above the table in its float, or else the one below."""
    above = text[before:start].rpartition("\\begin{table")[2].rpartition("\\end{table")[2]
    below = re.split(r"\\(?:begin|end)\{table|\\begin\{tabular", text[start : end + 3000])[0]
    found = re.search(rf"\\caption{_OPTION}{_GROUP}", above + below)
    return " ".join(found[1].split()) if found else ""


def _rows(body: str, line: int) -> Iterator[tuple[int, str]]:
    for row in _ROW_END.split(body):
        bare = _RULES.sub(lambda found: "\n" * found[0].count("\n"), row)
        first = line + bare[: len(bare) - len(bare.lstrip())].count("\n")
        line += row.count("\n")
        cells = []
        bare = _DIAGONAL.sub(r"\1\\backslash \2", _MULTIROW.sub("", bare))
        for cell in re.split(r"(?<!\\)&", " ".join(bare.split())):
            span = _MULTICOLUMN.search(cell)
            cells += [_MULTICOLUMN.sub("", cell).strip()] * (int(span[1]) if span else 1)
        # A cell that spans the row is a title.
        spans_all = len(set(filter(None, cells))) == 1 and len(cells) > bare.count("&") + 1
        if any(cells):
            yield first, f"% {max(cells)}" if spans_all and cells[0] else " & ".join(cells)
