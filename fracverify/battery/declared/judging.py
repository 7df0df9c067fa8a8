"""From a declared solver's answers to a finding. docs/reference/battery.md gives the rules."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.declared import measuring, pictures
from fracverify.battery.declared.calls import Answer
from fracverify.battery.declared.measuring import Measurements, noise_of
from fracverify.battery.declared.problems.references import Truth
from fracverify.battery.declared.problems.trial import DeclaredTrial
from fracverify.battery.findings import EARLIER, OVERALL, SPACE, Clues, Finding
from fracverify.battery.judging import criteria
from fracverify.battery.judging.criteria import NOISE, Demand
from fracverify.battery.judging.sequences import CLEAR, changes
from fracverify.battery.runs import Run
from fracverify.verdicts.results import Evidence

_TOLERANCE = {"double": 5e-5, "single": 2e-4}
# The solver's own quadrature over the orders does not get finer with the cells or the steps.
_DISTRIBUTED_TOLERANCE = 1e-3
# A solver that disregards cells or steps has an error that no refinement removes.
_STUCK_TOLERANCE = 1e-6
_EARLIER_TOLERANCE = 2e-3
# L1 and Grünwald's scheme move one mode by less than 0.1/N of its start on halving the step.
_SINGULAR_CONSTANT = 0.3


def judge(
    trial: DeclaredTrial, answers: Mapping[Run, Answer], found: Measurements, truth: Truth
) -> Finding:
    ladders = trial.ladders
    series = [answers[run] for run in ladders.time]
    history = measuring.errors_in_time(series[-1], truth)
    evidence = [
        _limit(trial, found, truth),
        _space_order(trial, found),
        found.in_time.order(_singular_share(trial)),
        *_overall_order(trial, series, found, truth),
    ]
    if history is not None and all(item.status == "pass" for item in evidence):
        evidence.append(_earlier_times(series, history, found, truth))
    finest = answers[ladders.space[-1]]
    clues = _clues(trial, finest, found, truth)
    finding = found.finding(evidence, clues, float(found.space_changes[-3:].max()))
    if finding.check.status == "pass":
        return finding
    where = pictures.where(finest.points, found.error_field)
    return finding.showing(where, *pictures.when(ladders.time, series, truth))


def judge_long_runs(trial: DeclaredTrial, answers: Sequence[Answer], truth: Truth) -> Finding:
    found = measuring.measure_in_time(trial, answers, truth)
    noise, rounding = found.noise, found.rounding
    # Rounding adds up with the steps.
    summed = replace(found, noise=max(noise, 10 * rounding), rounding=10 * rounding)
    tolerance = _TOLERANCE[trial.declaration.precision] * (5 if rounding else 1)
    same_limit = found.same_limit(
        lambda rows: measuring.limit_of(rows, trial.time_order, found.exponents, noise, rounding),
        tolerance,
    )
    finding = trial.finding([summed.order(_singular_share(trial)), *same_limit])
    if finding.check.status == "pass":
        return finding
    return finding.showing(*pictures.when(trial.ladders.time, answers, truth))


def _limit(trial: DeclaredTrial, found: Measurements, truth: Truth) -> Evidence:
    tolerance = _TOLERANCE[trial.declaration.precision]
    if "distributed" in trial.traits:
        tolerance = _DISTRIBUTED_TOLERANCE
    elif _ignored(trial, found):
        tolerance *= _STUCK_TOLERANCE / _TOLERANCE["double"]
    evidence = found.limit_evidence(tolerance)
    reason = evidence.reason + (f"; the solution is {truth.method}" if truth.method else "")
    return replace(evidence, reason=reason)


def _ignored(trial: DeclaredTrial, found: Measurements) -> Literal["steps", "cells", ""]:
    """The argument that changes nothing in the answer, although an order is declared for it."""
    if trial.time_order and not changes(found.in_time.rows).any():
        return "steps"
    return "cells" if found.space_order and found.space_changes.max() < 1e-14 else ""


def _space_order(trial: DeclaredTrial, found: Measurements) -> Evidence:
    sizes, order, noise = trial.mesh_sizes, found.space_order, noise_of(trial)
    series = found.space_changes.tolist()
    evidence = Evidence(SPACE, "pass", "", sizes[:-1], series, "h", "change on halving h")
    if order is None:
        return criteria.undeclared_order(evidence, noise)
    slack = criteria.SPACE_SLACK[trial.dim] * max(order / 4, 1)
    # Where a step limit sets the steps of each mesh, their time errors do not cancel by themselves.
    uneven = len({run.steps for run in trial.ladders.space}) > 1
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


def _singular_share(trial: DeclaredTrial) -> Array | float:
    """On a mesh, a smooth solution is not quite smooth.

    The error in space acts on u(0) as a source that starts at once, and so adds a part like h² t^α;
    on u_t(0) it adds one like h² t^(1+α). The scheme has its lower order on those.
    """
    order, lower = trial.time_order or 0.0, trial.declaration.orders(trial.alpha).final or 1.0
    if "initial" not in trial.traits and not trial.fixed:
        lower += 1 if trial.start == "sloped" else order
    if trial.start not in ("flat", "sloped") or lower >= order:
        return 0.0
    steps = np.array(trial.ladders.steps[:-1], dtype=float)
    in_space = (2 * np.pi / trial.ladders.time[0].cells) ** 2 / 12
    return _SINGULAR_CONSTANT * in_space * steps**-lower


def _overall_order(
    trial: DeclaredTrial, answers: Sequence[Answer], found: Measurements, truth: Truth
) -> list[Evidence]:
    order, floor, steps = trial.overall_order, noise_of(trial), trial.step_sizes
    if len(answers[-1].times) < 3:
        reason = "max_time_order is declared: return the values at all steps, with their times"
        stated = order and trial.declaration.max_time_order
        return [Evidence(OVERALL, "inconclusive", reason)] if stated else []
    label, series = "largest change on halving τ", measuring.changes_over_all_steps(answers, truth)
    if series is None:
        histories = [measuring.errors_in_time(answer, truth) for answer in answers]
        series = np.array([history.max() for history in histories if history is not None])
        label, floor = "largest error", floor + float(found.space_changes[-3:].sum())
    evidence = Evidence(OVERALL, "pass", "", steps[: len(series)], series.tolist(), "τ", label)
    if order is None or not series.size:
        shown = series.size and trial.start == "sudden" and trial.declaration.time_scheme != "exact"
        return [criteria.undeclared_order(evidence, floor, falling=True)] if shown else []
    # While λ t₁^α is not small, the error at the first steps is x/(1 + x)² with x of this order.
    rate = truth.modes.eigenvalues.max() if truth.modes else trial.dim * (9 / min(trial.sides)) ** 2
    x = rate * trial.final_time**trial.alpha * trial.ladders.steps[-3] ** -order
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


def _clues(trial: DeclaredTrial, finest: Answer, found: Measurements, truth: Truth) -> Clues:
    depths = np.minimum(finest.points.T - trial.lower, trial.upper - finest.points.T) / trial.sides
    errors, near = np.abs(found.error_field), depths.min(axis=1) <= 1.01 / 32
    edge = errors[near].max(initial=0.0) / (errors.max() or 1.0) * (trial.walls == "dirichlet")
    size = truth.scale(finest.points) * np.linalg.norm(finest.final)
    return Clues(answer_size=float(size), edge=float(edge), ignores=_ignored(trial, found))
