"""Nested dissection by coordinates: an order of the unknowns in which factors are quick to find."""

import numpy as np
from scipy import sparse

from fracverify.base.arrays import Array, Indices

_USUAL_LEAF = 4
_FULLEST_LEAF = 40


def dissection_order(matrix: sparse.csr_matrix, points: Array | None) -> Indices | None:
    """Halve the bounding box again and again; each half comes before the unknowns between them.

    None in 1D, without points, and on a mesh so graded that the boxes would be filled unevenly.
    """
    if points is None or len(points) == 1:
        return None
    count, dim = matrix.shape[0], len(points)
    rows = np.repeat(np.arange(count, dtype=np.int32), np.diff(matrix.indptr))
    upper = matrix.indices > rows
    first, second = rows[upper], matrix.indices[upper]
    # In units of an edge, so that the side with the most cells is halved first.
    some = slice(None, None, 1 + len(first) // 997)
    edges = np.abs(points[:, first[some]] - points[:, second[some]]).mean(axis=1, keepdims=True)
    x = (points - points.min(axis=1, keepdims=True)) / edges.clip(1e-300)
    sides, boxes = x.max(axis=1), np.zeros(count, dtype=np.int32)
    depth = int(np.log2(count / _USUAL_LEAF)) + dim - 1
    for _ in range(depth):
        axis = sides.argmax()
        sides[axis] /= 2
        beyond = x[axis] > sides[axis]
        x[axis] -= sides[axis] * beyond
        boxes = 2 * boxes + beyond
    if np.bincount(boxes).max() > _FULLEST_LEAF:
        return None
    # The height in the tree of the cut that each edge crosses. Its lower end joins the separator.
    heights = np.frexp(boxes[first] ^ boxes[second])[1]
    lower = np.where(boxes[first] < boxes[second], first, second)
    levels = np.zeros(count, dtype=np.int32)
    for height in range(depth, 0, -1):
        cut = np.flatnonzero(heights == height)
        uncovered = (levels[first[cut]] | levels[second[cut]]) == 0
        levels[lower[cut[uncovered]]] = height
    return np.argsort((boxes | ((1 << levels) - 1)).astype(np.int64) * 64 + levels, kind="stable")
