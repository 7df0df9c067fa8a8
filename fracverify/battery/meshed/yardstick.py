"""Our side of a trial: the exact solution and our own schemes on each of its meshes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import interior_vertices
from fracverify.battery.meshed.posing import meshes_of, problem_of, sine_sum
from fracverify.battery.meshed.trial import MeshedTrial
from fracverify.fem.matrices import lumped_masses, mass_matrix
from fracverify.fem.system import SCHEMES, assemble
from fracverify.measure.references import reference
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Indicator
from fracverify.solvers.semidiscrete import Semidiscrete

# In 2D and 3D the solution is infinite at a point source, so it is compared only this far away.
_CLEARANCE = 0.2


@dataclass(frozen=True, eq=False)
class Level:
    """One mesh. `weights` vanish on the `boundary`, and give the exact solution the norm 1."""

    mesh: Mesh
    boundary: Indices
    weights: Array
    exact: Array
    schemes: Mapping[str, Array]

    @cached_property
    def _locator(self) -> Any:
        from fracverify.fem.locator import Locator  # slow to load, and not needed on a line

        return Locator(self.mesh)

    def norm(self, values: Array) -> float:
        """The L² norm by the vertex rule, relative to that of the solution."""
        return float(np.sqrt(self.weights @ values**2))

    def at(self, values: Array, points: Array) -> Array:
        """The piecewise linear function with these vertex values, at (dim, n) points."""
        if len(points) == 1:
            order = np.argsort(self.mesh.p[0])
            return np.interp(points[0], self.mesh.p[0, order], values[order])
        cells, coordinates = self._locator(points)
        return (values[self.mesh.t[:, cells]].T * coordinates).sum(axis=1)

    @property
    def our_error(self) -> float:
        """That of the least accurate of our schemes."""
        return max(self.norm(values - self.exact) for values in self.schemes.values())


@lru_cache(maxsize=64)
def standard_levels(trial: MeshedTrial) -> dict[int, Level]:
    """The level for each number of cells a side, kept for the next solver."""
    problem, meshes = problem_of(trial), list(meshes_of(trial).values())
    watched = [_watched_vertices(trial, mesh) for mesh in meshes]
    # One call for all meshes: a reference costs much to build and little to evaluate.
    points = np.hstack([mesh.p[:, some] for mesh, some in zip(meshes, watched, strict=True)])
    if trial.solution:
        values = sine_sum(trial, trial.solution, trial.final_time)(points)
    else:
        values = reference(problem, points, trial.final_time, rtol=1e-6).value
    shares = np.split(values, np.cumsum([len(some) for some in watched[:-1]]))
    levels = map(partial(_level, trial, problem), meshes, watched, shares)
    return dict(zip(trial.ladders.cells, levels, strict=True))


def _watched_vertices(trial: MeshedTrial, mesh: Mesh) -> Indices:
    watched = interior_vertices(mesh)
    for term in trial.source:
        if term.shape == "point" and trial.dim > 1:
            distances = np.linalg.norm(mesh.p[:, watched].T - term.numbers, axis=1)
            watched = watched[distances > _CLEARANCE]
    return watched


def _level(
    trial: MeshedTrial, problem: Problem, mesh: Mesh, watched: Indices, values: Array
) -> Level:
    count, interior = mesh.p.shape[1], interior_vertices(mesh)
    exact, weights = np.zeros(count), np.zeros(count)
    exact[watched] = values
    weights[watched] = lumped_masses(mesh)[watched]
    systems = {scheme: assemble(problem, mesh, scheme) for scheme in SCHEMES}
    if trial.space_order == 1:
        parts = [part for _, part in problem.source if isinstance(part, Indicator)]
        loads = np.array([(mass_matrix(mesh) @ part(mesh.p))[interior] for part in parts])
        systems["sampled"] = replace(systems["galerkin"], loads=loads)
    schemes = {name: Semidiscrete(system)(trial.final_time)[0] for name, system in systems.items()}
    boundary = np.setdiff1d(np.arange(count), interior)
    return Level(mesh, boundary, weights / (weights @ exact**2), exact, schemes)
