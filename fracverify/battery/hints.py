"""What the pattern of a failure suggests: within one check, and across the battery."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from fracverify.battery.criteria import BOUNDARY, LIMIT, SLIP, SPACE, TIME
from fracverify.battery.explanations import explanations
from fracverify.battery.measurements import NOISE, Measurements
from fracverify.battery.sequences import CLEAR, changes, pairwise_orders
from fracverify.battery.trial import Trial
from fracverify.verdicts.results import Check

_ONLY_WITH = {
    "irregular": "on nonuniform meshes: look for one h used for all cells",
    "shuffled": "on shuffled meshes: look for vertices or cells assumed to be in order",
    "graded": "on graded time grids: look for weights that assume equal steps",
    "domain": "away from the unit box: look for a length or a boundary that is built in",
    "reaction": "with a reaction term: look at the sign and the assembly of cu",
    "dirac": "with point sources: look at their load vector",
    "cut-cells": "where the source jumps inside cells: look at the quadrature of the load",
    "rough": "with sources that jump: look at how the load is integrated",
    "variable": "where k varies: look at where it is evaluated, and at the form −∇·(k∇u)",
    "coefficient": "where k ≠ 1: look at how k enters the stiffness matrix, or for a cached one",
    "initial": "with initial data: look at how they are projected and enter the history",
    "alpha": "for α ≠ 1/2: look for α and 1 − α exchanged, a built-in 1/2, or cached weights",
    "final-time": "for final times other than 1: look at the step τ and at its power",
    "singular": "where the solution starts like t^α: look at the first steps and at time_order",
}


def hint_for(found: Measurements, failing: Collection[str]) -> str:
    """`failing` holds the labels of the evidence that failed."""
    return f"{_symptom(found, failing)} This check exposes {found.trial.exposes}."


def _symptom(found: Measurements, failing: Collection[str]) -> str:
    differences = changes(found.in_time)
    depends_on_steps = differences.max() > CLEAR * (NOISE + 2 * found.rounding)
    space_orders = pairwise_orders(found.space_errors)[-2:]
    if BOUNDARY in failing:
        where = "Only the boundary is wrong" if len(failing) == 1 else "The boundary is wrong"
        return f"{where}: u = 0 is not imposed there, or the values are in another order."
    if SLIP in failing:
        return "The time grid is off by one: `times` has one entry more than there are steps."
    if TIME in failing:
        return _time_symptom(pairwise_orders(differences)[-1], found.time_order)
    if _sits_at_boundary(found):
        return "The error sits next to the boundary: look at the first and last rows and cells."
    if SPACE in failing and space_orders.min() > 0.5 and np.ptp(space_orders) < 0.3:
        return (
            "The error falls too slowly in space: look for the source or the coefficient taken at "
            "one end of a cell, or a boundary that is off by a cell."
        )
    if LIMIT not in failing:
        return "The error in space is larger than it should be: look at the load and mass matrix."
    causes = "; or ".join(explanations(found))
    # L1 is exact for a solution that is linear in time, with any number of steps.
    if not depends_on_steps and found.trial.name != "linear":
        return (
            "The error reaches a plateau and the answer does not change with the time grid. If the "
            "solver takes a fixed number of steps, that is a plateau from time error: take the "
            f"number from `times`. Otherwise look for {causes or 'a wrong factor in one term'}."
        )
    return (
        "The error reaches a plateau that is not time error: the solver converges to the solution "
        f"of another equation. Look for {causes or 'a wrong factor in one term, or a wrong α'}."
    )


def _time_symptom(observed_order: float, declared_order: float) -> str:
    if not observed_order > 0.1:
        return (
            "More steps do not make the answer settle: look for a history that is cut short or "
            "shifted, weights that do not sum to zero, instability, or a loose tolerance."
        )
    if declared_order > 1 and observed_order > 0.9:
        return (
            "The order in time is below the declared one, which must hold for solutions that start "
            "like t^α. On uniform steps L1, L2-1σ and uncorrected BDF then have order 1, not their "
            "textbook 2 − α or 2: declare 1. For other methods, look at the first step and at the "
            "times at which the source is taken."
        )
    return "The error falls too slowly in time: look at single weights and at the first step."


def _sits_at_boundary(found: Measurements) -> bool:
    """Whether the error is near its largest beside the boundary, where the solution is small."""
    level = found.levels[-1]
    touching = np.isin(level.mesh.t, level.boundary).any(axis=0)
    errors = np.abs(found.error_field)
    return bool(errors[level.mesh.t[:, touching]].max() > 0.9 * errors.max())


def with_pattern(trials: Sequence[Trial], checks: Sequence[Check]) -> tuple[list[Check], list[str]]:
    """The checks, with what their failures have in common added to the hints, and that as notes."""
    statuses = {check.id: check.status for check in checks}
    failing, passing = (
        [trial for trial in trials if statuses.get(trial.id) == status]
        for status in ("fail", "pass")
    )
    pattern = _common_trait(failing, passing) if failing and passing else ""
    if not pattern:
        return list(checks), []
    ids = {trial.id for trial in failing}
    hinted = [
        replace(check, hint=f"{pattern} {check.hint}".strip()) if check.id in ids else check
        for check in checks
    ]
    return hinted, [pattern]


def _common_trait(failing: Sequence[Trial], passing: Sequence[Trial]) -> str:
    dims = {trial.dim for trial in failing}
    peers = [trial for trial in passing if trial.dim in dims]
    if len(peers) < len(failing) / 4:
        others = len(peers) < len(passing)
        return f"It fails only in {' and '.join(f'{dim}D' for dim in sorted(dims))}." * others
    shared = [name for name in _ONLY_WITH if all(name in trial.uses for trial in failing)]
    exceptions = {name: sum(name in trial.uses for trial in peers) for name in shared}
    best = min(shared, key=exceptions.__getitem__, default=None)
    if best is None or exceptions[best] > len(failing):
        return ""
    return f"It fails only {_ONLY_WITH[best]}."
