"""Pass, fail or inconclusive, for levels that stand clear of round-off."""

from dataclasses import dataclass, replace

import numpy as np

from fracverify.base.arrays import Array
from fracverify.verdicts.limit_order import LimitOrder, limit_order
from fracverify.verdicts.refinement import FEWEST_LEVELS, merge_close_levels
from fracverify.verdicts.results import Status
from fracverify.verdicts.two_terms import two_terms


@dataclass(frozen=True)
class Target:
    order: float
    log_power: float
    sharp: bool
    tolerance: float
    next_order: float | None = None

    @property
    def lowest(self) -> float:
        return self.order - self.tolerance

    @property
    def highest(self) -> float:
        return self.order + self.tolerance if self.sharp else np.inf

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
class Outcome:
    status: Status
    reason: str
    observed: float = np.nan


def judge_levels(h: Array, errors: Array, target: Target) -> Outcome:
    log_h, log_error = merge_close_levels(np.log(h), target.log_errors(h, errors))
    if log_h.size < FEWEST_LEVELS:
        reason = (
            f"{FEWEST_LEVELS} levels of clearly different h are needed, got {log_h.size}; "
            "add finer ones, each with about half the h"
        )
        slope = np.diff(log_error) / np.diff(log_h)
        return Outcome("inconclusive", reason, float(slope[0]) if slope.size else np.nan)
    outcome = _one_term(log_h, log_error, target)
    if target.next_order is not None:
        outcome = _with_next_term(outcome, log_h, log_error, target, target.next_order)
    _, plain = merge_close_levels(np.log(h), np.log(errors))
    if outcome.status == "pass" and target.log_power and plain[-1] > plain[-3] - 0.01:
        reason = "the errors do not fall, which only the logarithm excuses; add much finer levels"
        return Outcome("inconclusive", reason, outcome.observed)
    return outcome


def _one_term(log_h: Array, log_error: Array, target: Target) -> Outcome:
    limit = limit_order(log_h, log_error, target.tolerance)
    finest = np.diff(log_error[-3:]) / np.diff(log_h[-3:])
    status, reason = _decide(limit, finest, target)
    if status == "pass" and log_h.size == FEWEST_LEVELS and _could_be_noise(finest, target):
        status = "inconclusive"
        reason = (
            f"three levels cannot tell a rising order ({finest[0]:.2f}, then {finest[1]:.2f}) "
            f"from noise, {target}; add a finer level"
        )
    return Outcome(status, reason, limit.observed)


def _could_be_noise(orders: Array, target: Target) -> bool:
    """Whether two orders, of which the second is acceptable, may be scatter about a low one."""
    first, second = (target.order - orders) / target.tolerance
    # A coarse first level leaves a small shortfall, most of which is gone one level later.
    return bool(first > 1 and not (first <= 2 and -0.1 <= second <= 0.55))


def _with_next_term(
    plain: Outcome, log_h: Array, log_error: Array, target: Target, next_order: float
) -> Outcome:
    """The `plain` outcome, unless the errors say otherwise once the next term is taken out."""
    if (terms := two_terms(log_h, log_error, target.order, next_order)) is None:
        return plain
    orders, without = terms.orders, f"without the term in h^{next_order:.4g}"
    steady = orders.size > 1 and abs(orders[-1] - orders[-2]) < target.tolerance / 2
    if plain.status == "pass":
        settled = steady and abs(orders[-1] - orders[-2]) < target.tolerance / 10
        if not settled or orders[-1] > target.lowest - target.tolerance / 4:
            return plain
        reason = f"{without} the order is only {orders[-1]:z.2f}, {target}; add finer levels"
        return Outcome("inconclusive", reason, plain.observed)
    near = np.abs(orders[-2:] - target.order) <= target.tolerance
    if steady and near.all():
        both_sides = replace(target, sharp=True)
        if _one_term(terms.log_h, terms.log_leading, both_sides).status == "pass":
            return Outcome("pass", f"order {orders[-1]:.2f} {without}, {target}", float(orders[-1]))
    if plain.status == "fail" and (near[-1] or terms.misfit < target.tolerance):
        reason = (
            f"observed order {plain.observed:z.2f}, {target}; a term in h^{next_order:.4g} may "
            "explain that, but these levels do not show it; add two finer levels, and keep other "
            "errors below 0.1% of these"
        )
        return Outcome("inconclusive", reason, plain.observed)
    return plain


def _decide(limit: LimitOrder, finest: Array, target: Target) -> tuple[Status, str]:
    """`finest` holds the last two pairwise orders."""
    lowest, highest = target.lowest, target.highest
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
