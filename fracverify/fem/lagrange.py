"""Continuous elements of degree four on intervals, triangles and tetrahedra.

scikit-fem stops at degree two on tetrahedra, and has no fast evaluation at scattered points.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import cell_volumes
from fracverify.base.simplices import gauss_rule, squared_edges
from fracverify.fem.lattices import shared_nodes
from fracverify.fem.locator import Locator
from fracverify.fem.tracing import trace
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Measure, Spatial

DEGREE = 4
_VALUES_AT_ONCE = 2**18


class LagrangeSpace:
    """Piecewise quartics that vanish on the boundary. Data must be smooth inside each cell.

    On a cell a function is a polynomial in all its barycentric coordinates but the first.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.dim = mesh, len(mesh.p)
        every = itertools.product(range(DEGREE + 1), repeat=self.dim)
        self._powers = np.array(sorted((p for p in every if sum(p) <= DEGREE), key=sum))
        weights = np.column_stack([DEGREE - self._powers.sum(axis=1), self._powers])
        self._from_nodes = np.linalg.inv(self._monomials(weights / DEGREE))
        # [axis, i, j] is the coefficient of monomial i in the derivative of monomial j.
        steps = self._powers[None] - self._powers[:, None]
        self._derivatives = np.array(
            [(steps == unit).all(axis=2) * (self._powers @ unit) for unit in np.eye(self.dim)]
        )
        self._locator, self._volumes = Locator(mesh), cell_volumes(mesh)
        self._corners = mesh.p.T[mesh.t.T]
        self._nodes = shared_nodes(mesh.t, weights.T)[2]
        self._free = np.ones(self._nodes.max() + 1, dtype=bool)
        self._free[self._nodes[(self._locator.neighbours.T < 0) @ (weights.T == 0)]] = False
        self._rule = gauss_rule(self.dim, 2 * DEGREE + 2)

    def _monomials(self, barycentric: Array) -> Array:
        powers = np.ones((self.dim, DEGREE + 1, len(barycentric)))
        for degree in range(DEGREE):
            powers[:, degree + 1] = powers[:, degree] * barycentric.T[1:]
        product = powers[0, self._powers[:, 0]]
        for axis in range(1, self.dim):
            product *= powers[axis, self._powers[:, axis]]
        return product.T

    def _shapes(self, barycentric: Array) -> Array:
        return self._monomials(barycentric) @ self._from_nodes

    def _batches(self) -> Iterator[tuple[slice, Array, Array]]:
        """Cells, their quadrature points as (dim, cells, points), and the weights."""
        points, weights = self._rule
        step = _VALUES_AT_ONCE // len(weights)
        for start in range(0, len(self._volumes), step):
            cells = slice(start, start + step)
            x = self._corners[cells].transpose(2, 0, 1) @ points.T
            yield cells, x, np.outer(self._volumes[cells], weights)

    def matrices(self, problem: Problem) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
        """The stiffness matrix, reaction included, and the mass matrix."""
        points, weights = self._rule
        shapes = self._shapes(points)
        slopes = self._monomials(points) @ self._derivatives @ self._from_nodes
        value_pairs = np.einsum("qi,qj->qij", shapes, shapes).reshape(len(weights), -1)
        slope_pairs = np.einsum("aqi,bqj->abqij", slopes, slopes).reshape(-1, value_pairs.shape[1])
        local = []
        for cells, x, dx in self._batches():
            k, gradients = problem.coefficient_at(x), self._locator.gradients[cells, 1:]
            if k.ndim == 2:
                metric = (gradients @ gradients.swapaxes(1, 2))[..., None] * (k * dx)[:, None, None]
            else:
                metric = np.einsum(
                    "ead,ebf,dfeq->eabq", gradients, gradients, k * dx, optimize=True
                )
            diffusion = metric.reshape(len(dx), -1) @ slope_pairs
            local.append(diffusion + (problem.reaction_at(x) * dx) @ value_pairs)
        mass = np.outer(self._volumes, weights @ value_pairs)
        return self._assembled(np.concatenate(local)), self._assembled(mass)

    def _assembled(self, local: Array) -> sparse.csr_matrix:
        nodes = self._nodes.astype(np.int32)
        rows, columns = np.repeat(nodes, nodes.shape[1], axis=1), np.tile(nodes, nodes.shape[1])
        matrix = sparse.csr_matrix((local.ravel(), (rows.ravel(), columns.ravel())))
        return matrix[self._free][:, self._free]

    def load(self, part: Spatial) -> Array:
        if isinstance(part, Measure):
            cells, sizes, corners = trace(part.simplices, self.mesh)
            rule = zip(*gauss_rule(corners.shape[1] - 1, DEGREE), strict=True)
            means = np.sum([weight * self._shapes(point @ corners) for point, weight in rule], 0)
            nodes, shares = self._nodes[cells], sizes[:, None] * means
        else:
            values = [part(x.reshape(self.dim, -1)) * dx.ravel() for _, x, dx in self._batches()]
            nodes, shapes = self._nodes, self._shapes(self._rule[0])
            shares = np.concatenate(values).reshape(len(nodes), -1) @ shapes
        return np.bincount(nodes.ravel(), shares.ravel(), len(self._free))[self._free].astype(float)

    def _by_cell(self, unknowns: Array) -> Array:
        values = np.zeros((*unknowns.shape[:-1], len(self._free)))
        values[..., self._free] = unknowns
        return values[..., self._nodes]

    def roughness(self, unknowns: Array) -> Array:
        """About the squared H¹ distance of a function from the cubics, on each cell."""
        points, weights = self._rule
        weighted = np.sqrt(weights)[:, None] * self._monomials(points)
        top = self._powers.sum(axis=1) == DEGREE
        beyond_cubics = np.linalg.qr(weighted, mode="r")[top] @ self._from_nodes
        squares = np.square(self._by_cell(unknowns) @ beyond_cubics.T).sum(axis=1)
        return squares * self._volumes / squared_edges(self._corners)[0].max(axis=0)

    def evaluator(self, unknowns: Array) -> Callable[[Array], Array]:
        """From (dim, n) points to values and gradients of (count, unknowns) functions.

        The result is (count, 1 + dim, n).
        """
        nodal = self._by_cell(unknowns).swapaxes(0, 1)
        # Without its value at the first corner, a function keeps its gradient on the tiniest cells.
        values = (nodal - nodal[..., :1]) @ self._from_nodes.T
        values[..., 0] = nodal[..., 0]
        local = np.tensordot(values, self._derivatives, axes=(2, 2))
        gradients = self._locator.gradients[:, None, 1:].swapaxes(2, 3) @ local
        table = np.concatenate([values[:, :, None], gradients], axis=2)

        def evaluate(x: Array) -> Array:
            cells, barycentric = self._locator(x)
            result = np.empty((*table.shape[1:3], len(cells)))
            step = max(256, _VALUES_AT_ONCE // table[0].size)
            for start in range(0, len(cells), step):
                here = slice(start, start + step)
                monomials = np.ascontiguousarray(self._monomials(barycentric[here]))
                result[..., here] = np.einsum("ntkb,nb->tkn", table[cells[here]], monomials)
            return result

        return evaluate
