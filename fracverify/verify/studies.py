"""Running a refinement study of our own schemes, and judging it by the predicted orders."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fracverify.base.errors import AccuracyError, InputError
from fracverify.base.parallel import Progress, Task, TaskDiedError, Workers
from fracverify.fem.memory import levels_that_fit, require_solve_memory
from fracverify.fem.meshes import cell_count
from fracverify.measure.study import Level, Study
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Measure
from fracverify.solvers.stepper import Norm as StepperNorm
from fracverify.solvers.stepper import TimeStepper
from fracverify.verify.orders import NORMS, Norm, predicted_order, regularity, unmet_hypothesis
from fracverify.verify.results import Check, Evidence, Report, worst_status
from fracverify.verify.verdict import Verdict, judge

_USUAL_CELLS = {1: (8, 16, 32, 64, 128), 2: (8, 16, 32, 64), 3: (4, 8, 16, 24)}
_NAMES = {"l2": "L2", "h1": "H1"}
_WHEN = {"fixed": "at t = {:g}", "l2": "in L2(0, {:g})", "max": "at its largest up to t = {:g}"}
# Data on the edge of L² make the error h² ℓ_h^½, well within the theorems' ℓ_h².
_BORDERLINE_LOG_POWER = 0.5
# Of the domain's width. Round-off grows like 1e-17 / h², and meets the error h² near here.
_FINEST = 1e-4
_SETTLED = 0.02  # change between the last two orders


@dataclass(frozen=True)
class _Prediction:
    """A `caveat` says why a miss would refute nothing."""

    order: float
    log_power: float = 0.0
    caveat: str = ""


def run_study(
    study: Study,
    cells: Sequence[int],
    steppers: Sequence[TimeStepper],
    orders: Mapping[str, float],
    workers: Workers,
    progress: Progress | None = None,
) -> Report:
    """Refine in space, in time (one mesh and several steppers), or in both (as many of each).

    `orders` overrides the predicted order of a norm.
    """
    in_time_only = len(cells) == 1 and len(steppers) > 1
    _check_levels(study, cells, steppers, in_time_only)
    plan = level_plan(cells, steppers)
    workers = _within_memory(workers, study.problem, [level[0] for level in plan])
    measure: Callable[..., Level] = study.time_level if in_time_only else study.space_level
    tasks = [Task(_label(*level), partial(measure, *level)) for level in plan]
    outcomes = dict(zip((task.label for task in tasks), workers.run(tasks, progress), strict=True))
    levels = [outcome for outcome in outcomes.values() if isinstance(outcome, Level)]
    lost = [
        _lost_level(label, outcome)
        for label, outcome in outcomes.items()
        if isinstance(outcome, Exception)
    ]
    checks = []
    for norm in NORMS:
        if norm in orders:
            prediction = _Prediction(orders[norm])
        elif in_time_only:
            prediction = _in_time(study, steppers)
        else:
            symmetric = study.family == "almost-symmetric" and study.problem.dim == 1
            symmetric |= all(level.symmetric for level in levels)
            prediction = _with_time_error(_in_space(study, norm, symmetric), study, cells, steppers)
        checks.append(_judge_norm(study, norm, levels, prediction, "τ" if in_time_only else "h"))
    notes = [f"Reference: {level.errors.reference}." for level in levels[:1]]
    problem = study.problem
    title = (
        f"{problem.name or 'Study'}, α = {problem.alpha:g}, {study.scheme}, {study.family} meshes"
    )
    return Report("study", checks + lost, notes=notes, title=title)


def judge_in_space(study: Study, norm: Norm, levels: Sequence[Level], order: float | None) -> Check:
    """Errors from elsewhere, held to `order` or else to that predicted for the study's scheme."""
    symmetric = all(level.symmetric for level in levels)
    prediction = _in_space(study, norm, symmetric) if order is None else _Prediction(order)
    return _judge_norm(study, norm, levels, prediction, "h")


