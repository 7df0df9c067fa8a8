"""The report on a study of our own schemes. Before it says "fail", it tries control runs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from skfem import Mesh

from fracverify.base.errors import AccuracyError, InputError
from fracverify.base.parallel import Progress, Workers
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


def study_report(
    study: Study, orders: Mapping[str, float], workers: Workers, progress: Progress | None = None
) -> Report:
    """`orders` overrides the predicted order of a norm."""
    judge = _Judge(study, workers, progress)
    checks = [judge.with_controls(norm, orders.get(norm)) for norm in NORMS]
    checks += [
        Check(str(resolution), "A level is missing", "inconclusive", str(lost) or "out of memory")
        for resolution, lost in study.outcomes.items()
        if isinstance(lost, Exception)
    ]
    notes = [f"Reference: {level.errors.reference}." for level in study.levels[-1:]]
    name, alpha = study.problem.name or "Study", study.problem.alpha
    title = f"{name}, α = {alpha:g}, {study.scheme}, {study.family} meshes"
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
    workers: Workers
    progress: Progress | None

    def with_controls(self, norm: Norm, order: float | None) -> Check:
        if order is not None:
            return self._check(norm, Prediction(order))
        prediction = predicted(self.study, norm)
        check = self._check(norm, prediction)
        if check.status == "fail":
            return self._check(norm, replace(prediction, caveat=self._excuse))
        return check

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
