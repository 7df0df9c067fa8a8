"""Answers that cannot be measured at all: no numbers, or numbers that have blown up."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.findings import BLOW_UP, Clues, Finding
from fracverify.battery.runs import Run
from fracverify.battery.trial import Trial
from fracverify.verdicts.results import Evidence

# Beyond this, squares of the values would overflow.
_OVERFLOWING = 1e100
_BLOWN_UP = 1e4


def numerical_flaw(values: Array, place: str = "vertex") -> str:
    """What makes these values useless, or nothing."""
    broken = np.flatnonzero(~np.isfinite(values))
    if broken.size:
        kind = "NaN" if np.isnan(values[broken[0]]) else "infinite"
        return f"is {kind} at {place} {broken[0]}; {broken.size} of {values.size} are not finite"
    largest = np.abs(values).max()
    return f"has blown up to {largest:.1e}" if largest > _OVERFLOWING else ""


def instability(
    trial: Trial, answers: Mapping[Run, Array], place: str, size: float = 1.0
) -> Finding | None:
    """The first answer that is useless, for a solution of about this `size`."""
    with np.errstate(invalid="ignore"):
        peaks = {run: float(np.abs(values).max()) / size for run, values in answers.items()}
    peaks = {run: peak if math.isfinite(peak) else math.inf for run, peak in peaks.items()}
    blown = [run for run, peak in peaks.items() if peak > _BLOWN_UP]
    # Values that are large on every grid alike are a wrong factor, which can be measured.
    if not blown or max(peaks.values()) < min(100 * min(peaks.values()), _OVERFLOWING):
        return None
    first = min(blown)
    flaw = numerical_flaw(answers[first], place) or f"has blown up to {peaks[first] * size:.1e}"
    evidence = Evidence.from_condition(BLOW_UP, False, f"the answer for {first} {flaw}")
    if _grows_with_step_ratio(peaks, trial.alpha):
        return trial.finding([evidence], Clues(growth="step ratio"))
    calm = [run.steps for run in peaks if run not in blown]
    with_steps = calm and max(calm) < min(run.steps for run in blown)
    return trial.finding([evidence], Clues(growth="steps" if with_steps else ""))


def _grows_with_step_ratio(peaks: Mapping[Run, float], alpha: float) -> bool:
    """Whether the growth goes with τ^α/h², as that of an explicit scheme does."""
    blown = {run for run, peak in peaks.items() if peak > _BLOWN_UP}
    along_meshes = [
        (peaks[coarse], peaks[fine])
        for coarse, fine in itertools.combinations(sorted(peaks), 2)
        if coarse.steps == fine.steps and peaks[coarse] < math.inf and fine in blown
    ]
    growing = bool(along_meshes) and all(fine > 100 * coarse for coarse, fine in along_meshes)
    ratios = {run: run.cells**2 * run.steps**-alpha for run in peaks}
    calm = [ratios[run] for run in peaks.keys() - blown]
    return growing and max(calm, default=0.0) < 4 * min(ratios[run] for run in blown)
