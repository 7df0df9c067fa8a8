"""Checks of the arguments that many functions share."""

import numbers

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError


def finite_array(values: ArrayLike, name: str) -> Array:
    """A new array of real, finite numbers."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "biufO" or values is None:
            raise TypeError(given.dtype)
        array = given.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        rows = ", in rows of the same length" * ("inhomogeneous" in str(error))
        raise InputError(f"{name} must be made of real numbers{rows}, got {values!r:.80}") from None
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        place = f" at position {bad[0]}" if array.ndim else ""
        raise InputError(f"{name} must be finite, got {array.flat[bad[0]]}{place}")
    return array


def finite_number(value: ArrayLike, name: str) -> float:
    array = finite_array(value, name)
    if array.ndim:
        raise InputError(f"{name} must be one number, got an array of shape {array.shape}")
    return float(array)


def whole_number(value: object, name: str, minimum: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number, {minimum} or more, got {value!r:.80}")
    return int(value)


def fractional_order(alpha: float) -> float:
    order = finite_number(alpha, "alpha")
    if not 0 < order <= 1:
        raise InputError(f"alpha must lie in (0, 1], got {order:g}")
    return order


def nonnegative_times(t: ArrayLike) -> Array:
    """One time or a list of times, in the shape given."""
    times = finite_array(t, "t")
    if times.ndim > 1 or times.size == 0:
        raise InputError(f"t must be one time or a list of times, got shape {times.shape}")
    if times.min() < 0:
        raise InputError(f"t must not be negative, got {times.min():g}")
    return times


def frozen_array(values: ArrayLike, name: str) -> Array:
    """Like `finite_array`, but read-only, for the fields of frozen dataclasses."""
    array = finite_array(values, name)
    array.flags.writeable = False
    return array


def point_array(x: ArrayLike, dim: int) -> Array:
    """Points as a (dim, n) array. A flat list is n points in 1D, and one point otherwise."""
    points = finite_array(x, "x")
    if points.ndim < 2 and (dim == 1 or points.size == dim):
        points = points.reshape(dim, -1)
    if points.ndim < 2 or len(points) != dim:
        raise InputError(f"points must have shape ({dim}, n), got {points.shape}")
    return points
