"""The matrices of piecewise linear elements, on all vertices of a mesh."""

import numpy as np
from scipy import sparse
from skfem import BilinearForm, CellBasis, MappingAffine, Mesh
from skfem.helpers import dot, mul
from skfem.models.poisson import laplace

from fracverify.base.arrays import Array
from fracverify.base.cells import cell_volumes, sum_at_vertices
from fracverify.fem.quadrature import cell_moments
from fracverify.problems.coefficients import Coefficient, coefficient_values
from fracverify.problems.spatial import Function, kinks_of


def _midpoint_basis(mesh: Mesh) -> CellBasis:
    # A mapping of our own, as scikit-fem would keep the mesh's alive for as long as the mesh.
    mapping, dim = MappingAffine(mesh), len(mesh.p)
    midpoint = np.full((dim, 1), 1 / (dim + 1)), np.array([1 / np.arange(1, dim + 1).prod()])
    return CellBasis(mesh, mesh.elem(), mapping, quadrature=midpoint, disable_doflocs=True)


def _sum_of_cells(mesh: Mesh, entries: Array) -> sparse.csr_matrix:
    """From each cell's own matrix, given as (cells, corners × corners)."""
    corners, count = len(mesh.t), mesh.p.shape[1]
    rows, columns = np.repeat(mesh.t.T, corners, axis=1), np.tile(mesh.t.T, corners)
    places = rows.ravel(), columns.ravel()
    return sparse.csr_matrix((entries.ravel(), places), shape=(count, count))


def mass_matrix(mesh: Mesh) -> sparse.csr_matrix:
    """(φ_i, φ_j), in closed form: quadrature takes several times the time and the memory."""
    corners = len(mesh.t)
    unit_cell = (1 + np.eye(corners)) / (corners * (corners + 1))
    return _sum_of_cells(mesh, np.outer(cell_volumes(mesh), unit_cell))


def lumped_masses(mesh: Mesh) -> Array:
    """∫φ_i: the row sums of the mass matrix, boundary columns included."""
    corners = len(mesh.t)
    return sum_at_vertices(mesh, slice(None), np.repeat(cell_volumes(mesh) / corners, corners))


def diffusion_matrix(mesh: Mesh, coefficient: Coefficient = 1.0) -> sparse.csr_matrix:
    """(k∇φ_i, ∇φ_j). The gradients are constant on a cell, so only the mean of k there counts."""
    basis, dim = _midpoint_basis(mesh), len(mesh.p)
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
    return _sum_of_cells(mesh, _moments(reaction, mesh, "the reaction c", 2))


def _moments(coefficient: Function, mesh: Mesh, name: str, order: int) -> Array:
    def components(x: Array) -> Array:
        return coefficient_values(coefficient, x, name).reshape(-1, x.shape[1])

    kinks = [kinks_of(coefficient, axis) for axis in range(len(mesh.p))]
    return cell_moments(components, kinks, mesh, order)
