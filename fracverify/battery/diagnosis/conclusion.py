"""What a rule of the diagnosis is given, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fracverify.battery.findings import (
    CALL,
    EARLIER,
    LIMIT,
    OVERALL,
    SIZE,
    SPACE,
    TIME,
    Finding,
    falls_steadily,
)
from fracverify.verdicts.results import Evidence


class Conclusion(NamedTuple):
    """`case` shows it most simply."""

    text: str
    part: str
    case: Finding
    facts: Sequence[str] = ()


@dataclass(frozen=True)
class Findings:
    """Those that fail come the simplest first."""

    failing: Sequence[Finding]
    others: Sequence[Finding]

    @classmethod
    def of(cls, findings: Sequence[Finding]) -> "Findings":
        failing = [found for found in findings if found.check.status == "fail"]
        failing.sort(key=lambda found: (found.dim, len(found.traits)))
        # A crash now and then says less than the numbers of the other checks.
        measured = [found for found in failing if not found.fails(CALL)]
        return cls(measured or failing, [f for f in findings if f.check.status != "fail"])

    def with_failing(self, *labels: str) -> list[Finding]:
        return [found for found in self.failing if found.fails(*labels)]

    @property
    def slow_in_time(self) -> list[Finding]:
        return self.with_failing(TIME, OVERALL, EARLIER)

    @property
    def slow_in_space(self) -> list[Finding]:
        """An error that stalls at a wrong limit has no order, and that is no fault in space."""
        return [
            found
            for found in self.with_failing(SPACE, SIZE)
            if not found.fails(LIMIT) or falls_steadily(found.evidence(SPACE))
        ]

    @property
    def witnesses(self) -> list[Finding]:
        """The passing checks that would have noticed what is wrong with the first failure."""
        fault = first_failure(self.failing[0])
        passing = [found for found in self.others if found.check.status == "pass"]
        # The long runs and the rough source are held to a limit of a looser kind.
        passing = [found for found in passing if found.evidence(SPACE) or fault.label == TIME]
        if fault.label not in (LIMIT, SPACE, TIME, OVERALL):
            return passing
        return [found for found in passing if _as_strict(found.evidence(fault.label), fault)]


def first_failure(found: Finding) -> Evidence:
    return found.check.evidence_worst_first()[0]


def observed(found: Finding, label: str) -> float | None:
    evidence = found.evidence(label)
    return evidence.observed_order if evidence else None


def orders_in_words(evidence: Evidence) -> str:
    """Such as "order 1 in space for 2"."""
    if evidence.observed_order is None or evidence.observed_order < 0.1:
        return f"no convergence {evidence.label.removeprefix('order ')}"
    seen = evidence.observed_order
    shown = f"{seen:.0f}" if abs(seen - round(seen)) < 0.06 else f"{seen:.2f}"
    due = f" for {evidence.expected_order:.3g}" if evidence.expected_order else ""
    return f"order {shown} {evidence.label.removeprefix('order ')}{due}"


def ids(findings: Sequence[Finding], most: int = 4) -> str:
    names = [found.check.id for found in findings]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def _as_strict(evidence: Evidence | None, fault: Evidence) -> bool:
    if evidence is None or fault.observed_order is None or fault.observed_order < 0.1:
        return evidence is not None
    hidden = (
        bool(evidence.y and fault.y) and evidence.y[-1] > 3 * fault.y[-1] and fault.y[-1] < 1e-5
    )
    return (evidence.expected_order or 0) > fault.observed_order + 0.15 and not hidden
