"""Rational Krylov spaces of a stiffness and a mass matrix, and the modes that they contain."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.fem.linear import Solver, linear_solver
from fracverify.fem.memory import require_memory

_KEPT_FACTORS = 500_000  # unknowns, summed over the shifted matrices that stay factorised


class Pencil:
    """K and M, with a solver for K + σM for each shift σ that has been needed."""

    def __init__(self, stiffness: sparse.csr_matrix, mass: sparse.csr_matrix, dim: int) -> None:
        self.stiffness, self.mass, self.dim = stiffness, mass, dim
        self._solvers: dict[float, Solver] = {}

    @cached_property
    def top(self) -> float:
        """The largest eigenvalue of M⁻¹K, to within a small factor."""
        return float((self.stiffness.diagonal() / self.mass.diagonal()).max())

    def solve(self, shift: float, load: Array) -> Array:
        if shift not in self._solvers:
            while self._solvers and len(self._solvers) * len(load) > _KEPT_FACTORS:
                self._solvers.popitem()
            matrix = self.stiffness + shift * self.mass if shift else self.stiffness
            self._solvers[shift] = linear_solver(matrix, self.dim)
        return self._solvers[shift](load)


class Modes(NamedTuple):
    """Ritz pairs, with the load's component along each.

    `vectors` has one mode a row, in the coordinates of the space's basis. `energy` is the triangle
    R for which ‖R c‖ is the energy norm of the coordinates c.
    """

    eigenvalues: Array
    vectors: Array
    components: Array
    energy: Array


class KrylovSpace:
    """The span of (K + σ₁M)⁻¹b, (K + σ₂M)⁻¹M (K + σ₁M)⁻¹b, ..., with an M-orthonormal basis.

    With one shift this is Lanczos's method, fully reorthogonalised. The modes come from projecting
    K itself, so they are valid for any mix of shifts.
    """

    def __init__(self, pencil: Pencil, load: Array) -> None:
        self.pencil, self.load = pencil, load
        self.size = 0
        self._basis = np.empty((0, len(load)))
        self._stiffness = np.empty((0, 0))
        self._components: list[float] = []
        self.shifts: list[float] = []

    def extend(self, shift: float, count: int) -> None:
        """Add `count` vectors, or fewer if the space is invariant before that."""
        for _ in range(count):
            # A new shift starts from the load, whose fine detail the smooth vectors have lost.
            fresh = shift not in self.shifts
            load = self.load if fresh else self.pencil.mass @ self._basis[self.size - 1]
            self.shifts.append(shift)
            if not self._append(self.pencil.solve(shift, load)) and not fresh:
                return

    def _append(self, vector: Array) -> bool:
        mass, basis = self.pencil.mass, self._basis[: self.size]
        if self.size == len(vector):
            return False
        vector = vector / np.abs(vector).max()
        weighted, norms = mass @ vector, []
        for _ in range(2):
            vector = vector - (basis @ weighted) @ basis
            weighted = mass @ vector
            norms.append(np.sqrt(vector @ weighted))
        if norms[1] <= norms[0] / 2:  # What was left was round-off inside the space.
            return False
        if self.size == len(self._basis):
            self._make_room()
        self._basis[self.size] = vector = vector / norms[1]
        self.size += 1
        row = self._basis[: self.size] @ (self.pencil.stiffness @ vector)
        self._stiffness[: self.size, self.size - 1] = row
        self._components.append(vector @ self.load)
        return True

    def _make_room(self) -> None:
        more = max(16, self.size // 2)
        require_memory(8 * (self.size + more) * len(self.load), "the solver's basis")
        self._basis = np.concatenate([self._basis, np.zeros((more, len(self.load)))])
        self._stiffness = np.pad(self._stiffness, (0, more))

    def modes(self, size: int) -> Modes:
        """The modes in the span of the first `size` vectors."""
        try:
            energy = linalg.cholesky(self._stiffness[:size, :size])
        except linalg.LinAlgError:
            raise AccuracyError(
                "the stiffness matrix is not positive definite to working precision; "
                "check the coefficients k and c"
            ) from None
        # Singular values of the factor lose half as many digits as eigenvalues of the product.
        _, roots, vectors = linalg.svd(energy, lapack_driver="gesvd")
        return Modes(roots**2, vectors, vectors @ self._components[:size], energy)

    def combine(self, coordinates: Array) -> Array:
        return coordinates @ self._basis[: coordinates.shape[-1]]
