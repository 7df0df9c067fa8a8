"""The reference for a problem that states its own exact solution."""

from dataclasses import dataclass

import numpy as np

from fracverify.base.arguments import finite_array
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.problems.problem import ExactSolution
from fracverify.problems.spatial import one_value_per_point


@dataclass(frozen=True, eq=False)
class StatedField:
    solution: ExactSolution
    times: Array

    @property
    def uncertainty(self) -> Array:
        return np.zeros((len(self.times), 2))

    def __call__(self, x: Array) -> Array:
        dim, count = x.shape
        result = np.empty((len(self.times), 1 + dim, count))
        for row, t in zip(result, self.times.tolist(), strict=True):
            row[0] = one_value_per_point(self.solution.value(x, t), count, "the exact solution")
            gradient = finite_array(self.solution.gradient(x, t), "the exact gradient")
            if gradient.shape != x.shape and (dim, gradient.shape) != (1, (count,)):
                raise InputError(f"the exact gradient must have shape {x.shape}: {gradient.shape}")
            row[1:] = gradient
        return result


@dataclass(frozen=True)
class StatedReference:
    solution: ExactSolution
    method = "the problem's own closed form"
    levels = 1

    def field(self, times: Array, level: int) -> StatedField:
        return StatedField(self.solution, times)
