"""The projection P_h and the quadrature error operator Q_h, both with zero boundary."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.fem.linear import linear_solver
from fracverify.fem.loads import load_vector
from fracverify.fem.matrices import diffusion_matrix, lumped_masses, mass_matrix
from fracverify.fem.memory import require_solve_memory
from fracverify.fem.validation import check_mesh
from fracverify.problems.spatial import SpatialLike

_DENSE_UNKNOWNS = 100


def l2_projection(spatial: SpatialLike, mesh: Mesh) -> Array:
    """The vertex values of P_h v: (P_h v, χ) = ⟨v, χ⟩ for all χ."""
    interior = _checked_interior(mesh)
    solve = linear_solver(mass_matrix(mesh)[interior][:, interior], len(mesh.p), solves=1)
    values = np.zeros(mesh.p.shape[1])
    values[interior] = solve(load_vector(spatial, mesh)[interior])
    return values


def quadrature_error_norm(mesh: Mesh) -> float:
    """The L² operator norm of Q_h, where (∇Q_h χ, ∇ψ) = (χ, ψ)_h − (χ, ψ), to about 1e-5 relative.

    Lumping keeps the optimal L² order on a family of meshes along which this falls like h².
    """
    interior = _checked_interior(mesh)
    count, dim = len(interior), len(mesh.p)
    if not count:
        return 0.0
    mass = mass_matrix(mesh)[interior][:, interior]
    stiffness = diffusion_matrix(mesh)[interior][:, interior]
    defect = sparse.diags(lumped_masses(mesh)[interior]) - mass
    # ARPACK's tolerance turns absolute for tiny eigenvalues, so work in units of h².
    unit = defect.diagonal().sum() / stiffness.diagonal().sum()
    defect, mass = defect / unit, mass / mass.diagonal().mean()
    if count <= _DENSE_UNKNOWNS:
        operator = linalg.solve(stiffness.toarray(), defect.toarray())
        squares = linalg.eigvalsh(operator.T @ (mass @ operator), mass.toarray())
    else:
        solve = linear_solver(stiffness, dim, solves=200)
        normal, inverse_mass = (
            LinearOperator(mass.shape, action, dtype=float)
            for action in (
                lambda v: defect @ solve(mass @ solve(defect @ v)),
                linear_solver(mass, dim, solves=100),
            )
        )
        start = np.random.default_rng(0).normal(size=count)
        squares = eigsh(normal, 1, mass, which="LA", v0=start, tol=1e-4, Minv=inverse_mass)[0]
    return float(unit * np.sqrt(squares.max()))


def _checked_interior(mesh: Mesh) -> Indices:
    interior = check_mesh(mesh)
    require_solve_memory(len(mesh.p), mesh.t.shape[1])
    return interior
