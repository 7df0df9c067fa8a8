"""Calling a user's solver, which may do anything."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Solver: TypeAlias = Callable[[Any, Any, Any], "ArrayLike"]


class SolverError(Exception):
    """The solver gave no usable answer. `label` is that of the evidence, if one fits."""

    def __init__(
        self, reason: str, hint: str = "", label: str = "", timed_out: bool = False
    ) -> None:
        super().__init__(reason)
        self.hint, self.label, self.timed_out = hint, label, timed_out


def takes(function: Callable[..., object], count: int) -> bool:
    """Whether it may be called with so many arguments."""
    try:
        inspect.signature(function).bind(*[None] * count)
    except TypeError:
        return False
    except ValueError:  # compiled code need not have a signature
        pass
    return True


def has_own_grid(function: Callable[..., object]) -> bool:
    """Whether it needs (problem, cells, steps, t), and not (problem, mesh, times)."""
    return takes(function, 4) and not takes(function, 3)


def guarded(function: Callable[..., object], run: object, *arguments: object) -> object:
    """What the function returns. Whatever it raises, but for Ctrl-C, becomes a SolverError."""
    try:
        return function(*arguments)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        reason = f"for {run} the solver raised {describe(error)}"
        hint = "If the solver is not meant to handle this problem, leave out the feature it lacks."
        if "read-only" in reason:
            hint = "The solver must not change its arguments; work on copies."
        raise SolverError(reason, hint) from error


def describe(error: BaseException) -> str:
    """The exception, and the innermost place in code that belongs to no library."""
    text = "".join(traceback.format_exception_only(error)).strip()[:500]
    ours = str(Path(__file__).parents[1])
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((ours, "<frozen")) and "-packages" not in frame.filename
    ]
    return (
        f"{text} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else text
    )
