"""The solution of D y + λ y = g for any time operator of constant orders.

It is a contour integral in the operator's symbol K(z). For one order up to 1, and steps, powers or
an initial value, that integral is a Mittag-Leffler function, whose tables are quicker.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from fracverify.base.arrays import Array
from fracverify.problems.duhamel.inversions import Cause, by_contour, inversions
from fracverify.problems.profiles import Power, Steps
from fracverify.problems.time_operator import TimeOperator
from fracverify.special.laplace_poles import poles
from fracverify.special.mittag_leffler import mittag_leffler

_TAYLOR_TERMS = 4
_CHEBYSHEV = chebyshev.chebpts1(20)


def relaxation(alpha: float, eigenvalues: Array, times: Array) -> Array:
    """E_α(−λ t^α): what is left of a mode of the initial data."""
    return np.asarray(mittag_leffler(-np.outer(times**alpha, eigenvalues), alpha))


def power_response(alpha: float, exponent: float, eigenvalues: Array, lags: Array) -> Array:
    """The response τ^(α+p) E_{α,α+p+1}(−λ τ^α) to τ^p / Γ(p + 1); 0 where the lag τ is not > 0."""
    result = np.zeros((len(lags), len(eigenvalues)))
    active = lags > 0
    if active.any():
        lag = lags[active, None]
        values = mittag_leffler(-(lag**alpha) * eigenvalues, alpha, alpha + (exponent + 1))
        result[active] = lag ** (alpha + exponent) * values
    return result


def responses(operator: TimeOperator, cause: Cause, eigenvalues: Any, times: Array) -> Any:
    """y as (times, eigenvalues), for y(0) = 1, y′(0) = 1 or a profile g, the others being 0.

    The result is complex if the eigenvalues are.
    """
    if np.iscomplexobj(eigenvalues):
        return by_contour(operator, cause, eigenvalues, times)
    if eigenvalues.min(initial=0.0) < -1e-9:
        return by_contour(operator, cause, eigenvalues + 0j, times).real
    if operator.is_plain and cause == "initial":
        return relaxation(operator.largest, eigenvalues, times)
    if operator.is_plain and isinstance(cause, Steps | Power):
        lags, sizes = cause.switches(times)
        return sum(
            size * power_response(operator.largest, cause.exponent, eigenvalues, lag)
            for size, lag in zip(sizes, lags.T, strict=True)
        )
    eigenvalues = np.maximum(eigenvalues, 0.0)
    if operator.largest > 1 or eigenvalues.size < 1000 or not times.any():
        return by_contour(operator, cause, eigenvalues, times)
    shift = float(operator.symbol(1 / times.max()).real)
    return _through_interpolation(
        partial(by_contour, operator, cause, times=times), eigenvalues, shift
    )


def _through_interpolation(
    response: Callable[[Array], Array], eigenvalues: Array, shift: float
) -> Array:
    """`response` at many eigenvalues from few: (λ + shift) y is smooth in log(λ + shift)."""
    logs = np.log(eigenvalues + shift)
    panels = max(1, int(np.ptp(logs)) + 1)
    if len(eigenvalues) <= panels * len(_CHEBYSHEV):
        return response(eigenvalues)
    shifted = np.exp(logs.min() + np.arange(panels) + (_CHEBYSHEV[:, None] + 1) / 2).ravel()
    samples = shifted * response(np.maximum(shifted - shift, eigenvalues.min()))
    by_node = samples.T.reshape(len(_CHEBYSHEV), -1)
    coefficients = chebyshev.chebfit(_CHEBYSHEV, by_node, len(_CHEBYSHEV) - 1)
    coefficients = coefficients.reshape(len(_CHEBYSHEV), panels, *samples.shape[:-1])
    offsets = logs - logs.min()
    panel_of = offsets.astype(int)
    result = np.empty((*samples.shape[:-1], len(logs)))
    for panel in range(panels):
        here = panel_of == panel
        local = 2 * (offsets[here] - panel) - 1
        result[..., here] = chebyshev.chebval(local, coefficients[:, panel])
    return result / (eigenvalues + shift)


def oscillations(operator: TimeOperator, cause: Cause, eigenvalues: Array, times: Array) -> Array:
    """The part of `responses` that comes from the poles. The rest is smooth in λ."""
    result = np.zeros((len(times), len(eigenvalues)))
    owners, roots = poles(operator.orders, eigenvalues, 1e-8)
    for part in inversions(operator, cause, times, _TAYLOR_TERMS):
        points = roots - part.operator.tempering
        residues = part.numerator(points) / part.operator.slope(points)
        result[np.ix_(part.rows, owners)] += 2 * residues.real
    return result


def round_off(
    operator: TimeOperator, cause: Cause, eigenvalues: Array, times: Array, values: Any
) -> Array:
    """A bound on the error of the responses `values`.

    An integral is only as good as its integrand is large, however far y has decayed. And an
    oscillation that lasts has an error in its phase.
    """
    t = np.maximum(times, 1e-100)[:, None]
    symbol = replace(operator, tempering=0.0).symbol(1 / t).real
    if isinstance(cause, str):
        size = symbol * np.exp(-operator.tempering * t) * (1 if cause == "initial" else t)
    else:
        moments = np.clip(np.append(t * np.linspace(0.1, 1, 9), 0 * t + cause.breakpoints, 1), 0, t)
        sizes = np.abs(cause(np.maximum(moments * (1 + 1e-3), 0.1 * t).clip(max=t)))
        size = sizes.max(axis=1, keepdims=True)
    order, weight = operator.orders[0]
    phase = t * (eigenvalues / weight) ** (1 / order) if order > 1 else 0 * eigenvalues
    lasting = phase * np.exp(np.cos(np.pi / max(order, 1)) * phase)
    scale = size / (symbol + eigenvalues) + np.abs(values)
    if isinstance(cause, str) and order > 1:
        scale += size / symbol * (lasting > 1e-3)
    return np.where(times[:, None] > 0, 1e-13 * scale * (1 + lasting / 20), 0.0)
