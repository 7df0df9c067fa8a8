"""Data in space and time, as sums of products g(t) f(x)."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import linalg

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError, InputError
from fracverify.problems.profiles import Profile, ProfileLike, TimeFunction, as_profile
from fracverify.problems.spatial import (
    Function,
    Measure,
    Spatial,
    SpatialLike,
    as_spatial,
    one_value_per_point,
)

_MAX_RANK = 40
_TOLERANCE = 1e-12


class Term(NamedTuple):
    """One summand g(t) f(x) of a source, or of boundary data."""

    profile: Profile
    spatial: Spatial


def as_terms(given: Sequence[tuple[ProfileLike, SpatialLike]], name: str) -> tuple[Term, ...]:
    try:
        pairs = [(profile, spatial) for profile, spatial in given]
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a formula or a list of pairs (time profile, spatial part), such as "
            "[(1.0, Indicator(0.0, 0.5))]"
        ) from None
    return tuple(Term(as_profile(profile), as_spatial(spatial)) for profile, spatial in pairs)


def values_of_part(part: Spatial | None, points: Array) -> Array:
    if isinstance(part, Measure):
        raise InputError(
            f"a {type(part).__name__} has no values at points; integrate it against your "
            "basis, or take the vectors of fracverify.assemble"
        )
    return np.zeros(points.shape[1]) if part is None else part(points)


def sum_at(terms: Sequence[Term], points: Array, t: float) -> Array:
    total = np.zeros(points.shape[1])
    for profile, part in terms:
        total += float(profile(t)) * values_of_part(part, points)
    return total


def cross_terms(
    function: Callable[[Array, float], ArrayLike], points: Array, end_time: float, name: str
) -> tuple[Term, ...]:
    """A function v(x, t) on the region of `points`, as Σ v(x_i, t) f_i(x) for t up to `end_time`.

    The f_i are combinations of snapshots that interpolate at the x_i.
    """

    def snapshot(x: Array, t: float) -> Array:
        return one_value_per_point(function(x, t), x.shape[1], name)

    def snapshots(x: Array, times: Array) -> Array:
        return np.array([snapshot(x, t) for t in times.tolist()]).T

    def in_time(value: Callable[[float], float]) -> TimeFunction:
        return TimeFunction(np.vectorize(value, otypes=[float]))

    if points.shape[1] == 1:
        return (Term(in_time(lambda t: snapshot(points, t)[0]), as_spatial(1.0)),)
    times = end_time * np.append((chebyshev.chebpts1(96) + 1) / 2, np.geomspace(1e-9, 1e-2, 15))
    samples = snapshots(points, times)
    triangle, order = linalg.qr(samples, mode="r", pivoting=True)
    pivots = np.abs(np.diag(triangle))
    if not pivots[0]:
        samples[:, order[0]] = 1.0  # the term is 0, but must still refuse later times
    rank = max(1, int((pivots > _TOLERANCE * pivots[0]).sum()))
    if rank > _MAX_RANK:
        raise AccuracyError(
            f"{name} is no sum of {_MAX_RANK} products g(t) f(x) for t up to {end_time:g}; "
            "give a shorter end_time, or the products themselves"
        )
    chosen = order[:rank]
    rows = linalg.qr(linalg.orth(samples[:, chosen], 0).T, mode="r", pivoting=True)[1][:rank]
    factors = linalg.lu_factor(samples[np.ix_(rows, chosen)])

    def cardinal(index: int) -> Spatial:
        if not pivots[0]:
            return as_spatial(1.0)
        return Function(
            lambda x: linalg.lu_solve(factors, snapshots(x, times[chosen]).T, trans=1)[index]
        )

    @lru_cache(maxsize=2**14)
    def traces(t: float) -> Array:
        if t <= end_time:
            return snapshot(points[:, rows], t)
        values = snapshot(points, t)
        fitted = samples[:, chosen] @ linalg.lu_solve(factors, values[rows])
        if (
            np.abs(fitted - values).max()
            > 100 * _TOLERANCE * np.abs([values, samples[:, order[0]]]).max()
        ):
            raise InputError(f"{name} was expanded up to t = {end_time:g} only; raise end_time")
        return values[rows]

    def trace(index: int) -> TimeFunction:
        return in_time(lambda t: traces(t)[index])

    return tuple(Term(trace(index), cardinal(index)) for index in range(rank))
