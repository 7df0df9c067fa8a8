"""Judging whether errors fall at an expected order. docs/reference/verdicts.md gives the rules."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_number
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.verdicts.limit_order import LimitOrder, limit_order
from fracverify.verdicts.refinement import (
    FEWEST_LEVELS,
    FLOOR_REACH,
    ROUND_OFF,
    count_above,
    detect_floor,
    merge_close_levels,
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


@dataclass(frozen=True)
class _Target:
    order: float
    log_power: float
    sharp: bool
    tolerance: float

    def __str__(self) -> str:
        side = "" if self.sharp else "at least "
        logarithm = f" after dividing by |ln h|^{self.log_power:g}" if self.log_power else ""
        return f"expected {side}{self.order:.4g} within {self.tolerance:.2g}{logarithm}"

    def log_errors(self, h: Array, errors: Array) -> Array:
        """ln(error / |ln h|^log_power), or NaN where that means nothing."""
        with np.errstate(all="ignore"):
            logs = np.log(errors) - (self.log_power * np.log(-np.log(h)) if self.log_power else 0)
        return np.where(np.isfinite(logs), logs, np.nan)


@dataclass(frozen=True)
class _Outcome:
    status: Status
    reason: str
    observed: float = np.nan


def judge(
    h: ArrayLike,
    errors: ArrayLike,
    order: float,
    log_power: float = 0,
    sharp: bool = False,
    *,
    floor: float | None = None,
    tolerance: float | None = None,
) -> Verdict:
    """Whether `errors` behave like C h^order |ln h|^log_power, or better, as h tends to 0.

    The levels may come in any order and with any ratios; three or more are needed. With `sharp`,
    an order that is too high fails too. Errors at or below `floor` on the finest levels are not
    judged; by default only errors that stall below 2e-10 are taken for round-off. The order may
    miss by `tolerance`, by default min(0.05 + 0.025 order, 0.3 order).
    """
    sizes, values = sorted_levels(h, errors)
    target = _target(order, log_power, sharp, tolerance)
    if floor is not None and (floor := finite_number(floor, "floor")) < 0:
        raise InputError(f"floor must not be negative, got {floor:g}")
    orders = np.full(sizes.size, np.nan)
    orders[1:] = np.diff(target.log_errors(sizes, values)) / np.diff(np.log(sizes))
    remarks = [""] * sizes.size
    if (broken := np.flatnonzero(~np.isfinite(values))).size:
        outcome = _Outcome("fail", f"the error is {values[broken[0]]} at h = {sizes[broken[0]]:g}")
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
) -> Verdict:
    """Like `judge`, but anything short of a pass raises AssertionError with the table."""
    __tracebackhide__ = True
    verdict = judge(h, errors, order, log_power, sharp, floor=floor, tolerance=tolerance)
    if not verdict:
        raise AssertionError(str(verdict))
    return verdict


def _target(order: float, log_power: float, sharp: bool, tolerance: float | None) -> _Target:
    order = finite_number(order, "order")
    if order <= 0:
        raise InputError(f"order must be positive, as in error = C h^order; got {order:g}")
    if tolerance is None:
        tolerance = min(0.05 + 0.025 * order, 0.3 * order)
    elif not 0 < (tolerance := finite_number(tolerance, "tolerance")) < order:
        raise InputError(f"tolerance must lie between 0 and the order, got {tolerance:g}")
    return _Target(order, finite_number(log_power, "log_power"), bool(sharp), tolerance)


def _judge_above_floor(
    h: Array, errors: Array, floor: float, target: _Target
) -> tuple[_Outcome, list[str]]:
    """The outcome, and for each level why it was not judged."""
    above, clear = count_above(errors, floor), count_above(errors, FLOOR_REACH * floor)
    unusable = np.flatnonzero(np.isnan(target.log_errors(h, errors))[:above])
    start = int(unusable.max(initial=-1)) + 1
    # Levels near the floor may support a pass, but they cannot refute the order.
    for stop in range(above, min(clear, above) - 1, -1):
        outcome = _judge_levels(h[start:stop], errors[start:stop], target)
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


def _judge_levels(h: Array, errors: Array, target: _Target) -> _Outcome:
    log_h, log_error = merge_close_levels(np.log(h), target.log_errors(h, errors))
    if log_h.size < FEWEST_LEVELS:
        reason = (
            f"{FEWEST_LEVELS} levels of clearly different h are needed, got {log_h.size}; "
            "add finer ones, each with about half the h"
        )
        slope = np.diff(log_error) / np.diff(log_h)
        return _Outcome("inconclusive", reason, float(slope[0]) if slope.size else np.nan)
    limit = limit_order(log_h, log_error, target.tolerance)
    status, reason = _decide(limit, np.diff(log_error[-3:]) / np.diff(log_h[-3:]), target)
    _, plain = merge_close_levels(np.log(h), np.log(errors))
    if status == "pass" and target.log_power and plain[-1] > plain[-3] - 0.01:
        status = "inconclusive"
        reason = "the errors do not fall, which only the logarithm excuses; add much finer levels"
    return _Outcome(status, reason, limit.observed)


def _decide(limit: LimitOrder, finest: Array, target: _Target) -> tuple[Status, str]:
    """`finest` holds the last two pairwise orders."""
    lowest = target.order - target.tolerance
    highest = target.order + target.tolerance if target.sharp else np.inf
    doubt = target.tolerance / 4
    seen = f"observed order {limit.observed:z.2f}"
    stalls = finest.max() < target.order / 10
    if limit.possible[1] < lowest - doubt or stalls or finest.sum() < 0:
        if finest[-1] < -target.tolerance:
            return "fail", f"the error grows under refinement: {seen}, {target}"
        if finest[-1] < target.order / 5:
            return "fail", f"the error stops falling: {seen}, {target}"
        if finest.sum() < 0:
            return "fail", f"the error is no smaller than two levels before, {target}"
        return "fail", f"{seen} is too low, {target}"
    if limit.possible[0] > highest + doubt:
        return "fail", f"{seen} is too high, {target}"
    confirmed = limit.scattered or finest[0] >= max(lowest - 3 * target.tolerance, lowest / 2)
    if lowest <= limit.likely[0] and limit.likely[1] <= highest and confirmed and finest[1] > 0:
        return "pass", f"{seen}, {target}"
    if limit.scattered:
        state, advice = "the orders scatter", "add levels, or use meshes of one family"
    elif abs(finest[1] - finest[0]) < 0.005:
        state, advice = "the order is at the edge of the tolerance", "add a finer level"
    elif finest[1] < finest[0]:
        state = "the order is still falling"
        advice = "add a finer level, and look for a second error that does not shrink with h"
    else:
        state, advice = "the order is still rising", "add a finer level"
    return "inconclusive", f"{state} ({finest[0]:.2f}, then {finest[1]:.2f}), {target}; {advice}"
