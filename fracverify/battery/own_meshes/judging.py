"""Judging solutions of one problem on a user's own meshes.

With one solution a mesh, time error cannot be told from a fault. What time error could explain is
inconclusive, as long as the orders hold.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fracverify.base.errors import AccuracyError, InputError
from fracverify.base.parallel import Progress
from fracverify.battery.criteria import SIZE_FACTOR, TOLERANCE
from fracverify.battery.judging import numerical_flaw
from fracverify.battery.own_meshes.submissions import Comparison, Submission, compare
from fracverify.fem.meshes import mesh_size
from fracverify.measure.norms.errors import Errors
from fracverify.measure.orders import NORMS, Norm, predicted_order, regularity
from fracverify.measure.study import Study
from fracverify.measure.study_verdicts import judge_in_space
from fracverify.verdicts.exhibits import Exhibit, MeshPicture, Table
from fracverify.verdicts.refinement import FEWEST_LEVELS
from fracverify.verdicts.results import Check, Evidence, LeftOut, Report, Status

_ABOVE_NOISE = 5.0
_FAR_TOO_LARGE = 4 * SIZE_FACTOR
# Half of what a factor that is wrong by 0.1% leaves.
_LARGEST_PLATEAU = 5e-4
_STALLED_ORDER = 0.25
# Solutions that differ by less than this part of their error show the same orders.
_SAME_ERROR = 0.03
_HINT = (
    "If the number of steps is fixed, this may be a plateau from time error: take many more. "
    "Otherwise compare --alpha and --time with your program, and then look for a fault. The "
    "battery of `fracverify export` tells time error from faults."
)


def judge_submissions(
    study: Study, submissions: Sequence[Submission], orders: Mapping[str, float], progress: Progress
) -> Report:
    """`orders` overrides the predicted order of a norm."""
    problem = study.problem
    title = f"Solutions of {problem.name or 'a problem'}, α = {problem.alpha:g}, t = {study.t:g}"
    flaws = [f"{s.name} {flaw}" for s in submissions if (flaw := numerical_flaw(s.values))]
    if flaws:
        check = Check("values", "Finite values", "fail", "; ".join(flaws))
        return Report("grade", [check], title=title)
    found = []
    for done, submission in enumerate(_coarsest_first(submissions)):
        progress(done, len(submissions), submission.name)
        found.append(compare(study, submission))
    outcomes = [
        *(_order(study, norm, found, orders.get(norm)) for norm in NORMS),
        _size(study, found, orders.get("l2")),
        _plateau(found),
        _boundary(found),
    ]
    checks = [item for item in outcomes if isinstance(item, Check)]
    left_out = [item for item in outcomes if isinstance(item, LeftOut)]
    notes = [f"Reference: {found[0].level.errors.reference}."]
    for norm in NORMS:
        if names := ", ".join(c.submission.name for c in found if _is_blurred(c, norm)):
            notes.append(
                f"Rounding hides the {norm.upper()} error of {names}, which is not judged."
            )
    return Report("grade", checks, left_out, notes, _exhibits(found), title)


def _coarsest_first(submissions: Sequence[Submission]) -> list[Submission]:
    ordered = sorted(submissions, key=lambda submission: submission.mesh.t.shape[1])
    for first, second in itertools.pairwise(ordered):
        if first.mesh.t.shape == second.mesh.t.shape:
            raise InputError(
                f"{first.name} and {second.name} both have h = {mesh_size(first.mesh):.4g}; "
                "give one solution for each mesh size"
            )
    return ordered


def _resolved(errors: Errors, norm: Norm) -> float:
    try:
        return float(getattr(errors, norm))
    except AccuracyError:
        return math.nan


def _order(
    study: Study, norm: Norm, found: Sequence[Comparison], order: float | None
) -> Check | LeftOut:
    if norm == "h1" and regularity(study.problem) <= -1:
        return LeftOut(norm, "the solution has no gradient in L2")
    clear = [c.level for c in found if not _is_blurred(c, norm)]
    check = judge_in_space(study, norm, clear, order)
    if len(clear) < min(FEWEST_LEVELS, len(found)):
        reason = "rounding limits the verdict: too few errors stand clear of it; save more digits"
        return replace(check, reason=reason, evidence=())
    if check.status == "fail" and order is None and (twin := _twin(found)):
        # Our scheme would miss the order too, so the miss says nothing against the solver.
        evidence = [replace(item, status="inconclusive") for item in check.evidence]
        hint = (
            f"Our scheme {twin!r} has the same errors on these meshes, so they or the scheme hide "
            "the order. Refine everywhere by one rule, and add finer meshes."
        )
        return Check.from_evidence(check.id, check.title, evidence, hint=hint)
    hint = (
        f"{_HINT} If the steps grow with the mesh, give the order that results by --{norm}-order."
    )
    return replace(check, hint=hint if len(clear) >= FEWEST_LEVELS else "")


def _twin(found: Sequence[Comparison]) -> str:
    """The scheme of ours that gives nearly these solutions on every mesh, or nothing."""
    scheme = _nearest_scheme(found)
    same = len(found) >= FEWEST_LEVELS and all(
        c.distances[scheme] * c.size < _SAME_ERROR * _resolved(c.level.errors, "l2") + c.noise["l2"]
        for c in found
    )
    return scheme if same else ""


def _is_blurred(found: Comparison, norm: Norm) -> bool:
    return _resolved(found.level.errors, norm) < _ABOVE_NOISE * found.noise[norm]


def _size(study: Study, found: Sequence[Comparison], order: float | None) -> Check | LeftOut:
    q = regularity(study.problem)
    if order is not None and order < (predicted_order("galerkin", "l2", q) if q > -1 else q + 2):
        return LeftOut("size", "errors of a lower order than ours cannot be compared with ours")
    errors = np.array([_resolved(c.level.errors, "l2") - c.noise["l2"] for c in found])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.maximum(errors, 0) / [c.our_error for c in found]
    worst = ratios[-2:].max()
    status: Status = (
        "pass" if worst <= SIZE_FACTOR else "fail" if worst > _FAR_TOO_LARGE else "inconclusive"
    )
    reason = (
        f"the L2 error is {worst:.3g} times ours on the same mesh; up to {SIZE_FACTOR:g} passes"
    )
    if math.isnan(worst):
        reason = "the reference is too coarse to compare the errors on the finest meshes"
    evidence = Evidence("size", status, reason, _sizes(found), ratios.tolist(), "h", "error ÷ ours")
    return Check.from_evidence("size", "Size of the error", [evidence], hint=_HINT)


def _plateau(found: Sequence[Comparison]) -> Check | LeftOut:
    """A wrong factor hides in the error on coarse meshes, but not in the distance from ours."""
    if len(found) < FEWEST_LEVELS:
        return LeftOut("plateau", f"it needs {FEWEST_LEVELS} meshes")
    scheme, sizes = _nearest_scheme(found), _sizes(found)
    distances = [c.distances[scheme] for c in found]
    falls = distances[-1] < distances[-3] * (sizes[-1] / sizes[-3]) ** _STALLED_ORDER
    status: Status = "pass" if falls or distances[-1] <= _LARGEST_PLATEAU else "inconclusive"
    reason = f"the relative distance from our scheme {scheme!r} is {distances[-1]:.1e}"
    if status != "pass":
        reason += f", and does not fall with h; up to {_LARGEST_PLATEAU:.0e} passes"
    evidence = Evidence("plateau", status, reason, sizes, distances, "h", "distance")
    return Check.from_evidence("plateau", "Distance from our solution", [evidence], hint=_HINT)


def _nearest_scheme(found: Sequence[Comparison]) -> str:
    return min(found[0].distances, key=lambda name: sum(c.distances[name] for c in found[-3:]))


def _boundary(found: Sequence[Comparison]) -> Check:
    largest = [c.on_boundary for c in found]
    reason = (
        f"they reach {max(largest):.1e} of the solution's maximum; up to {TOLERANCE:.0e} passes"
    )
    evidence = Evidence.from_condition(
        "boundary", max(largest) <= TOLERANCE, reason, _sizes(found), largest
    )
    hint = "u = 0 is not imposed there, or the values are not in the order of the points."
    return Check.from_evidence("boundary", "Boundary values", [evidence], hint=hint)


def _sizes(found: Sequence[Comparison]) -> list[float]:
    return [c.level.size for c in found]


def _exhibits(found: Sequence[Comparison]) -> list[Exhibit]:
    rows = [
        (
            c.submission.name,
            c.submission.mesh.t.shape[1],
            c.level.size,
            *(_resolved(c.level.errors, norm) for norm in NORMS),
            c.our_error,
        )
        for c in found
    ]
    columns = ["file", "cells", "h", "L2 error", "H1 error", "our L2 error"]
    mesh, scheme = found[-1].submission.mesh, _nearest_scheme(found)
    difference = found[-1].differences[scheme]
    label = f"difference from our scheme {scheme!r}"
    return [
        Table("Errors", columns, rows, ["", "", ".4g", ".3e", ".3e", ".3e"]),
        MeshPicture.from_mesh("Where the error sits", mesh.p, mesh.t, difference, label),
    ]
