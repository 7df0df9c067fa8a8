"""Methods in space, from numpy, scipy and scikit-fem alone, in steps that a fault can replace.

Each gives `points` (dim, n), `mass`, `stiffness`, `load(t)` and `start()` for its unknowns.
"""

from functools import reduce

import numpy as np
import skfem
from scipy import sparse
from skfem.helpers import dot, grad, mul


class Method:
    def __init__(self, problem, cells):
        self.problem, self.cells = problem, cells
        self.lower, self.upper = self.box()
        self.build()

    def box(self):
        return np.array(self.problem.domain.lower), np.array(self.problem.domain.upper)

    def width(self, axis=0):
        return (self.upper[axis] - self.lower[axis]) / self.cells

    def source(self, x, t):
        return self.problem.f(*x, t)

    def reaction(self, x):
        return self.problem.c(*x)

    def load(self, t):
        return self.source(self.points, t)

    def start(self):
        return self.problem.u0(*self.points)

    def result(self, values):
        return self.points, values


class Differences(Method):
    """Three points in 1D, with half cells at Neumann and Robin ends."""

    def build(self):
        h, self.ends = self.width(), self.problem.boundary.across(0)
        self.x = x = np.linspace(self.lower[0], self.upper[0], self.cells + 1)
        self.share = np.r_[self.end_share(), np.ones(self.cells - 1), self.end_share()]
        slopes = np.diff(np.eye(len(x)), axis=0) / h
        self.full = (slopes.T * self.coefficient(x)) @ slopes + self.drift(x, slopes)
        self.full += np.diag(self.share * self.reaction([x]))
        for place, end in zip((0, -1), self.ends, strict=True):
            self.full[place, place] += self.robin(end) / h
        fixed = [end.kind == "dirichlet" for end in self.ends]
        self.spread = np.eye(len(x))[:, fixed[0] : len(x) - fixed[1]]
        self.points = (x @ self.spread)[None]
        if self.ends[0].kind == "periodic":
            self.spread, self.points = self.joined(self.spread), self.points[:, :-1]
        self.mass = (self.spread.T * self.share) @ self.spread
        self.stiffness = self.spread.T @ self.full @ self.spread

    def end_share(self):
        return 0.5

    def joined(self, nodes):
        nodes[-1, 0] = 1
        return nodes[:, :-1]

    def coefficient(self, x):
        return self.problem.k((x[1:] + x[:-1]) / 2)

    def drift(self, x, slopes):
        return (abs(slopes).T * self.width() / 2 * self.problem.b((x[1:] + x[:-1]) / 2)) @ slopes

    def robin(self, end):
        return end.robin

    def boundary_value(self, end, t):
        return end.value(end.position, t)

    def load(self, t):
        load = self.share * self.source([self.x], t)
        for place, end in zip((0, -1), self.ends, strict=True):
            if not end.is_homogeneous:
                value = self.boundary_value(end, t)
                if end.kind == "dirichlet":
                    load -= value * self.full[:, place]
                else:
                    load[place] += value / self.width()
        return load @ self.spread


def on_grid(axes):
    return np.reshape(np.meshgrid(*axes, indexing="ij"), (len(axes), -1))


class Tensor(Method):
    """Second differences along each axis, for k = 1."""

    def line(self, axis):
        """The points, the mass matrix and the negative second derivative."""
        x = np.linspace(self.lower[axis], self.upper[axis], self.cells + 1)[1:-1]
        second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (len(x),) * 2)
        return x, sparse.identity(len(x)), second / self.width(axis) ** 2

    def build(self):
        dim = self.problem.dim
        self.axes, masses, seconds = zip(*map(self.line, range(dim)), strict=True)
        self.points, self.mass = on_grid(self.axes), reduce(sparse.kron, masses)
        self.parts = [
            reduce(sparse.kron, [*masses[:axis], seconds[axis], *masses[axis + 1 :]])
            for axis in range(dim)
        ]
        self.stiffness = sum(self.parts) + self.mass @ sparse.diags(self.reaction(self.points))


