"""Placing stored values on a mesh of the problem's domain."""

import contextlib
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import interior_vertices, simplex_mesh
from fracverify.base.errors import InputError, located
from fracverify.battery.own_meshes.clouds import complete_cloud
from fracverify.battery.own_meshes.sides import filled, prescribed
from fracverify.battery.own_meshes.snapping import snap_to_boundary
from fracverify.battery.own_meshes.spaces import Space
from fracverify.fem.validation import check_covers, check_mesh
from fracverify.problems.domains import Domain
from fracverify.problems.problem import Problem
from fracverify.readers.fields.rounding import coordinate_tolerance
from fracverify.readers.fields.shapes import SIMPLICES
from fracverify.readers.fields.solutions import StoredSolution


@dataclass(frozen=True, eq=False)
class Submission:
    """A stored solution as a function on the problem's domain, with `values` at the space's points.

    `mesh` holds simplices among those points, if the elements have degree 1 and can be so divided.
    `prescribed` holds the Dirichlet data, and NaN at the points without.
    """

    stored: StoredSolution
    space: Space
    mesh: Mesh | None
    values: Array
    prescribed: Array

    @property
    def name(self) -> str:
        return self.stored.name

    @property
    def steps(self) -> int:
        return len(self.stored.history)

    @property
    def is_p1(self) -> bool:
        return self.stored.mesh is not None or not self.stored.cells

    @property
    def rounding(self) -> float:
        """Values that are short by nature, such as all 0 or 1, say nothing of the file's digits."""
        return self.stored.rounding if self.stored.digits > 1 else 0.0


def on_domain(solution: StoredSolution, problem: Problem, t: float) -> Submission:
    """The finite values of a solution on cells that cover the domain.

    Boundary points that rounding has moved are put back. Points without cells are triangulated,
    after boundary points have been added where there are none.
    """
    domain = problem.domain
    with located(solution.name):
        if solution.points is None:
            raise InputError("it holds values only; save the coordinates with them")
        points, on_boundary = snap_to_boundary(_of_dimension(solution.points, domain.dim), domain)
        values, blocks = np.where(solution.missing, np.nan, solution.values), solution.cells
        if not blocks:
            points, cells, values = complete_cloud(points, on_boundary, values, domain)
            blocks = [(SIMPLICES[domain.dim], cells.T)]
        mesh = None
        if solution.mesh is not None or not solution.cells:
            mesh = simplex_mesh(points, blocks[0][1].T)
            check_mesh(mesh, domain)
            on_boundary = ~np.isin(np.arange(len(values)), interior_vertices(mesh))
        space = Space(points, blocks)
        if mesh is None:
            # Hanging nodes do no harm here, as only errors are integrated.
            check_covers(domain, points, space.volume, space.cell_count)
            mesh = _divided(points, on_boundary, domain) if space.degree == 1 else None
        data = prescribed(problem, t, points, on_boundary)
        return Submission(solution, space, mesh, filled(problem, t, points, values, data), data)


def _divided(points: Array, on_boundary: np.ndarray, domain: Domain) -> Mesh | None:
    """Simplices among the points, which keep their numbers."""
    numbers = np.arange(points.shape[1], dtype=float)
    with contextlib.suppress(InputError):
        _, cells, order = complete_cloud(points, on_boundary, numbers, domain)
        if len(order) == len(numbers):
            mesh = simplex_mesh(points, order.astype(np.intp)[cells])
            check_mesh(mesh, domain)
            return mesh
    return None


def on_mesh(solution: StoredSolution, mesh: Mesh) -> Array:
    """The values in the order of the mesh's vertices; 0 on the boundary if it was left out.

    Values without coordinates must be in that order already.
    """
    count = mesh.p.shape[1]
    inner = interior_vertices(mesh)
    with located(solution.name):
        if solution.points is not None:
            vertices = _nearest_vertices(_of_dimension(solution.points, len(mesh.p)), mesh.p)
        elif len(solution.values) in (count, len(inner)):
            vertices = np.arange(count) if len(solution.values) == count else inner
        else:
            raise InputError(
                f"it holds {len(solution.values)} values, but the mesh has {count} vertices, "
                f"{len(inner)} of them interior"
            )
        missing = np.setdiff1d(inner, vertices)
        if missing.size:
            raise InputError(
                f"it has no value at {missing.size} interior vertices of the mesh, "
                f"such as {mesh.p[:, missing[0]].tolist()}"
            )
    values = np.zeros(count)
    values[vertices] = solution.values
    return values


def _of_dimension(points: Array, dim: int) -> Array:
    if len(points) != dim:
        raise InputError(
            f"its points have {len(points)} coordinates, but the problem is in {dim}D; a table "
            "with further columns needs a line of names, such as x y u"
        )
    return points


def _nearest_vertices(points: Array, vertices: Array) -> Indices:
    distances, nearest = KDTree(vertices.T).query(points.T)
    worst = distances.argmax()
    if distances[worst] > coordinate_tolerance(points):
        raise InputError(
            f"its point {points[:, worst].tolist()} is not a vertex of the mesh: "
            f"the nearest is {distances[worst]:.3g} away"
        )
    if len(np.unique(nearest)) < len(nearest):
        raise InputError("two of its points are nearest to the same vertex; save more digits")
    return nearest
