"""The calls that a check makes of solver(problem, mesh, times), and the test of their answers."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import simplex_mesh
from fracverify.base.errors import InputError
from fracverify.battery.calling import Solver, SolverError, guarded
from fracverify.battery.judging.criteria import NOISE, same_answers
from fracverify.battery.meshed.judging import judge_answers
from fracverify.battery.meshed.posing import meshes_of, problem_of, time_grid
from fracverify.battery.meshed.trial import MeshedTrial
from fracverify.battery.meshed.yardstick import standard_levels
from fracverify.battery.runs import Run
from fracverify.battery.trial import Examination
from fracverify.problems.problem import Problem

_CONTRACT = (
    "solver(problem, mesh, times) must return one real value for each vertex, in mesh order."
)


def examine(trial: MeshedTrial) -> Examination:
    levels, runs = standard_levels(trial), trial.ladders.runs
    answers = yield [MeshCall(trial, levels[run.cells].mesh, run) for run in runs]
    return judge_answers(trial, dict(zip(runs, answers, strict=True)))


def examine_repeat(trial: MeshedTrial) -> Examination:
    """The same call three times: twice in a row, and again after one with another source."""
    run = Run(trial.ladders.cells[1], trial.ladders.steps[1])
    mesh = meshes_of(trial)[run.cells]
    other = replace(trial, source=tuple(replace(f, factor=-2 * f.factor) for f in trial.source))
    first, second, _, third = yield [MeshCall(t, mesh, run) for t in (trial, trial, other, trial)]
    return trial.finding([same_answers(first, [second, third], NOISE)])


@dataclass(frozen=True, eq=False)
class MeshCall:
    trial: MeshedTrial
    mesh: Mesh
    run: Run

    def make(self, solver: Solver) -> Array:
        """The solver gets arguments of its own, and its answer is copied: it can spoil neither."""
        problem, times = problem_of(self.trial), time_grid(self.trial, self.run.steps)
        own_mesh = simplex_mesh(self.mesh.p.copy(), self.mesh.t.copy())
        before = _fingerprints(problem, own_mesh, times)
        result = guarded(solver, self.run, problem, own_mesh, times)
        after = _fingerprints(problem, own_mesh, times)
        if changed := [name for name in before if before[name] != after[name]]:
            reason = f"for {self.run} the solver changed its argument {' and '.join(changed)}"
            raise SolverError(reason, "Work on a copy: the caller may still need the original.")
        return _vertex_values(result, self.mesh.p.shape[1], self.run)


def asked_for_values(error: BaseException | None, trial: MeshedTrial) -> bool:
    """Whether the solver's error is the refusal of a point source to give its values."""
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
