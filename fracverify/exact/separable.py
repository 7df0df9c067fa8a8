"""What makes a problem separable: a box, a diagonal operator and data along the axes."""

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.simplices import measures
from fracverify.problems.domains import Box
from fracverify.problems.duhamel.inversions import Cause
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Function, Indicator, Measure, Spatial


def constant_operator(problem: Problem) -> tuple[Array, float] | None:
    """The diagonal of k and c, if the domain is a box, both are constant and k is diagonal."""
    k, c = problem.coefficient, problem.reaction
    if isinstance(k, Function) or isinstance(c, Function) or not isinstance(problem.domain, Box):
        return None
    matrix = np.asarray(k) if np.ndim(k) == 2 else k * np.eye(problem.dim)
    diagonal = np.diag(matrix)
    return (diagonal, float(c)) if (matrix == np.diag(diagonal)).all() else None


def aligned_boxes(part: Indicator | Measure) -> Array | None:
    """The part as a sum over boxes, (count, dim, 2), where a flat side stands for a δ across it.

    None if a curve or surface is not made of segments or rectangles along the axes.
    """
    if isinstance(part, Indicator):
        return np.array([part.box.lower, part.box.upper]).T[None]
    pieces = part.simplices
    rank, dim = pieces.shape[1] - 1, pieces.shape[2]
    if rank == 2:
        if len(pieces) % 2:
            return None
        pieces = pieces.reshape(-1, 6, dim)
    boxes = np.stack([pieces.min(axis=1), pieces.max(axis=1)], axis=2)
    sides = boxes[..., 1] - boxes[..., 0]
    if ((sides > 0).sum(axis=1) != rank).any():
        return None
    if rank == 2:
        # Two triangles tile their bounding rectangle if each is half of it, on opposite sides.
        areas = np.repeat(np.where(sides > 0, sides, 1).prod(axis=1), 2)
        on_corners = (pieces[..., None] == boxes[:, None]).any(axis=3).all()
        centred = np.allclose(pieces.mean(axis=1), boxes.mean(axis=2), rtol=1e-12)
        if not (on_corners and centred and np.allclose(2 * measures(part.simplices) / areas, 1)):
            return None
    return boxes


def causes(problem: Problem) -> list[tuple[Cause, Spatial]]:
    """Each of the problem's `spatial_parts`, with the way in which it acts."""
    initial: list[tuple[Cause, Spatial | None]]
    initial = [("initial", problem.initial), ("velocity", problem.initial_velocity)]
    return [(cause, part) for cause, part in [*problem.source, *initial] if part is not None]


def has_transform(problem: Problem) -> bool:
    """Whether the equation is linear with constant orders, so that time can be exact."""
    return not problem.features & {"nonlinear", "variable-order"}
