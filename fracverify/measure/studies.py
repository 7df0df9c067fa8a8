"""Running a refinement study of our own schemes, and judging it by the predicted orders."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from fracverify.base.errors import AccuracyError, InputError
from fracverify.base.parallel import Progress, Task, TaskDiedError, Workers
from fracverify.fem.memory import levels_that_fit, require_solve_memory
from fracverify.fem.meshes import cell_count
from fracverify.measure.orders import NORMS, Norm
from fracverify.measure.study import Level, Study
from fracverify.measure.study_verdicts import (
    Prediction,
    judge_norm,
    predicted_in_space,
    predicted_in_time,
    with_time_error,
)
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Indicator
from fracverify.solvers.stepper import TimeStepper
from fracverify.verdicts.results import Check, Report, Status

_USUAL_CELLS = {1: (8, 16, 32, 64, 128), 2: (8, 16, 32, 64), 3: (4, 8, 16, 24)}
_SWING = 0.5  # a change of order that is no drift
_MOST_STEPS_RETRIED = 50_000


def run_study(
    study: Study,
    cells: Sequence[int],
    steppers: Sequence[TimeStepper],
    orders: Mapping[str, float],
    workers: Workers,
    progress: Progress | None = None,
) -> Report:
    """Refine in space, in time (one mesh and several steppers), or in both (as many of each).

    `orders` overrides the predicted order of a norm.
    """
    _check_levels(study, cells, steppers)
    workers = _within_memory(workers, study.problem, [n for n, _ in level_plan(cells, steppers)])
    run = _Run(study, cells, steppers, workers, progress)
    checks = []
    for norm in NORMS:
        if norm in orders:
            check = run.judge(norm, Prediction(orders[norm]))
        else:
            prediction = run.prediction(norm)
            check = run.judge(norm, prediction)
            if check.status == "fail":
                check = run.judge(norm, replace(prediction, caveat=run.excuse))
        checks.append(check)
    lost = [
        Check(label, "A level is missing", "inconclusive", str(outcome) or "out of memory")
        for label, outcome in run.outcomes.items()
        if isinstance(outcome, Exception)
    ]
    notes = [f"Reference: {level.errors.reference}." for level in run.levels[:1]]
    problem = study.problem
    title = (
        f"{problem.name or 'Study'}, α = {problem.alpha:g}, {study.scheme}, {study.family} meshes"
    )
    return Report("study", checks + lost, notes=notes, title=title)


@dataclass(frozen=True)
class _Run:
    """The levels of a study, measured when they are first needed."""

    study: Study
    cells: Sequence[int]
    steppers: Sequence[TimeStepper]
    workers: Workers
    progress: Progress | None
    interpolates: bool = False

    @property
    def in_time_only(self) -> bool:
        return _in_time_only(self.cells, self.steppers)

    @cached_property
    def outcomes(self) -> dict[str, Level | Exception]:
        measure: Callable[..., Level] = self.study.space_level
        if self.in_time_only:
            measure = self.study.time_level
        elif self.interpolates:
            measure = self.study.interpolation_level
        plan = level_plan(self.cells, self.steppers)
        tasks = [Task(_label(*level), partial(measure, *level)) for level in plan]
        found = self.workers.run(tasks, self.progress)
        for outcome in found:
            if not isinstance(outcome, Level | AccuracyError | TaskDiedError | MemoryError):
                raise outcome
        return dict(zip((task.label for task in tasks), found, strict=True))

    @property
    def levels(self) -> list[Level]:
        return [outcome for outcome in self.outcomes.values() if isinstance(outcome, Level)]

    def prediction(self, norm: Norm) -> Prediction:
        study = self.study
        if self.in_time_only:
            return predicted_in_time(study, self.steppers)
        symmetric = study.family == "almost-symmetric" and study.problem.dim == 1
        symmetric |= all(level.symmetric for level in self.levels)
        return with_time_error(
            predicted_in_space(study, norm, symmetric), study, self.cells, self.steppers
        )

    def judge(self, norm: Norm, prediction: Prediction) -> Check:
        size_name = "τ" if self.in_time_only else "h"
        judged = partial(judge_norm, self.study, norm, self.levels, prediction, size_name)
        check = judged()
        # What counts as round-off depends on the size of the solution.
        return check if check.status == "pass" or not self.levels else judged(self._unit)

    @cached_property
    def _unit(self) -> float:
        """A power of two, so that dividing by it changes no digit."""
        try:
            magnitude = self.study.magnitude(min(*self.cells, 16))
        except AccuracyError:
            return 1.0
        return 2.0 ** math.frexp(magnitude)[1]

    @property
    def _statuses(self) -> set[Status]:
        return {self.judge(norm, self.prediction(norm)).status for norm in NORMS}

    def _swings(self) -> bool:
        """Whether data jump, and the L² orders turn up and down about a mean that is enough."""
        evidence = self.judge("l2", self.prediction("l2")).evidence[0]
        orders = np.array(evidence.orders[1:])
        changes = np.diff(orders)
        turns = np.count_nonzero(changes[1:] * changes[:-1] < -(_SWING**2))
        jumps = any(isinstance(part, Indicator) for part in self.study.problem.spatial_parts)
        return bool(jumps and turns > 1 and orders.mean() >= self.prediction("l2").order)

    @cached_property
    def excuse(self) -> str:
        """Why a missed order may be the fault of the levels, if a control run shows that it is."""
        if not self.steppers:
            if self._swings():
                return "the error swings with where a jump falls within its cells; add finer levels"
            if replace(self, interpolates=True)._statuses == {"pass"}:
                return ""
            return (
                "the solution's own interpolant does not show the orders on these meshes either; "
                "refine until they resolve its layers and data, and declare any kinks of k"
            )
        longest = max(self.steppers, key=lambda stepper: stepper.steps)
        if longest.steps > _MOST_STEPS_RETRIED:
            return ""
        try:
            more = [
                replace(longest, steps=factor * longest.steps)  # type: ignore[type-var]
                for factor in (4, 8, 16)
            ]
        except InputError:  # the first of so many graded steps underflows
            return ""
        if "fail" in replace(self, cells=[min(self.cells)], steppers=more)._statuses:
            return ""
        if self.in_time_only:
            return f"{more[0].steps} to {more[-1].steps} steps do not confirm the miss; take more"
        in_space = replace(self, steppers=[])
        if "fail" in in_space._statuses:
            return in_space.excuse
        return (
            "neither the error in space nor that in time fails by itself, and they may partly "
            "cancel; study them one at a time"
        )


def default_cells(problem: Problem, one_mesh: bool) -> list[int]:
    """The usual levels for a box, and about as many simplices for a domain that has its own."""
    usual = _USUAL_CELLS[problem.dim]
    coarsest = cell_count(problem.domain, 1) / math.factorial(problem.dim)
    divisor = min(2 ** int(math.log2(max(coarsest, 1)) / problem.dim), usual[0])
    cells = [count // divisor for count in usual]
    return cells[1:2] if one_mesh else cells


def level_plan(
    cells: Sequence[int], steppers: Sequence[TimeStepper]
) -> list[tuple[int, TimeStepper | None]]:
    """The cells and the stepper of each level, the costliest first."""
    count = max(len(cells), len(steppers))
    plan = [
        (cells[k % len(cells)], steppers[k % len(steppers)] if steppers else None)
        for k in range(count)
    ]
    return sorted(plan, key=lambda level: (level[0], level[1] and level[1].steps), reverse=True)


def _label(cells: int, stepper: TimeStepper | None) -> str:
    return f"{cells} cells" + (f", {stepper.steps} steps" if stepper else "")


def _in_time_only(cells: Sequence[int], steppers: Sequence[TimeStepper]) -> bool:
    return len(cells) == 1 and len(steppers) > 1


def _check_levels(study: Study, cells: Sequence[int], steppers: Sequence[TimeStepper]) -> None:
    in_time_only = _in_time_only(cells, steppers)
    if min(len(cells), len(steppers)) > 1 and len(cells) != len(steppers):
        raise InputError("give one number of cells or of steps, or as many of the one as the other")
    sizes = [stepper.steps for stepper in steppers] if in_time_only else list(cells)
    if len(set(sizes)) < len(sizes):
        raise InputError(f"a level is given twice in {sizes}")
    if steppers and study.in_time not in ("fixed", "max" if in_time_only else "fixed"):
        raise InputError(
            "a stepper is measured at the final time or, with one mesh and several numbers of "
            "steps, also by its largest error"
        )
    if study.t <= 0:
        raise InputError(f"the time must be positive, got {study.t:g}")


def _within_memory(workers: Workers, problem: Problem, cells: Sequence[int]) -> Workers:
    """Refuses a level that cannot fit, and starts no more jobs than fit together."""
    if workers.scheduler is not None:  # its machines judge by their own memory
        return workers
    counts = [cell_count(problem.domain, count) for count in cells]
    require_solve_memory(problem.dim, max(counts))
    jobs = levels_that_fit(problem.dim, counts)
    if jobs >= min(workers.jobs, len(counts)):
        return workers
    warnings.warn(f"memory allows only {jobs} of the {workers.jobs} jobs at a time", stacklevel=3)
    return Workers(jobs)
