"""The checks of solutions on a row of meshes.

With one solution a mesh, time error cannot be told from a fault. What time error could explain is
inconclusive, as long as the orders hold or the files have the steps to explain it.
"""

import math
from dataclasses import replace

import numpy as np

from fracverify.battery.own_meshes.comparing import (
    INTERPOLANT,
    Comparison,
    nearest_of_ours,
    resolved,
)
from fracverify.measure.orders import Norm, regularity
from fracverify.measure.study import Level, Study
from fracverify.measure.study_verdicts import Prediction, judge_norm, predicted
from fracverify.problems.domains import Box
from fracverify.problems.spatial import Function, SineSeries
from fracverify.verdicts.refinement import FEWEST_LEVELS
from fracverify.verdicts.results import Check, Evidence, LeftOut, Status

SIZE_FACTOR = 2.5
_FAR_TOO_LARGE = 4 * SIZE_FACTOR
_ABOVE_NOISE = 5.0
_ON_BOUNDARY = 1e-4
# Half of what a factor that is wrong by 0.1% leaves.
_LARGEST_PLATEAU = 5e-4
_STALLED_ORDER = 0.25
# Solutions that differ by less than this part of their error show the same orders.
_SAME_ERROR = 0.03
_SAME_ORDER = 0.05
_NEARLY = 0.8
_HINT = (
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
    hint = (
        f"{_HINT} If the steps grow with the mesh, give the order that results by --{norm}-order."
    )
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
    refinements = np.diff(np.log(_sizes(found[-3:])))
    theirs, ours = np.diff(np.log(errors.T)) / refinements
    behind = ours - theirs
    levels = [Level(c.h, c.our_errors) for c in found if c.our_errors]
    is_alike = (
        behind.max() <= _SAME_ORDER and judge_norm(study, norm, levels, prediction).status != "pass"
    )
    # A fault falls ever further behind.
    catches_up = behind[0] > 0 and abs(behind[1]) <= min(behind[0] / 2, 2 * _SAME_ORDER)
    return bool(
        refinements.max() < -math.log(1.15)
        and theirs[-1] >= _NEARLY * prediction.order
        and errors[-1, 0] <= SIZE_FACTOR * errors[-1, 1]
        and (is_alike or catches_up)
    )


def _twin(study: Study, norm: Norm, found: list[Comparison], prediction: Prediction) -> str:
    """The solution of ours that misses the order in the same way, or nothing."""
    name = nearest_of_ours(found)
    if not name or len(found) < FEWEST_LEVELS:
        return ""
    if found[-1].submission.is_p1:
        same = all(c.distance(name) < _SAME_ERROR * c.error + c.noise["l2"] for c in found)
        return name if same else ""
    ours = [Level(c.h, c.our_errors) for c in found if c.our_errors]
    is_near = all(c.error <= SIZE_FACTOR * c.our_error for c in found)
    return name if is_near and judge_norm(study, norm, ours, prediction).status != "pass" else ""


def is_blurred(found: Comparison, norm: Norm) -> bool:
    return resolved(found.errors, norm) < _ABOVE_NOISE * found.noise[norm]


def size_check(
    study: Study, found: list[Comparison], stated: float | None, in_time: list[float]
) -> Check | LeftOut:
    """`in_time` is the part of each error that is put down to the time steps."""
    if (
        stated is not None
        and stated < expected(study, "l2", found[-1].submission.space.degree).order
    ):
        return LeftOut("size", "errors of a lower order than ours cannot be compared with ours")
    if not found[-1].ours:
        return LeftOut("size", "we have no solution of our own to hold against these")
    errors = np.array([c.error - c.noise["l2"] for c in found]) - in_time
    ratios = np.maximum(errors, 0) / [c.our_error + 1e-12 * c.size for c in found]
    worst = ratios[-2:].max()
    status: Status = (
        "pass" if worst <= SIZE_FACTOR else "fail" if worst > _FAR_TOO_LARGE else "inconclusive"
    )
    ours = "that of interpolation" if INTERPOLANT in found[-1].ours else "ours"
    reason = (
        f"the L2 error{', less the time error,' * any(in_time)} is {worst:.3g} times {ours} on the "
        f"same mesh; up to {SIZE_FACTOR:g} passes"
    )
    if math.isnan(worst):
        reason = "the reference is too coarse to compare the errors on the finest meshes"
    evidence = Evidence("size", status, reason, _sizes(found), ratios.tolist(), "h", "error ÷ ours")
    return Check.from_evidence("size", "Size of the error", [evidence], hint=_HINT)


def plateau_check(found: list[Comparison], in_time: float | None = None) -> Check | LeftOut:
    """A wrong factor hides in the error on coarse meshes, but not in the distance from ours.

    One mesh will do for a limit in time, which may be off by `in_time`.
    """
    if len(found) < FEWEST_LEVELS and in_time is None:
        return LeftOut("plateau", f"it needs {FEWEST_LEVELS} meshes")
    if not (name := nearest_of_ours(found)):
        return LeftOut("plateau", "we have no solution of our own to hold against these")
    sizes, distances = _sizes(found), [c.distance(name) / c.size for c in found]
    largest = _LARGEST_PLATEAU + (in_time or 0.0) / found[-1].size
    falls = (
        in_time is None
        and distances[-1] < distances[-3] * (sizes[-1] / sizes[-3]) ** _STALLED_ORDER
    )
    status: Status = "pass" if falls or distances[-1] <= largest else "inconclusive"
    reason = f"the relative distance from {name} is {distances[-1]:.1e}"
    if status != "pass":
        reason += ", and does not fall with h" * (in_time is None) + f"; up to {largest:.0e} passes"
    evidence = Evidence("plateau", status, reason, sizes, distances, "h", "distance")
    hint = _HINT if in_time is None else "Add two finer meshes, to see whether it falls with h."
    return Check.from_evidence("plateau", "Distance from our solution", [evidence], hint=hint)


def boundary_check(found: list[Comparison]) -> Check | LeftOut:
    data = found[-1].submission.prescribed
    if np.isnan(data).all():
        return LeftOut("boundary", "the problem prescribes no boundary values")
    are_zero, sizes = not np.nan_to_num(data).any(), _sizes(found)
    largest = []
    for c in found:
        values, ours = c.submission.values, next(iter(c.ours.values()), c.submission.values)
        gap = np.nanmax(np.abs(values - c.submission.prescribed), initial=0)
        gap -= 0 if are_zero else min(gap, c.submission.rounding)
        largest.append(float(gap / (np.abs(ours).max() or 1.0)))
    reason = (
        f"they are off by {max(largest):.1e} of the solution's maximum; "
        f"up to {_ON_BOUNDARY:.0e} passes"
    )
    # Data that are projected, not interpolated, are off by about h².
    falls = len(found) > 1 and largest[-1] < largest[0] * (sizes[-1] / sizes[0]) ** 1.5
    reason += "" if are_zero else ", and so does an error that falls like h²"
    holds = max(largest) <= _ON_BOUNDARY or (falls and not are_zero)
    evidence = Evidence.from_condition("boundary", holds, reason, sizes, largest)
    hint = "The boundary values are not imposed, or the values are not in the order of the points."
    return Check.from_evidence("boundary", "Boundary values", [evidence], hint=hint)


def _sizes(found: list[Comparison]) -> list[float]:
    return [c.h for c in found]
