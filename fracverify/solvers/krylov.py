"""Rational Krylov spaces of a stiffness and a mass matrix, and the modes that they contain."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.fem.linear import Solver, linear_solver
from fracverify.fem.memory import require_memory
from fracverify.fem.system import System

# For each unit of cancellation in K. The error that it leaves in any case is up to 200 times this.
_NOISE = 2e-19
_SMALL = 150  # vectors, for which the slower and more careful SVD is quick enough


class Pencil:
    """K and M, with a solver for K + σM for each shift σ that has been needed.

    Where the stiffness matrix may be singular, as with Neumann sides all round, K is that matrix
    plus `floor` times M. `solves` is how often each solver is expected to be used.
    """

    def __init__(self, system: System, solves: int = 15) -> None:
        problem, self.mass, self.convection = system.problem, system.mass, system.convection
        self.stiffness, self.floor = system.stiffness, 0.0
        pinned = any(side.kind == "dirichlet" for side in problem.boundary.values())
        if not pinned or self.convection is not None:
            k = problem.coefficient_at(problem.domain.sample(50))
            typical = np.median(k if k.ndim == 1 else np.trace(k))
            self.floor = float(typical * (np.pi / problem.domain.bounds.sides.max()) ** 2)
            self.stiffness = self.stiffness + self.floor * self.mass
        self._choices = problem.dim, solves, system.layout, self.convection is None
        self._solvers: dict[float, Solver] = {}

    @cached_property
    def top(self) -> float:
        """The largest eigenvalue of M⁻¹K, to within a small factor."""
        return float((self.stiffness.diagonal() / self.mass.diagonal()).max())

    @cached_property
    def spectrum(self) -> tuple[Array, Array]:
        """All eigenvalues of a small symmetric pencil, and M-orthonormal modes as rows."""
        mass = linalg.cholesky(self.mass.toarray(), lower=True)
        scaled = linalg.solve_triangular(mass, _energy(self.stiffness.toarray()).T, lower=True)
        vectors, roots, _ = np.linalg.svd(scaled)
        noise = _NOISE * (roots[0] / roots[-1]) ** 2
        return self.unshifted(roots**2, noise), linalg.solve_triangular(mass.T, vectors).T

    def unshifted(self, eigenvalues: Array, noise: float) -> Array:
        """Without the floor. Over long times, round-off in a zero would let a constant drift."""
        eigenvalues = eigenvalues - self.floor
        eigenvalues[np.abs(eigenvalues) < self.floor * (1e-13 + 1000 * noise)] = 0.0
        return eigenvalues

    def solve(self, shift: float, load: Array) -> Array:
        if shift not in self._solvers:
            matrix = self.stiffness + shift * self.mass if shift else self.stiffness
            self._solvers[shift] = linear_solver(matrix, *self._choices)
        return self._solvers[shift](load)


class Modes(NamedTuple):
    """Ritz pairs of the stiffness matrix, with the load's component along each.

    `vectors` has one mode a row, in the coordinates of the space's basis. `energy` is the triangle
    R for which ‖R c‖ is the energy norm of the coordinates c. With convection the modes are
    complex, and not orthogonal.
    """

    eigenvalues: Array
    vectors: Array
    components: Array
    energy: Array


@dataclass
class _Chain:
    """The Lanczos vectors of one shift, in the coordinates of the common basis.

    `added` tells which vector of that basis each step contributed, or −1 if it had nothing new.
    """

    vectors: Array = field(default_factory=lambda: np.empty((0, 0)))
    added: list[int] = field(default_factory=list)
    invariant: bool = False


class KrylovSpace:
    """The sum over shifts σ of the Krylov spaces of (K + σM)⁻¹M, started from (K + σM)⁻¹b.

    Each shift runs its own Lanczos process, fully reorthogonalised, and all share one M-orthonormal
    basis. The modes come from projecting K itself, so they are valid for any mix of shifts.
    """

    def __init__(self, pencil: Pencil, load: Array) -> None:
        self.pencil, self.load = pencil, load
        self.size = 0
        self._basis = np.empty((0, len(load)))
        self._stiffness = np.empty((0, 0))  # without convection, and only its upper triangle
        self._convection = np.empty((0, 0))
        self._components: list[float] = []
        self._chains: dict[float, _Chain] = {}
        self._modes: Modes | None = None

    def steps(self, shift: float) -> int:
        return len(self._chains[shift].added) if shift in self._chains else 0

    def newest(self, shift: float, steps: int) -> list[int]:
        """The basis vectors from the last steps with that shift; none if it can add no more."""
        chain = self._chains[shift]
        if chain.invariant or self.size == len(self.load):
            return []
        return [index for index in chain.added[-steps:] if index >= 0]

    def extend(self, shift: float, steps: int) -> None:
        chain = self._chains.setdefault(shift, _Chain())
        for _ in range(steps):
            if chain.invariant:
                return
            load = self.pencil.mass @ self.combine(chain.vectors[-1]) if chain.added else self.load
            size = self.size
            coordinates = self._absorb(self.pencil.solve(shift, load))
            chain.added.append(size if self.size > size else -1)
            known = enlarged(chain.vectors, len(chain.vectors), self.size)
            _, fresh, _ = _orthogonalise(coordinates, known, lambda vector: vector)
            chain.invariant = fresh is None
            chain.vectors = known if fresh is None else np.vstack([known, fresh])

    def _absorb(self, vector: Array) -> Array:
        """Enlarge the basis to hold the vector, and return its coordinates up to a factor."""
        coordinates, fresh, length = _orthogonalise(
            vector / np.abs(vector).max(), self._basis[: self.size], self.pencil.mass.dot
        )
        if fresh is None:
            return coordinates
        if self.size == len(self._basis):
            self._make_room()
        self._basis[self.size] = fresh
        self.size += 1
        basis, known, last = self._basis[: self.size], slice(self.size), self.size - 1
        self._stiffness[known, last] = basis @ (self.pencil.stiffness @ fresh)
        if (convection := self.pencil.convection) is not None:
            self._convection[last, known] = basis @ (fresh @ convection)
            self._convection[known, last] = basis @ (convection @ fresh)
            self._stiffness[known, last] -= self._convection[known, last]
        self._components.append(float(fresh @ self.load))
        return np.append(coordinates, length)

    def _make_room(self) -> None:
        more = max(16, self.size // 2)
        require_memory(8 * (self.size + more) * len(self.load), "the solver's basis")
        self._basis = enlarged(self._basis, self.size + more, len(self.load))
        self._stiffness, self._convection = (
            enlarged(matrix, self.size + more, self.size + more)
            for matrix in (self._stiffness, self._convection)
        )

    @cached_property
    def noise(self) -> float:
        """The relative change in a solution below which further steps only chase round-off.

        The rows of K cancel on smooth vectors, by a factor of about the cells a side, squared.
        """
        uncancelled = self.pencil.stiffness.diagonal() @ self._basis[0] ** 2
        return float(_NOISE * uncancelled / self._stiffness[0, 0])

    def modes(self) -> Modes:
        if self._modes is None or len(self._modes.energy) != self.size:
            self._modes = self._project()
        return self._modes

    def _project(self) -> Modes:
        energy = _energy(self._stiffness[: self.size, : self.size])
        if self.pencil.convection is None:
            # Singular values of the factor lose half as many digits as eigenvalues of the product.
            driver = "gesvd" if self.size < _SMALL else "gesdd"
            _, roots, vectors = linalg.svd(energy, lapack_driver=driver)
            eigenvalues, components = roots**2, vectors @ self._components
        else:
            projected = energy.T @ energy + self._convection[: self.size, : self.size]
            eigenvalues, columns = np.linalg.eig(projected)
            vectors, components = columns.T, np.linalg.solve(columns, self._components)
        return Modes(self.pencil.unshifted(eigenvalues, self.noise), vectors, components, energy)

    def combine(self, coordinates: Array) -> Array:
        return coordinates @ self._basis[: coordinates.shape[-1]]


def _energy(stiffness: Array) -> Array:
    try:
        return np.asarray(linalg.cholesky(stiffness))
    except linalg.LinAlgError:
        raise AccuracyError(
            "the stiffness matrix is not positive definite to working precision; "
            "check the coefficients k and c"
        ) from None


def enlarged(matrix: Array, rows: int, columns: int) -> Array:
    """With zeros added: `np.pad` is many times slower on small matrices."""
    result = np.zeros((rows, columns))
    result[: len(matrix), : matrix.shape[1]] = matrix
    return result


def _orthogonalise(
    vector: Array, basis: Array, gram: Callable[[Array], Array]
) -> tuple[Array, Array | None, float]:
    """The coordinates in an orthonormal basis, and the direction and length of what is left.

    There is no direction if what is left is round-off inside the span.
    """
    coordinates, weighted, lengths = np.zeros(len(basis)), gram(vector), []
    for _ in range(2):
        overlaps = basis @ weighted
        vector, coordinates = vector - overlaps @ basis, coordinates + overlaps
        weighted = gram(vector)
        lengths.append(float(np.sqrt(vector @ weighted)))
    if lengths[1] <= lengths[0] / 2 or len(basis) == len(vector):
        return coordinates, None, 0.0
    return coordinates, vector / lengths[1], lengths[1]
