"""The term g(u) on the right of a semilinear equation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracverify.base.errors import InputError


@dataclass(frozen=True)
class Nonlinearity:
    """g and g′, for numbers and arrays. `tree` is the formula of g in u, if it has one."""

    value: Callable[[Any], Any]
    slope: Callable[[Any], Any]
    tree: Any = None


@dataclass(frozen=True)
class _Slope:
    """A central difference of order 4: good to about 1e-12, which is ample for Newton's method."""

    function: Callable[[Any], Any]

    def __call__(self, u: Any) -> Any:
        g, h = self.function, 5e-4 * (1 + np.abs(u))
        return (8 * (g(u + h) - g(u - h)) - (g(u + 2 * h) - g(u - 2 * h))) / (12 * h)


def as_nonlinearity(given: object) -> Nonlinearity:
    """From a function g, or a pair of functions g and g′."""
    if isinstance(given, Nonlinearity):
        return given
    if callable(given):
        return Nonlinearity(given, _Slope(given))
    if isinstance(given, tuple | list) and len(given) == 2 and all(map(callable, given)):
        return Nonlinearity(*given)
    raise InputError(
        "the nonlinearity must be a formula in u such as 'u - u^3', a function g(u), or a pair "
        f"of functions g and its derivative; got {given!r:.60}"
    )


def no_term(u: Any) -> Any:
    """g and g′ of a linear equation."""
    return 0.0 if isinstance(u, float) else np.zeros(np.shape(u))[()]
