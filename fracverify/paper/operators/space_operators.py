"""The discrete Laplacian of a mesh of the unit box, and the norms of operators built from it.

Ḣ^s norms come from the sine modes up to a cutoff. What a P1 function has beyond it is known in
energy, and is spread over the wave numbers like dξ/ξ², as in `spectral_space`.
"""

import math
from functools import cache, cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.fem.linear import linear_solver
from fracverify.fem.matrices import lumped_masses
from fracverify.fem.meshes import mesh_size
from fracverify.fem.system import assemble
from fracverify.paper.operators.matrix_functions import eigenpairs
from fracverify.paper.operators.sharing import shared
from fracverify.paper.operators.sine_transform import SineTransform
from fracverify.problems.domains import Box
from fracverify.problems.problem import Problem

_MODES_PER_CELL = {1: 6, 2: 2.5}


class DiscreteLaplacian:
    """−Δ_h, or its lumped version. The matrices are dense, so a thousand unknowns take seconds."""

    def __init__(self, mesh: Mesh, scheme: str = "galerkin") -> None:
        self.dim, self.h = len(mesh.p), mesh_size(mesh)
        self.system = assemble(Problem(1.0, self.dim), mesh, scheme)
        self.mass, self.stiffness = self.system.mass, self.system.stiffness
        self._gram = cache(self._gram_matrix)
        self._cutoff = np.pi * (round(_MODES_PER_CELL[self.dim] / self.h) + 0.5)

    @cached_property
    def eigenpairs(self) -> tuple[Array, Array]:
        """Rising eigenvalues, and eigenvectors of unit energy as columns."""
        eigenvalues, vectors = eigenpairs(self.system)
        return eigenvalues[::-1], vectors[:, ::-1].copy()

    @property
    def eigenvalues(self) -> Array:
        return self.eigenpairs[0]

    @cached_property
    def _sines(self) -> SineTransform:
        return shared(SineTransform, self.system.mesh, Box.unit(self.dim), self._cutoff)

    @cached_property
    def _eigenvectors_in_sines(self) -> Array:
        return self._sines.coefficients(self.eigenpairs[1].T)

    def _weights(self, s: float) -> tuple[Array, float]:
        """From energy to squared Ḣ^s norm: for each sine mode, and on average beyond the cutoff."""
        return self._sines.eigenvalues ** (s - 1), self._cutoff ** (2 * s - 2) / (3 - 2 * s)

    def _gram_matrix(self, s: float) -> Array:
        """The Ḣ^s products of the eigenvectors that have unit discrete norm of index s ≤ 1."""
        if s == 1:  # both norms are the energy
            return np.eye(len(self.eigenvalues))
        weights, beyond = self._weights(s)
        scales = self.eigenvalues ** ((1 - s) / 2)
        low = scales[:, None] * self._eigenvectors_in_sines * np.sqrt(weights - beyond)
        return low @ low.T + np.diag(beyond * scales**2)

    def norm_ratios(self, s: float) -> tuple[float, float]:
        """The least and the largest ‖χ‖_s / |||χ|||_s over X_h, for −1 ≤ s ≤ 1."""
        squares = linalg.eigvalsh(self._gram(s))
        return math.sqrt(squares[0]), math.sqrt(squares[-1])

    def projection_norm(self, s: float) -> float:
        """The norm of P_h on Ḣ^s, for −1 ≤ s ≤ 1 and the consistent mass."""
        return math.sqrt(linalg.eigvalsh(self._gram(s), self._gram(-s), type=2)[-1])

    def projection_error(self, ritz: bool, q: float, s: float) -> float:
        """The largest ‖ψ − R_h ψ‖_s or ‖ψ − P_h ψ‖_s over ψ below the cutoff with ‖ψ‖_q = 1."""
        sines, (weights, beyond) = self._sines, self._weights(s)
        solve = linear_solver(self.stiffness if ritz else self.mass, self.dim, solves=1000)
        pairing = 1.0 if ritz else 1 / sines.eigenvalues
        # The unit keeps the result near 1, where ARPACK's tolerance is a relative one.
        unit = self.h ** (q - s)
        energies = sines.eigenvalues ** ((1 - q) / 2) / unit

        def normal_operator(data: Array) -> Array:
            psi = energies * data
            chi = solve(sines.transposed((pairing * psi)[None])[0])
            low = sines.coefficients(chi[None])[0]
            error = weights * (psi - low)
            load = sines.transposed((error + beyond * low)[None])[0] - beyond * self.stiffness @ chi
            return energies * (error - pairing * sines.coefficients(solve(load)[None])[0])

        operator = LinearOperator((len(weights),) * 2, normal_operator, dtype=float)
        start = np.random.default_rng(0).normal(size=len(weights))
        return unit * math.sqrt(eigsh(operator, 1, which="LA", v0=start, tol=1e-4)[0][0])

    def quadrature_errors(self, p: int) -> tuple[float, float]:
        """The largest ‖∇Q_h χ‖ and ‖Δ̄_h Q_h χ‖ over ‖∇^p χ‖ = 1, given the consistent mass."""
        eigenvalues, vectors = self.eigenpairs
        lumped = lumped_masses(self.system.mesh)[self.system.interior]
        loads = (sparse.diags(lumped) - self.mass) @ (vectors * eigenvalues ** ((1 - p) / 2))
        laplacians = loads / lumped[:, None]
        gradients = vectors.T @ loads
        grams = gradients.T @ gradients, laplacians.T @ (self.mass @ laplacians)
        first, second = (math.sqrt(linalg.eigvalsh(gram)[-1]) for gram in grams)
        return first, second
