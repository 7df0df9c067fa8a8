"""The orders that a study should show, and the verdict on its levels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fracverify.base.errors import AccuracyError
from fracverify.fem.meshes import is_symmetric
from fracverify.measure.orders import (
    Norm,
    corner_jump,
    predicted_order,
    regularity,
    unmet_hypothesis,
)
from fracverify.measure.study import Level, Study
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Measure
from fracverify.solvers.excitations import Excitation
from fracverify.solvers.semidiscrete import STEPPING_TOLERANCE, is_exact_in_time
from fracverify.solvers.stepper import Norm as StepperNorm
from fracverify.verdicts.results import Check, Evidence, worst_status
from fracverify.verdicts.verdict import Verdict, judge

_WHEN = {"fixed": "at t = {:g}", "l2": "in L2(0, {:g})", "max": "at its largest up to t = {:g}"}
# Data on the edge of L² make the error h² ℓ_h^½, well within the theorems' ℓ_h².
_BORDERLINE_LOG_POWER = 0.5
# Of the domain's width. Round-off grows like 1e-17 / h², and meets the error h² near here.
_FINEST = 1e-4
_DIED_OUT = 5.0
_SETTLED = 0.02  # change between the last two orders


@dataclass(frozen=True)
class Prediction:
    """A `caveat` says why a miss would refute nothing."""

    order: float
    log_power: float = 0.0
    caveat: str = ""
    floor: float | None = None


def predicted(study: Study, norm: Norm) -> Prediction:
    if study.in_time_only:
        return _in_time(study)
    space = _in_space(study, norm)
    if len(study.steppers) == 1:
        caveat = "the number of steps is fixed, so the time error may dominate"
        return replace(space, caveat=space.caveat or caveat)
    if not study.steppers:
        return space
    pace = np.polyfit(np.log(study.cells), np.log([each.steps for each in study.steppers]), 1)[0]
    time = _in_time(study)
    order = min(space.order, max(float(pace), 0.0) * time.order)
    return replace(space, order=order, caveat=space.caveat or time.caveat)


def _meets_the_condition(study: Study) -> bool:
    """On Q_h: by symmetry, which a coarse mesh of the family shows, or nearly so (Remark 4.1)."""
    if study.scheme == "galerkin" or (study.family, study.problem.dim) == ("almost-symmetric", 1):
        return True
    return is_symmetric(study.mesh(min(max(study.cells), 4)))


def _in_space(study: Study, norm: Norm) -> Prediction:
    """The wider equations smooth by two derivatives as the paper's does, and keep its orders."""
    problem = study.problem
    q, caveat = regularity(problem), unmet_hypothesis(problem, study.in_time)
    if corner_jump(problem, study.t):
        q, caveat = min(q, -1), "the Dirichlet data jump at a corner, so u is not in H1"
    if q <= -1:
        return Prediction(max(q + (2 if norm == "l2" else 1), 0), caveat=caveat)
    order = predicted_order(study.scheme, norm, q, _meets_the_condition(study))
    # Data that do not fit where a fixed side meets a free one put r ln r into u, as in Table 7.
    sides = problem.boundary.values()
    mixed = len({side.kind == "dirichlet" for side in sides if side.kind != "periodic"}) > 1
    corners = problem.dim > 1 and mixed and not all(side.is_homogeneous for side in sides)
    log_power = _BORDERLINE_LOG_POWER if q == 0 or (corners and not problem.exact) else 0.0
    return Prediction(order, log_power, caveat or _unresolved_waves(study))


def _unresolved_waves(study: Study) -> str:
    """A caveat if a mode that still swings at t is out of phase on the finest three meshes."""
    problem = study.problem
    if problem.alpha <= 1 or not study.levels:
        return ""
    # A mode has the phase λ^(1/α) t, and has died out once that times |cos(π/α)| is large.
    phase = _DIED_OUT / max(-math.cos(math.pi / problem.alpha), 1e-9)
    age = study.t - max(time for time in problem.breakpoints if time < study.t)
    rate = abs(problem.time_operator.symbol(np.array(phase / age + 0j)))
    k = np.abs(problem.coefficient_at(problem.domain.sample(50))).max()
    if phase * rate / k * study.levels[-3:][0].size ** 2 / 12 < 1:
        return ""
    return "waves that these meshes do not resolve have not died out yet; add finer levels"


def _in_time(study: Study) -> Prediction:
    steppers = study.steppers
    norm: StepperNorm = "max" if study.in_time == "max" else "fixed"
    order = min(stepper.order_on(study.problem, study.t, norm) for stepper in steppers)
    # Lags tell apart the jumps just before t, whose times round to it.
    problem = study.problem
    terms = [*problem.source, *(term for side in problem.boundary.values() for term in side.terms)]
    lags = [
        lag
        for profile, _ in terms
        for lag in Excitation(problem.time_operator, profile).lags(np.array([study.t]))[0]
        if 0 < lag < study.t
    ]
    missed = any(
        not np.isclose(study.t - stepper.grid(study.t), lag, rtol=1e-9, atol=0).any()
        for stepper in steppers
        for lag in lags
    )
    caveat = "the data jump between two steps, which makes errors erratic" if missed else ""
    if norm == "max" and not caveat:
        caveat = "the largest error reaches its order only once λ τ^α is small; try far more steps"
    floor = None if is_exact_in_time(problem) else STEPPING_TOLERANCE
    return Prediction(order, caveat=caveat, floor=floor)


def judge_norm(
    study: Study, norm: Norm, levels: Sequence[Level], prediction: Prediction, unit: float = 1.0
) -> Check:
    """`unit` is the size of the solution."""
    title = f"{norm.upper()} error {_WHEN[study.in_time].format(study.t)}"
    size_name = "τ" if study.in_time_only else "h"
    measured, unresolved = {}, []
    for level in levels:
        try:
            measured[level.size] = getattr(level.errors, norm)
        except AccuracyError as error:
            unresolved.append(f"Left out {size_name} = {level.size:.4g}: {error}.")
    sizes, errors = list(measured), list(measured.values())
    if prediction.order <= 0 or math.inf in errors:
        reason = f"no convergence is predicted: {prediction.caveat or 'the data are too rough'}"
        evidence = Evidence(norm.upper(), "inconclusive", reason, sizes, errors, size_name)
        unresolved.clear()
    elif not sizes:
        evidence = Evidence(norm.upper(), "inconclusive", "no level could be measured")
    else:
        order, log_power, floor = prediction.order, prediction.log_power, prediction.floor
        verdict = judge(sizes, np.divide(errors, unit), order, log_power, floor=floor)
        evidence = verdict.evidence(norm.upper(), size_name)
        evidence = replace(evidence, y=[unit * error for error in evidence.y])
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
