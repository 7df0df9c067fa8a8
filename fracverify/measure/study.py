"""Refinement studies: solve and measure on a list of meshes. Judging is someone else's job."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.base.parallel import Progress, Task, Workers
from fracverify.fem.meshes import make_mesh, mesh_size
from fracverify.fem.system import assemble
from fracverify.measure.errors import Errors, TimeNorm, error
from fracverify.problems.problem import Problem
from fracverify.solvers.semidiscrete import Semidiscrete
from fracverify.solvers.solve import Stepper, solve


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
