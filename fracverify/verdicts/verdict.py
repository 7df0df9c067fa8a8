"""Judging whether errors fall at an expected order. docs/reference/verdicts.md gives the rules."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_number
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.verdicts.decision import Outcome, Target, judge_levels
from fracverify.verdicts.refinement import (
    FEWEST_LEVELS,
    FLOOR_REACH,
    ROUND_OFF,
    count_above,
    detect_floor,
    sorted_levels,
)
from fracverify.verdicts.results import Evidence, Status


@dataclass(frozen=True)
class Level:
    """`order` is measured from the next coarser level, or NaN; a `remark` marks it as unjudged."""

    h: float
    error: float
    order: float
    remark: str = ""


@dataclass(frozen=True)
class Verdict:
    """True only if `status` is "pass". Levels run from coarse to fine; `str` shows their table."""

    status: Status
    observed_order: float
    reason: str
    levels: tuple[Level, ...]
    expected_order: float
    log_power: float
    sharp: bool

    def __bool__(self) -> bool:
        return self.status == "pass"

    def __str__(self) -> str:
        return str(self.evidence(""))

    def evidence(self, label: str, x_label: str = "h", y_label: str = "error") -> Evidence:
        levels = self.levels
        remarks = [level.remark for level in levels]
        return Evidence(
            label,
            self.status,
            self.reason,
            x=[level.h for level in levels],
            y=[level.error for level in levels],
            x_label=x_label,
            y_label=y_label,
            orders=[level.order for level in levels],
            remarks=remarks if any(remarks) else (),
            expected_order=self.expected_order,
            observed_order=None if math.isnan(self.observed_order) else self.observed_order,
            log_power=self.log_power,
            sharp=self.sharp,
        )


def judge(
    h: ArrayLike,
    errors: ArrayLike,
    order: float,
    log_power: float = 0,
    sharp: bool = False,
    *,
    floor: float | None = None,
    tolerance: float | None = None,
    next_order: float | None = None,
) -> Verdict:
    """Whether `errors` behave like C h^order |ln h|^log_power, or better, as h tends to 0.

    The levels may come in any order and with any ratios; three or more are needed. With `sharp`,
    an order that is too high fails too. Errors at or below `floor` on the finest levels are not
    judged; by default only errors that stall below 2e-10 are taken for round-off. The order may
    miss by `tolerance`, by default min(0.05 + 0.025 order, 0.3 order). With `next_order`,
    the errors may hold a second term of that higher order, of either sign.
    """
    sizes, values = sorted_levels(h, errors)
    target = _target(order, log_power, sharp, tolerance, next_order)
    if floor is not None and (floor := finite_number(floor, "floor")) < 0:
        raise InputError(f"floor must not be negative, got {floor:g}")
    orders = np.full(sizes.size, np.nan)
    orders[1:] = np.diff(target.log_errors(sizes, values)) / np.diff(np.log(sizes))
    remarks = [""] * sizes.size
    if (broken := np.flatnonzero(~np.isfinite(values))).size:
        outcome = Outcome("fail", f"the error is {values[broken[0]]} at h = {sizes[broken[0]]:g}")
    else:
        floor = (
            detect_floor(values, orders, target.order, target.tolerance) if floor is None else floor
        )
        outcome, remarks = _judge_above_floor(sizes, values, floor, target)
    levels = tuple(map(Level, sizes.tolist(), values.tolist(), orders.tolist(), remarks))
    return Verdict(
        outcome.status,
        outcome.observed,
        outcome.reason,
        levels,
        target.order,
        target.log_power,
        target.sharp,
    )


def assert_order(
    h: ArrayLike,
    errors: ArrayLike,
    order: float,
    log_power: float = 0,
    sharp: bool = False,
    *,
    floor: float | None = None,
    tolerance: float | None = None,
    next_order: float | None = None,
) -> Verdict:
    """Like `judge`, but anything short of a pass raises AssertionError with the table."""
    __tracebackhide__ = True
    verdict = judge(
        h, errors, order, log_power, sharp, floor=floor, tolerance=tolerance, next_order=next_order
    )
    if not verdict:
        raise AssertionError(str(verdict))
    return verdict


def _target(
    order: float, log_power: float, sharp: bool, tolerance: float | None, next_order: float | None
) -> Target:
    order = finite_number(order, "order")
    if order <= 0:
        raise InputError(f"order must be positive, as in error = C h^order; got {order:g}")
    if tolerance is None:
        tolerance = min(0.05 + 0.025 * order, 0.3 * order)
    elif not 0 < (tolerance := finite_number(tolerance, "tolerance")) < order:
        raise InputError(f"tolerance must lie between 0 and the order, got {tolerance:g}")
    if next_order is not None and (next_order := finite_number(next_order, "next_order")) <= order:
        raise InputError(f"next_order must be above the order {order:g}, got {next_order:g}")
    return Target(order, finite_number(log_power, "log_power"), bool(sharp), tolerance, next_order)


def _judge_above_floor(
    h: Array, errors: Array, floor: float, target: Target
) -> tuple[Outcome, list[str]]:
    """The outcome, and for each level why it was not judged."""
    above, clear = count_above(errors, floor), count_above(errors, FLOOR_REACH * floor)
    unusable = np.flatnonzero(np.isnan(target.log_errors(h, errors))[:above])
    start = int(unusable.max(initial=-1)) + 1
    # Levels near the floor may support a pass, but they cannot refute the order.
    for stop in range(above, min(clear, above) - 1, -1):
        outcome = judge_levels(h[start:stop], errors[start:stop], target)
        if outcome.status == "pass":
            break
    if stop < h.size and stop - start < FEWEST_LEVELS:
        reason = (
            f"only {max(stop - start, 0)} of {h.size} errors stand clear of zero or round-off, so "
            "no order can be measured; use coarser levels or a harder problem"
        )
        outcome = replace(outcome, reason=reason)
    elif start and stop - start < FEWEST_LEVELS:
        cause = "|ln h| needs h < 1, so give h relative to the size of the domain"
        cause = "an error of zero has no order" if errors[start - 1] == 0 else cause
        outcome = replace(outcome, reason=f"{outcome.reason} ({cause})")
    elif outcome.status == "fail" and floor == 0 and errors[stop - 1] < 100 * ROUND_OFF:
        outcome = replace(outcome, reason=f"{outcome.reason}; if that is round-off, give a floor")
    remarks = [""] * stop + ["round-off"] * (h.size - stop)
    remarks[:start] = ["too coarse" if error else "zero" for error in errors[:start]]
    return outcome, remarks
