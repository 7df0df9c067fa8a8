"""The integral and the maximum over time of squared errors.

After t = 0 and each breakpoint of the source, errors change on every scale of the lag since then.
They are smooth in its logarithm, so that is the variable used here.
"""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import legendre

from fracverify.base.arrays import Array

# From times, and floors below which they do not matter, to (times, 2) squared errors.
Squares = Callable[[Array, Array], Array]

_NODES, _WEIGHTS = legendre.leggauss(7)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, 6))
_PANEL = 2.0  # in log(lag)
_MAX_PANELS = 400
_MAX_STEPS_TO_ZERO = 9
_SHORTEST_LAG = 1e-280


def _pieces(breakpoints: Sequence[float], final_time: float) -> list[tuple[float, float, float]]:
    """The start, the length and the shortest representable lag of each smooth piece."""
    edges = [*(point for point in breakpoints if point < final_time), final_time]
    return [
        (start, end - start, max(_SHORTEST_LAG, 4 * float(np.spacing(start))))
        for start, end in itertools.pairwise(edges)
    ]


def integral_over_time(
    squares: Squares, breakpoints: Sequence[float], final_time: float, rtol: float
) -> Array:
    """∫_0^T of both squared errors, each to about `rtol`; NaN for one that does not settle."""
    total = np.zeros(2)
    pieces = _pieces(breakpoints, final_time)
    tolerance = rtol / len(pieces)
    for start, length, shortest in reversed(pieces):
        top, previous = np.log(length), np.full(2, np.nan)
        while np.isfinite(total).any():
            panel = _panel(squares, start, top - _PANEL, top, total, tolerance)
            total, top = total + panel, top - _PANEL
            # Panels fall off geometrically, and at best as the lag itself.
            with np.errstate(divide="ignore", invalid="ignore"):
                ratio = np.where(panel == 0, 0.0, panel / previous)
                ratio = np.where(ratio < 0.9, ratio, np.nan)
                rest = panel * ratio / (1 - ratio)
                bound = np.maximum(rest, panel * np.exp(-_PANEL))
            done = (bound <= tolerance / 5 * total) & np.isfinite(previous) | ~np.isfinite(total)
            if done.all() or top - _PANEL < np.log(shortest):
                total = total + np.where(done, np.nan_to_num(rest), np.nan if start == 0 else 0.0)
                break
            previous = panel
    return total


def _panel(
    squares: Squares, start: float, low: float, high: float, known: Array, tolerance: float
) -> Array:
    """The integral over lags from e^low to e^high, halving where the integrand is not smooth."""
    total, waiting = np.zeros(2), [(low, high)]
    for _ in range(_MAX_PANELS):
        low, high = waiting.pop()
        lags = np.exp(low + (high - low) * (_NODES + 1) / 2)
        scales = (high - low) / 2 * lags[:, None]
        so_far = np.where(np.isfinite(known + total), known + total, np.inf)
        samples = squares(start + lags, so_far / (20 * scales)) * scales
        with np.errstate(invalid="ignore"):
            coefficients = np.abs(_TO_LEGENDRE @ samples)
            value, tail = _WEIGHTS @ samples, coefficients[-2:].sum(axis=0)
            # Gauss's rule errs by the coefficient of degree 14, which the decay so far predicts.
            decay = np.minimum(1, tail / (coefficients[1:3].sum(axis=0) + 1e-300))
        if (tail * decay > tolerance / 4 * (so_far + value)).any():
            waiting += [(low, (low + high) / 2), ((low + high) / 2, high)]
        else:
            total += value
        if not waiting:
            return total
    return np.full(2, np.nan)


def maximum_over_time(
    squares: Squares,
    breakpoints: Sequence[float],
    final_time: float,
    alpha: float,
    fastest_rate: float,
    rtol: float,
) -> Array:
    """The largest values in (0, T], by sampling and then closing in on the highest peaks.

    Modes move where λ lag^α is near 1, so samples are geometric in lag^α, down to where the mesh's
    `fastest_rate` λ has hardly acted. NaN for a norm that keeps growing as t tends to 0.
    """
    best = np.zeros(2)
    peaks = []
    for start, length, shortest in reversed(_pieces(breakpoints, final_time)):
        earliest = min(np.log(1e-2 / fastest_rate) / alpha, np.log(length) - 5)
        earliest = min(max(earliest, np.log(shortest)), np.log(length / 32))
        graded = np.arange(np.log(length), earliest, -0.7 / alpha)
        logs = np.unique([earliest, *graded, *np.log(np.linspace(0, length, 17)[1:])])
        times = np.minimum(start + np.exp(logs), final_time)
        samples = np.empty((len(logs), 2))
        for batch in np.array_split(np.arange(len(logs))[::-1], 1 + len(logs) // 14):
            samples[batch] = squares(times[batch], np.tile(_floor(best), (len(batch), 1)))
            best = np.maximum(best, samples[batch].max(axis=0))
        if start == 0:
            best = _limit_at_zero(squares, earliest, samples[0], best, alpha, rtol)
        padded = np.pad(samples, [(1, 1), (0, 0)])
        for index, norm in np.argwhere((samples >= padded[:-2]) & (samples > padded[2:])):
            around = logs[max(index - 1, 0)], logs[min(index + 1, len(logs) - 1)]
            peaks.append((samples[index, norm] / (best[norm] + 1e-300), start, around, norm))
    for height, start, (low, high), norm in sorted(peaks, reverse=True)[:8]:
        while height > 0.7 and np.isfinite(best[norm]):
            logs = np.linspace(low, high, 7)
            times = np.minimum(start + np.exp(logs), final_time)
            samples = squares(times, np.tile(_floor(best), (7, 1)))
            best = np.maximum(best, samples.max(axis=0))
            index = samples[:, norm].argmax()
            height = samples[index, norm] / best[norm]
            near = slice(max(index - 1, 0), index + 2)
            if not np.ptp(samples[near, norm]) > 2e-4 * best[norm] or high - low < 1e-6:
                break
            low, high = logs[near][[0, -1]]
    return best


def _limit_at_zero(
    squares: Squares, log_time: float, latest: Array, best: Array, alpha: float, rtol: float
) -> Array:
    """Initial data may make an error largest as t → 0, so follow it for as long as it grows."""
    growing = np.isfinite(latest)
    for _ in range(_MAX_STEPS_TO_ZERO):
        log_time -= 3 / alpha
        if not growing.any() or log_time < np.log(_SHORTEST_LAG):
            break
        floors = np.where(growing, _floor(best), np.inf)
        earlier = squares(np.exp([log_time]), floors[None])[0]
        best = np.where(growing, np.maximum(best, earlier), best)
        growing &= earlier > latest + rtol * best
        latest = earlier
    return np.where(growing, np.nan, best)


def _floor(best: Array) -> Array:
    return np.where(np.isfinite(best), best, np.inf)
