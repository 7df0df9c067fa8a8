"""Time profiles g(t)."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_array, finite_number
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError

MAX_EXPONENT = 20


class _Responding:
    def response(self: Any, alpha: float, eigenvalues: Array, times: Array) -> Array:
        """The solutions of ∂_t^α y + λ y = g with y(0) = 0, as (times, eigenvalues)."""
        from fracverify.problems.duhamel.responses import responses
        from fracverify.problems.time_operator import TimeOperator

        return np.asarray(responses(TimeOperator(((alpha, 1.0),)), self, eigenvalues, times))


@dataclass(frozen=True)
class Steps(_Responding):
    """g = values[i] from the time origin + times[i] on, and 0 before the first of them.

    `origin` keeps switches apart that would round to one number: give those just before T as
    negative `times` with ``origin=T``.
    """

    times: Sequence[float] | Array
    values: Sequence[float] | Array
    origin: float = 0.0
    exponent: ClassVar[float] = 0.0

    def __post_init__(self) -> None:
        times = np.atleast_1d(finite_array(self.times, "the times of the steps"))
        values = np.atleast_1d(finite_array(self.values, "the values of the steps"))
        origin = finite_number(self.origin, "origin")
        if times.shape != values.shape or times.ndim != 1 or not times.size:
            raise InputError("steps need one value for each time, and at least one")
        if origin + times[0] < 0 or (np.diff(times) <= 0).any():
            raise InputError("the times of the steps must increase and not be negative")
        object.__setattr__(self, "times", tuple(times.tolist()))
        object.__setattr__(self, "values", tuple(values.tolist()))
        object.__setattr__(self, "origin", origin)

    @property
    def breakpoints(self) -> tuple[float, ...]:
        return tuple(self.origin + time for time in self.times)

    def __call__(self, t: ArrayLike) -> Array:
        passed = np.searchsorted(self.times, np.subtract(t, self.origin), side="right")
        return np.append(0.0, self.values)[passed]

    def switches(self, times: Array) -> tuple[Array, Array]:
        """g as Σ size · lag^exponent / Γ(exponent + 1): the lags, (times, switches), and sizes."""
        return np.subtract.outer(times - self.origin, self.times), np.diff(self.values, prepend=0.0)


@dataclass(frozen=True)
class Power(_Responding):
    """g = factor (t − start)^exponent from `start` on, and 0 before; −1 < exponent ≤ 20."""

    exponent: float
    factor: float = 1.0
    start: float = 0.0

    def __post_init__(self) -> None:
        for name in ("exponent", "factor", "start"):
            object.__setattr__(self, name, finite_number(getattr(self, name), name))
        if not -1 < self.exponent <= MAX_EXPONENT:
            raise InputError(f"the exponent must lie in (-1, {MAX_EXPONENT}]: {self.exponent:g}")
        if self.start < 0:
            raise InputError(f"a power must not start at a negative time, got {self.start:g}")

    @property
    def breakpoints(self) -> tuple[float, ...]:
        return (self.start,)

    def __call__(self, t: ArrayLike) -> Array:
        if isinstance(t, float) and t > self.start:
            return self.factor * np.float64(t - self.start) ** self.exponent
        lag = np.subtract(t, self.start)
        with np.errstate(divide="ignore"):
            return np.where(lag >= 0, self.factor * np.abs(lag) ** self.exponent, 0.0)[()]

    def switches(self, times: Array) -> tuple[Array, Array]:
        """Like those of `Steps`."""
        return times[:, None] - self.start, np.array([self.factor * math.gamma(self.exponent + 1)])


@dataclass(frozen=True)
class TimeFunction(_Responding):
    """Any function of t that is smooth between its `breakpoints`.

    It may jump or have a kink at each, and an integrable power singularity at t = 0. It is called
    with arrays, or with one time after another if it cannot take arrays. Put breakpoints round a
    pulse that is shorter than a hundredth of the time asked for, or it may be overlooked.
    """

    function: Callable[..., ArrayLike]
    breakpoints: Sequence[float] = ()

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"expected a function of t, got {self.function!r:.80}")
        breakpoints = np.unique(finite_array(self.breakpoints, "breakpoints"))
        if (breakpoints < 0).any():
            raise InputError(f"breakpoints must not be negative, got {breakpoints[0]:g}")
        object.__setattr__(self, "breakpoints", tuple(breakpoints.tolist()))

    def __call__(self, t: ArrayLike) -> Array:
        return values_along(self.function, t, "the values of a time profile")


def values_along(function: Callable[..., ArrayLike], arguments: ArrayLike, name: str) -> Array:
    """A user's function of one number at an array of them; one by one if it takes no arrays."""
    given = np.asarray(arguments, dtype=float)
    try:
        values = function(given)
    except (TypeError, ValueError):
        values = np.vectorize(function, otypes=[float])(given)
    return finite_array(values, name) + np.zeros(given.shape)


Profile: TypeAlias = Steps | Power | TimeFunction
ProfileLike: TypeAlias = Profile | Callable[..., ArrayLike] | float


def as_profile(profile: ProfileLike) -> Profile:
    """A plain callable stands for a smooth function, and a number for a constant."""
    if isinstance(profile, Profile):
        return profile
    if isinstance(profile, numbers.Real):
        return Steps([0.0], [float(profile)])
    return TimeFunction(profile)  # type: ignore[arg-type]
