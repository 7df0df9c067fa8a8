"""Continuous elements of degree four on intervals, triangles and tetrahedra."""

import itertools
import math
from collections.abc import Callable
from functools import cache, cached_property, partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse
from skfem import DiscreteField, Element, ElementH1, ElementLinePp, ElementTriP4, Mesh
from skfem.quadrature import get_quadrature
from skfem.refdom import RefTet

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import cell_volumes, simplex_mesh
from fracverify.base.simplices import gauss_rule, squared_edges
from fracverify.fem.elements import forms
from fracverify.fem.elements.spaces import Rule, Space, at_points
from fracverify.fem.integration.tracing import trace
from fracverify.fem.locator import Locator
from fracverify.problems.coefficients import Coefficient, coefficient_values
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Measure, Spatial

DEGREE = 4
_VALUES_AT_ONCE = 2**18


@cache
def _powers(dim: int) -> Indices:
    """The exponents of the monomials, the lowest degrees first."""
    every = itertools.product(range(DEGREE + 1), repeat=dim)
    return np.array(sorted((p for p in every if sum(p) <= DEGREE), key=sum))


@cache
def _derivatives(dim: int) -> Array:
    """[axis, i, j] is the coefficient of monomial i in the derivative of monomial j."""
    powers = _powers(dim)
    steps = powers[None] - powers[:, None]
    return np.array([(steps == unit).all(axis=2) * (powers @ unit) for unit in np.eye(dim)])


def _monomials(local: Array) -> Array:
    """At (dim, ...) points of the reference cell, as (monomials, ...)."""
    powers = np.ones((DEGREE + 1, *local.shape))
    for degree in range(DEGREE):
        powers[degree + 1] = powers[degree] * local
    exponents = _powers(len(local)).T
    return math.prod(powers[exponent, axis] for axis, exponent in enumerate(exponents))  # type: ignore[return-value]


def _ones(x: Array) -> Array:
    return np.ones(x.shape[1])


def _tetrahedral_nodes() -> Indices:
    """Barycentric coordinates times the degree: corners, edges, faces, and the centre."""
    parts = [*([corner] for corner in range(4)), *RefTet.edges, *RefTet.facets, range(4)]
    lattice = np.column_stack([DEGREE - _powers(3).sum(axis=1), _powers(3)])
    ranked = sorted(lattice.tolist())
    return np.array([n for part in parts for n in ranked if set(np.flatnonzero(n)) == set(part)])


class ElementTetP4(ElementH1):
    """scikit-fem stops at degree two on tetrahedra. The corners of each cell must be in order."""

    nodal_dofs, edge_dofs, facet_dofs, interior_dofs = 1, 3, 3, 1
    maxdeg, refdom, dofnames = DEGREE, RefTet, ["u"] * 8
    doflocs = _tetrahedral_nodes()[:, 1:] / DEGREE
    _shapes = np.linalg.inv(_monomials(doflocs.T))

    def lbasis(self, X: Array, i: int) -> tuple[Array, Array]:
        factors = np.vstack([self._shapes[i], _derivatives(3) @ self._shapes[i]])
        values = np.tensordot(factors, _monomials(X), axes=1)
        return values[0], values[1:]


