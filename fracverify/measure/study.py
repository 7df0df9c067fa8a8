"""Refinement studies: solving and measuring, level by level. Judging comes later."""

from dataclasses import dataclass

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.fem.matrices import diffusion_matrix, mass_matrix
from fracverify.fem.memory import require_solve_memory
from fracverify.fem.meshes import cell_count, is_symmetric, make_mesh, mesh_size
from fracverify.fem.system import assemble
from fracverify.measure.norms.errors import Errors, TimeNorm, error
from fracverify.measure.references import reference
from fracverify.problems.problem import Problem
from fracverify.solvers.semidiscrete import Semidiscrete
from fracverify.solvers.solve import solve
from fracverify.solvers.stepper import TimeStepper

_METHOD_IN_TIME = "the exact-in-time solution on the same mesh"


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


@dataclass(frozen=True)
class Level:
    """`size` is the mesh size h, or t / steps in a study of the time error."""

    size: float
    errors: Errors
    symmetric: bool


@dataclass(frozen=True)
class Study:
    """What stays the same on every level."""

    problem: Problem
    scheme: str = "galerkin"
    t: float = 1.0
    in_time: TimeNorm = "fixed"
    family: str = "symmetric"
    seed: int = 0
    rtol: float = 1e-4

    def mesh(self, cells: int) -> Mesh:
        require_solve_memory(self.problem.dim, cell_count(self.problem.domain, cells))
        return make_mesh(self.problem.domain, cells, self.family, self.seed)

    def space_level(self, cells: int, stepper: TimeStepper | None = None) -> Level:
        """The error against the problem's solution."""
        problem, mesh = self.problem, self.mesh(cells)
        if stepper is None:
            errors = scheme_error(problem, mesh, self.scheme, self.t, self.in_time, self.rtol)
        else:
            u = solve(problem, mesh, self.t, self.scheme, stepper)
            errors = error(problem, mesh, u, self.t, rtol=self.rtol)
        return Level(mesh_size(mesh), errors, self.scheme == "galerkin" or is_symmetric(mesh))

    def interpolation_level(self, cells: int, stepper: None = None) -> Level:
        """The error of the solution's own vertex values at t, which involves no scheme."""
        mesh = self.mesh(cells)
        u = reference(self.problem, mesh.p, self.t, rtol=self.rtol).value
        return Level(mesh_size(mesh), error(self.problem, mesh, u, self.t, rtol=self.rtol), True)

    def magnitude(self, cells: int) -> float:
        """Roughly the largest value that the solution takes up to t."""
        switches = [time for time in self.problem.breakpoints if time < self.t]
        times = np.unique([*switches, *np.geomspace(self.t / 1000, self.t, 7)])
        return float(np.abs(solve(self.problem, self.mesh(cells), times, self.scheme)).max())

    def time_level(self, cells: int, stepper: TimeStepper) -> Level:
        """The stepper's own error, at t or at its largest over the grid. None in space enters."""
        mesh = self.mesh(cells)
        system = assemble(self.problem, mesh, self.scheme)
        times = stepper.grid(self.t)[1 if self.in_time == "max" else -1 :]
        gaps = system.extend(stepper.integrate(system, times)) - Semidiscrete(system)(times)
        l2, h1 = (_largest_norm(gaps, m) for m in (mass_matrix(mesh), diffusion_matrix(mesh, 1.0)))
        return Level(self.t / stepper.steps, Errors(l2, h1, _METHOD_IN_TIME, self.rtol), True)


def _largest_norm(vectors: Array, matrix: Array) -> float:
    return float(((vectors @ matrix) * vectors).sum(axis=1).max() ** 0.5)
