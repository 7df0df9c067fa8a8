"""What is demanded of any solver's measurements. docs/reference/battery.md gives the rules."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.findings import LIMIT, REPEAT
from fracverify.battery.judging.sequences import (
    CLEAR,
    Limit,
    amplification,
    changes,
    eliminations,
    pairwise_orders,
    read_order,
)
from fracverify.verdicts.results import Evidence, Status

# The answers are taken to be this exact, as after iterations that stop at about 1e-8.
NOISE = 2e-6
# A limit that is less certain than this is worth further work.
VAGUE = 3e-4
SPACE_SLACK = {1: 0.2, 2: 0.3, 3: 0.4}
# A splitting error of a low order is large for any number of steps that can be afforded.
_VAGUEST_LIMIT = {False: 0.03, True: 0.1}
_STEADY_FLOOR = 1e-7
_SETTLED_ORDER = 0.25


class Demand(NamedTuple):
    """An order, less `slack`, of whatever stands clear of `floor`.

    The error may also hold terms of the higher orders `exponents`, and `rounding`. Up to `excused`
    of each change may be of any order.
    """

    order: float
    slack: float
    floor: float
    exponents: Sequence[float] = ()
    rounding: float = 0.0
    excused: Array | float = 0.0


def time_slack(order: float) -> float:
    """Never so wide that the order 1 passes for a higher one."""
    return min(0.1, 0.3 * order, max((order - 1) / 2, 0.04) if order > 1 else math.inf)


def time_exponents(alpha: float, order: float, splitting: bool = False) -> list[float]:
    """The orders from `order` up that the errors of the usual time steppers are made of."""
    usual = [1, 2 - alpha, 1 + alpha, 2, 3 - alpha, 3]
    if alpha > 1 or order >= 3 - alpha:
        usual += [alpha, 4 - alpha, 4, 5]
    if splitting:
        usual += [count * alpha for count in (1, 2, 3, 4)]
    return [order, *(exponent for exponent in usual if exponent > order + 1e-9)]


def has_settled(differences: Array, floor: float) -> bool:
    """Whether the last changes fall fast enough for their sum to be estimated."""
    falling = pairwise_orders(differences)[1:][-2:]
    return bool(differences[-1] <= CLEAR * floor or falling.min(initial=1.0) >= _SETTLED_ORDER)


def reaches(rows: Array, order: float | None, exponents: Sequence[float], floor: float) -> bool:
    """Whether the answers settle at an order of 1 or more, though terms may cancel on the way."""
    if not order or order < 1:
        return False
    series = changes(rows).tolist()
    evidence = Evidence("", "pass", "", series, series)
    demand = Demand(order, time_slack(order), floor, exponents)
    return order_of_changes(evidence, rows, demand).status == "pass"


def limit(
    found: Limit, settled: bool, tolerance: float, rounding: float, splitting: bool
) -> Evidence:
    """The error that neither a finer mesh nor more steps would remove."""
    error, allowed = float(np.linalg.norm(found.value)), tolerance + found.uncertainty
    status: Status = "inconclusive"
    if not settled:
        reason = "the answers have not settled, so their limit is not known"
    elif error > allowed:
        status = "fail"
        reason = (
            f"as h and τ tend to 0 the relative error tends to {error:.1e}, "
            f"where at most {allowed:.1e} can be explained"
        )
    elif rounding > tolerance:
        reason = (
            f"rounding limits the verdict: it hides errors up to {allowed:.1e}; save more digits"
        )
    elif allowed > _VAGUEST_LIMIT[splitting]:
        reason = f"the answers settle too slowly to fix their limit better than to {allowed:.1e}"
    else:
        status = "pass"
        reason = f"the answers tend to the solution, to within {allowed:.1e} of its norm"
    return Evidence(LIMIT, status, reason)


def order_of_series(evidence: Evidence, demand: Demand) -> Evidence:
    """The verdict on the evidence's y, which belong to sizes that halve."""
    errors, (order, slack, floor, *_) = np.array(evidence.y), demand
    seen = read_order(errors, floor + demand.excused)
    judged = seen.last + 1 if seen else 0
    remarks = [""] * judged + ["too small"] * (len(errors) - judged)
    evidence = replace(
        evidence,
        orders=pairwise_orders(errors).tolist(),
        remarks=remarks if any(remarks) else (),
        expected_order=order,
    )
    expected = f"expected at least {order:.3g} within {slack:.2g}"
    if seen is None or (seen.observed < order - slack <= seen.highest):
        return replace(evidence, reason=f"the error is too small to show an order; {expected}")
    observed = seen.observed if math.isfinite(seen.observed) else None
    holds = seen.highest >= order - slack
    reason = f"observed order {seen.observed:z.2f}{'' if holds else ' is too low'}, {expected}"
    status: Status = "pass" if holds else "fail"
    return replace(evidence, status=status, reason=reason, observed_order=observed)


