"""A report as text for the terminal: a line a check, the details of what did not pass, a summary.

`click.echo` removes the colours when the output is piped.
"""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence

import click

from fracverify.report.evidence import evidence_tables
from fracverify.report.plain import printable
from fracverify.report.wording import orders
from fracverify.verdicts.exhibits import Exhibit, Table
from fracverify.verdicts.results import Check, Evidence, Report, Status

_COLOURS = {"pass": "green", "fail": "red", "inconclusive": "yellow"}
_MOST_TABLES_OF_A_CHECK = 2
_MOST_TABLES_IN_FULL = 8


def terminal_text(report: Report, tables: bool = False, in_full: bool = False) -> str:
    """`tables` adds the Table exhibits; `in_full`, implied by a single check, all evidence too."""
    in_full = in_full or len(report.checks) == 1
    blocks = [_wrapped(report.title)]
    if tables or in_full:
        exhibits = [exhibit for check in report.checks for exhibit in check.exhibits]
        blocks += map(table_text, _tables([*report.exhibits, *exhibits]))
    if not in_full:
        blocks.append("\n".join(_overview(report.checks)))
    for check in report.checks:
        if in_full or check.status != "pass":
            blocks += _details(check, in_full)
    reasons: dict[str, list[str]] = {}
    for item in report.left_out:
        reasons.setdefault(item.reason, []).append(item.id)
    left_out = [f"Left out {', '.join(ids)}: {reason}" for reason, ids in reasons.items()]
    blocks.append("\n".join(map(_wrapped, [*left_out, *report.notes])))
    blocks.append(f"{_badge(report.status)}: {report.summary}")
    return "\n\n".join(filter(None, blocks))


def table_text(table: Table) -> str:
    header, *rows = map(printable, table.lines())
    lines = [header, "-" * max(map(len, [header, *rows])), *rows]
    return "\n".join(filter(None, [_wrapped(table.title), *lines, _wrapped(table.note)]))


def _tables(exhibits: Iterable[Exhibit]) -> list[Table]:
    return [exhibit for exhibit in exhibits if isinstance(exhibit, Table)]


def _width() -> int:
    """Piped lines are left whole, so that they can be searched."""
    on_terminal = sys.stdout is not None and sys.stdout.isatty()
    return max(shutil.get_terminal_size().columns - 1, 60) if on_terminal else 10_000


def _wrapped(text: str, indent: str = "") -> str:
    return "\n".join(
        textwrap.fill(line, _width(), initial_indent=indent, subsequent_indent=indent + "  ")
        for line in printable(text).splitlines()
    )


def _badge(status: Status, width: int = 0) -> str:
    word = status.upper().ljust(width)
    return word if os.environ.get("NO_COLOR") else click.style(word, _COLOURS[status], bold=True)


def _overview(checks: Sequence[Check]) -> Iterator[str]:
    if not checks:
        return
    rows = [(check.id, *orders(check), check.finding or check.title) for check in checks]
    table = Table("", ("", "expected", "observed", ""), rows)
    indent = max(len(check.status) for check in checks)
    room = _width() - indent - 2
    header, *lines = (" ".join(printable(line).splitlines()) for line in table.lines())
    if any(row[1] for row in rows):
        yield " " * (indent + 2) + header
    for check, line in zip(checks, lines, strict=True):
        fitted = line if len(line) <= room else f"{line[: room - 3]}..."
        yield f"{_badge(check.status, indent)}  {fitted}"


def _details(check: Check, in_full: bool) -> Iterator[str]:
    failing = [item for item in check.evidence_worst_first() if item.status != "pass"]
    one_by_one = in_full and len(check.evidence) <= _MOST_TABLES_IN_FULL
    shown = check.evidence if one_by_one else failing[:_MOST_TABLES_OF_A_CHECK]
    lines = [f"{_badge(check.status)} {printable(f'{check.id}: {check.title}')}"]
    if not any(item.reason in check.reason for item in shown):
        lines.append(_wrapped(check.reason, "  "))
    texts = [_evidence_text(item, check) for item in shown]
    yield "\n".join([*lines, *texts[:1]])
    yield from texts[1:]
    if in_full and not one_by_one:
        yield from map(table_text, evidence_tables(check))
        rest = [item for item in check.evidence if item not in shown]
        unexplained = [item for item in rest if item.status != "pass" or not item.orders]
        yield "\n".join(_heading(item, check) for item in unexplained)
    elif len(failing) > len(shown):
        yield f"  {len(failing) - len(shown)} more did not pass; --report DIR shows them all."
    if check.finding:
        yield _wrapped(f"Finding: {check.finding}", "  ")
    if check.hint and check.status != "pass":
        yield _wrapped(f"Hint: {check.hint}", "  ")


def _heading(item: Evidence, check: Check) -> str:
    label = "" if item.label == check.id else item.label
    status = item.status if check.evidence[1:] else ""
    return _wrapped(": ".join(filter(None, [label, status, item.reason])), "  ")


def _evidence_text(item: Evidence, check: Check) -> str:
    lines = [f"    {printable(line)}" for line in item.table().lines()] if item.x else []
    return "\n".join([_heading(item, check), *lines])
