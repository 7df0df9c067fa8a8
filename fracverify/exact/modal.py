"""The closed-form solution for data that are finite sine series."""

from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array
from fracverify.exact.separable import causes, constant_operator, has_transform
from fracverify.problems.domains import Box
from fracverify.problems.duhamel.responses import responses, round_off
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import SineSeries

_ROUND_OFF = 1e-15


@dataclass(frozen=True, eq=False)
class ModalField:
    """Σ amplitudes[time, m] φ_m over the unit sine modes with `wave_numbers`, (dim, modes).

    `doubts` bounds, for each time, the sum of the amplitudes' errors beyond plain round-off.
    """

    box: Box
    wave_numbers: Array
    amplitudes: Array
    doubts: Array | float = 0.0

    def noise(self, x: Array) -> Array:
        largest = np.linalg.norm(self.wave_numbers, axis=0).max(initial=0.0)
        doubts = self.doubts + np.zeros(len(self.amplitudes))
        height = np.sqrt(2**self.box.dim / self.box.volume)
        return np.outer(doubts, [1, largest])[..., None] * np.full(x.shape[1], height)

    @property
    def squared_norms(self) -> Array:
        """‖u‖² and ‖∇u‖², as (times, 2)."""
        rates = (self.wave_numbers**2).sum(axis=0)
        return self.amplitudes**2 @ np.column_stack([np.ones_like(rates), rates])

    @property
    def uncertainty(self) -> Array:
        return _ROUND_OFF * np.sqrt(self.squared_norms)

    def select(self, modes: slice) -> "ModalField":
        return ModalField(self.box, self.wave_numbers[:, modes], self.amplitudes[:, modes])

    def __call__(self, x: Array) -> Array:
        dim, count = x.shape
        offsets = (x.T - self.box.lower).T
        result = np.zeros((len(self.amplitudes), 1 + dim, count))
        step = max(1, 2**19 // max(1, x.size))
        for start in range(0, self.amplitudes.shape[1], step):
            part = self.select(slice(start, start + step))
            phases = part.wave_numbers[:, :, None] * offsets[:, None]
            sines = np.sin(phases)
            result[:, 0] += part.amplitudes @ sines.prod(axis=0)
            for axis in range(dim):
                shapes = np.cos(phases[axis]) * np.delete(sines, axis, axis=0).prod(axis=0)
                result[:, 1 + axis] += (part.amplitudes * part.wave_numbers[axis]) @ shapes
        return result * np.sqrt(2**dim / self.box.volume)


class ModalReference:
    levels = 1

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        kind = "Mittag-Leffler amplitudes" if problem.time_operator.is_plain else "exact amplitudes"
        self.method = f"finite sine series with {kind}"
        self._series = [part for part in problem.spatial_parts if isinstance(part, SineSeries)]
        waves = np.hstack([np.empty((problem.dim, 0)), *(s.wave_numbers for s in self._series)])
        self._wave_numbers, positions = np.unique(waves, axis=1, return_inverse=True)
        ends = np.cumsum([len(series.amplitudes) for series in self._series], dtype=int)
        self._positions = np.split(positions.ravel(), ends)[:-1]

    @staticmethod
    def applies_to(problem: Problem) -> bool:
        if problem.boundary.features or problem.convection is not None:
            return False
        return (
            has_transform(problem)
            and constant_operator(problem) is not None
            and all(
                isinstance(part, SineSeries) and part.box == problem.domain
                for part in problem.spatial_parts
            )
        )

    def field(self, times: Array, level: int) -> ModalField:
        constants = constant_operator(self.problem)
        assert constants is not None
        eigenvalues = constants[0] @ self._wave_numbers**2 + constants[1]
        amplitudes = np.zeros((len(times), len(eigenvalues)))
        noise, operator = np.zeros(len(times)), self.problem.time_operator
        parts = zip(causes(self.problem), self._series, self._positions, strict=True)
        for (cause, _), series, modes in parts:
            factors = responses(operator, cause, eigenvalues[modes], times)
            amplitudes[:, modes] += factors * series.amplitudes
            if not operator.is_plain:
                doubts = round_off(operator, cause, eigenvalues[modes], times, factors)
                noise += doubts @ np.abs(series.amplitudes)
        return ModalField(self.problem.domain.bounds, self._wave_numbers, amplitudes, noise)
