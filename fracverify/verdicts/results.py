"""What every judging command returns and every renderer reads: evidence, checks and reports."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from fracverify.base.errors import InputError
from fracverify.verdicts.exhibits import Cell, Exhibit, Table, freeze_numbers

Status: TypeAlias = Literal["pass", "fail", "inconclusive"]
WORST_FIRST: tuple[Status, ...] = ("fail", "inconclusive", "pass")


def worst_status(statuses: Iterable[Status]) -> Status:
    """Fail if any fails, else inconclusive if any is or if there is none."""
    return min(statuses, key=WORST_FIRST.index, default="inconclusive")


@dataclass(frozen=True)
class Evidence:
    """One judged series y(x): a refinement study if it has an `expected_order`, else any other.

    `orders[k]` is the order between levels k − 1 and k, NaN where there is none. `remarks[k]` says
    why level k was not judged.
    """

    label: str
    status: Status
    reason: str
    x: Sequence[float] = ()
    y: Sequence[float] = ()
    x_label: str = "h"
    y_label: str = "error"
    orders: Sequence[float] = ()
    remarks: Sequence[str] = ()
    expected_order: float | None = None
    observed_order: float | None = None
    log_power: float = 0.0
    sharp: bool = False

    def __post_init__(self) -> None:
        freeze_numbers(self, "x", "y", "orders")
        object.__setattr__(self, "remarks", tuple(self.remarks))
        count = len(self.x)
        if len(self.y) != count or not {len(self.orders), len(self.remarks)} <= {0, count}:
            raise InputError(f"the columns of {self.label!r:.80} differ in length")

    @classmethod
    def from_condition(
        cls,
        label: str,
        holds: object,
        reason: str,
        x: Iterable[float] = (),
        y: Iterable[float] = (),
        x_label: str = "h",
        y_label: str = "value",
    ) -> Evidence:
        """Evidence that passes if `holds` is true, such as a bound or an agreement."""
        return cls(label, "pass" if holds else "fail", reason, tuple(x), tuple(y), x_label, y_label)

    def table(self) -> Table:
        columns: list[tuple[str, str, Sequence[Cell]]] = [
            (self.x_label, ".6g", self.x),
            (self.y_label, ".4e", self.y),
        ]
        if self.orders:
            name = f"order without |ln h|^{self.log_power:g}" if self.log_power else "order"
            columns.append((name, ".2f", [None if math.isnan(p) else p for p in self.orders]))
        if self.remarks:
            columns.append(("not judged", "", self.remarks))
        names, formats, cells = zip(*columns, strict=True)
        return Table(self.label, names, list(zip(*cells, strict=True)), formats)

    def __str__(self) -> str:
        heading = ": ".join(filter(None, [self.label, self.status, self.reason]))
        return "\n".join([heading, *(self.table().lines() if self.x else [])])


@dataclass(frozen=True)
class Check:
    """One claim of the paper, or one test of a solver.

    Only `statement` and `hypotheses` may hold mathematics, between dollar signs and in the part of
    TeX that matplotlib's mathtext knows; never put a user's text there. `hint` says where a fault
    may lie and is shown unless the check passes.
    """

    id: str
    title: str
    status: Status
    reason: str
    statement: str = ""
    place: str = ""
    hypotheses: str = ""
    finding: str = ""
    hint: str = ""
    evidence: Sequence[Evidence] = ()
    exhibits: Sequence[Exhibit] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "evidence", tuple(self.evidence))
        object.__setattr__(self, "exhibits", tuple(self.exhibits))

    @classmethod
    def from_evidence(
        cls,
        id: str,
        title: str,
        evidence: Iterable[Evidence],
        *,
        statement: str = "",
        place: str = "",
        hypotheses: str = "",
        finding: str = "",
        hint: str = "",
        exhibits: Sequence[Exhibit] = (),
    ) -> Check:
        """A check with the status and reason of its worst evidence; a finding needs a pass."""
        series = tuple(evidence)
        status = worst_status(item.status for item in series)
        worst = [item for item in series if item.status == status]
        if not series:
            reason = "nothing was measured"
        elif len(series) == 1:
            reason = worst[0].reason
        elif status == "pass":
            reason = f"all {len(series)} measurements pass"
        else:
            others = f" (and {len(worst) - 1} more of {len(series)})" if worst[1:] else ""
            reason = f"{worst[0].label}{others}: {worst[0].reason}"
        check = cls(id, title, status, reason, statement, place, hypotheses, "", hint, series)
        return replace(check, finding=finding if status == "pass" else "", exhibits=exhibits)

    def evidence_worst_first(self) -> list[Evidence]:
        return sorted(self.evidence, key=lambda item: WORST_FIRST.index(item.status))

    def __str__(self) -> str:
        heading = f"{self.status.upper()} {self.id}: {self.reason}"
        if self.status == "pass":
            return heading
        details = [str(item) for item in self.evidence_worst_first() if item.status != "pass"]
        details += [f"Hint: {self.hint}"] if self.hint else []
        return "\n".join([heading, *(textwrap.indent(text, "    ") for text in details)])


@dataclass(frozen=True)
class LeftOut:
    """A check that was not run, and why."""

    id: str
    reason: str


@dataclass(frozen=True)
class Diagnosis:
    """The one conclusion that a report's failures lead to; it is false if there is none.

    `part` is "time", "space", "source", "initial", "boundary", "coefficient" or "reaction", and
    empty if unsure. `reproduce` is a command, or a few lines, that show the smallest failing case.
    """

    conclusion: str = ""
    part: str = ""
    evidence: Sequence[str] = ()
    reproduce: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "evidence", tuple(self.evidence))

    def __bool__(self) -> bool:
        return bool(self.conclusion)

    def __str__(self) -> str:
        if not self:
            return ""
        lines = [f"Diagnosis: {self.conclusion}", *(f"  - {fact}" for fact in self.evidence)]
        if self.reproduce:
            lines += ["  The smallest failing case:", textwrap.indent(self.reproduce, "    ")]
        return "\n".join(lines)


@dataclass(frozen=True)
class Report:
    """The outcome of one command. It is true only if its status is "pass"."""

    command: str
    checks: Sequence[Check]
    left_out: Sequence[LeftOut] = ()
    notes: Sequence[str] = ()
    exhibits: Sequence[Exhibit] = ()
    title: str = ""
    diagnosis: Diagnosis = Diagnosis()

    def __post_init__(self) -> None:
        for name in ("checks", "left_out", "notes", "exhibits"):
            object.__setattr__(self, name, tuple(getattr(self, name)))

    @property
    def status(self) -> Status:
        return worst_status(check.status for check in self.checks)

    @property
    def summary(self) -> str:
        """The counts in words, such as "1 failed, 12 passed, 2 left out"."""
        counts = Counter(check.status for check in self.checks)
        words = zip(WORST_FIRST, ("failed", "inconclusive", "passed"), strict=True)
        parts = [f"{counts[status]} {word}" for status, word in words if counts[status]]
        left_out = [f"{len(self.left_out)} left out"] if self.left_out else []
        return ", ".join((parts or ["nothing was checked"]) + left_out)

    def __bool__(self) -> bool:
        return self.status == "pass"

    def __str__(self) -> str:
        left_out = [f"left out {item.id}: {item.reason}" for item in self.left_out]
        last = f"{self.status.upper()}: {self.summary}"
        first = [str(self.diagnosis)] if self.diagnosis else []
        return "\n".join([*first, *map(str, self.checks), *left_out, *self.notes, last])

    def __repr__(self) -> str:
        return f"<Report {self.status}: {self.summary}>"
