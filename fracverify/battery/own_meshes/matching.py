"""Placing stored values on a mesh of the problem's domain."""

import numpy as np
from scipy.spatial import KDTree
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import interior_vertices, simplex_mesh
from fracverify.base.errors import InputError
from fracverify.battery.own_meshes.clouds import complete_cloud
from fracverify.battery.own_meshes.snapping import snap_to_boundary
from fracverify.fem.validation import check_mesh
from fracverify.problems.domains import Domain
from fracverify.readers.fields.contents import about
from fracverify.readers.fields.rounding import coordinate_tolerance
from fracverify.readers.fields.solutions import StoredSolution


def on_domain(solution: StoredSolution, domain: Domain) -> tuple[Mesh, Array]:
    """A mesh that covers the domain, and the solution's values at its vertices.

    Boundary points that rounding has moved are put back. Points without cells are triangulated,
    after boundary points with the value 0 have been added where there are none.
    """
    with about(solution.name):
        if solution.points is None:
            raise InputError("it holds values only; save the coordinates with them")
        points, on_boundary = snap_to_boundary(_of_dimension(solution.points, domain.dim), domain)
        if solution.mesh is None:
            points, cells, values = complete_cloud(points, on_boundary, solution.values, domain)
        else:
            cells, values = solution.mesh.t, solution.values
        mesh = simplex_mesh(points, cells)
        check_mesh(mesh, domain)
        return mesh, values


def on_mesh(solution: StoredSolution, mesh: Mesh) -> Array:
    """The values in the order of the mesh's vertices; 0 on the boundary if it was left out.

    Values without coordinates must be in that order already.
    """
    count = mesh.p.shape[1]
    inner = interior_vertices(mesh)
    with about(solution.name):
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
