"""Duhamel's integral for one eigenmode: in closed form for powers, by quadrature otherwise."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev, legendre

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.special.laplace import PiecewiseLegendre
from fracverify.special.mittag_leffler import mittag_leffler

_NODES, _WEIGHTS = legendre.leggauss(16)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, 15))
_TOP_COEFFICIENTS = _TO_LEGENDRE[-2:]
_TOLERANCE = 1e-13
_MAX_PANELS = 4000
_GRADING = 3.0 ** -np.arange(34.0, -1, -1)  # from round-off up to 1
_CHEBYSHEV = chebyshev.chebpts1(20)


def power_response(alpha: float, exponent: float, eigenvalues: Array, lags: Array) -> Array:
    """The response τ^(α+p) E_{α,α+p+1}(−λ τ^α) to τ^p / Γ(p + 1); 0 where the lag τ is not > 0."""
    result = np.zeros((len(lags), len(eigenvalues)))
    active = lags > 0
    if active.any():
        lag = lags[active, None]
        values = mittag_leffler(-(lag**alpha) * eigenvalues, alpha, alpha + (exponent + 1))
        result[active] = lag ** (alpha + exponent) * values
    return result


def duhamel_integral(
    profile: Callable[[Array], Array],
    breakpoints: Sequence[float],
    alpha: float,
    eigenvalues: Array,
    t: float,
) -> Array:
    """The response at time t to a piecewise smooth profile, to about 1e-12 of max |g| / λ."""
    if t == 0:
        return np.zeros(len(eigenvalues))
    # Taking out g(t−) removes the kernel's singularity, which for small α no grading can reach.
    latest = float(profile(np.nextafter(t, 0)))
    edges = [0.0, *(point for point in breakpoints if 0 < point < t), t]
    all_lags, all_weights = [], []
    for start, end in itertools.pairwise(edges):
        half = (end - start) / 2
        after, weights, values = _resolve(profile, start, half)
        all_lags.append(t - start - after)
        all_weights.append(weights * (values - latest))
        before, weights, values = _resolve(profile, end, -half)
        all_lags.append(t - end + before)
        all_weights.append(weights * (values - latest))
    lags = np.concatenate(all_lags)
    weights = np.concatenate(all_weights) * lags ** (alpha - 1)

    def response(rates: Array) -> Array:
        kernel = mittag_leffler(-np.outer(rates, lags**alpha), alpha, alpha)
        return kernel @ weights + latest * power_response(alpha, 0.0, rates, np.array([t]))[0]

    return through_interpolation(response, eigenvalues, 1 + t**-alpha)


def _resolve(
    profile: Callable[[Array], Array], anchor: float, reach: float
) -> tuple[Array, Array, Array]:
    """Distances from `anchor`, weights and values of a rule for g from there to anchor + reach."""
    # The kernel needs panels graded toward the end of a piece; at its start only g can need them.
    edges = abs(reach) * np.append(0.0, _GRADING if reach < 0 else [1 / 3, 1.0])
    starts, widths = edges[:-1], np.diff(edges)
    finished, size, count = [], 0.0, 0
    while starts.size:
        count += starts.size
        if count > _MAX_PANELS:
            raise _unresolved(anchor, anchor + reach)
        distances = starts[:, None] + widths[:, None] * (_NODES + 1) / 2
        # Stay strictly on this side of the anchor, where g may jump.
        nearest = abs(np.nextafter(anchor, anchor + reach) - anchor)
        values = profile(anchor + np.sign(reach) * np.maximum(distances, nearest))
        weights = widths[:, None] * _WEIGHTS / 2
        size = max(size, float((weights * np.abs(values)).sum()))
        rough = widths * np.abs(values @ _TOP_COEFFICIENTS.T).sum(axis=1) > _TOLERANCE * size
        finished.append((distances[~rough], weights[~rough], values[~rough]))
        starts = np.concatenate([starts[rough], starts[rough] + widths[rough] / 2])
        widths = np.tile(widths[rough] / 2, 2)
    distances, weights, values = (np.concatenate(p).ravel() for p in zip(*finished, strict=True))
    return distances, weights, values


def _unresolved(start: float, end: float) -> AccuracyError:
    return AccuracyError(
        f"the time profile cannot be resolved between t = {start:g} and {end:g}; it oscillates "
        "too fast or is too singular there"
    )


def history(
    profile: Callable[[Array], Array], breakpoints: Sequence[float], t: float
) -> PiecewiseLegendre:
    """g(t − τ) for 0 < τ < t as polynomials, good pointwise near τ = 0 and in the mean beyond."""
    edges = np.array([0.0, *(point for point in breakpoints if 0 < point < t), t])
    starts, ends = edges[:-1], edges[1:]
    finished, size, count = [], 0.0, 0
    # The ends are probed too: a jump may lie beyond the outermost node.
    local = np.append(_NODES, [1 - 1e-9, 1e-9 - 1])
    at_ends = legendre.legvander(local[-2:], 15)
    while starts.size:
        if (count := count + starts.size) > _MAX_PANELS:
            raise _unresolved(0, t)
        widths = ends - starts
        times = starts[:, None] + widths[:, None] * (1 - local) / 2
        inside = np.nextafter(starts, t)[:, None], np.nextafter(ends, 0)[:, None]
        values = profile(np.clip(times, *inside))
        series = values[:, :-2] @ _TO_LEGENDRE.T
        size = max(size, float(widths @ np.abs(values[:, :-2]) @ _WEIGHTS) / (2 * t))
        misfit = np.abs(series[:, -2:]).sum(axis=1)
        misfit += np.abs(series @ at_ends.T - values[:, -2:]).sum(axis=1) * (starts > 0) / 100
        scale = np.maximum(size * (t - starts) / widths, np.abs(values[:, :-2]).max(axis=1))
        rough = (misfit > _TOLERANCE * scale) & (widths > 8 * np.spacing(ends))
        finished.append((t - ends[~rough], widths[~rough], series[~rough]))
        middles = (starts + widths / np.where(starts > 0, 2, 3))[rough]
        starts, ends = np.append(starts[rough], middles), np.append(middles, ends[rough])
    return PiecewiseLegendre(*(np.concatenate(part) for part in zip(*finished, strict=True)))


def through_interpolation(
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
