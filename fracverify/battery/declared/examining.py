"""The calls that each kind of check makes of a declared solver."""

from collections.abc import Generator, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fracverify.base.errors import AccuracyError
from fracverify.battery.declared import judging, pictures
from fracverify.battery.declared.calls import Answer, Call
from fracverify.battery.declared.ladders import TOO_MANY_STEPS, extended
from fracverify.battery.declared.measuring import Measurements, measure, noise_of
from fracverify.battery.declared.problems.posing import Posed, pose
from fracverify.battery.declared.problems.references import Truth
from fracverify.battery.declared.problems.trial import DeclaredTrial
from fracverify.battery.declared.resampling import resample
from fracverify.battery.findings import LIMIT, OVERALL, SCALE, SPACE, TIME, Finding
from fracverify.battery.judging.criteria import VAGUE, same_answers
from fracverify.battery.judging.stability import instability
from fracverify.battery.runs import Run
from fracverify.battery.trial import Examination
from fracverify.verdicts.results import Evidence

# Powers of 2 leave every rounding error of a linear solver as it was.
_SIZES = (2.0**-30, 2.0**20)
# It lets an absolute tolerance of 1e-12 pass.
_SCALE_TOLERANCE = 2e-3
_MOST_ROUNDS = 3


def examine(trial: DeclaredTrial) -> Examination:
    if not trial.ladders.runs:
        advice = 'add "final-time" to supports, or name a larger alpha or a shorter t'
        return trial.undecided(f"{TOO_MANY_STEPS}; {advice}")
    try:
        return (yield from _METHODS[trial.method](trial, pose(trial)))
    except _UnstableError as error:
        return error.args[0]
    except AccuracyError as error:
        reason = f"there is no reference solution of the needed accuracy: {error}"
        return trial.finding([Evidence(LIMIT, "inconclusive", reason)])


class _UnstableError(Exception):
    """Holds the finding."""


def _call(trial: DeclaredTrial, posed: Posed, run: Run) -> Call:
    return Call(posed.problem, *run, trial.final_time)


def _answers(
    trial: DeclaredTrial, posed: Posed, runs: Iterable[Run], known: Mapping[Run, Answer] = {}
) -> Generator[list[Call], Any, dict[Run, Answer]]:
    new = [run for run in runs if run not in known]
    given = yield [_call(trial, posed, run) for run in new]
    answers = {**known, **dict(zip(new, given, strict=True))}
    # A value at an earlier time that is no number shows at the final one.
    with np.errstate(invalid="ignore"):
        values = {run: np.abs(answer.values).max(axis=0) for run, answer in answers.items()}
    size = min(float(np.nan_to_num(peaks.max())) for peaks in values.values()) if trial.fixed else 1
    if unstable := instability(trial, values, "point", size if 1 < size < 1e30 else 1.0):
        raise _UnstableError(unstable)
    return answers


def _refine(trial: DeclaredTrial, posed: Posed) -> Examination:
    """Both series of runs, and finer ones for as long as the verdict is in doubt."""
    truth, answers = Truth(posed, trial.final_time), dict[Run, Answer]()
    for _ in range(_MOST_ROUNDS):
        answers = yield from _answers(trial, posed, trial.ladders.runs, answers)
        truth.prepare([answer.points for answer in answers.values()])
        measured = measure(trial, answers, truth)
        found = judging.judge(trial, answers, measured, truth)
        finer = extended(trial.ladders, *_doubts(found, measured))
        if finer == trial.ladders:
            break
        trial = replace(trial, ladders=finer)
    if found.check.status == "inconclusive":
        return replace(found, check=replace(found.check, hint=_advice(trial)))
    return found


def _advice(trial: DeclaredTrial) -> str:
    if trial.fixed:
        return "Run again with a shorter t, or with a problem whose solution is smoother."
    if "final-time" not in trial.declaration.supports:
        return 'Add "final-time" to supports: at shorter times the answers settle sooner.'
    return "Name larger values with alpha=[...]: with those the answers settle sooner."


def _doubts(found: Finding, measured: Measurements) -> tuple[bool, bool]:
    """Whether finer meshes, and whether more steps, could change the verdict."""
    failing = [item for item in found.check.evidence if item.status == "fail"]
    error, uncertainty = np.linalg.norm(measured.limit.value), measured.limit.uncertainty
    plain = [_is_plain(item) for item in failing if item.label in (SPACE, TIME, OVERALL)]
    if any(plain) or (found.fails(LIMIT) and error > 10 * uncertainty):
        return False, False
    vague = uncertainty > VAGUE or found.fails(LIMIT)
    return (
        found.fails(SPACE)
        or not measured.space_settled
        or (vague and measured.space_uncertainty > uncertainty / 4),
        found.fails(TIME, OVERALL)
        or not measured.in_time.settled
        or (vague and measured.time_uncertainty > uncertainty / 4),
    )


