"""The refinement study: solving and measuring, level by level. Judging comes later."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from skfem import Mesh

from fracverify.base.arguments import finite_number, whole_number
from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError, InputError
from fracverify.base.isolation.pool import DiedError
from fracverify.base.parallel import Progress, Task, Workers
from fracverify.fem.matrices import diffusion_matrix, mass_matrix
from fracverify.fem.memory import levels_that_fit, require_solve_memory
from fracverify.fem.meshes import cell_count, make_mesh, mesh_size
from fracverify.fem.system import assemble, suits_sine_transform
from fracverify.measure.norms.errors import Errors, TimeNorm, error
from fracverify.problems.problem import Problem, check_problem
from fracverify.solvers.semidiscrete import Semidiscrete, is_exact_in_time
from fracverify.solvers.solve import solve
from fracverify.solvers.stepper import TimeStepper

# From the problem, a mesh, the scheme, t and the norm in time to the L² and the H¹ error.
ErrorFunction = Callable[[Problem, Mesh, str, float, TimeNorm], Iterable[float]]

_USUAL_CELLS = {1: (8, 16, 32, 64, 128), 2: (8, 16, 32, 64), 3: (4, 8, 16, 24)}
_LOSSES = (AccuracyError, DiedError, MemoryError)  # these cost one level, not the study


class Resolution(NamedTuple):
    cells: int
    stepper: TimeStepper | None

    @property
    def steps(self) -> int:
        return self.stepper.steps if self.stepper else 0

    def __str__(self) -> str:
        return f"{self.cells} cells" + (f", {self.steps} steps" if self.steps else "")


class Level(NamedTuple):
    """`size` is the mesh size h, or t / steps in a study of the time error."""

    size: float
    errors: Errors


@dataclass(frozen=True, eq=False)
class Study:
    """What `study` was asked for, and found. `h`, `l2` and `h1` run from coarse to fine.

    Reading them raises `AccuracyError` if the reference is too coarse for a level.
    """

    problem: Problem
    scheme: str = "galerkin"
    t: float = 1.0
    in_time: TimeNorm = "fixed"
    family: str = "symmetric"
    seed: int = 0
    rtol: float = 1e-4
    cells: Sequence[int] = ()
    steppers: Sequence[TimeStepper] = ()
    error: ErrorFunction | None = None
    outcomes: Mapping[Resolution, Level | Exception] = field(default_factory=dict, repr=False)

    @property
    def h(self) -> Array:
        """The mesh sizes, or t / steps in a study of the time error."""
        return np.array([level.size for level in self._all_levels()])

    @property
    def l2(self) -> Array:
        return np.array([level.errors.l2 for level in self._all_levels()])

    @property
    def h1(self) -> Array:
        return np.array([level.errors.h1 for level in self._all_levels()])

    @property
    def levels(self) -> list[Level]:
        """Those that could be measured."""
        return [outcome for outcome in self.outcomes.values() if isinstance(outcome, Level)]

    @property
    def in_time_only(self) -> bool:
        return len(self.cells) == 1 and len(self.steppers) > 1

    @property
    def resolutions(self) -> list[Resolution]:
        cells, steppers = self.cells, list[TimeStepper | None](self.steppers) or [None]
        count = max(len(cells), len(steppers))
        pairs = (
            Resolution(cells[k % len(cells)], steppers[k % len(steppers)]) for k in range(count)
        )
        return sorted(pairs, key=lambda pair: (pair.cells, pair.steps))

    def mesh(self, cells: int) -> Mesh:
        return make_mesh(self.problem.domain, cells, self.family, self.seed)

    def _all_levels(self) -> list[Level]:
        for outcome in self.outcomes.values():
            if isinstance(outcome, Exception):
                raise outcome
        return self.levels


def study(
    problem: Problem,
    cells: int | Iterable[int] | None = None,
    *,
    scheme: str = "galerkin",
    family: str = "symmetric",
    t: float = 1.0,
    in_time: TimeNorm = "fixed",
    steppers: TimeStepper | Iterable[TimeStepper] = (),
    error: ErrorFunction | None = None,
    seed: int = 0,
    rtol: float = 1e-4,
    jobs: int | Workers | None = None,
    progress: Progress | None = None,
) -> Study:
    """The L² and H¹ errors of a scheme under refinement, as `.h`, `.l2` and `.h1`.

    Without `steppers` the scheme is exact in time, on meshes of the `family` with `cells` cells a
    side. One mesh and several steppers measure the time error alone, against the solution on that
    mesh that is exact in time. As many steppers as meshes refine both together.

    `in_time` and `rtol` are those of `fracverify.error`. A function
    ``error(problem, mesh, scheme, t, in_time)`` that returns two numbers is measured in place of
    the scheme's error. `jobs` processes share the levels.
    """
    check_problem(problem)
    methods = list(steppers) if isinstance(steppers, Iterable) else [steppers]
    if not all(isinstance(method, TimeStepper) for method in methods):
        raise InputError(f"steppers must be such as [L1(20), L1(40)], got {steppers!r:.80}")
    if not (error is None or callable(error)):
        raise InputError(f"error must be a function, got {error!r:.80}")
    if cells is None:
        cells = default_cells(problem, len(methods) > 1)
    counts = [whole_number(n, "cells") for n in (cells if isinstance(cells, Iterable) else [cells])]
    t = finite_number(t, "t")
    plan = Study(problem, scheme, t, in_time, family, seed, rtol, counts, methods, error)
    if not (jobs is None or isinstance(jobs, Workers)):
        jobs = Workers(whole_number(jobs, "jobs"))
    return completed(plan, jobs, progress)


def completed(
    plan: Study, workers: Workers | None = None, progress: Progress | None = None
) -> Study:
    """The study with the levels measured that it still lacks, the costliest first."""
    _check_levels(plan)
    missing = [pair for pair in reversed(plan.resolutions) if pair not in plan.outcomes]
    tasks = [Task(str(pair), partial(_level, plan, *pair)) for pair in missing]
    workers = _within_memory(workers, plan, [pair.cells for pair in missing])
    found = workers.run(tasks, progress) if workers else [task.run() for task in tasks]
    for outcome in found:
        if isinstance(outcome, Exception) and not isinstance(outcome, _LOSSES):
            raise outcome
    outcomes = {**plan.outcomes, **dict(zip(missing, found, strict=True))}
    return replace(plan, outcomes={pair: outcomes[pair] for pair in plan.resolutions})


def _level(plan: Study, cells: int, stepper: TimeStepper | None) -> Level:
    problem, mesh, scheme, t = plan.problem, plan.mesh(cells), plan.scheme, plan.t
    if plan.error:
        l2, h1 = map(float, plan.error(problem, mesh, scheme, t, plan.in_time))
        errors = Errors(l2, h1, "that of the given function", plan.rtol)
    elif stepper is None:
        errors = scheme_error(problem, mesh, scheme, t, plan.in_time, plan.rtol)
    elif plan.in_time_only:
        times = stepper.grid(t)[1 if plan.in_time == "max" else -1 :]
        gaps = solve(problem, mesh, times, scheme, stepper) - solve(problem, mesh, times, scheme)
        kind = "exact-in-time" if is_exact_in_time(problem) else "adaptively stepped"
        reference = f"the {kind} solution on the same mesh"
        return Level(t / stepper.steps, Errors(*mesh_norms(mesh, gaps), reference, plan.rtol))
    else:
        errors = error(problem, mesh, solve(problem, mesh, t, scheme, stepper), t, rtol=plan.rtol)
    return Level(mesh_size(mesh), errors)


def scheme_error(
    problem: Problem,
    mesh: Mesh,
    scheme: str = "galerkin",
    t: float = 1.0,
    in_time: TimeNorm = "fixed",
    rtol: float = 1e-4,
) -> Errors:
    """The error of a scheme's exact-in-time solution on one mesh."""
    if in_time == "fixed":
        return error(problem, mesh, solve(problem, mesh, t, scheme), t, rtol=rtol)
    solution = Semidiscrete(assemble(problem, mesh, scheme))
    return error(problem, mesh, solution, t, in_time=in_time, rtol=rtol)


