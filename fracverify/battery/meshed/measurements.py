"""Splitting the error of a solver's answers into its parts in time, in space and in the limit.

On the finest mesh, the answers for ever more steps are extrapolated to zero step. That gives the
time error, which is nearly the same on every mesh and is taken out of the answers on all of them.
What is left is the error in space, and its own extrapolation is the error that never goes away.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.judging.criteria import NOISE, reaches, time_exponents
from fracverify.battery.judging.sequences import Limit, changes, extrapolate, rate_of_settling
from fracverify.battery.meshed.shortcuts import shortcut_solutions
from fracverify.battery.meshed.trial import Trial
from fracverify.battery.meshed.yardstick import Level
from fracverify.battery.runs import Run

_SAME_SCHEME = 0.02
# A limit that is less certain than this is worth the cost of further solutions to compare with.
_VAGUE = 3e-4


@dataclass(frozen=True, eq=False)
class Measurements:
    """All sizes are relative to the norm of the solution, and all vectors are scaled to match.

    `in_time` has the answers on the finest mesh as rows. `space_errors` are off by at most
    `time_uncertainty`. `limit` is the error left as h and τ tend to 0, at the vertices of the
    coarsest mesh, where the solution is `solution`. `scheme` is the one of ours that the solver
    matches, if any, and `error_field` its unscaled error on the finest mesh.
    """

    trial: Trial
    levels: Sequence[Level]
    time_order: float
    rounding: float
    in_time: Array
    time_uncertainty: float
    space_errors: Array
    boundary_errors: Array
    error_field: Array
    limit: Limit
    solution: Array
    scheme: str | None


def measure(
    trial: Trial,
    levels: Sequence[Level],
    answers: Mapping[Run, Array],
    time_order: float,
    rounding: float,
) -> Measurements:
    """`rounding` is the largest absolute error that storing the answers can have made."""
    coarsest, finest = levels[0], levels[-1]
    rounding = finest.norm(np.full(len(finest.exact), rounding))
    order = min(time_order, trial.highest_time_order)
    ladder = np.array([answers[run] for run in trial.time_runs])
    without_time = _limit_in_time(trial, ladder, finest, order, rounding)
    time_error = answers[trial.space_runs[-1]] - without_time.value
    corrected = [
        answers[run] - finest.at(time_error, level.mesh.p)
        for run, level in zip(trial.space_runs, levels, strict=True)
    ]
    limit, scheme = _limit_in_space(trial, levels, corrected, rounding)
    # The time error itself depends on the mesh, about as much as the solution does.
    interplay = 2 * finest.norm(time_error) * finest.our_error
    on_boundary = [
        np.abs(answers[run][level.boundary]).max() / np.abs(level.exact).max()
        for run, level in zip(trial.space_runs, levels, strict=True)
    ]
    return Measurements(
        trial,
        levels,
        order,
        rounding,
        ladder * np.sqrt(finest.weights),
        without_time.uncertainty,
        np.array([level.norm(u - level.exact) for level, u in zip(levels, corrected, strict=True)]),
        np.array(on_boundary),
        np.where(finest.weights > 0, without_time.value - finest.exact, 0.0),
        Limit(limit.value, limit.uncertainty + without_time.uncertainty + interplay),
        coarsest.exact * np.sqrt(coarsest.weights),
        scheme,
    )


def _limit_in_time(
    trial: Trial, ladder: Array, finest: Level, order: float, rounding: float
) -> Limit:
    # Vertices that are not compared get a tiny weight, so that the scaling can be undone.
    scale = np.sqrt(np.maximum(finest.weights, 1e-30))
    if not order:
        # A solver's own steps may miss a jump by any fraction of a step: no expansion holds.
        halvings = 2.0 ** np.arange(2 - len(ladder), 1)
        envelope = (changes(ladder * scale) * halvings).max()
        return Limit(ladder[-1], float(3 * envelope + 1 / trial.steps[-1] + rounding))
    slowest = min(order, 1.0)
    seen = rate_of_settling(changes(ladder * scale), NOISE + 2 * rounding, slowest)
    if seen < 0.8 * slowest and not reaches(
        ladder * scale, slowest, time_exponents(trial.alpha, slowest), NOISE + 2 * rounding
    ):
        slowest = seen
    exponents = [*time_exponents(trial.alpha, slowest, trial.dim > 1 and slowest < 1), order]
    limit = extrapolate(ladder * scale, exponents, slowest, rounding)
    return Limit(limit.value / scale, limit.uncertainty)


def _limit_in_space(
    trial: Trial, levels: Sequence[Level], corrected: Sequence[Array], rounding: float
) -> tuple[Limit, str | None]:
    """Our schemes tend to the solution too, and the distance from one may settle much sooner."""
    ours = [{None: level.exact, **level.schemes} for level in levels]
    limit, scheme = _limit_beside(ours, trial, levels, corrected, rounding)
    if limit.uncertainty <= _VAGUE:
        return limit, scheme
    for known, level in zip(ours, levels, strict=True):
        known.update(shortcut_solutions(trial, level).items())
    return _limit_beside(ours, trial, levels, corrected, rounding)


def _limit_beside(
    ours: Sequence[Mapping[str | None, Array]],
    trial: Trial,
    levels: Sequence[Level],
    corrected: Sequence[Array],
    rounding: float,
) -> tuple[Limit, str | None]:
    coarsest = levels[0]
    regular = (
        trial.space_order == 2 and trial.family != "irregular" and "cut-cells" not in trial.uses
    )
    exponents, slowest = ([2, 3, 4], 2.0) if regular else ([1, 2, 3], 1.0)
    if trial.space_order > 1:
        exponents = [exponent for exponent in exponents if exponent > 1]
    limits, spreads = [], {}
    for name in ours[0]:
        distances = [
            level.at(u - known[name], coarsest.mesh.p)
            for level, u, known in zip(levels, corrected, ours, strict=True)
        ]
        rows = np.array(distances) * np.sqrt(coarsest.weights)
        limits.append(extrapolate(rows, exponents, slowest, rounding))
        spreads[name] = changes(rows).sum()
    nearest = min(spreads, key=spreads.__getitem__)
    matches = spreads[nearest] < _SAME_SCHEME * coarsest.our_error
    return min(limits, key=lambda limit: limit.uncertainty), nearest if matches else None
