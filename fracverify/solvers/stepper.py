"""The public side that the time steppers share."""

import math
from abc import abstractmethod
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import (
    finite_number,
    fractional_order,
    nonnegative_times,
    whole_number,
)
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError, unknown_name
from fracverify.fem.memory import require_memory
from fracverify.fem.system import System
from fracverify.problems.problem import Problem
from fracverify.solvers.stepping.discretisation import SHORTEST_STEP, Discretisation
from fracverify.solvers.stepping.implicit import integrate_in_full
from fracverify.solvers.stepping.marching import Marcher
from fracverify.solvers.stepping.modal import ModalSteps
from fracverify.solvers.stepping.onsets import Onset, onsets_before
from fracverify.solvers.stepping.reduction import integrate_in_modes

Norm: TypeAlias = Literal["fixed", "max"]

MAX_STEPS = 100_000_000
MAX_DIRECT_STEPS = 200_000
_HISTORIES = ("auto", "direct", "fast")
_NORMS = ("fixed", "max")
# These leave no modes, or too many, or none that are orthogonal.
_NOT_IN_MODES = {"nonlinear", "wave", "convection"}


class TimeStepper(Discretisation):
    """A method that steps from 0 to a final time, and knows its own order."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", whole_number(self.steps, "steps"))
        if self.history not in _HISTORIES:
            raise unknown_name("history", self.history, _HISTORIES)
        limit = MAX_DIRECT_STEPS if self.history == "direct" else MAX_STEPS
        if self.steps > limit:
            raise InputError(
                f"steps must not exceed {limit:,} with history={self.history!r}: {self.steps:,}"
            )

    def grid(self, final_time: float) -> Array:
        """The times t_0 = 0 to t_steps = `final_time`."""
        return self._checked_time(final_time) * self.times(np.arange(self.steps + 1))

    def integrate(self, system: System, times: ArrayLike) -> Array:
        """The unknowns, as (len(times), unknowns), from stepping up to the largest of the times.

        Times between grid points are interpolated without loss of order.
        """
        moments = np.atleast_1d(nonnegative_times(times))
        self._check(system.problem)
        width = 16 * (len(system.interior) + 500)
        require_memory(width * len(moments), f"the solution at {len(moments):,} times")
        if not moments.any():
            return np.tile(system.initial, (len(moments), 1))
        self._checked_time(moments.max())
        marcher = Marcher(self, system.problem, moments)
        if system.problem.features & _NOT_IN_MODES:
            values = integrate_in_full(system, marcher)
        else:
            values = integrate_in_modes(system, ModalSteps(marcher, system.profiles), len(moments))
        values[moments == 0] = system.initial
        return values

    def predicted_order(self, alpha: float, norm: Norm = "fixed", smooth: bool = False) -> float:
        """The order in 1/steps at a "fixed" time t > 0, or in the "max" norm over the grid.

        It holds for the usual solutions, which start like t^α and have a source that is smooth
        after that, or else for those that are as `smooth` as the method needs.
        """
        onsets = [] if smooth else [Onset(0.0, 0.0, 1.0)]
        return self._lowest_order(fractional_order(alpha), norm, onsets)

    def order_on(self, problem: Problem, final_time: float = 1.0, norm: Norm = "fixed") -> float:
        """The order that the problem's initial data, jumps and powers of t leave.

        The true order is higher where their singularities cancel, as for a smooth solution.
        """
        onsets = onsets_before(problem, self._checked_time(final_time))
        self._check(problem)
        largest = float(np.max(problem.alpha_at(np.linspace(0, final_time, 101))))
        starting = min(onsets, key=lambda onset: problem.alpha_at(onset.time), default=None)
        alpha = float(problem.alpha_at(starting.time)) if starting else largest
        order = min(self._lowest_order(alpha, norm, onsets), self._full_order(largest))
        return min(order, self._nonlinear_limit(alpha)) if problem.nonlinearity else order

    def _check(self, problem: Problem) -> None:
        if problem.alpha > 1:
            raise InputError(
                f"{type(self).__name__} cannot take a problem with an order above 1; "
                "use BDF or no stepper"
            )
        variable = problem.time_operator.variable is not None
        if variable and (self.history == "fast" or self.steps > MAX_DIRECT_STEPS):
            raise InputError(
                f"a variable order needs the direct history, and at most {MAX_DIRECT_STEPS:,} steps"
            )

    def _nonlinear_limit(self, alpha: float) -> float:
        return math.inf

    def _lowest_order(self, alpha: float, norm: Norm, onsets: list[Onset]) -> float:
        if norm not in _NORMS:
            raise unknown_name("norm", norm, _NORMS)
        orders = [self._order_after(onset, alpha, norm) for onset in onsets]
        return max(0.0, min([self._full_order(alpha), *orders]))

    def _checked_time(self, final_time: float) -> float:
        time = finite_number(final_time, "the final time")
        if time <= 0:
            raise InputError(f"the final time must be positive, got {time:g}")
        if time * self.times(np.array(1)) < SHORTEST_STEP:
            raise InputError(f"the first step of {self} toward t = {time:g} underflows")
        return time

    @abstractmethod
    def _full_order(self, alpha: float) -> float:
        """The order for smooth solutions."""

    @abstractmethod
    def _order_after(self, onset: Onset, alpha: float, norm: Norm) -> float:
        """The limit that one singularity sets to the order."""
