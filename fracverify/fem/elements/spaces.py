"""A scikit-fem element on a mesh, with quadrature on whole cells, parts of cells and facets."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from skfem import CellBasis, DiscreteField, Element, LinearForm, MappingAffine, Mesh
from skfem.assembly import Dofs

from fracverify.base.arrays import Array, Indices
from fracverify.base.simplices import gauss_rule, measures
from fracverify.problems.coefficients import Coefficient
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Spatial

# scikit-fem keeps every shape function's gradient at every point, so it gets the cells in batches.
_POINTS_AT_ONCE = 2**15

Rule: TypeAlias = tuple[Array, Array]  # barycentric points, and weights of sum 1
Batches: TypeAlias = Iterable[tuple[CellBasis, Array]]  # with their points, (dim, cells, points)


class Pieces(NamedTuple):
    """Simplices of any dimension that each lie in one of the `cells`.

    Each of their `corners` has its coordinates, then its barycentric coordinates in that cell.
    """

    cells: Indices
    corners: Array


class _Basis(CellBasis):
    def default_parameters(self) -> dict[str, Array]:
        """Our forms use neither `w.x` nor `w.h`."""
        return {}


class _ValuesOf(Element):
    """An element without its gradients, which would take most of the time for a load."""

    def __init__(self, element: Element) -> None:
        self._element, self.refdom = element, element.refdom

    def gbasis(self, mapping: MappingAffine, X: Array, i: int, tind: Indices) -> tuple[Any]:
        return (DiscreteField(self._element.lbasis(X, i)[0]),)


class Space(ABC):
    """Continuous piecewise polynomials. Matrices and loads cover the boundary's unknowns too."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.dim = mesh, len(mesh.p)
        # A mapping of our own, as scikit-fem would keep the mesh's alive for as long as the mesh.
        self._mapping = MappingAffine(mesh)

    @abstractmethod
    def element(self) -> Element: ...

    @property
    @abstractmethod
    def rule(self) -> Rule:
        """One that is exact for the mass matrix."""

    @abstractmethod
    def mass(self) -> sparse.csr_matrix: ...

    @abstractmethod
    def diffusion(self, coefficient: Coefficient) -> sparse.csr_matrix: ...

    @abstractmethod
    def with_data(self, form: Any, data: Callable[[Array], Array], problem: Problem) -> Any:
        """A form whose data are smooth between the problem's kinks."""

    @abstractmethod
    def load(self, part: Spatial) -> Array: ...

    @cached_property
    def dofs(self) -> Dofs:
        return Dofs(self.mesh, self.element())

    @cached_property
    def nodes(self) -> Array:
        """The barycentric coordinates of a cell's unknowns; NaN for one that is no point value."""
        local = self.element().doflocs
        return np.column_stack([1 - local.sum(axis=1), local])

    def on_cells(self, rule: Rule, gradients: bool = False) -> Batches:
        points, weights = rule
        count, step = self.mesh.t.shape[1], max(1, _POINTS_AT_ONCE // len(weights))
        for start in range(0, count, step):
            cells = np.arange(start, min(start + step, count))
            basis = self._basis(cells, points.T[1:], weights / math.factorial(self.dim), gradients)
            yield (
                basis,
                (points @ self.mesh.p.take(self.mesh.t[:, start : start + step], axis=1)).swapaxes(
                    1, 2
                ),
            )

    def on_pieces(
        self, pieces: Pieces, degree: int, gradients: bool = False
    ) -> Iterator[tuple[CellBasis, Array]]:
        points, weights = gauss_rule(pieces.corners.shape[1] - 1, degree)
        step = max(1, _POINTS_AT_ONCE // len(weights))
        for start in range(0, len(pieces.cells), step):
            cells, corners = (
                pieces.cells[start : start + step],
                pieces.corners[start : start + step],
            )
            columns = np.ascontiguousarray(corners.transpose(2, 0, 1))
            at_nodes = columns.reshape(-1, points.shape[1]) @ points.T
            x, local = np.split(at_nodes.reshape(len(columns), len(cells), -1), [self.dim])
            shares = measures(corners[..., : self.dim]) / np.abs(self._mapping.detA[cells])
            yield self._basis(cells, local[1:], np.outer(shares, weights), gradients), x

    def _basis(self, cells: Indices, points: Array, weights: Array, gradients: bool) -> CellBasis:
        return _Basis(
            self.mesh,
            self.element() if gradients else _ValuesOf(self.element()),
            self._mapping,
            elements=cells,
            quadrature=(points, weights),
            dofs=self.dofs,
            disable_doflocs=True,
        )

    def assemble(
        self, form: Any, batches: Batches, data: Callable[[Array], Array] | None = None
    ) -> Any:
        """The matrix or the vector of a form. `data` takes (dim, n) points."""
        size = self.dofs.N
        parts = [
            form.assemble(basis, **({"given": at_points(data, x)} if data else {}))
            for basis, x in batches
        ]
        if isinstance(form, LinearForm):
            return np.sum([np.zeros(size), *parts], axis=0)
        while len(parts) > 1:  # in pairs, as each sum copies both
            parts = [*parts[2:], parts[0] + parts[1]]
        return parts[0] if parts else sparse.csr_matrix((size, size))

    def sampling(self) -> tuple[sparse.csr_matrix, Array]:
        """The matrix from the unknowns to the values at all points of the rule, and its weights.

        A nonlinear term is integrated thousands of times, and so costs two sparse products.
        """
        points, weights = self.rule
        element, count = self.element(), self.mesh.t.shape[1]
        shapes = np.transpose([element.lbasis(points.T[1:], i)[0] for i in range(len(self.nodes))])
        columns = np.repeat(self.dofs.element_dofs.T, len(weights), axis=0)
        starts = np.arange(0, columns.size + 1, len(self.nodes))
        entries = np.tile(shapes.ravel(), count), columns.ravel(), starts
        volumes = np.abs(self._mapping.detA) / math.factorial(self.dim)
        return sparse.csr_matrix(entries), np.outer(volumes, weights).ravel()


def at_points(function: Callable[[Array], Array], x: Array) -> Array:
    values = function(x.reshape(len(x), -1))
    return values.reshape(*values.shape[:-1], *x.shape[1:])
