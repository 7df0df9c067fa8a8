"""Loads ⟨f, φ_i⟩ that need no quadrature, wherever the jumps, points and curves of f lie."""

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import cell_volumes, simplex_mesh, sum_at_vertices, with_barycentric
from fracverify.base.simplices import cut, measures
from fracverify.fem.elements.spaces import Pieces
from fracverify.fem.integration.sine_loads import sine_load
from fracverify.fem.integration.tracing import trace
from fracverify.problems.domains import Box
from fracverify.problems.spatial import Indicator, Measure, SineSeries


def exact_load(part: Indicator | Measure | SineSeries, mesh: Mesh) -> Array:
    if isinstance(part, Indicator):
        return _box_load(part.box, mesh)
    if isinstance(part, SineSeries):
        return sine_load(part, mesh)
    return _unit_load(trace(part.simplices, mesh), mesh)


def _unit_load(pieces: Pieces, mesh: Mesh) -> Array:
    x, barycentric = np.split(pieces.corners, [len(mesh.p)], axis=2)
    return sum_at_vertices(mesh, pieces.cells, measures(x)[:, None] * barycentric.mean(axis=1))


def _box_load(box: Box, mesh: Mesh) -> Array:
    # How far each vertex lies inside each of the box's planes, kept as one bit a plane.
    depths = np.hstack([mesh.p.T - box.lower, box.upper - mesh.p.T])
    beyond, not_within = (np.packbits(b, axis=1)[:, 0][mesh.t] for b in (depths < 0, depths <= 0))
    inside = ~beyond.any(axis=0)
    cells = np.flatnonzero(~inside & (np.bitwise_and.reduce(not_within) == 0))
    pieces = with_barycentric(mesh, cells)
    for axis in range(box.dim):
        for sign, plane in [(1, box.lower[axis]), (-1, box.upper[axis])]:
            pieces, parents, heights = cut(pieces, sign * (pieces[:, :, axis] - plane))
            kept = heights.max(axis=1) > 0
            pieces, cells = pieces[kept], cells[parents[kept]]
    whole = simplex_mesh(mesh.p, mesh.t[:, inside])
    shares = np.repeat(cell_volumes(whole) / len(mesh.t), len(mesh.t))
    return _unit_load(Pieces(cells, pieces), mesh) + sum_at_vertices(whole, slice(None), shares)
