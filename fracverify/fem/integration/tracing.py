"""Following points, curves and surfaces through the cells of a mesh."""

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import cell_volumes, simplex_mesh
from fracverify.base.simplices import bisect, cut, squared_edges
from fracverify.fem.elements.spaces import Pieces
from fracverify.fem.locator import Locator

_FEW_CELLS = 3000


def trace(simplices: Array, mesh: Mesh) -> Pieces:
    """Divide points, segments or triangles into pieces that each lie in one cell.

    A piece is clipped to the cell that holds its centroid and the rest goes round again. So every
    part is counted once, also if it lies on a facet between two cells.
    """
    dim, near = len(mesh.p), _cells_near(simplices, mesh)
    mesh = simplex_mesh(mesh.p, mesh.t[:, near])
    locator = Locator(mesh)
    round_off = 8 * np.finfo(float).eps * np.abs(mesh.p).max()
    pending = _shortened(simplices, 3 * np.median(cell_volumes(mesh)) ** (1 / dim))
    found = []
    while len(pending):
        cells, centres = locator(pending.mean(axis=1).T)
        count = pending.shape[1]
        local = locator.barycentric(cells.repeat(count), pending.reshape(-1, dim))
        pieces = np.concatenate([pending, local.reshape(len(cells), count, -1)], axis=2)
        # The cell is widened until the centroid is well inside, so each round makes progress.
        margins = round_off * np.linalg.norm(locator.gradients[cells], axis=2)
        margins -= 2 * count * centres.clip(max=0)
        outside = []
        for facet in range(dim + 1):
            pieces, parents, heights = cut(pieces, pieces[..., dim + facet] + margins[:, [facet]])
            beyond = heights.min(axis=1) < 0
            outside.append(pieces[beyond, :, :dim])
            pieces, kept = pieces[~beyond], parents[~beyond]
            cells, margins = cells[kept], margins[kept]
        found.append((near[cells], pieces))
        pending = np.concatenate(outside)
    return Pieces(*(np.concatenate(part) for part in zip(*found, strict=True)))


def _cells_near(simplices: Array, mesh: Mesh) -> Indices:
    """Those that may be met, and some more. Boxes as wide as the widest cell tell them."""
    if mesh.t.shape[1] < _FEW_CELLS:
        return np.arange(mesh.t.shape[1])
    width = max(np.ptp(coordinates[mesh.t], axis=0).max() for coordinates in mesh.p)
    while (long := np.ptp(simplices, axis=1).max(axis=1) > width).any():
        simplices = np.concatenate([simplices[~long], bisect(simplices[long], len(mesh.p))])
    lower = mesh.p.min(axis=1, keepdims=True)
    of_vertices, met = (((x - lower) / width).astype(np.intp) for x in (mesh.p, simplices[:, 0].T))
    boxes = np.zeros(of_vertices.max(axis=1) + 1, dtype=bool)
    boxes.flat[np.ravel_multi_index(met, boxes.shape, mode="clip")] = True
    for axis in 2 * list(range(len(mesh.p))):
        along = boxes.swapaxes(0, axis)
        along[1:] |= along[:-1].copy()
        along[:-1] |= along[1:].copy()
    return np.flatnonzero(boxes[tuple(of_vertices)][mesh.t[0]])


def _shortened(simplices: Array, length: float) -> Array:
    """Long triangles would be clipped into many slivers."""
    if simplices.shape[1] < 3:
        return simplices
    while (long := squared_edges(simplices)[0].max(axis=0) > length**2).any():
        simplices = np.concatenate([simplices[~long], bisect(simplices[long], 3)])
    return simplices
