"""Separation of variables on a box, with each axis resolved by graded Legendre panels.

A truncated sine series converges slowly for rough data. The eigenfunctions used here carry the
data's kinks, so the expansion converges exponentially, also for the gradient. Time is exact.
"""

from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.exact.field import Field
from fracverify.exact.panels import (
    GRADING,
    graded_edges,
    layer_widths,
    resolve_data,
    singular_coordinates,
    widths_after,
)
from fracverify.exact.separable import aligned_boxes, constant_operator, has_transform
from fracverify.exact.spectral.axis import Axis
from fracverify.exact.spectral.expansion import Expansion, Respond
from fracverify.exact.spectral.piecewise import PiecewiseField
from fracverify.exact.spectral.ringing import Ringing
from fracverify.exact.spectral.waves import Front, fronts, lags_of, resolve_fronts, shortest_period
from fracverify.problems.domains import Box
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Function, Measure

_DEGREES = {1: (12, 16, 20), 2: (8, 10, 12, 14, 16), 3: (6, 8, 9, 11)}
_MAX_MODES_PER_AXIS = {1: 2000, 2: 1600, 3: 340}
# By level: the modes of an axis that travelling fronts may take, and the cosines of `Ringing`.
_MODES_FOR_FRONTS = {1: (500, 900, 1600), 2: (200, 330, 520, 800, 1200), 3: (70, 110, 150, 200)}
_COSINES = (2**13, 2**15, 2**17)
_MAX_DEPTH = 21  # panels of 3^−21 ≈ 1e-10
_ROUND_OFF = 1e-14


class _Plan(NamedTuple):
    """What decides the panels. `depth` is how many times they shrink toward a kink."""

    level: int
    depth: int
    fronts: tuple[Front, ...] = ()
    widest: float = np.inf


