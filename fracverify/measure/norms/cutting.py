"""Cutting a mesh's cells into pieces on which the reference is smooth enough to integrate."""

import numpy as np
from scipy.spatial import KDTree
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.simplices import cut
from fracverify.exact.panels import singular_coordinates
from fracverify.exact.separable import aligned_boxes
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import SurfaceMeasure

_LAYER_RATIO = 4.0
_THINNEST_LAYER = 1e-10

Pieces = tuple[Array, Indices]  # simplices, and the cell that each lies in


def cutting_planes(problem: Problem, layer: float, widths: Array) -> list[Array]:
    """For each axis, the kinks, and planes through a layer that cells so wide would overlook."""
    shortest = problem.domain.bounds.sides.min()
    layer, planes = max(layer, _THINNEST_LAYER * shortest), []
    for axis, width in enumerate(widths):
        count = 0 if problem.exact else np.log(width / (8 * layer)) / np.log(_LAYER_RATIO)
        offsets = 4 * layer * _LAYER_RATIO ** np.arange(count)
        around = np.add.outer(singular_coordinates(problem, axis), [0, *offsets, *-offsets])
        planes.append(np.unique(around))
    return planes


def smooth_pieces(problem: Problem, mesh: Mesh, planes: list[Array]) -> Pieces:
    """Cut along the planes, and along slanted curves and surfaces."""
    pieces = mesh.p.T[mesh.t.T], np.arange(mesh.t.shape[1])
    for part in problem.spatial_parts:
        dividing = isinstance(part, SurfaceMeasure) and part.simplices.shape[1] == problem.dim
        if isinstance(part, SurfaceMeasure) and dividing and aligned_boxes(part) is None:
            pieces = _cut_by_facets(pieces, part.simplices)
    for axis, scale in enumerate(np.abs(mesh.p).max(axis=1)):
        for plane in _middle_first(planes[axis].tolist()):
            pieces = _cut_at(pieces, pieces[0][..., axis] - plane, scale)
    return pieces


def _cut_at(pieces: Pieces, heights: Array, scale: float) -> Pieces:
    (simplices, cells), margin = pieces, 1e-13 * scale
    by_corner = np.ascontiguousarray(heights.T)
    crossed = (by_corner.max(axis=0) > margin) & (by_corner.min(axis=0) < -margin)
    if not crossed.any():
        return pieces
    parts, parents, _ = cut(simplices[crossed], heights[crossed])
    return (
        np.concatenate([simplices[~crossed], parts]),
        np.concatenate([cells[~crossed], cells[crossed][parents]]),
    )


def _middle_first(coordinates: list[float]) -> list[float]:
    """The order of cuts that leaves the fewest slivers."""
    if len(coordinates) < 3:
        return coordinates
    middle = len(coordinates) // 2
    sides = _middle_first(coordinates[:middle]) + _middle_first(coordinates[middle + 1 :])
    return [coordinates[middle], *sides]


def _cut_by_facets(pieces: Pieces, facets: Array) -> Pieces:
    """Cut by the line or plane of each facet, but only the pieces that lie near that facet."""
    simplices, cells = pieces
    edges = facets[:, 1:] - facets[:, :1]
    normals = (
        edges[:, 0, ::-1] * [1, -1] if edges.shape[1] == 1 else np.cross(*edges.swapaxes(0, 1))
    )
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    reach = np.ptp(facets, axis=1).max(axis=1) + np.ptp(simplices, axis=1).max()
    near = KDTree(simplices[:, 0]).query_ball_point(facets[:, 0], reach, p=np.inf)
    owners = np.concatenate(near).astype(np.intp)
    which = np.repeat(np.arange(len(facets)), [len(found) for found in near])
    touching = _boxes_meet(simplices[owners], facets[which])
    owners, which = owners[touching], which[touching]
    current = simplices, np.arange(len(cells))
    while owners.size:  # one facet for each cell at a time
        _, first = np.unique(owners, return_index=True)
        facet_of = np.full(len(cells), -1)
        facet_of[owners[first]] = which[first]
        chosen = facet_of[current[1]]
        heights = np.einsum("mkd,md->mk", current[0] - facets[chosen, :1], normals[chosen])
        heights[(chosen < 0) | ~_boxes_meet(current[0], facets[chosen])] = 0.0
        current = _cut_at(current, heights, np.abs(simplices).max())
        owners, which = np.delete(owners, first), np.delete(which, first)
    return current[0], cells[current[1]]


def _boxes_meet(first: Array, second: Array) -> np.ndarray:
    """Whether the bounding boxes of corresponding simplices overlap."""
    below = first.min(axis=1) <= second.max(axis=1)
    return (below & (second.min(axis=1) <= first.max(axis=1))).all(axis=1)
