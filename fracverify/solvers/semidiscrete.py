"""The finite element solution with no error in time."""

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import nonnegative_times
from fracverify.base.arrays import Array
from fracverify.fem.memory import require_memory
from fracverify.fem.system import System
from fracverify.solvers.evolution import Evolution
from fracverify.solvers.krylov import Pencil


class Semidiscrete:
    """u_h(t) of a system at any times, to 1e-10. Later calls reuse the work of earlier ones."""

    def __init__(self, system: System) -> None:
        self.system = system
        pencil = Pencil(system.stiffness, system.mass, system.problem.dim)
        self._evolution = Evolution(system.problem, pencil, system.loads, system.initial)

    def __call__(self, times: ArrayLike) -> Array:
        """The values at all vertices, as (times, vertices)."""
        moments = np.atleast_1d(nonnegative_times(times))
        size = 16 * len(moments) * self.system.mesh.p.shape[1]
        require_memory(size, f"the solution at {len(moments):,} times")
        return self.system.extend(self._evolution(moments))
