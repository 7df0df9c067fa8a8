"""Values at one solver's points, carried to other points with an error far below the solver's."""

import itertools
import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy.interpolate import NdBSpline, make_interp_spline
from scipy.spatial import KDTree

from fracverify.base.arrays import Array

_SAME_POINT = 1e-7
_SPLINE_DEGREE = 5
_HIGHEST_DEGREE = {2: 14, 3: 8}
_POINTS_A_TERM = 3


def resample(points: Array, values: Array, targets: Array) -> Array:
    """Values at (dim, m) targets: as they are, by splines on a grid, or by a fitted polynomial."""
    both = np.hstack([points, targets])
    low, span = both.min(axis=1), np.ptp(both, axis=1)
    given, wanted = ((x.T - low) / np.where(span > 0, span, 1.0) for x in (points, targets))
    distances, nearest = KDTree(given).query(wanted)
    if distances.max() <= _SAME_POINT:
        return values[nearest]
    axes, places = zip(*map(_distinct, given.T), strict=True)
    shape = tuple(map(len, axes))
    if min(shape) > 1 and math.prod(shape) <= len(values):
        cells = np.ravel_multi_index(places, shape)
        if len(np.unique(cells)) == math.prod(shape):
            return _by_splines(axes, np.bincount(cells, values) / np.bincount(cells), wanted)
    return _by_polynomial(given, values, wanted)


def evenly_spaced(points: Array) -> bool:
    gaps = [np.diff(_distinct(axis / (np.ptp(axis) or 1.0))[0]) for axis in points]
    return all(not gap.size or np.ptp(gap) < 1e-2 * gap.max() for gap in gaps)


def _distinct(coordinates: Array) -> tuple[Array, np.ndarray]:
    """The different values in order, and the place of each coordinate among them."""
    ordered = np.sort(coordinates)
    axis = ordered[np.diff(ordered, prepend=-np.inf) > _SAME_POINT]
    return axis, np.searchsorted(axis, coordinates, side="right") - 1


def _by_splines(axes: tuple[Array, ...], values: Array, wanted: Array) -> Array:
    coefficients, splines = values.reshape(tuple(map(len, axes))), []
    for index, axis in enumerate(axes):
        degree = min(_SPLINE_DEGREE, len(axis) - 1 - len(axis) % 2) or 1
        splines.append(make_interp_spline(axis, coefficients, degree, axis=index))
        coefficients = np.moveaxis(splines[-1].c, 0, index)
    knots, degrees = tuple(s.t for s in splines), tuple(s.k for s in splines)
    return NdBSpline(knots, np.ascontiguousarray(coefficients), degrees)(wanted)


def _by_polynomial(given: Array, values: Array, wanted: Array) -> Array:
    """It drops the part of the values that varies from point to point."""
    dim = given.shape[1]
    highest = _HIGHEST_DEGREE.get(dim, 0)
    terms = np.array(list(itertools.product(range(highest + 1), repeat=dim)))
    totals = terms.sum(axis=1)
    affordable = np.cumsum(np.bincount(totals))[: highest + 1] * _POINTS_A_TERM <= len(values)
    terms = terms[totals <= max(affordable.sum() - 1, 0)]

    def basis(x: Array) -> Array:
        each = chebyshev.chebvander(2 * x - 1, highest)
        return np.prod([each[:, axis, terms[:, axis]] for axis in range(dim)], axis=0)

    return basis(wanted) @ np.linalg.lstsq(basis(given), values, rcond=1e-10)[0]
