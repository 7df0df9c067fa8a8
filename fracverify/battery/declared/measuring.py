"""Separating the errors in time, in space and in the limit, on points that the solver chose.

Answers on one mesh differ only by their time errors, and answers with the same steps only by their
errors in space. So each order is read from differences, in which the other part has cancelled.
Both series are then extrapolated, and what is left is the error that never goes away.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.declared.calls import Answer
from fracverify.battery.declared.problems.references import Truth
from fracverify.battery.declared.problems.trial import DeclaredTrial
from fracverify.battery.declared.resampling import evenly_spaced, resample
from fracverify.battery.judging.criteria import NOISE, has_settled, reaches, time_exponents
from fracverify.battery.judging.errors import Errors, InTime
from fracverify.battery.judging.sequences import Limit, changes, extrapolate, rate_of_settling
from fracverify.battery.runs import Run

SINGLE_NOISE = 1e-5
_LEVELS_COMPARED = 5


def noise_of(trial: DeclaredTrial) -> float:
    return SINGLE_NOISE if trial.declaration.precision == "single" else NOISE


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurements(Errors):
    """`space_changes` are the norms of the errors' differences from mesh to mesh.

    `space_rows` holds the errors at the probes.
    """

    space_order: float | None
    space_changes: Array
    space_rows: Array
    space_uncertainty: float
    space_settled: bool


def measure_in_time(trial: DeclaredTrial, answers: Sequence[Answer], truth: Truth) -> InTime:
    points = answers[0].points
    scale = truth.scale(points)
    rows = [resample(a.points, a.final - truth.final(a.points), points) for a in answers]
    alpha, order = trial.alpha, trial.time_order
    exponents = time_exponents(alpha, order or 1e-3, trial.is_slow)
    if order is None:
        exponents = [*exponents[1:], *[1 - alpha] * (alpha < 1)]
    for lower, _ in truth.problem.orders or ():
        exponents += [p for p in (2 - lower, 1 + alpha - lower) if p > (order or 0)]
    noise = noise_of(trial)
    rounding = noise * (noise > NOISE)
    return InTime(trial, points, scale, scale * np.array(rows), exponents, noise, rounding)


def measure(trial: DeclaredTrial, answers: Mapping[Run, Answer], truth: Truth) -> Measurements:
    ladders = trial.ladders
    in_time = measure_in_time(trial, [answers[run] for run in ladders.time], truth)
    noise, rounding = in_time.noise, in_time.rounding
    without_time = limit_of(in_time.rows, trial.time_order, in_time.exponents, noise, rounding)
    time_errors = dict(zip(ladders.steps, in_time.rows - without_time.value, strict=True))
    last = ladders.steps[-1]

    def time_error(steps: int) -> Array:
        """Only a step limit asks for more steps than the ladder has, and then the order is 1."""
        return time_errors.get(steps, time_errors[last] * last / steps)

    levels = [answers[run] for run in ladders.space]
    errors = [
        level.final
        - truth.final(level.points)
        - resample(in_time.points, time_error(run.steps) / in_time.scale, level.points)
        for run, level in zip(ladders.space, levels, strict=True)
    ]
    scales = [truth.scale(level.points) for level in levels]
    fields = list(zip((level.points for level in levels), errors, scales, strict=True))
    space_errors = np.array([scale * np.linalg.norm(error) for _, error, scale in fields])
    space_changes = np.array(
        [
            scale * np.linalg.norm(error - resample(*finer[:2], points))
            for (points, error, scale), finer in itertools.pairwise(fields)
        ]
    )
    compared = fields[-_LEVELS_COMPARED:]
    probes, _, probe_scale = compared[0]
    rows = probe_scale * np.array([resample(x, error, probes) for x, error, _ in compared])
    order = trial.space_order(evenly_spaced(levels[-1].points))
    exponents = [order, order + 1, order + 2] if order else [1, 2, 3, 4, 6]
    limit = limit_of(rows, order, exponents, noise, rounding)
    # The time error itself depends on the mesh, at least as much as the solution does.
    mesh = ladders.cells.index(ladders.time[0].cells)
    removed = float(np.linalg.norm(time_error(ladders.space[-2].steps)))
    share = _dependence_on_mesh([answers[run] for run in ladders.crossing], in_time)
    interplay = removed * max(3 * space_changes[mesh:].sum(), share / 2)
    uncertainty = limit.uncertainty + without_time.uncertainty + interplay + truth.uncertainty
    space_settled = has_settled(space_changes, noise)
    return Measurements(
        in_time=in_time,
        modes=truth.modes,
        time_uncertainty=without_time.uncertainty,
        space_errors=space_errors,
        error_field=errors[-1],
        probes=probes,
        probe_scale=probe_scale,
        limit=Limit(limit.value, float(uncertainty)),
        settled=in_time.settled and space_settled,
        space_order=order,
        space_changes=space_changes,
        space_rows=rows,
        space_uncertainty=limit.uncertainty,
        space_settled=space_settled,
    )


def _dependence_on_mesh(crossing: Sequence[Answer], in_time: InTime) -> float:
    """By what share the change on halving the step differs on a mesh half as fine."""
    if not crossing:
        return 0.0
    first, second = crossing
    there = resample(second.points, second.final, first.points) - first.final
    here = resample(in_time.points, in_time.rows[3] - in_time.rows[2], first.points) / in_time.scale
    return min(float(np.linalg.norm(there - here) / (np.linalg.norm(here) + 1e-300)), 1.0)


def limit_of(
    rows: Array, order: float | None, exponents: Sequence[float], noise: float, rounding: float
) -> Limit:
    """Where the declared order is not reached, the one that is seen takes its place."""
    slowest = min(order or 2.0, 2.0)
    seen = rate_of_settling(changes(rows), noise, slowest)
    if order is None or (seen < 0.8 * slowest and not reaches(rows, order, exponents, noise)):
        usual = [p for p in (*exponents, 1, 2) if p > 0.85 * seen]
        found = extrapolate(rows, [*usual, *[seen] * (min(usual) > 1.15 * seen)], seen, rounding)
        # An order that falls short leaves the next terms a guess.
        return Limit(found.value, found.uncertainty * (1 if order is None else 4))
    return extrapolate(rows, exponents, slowest, rounding)


def changes_over_all_steps(answers: Sequence[Answer], truth: Truth) -> Array | None:
    """The largest difference between successive answers, at the times that they share.

    None if they share too few, as grids do that are not nested.
    """
    found = []
    for coarse, fine in itertools.pairwise(answers):
        places = np.searchsorted(fine.times, coarse.times * (1 - 1e-5)).clip(0, len(fine.times) - 1)
        shared = np.isclose(fine.times[places], coarse.times, rtol=1e-5, atol=0)
        if shared.mean() < 0.9 or coarse.points.shape != fine.points.shape:
            return None
        found.append(np.linalg.norm(coarse.values - fine.values[places], axis=1)[shared].max())
    return truth.scale(answers[0].points, overall=True) * np.array(found)


def errors_in_time(answer: Answer, truth: Truth) -> Array | None:
    """The error at each returned time, if the solution is known there."""
    if truth.solution is None or len(answer.times) < 3:
        return None
    errors = answer.values - truth.solution(answer.points, answer.times)
    return truth.scale(answer.points, overall=True) * np.linalg.norm(errors, axis=1)
