"""What one check found: its verdict, and the clues that the diagnosis compares."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from fracverify.verdicts.exhibits import Exhibit
from fracverify.verdicts.results import Check, Evidence

if TYPE_CHECKING:
    from fracverify.base.arrays import Array
    from fracverify.battery.judging.modes import Modes

# The labels of a check's evidence.
CALL = "call"
BLOW_UP = "stability"
BOUNDARY = "boundary values"
LIMIT = "limit"
SPACE = "order in space"
TIME = "order in time"
OVERALL = "order over all steps"
EARLIER = "earlier times"
SIZE = "size of the error"
SLIP = "final time"
REPEAT = "repeated call"
SCALE = "size of the data"


def falls_steadily(evidence: Evidence | None) -> bool:
    """Unlike an error that levels off at a wrong limit."""
    last = [order for order in evidence.orders[-2:] if order > 0.5] if evidence else []
    return len(last) == 2 and abs(last[1] - last[0]) < 0.3


@dataclass(frozen=True, eq=False)
class Offset:
    """The error that stays as h and τ tend to 0, and the `modes`' shapes at the same points.

    All are scaled so that the solution has the Euclidean norm 1.
    """

    error: Array
    uncertainty: float
    modes: Modes
    shapes: Array


@dataclass(frozen=True)
class Clues:
    """Sizes are relative to the solution's.

    `offset` is known for sums of modes, once the answers have settled. `edge` is the share of the
    largest error in space that is reached at the points nearest to the boundary. `lag` is the
    number of steps by which the answers trail the solution, if that is what their time error is.
    `likeness` names a known scheme that they match, and `growth` what a blow-up goes with.
    `ignores` is an argument that changes nothing in the answer.
    """

    offset: Offset | None = None
    answer_size: float = 1.0
    edge: float = 0.0
    lag: float = 0.0
    likeness: str = ""
    growth: Literal["step ratio", "steps", ""] = ""
    ignores: Literal["steps", "cells", ""] = ""


@dataclass(frozen=True, eq=False)
class Finding:
    """`traits` are the features that the check's problem uses."""

    check: Check
    dim: int
    alpha: float
    traits: frozenset[str]
    clues: Clues = Clues()

    def showing(self, *exhibits: Exhibit) -> Finding:
        return replace(self, check=replace(self.check, exhibits=[*self.check.exhibits, *exhibits]))

    def evidence(self, label: str) -> Evidence | None:
        return next((item for item in self.check.evidence if item.label == label), None)

    def fails(self, *labels: str) -> bool:
        return any(item.status == "fail" and item.label in labels for item in self.check.evidence)
