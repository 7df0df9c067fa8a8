"""A reference for the problems that have no exact one: quartic elements, exact in time."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.exact.field import Field
from fracverify.fem.lagrange import LagrangeSpace
from fracverify.fem.linear import linear_solver
from fracverify.fem.memory import require_memory
from fracverify.measure.reference_meshes import (
    fitted_mesh,
    graded_cuboid,
    is_smooth_on_a_cuboid,
    refined,
)
from fracverify.problems.problem import Problem
from fracverify.solvers.evolution import Evolution
from fracverify.solvers.krylov import Pencil

# Cells added to the fitted mesh, by dimension. The first meshes only guide the refinement.
_ADDED_CELLS = {
    1: (8, 16, 32, 64, 128, 256, 512),
    2: (80, 240, 700, 2000, 6000, 18_000, 50_000),
    3: (50, 120, 300, 700, 1600, 3600),
}
_CUBOID_CELLS = (1, 1, 4, 6, 8, 10)  # a side
_GUIDES = 2
_FITTED_GROWTH = 1.25
_BYTES_PER_CELL = {1: 3000, 2: 40_000, 3: 300_000}
_EXPECTED_SOLVES = 10_000  # Multigrid is slow on quartics, so a factorisation pays much sooner.


@dataclass(frozen=True, eq=False)
class _Field:
    uncertainty: Array
    evaluate: Callable[[Array], Array]

    def __call__(self, x: Array) -> Array:
        return self.evaluate(x)


class _Level:
    """The problem discretised on one mesh, with its factorisation and Lanczos bases."""

    def __init__(self, problem: Problem, mesh: Mesh) -> None:
        cells = mesh.t.shape[1]
        require_memory(_BYTES_PER_CELL[problem.dim] * cells, f"a reference of {cells:,} cells")
        self.space = LagrangeSpace(mesh)
        stiffness, mass = self.space.matrices(problem)
        self._pencil = Pencil(stiffness, mass, problem.dim, _EXPECTED_SOLVES)
        self._loads = [self.space.load(part) for part in problem.spatial_parts]
        initial = np.zeros(mass.shape[0])
        if problem.initial is not None:
            initial = linear_solver(mass, problem.dim, _EXPECTED_SOLVES)(self._loads[-1])
        sources = np.array(self._loads[: len(problem.source)])
        self.evolution = Evolution(problem, self._pencil, sources, initial)

    def roughness(self) -> Array:
        """That of the steady solutions, which have the singularities of u at every t > 0."""
        total = np.zeros(self.space.mesh.t.shape[1])
        for load in self._loads:
            if load.any():
                steady = self._pencil.solve(0.0, load)
                total += self.space.roughness(steady / np.abs(steady).max())
        return total


class NumericalReference:
    """u on meshes that follow the kinks and curves of the data and adapt to its singularities.

    A level does not know its own error: compare two of them. Each has two or three times the
    cells of the one before, and is built when first asked for.
    """

    method = "numerical: quartic finite elements on adapted meshes, exact in time"

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._fitted = fitted_mesh(problem)
        self._built: list[_Level] = []

    @property
    def levels(self) -> int:
        return len(_ADDED_CELLS[self._problem.dim]) - _GUIDES

    def field(self, times: Array, level: int) -> Field:
        while len(self._built) <= level + _GUIDES:
            self._built.append(_Level(self._problem, self._next_mesh()))
        chosen = self._built[level + _GUIDES]
        uncertainty = np.full((len(times), 2), math.inf)
        return _Field(uncertainty, chosen.space.evaluator(chosen.evolution(times)))

    def _next_mesh(self) -> Mesh:
        dim, index = self._problem.dim, len(self._built)
        if is_smooth_on_a_cuboid(self._problem):
            return graded_cuboid(self._problem.domain.bounds, _CUBOID_CELLS[index])
        cells = _ADDED_CELLS[dim][index] + int(self._fitted.t.shape[1] * _FITTED_GROWTH**index)
        # In 1D u is smooth on the fitted cells, and round-off would guide the refinement.
        if not self._built or dim == 1:
            return refined(self._fitted, np.ones(self._fitted.t.shape[1]), cells, 0)
        previous = self._built[-1]
        # A refinement may overshoot, and the next must still be well beyond it.
        cells = max(cells, int(_FITTED_GROWTH * previous.space.mesh.t.shape[1]))
        return refined(previous.space.mesh, previous.roughness(), cells, self._fitted.p.shape[1])
