"""Adaptive collocation of degree six, for the problems that have no Laplace transform.

On each step y = e^(ρt) u is a polynomial that meets the equation at the Radau points. An order
above 1 acts, less one, on y′, which is interpolated in the same way.
"""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.fem.linear import factorised
from fracverify.fem.memory import require_memory
from fracverify.fem.system import JUST_BEFORE, System
from fracverify.solvers.stepping.derivative import growth
from fracverify.solvers.stepping.newton import Newton
from fracverify.solvers.stepping.radau import DEGREE, NODES, SLOPES, TOP, Memory, shapes

_MAX_STEPS = 5000
_FEWEST_STEPS = 5  # lest a solution at rest step over a pulse of the source
_MOST_GROWTH = 8.0
# What is left of an error inside a step at its end, where collocation superconverges.
_AT_THE_END = 0.01


class _Step(NamedTuple):
    """`error` is the size of the polynomial's highest term, relative to the solution."""

    start: float
    length: float
    alpha: float
    error: float
    values: Array  # at the start and at the nodes

    def effect(self, times: Array, first: bool) -> float:
        """The largest error that it leaves at any of the `times`, which rise."""
        lags = times[times > self.start] - self.start
        if not lags.size:
            return 0.0
        if lags[0] < self.length * (1 - 1e-9):
            return self.error
        fading = ((self.length / lags[[0, -1]]) ** (1 - self.alpha)).max()
        return float(self.error * fading * (1.0 if first else _AT_THE_END))


class Collocation:
    """The unknowns at any times, to about the `tolerance` of their largest size so far."""

    def __init__(self, system: System, tolerance: float) -> None:
        self._system, self._tolerance = system, tolerance
        self._breakpoints = system.problem.breakpoints
        self._times, self._steps = np.zeros(1), list[_Step]()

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

    def _march(self, times: Array) -> list[_Step]:
        system, tolerance, steps = self._system, self._tolerance, list[_Step]()
        edges = [*(time for time in self._breakpoints if time < times[-1]), times[-1]]
        least = 1e-12 * tolerance * np.diff(np.union1d(edges, times)).min()
        state = _State(system, tolerance, times[-1], least)
        for begin, end in itertools.pairwise(edges):
            shortest, lag = max(least, 2e-14 * begin), 0.0
            length = max(shortest, tolerance * (min(end, times[times > begin][0]) - begin))
            while lag < end - begin:
                length = min(length, times[-1] / _FEWEST_STEPS)
                last = 1.05 * length >= (rest := end - begin - lag)
                length = rest if last else min(length, rest / 2)
                step = state.attempt(begin + lag, length)
                excess = step.effect(times, not lag) / tolerance if step else 1e3
                # Just after a jump, times may be too close together to do any better.
                if step and (excess <= 1 or (length <= shortest and lag <= 1e3 * shortest)):
                    state.accept(step)
                    steps.append(step)
                    lag = end - begin if last else lag + length
                elif length <= max(shortest, 1e-13 * lag):
                    raise AccuracyError(
                        f"the time steps shrink to nothing at t = {begin + lag:.6g}: the solution "
                        "blows up there, or leaves the range in which the nonlinearity is defined"
                    )
                if len(steps) > _MAX_STEPS:
                    raise AccuracyError(
                        f"{_MAX_STEPS} adaptive time steps reach only t = {begin + lag:.4g}: the "
                        "solution oscillates too fast; choose a stepper such as BDF"
                    )
                # Near a singularity the error grows more slowly with the length, so aim well short.
                exponent = 1 if not lag else 1 / 3 if excess > 1 else 1 / DEGREE
                factor = min((0.3 / max(excess, 1e-30)) ** exponent, _MOST_GROWTH)
                if step and 0 < lag < 10 * length and excess <= 1:
                    factor *= (lag / max(lag - length, lag / 4)) ** 0.8
                length = max(shortest, length * np.clip(factor, 1e-3, _MOST_GROWTH))
        return steps


class _State:
    """y and y′ at the latest time, with the memory of each."""

    def __init__(self, system: System, tolerance: float, final_time: float, least: float) -> None:
        self._system, self._operator = system, system.problem.time_operator
        self._newton = Newton(system, tolerance / 10)
        self._y = system.initial
        self._velocity = system.velocity + self._operator.tempering * system.initial
        self._size, self._kept = self._expected_size(final_time), 0
        self._memories = [
            Memory(self._operator, above, len(self._y), final_time, least * NODES[0])
            for above in range(1 + (self._operator.largest > 1))
        ]

    def attempt(self, start: float, length: float) -> _Step | None:
        system, times = self._system, JUST_BEFORE * (start + length * NODES)
        scales = growth(self._operator, times)
        weights, past = self._memories[0].derivative(times, length)
        for memory in self._memories[1:]:
            on_velocity, more = memory.derivative(times, length)
            weights = weights + on_velocity @ SLOPES / length
            past += more - np.outer(on_velocity.sum(axis=1), self._velocity)
        samples = np.reshape([profile(times) for profile in system.profiles], (-1, DEGREE)).T
        load = scales * samples @ system.loads - (system.mass @ past.T).T
        changes = self._newton.solve(
            weights, 1.0, load - system.stiffness @ self._y, self._y, times
        )
        if changes is None:
            return None
        self._changes, values = changes, np.vstack([self._y, self._y + changes])
        self._latest = max(self._size, *map(self._norm, values[1:] / scales))
        error = self._norm(TOP @ changes / scales[0]) / (self._latest or 1.0)
        if not np.isfinite(error + self._latest):
            return None
        return _Step(start, length, float(np.max(system.problem.alpha_at(times))), error, values)

    def accept(self, step: _Step) -> None:
        """The step must be the one last attempted."""
        self._kept += 1
        if self._kept % 50 == 0:
            require_memory(50 * step.values.nbytes, "the solution at all time steps")
        self._y, self._size = step.values[-1], self._latest
        self._memories[0].add(self._changes, step.length)
        for memory in self._memories[1:]:
            velocities = SLOPES @ self._changes / step.length
            memory.add(velocities - self._velocity, step.length)
            self._velocity = velocities[-1]

    def _expected_size(self, final_time: float) -> float:
        """A solution that starts from rest is measured by a tenth of what one long step gives."""
        system, times = self._system, final_time * np.linspace(0.03, 0.97, 8)
        operator = replace(self._operator, variable=None)
        rate = float(operator.symbol(1 / final_time).real)
        loads = np.array([system.load(t) for t in times]) + rate * final_time * (
            system.mass @ system.velocity
        )
        if system.problem.nonlinearity and not system.initial.any():
            loads += system.nonlinear_load(np.zeros(system.unknowns.size))
        solve = factorised(rate * system.mass + system.stiffness, system.layout, False)
        sizes = [self._norm(solve(load)) / 10 for load in loads if np.isfinite(load).all()]
        return max([self._norm(system.initial), *sizes])

    def _norm(self, values: Array) -> float:
        return float(np.sqrt(values @ (self._system.mass @ values)))
