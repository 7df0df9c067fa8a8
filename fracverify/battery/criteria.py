"""What is demanded of the measurements. docs/how-to/python.md gives the rules."""

import math
from dataclasses import replace

import numpy as np

from fracverify.battery.measurements import NOISE, Measurements, time_exponents
from fracverify.battery.sequences import (
    CLEAR,
    amplification,
    changes,
    eliminations,
    pairwise_orders,
    read_order,
)
from fracverify.battery.slips import slip_in_time
from fracverify.verdicts.results import Evidence, Status

# A fault of 0.1% in one term of the equation moves the solution by three to ten times this.
TOLERANCE = 1e-4
SIZE_FACTOR = 2.5
_TIME_SLACK = 0.1
_SPACE_SLACK = {1: 0.2, 2: 0.3, 3: 0.4}
_STEADY_FLOOR = 1e-7
_VAGUEST_LIMIT = 0.03

BOUNDARY = "boundary values"
LIMIT = "limit"
SPACE = "order in space"
TIME = "order in time"
SIZE = "size of the error"
SLIP = "final time"


def boundary_values(found: Measurements) -> Evidence:
    largest = found.boundary_errors.max()
    holds = largest <= TOLERANCE
    reason = f"they reach {largest:.1e} of the solution's maximum, and must be 0"
    reason = "they are 0" if holds else reason
    return Evidence.from_condition(
        BOUNDARY, holds, reason, _mesh_sizes(found), found.boundary_errors, "h", "boundary value"
    )


def limit(found: Measurements) -> Evidence:
    """The error that neither a finer mesh nor more steps would remove."""
    error = float(np.linalg.norm(found.limit.value))
    allowed = TOLERANCE + found.limit.uncertainty
    status: Status = "pass"
    reason = f"the answers tend to the solution, to within {allowed:.1e} of its norm"
    if error > allowed:
        status = "fail"
        reason = (
            f"as h and τ tend to 0 the relative error tends to {error:.1e}, "
            f"where at most {allowed:.1e} can be explained"
        )
    elif found.rounding > TOLERANCE:
        status = "inconclusive"
        reason = (
            f"rounding limits the verdict: it hides errors up to {allowed:.1e}; save more digits"
        )
    elif allowed > _VAGUEST_LIMIT:
        status = "inconclusive"
        reason = f"the answers settle too slowly to fix their limit better than to {allowed:.1e}"
    sizes = _mesh_sizes(found)
    return Evidence(
        LIMIT, status, reason, sizes, found.space_errors.tolist(), "h", "error in space"
    )


def space_order(found: Measurements) -> Evidence:
    plateau = min(float(np.linalg.norm(found.limit.value)), TOLERANCE)
    floor = NOISE + found.time_uncertainty + plateau
    trial = found.trial
    slack = _SPACE_SLACK[trial.dim] * (1.5 if trial.family == "irregular" else 1)
    evidence = Evidence(SPACE, "pass", "", _mesh_sizes(found), found.space_errors.tolist())
    return _with_order(replace(evidence, y_label="error in space"), trial.space_order, slack, floor)


def error_size(found: Measurements) -> Evidence:
    """On the two finest meshes, against the least accurate of our schemes."""
    ours = np.array([level.our_error for level in found.levels])
    ratios = found.space_errors / ours
    excess = found.space_errors - SIZE_FACTOR * ours - TOLERANCE - found.time_uncertainty
    holds = excess[-2:].max() <= 0
    reason = f"it is at most {SIZE_FACTOR:g} times ours on the same mesh, as far as can be told"
    if not holds:
        reason = (
            f"it is {ratios[-2:].max():.3g} times ours on the same mesh; "
            f"up to {SIZE_FACTOR:g} passes"
        )
    return Evidence.from_condition(
        SIZE, holds, reason, _mesh_sizes(found), ratios, "h", "error ÷ our error"
    )


def time_order(found: Measurements) -> Evidence:
    """From the changes in the answer on one mesh as the step is halved."""
    trial, order = found.trial, found.time_order
    steps = [trial.final_time / count for count in trial.steps[:-1]]
    floor, slack = NOISE + 2 * found.rounding, min(_TIME_SLACK, 0.3 * order)
    differences = changes(found.in_time)
    evidence = Evidence(TIME, "pass", "", steps, differences.tolist(), "τ", "change on halving τ")
    evidence = _with_order(evidence, order, slack, floor)
    rests = [
        (chosen, changes(rows))
        for chosen, rows in eliminations(found.in_time, time_exponents(trial.alpha, order), 4)
    ]
    if evidence.status == "pass":
        # Terms of the right orders can hide a small one that is too slow.
        chosen, rest = min(rests, key=lambda pair: pair[1][-1])
        orders = pairwise_orders(rest)[-2:]
        # Noise does not fall at a steady order, so such a rest counts even if it is very small.
        steady = orders.min() > 0.1 and np.ptp(orders) < 0.1
        visible = rest[-1] > (_STEADY_FLOOR + CLEAR * found.rounding) * amplification(chosen)
        if steady and visible and orders.max() < order - 2 * slack:
            reason = f"{_composition(chosen, orders[-1])}, expected at least {order:.3g}"
            return replace(evidence, status="fail", reason=reason, observed_order=orders[-1])
        return evidence
    # With opposite signs, terms of the right orders look too slow for a long time.
    for chosen, rest in rests:
        before, rest_order = pairwise_orders(rest)[-2:]
        # Removing faster terms only lays a slow one bare, so a steady order can be trusted too.
        steady = before >= order - slack and abs(rest_order - before) < 2 * slack
        if (steady or rest[-1] < differences[-1] / 4) and rest_order >= order - slack:
            return replace(evidence, status="pass", reason=_composition(chosen, rest_order))
    return evidence


def _composition(eliminated: tuple[float, ...], rest_order: float) -> str:
    terms = " and ".join(f"τ^{exponent:.3g}" for exponent in eliminated)
    return f"{f'beside {terms}, ' * bool(terms)}the error has a part of order {rest_order:.2f}"


def final_step(found: Measurements) -> list[Evidence]:
    """Without a source, a stepper that ends a step early or late is known by its first answers."""
    slip = slip_in_time(found)
    return [Evidence.from_condition(SLIP, False, slip)] if slip else []


def _with_order(evidence: Evidence, order: float, slack: float, floor: float) -> Evidence:
    errors = np.array(evidence.y)
    seen = read_order(errors, floor)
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


def _mesh_sizes(found: Measurements) -> list[float]:
    side = found.trial.upper[0] - found.trial.lower[0]
    return [side / cells for cells in found.trial.cells]
