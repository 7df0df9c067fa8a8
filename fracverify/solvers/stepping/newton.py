"""The implicit equations of one time step, which may have several stages."""

import numpy as np

from fracverify.base.arrays import Array
from fracverify.fem.linear import Solver, factorised
from fracverify.fem.system import System
from fracverify.solvers.stepping.derivative import growth

_MAX_ITERATIONS = 60
_MAX_REFRESHES = 12
_SLOW = 0.25  # An iteration that gains less than this factor asks for a new Jacobian.
_ROUND_OFF = 1e-9  # of the solution: at most what the stiffness matrix leaves, on any mesh


class Newton:
    """Solves M W c + σ K c = load + G(start + σ c) for the changes c, one row a stage.

    G is the nonlinear term. One Jacobian serves all stages, so the eigenvectors of W uncouple them,
    and it serves later steps too for as long as the iteration converges quickly.
    """

    def __init__(self, system: System, tolerance: float) -> None:
        self._system, self._tolerance = system, tolerance
        self._weights = np.zeros((1, 1))
        self._parts: list[tuple[Solver, Array, Array]] = []

    def solve(
        self, weights: Array, offset: float, load: Array, start: Array, times: Array
    ) -> Array | None:
        """None if the iteration fails."""
        system, changes = self._system, np.zeros(load.shape)
        scales = growth(system.problem.time_operator, times)
        drift = np.abs(weights - self._weights).max() / np.abs(weights).max()
        stale, refreshes, previous = drift > 0.05, 0, np.inf
        for _ in range(_MAX_ITERATIONS if load.size else 0):
            residual = load - (system.mass @ (weights @ changes).T).T
            residual -= offset * (system.stiffness @ changes.T).T
            u = system.extend((start + offset * changes) / scales, times)
            if system.problem.nonlinearity:
                with np.errstate(all="ignore"):
                    residual += scales * system.nonlinear_load(u)
            if not np.isfinite(residual).all() or refreshes > _MAX_REFRESHES:
                break
            if stale:
                if not self._factorise(weights, offset, u[len(u) // 2]):
                    break
                refreshes, previous, drift = refreshes + 1, np.inf, 0.0
            update = sum(
                np.outer(back, solve(forth @ residual)).real for solve, forth, back in self._parts
            )
            changes += update
            size = np.abs(update).max()
            rate, previous = size / previous, size
            exact = not system.problem.nonlinearity and drift < self._tolerance and len(times) == 1
            if exact or size * min(rate or 1, 1) <= self._tolerance * np.abs(changes).max():
                return changes
            if rate > 0.7 and size <= _ROUND_OFF * np.abs(u * scales).max():
                return changes
            stale = rate > _SLOW and size > _ROUND_OFF * np.abs(u * scales).max()
        self._weights = np.zeros((1, 1))
        return None if load.size else changes

    def _factorise(self, weights: Array, offset: float, u: Array) -> bool:
        system = self._system
        jacobian = system.stiffness
        if system.problem.nonlinearity:
            jacobian = jacobian - system.nonlinear_slope(u)
        shifts, vectors = np.linalg.eig(weights)
        self._weights, self._parts = weights, []
        for shift, forth, back in zip(shifts, np.linalg.inv(vectors), vectors.T, strict=True):
            if shift.imag < 0:  # Its conjugate does the work of both.
                continue
            if shift.imag == 0:
                shift, forth, back = shift.real, forth.real, back.real
            try:
                solve = factorised(shift * system.mass + offset * jacobian, system.layout, False)
            except RuntimeError:  # singular
                return False
            self._parts.append((solve, forth, 2 * back if shift.imag else back))
        return True