class SpectralReference:
    """For any problem in 1D, and for constant diagonal operators with aligned data on a box."""

    method = "eigenfunction expansion on graded Legendre panels, exact in time"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.levels = len(_DEGREES[problem.dim])
        self._ringing = Ringing.of(problem) if "wave" in problem.features else None
        self._edges = lru_cache(maxsize=16)(self._panels)
        self._expansion = lru_cache(maxsize=4)(self._expand)
        self._cached_field = lru_cache(maxsize=(32, 6, 3)[problem.dim - 1])(self._field)

    @staticmethod
    def applies_to(problem: Problem) -> bool:
        if problem.dim == 1:
            return has_transform(problem) and isinstance(problem.domain, Box)
        rough = [part for part in problem.spatial_parts if isinstance(part, Measure)]
        aligned = all(aligned_boxes(part) is not None for part in rough)
        constant = constant_operator(problem) and not isinstance(problem.convection, Function)
        return has_transform(problem) and aligned and bool(constant)

    def field(self, times: Array, level: int) -> Field:
        return self._cached_field(tuple(times.tolist()), level)

    def _field(self, instants: tuple[float, ...], level: int) -> Field:
        problem, times = self.problem, np.array(instants)
        layer = layer_widths(problem, times).min()
        if not problem.features:
            return self._on_panels(times, _Plan(level, self._depth(layer, level)), layer)
        period = shortest_period(problem, times)
        layer = min(layer, widths_after(problem, np.array([min(period, 1e100)]))[0])
        found = fronts(problem, lags_of(problem, times), period, _DEGREES[problem.dim][level])
        plan = _Plan(level, self._depth(layer, level), tuple(found))
        if self._ringing is None or not self._rings(plan):
            return self._on_panels(times, plan, layer)
        plan = plan._replace(fronts=(), widest=self._ringing.widest_panel)
        smooth = self._on_panels(times, plan, layer, self._ringing.smooth_part)
        # A profile that is not piecewise constant leaves a tail that decays only like a power.
        wave_number = max(found)[0] * (4 * 3**level if np.isfinite(period) else 1)
        early = max(front.reach for front in found) < problem.domain.volume / 50
        return self._ringing.field(smooth, times, wave_number, _COSINES[level] * (1 + 7 * early))

    def _rings(self, plan: _Plan) -> bool:
        """Whether cosines do better than panels: not at early times, when the fronts are near."""
        length = self.problem.domain.volume
        modes = max(plan.fronts, default=[0.0])[0] * length / np.pi
        if modes <= _COSINES[plan.level] / 2:
            return modes > 60
        return not self._edges(0, plan)[1] and max(f.reach for f in plan.fronts) > length / 3000

    def _on_panels(
        self, times: Array, plan: _Plan, layer: float, respond: Respond | None = None
    ) -> PiecewiseField:
        problem, degree = self.problem, _DEGREES[self.problem.dim][plan.level]
        edges, enough = zip(*(self._edges(axis, plan) for axis in range(problem.dim)), strict=True)
        expansion = self._expansion(edges, degree)
        amplitudes, growth = expansion.amplitudes(times, respond)
        uncertainty = _uncertainty(expansion.axes, amplitudes)
        for axis in expansion.axes:
            powers, (count, modes, *rest) = axis.in_powers(), amplitudes.shape
            columns = amplitudes.reshape(count, modes, -1).swapaxes(1, 2)  # tensordot would copy
            columns = columns if rest else columns[:, 0]
            amplitudes = (columns @ powers.reshape(-1, modes).T).reshape(
                count, *rest, *powers.shape[:2]
            )
        if not problem.features:
            return PiecewiseField(expansion.axes, amplitudes, uncertainty)
        constant_terms: tuple[Any, ...] = (..., *[slice(None), 0] * problem.dim)
        at_centres = amplitudes[constant_terms].reshape(len(times), -1)
        root_volume, shortest = np.sqrt(problem.domain.volume), problem.domain.bounds.sides.min()
        noise = 2e-13 * np.abs(at_centres).max(axis=1)
        # For Dirichlet data a straight line cancels down to a thin layer.
        spread = noise * np.sqrt(shortest / layer) / 3 * ("dirichlet" in problem.features)
        if problem.convection is not None or not problem.time_operator.is_plain:
            noise += np.maximum(1, growth / 10) * expansion.doubts(times) / root_volume
        uncertainty += np.outer((noise + spread) * root_volume, [1, 10 / shortest])
        if plan.level == self.levels - 1 and plan.fronts:
            # At a point two levels may agree by chance, above all if fronts are not resolved.
            covered = min(1.0, max(front.reach for front in plan.fronts) / shortest)
            share = 0.05 if all(enough) else 10.0
            spread += share * uncertainty[:, 0] / (root_volume * np.sqrt(covered))
        # Waves are not damped, however short they are.
        finest = 0.0 if "wave" in problem.features else layer
        return PiecewiseField(expansion.axes, amplitudes, uncertainty, noise, finest, spread)

    def _depth(self, layer: float, level: int) -> int:
        problem = self.problem
        layer /= problem.domain.bounds.sides.min()
        depth = int(np.ceil(-np.log(max(layer, 1e-300)) / np.log(GRADING))) + level // 2
        if problem.dim > 1:
            # Corners are singular as r log r for measures and boundary data, else as r² log r.
            rough = any(isinstance(part, Measure) for part in problem.spatial_parts)
            rough |= not all(side.is_homogeneous for side in problem.boundary.values())
            per_level = 2 if problem.dim == 2 else 1
            corners = 5 + per_level * level if rough else 3 + (per_level * level + 1) // 2
            depth = max(depth, corners)
        return int(np.clip(depth, 0, _MAX_DEPTH))

    def _expand(self, edges: tuple[tuple[float, ...], ...], degree: int) -> Expansion:
        return Expansion(self.problem, edges, degree)

    def _panels(self, axis: int, plan: _Plan) -> tuple[tuple[float, ...], bool]:
        """The edges along an axis, and whether they resolve the fronts."""
        problem, box = self.problem, self.problem.domain.bounds
        singular, degree = singular_coordinates(problem, axis), _DEGREES[problem.dim][plan.level]
        tolerance = 10 ** (-0.75 * degree)
        for affordable in range(plan.depth, -1, -1):
            smallest = box.sides.min() / GRADING**affordable
            edges = graded_edges(box.lower[axis], box.upper[axis], singular, smallest)
            while (wide := np.diff(edges) > plan.widest).any():
                edges = np.union1d(edges, (edges[:-1] + edges[1:])[wide] / 2)
            edges = resolve_data(problem, axis, edges, degree, tolerance)
            if (len(edges) - 1) * degree <= _MAX_MODES_PER_AXIS[problem.dim]:
                break
        else:
            raise AccuracyError(
                f"the data have too many kinks or oscillations along axis {axis} for an exact "
                "reference"
            )
        resolved = True
        if plan.fronts:
            periodic = problem.boundary.across(axis)[0].kind == "periodic"
            most = _MODES_FOR_FRONTS[problem.dim][plan.level] // degree
            corners = np.array([edges[0], *problem.kinks(axis), edges[-1]])
            for_data = resolve_data(problem, axis, corners, degree, tolerance)
            edges, resolved = resolve_fronts(
                edges, for_data, singular, plan.fronts, degree, periodic, most
            )
        return tuple(edges.tolist()), resolved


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
