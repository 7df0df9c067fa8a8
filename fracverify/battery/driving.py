"""Running planned checks: a function in child processes, a program in batches."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from fracverify.base.isolation.pool import DiedError, Isolated
from fracverify.base.isolation.serving import time_limit
from fracverify.battery.calling import SolverError
from fracverify.battery.declared.calls import Failure, Runner
from fracverify.battery.planned import Examination, Limits, Outcome, Planned, Progress, Request
from fracverify.battery.side_effects import Watch

_MOST_HANGS = 3
# A child that sees several problems shows what the solver keeps from one to the next.
_CHECKS_A_CHILD = 3
_NO_TIME = "it did not fit into the budget of {:g} s; run again with a larger --budget, or none"
_HANGS = f"not run, as {_MOST_HANGS} checks in a row ran out of time; run with a larger --timeout"
_CRASH_HINT = "Look for a crash in compiled code, a call of exit, or a lack of memory."


def _examine(
    checks: Sequence[Planned], solver: Any, limits: Limits, index: int, end: float, watch: bool
) -> tuple[Outcome, bool]:
    """In the child: one check, and whether the solver was seen to keep to itself."""
    from threadpoolctl import threadpool_limits

    watcher = Watch() if watch else None

    def answer(request: Request) -> Any:
        seconds = max(min(limits.timeout, end - time.time()), 1e-3)
        with time_limit(seconds, str(request.run)), watcher or contextlib.nullcontext():
            return request.make(solver)

    with contextlib.nullcontext() if limits.jobs == 1 else threadpool_limits(1):
        return checks[index].outcome(answer), watcher is not None and not watcher.seen


class FunctionDriver:
    """Its children live until it is closed."""

    def __init__(self, checks: Sequence[Planned], solver: Any, limits: Limits) -> None:
        self._checks, self._limits = checks, limits
        for planned in checks[:1]:
            planned.load_modules()
        self._children = Isolated(partial(_examine, checks, solver, limits))

    def close(self) -> None:
        self._children.close()

    def run(self, indices: Sequence[int], progress: Progress) -> list[Outcome]:
        limits, found = self._limits, dict[int, Outcome]()
        end, hangs = time.time() + limits.budget, 0
        self._children.jobs = limits.jobs or 1

        def tasks() -> Iterator[tuple[int, float, bool]]:
            for place, index in enumerate(indices):
                if time.time() >= end or hangs >= _MOST_HANGS:
                    return
                progress(len(found), len(indices), self._checks[index].id)
                yield index, end, limits.jobs is None and place == 0

        with contextlib.closing(self._children.each(tasks())) as results:
            for place, result in results:
                planned = self._checks[indices[place]]
                hangs = hangs + 1 if isinstance(result, DiedError) and result.timed_out else 0
                if isinstance(result, DiedError):
                    found[place] = self._after_death(planned, result, end)
                elif isinstance(result, Exception):
                    raise result
                else:
                    found[place], alone = result
                    if alone:
                        self._children.jobs = _jobs_for(len(indices))
        reason = _NO_TIME.format(limits.budget) if time.time() >= end else _HANGS
        return [
            found.get(place) or self._checks[index].undecided(reason)
            for place, index in enumerate(indices)
        ]

    def _after_death(self, planned: Planned, death: DiedError, end: float) -> Outcome:
        if death.timed_out and time.time() >= end:
            return planned.undecided(_NO_TIME.format(self._limits.budget))
        reason = f"{f'for {death.label} ' * bool(death.label)}the solver {death.cause}"
        if death.timed_out:
            return planned.timed_out(reason)
        return planned.failed(SolverError(reason, _CRASH_HINT))


def _jobs_for(checks: int) -> int:
    if checks < 2 * _CHECKS_A_CHILD:
        return 1
    from loky import cpu_count  # unlike os.cpu_count, it heeds a container's quota

    return min(cpu_count(), checks // _CHECKS_A_CHILD)


class ProgramDriver:
    """The calls of all checks go into one batch, so that the program starts a few times only."""

    def __init__(self, checks: Sequence[Planned], runner: Runner, limits: Limits) -> None:
        self._checks, self._runner, self._limits = checks, runner, limits

    def close(self) -> None:
        """No process outlives a batch."""

    def run(self, indices: Sequence[int], progress: Progress) -> list[Outcome]:
        end, hangs = time.time() + self._limits.budget, 0
        examinations = {index: self._checks[index].examine() for index in indices}
        found: dict[int, Outcome] = {}
        waiting: dict[int, Sequence[Any]] = {}

        def advance(index: int, examination: Examination, answers: Any) -> None:
            try:
                waiting[index] = examination.send(answers)
            except StopIteration as stop:
                found[index] = stop.value

        for index, examination in examinations.items():
            advance(index, examination, None)
        while waiting and time.time() < end and hangs < _MOST_HANGS:
            calls = [request.call for requests in waiting.values() for request in requests]
            timeout = min(self._limits.timeout, end - time.time())
            with contextlib.closing(self._runner(calls, timeout)) as results:
                for index in list(waiting):
                    planned = self._checks[index]
                    progress(len(found), len(indices), planned.id)
                    try:
                        answers = _answers(waiting.pop(index), results, end)
                    except _OutOfTimeError:
                        break
                    except SolverError as error:
                        hung = isinstance(error, _HangError)
                        found[index] = (
                            planned.timed_out(str(error)) if hung else planned.failed(error)
                        )
                        hangs = hangs + 1 if hung else 0
                        break  # the next batch goes without this check's other calls
                    hangs = 0
                    advance(index, examinations[index], answers)
        reason = _NO_TIME.format(self._limits.budget) if time.time() >= end else _HANGS
        return [found.get(index) or self._checks[index].undecided(reason) for index in indices]


class _HangError(SolverError):
    """A call has run past the timeout."""


class _OutOfTimeError(Exception):
    """The budget is spent."""


def _answers(requests: Sequence[Any], results: Iterator[Any], end: float) -> list[Any]:
    answers = []
    for request in requests:
        if time.time() >= end:
            raise _OutOfTimeError
        result = next(results)
        if isinstance(result, Failure):
            if result.timed_out and time.time() >= end:
                raise _OutOfTimeError
            kind = _HangError if result.timed_out else SolverError
            raise kind(f"for {request.run}: {result.cause}", result.hint)
        answers.append(request.read(result))
    return answers