def mesh_norms(mesh: Mesh, values: Array) -> tuple[float, float]:
    """The L² and H¹ norm of a P1 function; of several rows, the largest."""
    matrices = mass_matrix(mesh), diffusion_matrix(mesh)
    l2, h1 = (math.sqrt(max((values @ m * values).sum(axis=-1).max(), 0)) for m in matrices)
    return l2, h1


def default_cells(problem: Problem, one_mesh: bool) -> list[int]:
    """The usual levels for a box, and about as many simplices for a domain that has its own."""
    usual = _USUAL_CELLS[problem.dim]
    coarsest = cell_count(problem.domain, 1) / math.factorial(problem.dim)
    divisor = min(2 ** int(math.log2(max(coarsest, 1)) / problem.dim), usual[0])
    cells = [count // divisor for count in usual]
    return cells[1:2] if one_mesh else cells


def _check_levels(plan: Study) -> None:
    cells, steppers = plan.cells, plan.steppers
    if not cells or (min(len(cells), len(steppers)) > 1 and len(cells) != len(steppers)):
        raise InputError("give one number of cells or of steps, or as many of the one as the other")
    sizes = [stepper.steps for stepper in steppers] if plan.in_time_only else list(cells)
    if len(set(sizes)) < len(sizes):
        raise InputError(f"a level is given twice in {sizes}")
    if steppers and plan.error:
        raise InputError("an error function is given no stepper; let it take its own steps")
    if steppers and plan.in_time not in ("fixed", "max" if plan.in_time_only else "fixed"):
        raise InputError(
            "a stepper is measured at the final time or, with one mesh and several numbers of "
            "steps, also by its largest error"
        )
    if plan.t <= 0:
        raise InputError(f"the time must be positive, got {plan.t:g}")


def _within_memory(workers: Workers | None, plan: Study, cells: list[int]) -> Workers | None:
    """Refuses a level that cannot fit, and starts no more jobs than fit together."""
    if workers and workers.scheduler is not None:  # its machines judge by their own memory
        return workers
    problem = plan.problem
    counts = [cell_count(problem.domain, count) for count in cells]
    uniform = plan.family == "symmetric" and suits_sine_transform(problem)
    require_solve_memory(problem.dim, max(counts, default=0), uniform)
    jobs = levels_that_fit(problem.dim, counts, uniform) if workers else 1
    if not workers or jobs >= min(workers.jobs, len(cells)):
        return workers
    warnings.warn(f"memory allows only {jobs} of the {workers.jobs} jobs at a time", stacklevel=4)
    return Workers(jobs)
