"""Stepping the scalar equations D y + λ y = g of many modes at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.problems.profiles import Profile
from fracverify.solvers.stepping.derivative import growth
from fracverify.solvers.stepping.marching import CONSTANT, Block, Marcher

_PATIENCE = 3


@dataclass(frozen=True)
class ModalSteps:
    marcher: Marcher
    profiles: Sequence[Profile]

    def __call__(self, eigenvalues: Array, terms: Indices) -> tuple[Array, Array]:
        """The responses, (times, modes), and the largest size that each had at any step.

        `terms` gives the profile that drives each mode, and their number for a mode of the initial
        data: that is 1 plus the response to the constant −λ.
        """
        is_initial = terms == len(self.profiles)
        amplitudes = np.where(is_initial, -eigenvalues, 1.0)

        substitution = _Substitution(eigenvalues)

        def advance(block: Block) -> Array:
            samples = block.samples
            if self.marcher.operator.tempering:
                samples[:, :-1] *= growth(self.marcher.operator, block.times)
            loads = samples[:, terms] * amplitudes - eigenvalues * block.start - block.past
            return substitution(block, loads)

        return self.marcher(advance, [*self.profiles, CONSTANT], is_initial.astype(float))


class _Substitution:
    """Solves a block's triangular system for each mode; by its inverse, if it keeps coming back."""

    def __init__(self, eigenvalues: Array) -> None:
        self._eigenvalues = eigenvalues
        self._weights, self._repeats, self._inverses = np.empty(0), 0, np.empty(0)

    def __call__(self, block: Block, loads: Array) -> Array:
        self._repeats = self._repeats + 1 if block.weights is self._weights else 0
        self._weights = block.weights
        if self._repeats < _PATIENCE:
            return self._forward(block, loads)
        if self._repeats == _PATIENCE:
            # On uniform steps the inverse has constant diagonals, so one column gives it.
            steps = np.arange(len(loads))
            column = self._forward(block, np.outer(steps == 0, np.ones(loads.shape[1])))
            self._inverses = np.ascontiguousarray(np.tril(column.T[:, steps[:, None] - steps]))
        return (self._inverses @ np.ascontiguousarray(loads.T)[..., None])[..., 0].T

    def _forward(self, block: Block, changes: Array) -> Array:
        weights, offsets = block.weights, block.offsets[:, None]
        inverses = 1 / (weights.diagonal()[:, None] + offsets * self._eigenvalues)
        explicit = (1 - offsets) * self._eigenvalues if offsets[0] < 1 else None
        for i, change in enumerate(changes):
            change -= weights[i, :i].dot(changes[:i])
            if explicit is not None and i:
                change -= explicit[i] * changes[i - 1]
            change *= inverses[i]
        return changes