def default_cells(problem: Problem, one_mesh: bool) -> list[int]:
    """The usual levels for a box, and about as many simplices for a domain that has its own."""
    usual = _USUAL_CELLS[problem.dim]
    coarsest = cell_count(problem.domain, 1) / math.factorial(problem.dim)
    divisor = min(2 ** int(math.log2(max(coarsest, 1)) / problem.dim), usual[0])
    cells = [count // divisor for count in usual]
    return cells[1:2] if one_mesh else cells


def level_plan(
    cells: Sequence[int], steppers: Sequence[TimeStepper]
) -> list[tuple[int, TimeStepper | None]]:
    """The cells and the stepper of each level, the costliest first."""
    count = max(len(cells), len(steppers))
    plan = [
        (cells[k % len(cells)], steppers[k % len(steppers)] if steppers else None)
        for k in range(count)
    ]
    return sorted(plan, key=lambda level: (level[0], level[1] and level[1].steps), reverse=True)


def _label(cells: int, stepper: TimeStepper | None) -> str:
    return f"{cells} cells" + (f", {stepper.steps} steps" if stepper else "")


def _check_levels(
    study: Study, cells: Sequence[int], steppers: Sequence[TimeStepper], in_time_only: bool
) -> None:
    if min(len(cells), len(steppers)) > 1 and len(cells) != len(steppers):
        raise InputError("give one number of cells or of steps, or as many of the one as the other")
    sizes = [stepper.steps for stepper in steppers] if in_time_only else list(cells)
    if len(set(sizes)) < len(sizes):
        raise InputError(f"a level is given twice in {sizes}")
    if steppers and study.in_time not in ("fixed", "max" if in_time_only else "fixed"):
        raise InputError(
            "a stepper is measured at the final time or, with one mesh and several numbers of "
            "steps, also by its largest error"
        )
    if study.t <= 0:
        raise InputError(f"the time must be positive, got {study.t:g}")


def _within_memory(workers: Workers, problem: Problem, cells: Sequence[int]) -> Workers:
    """Refuses a level that cannot fit, and starts no more jobs than fit together."""
    if workers.scheduler is not None:  # its machines judge by their own memory
        return workers
    counts = [cell_count(problem.domain, count) for count in cells]
    require_solve_memory(problem.dim, max(counts))
    jobs = levels_that_fit(problem.dim, counts)
    if jobs >= min(workers.jobs, len(counts)):
        return workers
    warnings.warn(f"memory allows only {jobs} of the {workers.jobs} jobs at a time", stacklevel=3)
    return Workers(jobs)


def _lost_level(label: str, error: Exception) -> Check:
    if not isinstance(error, AccuracyError | TaskDiedError | MemoryError):
        raise error
    return Check(label, "A level is missing", "inconclusive", str(error) or "out of memory")


def _in_space(study: Study, norm: Norm, symmetric: bool) -> _Prediction:
    q = regularity(study.problem)
    caveat = unmet_hypothesis(study.problem, study.in_time)
    if q <= -1:
        return _Prediction(max(q + (2 if norm == "l2" else 1), 0), caveat=caveat)
    order = predicted_order(study.scheme, norm, q, symmetric)
    return _Prediction(order, _BORDERLINE_LOG_POWER if q == 0 else 0.0, caveat)


def _in_time(study: Study, steppers: Sequence[TimeStepper]) -> _Prediction:
    norm: StepperNorm = "max" if study.in_time == "max" else "fixed"
    order = min(stepper.order_on(study.problem, study.t, norm) for stepper in steppers)
    jumps = [time for time in study.problem.breakpoints if 0 < time < study.t]
    missed = any(not np.isclose(s.grid(study.t), time).any() for s in steppers for time in jumps)
    caveat = "the source jumps between two steps, which makes errors erratic" if missed else ""
    if norm == "max" and not caveat:
        caveat = "the largest error reaches its order only once λ τ^α is small; try far more steps"
    return _Prediction(order, caveat=caveat)


def _with_time_error(
    space: _Prediction, study: Study, cells: Sequence[int], steppers: Sequence[TimeStepper]
) -> _Prediction:
    if len(steppers) == 1:
        caveat = "the number of steps is fixed, so the time error may dominate"
        return replace(space, caveat=space.caveat or caveat)
    if not steppers:
        return space
    pace = np.polyfit(np.log(cells), np.log([stepper.steps for stepper in steppers]), 1)[0]
    time = _in_time(study, steppers)
    order = min(space.order, max(float(pace), 0.0) * time.order)
    return replace(space, order=order, caveat=space.caveat or time.caveat)


def _judge_norm(
    study: Study, norm: Norm, levels: Sequence[Level], prediction: _Prediction, size_name: str
) -> Check:
    title = f"{_NAMES[norm]} error {_WHEN[study.in_time].format(study.t)}"
    measured, unresolved = {}, []
    for level in levels:
        try:
            measured[level.size] = getattr(level.errors, norm)
        except AccuracyError as error:
            unresolved.append(f"Left out {size_name} = {level.size:.4g}: {error}.")
    sizes, errors = list(measured), list(measured.values())
    if prediction.order <= 0 or math.inf in errors:
        reason = f"no convergence is predicted: {prediction.caveat or 'the data are too rough'}"
        evidence = Evidence(_NAMES[norm], "inconclusive", reason, sizes, errors, size_name)
    else:
        verdict = judge(sizes, errors, prediction.order, prediction.log_power)
        evidence = Evidence.from_verdict(_NAMES[norm], verdict, size_name)
        caveat = prediction.caveat or _erratic(study.problem, verdict)
        if (
            size_name == "h"
            and min(sizes, default=math.inf) < _FINEST * study.problem.domain.bounds.sides.min()
        ):
            caveat = caveat or "on meshes this fine, round-off in the matrices may dominate"
        if caveat and not verdict:
            reason = f"{verdict.reason}; but {caveat}"
            evidence = replace(evidence, status="inconclusive", reason=reason)
    if unresolved:
        status = worst_status([evidence.status, "inconclusive"])
        evidence = replace(evidence, status=status, reason=f"{evidence.reason}. {unresolved[-1]}")
    return Check.from_evidence(norm, title, [evidence])


def _erratic(problem: Problem, verdict: Verdict) -> str:
    """A caveat if the orders have not settled, and a measure's position may be why."""
    orders = [level.order for level in verdict.levels[1:]]
    unsettled = len(orders) > 1 and abs(orders[-1] - orders[-2]) > _SETTLED
    if unsettled and any(isinstance(part, Measure) for part in problem.spatial_parts):
        return "the error depends on where the source falls within its cells; add finer levels"
    return ""
