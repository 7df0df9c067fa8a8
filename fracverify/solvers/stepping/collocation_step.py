"""One step of collocation at the Radau points: attempted, and then accepted or not."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Array
from fracverify.fem.linear import factorised
from fracverify.fem.memory import require_memory
from fracverify.fem.system import JUST_BEFORE, System
from fracverify.solvers.stepping.derivative import growth
from fracverify.solvers.stepping.newton import Newton
from fracverify.solvers.stepping.radau import DEGREE, NODES, SLOPES, TOP, Memory

# What is left of an error inside a step at its end, where collocation superconverges.
_AT_THE_END = 0.01


class Step(NamedTuple):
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


class State:
    """y and y′ at the latest time, with the memory of each."""

    def __init__(self, system: System, tolerance: float, final_time: float, least: float) -> None:
        self._system, self._operator = system, system.problem.time_operator
        self._newton = Newton(system, tolerance / 10)
        self._y, self._final_time = system.initial, final_time
        self._velocity = system.velocity + self._operator.tempering * system.initial
        self._size, self._kept = self._expected_size(final_time), 0
        self._memories = [
            Memory(self._operator, above, len(self._y), final_time, least * NODES[0])
            for above in range(1 + (self._operator.largest > 1))
        ]

    def attempt(self, start: float, length: float, first: bool) -> Step | None:
        """None if Newton's method fails. The `first` step follows the start or a jump."""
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
        # Not by the largest size so far: after a singular source sets in, that may be huge.
        size = max(self._size, self._norm(self._y / scales[0]))
        if not (first and size):
            size = max(size, *map(self._norm, values[1:] / scales))
        error = self._norm(TOP @ changes / scales[0]) / (size or 1.0)
        if not np.isfinite(error + size):
            return None
        return Step(start, length, float(np.max(system.problem.alpha_at(times))), error, values)

    def accept(self, step: Step) -> None:
        """The step must be the one last attempted."""
        self._kept += 1
        if self._kept % 50 == 0:
            require_memory(50 * step.values.nbytes, "the solution at all time steps")
        self._y, end = step.values[-1], np.array([step.start + step.length])
        lasting = self._norm(self._y / growth(self._operator, end)[0]) * end[0] / self._final_time
        self._size = max(self._size, lasting)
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
