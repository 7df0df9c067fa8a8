"""Data in space and time, as sums of products g(t) f(x)."""

from collections.abc import Callable, Sequence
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

    def trace(point: Array) -> TimeFunction:
        return TimeFunction(np.vectorize(lambda t: snapshot(point, t)[0], otypes=[float]))

    if points.shape[1] == 1:
        return (Term(trace(points), as_spatial(1.0)),)
    times = end_time * np.append((chebyshev.chebpts1(96) + 1) / 2, np.geomspace(1e-9, 1e-2, 15))
    samples = snapshots(points, times)
    triangle, order = linalg.qr(samples, mode="r", pivoting=True)
    pivots = np.abs(np.diag(triangle))
    rank = int((pivots > _TOLERANCE * pivots[0]).sum())
    if rank > _MAX_RANK:
        raise AccuracyError(
            f"{name} is no sum of {_MAX_RANK} products g(t) f(x) for t up to {end_time:g}; "
            "give a shorter end_time, or the products themselves"
        )
    if rank == 0:
        return ()
    chosen = order[:rank]
    rows = linalg.qr(linalg.orth(samples[:, chosen], 0).T, mode="r", pivoting=True)[1][:rank]
    factors = linalg.lu_factor(samples[np.ix_(rows, chosen)])

    def cardinal(index: int) -> Function:
        return Function(
            lambda x: linalg.lu_solve(factors, snapshots(x, times[chosen]).T, trans=1)[index]
        )

    return tuple(Term(trace(points[:, [row]]), cardinal(i)) for i, row in enumerate(rows))
