"""What whole histories tell: the order in time, and how large the time error may be."""

import contextlib
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import KDTree

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError, InputError
from fracverify.battery.own_meshes.comparing import Comparison, limits_in_h, nearest_of_ours
from fracverify.battery.own_meshes.matching import Submission
from fracverify.fem.meshes import make_mesh
from fracverify.measure.study import Study
from fracverify.problems.problem import Problem
from fracverify.solvers.bdf import BDF
from fracverify.solvers.l1 import L1
from fracverify.solvers.solve import solve
from fracverify.verdicts.refinement import FEWEST_LEVELS
from fracverify.verdicts.results import Check, LeftOut
from fracverify.verdicts.verdict import judge

# Of L1 on equal steps, for solutions that start like t^α.
USUAL_ORDER = 1.0
_ABOVE_OURS = 3.0
_FAR_BELOW_OURS = 0.05
_LARGEST_LAG = 0.02
_MOST_STEPS = 512
_CELLS = {1: 32, 2: 8, 3: 4}
_SETTLED = 0.25
_HINT = (
    "Each stored time is taken for one step. If your scheme has another order at a fixed time, "
    "give it by --time-order; for solutions that start like t^α, most have 1 on equal steps."
)
_MORE_STEPS = "add a run with twice the steps"
_ONE_MESH = "add three or more runs on one mesh, each with twice the steps"


def pace(found: Sequence[Comparison]) -> float:
    """The power of h that the step follows: 0 if it is fixed, or unknown."""
    steps = [c.submission.steps for c in found]
    if len(found) < 2 or min(steps) < 2 or (np.diff(steps) <= 0).any():
        return 0.0
    return float(-np.polyfit(np.log([c.h for c in found[-3:]]), np.log(steps[-3:]), 1)[0])


def time_allowance(study: Study, found: Comparison, is_refined: bool) -> float:
    """The L² error that a right first-order scheme may have on the stored times.

    It is 0 unless they look like a solver's steps. A scheme may lag by a step; but unless the step
    `is_refined`, so that the errors must fall with it, that excuses only a small error.
    """
    times = np.array(found.submission.stored.history) / study.t
    if len(times) < FEWEST_LEVELS:
        return 0.0
    even = np.arange(1, len(times) + 1) / len(times)
    grading = max(1.0, round(math.log(times[0]) / math.log(even[0]), 2))
    if len(times) < 8 and not np.allclose(times, even**grading, rtol=0.05):
        return 0.0
    ours, lag = _our_time_errors(study, len(times), grading)
    return (
        _ABOVE_OURS * ours + min(1.5 * lag, math.inf if is_refined else _LARGEST_LAG)
    ) * found.size


def _our_time_errors(study: Study, steps: int, grading: float = 1.0) -> tuple[float, float]:
    """That of our worst stepper, and the change in one step, both relative to the solution."""
    taken = min(steps, _MOST_STEPS)
    ours, lag = _stepped(study.problem, study.t, taken, grading)
    return ours * taken / steps, lag * taken / steps


@lru_cache(maxsize=16)
def _stepped(problem: Problem, t: float, steps: int, grading: float) -> tuple[float, float]:
    """The time error hardly depends on the mesh, so a coarse one will do."""
    mesh, errors, lag = make_mesh(problem.domain, _CELLS[problem.dim]), [], 1 / steps
    with contextlib.suppress(InputError, AccuracyError):
        before, exact = solve(problem, mesh, [t * (1 - 1 / steps) ** grading, t])
        size = float(np.linalg.norm(exact)) or 1.0
        lag = float(np.linalg.norm(exact - before)) / size
        for make in (lambda: L1(steps, grading), lambda: BDF(steps, 1))[: 1 + (grading == 1)]:
            with contextlib.suppress(InputError):
                stepped = solve(problem, mesh, t, stepper=make())
                errors.append(float(np.linalg.norm(stepped - exact)) / size)
    return max(errors, default=lag / _ABOVE_OURS), lag


