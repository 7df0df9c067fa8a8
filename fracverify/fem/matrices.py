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
from fracverify.fem import forms
from fracverify.fem.exact_loads import exact_load
from fracverify.fem.lattices import Lattice
from fracverify.fem.quadrature import resolved_pieces
from fracverify.fem.spaces import Batches, Rule, Space, at_points
from fracverify.problems.coefficients import Coefficient, coefficient_values
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Function, Spatial, dimension_of, kinks_of

_CELLS_AT_ONCE = 2**20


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
        cells, count = np.ascontiguousarray(self.mesh.t.T), self.mesh.p.shape[1]
        entries = np.outer(cell_volumes(self.mesh), _unit_mass(self.dim))
        places = (
            np.repeat(cells, self.dim + 1, axis=1).ravel(),
            np.tile(cells, self.dim + 1).ravel(),
        )
        return sparse.csr_matrix((entries.ravel(), places), shape=(count, count))

    def diffusion(self, coefficient: Coefficient) -> sparse.csr_matrix:
        """The gradients are constant on a cell, so only the mean of k there counts."""
        k = partial(coefficient_values, coefficient, name="the coefficient k")
        midpoints = self.on_cells(gauss_rule(self.dim, 1), _CELLS_AT_ONCE)
        if not isinstance(coefficient, Function):
            if self.lattice:
                return self.lattice.repeated(partial(diffusion_matrix, coefficient=coefficient))
            return self.assemble(forms.diffusion, midpoints, k)
        totals = np.zeros((self.mesh.t.shape[1], *k(self.mesh.p.mean(1)[:, None]).shape[:-1]))
        for basis, x in self._adapted(k, self._kinks(coefficient), 0):
            shares = forms.integral.elemental(basis, given=at_points(k, x))
            np.add.at(totals, basis.tind, np.moveaxis(shares, -1, 0))
        means = np.moveaxis(totals, 0, -1) / cell_volumes(self.mesh)
        return sum(
            forms.diffusion.assemble(b, given=means[..., b.tind, None]) for b, _ in midpoints
        )

    def with_data(self, form: Any, data: Callable[[Array], Array], problem: Problem) -> Any:
        kinks = [problem.kinks(axis) for axis in range(self.dim)]
        return self.assemble(form, self._adapted(data, kinks, 2), data)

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
        self, data: Callable[[Array], Array], kinks: list[list[float]], order: int
    ) -> Batches:
        for degree, pieces in resolved_pieces(data, kinks, self.mesh, order).items():
            yield from self.on_pieces(pieces, degree)


@cache
def _unit_mass(dim: int) -> Array:
    cell = MESH_TYPES[dim].init_refdom()
    matrix = forms.mass.assemble(CellBasis(cell, cell.elem())).toarray()
    return matrix / matrix.sum()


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
