"""From a solver's answers on our meshes to a finding, whether from a function or from files."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.findings import (
    BOUNDARY,
    SIZE,
    SLIP,
    SPACE,
    TIME,
    Clues,
    Finding,
    Offset,
    falls_steadily,
)
from fracverify.battery.judging import criteria, signatures
from fracverify.battery.judging.criteria import NOISE, SIZE_FACTOR, TOLERANCE, Demand
from fracverify.battery.judging.sequences import changes, extrapolate, windows
from fracverify.battery.judging.stability import instability
from fracverify.battery.meshed.measurements import Measurements, measure
from fracverify.battery.meshed.posing import modes_of
from fracverify.battery.meshed.trial import Trial
from fracverify.battery.meshed.yardstick import Level
from fracverify.battery.planned import finding
from fracverify.battery.runs import Run
from fracverify.verdicts.exhibits import Exhibit, MeshPicture, Table
from fracverify.verdicts.results import Evidence


def judge_answers(
    trial: Trial,
    levels: Sequence[Level],
    answers: Mapping[Run, Array],
    time_order: float,
    rounding: float = 0.0,
) -> Finding:
    """`answers` has the vertex values of every run, stored with an error of at most `rounding`."""
    if unstable := instability(answers, trial.alpha, "vertex"):
        return finding(trial, [unstable[0]], unstable[1])
    if len(levels) == 1:
        level = levels[0]
        rows = np.array([answers[run] for run in trial.time_runs]) * np.sqrt(level.weights)
        rounding = level.norm(np.full(len(level.exact), rounding))
        order = min(time_order, trial.highest_time_order)
        evidence = [_time_order(trial, level, rows, order, rounding)]
        if criteria.has_settled(changes(rows[:4]), NOISE + 2 * rounding):
            slowest = min(order, 1.0)
            exponents = criteria.time_exponents(trial.alpha, slowest, trial.dim > 1 and order < 1)
            short, *longer = (
                extrapolate(part, exponents, slowest, rounding) for part in windows(rows)
            )
            evidence.append(criteria.same_limit(short, longer, TOLERANCE))
        return finding(trial, evidence)
    found = measure(trial, levels, answers, time_order, rounding)
    finest, order = levels[-1], found.time_order
    in_time = [_time_order(trial, finest, found.in_time, order, found.rounding)] if order else []
    settled = not order or criteria.has_settled(changes(found.in_time), NOISE + 2 * found.rounding)
    settled = settled or (order >= 1 and in_time[0].status == "pass")
    in_space = _space_order(found)
    # An error that falls too slowly is not what the extrapolation in space has assumed.
    falling = in_space.status == "fail" and falls_steadily(in_space)
    splitting = trial.dim > 1 and 0 < order < 1
    limit = criteria.limit(
        found.limit, settled and not falling, TOLERANCE, found.rounding, splitting
    )
    evidence = [
        _boundary_values(found),
        replace(
            limit, x=_mesh_sizes(trial), y=found.space_errors.tolist(), y_label="error in space"
        ),
        *([in_space] if settled else []),
        *in_time,
        *([_error_size(found)] if settled else []),
    ]
    ladder = _ladder(found)
    if ladder and (slip := signatures.slip(ladder, finest.our_error if trial.dim > 1 else 0.0)):
        evidence.append(Evidence.from_condition(SLIP, False, slip))
    exhibits: list[Exhibit] = [_summary(found)]
    if any(item.status != "pass" for item in evidence):
        title, label = "Where the error sits", "error without its part in time"
        mesh = finest.mesh
        exhibits.append(MeshPicture.from_mesh(title, mesh.p, mesh.t, found.error_field, label))
    clues = _clues(found, settled)
    if ladder and any(item.label == TIME and item.status != "pass" for item in evidence):
        clues = replace(clues, lag=signatures.lag(ladder), likeness=signatures.splitting(ladder))
    hint = f"This check exposes {trial.exposes}."
    return finding(trial, evidence, clues, hint=hint, exhibits=exhibits)


def _boundary_values(found: Measurements) -> Evidence:
    largest = found.boundary_errors.max()
    holds = largest <= TOLERANCE
    reason = f"they reach {largest:.1e} of the solution's maximum, and must be 0"
    reason = "they are 0" if holds else reason
    sizes = _mesh_sizes(found.trial)
    return Evidence.from_condition(
        BOUNDARY, holds, reason, sizes, found.boundary_errors, "h", "boundary value"
    )


def _space_order(found: Measurements) -> Evidence:
    trial = found.trial
    plateau = min(float(np.linalg.norm(found.limit.value)), TOLERANCE)
    slack = criteria.SPACE_SLACK[trial.dim] * (1.5 if trial.family == "irregular" else 1)
    demand = Demand(trial.space_order, slack, NOISE + found.time_uncertainty + plateau)
    errors = found.space_errors.tolist()
    evidence = Evidence(SPACE, "pass", "", _mesh_sizes(trial), errors, "h", "error in space")
    return criteria.order_of_series(evidence, demand)


def _error_size(found: Measurements) -> Evidence:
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
        SIZE, holds, reason, _mesh_sizes(found.trial), ratios, "h", "error ÷ our error"
    )


def _time_order(trial: Trial, level: Level, rows: Array, order: float, rounding: float) -> Evidence:
    """From the changes in the answer on one mesh as the step is halved."""
    slack, split = criteria.time_slack(order), trial.dim > 1 and order < 1
    if split:
        error = np.linalg.norm(rows[-3] - level.exact * np.sqrt(level.weights))
        slack += criteria.saturation(order, float(error))
    exponents = criteria.time_exponents(trial.alpha, order, split)
    steps = [trial.final_time / count for count in trial.steps[:-1]]
    evidence = Evidence(TIME, "pass", "", steps, changes(rows).tolist(), "τ", "change on halving τ")
    demand = Demand(order, slack, NOISE + 2 * rounding, exponents, rounding)
    return criteria.order_of_changes(evidence, rows, demand)


def _ladder(found: Measurements) -> signatures.Ladder | None:
    trial, finest = found.trial, found.levels[-1]
    if trial.grading != 1 or (modes := modes_of(trial)) is None:
        return None
    shapes = modes.shapes(finest.mesh.p) * np.sqrt(finest.weights)
    return signatures.Ladder(modes, shapes, trial.steps, found.in_time)


def _clues(found: Measurements, settled: bool) -> Clues:
    coarsest, finest = found.levels[0], found.levels[-1]
    offset = None
    if settled and (modes := modes_of(found.trial)):
        shapes = modes.shapes(coarsest.mesh.p) * np.sqrt(coarsest.weights)
        offset = Offset(*found.limit, modes, shapes)
    touching = np.isin(finest.mesh.t, finest.boundary).any(axis=0)
    errors = np.abs(found.error_field)
    edge = errors[finest.mesh.t[:, touching]].max() / (errors.max() or 1.0)
    fine_enough = found.trial.cells[-1] >= 32
    size, stuck = np.linalg.norm(found.in_time[-1]), not changes(found.in_time).any()
    return Clues(offset, float(size), float(edge) * fine_enough, ignores="steps" if stuck else "")


def _mesh_sizes(trial: Trial) -> list[float]:
    return [(trial.upper[0] - trial.lower[0]) / cells for cells in trial.cells]


def _summary(found: Measurements) -> Table:
    rows = [
        (cells, error, level.our_error)
        for cells, error, level in zip(
            found.trial.cells, found.space_errors, found.levels, strict=True
        )
    ]
    scheme = f" The solver behaves like our scheme {found.scheme!r}." if found.scheme else ""
    return Table(
        f"{found.trial.id}: relative errors at the vertices",
        ["cells", "error in space", "ours"],
        rows,
        ["", ".3e", ".3e"],
        f"The time error has been removed to within {found.time_uncertainty:.1e}.{scheme}",
    )
