"""Adaptive collocation of degree six, for the problems that have no Laplace transform.

On each step y = e^(ρt) u is a polynomial that meets the equation at the Radau points. An order
above 1 acts, less one, on y′, which is interpolated in the same way.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.fem.system import System
from fracverify.solvers.stepping.collocation_step import State, Step
from fracverify.solvers.stepping.derivative import growth
from fracverify.solvers.stepping.radau import DEGREE, shapes

_MAX_STEPS = 5000
_FEWEST_STEPS = 5  # lest a solution at rest step over a pulse of the source
_MOST_GROWTH = 8.0
_MOST_STRAY = 1e-3
_WORST_FORCED = 1e-6


class Collocation:
    """The unknowns at any times, to about the `tolerance` of their largest size."""

    def __init__(self, system: System, tolerance: float) -> None:
        self._system, self._tolerance = system, tolerance
        self._breakpoints = system.problem.breakpoints
        self._times, self._steps = np.zeros(1), list[Step]()

    def __call__(self, times: Array) -> Array:
        system, wanted = self._system, np.unique(times)
        if wanted[-1] == 0 or not system.interior.size:
            return np.tile(system.initial, (len(times), 1))
        effects = (s.effect(wanted, s.start in self._breakpoints) for s in self._steps)
        if wanted[-1] > self._times[-1] or max(effects) > self._tolerance:
            wanted = np.union1d(self._times, wanted)
            with np.errstate(over="ignore", invalid="ignore"):  # Such a step is tried again.
                self._steps, self._times = self._march(wanted), wanted
        result = np.empty((len(times), len(system.initial)))
        which = (np.searchsorted([step.start for step in self._steps], times) - 1).clip(0)
        for index in np.unique(which):
            step, here = self._steps[index], which == index
            result[here] = (
                shapes(((times[here] - step.start) / step.length).clip(0, 1)) @ step.values
            )
        return result / growth(system.problem.time_operator, times)

    def _march(self, times: Array) -> list[Step]:
        tolerance, steps, onset = self._tolerance, list[Step](), self._before_any_growth(times[-1])
        edges = [*(time for time in self._breakpoints if time < times[-1]), times[-1]]
        least = min(1e-12 * tolerance * np.diff(np.union1d(edges, times)).min(), onset / 1000)
        state = State(self._system, tolerance, times[-1], least)
        for begin, end in itertools.pairwise(edges):
            shortest, lag = max(least, 2e-14 * begin), 0.0
            length = min(tolerance * (min(end, times[times > begin][0]) - begin), onset)
            while lag < end - begin:
                length = max(shortest, min(length, times[-1] / _FEWEST_STEPS))
                last = 1.05 * length >= (rest := end - begin - lag)
                length = rest if last else min(length, rest / 2)
                step = state.attempt(begin + lag, length, first=not lag)
                excess = self._excess(step, times, first=not lag) if step else math.inf
                # Just after a jump, times may be too close together to do any better.
                forced = length <= shortest and lag <= 1e3 * shortest
                if step and excess <= (max(1, _WORST_FORCED / tolerance) if forced else 1):
                    state.accept(step)
                    steps.append(step)
                    lag = end - begin if last else lag + length
                elif length <= max(shortest, 1e-13 * lag):
                    raise AccuracyError(
                        f"the time steps shrink to nothing at t = {begin + lag:.6g}: the solution "
                        "blows up there or leaves the range in which the nonlinearity is defined, "
                        "or the data are too singular in time"
                    )
                if len(steps) > _MAX_STEPS:
                    raise AccuracyError(
                        f"{_MAX_STEPS} adaptive time steps reach only t = {begin + lag:.4g}: the "
                        "solution oscillates too fast; choose a stepper such as BDF"
                    )
                length *= _next_factor(excess, lag / length)
        return steps

    def _excess(self, step: Step, times: Array, first: bool) -> float:
        """Its error over what is allowed. The solution must not stray even at early times."""
        straying = 0.0 if first else step.error / _MOST_STRAY
        return max(step.effect(times, first) / self._tolerance, straying)

    def _before_any_growth(self, time: float) -> float:
        """A time in which g′(u) cannot yet act. A longer first step may find a false solution.

        For small orders it is tiny: at α = 0.1, a rate of 100 acts within 1e-20.
        """
        system = self._system
        rate = np.nanmax(system.problem.dg(system.extend(system.initial, 1e-30 * time)), initial=0)
        operator = replace(system.problem.time_operator, variable=None, tempering=0.0)
        candidates = np.geomspace(time, max(1e-100 * time, 1e-140), 101)
        early = candidates[operator.symbol(1 / candidates).real >= 10 * rate]
        return float(early[0] if early.size else candidates[-1])


def _next_factor(excess: float, age: float) -> float:
    """For the length of the next attempt. The `age` is the time since the last jump, in lengths."""
    # Near a singularity the error grows more slowly with the length, and falls with the age.
    exponent = 1 if not age else 1 / 3 if excess > 1 else 1 / DEGREE
    factor = (0.3 / min(max(excess, 1e-30), 1e3 if age else 300)) ** exponent
    if 0 < age < 10 and excess <= 1:
        factor *= (age / max(age - 1, age / 4)) ** 0.8
    return min(factor, _MOST_GROWTH)
