"""Errors a h^p + b h^q, where the second term is too close behind the first to be ignored."""

from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array

_MOST_LEVELS_FITTED = 7


@dataclass(frozen=True)
class TwoTerms:
    """What is left of the errors without the term in h^q, and how well two terms explain them.

    `log_leading` is ln |a h^p| as each pair of neighbouring levels gives it, at `log_h`; if the
    true leading order is not p, it falls at that other order. `misfit` is how far the observed
    pairwise orders drift, from the first to the last, against those of the best fit.
    """

    log_h: Array
    log_leading: Array
    misfit: float

    @property
    def orders(self) -> Array:
        return np.diff(self.log_leading) / np.diff(self.log_h)


def two_terms(log_h: Array, log_error: Array, order: float, next_order: float) -> TwoTerms | None:
    """From three or more levels, coarsest first. None if the errors are nothing like two terms."""
    log_h, log_error = log_h[-_MOST_LEVELS_FITTED:], log_error[-_MOST_LEVELS_FITTED:]
    with np.errstate(all="ignore"):
        logs = log_error - order * log_h
        scaled = np.exp(logs - logs.max())  # a + b x, up to a factor and a sign
        x = np.exp((next_order - order) * (log_h - log_h[0]))
        if scaled.min() < 1e-12:
            return None
        # The terms may cancel between two levels, which a norm hides; two must follow, to show it.
        signed = [np.where(np.arange(x.size) < k, -scaled, scaled) for k in range(x.size - 1)]
        misfits = [_misfit(log_h, x, values) for values in signed[: 1 if x.size < 4 else None]]
        values, (_, drift) = signed[misfits.index(min(misfits))], min(misfits)
        a = values[1:] - x[1:] * np.diff(values) / np.diff(x)
        middle = (log_h[1:] + log_h[:-1]) / 2
        return TwoTerms(middle, np.log(np.abs(a) + 1e-16) + order * middle, drift)


def _misfit(log_h: Array, x: Array, values: Array) -> tuple[float, float]:
    """The spread of the residuals of the best fit of a + b x, and the drift of their order."""
    terms = np.column_stack([1 / values, x / values])
    fitted = terms @ np.linalg.lstsq(terms, np.ones(x.size), rcond=None)[0]
    if not fitted.min() > 0:
        return np.inf, np.inf
    residuals = np.log(fitted)
    # Noise adds little to the bend of a parabola through the residuals; a wrong order adds much.
    bend = np.polyfit(log_h - log_h.mean(), residuals, 2)[0]
    span = log_h[:2].mean() - log_h[-2:].mean()
    return float(np.ptp(residuals)), float(abs(2 * bend * span))
