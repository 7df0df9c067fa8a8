"""From a declared solver's answers to a finding. docs/reference/battery.md gives the rules."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.declared import measuring, pictures
from fracverify.battery.declared.answers import Answer
from fracverify.battery.declared.ladders import Ladders
from fracverify.battery.declared.measuring import InTime, Measurements, noise_of
from fracverify.battery.declared.problems.references import Truth
from fracverify.battery.declared.problems.trial import Trial, is_slow
from fracverify.battery.findings import EARLIER, OVERALL, SLIP, SPACE, TIME, Clues, Finding, Offset
from fracverify.battery.judging import criteria, signatures
from fracverify.battery.judging.criteria import NOISE, Demand
from fracverify.battery.judging.sequences import (
    CLEAR,
    changes,
    pairwise_orders,
    read_order,
    windows,
)
from fracverify.battery.planned import finding
from fracverify.battery.runs import Run
from fracverify.verdicts.results import Evidence, Status

_TOLERANCE = {"double": 5e-5, "single": 2e-4}
# The solver's own quadrature over the orders does not get finer with the cells or the steps.
_DISTRIBUTED_TOLERANCE = 1e-3
# A solver that disregards cells or steps has an error that no refinement removes.
_STUCK_TOLERANCE = 1e-6
_EARLIER_TOLERANCE = 2e-3
# L1 and Grünwald's scheme move one mode by less than 0.1/N of its start on halving the step.
_SINGULAR_CONSTANT = 0.3


def judge(
    trial: Trial, ladders: Ladders, answers: Mapping[Run, Answer], truth: Truth
) -> tuple[Finding, Measurements]:
    found = measuring.measure(trial, ladders, answers, truth)
    series = [answers[run] for run in ladders.time]
    history = measuring.errors_in_time(series[-1], truth)
    overall = measuring.changes_over_all_steps(series, truth)
    evidence = [
        _limit(trial, ladders, found, truth),
        _space_order(trial, ladders, found),
        time_order(trial, ladders, found.in_time),
        *_overall_order(trial, ladders, series, overall, found, truth),
    ]
    if history is not None and all(item.status == "pass" for item in evidence):
        evidence.append(_earlier_times(series, history, found, truth))
    clues = _clues(trial, answers[ladders.space[-1]], found, truth)
    if modes := truth.modes:
        points, scale, rows, _ = found.in_time
        steps, values = [run.steps for run in ladders.time], rows + scale * truth.final(points)
        ladder = signatures.Ladder(modes, scale * modes.shapes(points), steps, values)
        if slip := signatures.slip(ladder, float(found.space_changes[-3:].max())):
            evidence.append(Evidence.from_condition(SLIP, False, slip))
        if evidence[2].status != "pass" or not found.time_settled:
            clues = replace(
                clues, lag=signatures.lag(ladder), likeness=signatures.splitting(ladder)
            )
    exhibits = []
    if any(item.status != "pass" for item in evidence):
        exhibits = pictures.where(answers[ladders.space[-1]].points, found.error_field)
        exhibits += pictures.when(ladders.time, series, truth)
    return finding(trial, evidence, clues, exhibits=exhibits), found


def _limit(trial: Trial, ladders: Ladders, found: Measurements, truth: Truth) -> Evidence:
    tolerance = _TOLERANCE[trial.declaration.precision]
    ignored = _ignored(trial, found)
    if "distributed" in trial.traits:
        tolerance = _DISTRIBUTED_TOLERANCE
    elif ignored:
        tolerance *= _STUCK_TOLERANCE / _TOLERANCE["double"]
    settled, slow = (
        found.time_settled and found.space_settled,
        is_slow(trial.declaration, trial.alpha),
    )
    evidence = criteria.limit(found.limit, settled, tolerance, splitting=slow)
    reason = evidence.reason + (f"; the solution is {truth.method}" if truth.method else "")
    sizes, errors = _mesh_sizes(trial, ladders), found.space_errors.tolist()
    return replace(evidence, reason=reason, x=sizes, y=errors, y_label="error in space")


def _ignored(trial: Trial, found: Measurements) -> Literal["steps", "cells", ""]:
    """The argument that changes nothing in the answer, although an order is declared for it."""
    if trial.time_order and not changes(found.in_time.rows).any():
        return "steps"
    return "cells" if found.space_order and found.space_changes.max() < 1e-14 else ""


def _space_order(trial: Trial, ladders: Ladders, found: Measurements) -> Evidence:
    sizes, order, noise = _mesh_sizes(trial, ladders), found.space_order, noise_of(trial)
    series = found.space_changes.tolist()
    evidence = Evidence(SPACE, "pass", "", sizes[:-1], series, "h", "change on halving h")
    if order is None:
        return _measured(evidence, noise)
    slack = criteria.SPACE_SLACK[trial.dim] * max(order / 4, 1)
    # Where a step limit sets the steps of each mesh, their time errors do not cancel by themselves.
    uneven = len({run.steps for run in ladders.space}) > 1
    removed = float(np.linalg.norm(found.in_time.rows[0] - found.in_time.rows[-1]))
    floor = noise + uneven * (found.time_uncertainty + removed * found.space_changes[0])
    demand = Demand(order, slack, floor, [order, order + 1, order + 2], floor * (floor > NOISE))
    evidence = criteria.order_of_changes(evidence, found.space_rows, demand)
    if evidence.status == "fail" and len(series) < 3:
        # One order from the coarsest meshes says little; the errors reach a level further.
        errors = replace(
            evidence, status="pass", x=sizes, y=found.space_errors.tolist(), orders=(), remarks=()
        )
        demand = demand._replace(floor=floor + found.time_uncertainty)
        errors = criteria.order_of_series(replace(errors, y_label="error in space"), demand)
        return errors if errors.status == "pass" else evidence
    return evidence


def time_order(trial: Trial, ladders: Ladders, found: InTime) -> Evidence:
    order, noise = trial.time_order, noise_of(trial)
    if trial.recipe.method == "long-run" and noise > NOISE:
        noise *= 10  # rounding adds up with the steps
    steps = [trial.final_time / run.steps for run in ladders.time[:-1]]
    series = changes(found.rows).tolist()
    evidence = Evidence(TIME, "pass", "", steps, series, "τ", "change on halving τ")
    if order is None:
        errors = np.linalg.norm(found.rows, axis=1)
        return _measured(evidence, noise, falling=(pairwise_orders(errors)[-3:] > 0.05).all())
    slack = criteria.time_slack(order)
    if is_slow(trial.declaration, trial.alpha):
        slack += criteria.saturation(order, float(np.linalg.norm(found.rows[-3])))
    excused = _singular_share(trial, ladders, order)
    demand = Demand(order, slack, noise, found.exponents, noise * (noise > NOISE), excused)
    return criteria.order_of_changes(evidence, found.rows, demand)


def _singular_share(trial: Trial, ladders: Ladders, order: float) -> Array | float:
    """On a mesh, a smooth solution is not quite smooth.

    The error in space acts on u(0) as a source that starts at once, and so adds a part like h² t^α;
    on u_t(0) it adds one like h² t^(1+α). The scheme has its lower order on those.
    """
    lower = trial.declaration.orders(trial.alpha).final or 1.0
    if "initial" not in trial.traits and not trial.fixed:
        lower += 1 if trial.start == "sloped" else order
    if trial.start not in ("flat", "sloped") or lower >= order:
        return 0.0
    steps = np.array([run.steps for run in ladders.time[:-1]], dtype=float)
    in_space = (2 * np.pi / ladders.time[0].cells) ** 2 / 12
    return _SINGULAR_CONSTANT * in_space * steps**-lower


def same_limit(trial: Trial, found: InTime) -> list[Evidence]:
    """For the long runs. Nothing can be said unless the short ones have settled."""
    noise = noise_of(trial)
    if len(found.rows) < 5 or not criteria.has_settled(changes(found.rows[:4]), noise):
        return []
    short, *longer = (
        measuring.limit_of(rows, trial.time_order, found.exponents, noise, noise * (noise > NOISE))
        for rows in windows(found.rows)
    )
    tolerance = _TOLERANCE[trial.declaration.precision] * (5 if noise > NOISE else 1)
    return [criteria.same_limit(short, longer, tolerance)]


def _measured(evidence: Evidence, noise: float, falling: object = False) -> Evidence:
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


def _overall_order(
    trial: Trial,
    ladders: Ladders,
    answers: Sequence[Answer],
    series: Array | None,
    found: Measurements,
    truth: Truth,
) -> list[Evidence]:
    order, floor = trial.overall_order, noise_of(trial)
    steps = [trial.final_time / run.steps for run in ladders.time]
    if len(answers[-1].times) < 3:
        reason = "max_time_order is declared: return the values at all steps, with their times"
        stated = order and trial.declaration.max_time_order
        return [Evidence(OVERALL, "inconclusive", reason)] if stated else []
    label = "largest change on halving τ"
    if series is None:
        histories = [measuring.errors_in_time(answer, truth) for answer in answers]
        series = np.array([history.max() for history in histories if history is not None])
        label, floor = "largest error", floor + float(found.space_changes[-3:].sum())
    evidence = Evidence(OVERALL, "pass", "", steps[: len(series)], series.tolist(), "τ", label)
    if order is None or not series.size:
        shown = series.size and trial.start == "sudden" and trial.declaration.time_scheme != "exact"
        return [_measured(evidence, floor, falling=True)] if shown else []
    # While λ t₁^α is not small, the error at the first steps is x/(1 + x)² with x of this order.
    rate = truth.modes.eigenvalues.max() if truth.modes else trial.dim * (9 / min(trial.sides)) ** 2
    x = rate * trial.final_time**trial.alpha * ladders.time[-3].steps ** -order
    slack = 0.03 + order * (0.15 + 2 * x / (1 + x))
    if slack > 0.9 * order:  # these steps are too long to show so low an order
        return []
    return [criteria.order_of_series(evidence, Demand(order, round(slack, 2), floor))]


def _earlier_times(
    answers: Sequence[Answer], history: Array, found: Measurements, truth: Truth
) -> Evidence:
    """The values before the final time must be right too, and belong to their times."""
    times = answers[-1].times
    coarser = measuring.errors_in_time(answers[-3], truth)
    error = history[times >= times[-1] / 8].max()
    before = error if coarser is None else coarser[answers[-3].times >= times[-1] / 8].max()
    final = np.linalg.norm(found.in_time.rows[-1]) + found.space_changes[-3:].sum()
    allowed = _EARLIER_TOLERANCE + 2 * CLEAR * final
    holds = error <= allowed or error < 0.75 * before
    reason = f"from T/8 on, the error with the most steps is at most {error:.1e}"
    if not holds:
        reason = f"the values at the returned times are off by up to {error:.1e}, but not at T"
    return Evidence.from_condition(EARLIER, holds, reason)


def _clues(trial: Trial, finest: Answer, found: Measurements, truth: Truth) -> Clues:
    offset = None
    if truth.modes and found.time_settled and found.space_settled:
        offset = Offset(
            *found.limit, truth.modes, found.probe_scale * truth.modes.shapes(found.probes)
        )
    depths = np.minimum(finest.points.T - trial.lower, trial.upper - finest.points.T) / trial.sides
    errors, near = np.abs(found.error_field), depths.min(axis=1) <= 1.01 / 32
    edge = errors[near].max(initial=0.0) / (errors.max() or 1.0) * (trial.walls == "dirichlet")
    size = truth.scale(finest.points) * np.linalg.norm(finest.final)
    return Clues(offset, float(size), float(edge), ignores=_ignored(trial, found))


def _mesh_sizes(trial: Trial, ladders: Ladders) -> list[float]:
    return [trial.sides[0] / run.cells for run in ladders.space]
