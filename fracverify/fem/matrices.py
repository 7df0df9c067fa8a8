"""Piecewise linear elements, and their matrices on all vertices of a mesh."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse
from skfem import CellBasis, Element, Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import MESH_TYPES, cell_volumes, sum_at_vertices
from fracverify.base.errors import InputError
from fracverify.base.simplices import gauss_rule
from fracverify.fem.elements import forms
from fracverify.fem.elements.spaces import Batches, Rule, Space, at_points
from fracverify.fem.integration.exact_loads import exact_load
from fracverify.fem.integration.quadrature import resolved_pieces
from fracverify.fem.lattices import Lattice
from fracverify.problems.coefficients import Coefficient, coefficient_values
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Function, Spatial, dimension_of, kinks_of


class LinearSpace(Space):
    """The hat functions. Functions of x are integrated adaptively, to about twelve digits."""

    def element(self) -> Element:
        return self.mesh.elem()

    @property
    def rule(self) -> Rule:
        return gauss_rule(self.dim, 3)

    @cached_property
    def lattice(self) -> Lattice | None:
        return Lattice.of(self.mesh)

    def mass(self) -> sparse.csr_matrix:
        """The form on one cell, scaled to each: three times as fast as the form on all."""
        if self.lattice:
            return self.lattice.repeated(mass_matrix)
        return self._sum_of_cells([np.outer(_unit_mass(self.dim), cell_volumes(self.mesh))])

    def diffusion(self, coefficient: Coefficient) -> sparse.csr_matrix:
        """The gradients are constant on a cell, so only the mean of k there counts."""
        if self.lattice and not isinstance(coefficient, Function):
            return self.lattice.repeated(partial(diffusion_matrix, coefficient=coefficient))
        means, midpoints = self._means(coefficient), self.on_cells(gauss_rule(self.dim, 1), True)
        return self._sum_of_cells(
            [_upper(forms.diffusion, b, given=means[..., b.tind, None]) for b, _ in midpoints]
        )

    def _means(self, coefficient: Coefficient) -> Array:
        k = partial(coefficient_values, coefficient, name="the coefficient k")
        sample, count = k(self.mesh.p[:, self.mesh.t[:, 0]].mean(1)[:, None]), self.mesh.t.shape[1]
        if not isinstance(coefficient, Function):
            return np.broadcast_to(sample, (*sample.shape[:-1], count))
        totals = np.zeros((count, *sample.shape[:-1]))
        for basis, x in self._adapted(k, self._kinks(coefficient), 0):
            shares = forms.integral.elemental(basis, given=at_points(k, x))
            np.add.at(totals, basis.tind, np.moveaxis(shares, -1, 0))
        return np.moveaxis(totals, 0, -1) / cell_volumes(self.mesh)

    def _sum_of_cells(self, batches: list[Array]) -> sparse.csr_matrix:
        """A symmetric matrix from the upper triangles of the cells' own, (entries, cells)."""
        local, count, cells = np.hstack(batches), self.mesh.p.shape[1], self.mesh.t
        rows, columns = np.triu_indices(self.dim + 1)
        own, shared = rows == columns, rows < columns
        vertices = np.arange(count, dtype=cells.dtype)
        places = tuple(np.append(cells[ends[shared]], vertices) for ends in (rows, columns))
        diagonal = np.bincount(cells.ravel(), local[own].ravel(), count)
        half = sparse.csr_matrix((np.append(local[shared], diagonal / 2), places), (count, count))
        return half + half.T

    def with_data(self, form: Any, data: Callable[[Array], Array], problem: Problem) -> Any:
        kinks = [problem.kinks(axis) for axis in range(self.dim)]
        return self.assemble(form, self._adapted(data, kinks, 2, form is forms.convection), data)

    def load(self, part: Spatial) -> Array:
        if dimension_of(part) not in (None, self.dim):
            raise InputError(
                f"the {type(part).__name__} does not fit a {self.dim}-dimensional mesh"
            )
        if isinstance(part, Function):
            return self.assemble(forms.source, self._adapted(part, self._kinks(part), 1), part)
        return exact_load(part, self.mesh)

    def _kinks(self, function: Function) -> list[list[float]]:
        return [kinks_of(function, axis) for axis in range(self.dim)]

    def _adapted(
        self,
        data: Callable[[Array], Array],
        kinks: list[list[float]],
        order: int,
        gradients: bool = False,
    ) -> Batches:
        for degree, pieces in resolved_pieces(data, kinks, self.mesh, order).items():
            yield from self.on_pieces(pieces, degree, gradients)


@cache
def _unit_mass(dim: int) -> Array:
    cell = MESH_TYPES[dim].init_refdom()
    return _upper(forms.mass, CellBasis(cell, cell.elem())) / cell_volumes(cell)


def _upper(form: Any, basis: CellBasis, **data: Array) -> Array:
    rows, columns = np.triu_indices(basis.Nbfun)
    return form.coo_data(basis, **data).tolocal().T[rows, columns]


def mass_matrix(mesh: Mesh) -> sparse.csr_matrix:
    """(φ_i, φ_j)."""
    return LinearSpace(mesh).mass()


def lumped_masses(mesh: Mesh) -> Array:
    """∫φ_i: the row sums of the mass matrix, boundary columns included."""
    corners = len(mesh.t)
    return sum_at_vertices(mesh, slice(None), np.repeat(cell_volumes(mesh) / corners, corners))


def diffusion_matrix(mesh: Mesh, coefficient: Coefficient = 1.0) -> sparse.csr_matrix:
    """(k∇φ_i, ∇φ_j)."""
    return LinearSpace(mesh).diffusion(coefficient)
