"""Putting points whose coordinates were rounded back on the boundary of a domain."""

import itertools

import numpy as np
from scipy.spatial import KDTree

from fracverify.base.arrays import Array
from fracverify.problems.domains import Domain
from fracverify.readers.fields.rounding import coordinate_tolerance

# Of the distance to the nearest point, so that a mesh graded toward the boundary stays as it is.
_LARGEST_MOVE = 0.02


def snap_to_boundary(points: Array, domain: Domain) -> tuple[Array, np.ndarray]:
    """The (dim, n) points, those within rounding of the boundary moved onto it, and which."""
    moved = points.T.copy()
    tree = KDTree(points.T)
    reach = np.minimum(
        coordinate_tolerance(points), _LARGEST_MOVE * tree.query(moved, [2])[0][:, 0]
    )
    on_boundary = np.zeros(len(moved), dtype=bool)
    facets = domain.facets
    # Faces first, then edges, then corners, so that a point ends on all the faces it is near.
    for rank in range(domain.dim, 0, -1):
        for facet in facets:
            centre = facet.mean(axis=0)
            radius = np.linalg.norm(facet - centre, axis=1).max() + reach.max()
            near = np.array(tree.query_ball_point(centre, radius), dtype=np.intp)
            for corners in itertools.combinations(facet, rank):
                feet, inside = _project(points.T[near], np.array(corners))
                close = inside & (np.linalg.norm(feet - points.T[near], axis=1) <= reach[near])
                moved[near[close]] = feet[close]
                on_boundary[near[close]] = True
    return moved.T, on_boundary


def _project(points: Array, simplex: Array) -> tuple[Array, np.ndarray]:
    """The feet of the (n, dim) points in the plane of a simplex, and which lie in the simplex."""
    edges = simplex[1:] - simplex[0]
    local = (points - simplex[0]) @ np.linalg.pinv(edges)
    return simplex[0] + local @ edges, (local >= 0).all(axis=1) & (local.sum(axis=1) <= 1)
