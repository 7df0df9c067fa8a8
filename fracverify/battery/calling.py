"""Calling a user's solver, which may do anything."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Solver: TypeAlias = Callable[[Any, Any, Any], "ArrayLike"]


class SolverError(Exception):
    """The solver gave no usable answer. `label` is that of the evidence, if one fits."""

    needs_values = False  # it asked for those of a point source

    def __init__(self, reason: str, hint: str = "", label: str = "") -> None:
        super().__init__(reason)
        self.hint, self.label = hint, label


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
