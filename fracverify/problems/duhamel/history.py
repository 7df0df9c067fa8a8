"""The past of a time profile, as piecewise polynomials in the lag."""

from functools import partial

import numpy as np

from fracverify.base.errors import AccuracyError
from fracverify.problems.profiles import Profile
from fracverify.special.legendre import PiecewiseLegendre, legendre_rule, misfits, panel_points

_DEGREE = 15
_TOLERANCE = 2e-14
_MIN_PANELS = 8  # up to t: a pulse that falls between all of their nodes goes unseen
_MAX_PANELS = 8000  # for each stretch between breakpoints


def history(profile: Profile, t: float) -> PiecewiseLegendre:
    """g(t − τ) for 0 < τ < t as polynomials, good pointwise near τ = 0 and in the mean beyond."""
    edges = np.array([0.0, *(point for point in profile.breakpoints if 0 < point < t), t])
    counts = np.ceil(_MIN_PANELS * np.diff(edges) / t).astype(int)
    starts = np.concatenate(
        list(map(partial(np.linspace, endpoint=False), edges, edges[1:], counts))
    )
    ends = np.append(starts[1:], t)
    finished, size, count, before = [], 0.0, 0, np.full(len(starts), np.inf)
    while starts.size:
        if (count := count + starts.size) > _MAX_PANELS * (len(edges) - 1):
            raise AccuracyError(
                f"the time profile cannot be resolved between t = {starts.min():g} and "
                f"{ends.max():g}; it oscillates too fast or is too singular there"
            )
        widths = ends - starts
        inside = np.nextafter(starts, t)[:, None], np.nextafter(ends, 0)[:, None]
        probed = profile(np.clip(panel_points(ends, -widths, _DEGREE, probes=True), *inside))
        values, (highest, at_ends) = probed[:, :-2], misfits(probed, _DEGREE)
        size = max(size, float(widths @ np.abs(values) @ legendre_rule(_DEGREE)[1]) / t)
        at_ends[starts == 0, 1] = 0.0  # g may be singular at t = 0
        misfit = highest.sum(axis=1) + at_ends.sum(axis=1) / 500
        scale = np.maximum(size * (t - starts) / widths, np.abs(values).max(axis=1))
        # Halving does not lessen the rounding noise in g, so that need be small only in the mean.
        noise = (misfit > before / 8) & (misfit < size * np.minimum(_TOLERANCE * t / widths, 1e-10))
        # Nor does it help where g is so steep that rounding t shows. The median ignores a jump.
        slope = _DEGREE * np.median(np.abs(np.diff(values)), axis=1) / widths
        noise |= misfit < 4 * slope * np.spacing(ends)
        rough = (misfit > _TOLERANCE * scale) & (widths > 8 * np.spacing(ends)) & ~noise
        before = np.tile(misfit[rough], 2)
        finished.append((t - ends[~rough], widths[~rough], values[~rough]))
        middles = (starts + widths / np.where(starts > 0, 2, 3))[rough]
        starts, ends = np.append(starts[rough], middles), np.append(middles, ends[rough])
    return PiecewiseLegendre.through(*map(np.concatenate, zip(*finished, strict=True)))
