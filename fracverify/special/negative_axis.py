"""E_{α,β}(−x) for x ≥ 0, from a table of polynomials; for α ≤ 1, to full relative accuracy.

The first piece of the table is the Taylor series and the last the asymptotic series. Each octave
between them is cut into equal pieces, so the leading bits of x are the index of its piece; these
interpolate a contour integral at Chebyshev points. What no polynomial can follow is kept apart:
the exponential for α near 1, and the oscillation for α > 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import factorial

from fracverify.base.arrays import Array, Indices
from fracverify.special.complex_plane import in_complex_plane
from fracverify.special.expansions import asymptotic_coefficients, taylor_coefficients
from fracverify.special.oscillation import oscillating_range, oscillation
from fracverify.special.parabola import integrate_difference, parabola

_TERMS = 10
_TAYLOR_END = 2.0**-6
_SHIFT = 48  # keeps the exponent and 4 of the 52 bits of the fraction: 16 pieces an octave
_FIRST_KEY = int(np.float64(_TAYLOR_END).view(np.int64) >> _SHIFT) - 1
_BLOCK = 8192  # values at a time, so that the work arrays stay in the cache

_ORDERS = np.arange(_TERMS)
_POINTS = chebyshev.chebpts1(_TERMS)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_POINTS, _TERMS - 1))
_TO_MONOMIAL = np.transpose(
    [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, _TERMS - 1 - k)) for k in range(_TERMS)]
)
_OCTAVE_POINTS = chebyshev.chebpts1(26)
_OCTAVE_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_OCTAVE_POINTS, 25))


@dataclass(frozen=True)
class _Table:
    """One column of coefficients a piece, in powers of min(x, far²/x) − centre.

    `apart` adds, in place, what the table leaves out at the given x.
    """

    far: float
    centres: Array
    coefficients: Array
    apart: Callable[[Array, Array], None] | None


def is_tabulated(alpha: float, beta: float) -> bool:
    """Just above α = 1, and for other β, the oscillation would cancel against the rest."""
    return alpha <= 1 or (1.001 <= alpha < 2 and -2 <= beta <= 12)


def on_negative_axis(x: Array, alpha: float, beta: float, *, reuse: bool) -> Array:
    """E_{α,β}(−x) for a flat array. Without `reuse`, only the pieces that x needs are built."""
    table = _whole_table(alpha, beta) if reuse else _table(alpha, beta, np.unique(_pieces(x)))
    if x.size <= _BLOCK:
        return _look_up(table, x)
    values = np.empty_like(x)
    for start in range(0, x.size, _BLOCK):
        values[start : start + _BLOCK] = _look_up(table, x[start : start + _BLOCK])
    return values


def _pieces(x: Array) -> Indices:
    """The index of each x, yet to be clipped to the table."""
    return (x.view(np.int64) >> _SHIFT) - _FIRST_KEY


def _look_up(table: _Table, x: Array) -> Array:
    pieces = _pieces(x)
    offset = np.minimum(x, table.far**2 / x)
    offset -= table.centres.take(pieces, mode="clip")
    coefficients = table.coefficients.take(pieces, axis=1, mode="clip")
    values = coefficients[-1] * offset
    for row in coefficients[-2:0:-1]:
        values += row
        values *= offset
    values += coefficients[0]
    if table.apart is not None:
        table.apart(values, x)
    return values


def _add_exponential(values: Array, x: Array, n: int) -> None:
    values += _exponential(x, n)


def _add_oscillation(values: Array, x: Array, alpha: float, beta: float) -> None:
    start, end = oscillating_range(alpha)
    chosen = np.flatnonzero((x >= start) & (x < end))
    values[chosen] += oscillation(x[chosen], alpha, beta)


def _exponential(x: Array, n: int) -> Array:
    """(−x)^n e^(−x), which is E_{1,1−n}(−x)."""
    if n == 0:
        return np.exp(-x)
    bounded = np.minimum(x, 1e4)
    return (-bounded * np.exp(-bounded / n)) ** n


@lru_cache(maxsize=256)
def _whole_table(alpha: float, beta: float) -> _Table:
    return _table(alpha, beta, None)


def _table(alpha: float, beta: float, wanted: Indices | None) -> _Table:
    # Successive asymptotic terms have a ratio of about (|β| + k)^α / x.
    far = 2.0 ** math.ceil(math.log2(64 * (abs(beta) + _TERMS) ** max(alpha, 1)))
    last = int(_pieces(np.array([far]))[0])
    edges = ((np.arange(last + 1) + _FIRST_KEY) << _SHIFT).view(np.float64)
    inner = np.arange(1, last) if wanted is None else wanted[(wanted > 0) & (wanted < last)]
    centres = np.zeros(last + 1)
    centres[inner] = (edges[inner] + edges[inner + 1]) / 2
    radii = centres[inner] - edges[inner]
    x = centres[inner] + np.outer(_POINTS, radii)

    n, apart = round(alpha - beta), None
    samples = _without_oscillation(x, alpha, beta) if alpha > 1 else _integral(x, alpha, beta, n)
    taylor = taylor_coefficients(alpha, beta, _TERMS) * (-1.0) ** _ORDERS
    if alpha > 1:
        apart = partial(_add_oscillation, alpha=alpha, beta=beta)
    elif n >= 0 and alpha > 0.9:
        apart = partial(_add_exponential, n=n)
        taylor[n:] -= (-1.0) ** _ORDERS[n:] / factorial(_ORDERS[n:] - n)
    elif n >= 0 and alpha > 0.5:
        samples += _exponential(x, n)

    coefficients = np.zeros((_TERMS, last + 1))
    coefficients[:, 0] = taylor
    coefficients[:, last] = asymptotic_coefficients(alpha, beta, _TERMS) / (-(far**2)) ** _ORDERS
    middle = samples[_TERMS // 2]
    monomial = _TO_MONOMIAL @ (_TO_CHEBYSHEV @ (samples - middle))
    monomial[0] += middle
    coefficients[:, inner] = monomial / radii ** _ORDERS[:, None]
    return _Table(far, centres, coefficients, apart)


def _without_oscillation(x: Array, alpha: float, beta: float) -> Array:
    """E less what `_add_oscillation` adds, interpolated octave by octave from few dear values."""
    fractions, exponents = np.frexp(x)
    octaves, labels = np.unique(exponents.ravel(), return_inverse=True)
    nodes = np.ldexp((_OCTAVE_POINTS[:, None] + 3) / 4, octaves)
    flat, added = nodes.ravel(), np.zeros(nodes.size)
    _add_oscillation(added, flat, alpha, beta)
    values = (in_complex_plane(-flat.astype(complex), alpha, beta).real - added).reshape(
        nodes.shape
    )
    series = (_OCTAVE_TO_CHEBYSHEV @ values)[:, labels.reshape(x.shape)]
    return chebyshev.chebval(4 * fractions - 3, series, tensor=False)


def _integral(x: Array, alpha: float, beta: float, n: int) -> Array:
    """(1/2πi) ∫ e^s s^(α−β) / (s^α + x) ds, less (−x)^n e^(−x) if n ≥ 0 and α > 1/2."""
    contour = parabola(beta - alpha if n < 0 else -n, beta)
    log_s, weights = contour.rule(np.arange(contour.count, dtype=float) + 0.5)
    if n < 0:
        upper_half = (1 / (np.exp(alpha * log_s) + x.reshape(-1, 1))) @ weights
    else:
        upper_half = integrate_difference(log_s, weights, x.ravel(), alpha, beta)
    return 2 * upper_half.real.reshape(x.shape)
