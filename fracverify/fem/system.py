"""The three semidiscrete schemes, each as mass ∂_t^α u + stiffness u = load(t)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from skfem import Mesh

from fracverify.base.arguments import finite_number, nonnegative_times
from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import interior_vertices
from fracverify.base.errors import InputError, unknown_name
from fracverify.fem.linear import linear_solver
from fracverify.fem.loads import load_vector
from fracverify.fem.matrices import diffusion_matrix, lumped_masses, mass_matrix, reaction_matrix
from fracverify.fem.memory import require_solve_memory
from fracverify.fem.validation import check_mesh
from fracverify.problems.problem import Problem, check_problem
from fracverify.problems.spatial import Function

SCHEMES = ("galerkin", "lumped", "lumped-projected")


@dataclass(frozen=True, eq=False)
class System:
    """A problem discretised in space. The unknowns are the values at the `interior` vertices.

    `loads` has one row for each term of the source, and `initial` holds the values at t = 0.
    """

    problem: Problem
    mesh: Mesh
    scheme: str
    interior: Indices
    stiffness: sparse.csr_matrix
    mass: sparse.csr_matrix
    loads: Array
    initial: Array

    def load(self, t: float) -> Array:
        """The right-hand side at one time."""
        time = nonnegative_times(finite_number(t, "t"))
        return np.array([float(term.profile(time)) for term in self.problem.source]) @ self.loads

    def extend(self, values: ArrayLike) -> Array:
        """Values of the unknowns, along the last axis, as values at all vertices."""
        given = np.asarray(values)
        if given.shape[-1:] != self.interior.shape:
            raise InputError(f"expected {len(self.interior)} unknowns, got shape {given.shape}")
        extended = np.zeros((*given.shape[:-1], self.mesh.p.shape[1]))
        extended[..., self.interior] = given
        return extended


def assemble(problem: Problem, mesh: Mesh, scheme: str = "galerkin") -> System:
    """The system of a scheme, with M and L the consistent and the lumped mass and b = ⟨f, φ_i⟩.

    ================== ==== ======== ==============
    scheme             mass load     initial values
    ================== ==== ======== ==============
    "galerkin"         M    b        M⁻¹ ⟨v, φ_i⟩
    "lumped"           L    b        L⁻¹ ⟨v, φ_i⟩
    "lumped-projected" L    L M⁻¹ b  M⁻¹ ⟨v, φ_i⟩
    ================== ==== ======== ==============
    """
    check_problem(problem)
    if scheme not in SCHEMES:
        raise unknown_name("scheme", scheme, SCHEMES)
    check_mesh(mesh, problem.domain)
    require_solve_memory(problem.dim, mesh.t.shape[1])
    interior = interior_vertices(mesh)
    consistent = mass_matrix(mesh)
    stiffness = diffusion_matrix(mesh, problem.coefficient)
    if isinstance(problem.reaction, Function):
        stiffness += reaction_matrix(mesh, problem.reaction)
    elif problem.reaction:
        stiffness += problem.reaction * consistent
    stiffness, consistent = (matrix[interior][:, interior] for matrix in (stiffness, consistent))
    mass = consistent
    if scheme != "galerkin":
        mass = sparse.csr_matrix(sparse.diags(lumped_masses(mesh)[interior]))

    vectors = [load_vector(part, mesh)[interior] for part in problem.spatial_parts]
    loads, initial = vectors[: len(problem.source)], np.zeros(len(interior))
    if problem.initial is not None or scheme == "lumped-projected":
        project = linear_solver(
            mass if scheme == "lumped" else consistent, problem.dim, len(vectors)
        )
        if problem.initial is not None:
            initial = project(vectors[-1])
        if scheme == "lumped-projected":
            loads = [mass @ project(load) for load in loads]
    stacked = np.reshape(loads, (len(loads), len(interior)))
    return System(problem, mesh, scheme, interior, stiffness, mass, stacked, initial)
