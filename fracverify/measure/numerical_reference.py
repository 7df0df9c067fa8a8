"""A reference for the problems that have no exact one: quartic elements."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import MESH_TYPES
from fracverify.exact.field import Field
from fracverify.fem.elements.lagrange import LagrangeSpace
from fracverify.fem.memory import require_memory
from fracverify.fem.system import MANY_SOLVES, discretise
from fracverify.measure.reference_meshes import (
    fitted_mesh,
    graded_boxes,
    refined,
    suits_a_graded_box,
)
from fracverify.problems.problem import Problem
from fracverify.solvers.excitations import causes_of
from fracverify.solvers.krylov import Pencil
from fracverify.solvers.semidiscrete import Semidiscrete, is_exact_in_time

# Cells added to the fitted mesh, by dimension. The first meshes only guide the refinement.
_ADDED_CELLS = {
    1: (8, 16, 32, 64, 128, 256, 512),
    2: (80, 240, 700, 2000, 6000, 18_000, 50_000),
    3: (50, 120, 300, 700, 1600, 3600),
}
_GUIDES = 2
# Cells a side of a graded box, by dimension.
_BOX_CELLS = {2: (6, 9, 13, 19, 28, 40, 58), 3: (4, 6, 8, 10)}
# Time steps cost some hundred factorisations, so they stop at coarser meshes.
_STEPPED_BOX_CELLS = {2: (6, 9, 13, 19, 28, 40), 3: (2, 3, 4, 5)}
_STEPPED_LEVELS = {1: 5, 2: 2, 3: 2}
# The tolerance in time on the first level, and its gain on each further one.
_STEPPING = {1: (1e-7, 0.1), 2: (1e-5, 0.15), 3: (1e-4, 0.2)}
_FITTED_GROWTH = 1.25
_BYTES_PER_CELL = {1: 3000, 2: 40_000, 3: 300_000}


@dataclass(frozen=True, eq=False)
class _Field:
    uncertainty: Array
    evaluate: Callable[[Array], Array]
    stepping_error: Array  # in u and in ∇u

    def noise(self, x: Array) -> Array:
        """What the time steps may leave, as (times, 2, n). Two levels can share it by chance."""
        return np.tile(self.stepping_error[:, None], (len(self.uncertainty), 1, x.shape[1]))

    def __call__(self, x: Array) -> Array:
        return self.evaluate(x)


class _Level:
    """The problem discretised on one mesh, with its factorisation and Lanczos bases or steps."""

    def __init__(self, problem: Problem, mesh: Mesh, tolerance: float) -> None:
        cells = mesh.t.shape[1]
        require_memory(_BYTES_PER_CELL[problem.dim] * cells, f"a reference of {cells:,} cells")
        self.space = LagrangeSpace(mesh)
        self._system = discretise(problem, self.space)
        self._pencil = Pencil(self._system, MANY_SOLVES)
        self.tolerance = 0.0 if is_exact_in_time(problem) else tolerance
        self.solution = Semidiscrete(self._system, self._pencil, tolerance)

    def roughness(self) -> Array:
        """That of the steady solutions, which have the singularities of u at every t > 0."""
        system, total = self._system, np.zeros(self.space.mesh.t.shape[1])
        for cause, load in causes_of(system):
            steady = system.unknowns.spread(self._pencil.solve(0.0, load))
            steady += sum(lift for profile, lift in system.lifts if profile is cause)
            if steady.any():
                total += self.space.roughness(steady[None] / np.abs(steady).max())[0]
        return total


class NumericalReference:
    """u on meshes that follow the kinks and curves of the data and adapt to its singularities.

    A level does not know its own error: compare two of them. Each has two or three times the
    cells of the one before, and a smaller tolerance if it takes time steps. It is built when first
    asked for.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, exact = problem, is_exact_in_time(problem)
        self._built: dict[int, _Level] = {}
        self._boxes: list[list[Array]] = []
        self.levels = len(_ADDED_CELLS[problem.dim]) - _GUIDES
        if suits_a_graded_box(problem):
            sides = (_BOX_CELLS if exact else _STEPPED_BOX_CELLS)[problem.dim]
            self._boxes = graded_boxes(problem, sides)
            sizes = [math.prod(len(ticks) - 1 for ticks in box) for box in self._boxes]
            self.levels = max(2, sum(size <= 1.5 * sides[-1] ** problem.dim for size in sizes))
        elif not exact:
            self.levels = _STEPPED_LEVELS[problem.dim]
        in_time = "exact in time" if exact else "adaptive collocation in time"
        self.method = f"numerical: quartic finite elements on adapted meshes, {in_time}"

    def field(self, times: Array, level: int) -> Field:
        chosen = self._level(level)
        uncertainty = np.full((len(times), 2), math.inf)
        values, length = chosen.solution(times), self._problem.domain.bounds.sides.min()
        stepping_error = chosen.tolerance * np.abs(values).max() * np.array([1, 10 / length])
        return _Field(uncertainty, chosen.space.evaluator(values), stepping_error)

    def _level(self, level: int) -> _Level:
        if level not in self._built:
            first, gain = _STEPPING[self._problem.dim]
            self._built[level] = _Level(self._problem, self._mesh(level), first * gain**level)
        return self._built[level]

    @cached_property
    def _fitted(self) -> Mesh:
        return fitted_mesh(self._problem)

    def _mesh(self, level: int) -> Mesh:
        if self._boxes:
            return MESH_TYPES[self._problem.dim].init_tensor(*self._boxes[level])
        dim, index, fitted = self._problem.dim, level + _GUIDES, self._fitted
        cells = _ADDED_CELLS[dim][index] + int(fitted.t.shape[1] * _FITTED_GROWTH**index)
        # In 1D u is smooth on the fitted cells, and round-off would guide the refinement.
        if not index or dim == 1:
            return refined(fitted, np.ones(fitted.t.shape[1]), cells, 0)
        previous = self._level(level - 1)
        # A refinement may overshoot, and the next must still be well beyond it.
        cells = max(cells, int(_FITTED_GROWTH * previous.space.mesh.t.shape[1]))
        return refined(previous.space.mesh, previous.roughness(), cells, fitted.p.shape[1])
