"""Judging errors that were printed with few digits."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fracverify.base.arrays import Array
from fracverify.verdicts.refinement import FEWEST_LEVELS
from fracverify.verdicts.verdict import Verdict

# Two significant digits are never further off than this.
_MOST_RELATIVE_ROUNDING = 0.0501


def judge_rounded(
    judge: Callable[[Array, Array], Verdict], h: Array, errors: Array, rounding: Array
) -> Verdict:
    """The verdict of `judge`, unless it may be due to each error being off by its `rounding`.

    A pass rests on errors with two digits or more. A fail must hold for the kindest errors that
    round to the printed ones.
    """
    printed = judge(h, errors)
    if not np.isfinite(errors).all():
        return printed
    h, errors, rounding = (values[np.argsort(-h)] for values in (h, errors, rounding))
    blurred = rounding > _MOST_RELATIVE_ROUNDING * errors
    if printed.status != "fail" and not blurred.any():
        return printed
    # Errors such as 0.16, 0.04, 0.01 follow a whole power so exactly that nothing was rounded.
    whole = np.rint(printed.observed_order)
    if whole >= 1 and all(abs(level.order - whole) < 1e-9 for level in printed.levels[1:]):
        return printed
    kindest = judge(h, _kindest(h, errors, rounding, printed.expected_order))
    if kindest.status == "fail":
        return printed if printed.status == "fail" else kindest
    clear = int(np.flatnonzero(~blurred).max(initial=-1)) + 1
    verdict = judge(h[:clear], errors[:clear]) if FEWEST_LEVELS <= clear < h.size else printed
    # Rounding to three digits or more excuses a fail only if it could hide a pass.
    three_digits = (rounding <= 0.1 * _MOST_RELATIVE_ROUNDING * errors).all()
    if three_digits and kindest.status != "pass":
        return printed
    levels = [
        replace(level, remark="too few digits") if k >= clear else level
        for k, level in enumerate(printed.levels)
    ]
    if clear < FEWEST_LEVELS or verdict.status == "fail":
        reason = "the errors have too few digits to show their order; print them with %.4e"
        verdict = replace(verdict, status="inconclusive", reason=reason, observed_order=np.nan)
    return replace(verdict, levels=tuple(levels))


def _kindest(h: Array, errors: Array, rounding: Array, order: float) -> Array:
    """Errors within their rounding that fall as nearly as they can at `order`, coarsest first."""
    with np.errstate(all="ignore"):
        power = np.maximum((h / h[0]) ** order, 1e-300)
        low, high = np.maximum(errors - rounding, 0), errors + rounding
        # The constant that suits the finest levels, as far up as one constant will do.
        least, most = 0.0, np.inf
        for k in reversed(range(h.size)):
            bounds = low[k] / power[k], high[k] / power[k]
            least, most = np.clip(bounds[0], least, most), np.clip(bounds[1], least, most)
        return np.clip((least + most) / 2 * power, low, high)
