"""Calling a user's solver, which may do anything, and checking what it returns."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import simplex_mesh
from fracverify.base.errors import InputError
from fracverify.battery.judging import numerical_flaw
from fracverify.battery.posing import problem_of, time_grid
from fracverify.battery.trial import Run, Trial
from fracverify.problems.problem import Problem

Solver: TypeAlias = Callable[[Problem, Mesh, Array], ArrayLike]
_CONTRACT = (
    "solver(problem, mesh, times) must return one real value for each vertex, in mesh order."
)


class SolverError(Exception):
    """The solver gave no usable answer. `needs_values` if it asked for those of a point source."""

    def __init__(self, reason: str, hint: str = "", needs_values: bool = False) -> None:
        super().__init__(reason)
        self.hint, self.needs_values = hint, needs_values


def call(solver: Solver, trial: Trial, mesh: Mesh, run: Run) -> Array:
    """The solver gets arguments of its own, and its answer is copied: it can spoil neither."""
    problem, times = problem_of(trial), time_grid(trial, run.steps)
    own_mesh = simplex_mesh(mesh.p.copy(), mesh.t.copy())
    before = _fingerprints(problem, own_mesh, times)
    try:
        result = solver(problem, own_mesh, times)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        reason = f"for {run} the solver raised {describe(error)}"
        hint = "If the solver is not meant to handle this problem, leave out the feature it lacks."
        if "read-only" in reason:
            hint = "The solver must not change its arguments; work on copies."
        raise SolverError(reason, hint, _asked_for_values(error, trial)) from error
    after = _fingerprints(problem, own_mesh, times)
    if changed := [name for name in before if before[name] != after[name]]:
        reason = f"for {run} the solver changed its argument {' and '.join(changed)}"
        raise SolverError(reason, "Work on a copy: the caller may still need the original.")
    values = _vertex_values(result, mesh.p.shape[1], run)
    if flaw := numerical_flaw(values):
        hint = "Look for 0/0, a negative base under a power, a singular matrix, or instability."
        raise SolverError(f"the answer for {run} {flaw}", hint)
    return values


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


def _asked_for_values(error: BaseException, trial: Trial) -> bool:
    try:
        problem_of(trial).source_at(trial.lower, 0.0)
    except InputError as refusal:
        return isinstance(error, InputError) and error.args == refusal.args
    return False


def _fingerprints(problem: Problem, mesh: Mesh, times: Array) -> dict[str, object]:
    def of(array: ArrayLike) -> object:
        return np.shape(array), np.asarray(array).tobytes()

    with np.printoptions(precision=17):
        return {"problem": repr(problem), "mesh": (of(mesh.p), of(mesh.t)), "times": of(times)}


def _vertex_values(result: object, count: int, run: Run) -> Array:
    try:
        values = np.array(np.nan if result is None else result, dtype=complex)
    except Exception:
        values = None
    if values is None or result is None:
        kind = "None" if result is None else f"a {type(result).__name__}"
        raise SolverError(
            f"for {run} the solver returned {kind}, not an array of numbers", _CONTRACT
        )
    if values.shape not in ((count,), (count, 1), (1, count)):
        hint = _CONTRACT
        if values.ndim == 1 and len(values) < count:
            hint += " Include the zeros on the boundary."
        elif values.ndim == 2 and run.steps + 1 in values.shape:
            hint += " Return those at times[-1] only."
        reason = f"for {run} the solver returned the shape {values.shape}, not ({count},)"
        raise SolverError(reason, hint)
    if np.abs(values.imag).max() > 1e-8 * np.abs(values.real).max():
        raise SolverError(f"for {run} the solver returned complex values", _CONTRACT)
    return values.real.flatten()
