"""Running one check of the battery on a Python solver."""

from dataclasses import replace

import numpy as np

from fracverify.battery.calling import Solver, SolverError, call
from fracverify.battery.judging import failed, judge_answers
from fracverify.battery.measurements import NOISE
from fracverify.battery.posing import meshes_of
from fracverify.battery.sequences import CLEAR
from fracverify.battery.trial import Run, Trial
from fracverify.battery.yardstick import standard_levels
from fracverify.verdicts.results import Check, Evidence, LeftOut


def run_trial(solver: Solver, trial: Trial, time_order: float, claimed: bool) -> Check | LeftOut:
    """Unless point sources are `claimed`, a solver that works with values of f is spared them."""
    levels = standard_levels(trial)
    meshes = {cells: level.mesh for cells, level in zip(trial.cells, levels, strict=True)}
    try:
        answers = {run: call(solver, trial, meshes[run.cells], run) for run in trial.runs}
    except SolverError as error:
        if error.needs_values and not claimed:
            return LeftOut(trial.id, "the solver asks for values of f, and a point source has none")
        return failed(trial, str(error), error.hint)
    return judge_answers(trial, levels, answers, time_order)


def run_repeat(solver: Solver, trial: Trial) -> Check:
    """The same call three times: twice in a row, and again after one with another source."""
    run = Run(trial.cells[1], trial.steps[1])
    mesh = meshes_of(trial)[run.cells]
    other = replace(trial, source=tuple(replace(f, factor=-2 * f.factor) for f in trial.source))
    try:
        first, second, _, third = (call(solver, t, mesh, run) for t in (trial, trial, other, trial))
    except SolverError as error:
        return failed(trial, str(error), error.hint)
    moves = [float(np.abs(later - first).max()) for later in (second, third)]
    holds = max(moves) <= CLEAR * NOISE
    reason = f"the same call gives the same answer to within {max(moves):.1e}"
    if not holds:
        reason = f"the answer to the same call changes by {max(moves):.1e}, in a solution of size 1"
    evidence = Evidence.from_condition(
        "repeated call", holds, reason, (2, 3), moves, "call", "change"
    )
    hint = "State is left from earlier calls: look for a global, a cache or a mutable default."
    return Check.from_evidence(trial.id, trial.title, [evidence], hint=hint)
