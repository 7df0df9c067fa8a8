"""Error against time: a user's solver beside our steppers, on the same meshes and steps."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import NamedTuple, TypeAlias

import numpy as np
from skfem import Mesh

from fracverify.base.arguments import finite_number, whole_number
from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import simplex_mesh
from fracverify.base.errors import AccuracyError, InputError
from fracverify.base.isolation.pool import DiedError, Isolated
from fracverify.base.isolation.serving import time_limit
from fracverify.base.parallel import Progress
from fracverify.base.processes import check_timeout
from fracverify.battery.calling import Solver, SolverError, describe, has_own_grid
from fracverify.battery.declared.declaration import DeclaredSolver
from fracverify.battery.judging.stability import numerical_flaw
from fracverify.battery.runs import Run
from fracverify.fem.memory import require_solve_memory
from fracverify.fem.meshes import cell_count, make_mesh
from fracverify.fem.validation import vertex_values
from fracverify.measure.norms.errors import error
from fracverify.measure.study import default_cells
from fracverify.problems.problem import Problem, check_problem
from fracverify.solvers.bdf import BDF
from fracverify.solvers.l1 import L1
from fracverify.solvers.solve import solve
from fracverify.solvers.stepper import TimeStepper
from fracverify.verdicts.exhibits import Curve, Plot, Table
from fracverify.verdicts.results import Check, Report, Status

_Counts: TypeAlias = int | Iterable[int] | None

_METHODS = ("yours", "L1", "BDF2", "BDF3")
_READING = "Lower and further left is better. The error is the whole one, in space and time."
_RTOL = 1e-3
_USUAL_LEVELS = 5
_FIRST_STEPS = 16
_CALLS = 3
_ENOUGH_SECONDS = 10.0  # a call is not repeated after this long


class Point(NamedTuple):
    """One method on one level: the least wall time of its calls, and its L² error at time t."""

    method: str
    cells: int
    steps: int
    seconds: float
    error: float


@dataclass(frozen=True)
class WorkPrecision:
    """`failures` says why a point of the user's solver is missing."""

    points: tuple[Point, ...]
    failures: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join([*_table(self).lines(), *self.failures])


def work_precision(
    solver: Solver,
    problem: Problem,
    cells: _Counts = None,
    steps: _Counts = None,
    *,
    t: float = 1.0,
    grading: float = 1.0,
    timeout: float | None = 600.0,
) -> WorkPrecision:
    """Time and L² error of `solver(problem, mesh, times)`, of L1, BDF2 and BDF3, level by level.

    `cells` and `steps` are each one number, or one for each level. `solver` and L1 get the times
    t (n/steps)^grading. By default the levels are those of a study, with steps that double from 16.
    `solver` runs in a child process, and each call may take `timeout` seconds.
    """
    return measure_levels(solver, problem, cells, steps, t, grading, timeout, lambda *state: None)


def measure_levels(
    solver: Solver,
    problem: Problem,
    cells: _Counts,
    steps: _Counts,
    t: float,
    grading: float,
    timeout: float | None,
    progress: Progress,
) -> WorkPrecision:
    if not callable(solver):
        raise InputError(f"the solver must be a function, got {solver!r:.80}")
    if isinstance(solver, DeclaredSolver) or has_own_grid(solver):
        raise InputError(
            "work and precision are compared on our meshes, so the solver must take "
            "(problem, mesh, times); `check` is for a solver with a grid of its own"
        )
    check_problem(problem)
    check_timeout(timeout)
    if (t := finite_number(t, "t")) <= 0:
        raise InputError(f"the time must be positive, got {t:g}")
    levels = _levels(problem, cells, steps, grading)
    points, failures = [], []
    with Isolated(partial(_timed, partial(_checked, solver), problem, limit=timeout)) as yours:
        for done, (count, l1) in enumerate(levels):
            run = Run(count, l1.steps)
            progress(done, len(levels), str(run))
            mesh, times = make_mesh(problem.domain, count), l1.grid(t)
            steppers = l1, BDF(l1.steps, 2), BDF(l1.steps, 3)
            ours = [partial(_timed, partial(_stepping, item), problem) for item in steppers]
            methods: list[Callable[..., tuple[float, Array]]] = [yours, *ours]
            for name, method in zip(_METHODS, methods, strict=True):
                try:
                    seconds, u = method(mesh.p, mesh.t, times)
                except SolverError as failure:
                    failures.append(f"for {run} {failure}")
                except DiedError as death:
                    failures.append(f"for {run} the solver {death.cause}")
                else:
                    points.append(Point(name, *run, seconds, _l2_error(problem, mesh, u, t)))
    points.sort(key=lambda point: _METHODS.index(point.method))
    return WorkPrecision(tuple(points), tuple(failures))


