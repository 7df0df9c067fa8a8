"""The finite element solution with no error in time to speak of."""

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import nonnegative_times
from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.fem.memory import require_memory
from fracverify.fem.system import System
from fracverify.problems.problem import Problem
from fracverify.solvers.evolution import Evolution
from fracverify.solvers.krylov import Pencil
from fracverify.solvers.stepping.collocation import Collocation

STEPPING_TOLERANCE = 1e-8
_FALLBACK_TOLERANCE = 1e-10


def is_exact_in_time(problem: Problem) -> bool:
    """Whether it is linear with constant orders, and so has a Laplace transform."""
    return not problem.features & {"nonlinear", "variable-order"}


class Semidiscrete:
    """u_h(t) of a system at any times. Later calls reuse the work of earlier ones.

    It is right to 1e-10 if it `is_exact_in_time`, and else to about the `tolerance`.
    """

    def __init__(
        self, system: System, pencil: Pencil | None = None, tolerance: float = STEPPING_TOLERANCE
    ) -> None:
        self.system = system
        self._unknowns = (
            Evolution(system, pencil or Pencil(system))
            if is_exact_in_time(system.problem)
            else Collocation(system, tolerance)
        )

    def __call__(self, times: ArrayLike) -> Array:
        """The values at all vertices, as (times, vertices)."""
        moments = np.atleast_1d(nonnegative_times(times))
        size = 16 * len(moments) * self.system.unknowns.size
        require_memory(size, f"the solution at {len(moments):,} times")
        try:
            values = self._unknowns(moments)
        except AccuracyError:
            if self.system.convection is None or isinstance(self._unknowns, Collocation):
                raise
            # Strong convection leaves no useful modes, but steps do not need any.
            self._unknowns = Collocation(self.system, _FALLBACK_TOLERANCE)
            values = self._unknowns(moments)
        return self.system.extend(values, moments)
