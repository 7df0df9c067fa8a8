"""The calls that a check makes of a Python solver that takes our meshes."""

from dataclasses import replace

from fracverify.battery.judging.criteria import NOISE, same_answers
from fracverify.battery.meshed.calls import MeshCall
from fracverify.battery.meshed.judging import judge_answers
from fracverify.battery.meshed.posing import meshes_of
from fracverify.battery.meshed.trial import Trial
from fracverify.battery.meshed.yardstick import standard_levels
from fracverify.battery.planned import Examination, finding
from fracverify.battery.runs import Run


def examine(trial: Trial, time_order: float) -> Examination:
    levels = standard_levels(trial)
    meshes = {cells: level.mesh for cells, level in zip(trial.cells, levels, strict=True)}
    answers = yield [MeshCall(trial, meshes[run.cells], run) for run in trial.runs]
    return judge_answers(trial, levels, dict(zip(trial.runs, answers, strict=True)), time_order)


def examine_repeat(trial: Trial) -> Examination:
    """The same call three times: twice in a row, and again after one with another source."""
    run = Run(trial.cells[1], trial.steps[1])
    mesh = meshes_of(trial)[run.cells]
    other = replace(trial, source=tuple(replace(f, factor=-2 * f.factor) for f in trial.source))
    first, second, _, third = yield [MeshCall(t, mesh, run) for t in (trial, trial, other, trial)]
    return finding(trial, [same_answers(first, [second, third], NOISE)])
