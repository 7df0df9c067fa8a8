"""From a solver's answers on our meshes to a finding, whether from a function or from files."""

from collections.abc import Mapping, Sequence

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.findings import BOUNDARY, SIZE, SPACE, Clues, Finding, falls_steadily
from fracverify.battery.judging import criteria
from fracverify.battery.judging.criteria import NOISE, Demand
from fracverify.battery.judging.errors import InTime
from fracverify.battery.judging.sequences import changes, extrapolate
from fracverify.battery.judging.stability import instability
from fracverify.battery.meshed.measurements import Measurements, measure, measure_in_time
from fracverify.battery.meshed.trial import MeshedTrial
from fracverify.battery.meshed.yardstick import Level, standard_levels
from fracverify.battery.runs import Run
from fracverify.verdicts.exhibits import MeshPicture, Table
from fracverify.verdicts.results import Evidence

# A fault of 0.1% in one term of the equation moves the solution by three to ten times this.
_TOLERANCE = 1e-4
_SIZE_FACTOR = 2.5


def judge_answers(
    trial: MeshedTrial, answers: Mapping[Run, Array], rounding: float = 0.0
) -> Finding:
    """`answers` has the vertex values of every run, stored with an error of at most `rounding`."""
    if unstable := instability(trial, answers, "vertex"):
        return unstable
    levels = list(standard_levels(trial).values())
    finest = levels[-1]
    in_time = measure_in_time(trial, finest, answers, rounding)
    if len(levels) == 1:
        return trial.finding([in_time.order(), *_same_limit(in_time)])
    found = measure(trial, levels, answers, in_time)
    in_space = _space_order(trial, found)
    # An error that falls too slowly is not what the extrapolation in space has assumed.
    falling = in_space.status == "fail" and falls_steadily(in_space)
    evidence = [
        _boundary_values(trial, levels, answers),
        found.limit_evidence(_TOLERANCE, not falling, in_time.rounding),
        *([in_space] if found.settled else []),
        *([in_time.order()] if trial.time_order else []),
        *([_error_size(trial, levels, found)] if found.settled else []),
    ]
    finding = found.finding(
        evidence,
        _clues(trial, finest, answers, found),
        finest.our_error if trial.dim > 1 else 0.0,
        hint=f"This check exposes {trial.exposes}.",
        exhibits=[_summary(trial, levels, found)],
    )
    if finding.check.status == "pass":
        return finding
    title, label, mesh = "Where the error sits", "error without its part in time", finest.mesh
    return finding.showing(MeshPicture.from_mesh(title, mesh.p, mesh.t, found.error_field, label))


def _same_limit(found: InTime) -> list[Evidence]:
    trial = found.trial
    slowest = min(trial.time_order or 1.0, 1.0)
    exponents = criteria.time_exponents(trial.alpha, slowest, trial.is_slow)
    return found.same_limit(
        lambda rows: extrapolate(rows, exponents, slowest, found.rounding), _TOLERANCE
    )


def _boundary_values(
    trial: MeshedTrial, levels: Sequence[Level], answers: Mapping[Run, Array]
) -> Evidence:
    errors = [
        np.abs(answers[run][level.boundary]).max() / np.abs(level.exact).max()
        for run, level in zip(trial.ladders.space, levels, strict=True)
    ]
    holds = max(errors) <= _TOLERANCE
    reason = f"they reach {max(errors):.1e} of the solution's maximum, and must be 0"
    reason = "they are 0" if holds else reason
    return Evidence.from_condition(
        BOUNDARY, holds, reason, trial.mesh_sizes, errors, "h", "boundary value"
    )


def _space_order(trial: MeshedTrial, found: Measurements) -> Evidence:
    plateau = min(float(np.linalg.norm(found.limit.value)), _TOLERANCE)
    slack = criteria.SPACE_SLACK[trial.dim] * (1.5 if trial.family == "irregular" else 1)
    demand = Demand(trial.space_order, slack, NOISE + found.time_uncertainty + plateau)
    errors = found.space_errors.tolist()
    evidence = Evidence(SPACE, "pass", "", trial.mesh_sizes, errors, "h", "error in space")
    return criteria.order_of_series(evidence, demand)


def _error_size(trial: MeshedTrial, levels: Sequence[Level], found: Measurements) -> Evidence:
    """On the two finest meshes, against the least accurate of our schemes."""
    ours = np.array([level.our_error for level in levels])
    ratios = found.space_errors / ours
    excess = found.space_errors - _SIZE_FACTOR * ours - _TOLERANCE - found.time_uncertainty
    holds = excess[-2:].max() <= 0
    reason = f"it is at most {_SIZE_FACTOR:g} times ours on the same mesh, as far as can be told"
    if not holds:
        reason = (
            f"it is {ratios[-2:].max():.3g} times ours on the same mesh; "
            f"up to {_SIZE_FACTOR:g} passes"
        )
    return Evidence.from_condition(
        SIZE, holds, reason, trial.mesh_sizes, ratios, "h", "error ÷ our error"
    )


def _clues(
    trial: MeshedTrial, finest: Level, answers: Mapping[Run, Array], found: Measurements
) -> Clues:
    touching = np.isin(finest.mesh.t, finest.boundary).any(axis=0)
    errors = np.abs(found.error_field)
    edge = errors[finest.mesh.t[:, touching]].max() / (errors.max() or 1.0)
    fine_enough = trial.ladders.cells[-1] >= 32
    return Clues(
        answer_size=finest.norm(answers[trial.ladders.time[-1]]),
        edge=float(edge) * fine_enough,
        ignores="" if changes(found.in_time.rows).any() else "steps",
    )


def _summary(trial: MeshedTrial, levels: Sequence[Level], found: Measurements) -> Table:
    ours = [level.our_error for level in levels]
    scheme = f" The solver behaves like our scheme {found.scheme!r}." if found.scheme else ""
    return Table(
        f"{trial.id}: relative errors at the vertices",
        ["cells", "error in space", "ours"],
        list(zip(trial.ladders.cells, found.space_errors, ours, strict=True)),
        ["", ".3e", ".3e"],
        f"The time error has been removed to within {found.time_uncertainty:.1e}.{scheme}",
    )
