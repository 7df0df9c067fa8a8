"""One call of solver(problem, mesh, times), and the test of what it returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import simplex_mesh
from fracverify.base.errors import InputError
from fracverify.battery.calling import Solver, SolverError, guarded
from fracverify.battery.meshed.posing import problem_of, time_grid
from fracverify.battery.meshed.trial import Trial
from fracverify.battery.runs import Run
from fracverify.problems.problem import Problem

_CONTRACT = (
    "solver(problem, mesh, times) must return one real value for each vertex, in mesh order."
)


@dataclass(frozen=True, eq=False)
class MeshCall:
    trial: Trial
    mesh: Mesh
    run: Run

    def make(self, solver: Solver) -> Array:
        """The solver gets arguments of its own, and its answer is copied: it can spoil neither."""
        problem, times = problem_of(self.trial), time_grid(self.trial, self.run.steps)
        own_mesh = simplex_mesh(self.mesh.p.copy(), self.mesh.t.copy())
        before = _fingerprints(problem, own_mesh, times)
        try:
            result = guarded(solver, self.run, problem, own_mesh, times)
        except SolverError as error:
            error.needs_values = _asked_for_values(error.__cause__, self.trial)
            raise
        after = _fingerprints(problem, own_mesh, times)
        if changed := [name for name in before if before[name] != after[name]]:
            reason = f"for {self.run} the solver changed its argument {' and '.join(changed)}"
            raise SolverError(reason, "Work on a copy: the caller may still need the original.")
        return _vertex_values(result, self.mesh.p.shape[1], self.run)


def _asked_for_values(error: BaseException | None, trial: Trial) -> bool:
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
