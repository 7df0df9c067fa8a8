"""The orders in h of solutions on a row of meshes.

With one solution a mesh, time error cannot be told from a fault. What time error could explain is
inconclusive, as long as the orders hold or the files have the steps to explain it.
"""

import math
from dataclasses import replace

import numpy as np

from fracverify.battery.own_meshes.comparing import Comparison, nearest_of_ours, resolved
from fracverify.measure.orders import Norm, regularity
from fracverify.measure.study import Level, Study
from fracverify.measure.study_verdicts import Prediction, judge_norm, predicted
from fracverify.problems.domains import Box
from fracverify.problems.spatial import Function, SineSeries
from fracverify.verdicts.refinement import FEWEST_LEVELS
from fracverify.verdicts.results import Check, LeftOut

SIZE_FACTOR = 2.5
_ABOVE_NOISE = 5.0
# Solutions that differ by less than this part of their error show the same orders.
_SAME_ERROR = 0.03
_SAME_ORDER = 0.05
_NEARLY = 0.8
HINT = (
    "If the number of steps is fixed, this may be a plateau from time error: take many more, or "
    "save every step, so that it can be told from a fault. Otherwise compare the problem, --alpha "
    "and the time with your program, and then look for a fault."
)


def expected(study: Study, norm: Norm, degree: int) -> Prediction:
    """The order of Galerkin's method with elements of that degree, as far as u is smooth."""
    problem, linear = study.problem, predicted(study, norm)
    if degree == 1:
        return linear
    parts, q, full = problem.spatial_parts, regularity(problem), degree + (norm == "l2")
    has_kinks = any(problem.kinks(axis) for axis in range(problem.dim))
    is_smooth = not has_kinks and q > 0 and all(isinstance(p, Function | SineSeries) for p in parts)
    if (problem.exact and not has_kinks) or (is_smooth and problem.dim == 1):
        return replace(linear, order=full, log_power=0.0)
    is_laplacian = isinstance(problem.coefficient, float) and isinstance(problem.reaction, float)
    if q <= 0 or problem.features or not is_laplacian or not isinstance(problem.domain, Box):
        return linear
    if q == 1:  # finitely many eigenfunctions
        return replace(linear, order=full)
    # At a right angle u has a part ρ² ln ρ, and so just misses H³. A jump of f leaves H^(5/2).
    if is_smooth:
        return replace(linear, order=linear.order + 1, log_power=0.5)
    return replace(linear, order=linear.order + min(q, 0.5))


def order_check(
    study: Study, norm: Norm, found: list[Comparison], stated: float | None
) -> Check | LeftOut:
    if norm == "h1" and regularity(study.problem) <= -1:
        return LeftOut(norm, "the solution has no gradient in L2")
    degree = found[-1].submission.space.degree
    prediction = expected(study, norm, degree) if stated is None else Prediction(stated)
    clear = [c for c in found if not is_blurred(c, norm)]
    check = judge_norm(study, norm, [Level(c.h, c.errors) for c in clear], prediction)
    if len(clear) < min(FEWEST_LEVELS, len(found)):
        reason = "rounding limits the verdict: too few errors stand clear of it; save more digits"
        return replace(check, reason=reason, evidence=())
    if check.status != "pass" and stated is None and _keeps_pace(study, norm, clear, prediction):
        reason = (
            f"the order {prediction.order:.4g} does not yet show on these meshes, but the error "
            "falls as fast as ours does on them"
        )
        evidence = replace(check.evidence[0], status="pass", reason=reason)
        return Check.from_evidence(check.id, check.title, [evidence])
    if (
        check.status == "fail"
        and stated is None
        and (twin := _twin(study, norm, found, prediction))
    ):
        # Ours would miss the order too, so the miss says nothing against the solver.
        hint = (
            f"The errors of {twin} are alike on these meshes, so they or the scheme hide "
            "the order. Refine everywhere by one rule, and add finer meshes."
        )
        return undecided(check, "", hint)
    hint = f"{HINT} If the steps grow with the mesh, give the order that results by --{norm}-order."
    if degree > 1:
        hint += f" The cells have degree {degree}; do the same if your elements have a lower one."
    return replace(check, hint=hint if len(clear) >= FEWEST_LEVELS else "")


def undecided(check: Check, cause: str, hint: str) -> Check:
    evidence = [replace(e, status="inconclusive", reason=cause + e.reason) for e in check.evidence]
    return Check.from_evidence(check.id, check.title, evidence, hint=hint)


def _keeps_pace(study: Study, norm: Norm, found: list[Comparison], prediction: Prediction) -> bool:
    """Whether the errors come near the order, and settle at a small multiple of ours."""
    errors = np.array([[resolved(e, norm) for e in (c.errors, c.our_errors)] for c in found[-3:]])
    if len(found) < FEWEST_LEVELS or not (np.isfinite(errors) & (errors > 0)).all():
        return False
    refinements = np.diff(np.log([c.h for c in found[-3:]]))
    theirs, ours = np.diff(np.log(errors.T)) / refinements
    behind = ours - theirs
    is_alike = behind.max() <= _SAME_ORDER and _ours_misses(study, norm, found, prediction)
    # A fault falls ever further behind, while the gap that a next power of h leaves closes like h.
    closing = behind[0] * np.exp(_NEARLY * refinements.mean())
    return bool(
        refinements.max() < -math.log(1.15)
        and theirs[-1] >= _NEARLY * prediction.order
        and errors[-1, 0] <= SIZE_FACTOR * errors[-1, 1]
        # An error that falls faster than ours may be cancelled by a fault.
        and abs(behind[1]) <= 2 * _SAME_ORDER
        and (is_alike or abs(behind[1]) < closing)
    )


def _twin(study: Study, norm: Norm, found: list[Comparison], prediction: Prediction) -> str:
    """The solution of ours that misses the order in the same way, or nothing."""
    name = nearest_of_ours(found)
    if not name or len(found) < FEWEST_LEVELS:
        return ""
    if found[-1].submission.is_p1:
        same = all(c.distance(name) < _SAME_ERROR * c.error + c.noise["l2"] for c in found)
        return name if same else ""
    is_near = all(c.error <= SIZE_FACTOR * c.our_error for c in found)
    return name if is_near and _ours_misses(study, norm, found, prediction) else ""


def _ours_misses(study: Study, norm: Norm, found: list[Comparison], prediction: Prediction) -> bool:
    ours = [Level(c.h, c.our_errors) for c in found if c.our_errors]
    return judge_norm(study, norm, ours, prediction).status != "pass"


def is_blurred(found: Comparison, norm: Norm) -> bool:
    return resolved(found.errors, norm) < _ABOVE_NOISE * found.noise[norm]
