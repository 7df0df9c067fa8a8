"""A check that has not been run yet, whichever way the solver is called."""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

from fracverify.base.errors import InputError
from fracverify.battery.calling import SolverError
from fracverify.battery.findings import CALL, Clues, Finding
from fracverify.battery.runs import Run
from fracverify.verdicts.results import Check, Evidence, LeftOut

Outcome: TypeAlias = Finding | LeftOut
Progress: TypeAlias = Callable[[int, int, str], None]

_MOST_JOBS = 256


class Limits(NamedTuple):
    """Seconds for one call, and for all. `jobs` is None for the usable cores, if that is safe."""

    timeout: float
    budget: float = math.inf
    jobs: int | None = 1

    @classmethod
    def checked(cls, timeout: float, budget: float | None, jobs: int | None) -> "Limits":
        budget = math.inf if budget is None else budget
        for name, seconds in ("timeout", timeout), ("budget", budget):
            if not (isinstance(seconds, numbers.Real) and seconds > 0):
                raise InputError(
                    f"the {name} must be a positive number of seconds: {seconds!r:.40}"
                )
        if jobs is not None and jobs not in range(1, _MOST_JOBS + 1):
            raise InputError(f"jobs must lie between 1 and {_MOST_JOBS}, got {jobs!r:.40}")
        return cls(float(timeout), float(budget), jobs)


class Request(Protocol):
    @property
    def run(self) -> Run: ...

    def make(self, solver: Any) -> Any:
        """The solver's answer, or a SolverError."""


# It yields the calls that it needs, is sent their answers, and may then ask for more.
Examination: TypeAlias = Generator[Sequence[Request], Sequence[Any], Outcome]


class Described(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def title(self) -> str: ...
    @property
    def dim(self) -> int: ...
    @property
    def alpha(self) -> float: ...
    @property
    def traits(self) -> frozenset[str]: ...
    @property
    def setting(self) -> str: ...


class Planned(ABC):
    trial: Described

    @property
    def id(self) -> str:
        return self.trial.id

    @property
    @abstractmethod
    def is_quick(self) -> bool:
        """Whether a quick run has it."""

    @abstractmethod
    def load_modules(self) -> Any:
        """The module that examines. Loaded before a child is forked, it is loaded once only."""

    @abstractmethod
    def examine(self) -> Examination: ...

    def outcome(self, answer: Callable[[Request], Any]) -> Outcome:
        """Run the check, one call after another."""
        examination = self.examine()
        try:
            requests = next(examination)
            while True:
                requests = examination.send([answer(request) for request in requests])
        except StopIteration as end:
            return end.value
        except SolverError as error:
            return self.failed(error)

    def run(self, solver: Any) -> Check | LeftOut:
        """Run the check in this process, with no guard against a crash or a hang."""
        return verdict_of(self.outcome(lambda request: request.make(solver)))

    def failed(self, error: SolverError) -> Outcome:
        evidence = Evidence.from_condition(error.label or CALL, False, str(error))
        return finding(self.trial, [evidence], hint=error.hint)

    def timed_out(self, reason: str) -> Outcome:
        """Thousands of steps may be too many for a solver that is right, and only slow."""
        if "long-run" in self.trial.traits:
            advice = "run again with a larger --timeout, or write the history as a matrix product"
            return self.undecided(f"{reason}; {advice}")
        hint = "Look for a loop that never ends. If the solver is only slow, raise --timeout."
        return self.failed(SolverError(reason, hint))

    def undecided(self, reason: str) -> Finding:
        return finding(self.trial, [Evidence(CALL, "inconclusive", reason)])


def finding(
    trial: Described, evidence: Sequence[Evidence], clues: Clues | None = None, **more: Any
) -> Finding:
    check = Check.from_evidence(trial.id, trial.title, evidence, hypotheses=trial.setting, **more)
    return Finding(check, trial.dim, trial.alpha, trial.traits, clues or Clues())


def verdict_of(outcome: Outcome) -> Check | LeftOut:
    return outcome if isinstance(outcome, LeftOut) else outcome.check
