"""Meshes for numerical references: fitted to the data, then refined where the solution is rough."""

import itertools
from collections.abc import Sequence

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import MESH_TYPES, cell_volumes, simplex_mesh
from fracverify.base.simplices import squared_edges
from fracverify.fem.elements.lagrange import DEGREE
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
    domain, planes = problem.domain, [_planes(problem, axis) for axis in range(problem.dim)]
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


def _planes(problem: Problem, axis: int) -> list[float]:
    """The ends of the axis and the kinks between them, but none within round-off of another."""
    lower, upper = problem.domain.bounds.lower[axis], problem.domain.bounds.upper[axis]
    parts = [*problem.spatial_parts, problem.coefficient, problem.reaction]
    kinks = [k for p in parts if isinstance(p, Function | Indicator) for k in kinks_of(p, axis)]
    kinks += problem.kinks(axis) if problem.features else []
    ticks, gap = np.unique([lower, *kinks]), _SMALLEST_CELL * (upper - lower)
    ticks = ticks[1:][np.diff(ticks) > gap]
    return [lower, *ticks[(ticks > lower + gap) & (ticks < upper - gap)], upper]


def suits_a_graded_box(problem: Problem) -> bool:
    """Periodic sides need equal meshes, and steady solutions say little of a nonlinear one.

    Smooth data on a cuboid leave u singular only along the edges, where long cells will do.
    """
    if problem.dim == 1 or not isinstance(problem.domain, Box):
        return False
    concentrated = any(isinstance(part, Measure) for part in problem.spatial_parts)
    smooth = not concentrated and not any(map(problem.kinks, range(problem.dim)))
    wider = problem.features & {"periodic", "nonlinear", "variable-order"}
    return bool(wider) or (problem.dim == 3 and smooth)


def graded_boxes(problem: Problem, sides: Sequence[int]) -> list[list[Array]]:
    """The ticks along each axis of tensor meshes with about so many cells a side.

    They are Chebyshev's points between the kinks, and even on a periodic axis without kinks. Every
    part gets finer from mesh to mesh, however short it is, so two cannot agree by leaving it alone.
    """
    by_axis = []
    for axis, length in enumerate(problem.domain.bounds.sides):
        planes = _planes(problem, axis)
        even = len(planes) == 2 and problem.boundary.across(axis)[0].kind == "periodic"
        shares, counts, levels = (np.diff(planes) / length).clip(1 / 3), np.zeros(1, int), []
        for cells in sides:
            counts = np.maximum(np.ceil(cells * shares - 1e-9).astype(int), counts + 1)
            ticks = planes[:1]
            for (low, high), count in zip(itertools.pairwise(planes), counts, strict=True):
                steps = np.linspace(0, 1, count + 1)[1:]
                fractions = steps if even else (1 - np.cos(np.pi * steps)) / 2
                ticks += list((1 - fractions) * low + fractions * high)
            levels.append(np.array(ticks))
        by_axis.append(levels)
    return [list(axes) for axes in zip(*by_axis, strict=True)]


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