def _levels(
    problem: Problem, cells: _Counts, steps: _Counts, grading: float
) -> list[tuple[int, L1]]:
    """The cells and the grid of each level, the cheapest first."""
    sides = default_cells(problem, False) if cells is None else _counts(cells, "cells")
    doubling = [_FIRST_STEPS * 2**k for k in range(len(sides) if sides[1:] else _USUAL_LEVELS)]
    counts = doubling if steps is None else _counts(steps, "steps")
    if min(len(sides), len(counts)) > 1 and len(sides) != len(counts):
        raise InputError(
            f"give one number of cells or of steps, or as many of the one as the other; "
            f"got the cells {sides} and the steps {counts}"
        )
    require_solve_memory(problem.dim, cell_count(problem.domain, max(sides)))
    pair = zip if len(sides) == len(counts) else itertools.product
    return [(side, L1(count, grading)) for side, count in sorted(set(pair(sides, counts)))]


def _counts(given: int | Iterable[int], name: str) -> list[int]:
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    counts = [whole_number(count, name) for count in items]
    if not counts:
        raise InputError(f"{name} must not be empty")
    return counts


def _stepping(stepper: TimeStepper, problem: Problem, mesh: Mesh, times: Array) -> Array:
    return solve(problem, mesh, times[-1], stepper=stepper)


def _checked(solver: Solver, problem: Problem, mesh: Mesh, times: Array) -> Array:
    try:
        answer = solver(problem, mesh, times)
    except (Exception, SystemExit) as fault:
        raise SolverError(f"the solver raised {describe(fault)}") from fault
    try:
        values = np.atleast_2d(vertex_values(mesh, answer))
    except InputError as fault:
        raise SolverError(f"the answer cannot be used: {fault}") from None
    if len(values) > 1:
        raise SolverError(f"the answer has {len(values)} rows; return that of times[-1] only")
    if flaw := numerical_flaw(values[0]):
        raise SolverError(f"the answer {flaw}")
    return values[0]


def _timed(
    method: Callable[[Problem, Mesh, Array], Array],
    problem: Problem,
    vertices: Array,
    simplices: Indices,
    times: Array,
    limit: float | None = None,
) -> tuple[float, Array]:
    """Wall time, as a solver may work in other processes. Each call has arguments of its own."""
    seconds: list[float] = []
    while len(seconds) < _CALLS and sum(seconds) < _ENOUGH_SECONDS:
        arguments = problem, simplex_mesh(vertices.copy(), simplices.copy()), times.copy()
        with time_limit(limit):
            start = perf_counter()
            u = method(*arguments)
            seconds.append(perf_counter() - start)
    return min(seconds), u


def _l2_error(problem: Problem, mesh: Mesh, u: Array, t: float) -> float:
    try:
        return error(problem, mesh, u, t, rtol=_RTOL).l2
    except AccuracyError:
        return math.nan


def _table(result: WorkPrecision) -> Table:
    columns = ("method", "cells", "steps", "seconds", "L2 error")
    return Table("Time and error", columns, result.points, ("", "", "", ".3g", ".3e"))


def work_precision_report(result: WorkPrecision, title: str) -> Report:
    """Its one check says whether every point was measured. No order is judged."""
    unresolved = sum(math.isnan(point.error) for point in result.points)
    status: Status = "fail" if result.failures else "inconclusive" if unresolved else "pass"
    reason = {
        "fail": "\n".join(result.failures),
        "inconclusive": f"the reference is too coarse to measure {unresolved} of the errors",
        "pass": "every point has a time and an error",
    }[status]
    curves = []
    for method, group in itertools.groupby(result.points, lambda point: point.method):
        seconds, errors = zip(*((point.seconds, point.error) for point in group), strict=True)
        curves.append(Curve(method, seconds, errors))
    plot = Plot("Work and precision", "wall time in seconds", "L2 error", curves, note=_READING)
    return Report(
        "precision",
        [Check("measured", "Time and error on each level", status, reason)],
        notes=["No order is judged here: `fracverify check` tells whether a solver is right."],
        exhibits=[plot, _table(result)],
        title=title,
    )
