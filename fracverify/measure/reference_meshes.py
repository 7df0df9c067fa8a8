"""Meshes for numerical references: fitted to the data, then refined where the solution is rough."""

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import MESH_TYPES, cell_volumes, simplex_mesh
from fracverify.base.simplices import squared_edges
from fracverify.fem.lagrange import DEGREE
from fracverify.fem.locator import Locator
from fracverify.fem.refinement import bisected, fitted_to_plane, fitted_to_simplex
from fracverify.problems.domains import Box
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Function, Indicator, Measure, kinks_of

# A curve or surface of more pieces cuts through the cells, and the reference converges slowly.
_MOST_FITTED_PIECES = {1: 1, 2: 400, 3: 24}
_SMALLEST_CELL = 1e-7  # of the domain's extent
_MARKED_SHARE = 0.08


def fitted_mesh(problem: Problem) -> Mesh:
    """The coarsest mesh in whose cells the data and the coefficients are smooth."""
    domain, bounds = problem.domain, problem.domain.bounds
    parts = [*problem.spatial_parts, problem.coefficient, problem.reaction]
    planes = []
    for axis, (lower, upper) in enumerate(zip(bounds.lower, bounds.upper, strict=True)):
        kinks = [k for p in parts if isinstance(p, Function | Indicator) for k in kinks_of(p, axis)]
        ticks, gap = np.unique([lower, *kinks]), _SMALLEST_CELL * (upper - lower)
        ticks = ticks[1:][np.diff(ticks) > gap]
        planes.append([lower, *ticks[(ticks > lower + gap) & (ticks < upper - gap)], upper])
    if isinstance(domain, Box):
        mesh = MESH_TYPES[domain.dim].init_tensor(*map(np.array, planes))
    else:
        mesh = simplex_mesh(domain.points, domain.cells)
        for axis, coordinates in enumerate(planes):
            for coordinate in coordinates[1:-1]:
                mesh = fitted_to_plane(mesh, axis, coordinate)
    for part in problem.spatial_parts:
        if isinstance(part, Measure) and len(part.simplices) <= _MOST_FITTED_PIECES[domain.dim]:
            mesh = _as_fine_as(mesh, part.simplices)
            for corners in part.simplices:
                mesh = fitted_to_simplex(mesh, corners)
    return mesh


def is_smooth_on_a_cuboid(problem: Problem) -> bool:
    """Then u is singular only along the edges, which `graded_cuboid` resolves with few cells."""
    concentrated = any(isinstance(part, Measure) for part in problem.spatial_parts)
    smooth = not concentrated and not any(map(problem.kinks, range(problem.dim)))
    return problem.dim == 3 and isinstance(problem.domain, Box) and smooth


def graded_cuboid(box: Box, cells: int) -> Mesh:
    """A tensor mesh on Chebyshev's points: its cells are thin across the faces and long in them."""
    fractions = (1 - np.cos(np.linspace(0, np.pi, cells + 1))) / 2
    return MESH_TYPES[3].init_tensor(*(box.lower + np.outer(fractions, box.sides)).T)


def _as_fine_as(mesh: Mesh, pieces: Array) -> Mesh:
    """Bisect the cells that hold several pieces, which would cut them into slivers."""
    for _ in range(20):
        cells, _ = Locator(mesh)(pieces.mean(axis=1).T)
        crowded = np.bincount(cells, minlength=mesh.t.shape[1]) > 1
        if not crowded.any():
            break
        mesh, _ = bisected(mesh, crowded)
    return mesh


def refined(mesh: Mesh, roughness: Array, cells: int, singular_vertices: int) -> Mesh:
    """A refinement with about that many cells, among which the `roughness` is spread evenly.

    A child inherits its parent's roughness, reduced as for a smooth function, or as for a corner
    singularity if it touches one of the first `singular_vertices`. No cell stays much larger than
    the mean, so two refinements cannot agree by leaving the same region alone.
    """
    dim, volumes = len(mesh.p), cell_volumes(mesh)
    largest = 4 * volumes.sum() / cells
    smallest = (_SMALLEST_CELL * np.ptp(mesh.p, axis=1).max()) ** 2
    while True:
        marked = volumes > largest
        if not marked.any():
            if len(volumes) >= cells:
                return mesh
            divisible = squared_edges(mesh.p.T[mesh.t.T])[0].max(axis=0) > smallest
            ranking = np.argsort(np.where(divisible, -roughness, np.inf), kind="stable")
            marked[ranking[: 1 + int(_MARKED_SHARE * len(volumes))]] = True
        mesh, parents = bisected(mesh, marked)
        before, volumes = volumes[parents], cell_volumes(mesh)
        decay = np.where(mesh.t.min(axis=0) < singular_vertices, 1, 1 + 2 * (DEGREE - 1) / dim)
        roughness = roughness[parents] * (volumes / before) ** decay
