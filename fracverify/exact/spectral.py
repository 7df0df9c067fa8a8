"""Separation of variables on a box, with each axis resolved by graded Legendre panels.

A truncated sine series converges slowly for rough data. The eigenfunctions used here carry the
data's kinks, so the expansion converges exponentially, also for the gradient. Time is exact.
"""

from functools import lru_cache, reduce

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.exact.axis import Axis, Coefficients, solve_axis
from fracverify.exact.panels import (
    GRADING,
    graded_edges,
    layer_widths,
    resolve_data,
    singular_coordinates,
)
from fracverify.exact.piecewise import PiecewiseField
from fracverify.exact.separable import aligned_boxes, constant_operator, responses
from fracverify.problems.domains import Box
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Indicator, Measure, Spatial

_DEGREES = {1: (12, 16, 20), 2: (8, 10, 12, 14, 16), 3: (6, 8, 9, 11)}
_MAX_MODES_PER_AXIS = {1: 2000, 2: 1600, 3: 340}
_MAX_DEPTH = 21  # panels of 3^−21 ≈ 1e-10
_ROUND_OFF = 1e-14


class SpectralReference:
    """For any problem in 1D, and for constant diagonal operators with aligned data on a box."""

    method = "eigenfunction expansion on graded Legendre panels, exact in time"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.levels = len(_DEGREES[problem.dim])
        constants = constant_operator(problem)
        self._diagonal, self._reaction = constants or (np.ones(1), 0.0)
        self._operator: Coefficients | None = (
            None if constants else (problem.coefficient_at, problem.reaction_at)
        )
        self._expansion = lru_cache(maxsize=4)(self._expand)
        self._cached_field = lru_cache(maxsize=(32, 6, 3)[problem.dim - 1])(self._field)

    @staticmethod
    def applies_to(problem: Problem) -> bool:
        if problem.dim == 1:
            return isinstance(problem.domain, Box)
        rough = [part for part in problem.spatial_parts if isinstance(part, Measure)]
        aligned = all(aligned_boxes(part) is not None for part in rough)
        return aligned and constant_operator(problem) is not None

    def field(self, times: Array, level: int) -> PiecewiseField:
        return self._cached_field(tuple(times.tolist()), level)

    def _field(self, instants: tuple[float, ...], level: int) -> PiecewiseField:
        times = np.array(instants)
        axes, data = self._expansion(level, self._depth(times, level))
        rates = [k * axis.eigenvalues for k, axis in zip(self._diagonal, axes, strict=True)]
        eigenvalues = reduce(np.add.outer, rates) + self._reaction
        amplitudes = np.zeros((len(times), *eigenvalues.shape))
        for part, coefficients in enumerate(data):
            factors = responses(self.problem, part, eigenvalues.ravel(), times)
            amplitudes += factors.reshape(amplitudes.shape) * coefficients
        uncertainty = _uncertainty(axes, amplitudes)
        for axis in axes:
            amplitudes = np.tensordot(amplitudes, axis.in_powers(), axes=(1, 2))
        return PiecewiseField(axes, amplitudes, uncertainty)

    def _depth(self, times: Array, level: int) -> int:
        """How many times the panels shrink toward a kink."""
        problem = self.problem
        layer = layer_widths(problem, times).min() / problem.domain.bounds.sides.min()
        depth = int(np.ceil(-np.log(max(layer, 1e-300)) / np.log(GRADING))) + level // 2
        if problem.dim > 1:
            # Corners are singular as r log r for measures, and as r² log r otherwise.
            rough = any(isinstance(part, Measure) for part in problem.spatial_parts)
            per_level = 2 if problem.dim == 2 else 1
            corners = 5 + per_level * level if rough else 3 + (per_level * level + 1) // 2
            depth = max(depth, corners)
        return int(np.clip(depth, 0, _MAX_DEPTH))

    def _expand(self, level: int, depth: int) -> tuple[tuple[Axis, ...], list[Array]]:
        degree = _DEGREES[self.problem.dim][level]
        axes = tuple(
            solve_axis(self._edges(axis, degree, depth), degree, self._operator)
            for axis in range(self.problem.dim)
        )
        return axes, [_coefficients(part, axes) for part in self.problem.spatial_parts]

    def _edges(self, axis: int, degree: int, depth: int) -> tuple[float, ...]:
        problem, box = self.problem, self.problem.domain.bounds
        singular = singular_coordinates(problem, axis)
        for affordable in range(depth, -1, -1):
            smallest = box.sides.min() / GRADING**affordable
            edges = graded_edges(box.lower[axis], box.upper[axis], singular, smallest)
            edges = resolve_data(problem, axis, edges, degree, tolerance=10 ** (-0.75 * degree))
            if (len(edges) - 1) * degree <= _MAX_MODES_PER_AXIS[problem.dim]:
                return tuple(edges.tolist())
        raise AccuracyError(
            f"the data have too many kinks or oscillations along axis {axis} for an exact reference"
        )


def _coefficients(part: Spatial, axes: tuple[Axis, ...]) -> Array:
    """⟨part, φ⟩ for every product φ of the axes' eigenfunctions."""
    if isinstance(part, Indicator | Measure):
        boxes = aligned_boxes(part)
        assert boxes is not None
        total = np.zeros([len(axis.eigenvalues) for axis in axes])
        for box in boxes:
            factors = [a.coefficients_between(*side) for a, side in zip(axes, box, strict=True)]
            total += reduce(np.multiply.outer, factors)
        return total
    points, matrices = zip(*(axis.quadrature() for axis in axes), strict=True)
    slabs = []
    for first in np.array_split(points[0], 1 + np.prod([len(p) for p in points]) // 2**20):
        grid = np.array(np.meshgrid(first, *points[1:], indexing="ij"))
        slabs.append(part(grid.reshape(len(axes), -1)).reshape(grid.shape[1:]))
    values = np.concatenate(slabs)
    for matrix in matrices:
        values = np.tensordot(values, matrix, axes=(0, 1))
    return values


def _uncertainty(axes: tuple[Axis, ...], amplitudes: Array) -> Array:
    """The L² and H¹ norms of the two highest Legendre terms of every panel, plus round-off.

    The expansion's error is of the size of the terms that would follow these.
    """
    squares = np.zeros((len(amplitudes), 2))
    for index, axis in enumerate(axes):
        tails = np.tensordot(axis.synthesis[:, -2:], amplitudes, axes=(2, 1 + index)) ** 2
        others = [other.eigenvalues for place, other in enumerate(axes) if place != index]
        across = reduce(np.add.outer, others, np.zeros(())).ravel()
        tails = tails.reshape(*tails.shape[:3], -1)
        n = np.array([axis.degree - 1, axis.degree])
        along = 2 * n * (n + 1) * (2 * n + 1) / axis.widths[:, None] ** 2
        sums = tails.sum(axis=3)
        squares[:, 0] += sums.sum(axis=(0, 1))
        squares[:, 1] += np.tensordot(along, sums) + (tails @ across).sum(axis=(0, 1))
    sizes = np.linalg.norm(amplitudes.reshape(len(amplitudes), -1), axis=1)
    shortest = min(axis.edges[-1] - axis.edges[0] for axis in axes)
    return np.sqrt(squares) + _ROUND_OFF * np.outer(sizes, [1, 100 / shortest])
