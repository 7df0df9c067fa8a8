"""Solving a problem on a mesh, exactly in time or with a time stepper."""

from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from fracverify.base.arguments import nonnegative_times
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.fem.system import System, assemble
from fracverify.problems.problem import Problem
from fracverify.solvers.semidiscrete import Semidiscrete


@runtime_checkable
class Stepper(Protocol):
    def integrate(self, system: System, times: Array) -> Array:
        """The unknowns, (len(times), unknowns), at times ≥ 0 that may come in any order."""


def solve(
    problem: Problem,
    mesh: Mesh,
    t: ArrayLike = 1.0,
    scheme: str = "galerkin",
    stepper: Stepper | None = None,
) -> Array:
    """The finite element solution at the mesh's vertices: (n,) for one time, else (len(t), n).

    Without a `stepper`, a linear problem of constant orders is solved exactly in time: to 1e-10, or
    to the round-off of the stiffness matrix, about 1e-17 × (cells a side)², if that is more. Any
    other takes adaptive steps of high order, to about 1e-8. `assemble` describes the schemes.
    """
    times = nonnegative_times(t)
    if stepper is not None and (isinstance(stepper, type) or not isinstance(stepper, Stepper)):
        raise InputError(f"the stepper must be one such as L1(steps=100), got {stepper!r:.80}")
    system = assemble(problem, mesh, scheme)
    if stepper is None:
        values = Semidiscrete(system)(times)
    else:
        values = system.extend(
            stepper.integrate(system, np.atleast_1d(times)), np.atleast_1d(times)
        )
    return values if times.ndim else values[0]
