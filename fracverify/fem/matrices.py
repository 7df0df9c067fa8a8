"""The matrices of piecewise linear elements, on all vertices of a mesh."""

import numpy as np
from scipy import sparse
from skfem import BilinearForm, CellBasis, MappingAffine, Mesh
from skfem.helpers import dot, mul
from skfem.models.poisson import laplace, mass

from fracverify.base.arrays import Array
from fracverify.fem.cells import cell_volumes, sum_at_vertices
from fracverify.fem.quadrature import cell_moments
from fracverify.problems.coefficients import Coefficient, coefficient_values
from fracverify.problems.spatial import Function, kinks_of


def _basis(mesh: Mesh, degree: int) -> CellBasis:
    # A mapping of our own, as scikit-fem would keep the mesh's alive for as long as the mesh.
    mapping = MappingAffine(mesh)
    if degree > 0:
        return CellBasis(mesh, mesh.elem(), mapping, intorder=degree, disable_doflocs=True)
    dim = len(mesh.p)
    midpoint = np.full((dim, 1), 1 / (dim + 1)), np.array([1 / np.arange(1, dim + 1).prod()])
    return CellBasis(mesh, mesh.elem(), mapping, quadrature=midpoint, disable_doflocs=True)


def mass_matrix(mesh: Mesh) -> sparse.csr_matrix:
    """(φ_i, φ_j)."""
    return mass.assemble(_basis(mesh, 2))


def lumped_masses(mesh: Mesh) -> Array:
    """∫φ_i: the row sums of the mass matrix, boundary columns included."""
    corners = len(mesh.t)
    return sum_at_vertices(mesh, slice(None), np.repeat(cell_volumes(mesh) / corners, corners))


def diffusion_matrix(mesh: Mesh, coefficient: Coefficient = 1.0) -> sparse.csr_matrix:
    """(k∇φ_i, ∇φ_j). The gradients are constant on a cell, so only the mean of k there counts."""
    basis, dim = _basis(mesh, 0), len(mesh.p)
    if isinstance(coefficient, float):
        return coefficient * laplace.assemble(basis)
    if isinstance(coefficient, Function):
        means = _moments(coefficient, mesh, "the coefficient k", 0)[..., 0].T / cell_volumes(mesh)
    else:
        means = coefficient_values(coefficient, mesh.p[:, :1], "the coefficient k")
    if len(means) == 1:
        scalar = means.reshape(-1, 1)
        return BilinearForm(lambda u, v, _: scalar * dot(u.grad, v.grad)).assemble(basis)
    matrix = means.reshape(dim, dim, -1, 1)
    return BilinearForm(lambda u, v, _: dot(mul(matrix, u.grad), v.grad)).assemble(basis)


def reaction_matrix(mesh: Mesh, reaction: Function) -> sparse.csr_matrix:
    """(c φ_i, φ_j)."""
    corners, count = len(mesh.t), mesh.p.shape[1]
    rows, columns = np.repeat(mesh.t.T, corners, axis=1), np.tile(mesh.t.T, corners)
    entries = _moments(reaction, mesh, "the reaction c", 2).ravel()
    return sparse.csr_matrix((entries, (rows.ravel(), columns.ravel())), shape=(count, count))


def _moments(coefficient: Function, mesh: Mesh, name: str, order: int) -> Array:
    def components(x: Array) -> Array:
        return coefficient_values(coefficient, x, name).reshape(-1, x.shape[1])

    kinks = [kinks_of(coefficient, axis) for axis in range(len(mesh.p))]
    return cell_moments(components, kinks, mesh, order)