class LagrangeSpace(Space):
    """Piecewise quartics. Data must be smooth inside each cell."""

    def __init__(self, mesh: Mesh) -> None:
        super().__init__(simplex_mesh(mesh.p, np.sort(mesh.t, axis=0)))

    def element(self) -> Element:
        # Always a new one: ElementLinePp remembers its values by the number of points alone.
        return (partial(ElementLinePp, DEGREE), ElementTriP4, ElementTetP4)[self.dim - 1]()

    @cached_property
    def rule(self) -> Rule:
        # scikit-fem's tetrahedral rules are exact to one degree less than their order.
        points, weights = get_quadrature(self.mesh.refdom, 2 * DEGREE + (3, 0, 1)[self.dim - 1])
        return np.vstack([1 - points.sum(axis=0), points]).T, weights / weights.sum()

    def mass(self) -> sparse.csr_matrix:
        return self._matrix(forms.mass, _ones)

    def diffusion(self, coefficient: Coefficient) -> sparse.csr_matrix:
        k = partial(coefficient_values, coefficient, name="the coefficient k")
        return self._matrix(forms.diffusion, k)

    def with_data(self, form: Any, data: Callable[[Array], Array], problem: Problem) -> Any:
        return self._matrix(form, data)

    def load(self, part: Spatial) -> Array:
        if isinstance(part, Measure):
            on_measure = self.on_pieces(trace(part.simplices, self.mesh), DEGREE)
            return self.assemble(forms.source, on_measure, _ones)
        return self.assemble(forms.source, self.on_cells(self.rule), part)

    def _matrix(self, form: Any, data: Callable[[Array], Array]) -> sparse.csr_matrix:
        """What `form.assemble` gives, several times as fast.

        That calls the form for each pair of shape functions: 225 on a triangle. But a form is
        bilinear in the values and the slopes, so the pairs of unit values and slopes suffice.
        """
        element, size, local = self.element(), len(self.nodes), []
        points = self.rule[0].T[1:]
        jets = np.array([np.vstack(element.lbasis(points, i)) for i in range(size)]).transpose(
            1, 2, 0
        )
        for basis, x in self.on_cells(self.rule):
            given, total = (
                SimpleNamespace(given=at_points(data, x)),
                np.zeros((basis.nelems, size**2)),
            )
            slopes = basis.mapping.invDF(points[:, :1], basis.tind)
            one = np.ones((basis.nelems, 1))
            units = [
                DiscreteField(one, 0 * slopes[0]),
                *(DiscreteField(0 * one, s) for s in slopes),
            ]
            for (u, trial), (v, test) in itertools.product(zip(units, jets, strict=True), repeat=2):
                if (factors := form.form(u, v, given)).any():
                    pairs = (test[:, :, None] * trial[:, None]).reshape(len(test), -1)
                    total += factors * basis.dx @ pairs
            local.append(total)
        dofs = self.dofs.element_dofs.T
        places = np.repeat(dofs, size, axis=1).ravel(), np.tile(dofs, size).ravel()
        return sparse.csr_matrix((np.concatenate(local).ravel(), places))

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.mesh)

    def _polynomials(self, values: Array) -> Array:
        """(cells, count, monomials) coefficients of (count, degrees of freedom) functions."""
        lattice, element = _powers(self.dim).T / DEGREE, self.element()
        shapes = np.round([element.lbasis(lattice, i)[0] for i in range(len(self.nodes))], 12)
        nodal = (values[:, self.dofs.element_dofs.T] @ shapes).swapaxes(0, 1)
        # Without its value at the first corner, a function keeps its gradient on the tiniest cells.
        coefficients = (nodal - nodal[..., :1]) @ np.linalg.inv(_monomials(lattice))
        coefficients[..., 0] = nodal[..., 0]
        return coefficients

    def roughness(self, values: Array) -> Array:
        """About the squared H¹ distance of each row from the cubics, as (rows, cells)."""
        points, weights = gauss_rule(self.dim, 2 * DEGREE)
        weighted = (np.sqrt(weights) * _monomials(points.T[1:])).T
        beyond_cubics = np.linalg.qr(weighted, mode="r")[_powers(self.dim).sum(axis=1) == DEGREE]
        squares = np.square(self._polynomials(values) @ beyond_cubics.T).sum(axis=2).T
        diameters = squared_edges(self.mesh.p.T[self.mesh.t.T])[0].max(axis=0)
        return squares * cell_volumes(self.mesh) / diameters

    def evaluator(self, values: Array) -> Callable[[Array], Array]:
        """From (dim, n) points to (count, 1 + dim, n) values and gradients of the rows.

        scikit-fem's `probes` needs memory for cells × points, and gives no gradients.
        """
        polynomials = self._polynomials(values)
        local = np.tensordot(polynomials, _derivatives(self.dim), axes=(2, 2))
        gradients = self._locator.gradients[:, None, 1:].swapaxes(2, 3) @ local
        table = np.concatenate([polynomials[:, :, None], gradients], axis=2)

        def evaluate(x: Array) -> Array:
            cells, barycentric = self._locator(x)
            result = np.empty((*table.shape[1:3], len(cells)))
            step = max(256, _VALUES_AT_ONCE // table[0].size)
            for start in range(0, len(cells), step):
                here = slice(start, start + step)
                monomials = np.ascontiguousarray(_monomials(barycentric[here].T[1:]).T)
                result[..., here] = np.einsum("ntkb,nb->tkn", table[cells[here]], monomials)
            return result

        return evaluate