def _is_plain(failure: Evidence) -> bool:
    """An order that is steady, and far from the declared one."""
    orders = np.array(failure.orders[-2:])
    expected = failure.expected_order or 0.0
    return bool(np.ptp(orders) < 0.04 and 0.3 < orders.max() < expected - 0.35)


def _long_run(trial: DeclaredTrial, posed: Posed) -> Examination:
    answers = yield from _answers(trial, posed, trial.ladders.time)
    series = list(answers.values())
    # Differences need no reference solution, only a size.
    truth = Truth(posed, trial.final_time, stand_in=series[0])
    return judging.judge_long_runs(trial, series, truth)


def _rough(trial: DeclaredTrial, posed: Posed) -> Examination:
    """Sampling a jump moves it by up to a cell or a step, so only that much is asked."""
    steps = trial.ladders.steps[-3:]
    runs = [
        Run(run.cells, max(run.steps, count // 2 if count > 128 else count))
        for run, count in zip(trial.ladders.space[-3:], steps, strict=True)
    ]
    answers = yield from _answers(trial, posed, runs)
    truth = Truth(posed, trial.final_time)
    truth.prepare([answer.points for answer in answers.values()])
    fields = [answer.final - truth.final(answer.points) for answer in answers.values()]
    errors = [
        truth.scale(answer.points) * float(np.linalg.norm(field))
        for answer, field in zip(answers.values(), fields, strict=True)
    ]
    cells, count = runs[-1]
    step = trial.declaration.grading_at(trial.alpha) / count
    allowed = 2.5 / cells + 2 * step ** min(trial.time_order or 0.5, 1.0)
    holds = errors[-1] <= allowed
    reason = (
        f"the relative error is {errors[-1]:.1e}; moving the jumps explains up to {allowed:.1e}"
    )
    sizes = trial.mesh_sizes[-3:]
    evidence = Evidence.from_condition(LIMIT, holds, reason, sizes, errors, "h", "error")
    exhibits = [] if holds else [pictures.where(answers[runs[-1]].points, fields[-1])]
    return trial.finding([evidence], exhibits=exhibits)


def _scale(trial: DeclaredTrial, posed: Posed) -> Examination:
    """The equation is linear, so the answer must scale with the data."""
    run = trial.ladders.space[-2]
    problems = [posed, *(pose(trial, size) for size in _SIZES)]
    usual, *others = yield [_call(trial, problem, run) for problem in problems]
    with np.errstate(invalid="ignore"):
        misfits = np.array(
            [
                np.abs(_final_like(answer, usual) / size - usual.final).max()
                for answer, size in zip(others, _SIZES, strict=True)
            ]
        )
    worst = int(np.nan_to_num(misfits, nan=np.inf).argmax())
    holds = misfits[worst] <= _SCALE_TOLERANCE * max(np.abs(usual.final).max(), 1.0)
    reason = (
        f"with data times {_SIZES[worst]:.0e}, the answer is off by {misfits[worst]:.1e} of that"
    )
    reason = "the answer scales with the data" if holds else reason
    evidence = Evidence.from_condition(SCALE, holds, reason, _SIZES, misfits, "size", "misfit")
    return trial.finding([evidence])


def _repeat(trial: DeclaredTrial, posed: Posed) -> Examination:
    """The same call three times: twice in a row, and again after one with other data."""
    run = trial.ladders.space[1]
    other = posed if trial.fixed else pose(trial, -2.0)
    first, second, _, third = yield [_call(trial, p, run) for p in (posed, posed, other, posed)]
    size = max(float(np.nan_to_num(np.abs(first.final).max())), 1.0)
    later = [_final_like(answer, first) / size for answer in (second, third)]
    return trial.finding([same_answers(first.final / size, later, noise_of(trial))])


def _final_like(answer: Answer, other: Answer) -> Any:
    return resample(answer.points, answer.final, other.points)


_METHODS = {
    "refine": _refine,
    "long-run": _long_run,
    "rough": _rough,
    "scale": _scale,
    "repeat": _repeat,
}
