"""A check that has not been run yet, whichever way the solver is called."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from fracverify.battery.calling import SolverError
from fracverify.battery.findings import CALL, Clues, Finding
from fracverify.battery.runs import Ladders
from fracverify.verdicts.results import Check, Evidence, LeftOut

Outcome: TypeAlias = Finding | LeftOut
# It yields the calls that it needs, is sent their answers, and may then ask for more. A call has
# its `run`, and `make(solver)` gives its answer or raises a SolverError.
Examination: TypeAlias = Generator[Sequence[Any], Sequence[Any], Outcome]


def check_id(dim: int, name: str) -> str:
    return f"{dim}d-{name}"


@dataclass(frozen=True, kw_only=True)
class Trial(ABC):
    """One problem in outline, on the box from `lower` to `upper`, with the runs that it takes.

    `alpha` is the largest order, and `traits` are the features that set the problem apart.
    `time_order` is the order to demand, if any. With `is_slow` the solver may be a splitting, whose
    error falls like a small power of τ.
    """

    name: str
    title: str
    traits: frozenset[str]
    alpha: float
    final_time: float
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    time_order: float | None
    is_slow: bool
    ladders: Ladders

    @property
    def dim(self) -> int:
        return len(self.lower)

    @property
    def id(self) -> str:
        return check_id(self.dim, self.name)

    @property
    def setting(self) -> str:
        return f"α = {self.alpha:g}, T = {self.final_time:g}, in {self.dim}D."

    @property
    def sides(self) -> list[float]:
        return [high - low for low, high in zip(self.lower, self.upper, strict=True)]

    @property
    def mesh_sizes(self) -> list[float]:
        return [self.sides[0] / cells for cells in self.ladders.cells]

    @property
    def step_sizes(self) -> list[float]:
        return [self.final_time / steps for steps in self.ladders.steps]

    @abstractmethod
    def examine(self) -> Examination:
        """It loads the heavy modules, which listing the checks does without."""

    def outcome(self, answer: Callable[[Any], Any]) -> Outcome:
        """Run the check, one call after another."""
        examination = self.examine()
        try:
            calls = next(examination)
            while True:
                calls = examination.send([answer(call) for call in calls])
        except StopIteration as end:
            return end.value
        except SolverError as error:
            return self.failed(error)

    def finding(
        self, evidence: Sequence[Evidence], clues: Clues | None = None, **more: Any
    ) -> Finding:
        check = Check.from_evidence(self.id, self.title, evidence, hypotheses=self.setting, **more)
        return Finding(check, self.dim, self.alpha, self.traits, clues or Clues())

    def failed(self, error: SolverError) -> Outcome:
        hint = error.hint
        # Thousands of steps may be too many for a solver that is right, and only slow.
        if error.timed_out and "long-run" in self.traits:
            advice = "run again with a larger --timeout, or write the history as a matrix product"
            return self.undecided(f"{error}; {advice}")
        if error.timed_out:
            hint = "Look for a loop that never ends. If the solver is only slow, raise --timeout."
        evidence = Evidence.from_condition(error.label or CALL, False, str(error))
        return self.finding([evidence], hint=hint)

    def undecided(self, reason: str) -> Finding:
        return self.finding([Evidence(CALL, "inconclusive", reason)])
