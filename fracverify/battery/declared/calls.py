"""How the battery hands calls to a solver, be it a function or a program."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from fracverify.battery.declared.solution import Solution

if TYPE_CHECKING:
    from fracverify.problems.problem import Problem


@dataclass(frozen=True, eq=False)
class Call:
    """solver(problem, cells, steps, t). Calls of one problem share it, and its name is unique."""

    problem: Problem
    cells: int
    steps: int
    t: float


@dataclass(frozen=True)
class Failure:
    """Why a call gave no answer, as a phrase such as "the program ended with exit code 3"."""

    cause: str
    hint: str = ""
    timed_out: bool = False


# runner(calls, timeout) yields one outcome for each call, in order, each as soon as it is there.
# `timeout` is the seconds that one call may take. After a failure the later calls are still made.
# Closing the generator stops the solver and leaves no process. InputError means that the solver
# cannot be run at all, as when its compiler is missing.
Runner: TypeAlias = Callable[[Sequence[Call], float], Generator[Solution | Failure, None, None]]
