"""The high modes of a uniform interval, for orders near 2, in closed form.

Rough data then keep thousands of modes ringing, more than panels can carry. Only the poles' part
of a response oscillates in λ. So that part is taken from the true eigenfunctions, which are
cosines, and the panels are left with the rest. For the order 2 itself no mode ever dies out, and u
has jumps that travel; a smooth cut-off then makes the series converge everywhere but at those.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfc

from fracverify.base.arrays import Array
from fracverify.exact.panels import resolve_data
from fracverify.exact.separable import aligned_boxes, causes, constant_operator
from fracverify.exact.spectral.expansion import ends_of
from fracverify.exact.spectral.piecewise import PiecewiseField
from fracverify.problems.duhamel.inversions import Cause
from fracverify.problems.duhamel.responses import oscillations, responses
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Indicator, Measure, Spatial
from fracverify.problems.terms import values_of_part
from fracverify.special.laplace import Complex
from fracverify.special.laplace_poles import poles
from fracverify.special.legendre import PiecewiseLegendre, panel_points

LOW_MODES = (4, 40)  # the range of the mode number at which the cosines take over
_DEGREE = 15
_BLOCK = 64


@dataclass(frozen=True, eq=False)
class RingingField:
    """`smooth` plus Re Σ amplitudes[time, n] exp(i waves[n] (x − origin))."""

    smooth: PiecewiseField
    origin: float
    spacing: float
    waves: Array
    amplitudes: Complex
    uncertainty: Array
    doubts: Array

    def noise(self, x: Array) -> Array:
        return self.smooth.noise(x) + self.doubts[..., None]

    def __call__(self, x: Array) -> Array:
        result = self.smooth(x)
        step = 1 + 2**19 // (_BLOCK + 2 * self.amplitudes.size // _BLOCK)
        both = np.stack([self.amplitudes, 1j * self.waves * self.amplitudes], axis=1)
        blocks = self.waves.reshape(-1, _BLOCK)
        both = both.reshape(*both.shape[:2], *blocks.shape)
        # The waves of a block are its first plus even steps, but for a drift if an end is Robin's.
        even = self.spacing * np.arange(_BLOCK)
        drifts = blocks - blocks[:, :1] - even
        for start in range(0, x.shape[1], step):
            offsets = x[0, start : start + step] - self.origin
            steps, firsts = (np.exp(1j * np.outer(w, offsets)) for w in (even, blocks[:, 0]))
            turns = np.abs(drifts).max(axis=1) * np.abs(offsets).max()
            sums = np.zeros((*both.shape[:3], len(offsets)), dtype=complex)
            term, here, n = both, np.arange(len(blocks)), 0
            while here.size:  # Taylor's series in the drift
                sums[:, :, here] += term @ (steps * offsets**n)
                n += 1
                more = turns[here] ** n / math.factorial(n) > 1e-15 * blocks[here, 0] / self.spacing
                term, here = term[:, :, more] * (1j * drifts[here[more]] / n), here[more]
            result[..., start : start + step] += np.einsum("tkbm,bm->tkm", sums, firsts).real
        return result


class Ringing:
    def __init__(self, problem: Problem, first: int) -> None:
        constants = constant_operator(problem)
        assert constants is not None
        self._problem, self._first = problem, first
        self._k, self._c = float(constants[0][0]), constants[1]
        self._origin, self._length = problem.domain.bounds.lower[0], problem.domain.volume
        self._ends = ends_of(problem, 0, self._k)
        self._threshold = self._k * self._modes(first - 1, 2)[0].mean() ** 2 + self._c

    @classmethod
    def of(cls, problem: Problem) -> "Ringing | None":
        """None unless the interval is uniform, and all but a few of its modes oscillate."""
        constants = constant_operator(problem)
        if problem.dim > 1 or constants is None or problem.convection is not None:
            return None
        numbers = np.arange(*LOW_MODES)
        rates = constants[0] * (np.pi * (numbers - 1) / problem.domain.volume) ** 2 + constants[1]
        owners, roots = poles(problem.time_operator.orders, rates, 1e-8)
        lively = numbers[owners[np.angle(roots) < 2.3]]
        return cls(problem, int(lively[0])) if lively.size else None

    @property
    def widest_panel(self) -> float:
        """That on which the modes below the first cosine are exact."""
        return self._length * min(0.25, 1 / (self._first * (1 + self._ends.periodic)))

    def smooth_part(self, cause: Cause, eigenvalues: Array, times: Array) -> Array:
        """The responses without what the cosines carry."""
        operator, high = self._problem.time_operator, eigenvalues > self._threshold
        result = responses(operator, cause, eigenvalues, times)
        result[:, high] -= oscillations(operator, cause, eigenvalues[high], times)
        return result

    def _modes(self, first: int, count: int) -> tuple[Array, Array]:
        """κ and θ of the eigenfunctions cos(κ (x − origin) − θ); periodic ones have any θ."""
        turns = np.pi * np.arange(first, first + count)
        if self._ends.periodic:
            return 2 * turns / self._length, np.zeros((2, count))
        waves, rates = turns / self._length, np.array(self._ends[:2])[:, None]
        for _ in range(20):  # a contraction, by 1/(κL) or less
            phases = np.arctan2(rates, waves)
            waves = (turns + phases.sum(axis=0)) / self._length
        return waves, phases

    def field(
        self, smooth: PiecewiseField, times: Array, wave_number: float, most: int
    ) -> RingingField:
        """With the modes up to `wave_number`, or if they are too many with `most` and a cut-off."""
        spacing = np.pi / self._length * (1 + self._ends.periodic)
        needed = wave_number / spacing
        count = _BLOCK * (1 + int(min(needed, most)) // _BLOCK)
        waves, phases = self._modes(self._first, count)
        rates = self._k * waves**2 + self._c
        squares = self._length / 2 + np.sin(2 * phases).sum(axis=0) / (4 * waves)
        amplitudes = np.zeros((len(times), count), dtype=complex)
        for cause, moments in self._moments(waves):
            if self._ends.periodic:
                shapes = moments.conj()
            else:
                shapes = (moments * np.exp(-1j * phases[0])).real * np.exp(-1j * phases[0])
            factors = oscillations(self._problem.time_operator, cause, rates, times)
            amplitudes += factors * shapes / squares
        weights = np.abs(amplitudes[:, None]) * np.array([np.ones(count), waves])
        top = weights[..., count // 2 if needed > most else -_BLOCK // 4 :]
        # The half that is left out is taken to be as large as the last half that is kept.
        own = np.linalg.norm(top, axis=2) * np.sqrt(self._length)
        if needed > most:
            amplitudes *= erfc(11 * (np.arange(count) / count - 0.5)) / 2
        extent = (
            self._length + 3 * np.sqrt(self._k / self._problem.time_operator.orders[0][1]) * times
        )
        noise = 1e-15 * np.linalg.norm(weights * (30 + np.outer(extent, waves))[:, None], axis=2)
        return RingingField(
            smooth, self._origin, spacing, waves, amplitudes, smooth.uncertainty + own, noise
        )

    def _moments(self, waves: Array) -> list[tuple[Cause, Complex]]:
        """Each cause with its load on exp(iκ (x − origin))."""
        found = [(cause, self._transform(part, waves)) for cause, part in causes(self._problem)]
        for side in self._problem.boundary.values():
            load = np.exp(1j * waves * (side.position - self._origin))
            if side.kind == "dirichlet":
                load *= 1j * waves * self._k * (-1 if side.end else 1)
            place = np.array([[side.position]])
            found.extend((g, load * values_of_part(f, place)) for g, f in side.terms)
        return found

    def _transform(self, part: Spatial, waves: Array) -> Complex:
        box = self._problem.domain.bounds
        if isinstance(part, Indicator | Measure):
            ends = np.asarray(aligned_boxes(part)).ravel().clip(box.lower, box.upper) - self._origin
            low, high = np.exp(1j * np.outer(ends, waves))
            return low if isinstance(part, Measure) else (high - low) / (1j * waves)
        corners = np.array([*box.lower, *self._problem.kinks(0), *box.upper])
        edges = resolve_data(self._problem, 0, corners, _DEGREE, 1e-14)
        starts, widths = edges[:-1], np.diff(edges)
        values = part(panel_points(starts, widths, _DEGREE).reshape(1, -1)).reshape(len(widths), -1)
        polynomials = PiecewiseLegendre.through(starts - self._origin, widths, values)
        return polynomials.against_exponentials(1j * waves)
