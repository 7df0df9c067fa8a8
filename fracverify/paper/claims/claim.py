"""A statement of the paper, and the measured series that are its evidence."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from fracverify.measure.study import Study
from fracverify.paper.claims.expectations import Expectation
from fracverify.verdicts.exhibits import Exhibit, freeze_numbers
from fracverify.verdicts.results import Check, Evidence, Status


@dataclass(frozen=True)
class Series:
    """Values y at distinct x. With `label`, x is the key of a stored value.

    A value agrees with the stored one if they differ by at most atol + rtol |stored|.
    """

    label: str
    x: Collection[float]
    y: Collection[float]
    expectation: Expectation
    x_label: str = "h"
    y_label: str = "error"
    rtol: float = 2e-4
    atol: float = 0.0
    study: Study | None = field(default=None, compare=False)  # for the figures

    def __post_init__(self) -> None:
        freeze_numbers(self, "x", "y")
        if not len(self.y) == len(self.x) == len(set(self.keys())) > 0:
            raise ValueError(f"series {self.label!r} needs distinct x, and one y for each")

    def keys(self) -> list[tuple[str, str]]:
        return [(self.label, f"{x:.9g}") for x in self.x]

    def judge(self) -> Evidence:
        x, y = np.array(self.x), np.array(self.y)
        if np.isfinite(y).all():
            evidence = self.expectation.judge(x, y)
        else:
            evidence = Evidence.from_condition("", False, "a value is not finite", x, y)
        return replace(evidence, label=self.label, x_label=self.x_label, y_label=self.y_label)


@dataclass(frozen=True, kw_only=True)
class Claim:
    """`measure(full)` gives the series; those of the quick run are a part of the full one.

    `position` sorts the claims as the paper does: (3, 2) is statement 2 of section 3. `method` and
    `accuracy` head the stored values. `cost` is about the seconds of a slow claim.
    """

    id: str
    title: str
    place: str
    position: tuple[float, ...]
    statement: str
    hypotheses: str
    finding: Literal["attained", "holds but is not attained", "values agree"] = "attained"
    method: str
    accuracy: str
    measure: Callable[[bool], Iterable[Series]]
    exhibits: Callable[[Sequence[Series]], Sequence[Exhibit]] | None = None
    cost: float = 1.0

    def run(self, full: bool = False) -> tuple[Series, ...]:
        series = tuple(self.measure(full))
        for label, count in Counter(item.label for item in series).items():
            if count > 1:
                raise ValueError(f"claim {self.id} has {count} series labelled {label!r}")
        return series

    def check(self, evidence: Iterable[Evidence], exhibits: Sequence[Exhibit] = ()) -> Check:
        return Check.from_evidence(
            self.id,
            self.title,
            evidence,
            statement=self.statement,
            place=self.place,
            hypotheses=self.hypotheses,
            finding=self.finding,
            exhibits=exhibits,
        )

    def unmeasured(self, status: Status, reason: str) -> Check:
        return replace(self.check([]), status=status, reason=reason)
