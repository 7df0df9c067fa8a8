"""When the error is the same on all the simplices into which a lattice's boxes are split."""

import math

import numpy as np

from fracverify.base.arrays import Array
from fracverify.exact.separable import aligned_boxes, constant_operator
from fracverify.fem.lattices import Lattice
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Indicator, Measure


def equal_parts(problem: Problem, lattice: Lattice | None, values: Array, slack: Array) -> int:
    """dim! if no exchange of axes changes u, nor a row of `values` by more than its slack; else 1.

    The exchanges take the first simplex of every box to all the others.
    """
    if lattice is None or np.ptp(lattice.ticks, axis=0).any() or not _is_symmetric(problem):
        return 1
    nodal = values.reshape(len(values), *[lattice.cells + 1] * lattice.dim)
    for axis in range(2, lattice.dim + 1):
        changes = np.abs(nodal - nodal.swapaxes(1, axis)).reshape(values.shape)
        if (changes.max(axis=1) > slack).any():
            return 1
    return math.factorial(lattice.dim)


def _is_symmetric(problem: Problem) -> bool:
    constants, box = constant_operator(problem), problem.domain.bounds
    if constants is None or problem.features or problem.exact is not None:
        return False
    if np.ptp(np.array([constants[0], box.lower, box.upper]), axis=1).any():
        return False
    for part in problem.spatial_parts:
        boxes = aligned_boxes(part) if isinstance(part, Indicator | Measure) else None
        if boxes is None:
            return False
        exchanged = np.roll(boxes, 1, axis=1), boxes[:, ::-1]  # these generate all exchanges
        if any(sorted(other.tolist()) != sorted(boxes.tolist()) for other in exchanged):
            return False
    return True
