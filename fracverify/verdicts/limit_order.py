"""Where the pairwise orders of a refinement study are heading as h tends to 0."""

from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array

# How many further changes, each as large as the last, a drift is allowed for.
_LIKELY_STEPS = 2.0
_POSSIBLE_STEPS = 10.0
_MOST_LEVELS_FITTED = 7


@dataclass(frozen=True)
class LimitOrder:
    """The observed order and two ranges for its limit.

    A pass needs all of `likely` to be acceptable, and a fail needs none of `possible` to be.
    """

    observed: float
    likely: tuple[float, float]
    possible: tuple[float, float]
    scattered: bool = False


def limit_order(log_h: Array, log_error: Array, tolerance: float) -> LimitOrder:
    """From three or more levels, coarsest first. Changes well below `tolerance` count as none."""
    orders = np.diff(log_error) / np.diff(log_h)
    changes = np.diff(orders)[-3:]
    last, earlier = abs(changes[-1]), np.abs(changes[:-1])
    negligible = tolerance / 10
    one_way = changes.min() > -negligible or changes.max() < negligible
    # After a jump, a change ten times smaller is no sign of scatter.
    previous = earlier[-1] if earlier.size else 0.0
    settled = last < np.clip(previous / 10, negligible, tolerance / 2)
    breaks_away = earlier.size == 2 and last > max(5 * earlier.max(), tolerance)
    dying_out = earlier.size == 2 and changes[-1] * changes[-2] > 0 and last < previous / 3
    if one_way or settled or breaks_away or dying_out:
        return _follow_trend(log_h, log_error, orders, tolerance)
    return _fit_scatter(log_h, log_error, orders, tolerance)


def _follow_trend(log_h: Array, log_error: Array, orders: Array, tolerance: float) -> LimitOrder:
    """Aitken's extrapolation: for errors C h^p (1 + a h^s) the changes shrink geometrically."""
    last, change = orders[-1], orders[-1] - orders[-2]
    if orders.size == 2:
        # One change does not show how fast the changes shrink; a term in h would halve them.
        steps, most_steps = 1.0, 3.0
    else:
        before, now = np.abs(np.diff(orders) / (log_h[2:] - log_h[:-2]))[-2:]
        steps = now / (before - now) if now < before else np.inf
        most_steps = min(2 * steps + 1, _POSSIBLE_STEPS)
    likely = [last, last + change * min(steps, _LIKELY_STEPS)]
    # One stray error on the finest level must not decide a fail by itself.
    over_two_steps = (log_error[-1] - log_error[-3]) / (log_h[-1] - log_h[-3])
    possible = [*likely, last + change * most_steps, over_two_steps]
    if orders.size == 2 and abs(change) < 4 * tolerance:
        # The change may as well be noise, and then the first order is as good as the second.
        possible.append(orders[0])
    return LimitOrder(float(last), (min(likely), max(likely)), (min(possible), max(possible)))


def _fit_scatter(log_h: Array, log_error: Array, orders: Array, tolerance: float) -> LimitOrder:
    """The least-squares slope over as many of the finest levels as determine it best."""
    counts = range(4, min(log_h.size, _MOST_LEVELS_FITTED) + 1)
    margin, slope = min(_fit(log_h[-count:], log_error[-count:]) for count in counts)
    low, high = slope - margin, slope + margin
    # A fit would average away an order that starts to decay on the finest level.
    if orders[-1] < orders[-3:-1].min() - tolerance / 2:
        low = min(low, orders[-1])
    # Nor may coarse levels excuse finest ones that are far off.
    reach = max(abs(orders[-1] - orders[-2]), 3 * tolerance)
    lowest = max(slope - 2.5 * margin, orders[-2:].min() - reach)
    highest = min(slope + 2.5 * margin, orders[-2:].max() + reach)
    # After a turn on the coarse levels, the last three orders may be on their way to the limit.
    drifting = np.diff(orders[-3:]).prod() > 0
    finest = [orders[-2:].mean(), *([orders[-1]] if drifting else [])]
    return LimitOrder(
        slope, (low, high), (min(lowest, low, *finest), max(highest, *finest)), scattered=True
    )


def _fit(x: Array, y: Array) -> tuple[float, float]:
    """The margin of error and the slope of a straight line through four or more points."""
    x, y = x - x.mean(), y - y.mean()
    slope = x @ y / (x @ x)
    freedom = x.size - 2
    standard_error = np.linalg.norm(y - slope * x) / np.sqrt(freedom * (x @ x))
    return float((1 + 1 / freedom) * standard_error), float(slope)
