"""Running checks against the clock: a function in child processes, a program in batches."""

import contextlib
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from fracverify.base.isolation.pool import DiedError, Isolated
from fracverify.base.isolation.serving import time_limit
from fracverify.base.parallel import Progress
from fracverify.battery.calling import SolverError
from fracverify.battery.declared.declaration import Program
from fracverify.battery.side_effects import Watch
from fracverify.battery.trial import Outcome, Trial

_MOST_HANGS = 3
# A child that sees several problems shows what the solver keeps from one to the next.
_CHECKS_A_CHILD = 3
_NO_TIME = "it did not fit into the budget of {:g} s; run again with a larger --budget, or none"
_HANGS = f"not run, as {_MOST_HANGS} checks in a row ran out of time; run with a larger --timeout"
_CRASH_HINT = "Look for a crash in compiled code, a call of exit, or a lack of memory."

# The index of a check with its outcome, with why it has none, or with None if it needs more calls.
_Results: TypeAlias = Generator[tuple[int, Outcome | SolverError | None], None, None]


class Limits(NamedTuple):
    """Seconds for one call, and for all. `jobs` is None for the usable cores, if that is safe."""

    timeout: float
    budget: float
    jobs: int | None


class Driver:
    """Its children live until it is closed."""

    def __init__(self, trials: Sequence[Trial], solver: Any, limits: Limits) -> None:
        self._trials, self._solver, self._limits = trials, solver, limits
        self._children = Isolated(partial(_examine, trials, solver, limits))
        for trial in trials[:1]:
            trial.examine()  # what is loaded before a child is forked is loaded once only

    def close(self) -> None:
        self._children.close()

    def run(self, indices: Sequence[int], progress: Progress | None = None) -> list[Outcome]:
        found: dict[int, Outcome] = {}
        end, hangs = time.time() + self._limits.budget, 0

        def announce(index: int) -> None:
            if progress:
                progress(len(found), len(indices), self._trials[index].id)

        method = self._in_batches if isinstance(self._solver, Program) else self._in_children
        with contextlib.closing(method(indices, end, announce)) as results:
            for index, result in results:
                hangs = hangs + 1 if isinstance(result, SolverError) and result.timed_out else 0
                is_late = time.time() >= end
                if isinstance(result, SolverError):
                    result = None if hangs and is_late else self._trials[index].failed(result)
                if result is not None:
                    found[index] = result
                if is_late or hangs >= _MOST_HANGS:
                    break
        reason = _NO_TIME.format(self._limits.budget) if time.time() >= end else _HANGS
        return [found.get(index) or self._trials[index].undecided(reason) for index in indices]

    def _in_children(
        self, indices: Sequence[int], end: float, announce: Callable[[int], None]
    ) -> _Results:
        jobs = self._limits.jobs
        self._children.jobs = jobs or 1

        def tasks() -> Iterator[tuple[int, float, bool]]:
            for index in indices:
                announce(index)
                yield index, end, jobs is None and index == indices[0]

        with contextlib.closing(self._children.each(tasks())) as results:
            for place, result in results:
                if isinstance(result, DiedError):
                    reason = (
                        f"for {result.label} " * bool(result.label) + f"the solver {result.cause}"
                    )
                    hint = "" if result.timed_out else _CRASH_HINT
                    yield indices[place], SolverError(reason, hint, timed_out=result.timed_out)
                elif isinstance(result, Exception):
                    raise result
                else:
                    outcome, keeps_to_itself = result
                    if keeps_to_itself:
                        self._children.jobs = _jobs_for(len(indices))
                    yield indices[place], outcome

    def _in_batches(
        self, indices: Sequence[int], end: float, announce: Callable[[int], None]
    ) -> _Results:
        """The calls of all checks go into one batch, so that a program starts a few times only."""
        examinations = {index: self._trials[index].examine() for index in indices}
        waiting: dict[int, Sequence[Any]] = {}

        def advance(index: int, answers: Any) -> Outcome | None:
            try:
                waiting[index] = examinations[index].send(answers)
            except StopIteration as stop:
                return stop.value
            return None

        for index in indices:
            yield index, advance(index, None)
        while waiting:
            calls = [call for own in waiting.values() for call in own]
            timeout = _seconds_left(self._limits, end)
            with contextlib.closing(self._solver.runner(calls, timeout)) as solutions:
                for index in list(waiting):
                    announce(index)
                    try:
                        answers = [
                            _next_answer(call, solutions, end) for call in waiting.pop(index)
                        ]
                    except SolverError as error:
                        yield index, error
                        break  # the next batch goes without this check's other calls
                    yield index, advance(index, answers)


def _seconds_left(limits: Limits, end: float) -> float:
    return max(min(limits.timeout, end - time.time()), 1e-3)


def _examine(
    trials: Sequence[Trial], solver: Any, limits: Limits, index: int, end: float, watch: bool
) -> tuple[Outcome, bool]:
    """In the child: one check, and whether the solver was seen to keep to itself."""
    from threadpoolctl import threadpool_limits

    watcher = Watch() if watch else None

    def answer(call: Any) -> Any:
        seconds = _seconds_left(limits, end)
        with time_limit(seconds, str(call.run)), watcher or contextlib.nullcontext():
            return call.make(solver)

    with contextlib.nullcontext() if limits.jobs == 1 else threadpool_limits(1):
        return trials[index].outcome(answer), watcher is not None and not watcher.seen


def _jobs_for(checks: int) -> int:
    if checks < 2 * _CHECKS_A_CHILD:
        return 1
    from loky import cpu_count  # unlike os.cpu_count, it heeds a container's quota

    return min(cpu_count(), checks // _CHECKS_A_CHILD)


def _next_answer(call: Any, solutions: Iterator[Any], end: float) -> Any:
    if time.time() >= end:
        raise SolverError("the budget is spent", timed_out=True)
    try:
        solution = next(solutions)
    except SolverError as error:
        error.args = (f"for {call.run}: {error}",)
        raise
    return call.read(solution)