def order_with_the_mesh(
    study: Study, found: list[Comparison], stated: float | None, space_order: float
) -> Check | LeftOut:
    """From the distances to our solutions on the same meshes, which are exact in time."""
    power, name, order = pace(found), nearest_of_ours(found), stated or USUAL_ORDER

    def unseen(cause: str) -> Check | LeftOut:
        reason = f"{cause}; to judge the order in time, {_ONE_MESH}"
        return (
            Check("time", _title(study), "inconclusive", reason)
            if stated
            else LeftOut("time", reason)
        )

    if not power or len(found) < FEWEST_LEVELS:
        return unseen("the files do not hold three histories with more and more steps")
    if not name:
        return unseen("we have no solution of our own to hold against these")
    sizes = [study.t / c.submission.steps for c in found]
    distances = [c.distance(name) for c in found]
    if distances[-1] < 5 * found[-1].noise["l2"] + 1e-9 * found[-1].size:
        return unseen("the time error is too small to be seen")
    verdict = judge(sizes, distances, order)
    evidence = verdict.evidence("time", "τ", f"distance from {name}")
    # The distance holds the difference between two schemes in space too, with either sign.
    in_space = space_order / power
    if verdict and verdict.observed_order > in_space - _SETTLED / power:
        # What is like neither h^p nor h^(p + 2) could be a time error of a lower order.
        first, second = limits_in_h(found, name, space_order)
        next_term = first * (found[-1].h / found[-3].h) ** (space_order / 2 + 1)
        share = _FAR_BELOW_OURS if order > USUAL_ORDER else _ABOVE_OURS
        ours, _ = _our_time_errors(study, found[-1].submission.steps)
        if abs(second - next_term) > share * ours:
            return unseen("the error in space hides the order in time")
    elif not verdict:
        low, high = sorted([order, in_space])
        of_both = judge(sizes, distances, low, next_order=high if high > low else None)
        if in_space < order and of_both.status != "fail":
            return unseen("the error in space hides the order in time")
        if not verdict.observed_order > order / 5:
            return unseen("an error that does not fall with the step hides the order in time")
        # Errors in space and in time may cancel.
        if abs(evidence.orders[-1] - evidence.orders[-2]) > _SETTLED or of_both.status != "fail":
            if not stated and distances[-1] < found[-1].our_error:
                return unseen("the time error is small, and its order has not settled")
            evidence = replace(
                evidence, status="inconclusive", reason=f"{evidence.reason}; or {_ONE_MESH}"
            )
    return Check.from_evidence("time", _title(study), [evidence], hint=_HINT)


def order_on_one_mesh(
    study: Study, runs: Sequence[Submission], ours: Iterable[Array], order: float
) -> tuple[Check, Submission, float]:
    """From the differences between runs, in which the error in space cancels.

    `ours` are solutions on that mesh that are exact in time. Also returns the runs' limit as the
    step tends to 0, and the L² time error of the last run.
    """
    last, sizes = runs[-1], np.array([study.t / run.steps for run in runs])
    values = [_in_order_of(last, run) for run in runs]
    gaps = np.array([last.space.norm(a - b) for a, b in itertools.pairwise(values)])
    if gaps[-1] < 5 * last.space.noise(last.rounding)[0] + 1e-12 * last.space.norm(last.values):
        reason = "the runs differ only by rounding; take fewer steps, or save more digits"
        return Check("time", _title(study), "inconclusive", reason), last, 0.0
    seen = _order_of_gaps(sizes[-3:], gaps[-2:])
    # If the error is C τ^p, a gap is the part 1 − (τ₂ / τ₁)^p of it.
    shrink = (sizes[1:] / sizes[:-1]) ** max(seen, order / 4)
    errors = gaps / (1 - shrink)
    remaining = float(errors[-1] * shrink[-1])
    if len(errors) >= FEWEST_LEVELS:
        evidence = judge(sizes[:-1], errors, order).evidence("time", "τ", "time error")
    else:
        verdict = judge(sizes, (sizes / sizes[0]) ** seen, order)
        evidence = replace(verdict.evidence("time", "τ", "time error"), y=[*errors, remaining])
    if evidence.status != "pass":
        # Terms that cancel lower the order too, but leave less than a right scheme's error.
        usual = _our_time_errors(study, last.steps)[0] * last.steps ** (USUAL_ORDER - order)
        is_large = remaining > _ABOVE_OURS * usual * last.space.norm(last.values)
        if len(errors) >= FEWEST_LEVELS:
            may_fail = is_large or abs(evidence.orders[-1] - evidence.orders[-2]) < _SETTLED / 2
        else:  # with no second order to confirm it, only a wide miss fails
            is_steady = np.dot(values[1] - values[0], values[2] - values[1]) > 0
            may_fail = is_large and is_steady and 0.2 < seen < 0.7 * order
        if not may_fail:
            reason = f"observed order {seen:.2f}, expected at least {order:.4g}; {_MORE_STEPS}"
            evidence = replace(evidence, status="inconclusive", reason=reason)
    limit = values[-1] + (values[-1] - values[-2]) * shrink[-1] / (1 - shrink[-1])
    for exact in ours if evidence.status != "pass" else ():
        # If the scheme in space is one of ours, the errors themselves are known.
        known = [last.space.norm(u - exact) for u in values]
        is_the_limit = last.space.norm(limit - exact) < _SETTLED * known[-1]
        if is_the_limit and (verdict := judge(sizes, known, order)):
            evidence = verdict.evidence("time", "τ", "time error")
    check = Check.from_evidence("time", _title(study), [evidence], hint=_HINT)
    return check, replace(last, values=limit), remaining


def _order_of_gaps(sizes: Array, gaps: Array) -> float:
    def mismatch(order: float) -> float:
        first, second = np.diff((sizes / sizes[0]) ** order)
        return float(first * gaps[1] - second * gaps[0])

    if mismatch(0.01) * mismatch(12) < 0:
        return float(brentq(mismatch, 0.01, 12))
    return 12.0 if mismatch(12) > 0 else 0.0


def _in_order_of(last: Submission, run: Submission) -> Array:
    distances, nearest = KDTree(run.space.points.T).query(last.space.points.T)
    if distances.max() > 1e-3 * last.space.h:
        raise InputError(
            f"{run.name} and {last.name} have different meshes of one size; to judge the order "
            "in time, change only the steps"
        )
    return np.asarray(run.values[nearest])


def _title(study: Study) -> str:
    return f"Order in time at t = {study.t:g}"