def order_of_changes(evidence: Evidence, rows: Array, demand: Demand) -> Evidence:
    """The same for the changes between the answers `rows`, with a look beneath the leading term."""
    evidence = order_of_series(evidence, demand)
    order, slack = demand.order, demand.slack
    rests = [(chosen, changes(rest)) for chosen, rest in eliminations(rows, demand.exponents, 4)]
    if not rests:
        return evidence
    if slow := _slow_part(rests, demand):
        reason = f"{_composition(evidence, *slow)}, expected at least {order:.3g}"
        if evidence.status == "pass" or slow[1] < (evidence.observed_order or 0) - 0.1:
            return replace(evidence, status="fail", reason=reason, observed_order=slow[1])
    if evidence.status == "pass":
        return evidence
    last = changes(rows)[-1]
    if last < evidence.y[-1] / 2:  # the error sits at points that the rows do not hold
        return evidence
    # With opposite signs, terms of the right orders look too slow for a long time.
    for chosen, rest in rests:
        before, rest_order = pairwise_orders(rest)[-2:]
        # Removing faster terms only lays a slow one bare, so a steady order can be trusted too.
        steady = before >= order - slack and abs(rest_order - before) < 2 * slack
        if (steady or rest[-1] < last / 4) and rest_order >= order - slack:
            reason = _composition(evidence, chosen, rest_order)
            return replace(evidence, status="pass", reason=reason)
    return evidence


def _slow_part(
    rests: Sequence[tuple[tuple[float, ...], Array]], demand: Demand
) -> tuple[tuple[float, ...], float] | None:
    """Terms of the right orders can hide a small one that is too slow: those, and its order."""
    for chosen, rest in rests[0], min(rests, key=lambda pair: pair[1][-1]):
        orders = pairwise_orders(rest)[-2:]
        # Noise does not fall at a steady order, so such a rest counts even if it is very small.
        steady = orders.min() > 0.1 and np.ptp(orders) < 0.1
        # The error of an approximate kernel does, but at an order below 1.
        least = _STEADY_FLOOR / (100 if orders.min() > 0.95 else 1) + CLEAR * demand.rounding
        least += np.min(demand.excused)
        slow = orders.max() < demand.order - 2 * demand.slack
        # Unless terms were eliminated, the order may still be on its way up.
        rising = not chosen and orders[-1] > orders[0] + 0.005
        if steady and slow and not rising and rest[-1] > least * amplification(chosen):
            return chosen, float(orders[-1])
    return None


def _composition(evidence: Evidence, eliminated: tuple[float, ...], rest_order: float) -> str:
    terms = " and ".join(f"{evidence.x_label}^{exponent:.3g}" for exponent in eliminated)
    return f"{f'beside {terms}, ' * bool(terms)}the error has a part of order {rest_order:.2f}"


def undeclared_order(evidence: Evidence, noise: float, falling: object = False) -> Evidence:
    """No order was declared, but the answers must converge."""
    series = np.array(evidence.y)
    evidence = replace(evidence, orders=pairwise_orders(series).tolist())
    seen = read_order(series, noise)
    if seen is None:
        return replace(evidence, reason="no order is declared; the error is too small to show one")
    converges = bool(seen.highest > 0.1 or falling)
    observed = seen.observed if np.isfinite(seen.observed) else None
    reason = f"no order is declared; observed {seen.observed:z.2f}"
    reason += "" if converges else ", so the answers do not converge"
    status: Status = "pass" if converges else "fail"
    return replace(evidence, status=status, reason=reason, observed_order=observed)


def same_answers(first: Array, later: Sequence[Array], noise: float) -> Evidence:
    """For answers to the same call, whose solution is of size 1."""
    with np.errstate(invalid="ignore"):
        moves = np.array([np.abs(values - first).max() for values in later])
    holds = moves.max() <= CLEAR * noise
    reason = f"the same call gives the same answer to within {moves.max():.1e}"
    if not holds:
        reason = (
            f"the answer to the same call changes by {moves.max():.1e}, in a solution of size 1"
        )
    calls = range(2, len(moves) + 2)
    return Evidence.from_condition(REPEAT, holds, reason, calls, moves, "call", "change")


def saturation(order: float, relative_error: float) -> float:
    """The order that is lost while a splitting error is still a sizeable part of the solution.

    Such an error is x/(1 + x) of it, with x of the declared order.
    """
    return 2 * order * min(relative_error, 1.0) if order < 1 else 0.0
