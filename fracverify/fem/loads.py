"""Load vectors ⟨f, φ_i⟩, wherever the jumps, points and curves of f lie in the mesh."""

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import cell_volumes, sum_at_vertices, with_barycentric
from fracverify.base.errors import InputError
from fracverify.base.simplices import cut, measures
from fracverify.fem.quadrature import cell_moments
from fracverify.fem.sine_loads import sine_load
from fracverify.fem.tracing import trace
from fracverify.problems.domains import Box
from fracverify.problems.spatial import (
    Indicator,
    Measure,
    SineSeries,
    SpatialLike,
    as_spatial,
    dimension_of,
    kinks_of,
)


def load_vector(spatial: SpatialLike, mesh: Mesh) -> Array:
    """⟨f, φ_i⟩ for the hat function of every vertex, those on the boundary included."""
    part, dim = as_spatial(spatial), len(mesh.p)
    if dimension_of(part) not in (None, dim):
        raise InputError(f"the {type(part).__name__} does not fit a {dim}-dimensional mesh")
    if isinstance(part, Indicator):
        return _box_load(part.box, mesh)
    if isinstance(part, Measure):
        cells, sizes, corners = trace(part.simplices, mesh)
        return sum_at_vertices(mesh, cells, sizes[:, None] * corners.mean(axis=1))
    if isinstance(part, SineSeries):
        return sine_load(part, mesh)
    kinks = [kinks_of(part, axis) for axis in range(dim)]
    moments = cell_moments(lambda x: part(x)[None], kinks, mesh, order=1)
    return sum_at_vertices(mesh, slice(None), moments[:, 0])


def _box_load(box: Box, mesh: Mesh) -> Array:
    corners = mesh.p.take(mesh.t, axis=1)
    low, high = corners.min(axis=1).T, corners.max(axis=1).T
    inside = ((low >= box.lower) & (high <= box.upper)).all(axis=1)
    cells = np.flatnonzero(((high > box.lower) & (low < box.upper)).all(axis=1) & ~inside)
    pieces = with_barycentric(mesh, cells)
    for axis in range(box.dim):
        for sign, plane in [(1, box.lower[axis]), (-1, box.upper[axis])]:
            pieces, parents, heights = cut(pieces, sign * (pieces[:, :, axis] - plane))
            kept = heights.max(axis=1) > 0
            pieces, cells = pieces[kept], cells[parents[kept]]
    shares = measures(pieces[..., : box.dim])[:, None] * pieces[..., box.dim :].mean(axis=1)
    whole = np.repeat(cell_volumes(mesh)[inside] / len(mesh.t), len(mesh.t))
    return sum_at_vertices(mesh, cells, shares) + sum_at_vertices(
        mesh, np.flatnonzero(inside), whole
    )
