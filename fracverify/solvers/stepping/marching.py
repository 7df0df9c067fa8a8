"""Going through a method's grid a block at a time, so that nothing is as long as the grid."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import AccuracyError
from fracverify.fem.system import JUST_BEFORE
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Profile, Steps
from fracverify.solvers.stepping.derivative import Derivative, growth
from fracverify.solvers.stepping.discretisation import Discretisation
from fracverify.solvers.stepping.history import BLOCK, new_history

CONSTANT = Steps([0.0], [1.0])


class Block(NamedTuple):
    """Steps whose changes c from the `start` are sought. Their derivative is weights @ c + past.

    Their equations hold at the `times`, where the profiles have the `samples`, (steps, profiles).
    """

    times: Array
    offsets: Array
    samples: Array
    weights: Array
    start: Array
    past: Array


class Marcher:
    """A method, ready to step y = e^(ρt) u and to give u at the output times."""

    def __init__(self, method: Discretisation, problem: Problem, times: Array) -> None:
        self._method, self._final_time = method, float(times.max())
        self.times, self.operator = times, problem.time_operator
        self._derivative = Derivative(method, self.operator, self._final_time)
        breakpoints = np.array(problem.breakpoints) / self._final_time
        self._stencils, self._shares = _interpolation(method, times / self._final_time, breakpoints)

    def __call__(
        self, advance: Callable[[Block], Array], profiles: Sequence[Profile], initial: Array
    ) -> tuple[Array, Array]:
        """u as (times, unknowns), and the largest size that each unknown had at any step.

        `advance` gives the changes of a block. Its `start` leaves out the `initial` values.
        """
        needed, position = np.unique(self._stencils, return_inverse=True)
        kept, peaks = np.tile(initial, (len(needed), 1)), np.abs(initial)
        with np.errstate(over="ignore", invalid="ignore"):
            for rows, changes in self._blocks(advance, profiles, len(initial)):
                values = initial + changes
                if self.operator.tempering:
                    values /= growth(self.operator, self._final_time * self._method.times(rows))
                low, high = np.searchsorted(needed, [rows[0], rows[-1] + 1])
                kept[low:high] = values[needed[low:high] - rows[0]]
                peaks = np.maximum(peaks, np.abs(values).max(axis=0))
        if not np.isfinite(peaks).all():
            raise AccuracyError(f"the solution overflows by t = {self._final_time:g}")
        stencils = zip(self._shares, position.reshape(self._stencils.shape), strict=True)
        return np.asarray(sum(share[:, None] * kept[node] for share, node in stencils)), peaks

    def _blocks(
        self, advance: Callable[[Block], Array], profiles: Sequence[Profile], width: int
    ) -> Iterator[tuple[Indices, Array]]:
        method, derivative = self._method, self._derivative
        corrections = [method.corrections(profile, self._final_time) for profile in profiles]
        history = new_history(derivative, width)
        start, increments = np.zeros(width), None
        for first in range(1, method.steps + 1, BLOCK):
            rows = np.arange(first, min(first + BLOCK, method.steps + 1))
            if len(rows) < BLOCK or not derivative.repeats_from(first - BLOCK):
                # Summation by parts turns weights of increments into weights of values.
                weights = -np.diff(derivative.weights(rows, rows), append=0.0)
                offsets = derivative.offsets(rows)
            times = JUST_BEFORE * self._final_time * method.inner_times(rows, offsets)
            samples = np.array([profile(times) for profile in profiles])
            for row, (steps, amounts) in zip(samples, corrections, strict=True):
                if steps.size:
                    here = (rows[0] <= steps) & (steps <= rows[-1])
                    np.add.at(row, steps[here] - rows[0], amounts[here])
            past = np.zeros((len(rows), 1))
            if increments is not None:
                past = history.advance(rows, increments)
            changes = advance(Block(times, offsets, samples.T, weights, start, past))
            increments, values = changes.copy(), start + changes
            increments[1:] -= changes[:-1]
            start = values[-1]
            yield rows, values


def _interpolation(method: Discretisation, times: Array, breaks: Array) -> tuple[Indices, Array]:
    """Steps and Lagrange's factors, each as (degree + 1, times), for times from 0 to 1."""
    degree = min(method.degree, method.steps)
    last = np.ceil(JUST_BEFORE * method.steps * times ** (1 / method.grid_exponent)).astype(np.intp)
    # If the source jumps between a time and the next grid point, extrapolate from before the jump.
    upcoming = np.append(breaks, np.inf)[np.searchsorted(breaks, JUST_BEFORE * times)]
    older, old, new = method.times((last + np.arange(-2, 1)[:, None]).clip(0))
    last -= (upcoming < JUST_BEFORE * new) & (times - old <= 2 * (old - older))
    stencils = last.clip(degree, method.steps) - np.arange(degree + 1)[:, None]
    nodes = method.times(stencils)
    shares = np.ones(nodes.shape)
    for i, j in itertools.permutations(range(degree + 1), 2):
        shares[i] *= (times - nodes[j]) / (nodes[i] - nodes[j])
    return stencils, shares
