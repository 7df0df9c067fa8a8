"""The checks of how large an error is: beside ours, in the limit, and on the boundary."""

import math

import numpy as np

from fracverify.battery.own_meshes.comparing import (
    INTERPOLANT,
    Comparison,
    limits_in_h,
    nearest_of_ours,
)
from fracverify.battery.own_meshes.in_space import HINT, SIZE_FACTOR, expected
from fracverify.measure.study import Study
from fracverify.verdicts.refinement import FEWEST_LEVELS
from fracverify.verdicts.results import Check, Evidence, LeftOut, Status

_FAR_TOO_LARGE = 4 * SIZE_FACTOR
_ON_BOUNDARY = 1e-4
# Half of what a factor that is wrong by 0.1% leaves.
_LARGEST_PLATEAU = 5e-4
_STALLED_ORDER = 0.25
# Added to the error, this part of it costs a third of an order; taken off, it would go unseen.
_CANCELLED = 0.25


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
    evidence = Evidence(
        "size", status, reason, [c.h for c in found], ratios.tolist(), "h", "error ÷ ours"
    )
    return Check.from_evidence("size", "Size of the error", [evidence], hint=HINT)


def plateau_check(
    found: list[Comparison], order: float, in_time: float | None = None
) -> Check | LeftOut:
    """A wrong factor hides in the error on coarse meshes, but not in the distance from ours.

    `order` is that of the error in h. One mesh will do for a limit in time, which may be off by
    `in_time`.
    """
    if len(found) < FEWEST_LEVELS and in_time is None:
        return LeftOut("plateau", f"it needs {FEWEST_LEVELS} meshes")
    if not (name := nearest_of_ours(found)):
        return LeftOut("plateau", "we have no solution of our own to hold against these")
    sizes, distances = [c.h for c in found], [c.distance(name) / c.size for c in found]
    largest = _LARGEST_PLATEAU + (in_time or 0.0) / found[-1].size
    falls = (
        in_time is None
        and distances[-1] < distances[-3] * (sizes[-1] / sizes[-3]) ** _STALLED_ORDER
    )
    status: Status = "pass" if falls or distances[-1] <= largest else "inconclusive"
    reason = f"the relative distance from {name} is {distances[-1]:.1e}"
    if status != "pass":
        reason += ", and does not fall with h" * (in_time is None) + f"; up to {largest:.0e} passes"
    elif falls and (limit := _settled_limit(found, name, order)):
        status = "inconclusive"
        reason += f", but the difference tends to {limit:+.2%} of it as h shrinks, not to 0"
    evidence = Evidence("plateau", status, reason, sizes, distances, "h", "distance")
    hint = HINT if in_time is None else "Add two finer meshes, to see whether it falls with h."
    return Check.from_evidence("plateau", "Distance from our solution", [evidence], hint=hint)


def _settled_limit(found: list[Comparison], name: str, order: float) -> float:
    """A fault that cancels a part of the error even raises the order. 0 if there is none."""
    first, second = limits_in_h(found, name, order).tolist()
    drift = (found[-2].h / found[-1].h) - 1
    is_settled = abs(first - second) < _STALLED_ORDER * drift * abs(second)
    smallest = max(_LARGEST_PLATEAU, _CANCELLED * found[-1].error / found[-1].size)
    return second if is_settled and abs(second) > smallest else 0.0


def boundary_check(found: list[Comparison]) -> Check | LeftOut:
    data = found[-1].submission.prescribed
    if np.isnan(data).all():
        return LeftOut("boundary", "the problem prescribes no boundary values")
    are_zero, sizes = not np.nan_to_num(data).any(), [c.h for c in found]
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
