"""The report on a study of our own schemes. Before it says "fail", it tries control runs."""

import contextlib
import itertools
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from skfem import Mesh

from fracverify.base.errors import AccuracyError, InputError
from fracverify.base.parallel import Progress, Workers
from fracverify.fem.meshes import cell_count
from fracverify.measure.norms.errors import error
from fracverify.measure.orders import NORMS, Norm
from fracverify.measure.references import reference
from fracverify.measure.study import Study, completed
from fracverify.measure.study_verdicts import Prediction, judge_norm, predicted
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Indicator
from fracverify.solvers.solve import solve
from fracverify.verdicts.results import Check, Report, Status

_SWING = 0.5  # a change of order that is no drift
_MOST_STEPS_RETRIED = 50_000
# By dimension. In 1D round-off sets the limit, and beyond it memory and patience.
_MOST_SIMPLICES = {1: 2**13, 2: 2**19, 3: 6 * 48**3}
_SETTLED = 0.005  # change between the last three orders
_AGAIN = "Run it again with "


def refined(
    study: Study, orders: Mapping[str, float], seconds: float, progress: Progress | None = None
) -> Study:
    """Finer meshes added until the orders pass or have settled, within about that time."""
    problem, deadline, expected = study.problem, time.monotonic() + seconds, 0.0
    while (cells := _finer(study)) and (start := time.monotonic()) + expected < deadline:
        judge = _Judge(study, None, progress)
        if not any(judge.may_gain(norm, orders.get(norm)) for norm in NORMS):
            break
        try:
            finer = completed(replace(study, cells=[*study.cells, cells]), Workers(), progress)
        except InputError:  # it does not fit into memory
            break
        if _unmeasured(finer) > _unmeasured(study):
            break
        study, expected = finer, (time.monotonic() - start) * 2**problem.dim
    return study


def _finer(study: Study) -> int:
    """The cells a side of the next level, or 0 if it is beyond the limit."""
    problem, cells = study.problem, 2 * max(study.cells)
    return cells if cell_count(problem.domain, cells) <= _MOST_SIMPLICES[problem.dim] else 0


def _unmeasured(study: Study) -> int:
    """How many errors were lost with their level, or are too small for the reference."""
    count = len(NORMS) * len(study.outcomes)
    for level, norm in itertools.product(study.levels, NORMS):
        with contextlib.suppress(AccuracyError):
            count -= getattr(level.errors, norm) >= 0
    return count


def _next_run(study: Study, check: Check) -> str:
    """What may settle an inconclusive check."""
    if "no convergence is predicted" in check.reason:
        return "No finer level can help: go by the other norm, or run it with smoother data."
    if _unmeasured(study):
        return f"{_AGAIN}coarser meshes, or with --rtol {min(100 * study.rtol, 0.1):g}."
    if "round-off" in check.reason:
        return f"{_AGAIN}coarser levels, or at a time at which the solution is larger."
    counts = {"--cells": sorted(study.cells), "--steps": sorted(s.steps for s in study.steppers)}
    if len(study.steppers) == 1:
        return f"{_AGAIN}--steps {16 * study.steppers[0].steps}, or without a stepper."
    options = [
        f"{option} {','.join(map(str, [*levels, 2 * levels[-1], 4 * levels[-1]]))}"
        for option, levels in counts.items()
        if levels and (option == "--steps" or not study.in_time_only)
    ]
    return f"{_AGAIN}{' '.join(options)}."


def study_report(
    study: Study, orders: Mapping[str, float], workers: Workers, progress: Progress | None = None
) -> Report:
    """`orders` overrides the predicted order of a norm."""
    judge = _Judge(study, workers, progress)
    checks = [judge.with_controls(norm, orders.get(norm)) for norm in NORMS]
    checks = [
        replace(c, hint=_next_run(study, c)) if c.status == "inconclusive" else c for c in checks
    ]
    checks += [
        Check(
            str(resolution),
            "A level is missing",
            "inconclusive",
            str(lost) or "out of memory",
            hint=f"{_AGAIN}--jobs 1, a larger --rtol, or without that level.",
        )
        for resolution, lost in study.outcomes.items()
        if isinstance(lost, Exception)
    ]
    notes = [f"Reference: {level.errors.reference}." for level in study.levels[-1:]]
    problem = study.problem
    equation = ", ".join([f"α = {problem.alpha:g}", *sorted(problem.features)])
    title = f"{problem.name or 'Study'}, {equation}, {study.scheme}, {study.family} meshes"
    return Report("study", checks, notes=notes, title=title)


