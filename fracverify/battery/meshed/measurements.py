"""Splitting the error of a solver's answers into its parts in time, in space and in the limit.

On the finest mesh, the answers for ever more steps are extrapolated to zero step. That gives the
time error, which is nearly the same on every mesh and is taken out of the answers on all of them.
What is left is the error in space, and its own extrapolation is the error that never goes away.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.judging.criteria import NOISE, VAGUE, reaches, time_exponents
from fracverify.battery.judging.errors import Errors, InTime
from fracverify.battery.judging.sequences import Limit, changes, extrapolate, rate_of_settling
from fracverify.battery.meshed.posing import modes_of
from fracverify.battery.meshed.shortcuts import shortcut_solutions
from fracverify.battery.meshed.trial import MeshedTrial
from fracverify.battery.meshed.yardstick import Level
from fracverify.battery.runs import Run

_SAME_SCHEME = 0.02


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurements(Errors):
    """`scheme` is the one of ours that the solver matches, if any."""

    scheme: str | None


def measure_in_time(
    trial: MeshedTrial, level: Level, answers: Mapping[Run, Array], rounding: float
) -> InTime:
    """`rounding` is the largest absolute error that storing the answers can have made."""
    rounding, scale = level.norm(np.full(len(level.exact), rounding)), np.sqrt(level.weights)
    rows = scale * np.array([answers[run] - level.exact for run in trial.ladders.time])
    exponents = time_exponents(trial.alpha, trial.time_order or 1.0, trial.is_slow)
    return InTime(trial, level.mesh.p, scale, rows, exponents, NOISE + 2 * rounding, rounding)


def measure(
    trial: MeshedTrial, levels: Sequence[Level], answers: Mapping[Run, Array], in_time: InTime
) -> Measurements:
    coarsest, finest, runs = levels[0], levels[-1], trial.ladders.space
    series = np.array([answers[run] for run in trial.ladders.time])
    without_time = _limit_in_time(series, finest, in_time)
    time_error = answers[runs[-1]] - without_time.value
    corrected = [
        answers[run] - finest.at(time_error, level.mesh.p)
        for run, level in zip(runs, levels, strict=True)
    ]
    limit, scheme = _limit_in_space(trial, levels, corrected, in_time.rounding)
    # The time error itself depends on the mesh, about as much as the solution does.
    interplay = 2 * finest.norm(time_error) * finest.our_error
    errors = [level.norm(u - level.exact) for level, u in zip(levels, corrected, strict=True)]
    order = trial.time_order
    # Unlike `settled`, the verdict on the order allows for the rounding of stored answers.
    settled = not order or in_time.settled or (order >= 1 and in_time.order().status == "pass")
    return Measurements(
        in_time=in_time,
        modes=modes_of(trial),
        time_uncertainty=without_time.uncertainty,
        space_errors=np.array(errors),
        error_field=np.where(finest.weights > 0, without_time.value - finest.exact, 0.0),
        probes=coarsest.mesh.p,
        probe_scale=np.sqrt(coarsest.weights),
        limit=Limit(limit.value, limit.uncertainty + without_time.uncertainty + interplay),
        settled=settled,
        scheme=scheme,
    )


def _limit_in_time(series: Array, finest: Level, in_time: InTime) -> Limit:
    trial, rows, noise = in_time.trial, in_time.rows, in_time.noise
    if (order := trial.time_order) is None:
        # A solver's own steps may miss a jump by any fraction of a step: no expansion holds.
        envelope = (changes(rows) * 2.0 ** np.arange(2 - len(rows), 1)).max()
        return Limit(
            series[-1], float(3 * envelope + 1 / trial.ladders.steps[-1] + in_time.rounding)
        )
    slowest = min(order, 1.0)
    seen = rate_of_settling(changes(rows), noise, slowest)
    usual = time_exponents(trial.alpha, slowest)
    if seen < 0.8 * slowest and not reaches(rows, slowest, usual, noise):
        slowest = seen
    exponents = [*time_exponents(trial.alpha, slowest, trial.dim > 1 and slowest < 1), order]
    # Vertices that are not compared get a tiny weight, so that the scaling can be undone.
    scale = np.sqrt(np.maximum(finest.weights, 1e-30))
    limit = extrapolate(series * scale, exponents, slowest, in_time.rounding)
    return Limit(limit.value / scale, limit.uncertainty)


def _limit_in_space(
    trial: MeshedTrial, levels: Sequence[Level], corrected: Sequence[Array], rounding: float
) -> tuple[Limit, str | None]:
    """Our schemes tend to the solution too, and the distance from one may settle much sooner."""
    coarsest = levels[0]
    regular = (
        trial.space_order == 2 and trial.family != "irregular" and "cut-cells" not in trial.traits
    )
    exponents, slowest = ([2, 3, 4], 2.0) if regular else ([1, 2, 3], 1.0)
    if trial.space_order > 1:
        exponents = [exponent for exponent in exponents if exponent > 1]
    limits, spreads = [], {}

    def compare(ours: Sequence[Mapping[Any, Array]]) -> None:
        for name in ours[0]:
            distances = [
                level.at(u - known[name], coarsest.mesh.p)
                for level, u, known in zip(levels, corrected, ours, strict=True)
            ]
            rows = np.array(distances) * np.sqrt(coarsest.weights)
            limits.append(extrapolate(rows, exponents, slowest, rounding))
            spreads[name] = changes(rows).sum()

    compare([{None: level.exact, **level.schemes} for level in levels])
    if min(limit.uncertainty for limit in limits) > VAGUE:
        compare([shortcut_solutions(trial, level) for level in levels])
    nearest = min(spreads, key=spreads.__getitem__)
    matches = spreads[nearest] < _SAME_SCHEME * coarsest.our_error
    return min(limits, key=lambda limit: limit.uncertainty), nearest if matches else None
