"""Stepping the scalar equations ∂_t^α y + λ y = g of many modes at once."""

import itertools
from collections.abc import Iterator

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import AccuracyError
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Steps
from fracverify.solvers.discretisation import JUST_BEFORE, Discretisation
from fracverify.solvers.history import BLOCK, new_history

_CONSTANT = Steps([0.0], [1.0])


class Marcher:
    """A method, ready to give the response of any mode at the output times."""

    def __init__(self, method: Discretisation, problem: Problem, times: Array) -> None:
        self._method, self._alpha, self._final_time = method, problem.alpha, float(times.max())
        self._profiles = [*(term.profile for term in problem.source), _CONSTANT]
        self._corrections = [method.corrections(g, self._final_time) for g in self._profiles]
        breakpoints = np.array(problem.breakpoints) / self._final_time
        self._stencils, self._shares = _interpolation(method, times / self._final_time, breakpoints)

    def __call__(self, eigenvalues: Array, terms: Indices) -> tuple[Array, Array]:
        """The responses, (times, modes), and the largest size that each had at any step.

        `terms` gives the term of the source that drives each mode, and their number for a mode
        of the initial data: that is 1 plus the response to the constant −λ.
        """
        is_initial = terms == len(self._profiles) - 1
        scale = self._final_time**self._alpha
        amplitudes = scale * np.where(is_initial, -eigenvalues, 1.0)
        needed, position = np.unique(self._stencils, return_inverse=True)
        kept, peaks = np.zeros((len(needed), len(terms))), is_initial.astype(float)
        with np.errstate(over="ignore", invalid="ignore"):
            for rows, values in self._blocks(scale * eigenvalues, terms, amplitudes):
                low, high = np.searchsorted(needed, [rows[0], rows[-1] + 1])
                kept[low:high] = values[needed[low:high] - rows[0]]
                peaks = np.maximum(peaks, np.abs(values).max(axis=0))
        if not np.isfinite(peaks).all():
            raise AccuracyError(f"the solution overflows by t = {self._final_time:g}")
        nodes = position.reshape(self._stencils.shape)
        parts = (
            share[:, None] * kept[node] for share, node in zip(self._shares, nodes, strict=True)
        )
        return is_initial + sum(parts), peaks

    def _blocks(
        self, eigenvalues: Array, terms: Indices, amplitudes: Array
    ) -> Iterator[tuple[Indices, Array]]:
        """Steps and their values, a block at a time, so that nothing is as long as the grid."""
        method = self._method
        history = new_history(method, self._alpha, len(terms))
        start, increments = np.zeros(len(terms)), None
        for first in range(1, method.steps + 1, BLOCK):
            rows = np.arange(first, min(first + BLOCK, method.steps + 1))
            if first == 1 or method.grid_exponent != 1:
                # Summation by parts turns weights of increments into weights of values.
                weights = -np.diff(method.weights(self._alpha, rows, rows), append=0.0)
                inverses = 1 / (weights.diagonal()[:, None] + eigenvalues)
            changes = self._samples(rows)[:, terms] * amplitudes - eigenvalues * start
            if increments is not None:
                changes -= history.advance(rows, increments)
            for i, change in enumerate(changes):
                change -= weights[i, :i].dot(changes[:i])
                change *= inverses[i]
            increments, values = np.diff(changes, axis=0, prepend=0.0), start + changes
            start = values[-1]
            yield rows, values

    def _samples(self, rows: Indices) -> Array:
        times = self._method.sample_times(rows, self._final_time)
        samples = np.array([profile(times) for profile in self._profiles])
        for row, (steps, amounts) in zip(samples, self._corrections, strict=True):
            here = (rows[0] <= steps) & (steps <= rows[-1])
            np.add.at(row, steps[here] - rows[0], amounts[here])
        return samples.T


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