def _interpolant(
    rtol: float, problem: Problem, mesh: Mesh, scheme: str, t: float, in_time: str
) -> tuple[float, float]:
    """The error of the solution's own vertex values at t, which involves no scheme."""
    errors = error(problem, mesh, reference(problem, mesh.p, t, rtol=rtol).value, t, rtol=rtol)
    return errors.l2, errors.h1


@dataclass(frozen=True)
class _Judge:
    study: Study
    workers: Workers | None
    progress: Progress | None

    def with_controls(self, norm: Norm, order: float | None) -> Check:
        if order is not None:
            return self._check(norm, Prediction(order))
        prediction = predicted(self.study, norm)
        check = self._check(norm, prediction)
        if check.status == "fail":
            return self._check(norm, replace(prediction, caveat=self._excuse))
        return check

    def may_gain(self, norm: Norm, order: float | None) -> bool:
        """Whether a finer mesh could change a verdict that is short of a pass."""
        check = self._check(
            norm, predicted(self.study, norm) if order is None else Prediction(order)
        )
        (evidence,) = check.evidence
        if check.status == "pass" or not evidence.orders or "round-off" in evidence.remarks:
            return False
        return not np.ptp(evidence.orders[-3:]) < _SETTLED

    def _check(self, norm: Norm, prediction: Prediction) -> Check:
        study = self.study
        check = judge_norm(study, norm, study.levels, prediction)
        if check.status == "pass" or not study.levels:
            return check
        # What counts as round-off depends on the size of the solution.
        return judge_norm(study, norm, study.levels, prediction, self._unit)

    @cached_property
    def _unit(self) -> float:
        """About the largest |u| up to t; a power of two, so that dividing changes no digit."""
        study = self.study
        switches = [time for time in study.problem.breakpoints if time < study.t]
        times = np.unique([*switches, *np.geomspace(study.t / 1000, study.t, 7)])
        try:
            u = solve(study.problem, study.mesh(min(*study.cells, 16)), times, study.scheme)
        except AccuracyError:
            return 1.0
        return 2.0 ** math.frexp(np.abs(u).max())[1]

    def _control(self, **changes: Any) -> "_Judge":
        plan = replace(self.study, outcomes={}, **changes)
        return replace(self, study=completed(plan, self.workers, self.progress))

    @property
    def _statuses(self) -> set[Status]:
        return {self._check(norm, predicted(self.study, norm)).status for norm in NORMS}

    def _swings(self) -> bool:
        """Whether data jump, and the L² orders turn up and down about a mean that is enough."""
        prediction = predicted(self.study, "l2")
        orders = np.array(self._check("l2", prediction).evidence[0].orders[1:])
        changes = np.diff(orders)
        turns = np.count_nonzero(changes[1:] * changes[:-1] < -(_SWING**2))
        jumps = any(isinstance(part, Indicator) for part in self.study.problem.spatial_parts)
        return bool(jumps and turns > 1 and orders.mean() >= prediction.order)

    @cached_property
    def _excuse(self) -> str:
        """Why a missed order may be the fault of the levels, if a control run shows that it is."""
        study = self.study
        if not study.steppers:
            if self._swings():
                return "the error swings with where a jump falls within its cells; add finer levels"
            if self._control(error=partial(_interpolant, study.rtol))._statuses == {"pass"}:
                return ""
            return (
                "the solution's own interpolant does not show the orders on these meshes either; "
                "refine until they resolve its layers and data, and declare any kinks of k"
            )
        longest = max(study.steppers, key=lambda stepper: stepper.steps)
        if longest.steps > _MOST_STEPS_RETRIED:
            return ""
        try:
            more = [
                replace(longest, steps=factor * longest.steps)  # type: ignore[type-var]
                for factor in (4, 8, 16)
            ]
        except InputError:  # the first of so many graded steps underflows
            return ""
        if "fail" in self._control(cells=[min(study.cells)], steppers=more)._statuses:
            return ""
        if study.in_time_only:
            return f"{more[0].steps} to {more[-1].steps} steps do not confirm the miss; take more"
        in_space = self._control(steppers=[])
        if "fail" in in_space._statuses:
            return in_space._excuse
        return (
            "neither the error in space nor that in time fails by itself, and they may partly "
            "cancel; study them one at a time"
        )
