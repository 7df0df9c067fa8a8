"""A report as text for the terminal: a line a check, the details of what did not pass, a summary.

`click.echo` removes the colours when the output is piped.
"""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator

import click

from fracverify.battery.findings import SPACE, TIME
from fracverify.report.evidence import evidence_tables
from fracverify.report.plain import printable
from fracverify.report.wording import orders
from fracverify.verdicts.exhibits import Exhibit, Table
from fracverify.verdicts.results import Check, Diagnosis, Evidence, Report, Status

_COLOURS = {"pass": "green", "fail": "red", "inconclusive": "yellow"}
_MOST_TABLES_OF_A_CHECK = 2
_MOST_TABLES_IN_FULL = 8


def terminal_text(report: Report, tables: bool = False, in_full: bool = False) -> str:
    """`tables` adds the Table exhibits; `in_full`, implied by a single check, all evidence too."""
    in_full = in_full or len(report.checks) == 1
    blocks = [_wrapped(report.title), _diagnosis_text(report.diagnosis)]
    if tables or in_full:
        exhibits = [exhibit for check in report.checks for exhibit in check.exhibits]
        blocks += map(table_text, _tables([*report.exhibits, *exhibits]))
    if not in_full:
        blocks.append("\n".join(_overview(report)))
    for check in report.checks if in_full else _worth_details(report):
        blocks += _details(check, in_full)
    reasons: dict[str, list[str]] = {}
    for item in report.left_out:
        reasons.setdefault(item.reason, []).append(item.id)
    left_out = [f"Left out {', '.join(ids)}: {reason}" for reason, ids in reasons.items()]
    blocks.append("\n".join(map(_wrapped, [*left_out, *report.notes])))
    blocks.append(f"{_badge(report.status)}: {report.summary}")
    return "\n\n".join(filter(None, blocks))


def _diagnosis_text(diagnosis: Diagnosis) -> str:
    if not diagnosis:
        return ""
    heading = f"Diagnosis ({diagnosis.part}):" if diagnosis.part else "Diagnosis:"
    lines = [_wrapped(f"{heading} {diagnosis.conclusion}")]
    lines += [_wrapped(f"- {fact}", "  ") for fact in diagnosis.evidence]
    if diagnosis.reproduce:
        lines.append("  The smallest failing case:")
        lines.append(textwrap.indent(printable(diagnosis.reproduce), "    "))
    return "\n".join(lines)


def _worth_details(report: Report) -> list[Check]:
    """Beside a diagnosis, one check stands for all that go wrong in the same way."""
    checks = [check for check in report.checks if check.status != "pass"]
    if not report.diagnosis:
        return checks
    cited = "".join(report.diagnosis.evidence[:1]).partition(" ")[0]
    kinds: dict[tuple[str, str], Check] = {}
    for check in sorted(checks, key=lambda check: check.id != cited):
        worst = check.evidence_worst_first()[:1]
        measured = worst and worst[0].x
        kinds.setdefault((check.status, worst[0].label if measured else check.reason), check)
    return list(kinds.values())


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


def _battery_orders(check: Check) -> list[str]:
    """In space and in time, such as "1.98 (2)" for an observed order and a demanded one."""
    found = {item.label: item for item in check.evidence}
    return [
        f"{'-' if item.observed_order is None else format(item.observed_order, 'z.2f')}"
        + (f" ({item.expected_order:.3g})" if item.expected_order else "")
        if item
        else ""
        for item in map(found.get, (SPACE, TIME))
    ]


def _overview(report: Report) -> Iterator[str]:
    if not (checks := report.checks):
        return
    of_solver = report.command == "check"
    cells = _battery_orders if of_solver else orders
    rows = [(check.id, *cells(check), check.finding or check.title) for check in checks]
    headings = ("order in space", "in time") if of_solver else ("expected", "observed")
    table = Table("", ("", *headings, ""), rows)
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
