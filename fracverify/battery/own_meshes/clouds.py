"""Completing points without cells to a mesh of a domain."""

import math

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import MESH_TYPES
from fracverify.base.errors import InputError
from fracverify.base.simplices import bisect, measures, squared_edges
from fracverify.problems.domains import Box, Domain, MeshDomain
from fracverify.readers.fields.contents import parsing

# A wider gap between the points and the boundary means that they belong to another domain.
_WIDEST_GAP = 3.0


def complete_cloud(
    points: Array, on_boundary: np.ndarray, values: Array, domain: Domain
) -> tuple[Array, Indices, Array]:
    """Vertices, cells and values, which are NaN at the boundary points that are added.

    A grid in a box is cut along the rising diagonals. Other points get Delaunay's cells.
    """
    bounds = domain.bounds
    if not bounds.contains(points).all():
        raise _wrong_domain(points, "reach outside the problem's domain", bounds)
    if isinstance(domain, Box):
        inner_axes = [np.unique(axis) for axis in points[:, ~on_boundary]]
        axes = [
            np.concatenate([[low], axis, [high]])
            for low, axis, high in zip(bounds.lower, inner_axes, bounds.upper, strict=True)
        ]
        if math.prod(map(len, inner_axes)) == np.count_nonzero(~on_boundary) > 0:
            return _complete_grid(points, values, axes, bounds)
    if domain.dim == 1:
        raise InputError("it has no cells, and its points do not divide one interval")
    if not on_boundary.any():
        points = np.hstack([points, _boundary_points(points, domain)])
        values = np.pad(values, (0, points.shape[1] - len(values)), constant_values=np.nan)
    return points, _triangulate(points, domain), values


def _wrong_domain(points: Array, cause: str, bounds: Box) -> InputError:
    return InputError(
        f"its points, from {points.min(axis=1).tolist()} to {points.max(axis=1).tolist()}, "
        f"{cause}, which spans {list(bounds.lower)} to {list(bounds.upper)}"
    )


def _complete_grid(
    points: Array, values: Array, axes: list[Array], bounds: Box
) -> tuple[Array, Indices, Array]:
    for given, axis in zip(points, axes, strict=True):
        gaps = np.diff(axis)
        added = gaps[[0, -1]][[given.min() > axis[0], given.max() < axis[-1]]]
        if len(gaps) > 2 and added.max(initial=0) > _WIDEST_GAP * gaps[1:-1].max():
            raise _wrong_domain(points, "fill only a part of the problem's domain", bounds)
    grid = MESH_TYPES[len(axes)].init_tensor(*axes)
    filled = np.full(grid.p.shape[1], np.nan)
    filled[KDTree(grid.p.T).query(points.T)[1]] = values
    return grid.p, grid.t.astype(np.intp), filled


def _boundary_points(inner: Array, domain: Domain) -> Array:
    """Points on the boundary, about as dense as the inner ones."""
    spacing = (domain.volume / inner.shape[1]) ** (1 / domain.dim)
    facets, finished = domain.facets, []
    while len(facets):
        long = squared_edges(facets)[0].max(axis=0) > domain.dim * spacing**2
        finished.append(facets[~long].reshape(-1, domain.dim))
        facets = bisect(facets[long], domain.dim)
    added = np.unique(np.vstack(finished), axis=0)
    tree = KDTree(inner.T)
    widest = max(spacing, tree.query(inner.T, [2])[0].max())
    if tree.query(added)[0].max() > _WIDEST_GAP * widest:
        raise _wrong_domain(inner, "fill only a part of the problem's domain", domain.bounds)
    return added.T


def _triangulate(points: Array, domain: Domain) -> Indices:
    with parsing("points that span the domain"):
        cells = _weighted_delaunay((points.T - domain.centroid) / domain.bounds.sides.max())
    simplices = points.T[cells]
    sizes = measures(simplices)
    # Points in one plane of the boundary leave flat cells.
    keep = sizes > 1e-10 * squared_edges(simplices)[0].max(axis=0) ** (domain.dim / 2)
    if sizes.sum() > (1 + 1e-9) * domain.volume:  # the domain is not convex
        keep &= domain.contains(simplices.mean(axis=1).T)
    cells = cells[keep].T
    covered = MeshDomain(points, cells)
    if not math.isclose(covered.volume, domain.volume, rel_tol=1e-8):
        raise _wrong_domain(points, "do not outline the problem's domain", domain.bounds)
    if len(np.unique(cells)) < points.shape[1]:
        raise _wrong_domain(points, "do not all lie in the problem's domain", domain.bounds)
    if not math.isclose(covered.surface, domain.surface, rel_tol=1e-8):
        raise InputError("its points have no unique triangulation; save the cells with them")
    return cells


def _weighted_delaunay(points: Array) -> Indices:
    """The cells under the (n, dim) points lifted to a paraboloid.

    Small uneven weights break the ties among points on one sphere, which leave flat tetrahedra.
    """
    nearest = KDTree(points).query(points, [2])[0][:, 0]
    weights = 0.01 * nearest**2 * np.random.default_rng(0).random(len(points))
    lifted = np.column_stack([points, (points**2).sum(axis=1) - weights])
    lid = np.append(points.mean(axis=0), lifted[:, -1].max() + 1)
    hull = ConvexHull(np.vstack([lifted, lid]))
    below = (hull.equations[:, -2] < 0) & (hull.simplices < len(points)).all(axis=1)
    return hull.simplices[below].astype(np.intp)
