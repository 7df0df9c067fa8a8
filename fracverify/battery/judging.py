"""From a solver's answers to a check, whether they came from a function or from files."""

from collections.abc import Mapping, Sequence

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery import criteria
from fracverify.battery.hints import hint_for
from fracverify.battery.measurements import Measurements, measure
from fracverify.battery.trial import Run, Trial
from fracverify.battery.yardstick import Level
from fracverify.verdicts.exhibits import MeshPicture, Table
from fracverify.verdicts.results import Check

# The solutions are of size 1. Beyond this, squares of the values would overflow.
_BLOWN_UP = 1e100


def judge_answers(
    trial: Trial,
    levels: Sequence[Level],
    answers: Mapping[Run, Array],
    time_order: float,
    rounding: float = 0.0,
) -> Check:
    """`answers` has the vertex values of every run, stored with an error of at most `rounding`."""
    for run, values in answers.items():
        if flaw := numerical_flaw(values):
            return failed(trial, f"the answer for {run} {flaw}")
    found = measure(trial, levels, answers, time_order, rounding)
    evidence = [
        criteria.boundary_values(found),
        criteria.limit(found),
        criteria.space_order(found),
        *([criteria.time_order(found)] if found.time_order else []),
        criteria.error_size(found),
        *criteria.final_step(found),
    ]
    failing = {item.label for item in evidence if item.status == "fail"}
    mesh = levels[-1].mesh
    picture = MeshPicture.from_mesh(
        "Where the error sits", mesh.p, mesh.t, found.error_field, "error without its part in time"
    )
    return Check.from_evidence(
        trial.id,
        trial.title,
        evidence,
        hypotheses=_setting(trial),
        hint=hint_for(found, failing) if failing else "",
        exhibits=[_summary(found), picture] if failing else [_summary(found)],
    )


def numerical_flaw(values: Array) -> str:
    """What makes these values useless, or nothing."""
    broken = np.flatnonzero(~np.isfinite(values))
    if broken.size:
        kind = "NaN" if np.isnan(values[broken[0]]) else "infinite"
        return f"is {kind} at vertex {broken[0]}; {broken.size} of {values.size} are not finite"
    largest = np.abs(values).max()
    return f"has blown up to {largest:.1e}" if largest > _BLOWN_UP else ""


def failed(trial: Trial, reason: str, hint: str = "") -> Check:
    return Check(trial.id, trial.title, "fail", reason, hypotheses=_setting(trial), hint=hint)


def _setting(trial: Trial) -> str:
    return f"α = {trial.alpha:g}, T = {trial.final_time:g}, {trial.family} meshes in {trial.dim}D."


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