class Compact(Tensor):
    def average(self):
        """From all nodes to the inner ones."""
        return sparse.diags([1 / 12, 10 / 12, 1 / 12], [0, 1, 2], (self.cells - 1, self.cells + 1))

    def line(self, axis):
        x, _, second = super().line(axis)
        return x, self.average().tocsc()[:, 1:-1], second

    def build(self):
        super().build()
        ends = zip(self.lower, self.upper, strict=True)
        self.nodes = on_grid([np.linspace(*pair, self.cells + 1) for pair in ends])
        self.averaging = reduce(sparse.kron, [self.average()] * self.problem.dim).tocsr()

    def load(self, t):
        return self.averaging @ self.source(self.nodes, t)


class Volumes(Tensor):
    """Cell centres, half a cell from the wall."""

    to_wall = 0.5

    def line(self, axis):
        h = self.width(axis)
        x = self.lower[axis] + h * (np.arange(self.cells) + 0.5)
        second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (len(x),) * 2).tolil()
        second[0, 0] = second[-1, -1] = 1 + 1 / self.to_wall
        return x, sparse.identity(len(x)), second.tocsr() / h**2


class Chebyshev(Tensor):
    def line(self, axis):
        n, side = self.cells, self.upper[axis] - self.lower[axis]
        x = self.lower[axis] + side * (1 - np.cos(np.pi * np.arange(n + 1) / n)) / 2
        signs = (-1.0) ** np.arange(n + 1) * np.r_[2, np.ones(n - 1), 2]
        first = np.outer(signs, 1 / signs) / (x[:, None] - x + np.eye(n + 1))
        first -= np.diag(first.sum(axis=1))
        k = self.problem.k(x) if self.problem.dim == 1 else 1.0
        return x[1:-1], sparse.identity(n - 1), sparse.csr_matrix(-(first * k @ first)[1:-1, 1:-1])


class Sines(Tensor):
    def waves(self, axis):
        return np.pi * np.arange(1, self.cells) / (self.upper[axis] - self.lower[axis])

    def line(self, axis):
        x, one, _ = super().line(axis)
        numbers = np.arange(1, self.cells)
        sines = np.sin(np.pi * np.outer(numbers, numbers) / self.cells) * np.sqrt(2 / self.cells)
        return x, one, sparse.csr_matrix(sines * self.waves(axis) ** 2 @ sines)


class Elements(Method):
    """P1 from scikit-fem, at all of its nodes."""

    degree = 1

    def mesh(self):
        axes = [
            np.linspace(*ends, self.cells + 1) for ends in zip(self.lower, self.upper, strict=True)
        ]
        return (skfem.MeshLine1, skfem.MeshTri, skfem.MeshTet)[len(axes) - 1].init_tensor(*axes)

    def coefficient(self, x):
        return self.problem.coefficient_at(x)

    def build(self):
        shape = ("Line", "Tri", "Tet")[self.problem.dim - 1]
        element = getattr(skfem, f"Element{shape}P{self.degree}")()
        self.basis = basis = skfem.Basis(self.mesh(), element)
        self.inner = inner = basis.complement_dofs(basis.get_dofs())
        x = np.array(basis.global_coordinates())
        k, c = self.coefficient(x), self.reaction(x)

        @skfem.BilinearForm
        def operator(u, v, w):
            return dot(mul(k, grad(u)) if k.ndim > 2 else k * grad(u), grad(v)) + c * u * v

        self.points = basis.doflocs[:, inner]
        self.mass = self.masses()[inner][:, inner]
        self.stiffness = operator.assemble(basis)[inner][:, inner]
        self.loads = [self.integrals(part, x)[inner] for _, part in self.problem.source]

    def masses(self):
        return skfem.BilinearForm(lambda u, v, w: u * v).assemble(self.basis)

    def integrals(self, part, x):
        values = part(x.reshape(len(x), -1)).reshape(x.shape[1:])
        return skfem.LinearForm(lambda v, w: values * v).assemble(self.basis)

    def load(self, t):
        terms = zip(self.problem.source, self.loads, strict=True)
        return sum((g(t) * load for (g, _), load in terms), np.zeros(len(self.inner)))


class Quadratics(Elements):
    degree = 2


class Jittered(Elements):
    """Meshes that are not nested, and no grids."""

    def mesh(self):
        mesh = super().mesh()
        points, inner = mesh.p.copy(), mesh.interior_nodes()
        moves = np.random.default_rng(self.cells).uniform(-0.2, 0.2, points[:, inner].shape)
        points[:, inner] += moves * (self.upper - self.lower)[:, None] / self.cells
        return type(mesh)(points, mesh.t)
