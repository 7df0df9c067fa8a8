"""Stepping the scalar equations D y + λ y = g of many modes at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.problems.profiles import Profile
from fracverify.solvers.stepping.derivative import growth
from fracverify.solvers.stepping.marching import CONSTANT, Block, Marcher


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

        def advance(block: Block) -> Array:
            samples, weights, offsets = block.samples, block.weights, block.offsets[:, None]
            if self.marcher.operator.tempering:
                samples[:, :-1] *= growth(self.marcher.operator, block.times)
            changes = samples[:, terms] * amplitudes - eigenvalues * block.start - block.past
            inverses = 1 / (weights.diagonal()[:, None] + offsets * eigenvalues)
            explicit = (1 - offsets) * eigenvalues if offsets[0] < 1 else None
            for i, change in enumerate(changes):
                change -= weights[i, :i].dot(changes[:i])
                if explicit is not None and i:
                    change -= explicit[i] * changes[i - 1]
                change *= inverses[i]
            return changes

        return self.marcher(advance, [*self.profiles, CONSTANT], is_initial.astype(float))
