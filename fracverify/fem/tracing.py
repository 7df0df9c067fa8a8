"""Following points, curves and surfaces through the cells of a mesh."""

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import cell_volumes
from fracverify.base.simplices import bisect, cut, measures, squared_edges
from fracverify.fem.locator import Locator


def trace(simplices: Array, mesh: Mesh) -> tuple[Indices, Array, Array]:
    """Divide points, segments or triangles into pieces that each lie in one cell.

    Returns each piece's cell, its measure, and the barycentric coordinates of its corners as
    (pieces, corners, dim + 1). A piece is clipped to the cell that holds its centroid and the rest
    goes round again. So every part is counted once, also if it lies on a facet between two cells.
    """
    locator, dim = Locator(mesh), len(mesh.p)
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
        found.append((cells, measures(pieces[..., :dim]), pieces[..., dim:]))
        pending = np.concatenate(outside)
    cells, sizes, corners = (np.concatenate(part) for part in zip(*found, strict=True))
    return cells, sizes, corners


def _shortened(simplices: Array, length: float) -> Array:
    """Long triangles would be clipped into many slivers."""
    if simplices.shape[1] < 3:
        return simplices
    while (long := squared_edges(simplices)[0].max(axis=0) > length**2).any():
        simplices = np.concatenate([simplices[~long], bisect(simplices[long], 3)])
    return simplices
