"""Balls that provably hold E_{α,β}(−x), and u and u′ of the problems on the unit interval.

Each is a Hankel integral (1/2πi) ∫ e^s F(s) ds. For α < 1 the transforms are analytic off the
negative axis, so the path may run from VERTEX up to HEIGHT, and then left for ever. Arb bounds the
quadrature and the rounding; the piece beyond Re s = −LENGTH is at most e^(−LENGTH) sup |F| / π.
Nothing here is shared with the code that computed the stored values.
"""

from collections.abc import Callable
from itertools import pairwise

from flint import acb, arb

from fracverify.base.errors import InputError
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Steps
from fracverify.problems.spatial import Indicator, PointMass

BITS = 192
_VERTEX, _HEIGHT, _LENGTH = 6, 24, 125


def _hankel(transform: Callable[[acb], acb], far_bound: arb) -> arb:
    """`transform` is F as a function of ln s, and `far_bound` bounds it for |s| ≥ LENGTH."""

    def integrand(s: acb, analytic: bool) -> acb:
        return s.exp() * transform(s.log(analytic=analytic))

    corners = [acb(_VERTEX), acb(_VERTEX, _HEIGHT), acb(-_LENGTH, _HEIGHT)]
    tail = arb(-_LENGTH).exp() * far_bound
    upper_half = sum(
        acb.integral(integrand, start, end, abs_tol=tail.mid()) for start, end in pairwise(corners)
    )
    return (acb(upper_half).imag + arb(0, tail.upper())) / arb.pi()


def mittag_leffler_ball(alpha: float, beta: float, z: float) -> arb:
    """F = s^(α−β) / (s^α − z). As 0 ≤ arg s^α ≤ απ, the divisor is at least |z| sin απ."""
    if not (0 < alpha < 1 and beta >= alpha and z < 0):
        raise InputError("enclosures need 0 < alpha < 1, beta >= alpha and z < 0")
    a, b, x = arb(alpha), arb(beta), arb(-z)
    return _hankel(
        lambda log_s: ((a - b) * log_s).exp() / ((a * log_s).exp() + x), 1 / (x * a.sin_pi())
    )


def solution_ball(problem: Problem, point: float, t: float, derivative: bool) -> arb:
    """u or u′ for −Δ on (0, 1) and a source of steps times an indicator or a point mass.

    A unit step `lag` ago gives F = w/s, where k² w − w″ = f and k² = (s/lag)^α. Green's function
    and its slope are at most coth(Re k) if |k| ≥ 1, and there Re k ≥ cos(απ/2); f has mass ≤ 1.
    """
    if not (problem.alpha < 1 and t <= _LENGTH):
        raise InputError(f"enclosures need alpha < 1 and t <= {_LENGTH}")
    a, x, total = arb(problem.alpha), arb(point), arb(0)
    far_bound = (a / 2).cos_pi().coth() / _LENGTH
    for profile, spatial in problem.source:
        if not (isinstance(profile, Steps) and isinstance(spatial, Indicator | PointMass)):
            raise InputError("enclosures need steps times indicators or point masses")
        for time, before, after in zip(
            profile.times, (0, *profile.values), profile.values, strict=False
        ):
            lag = arb(t) - profile.origin - time
            if not lag > 0:
                continue

            def transform(
                log_s: acb, lag: arb = lag, spatial: Indicator | PointMass = spatial
            ) -> acb:
                k = (a / 2 * (log_s - lag.log())).exp()
                return _resolvent(k, spatial, x, derivative) * (-log_s).exp()

            total += (arb(after) - before) * _hankel(transform, far_bound)
    return total


def _resolvent(k: acb, spatial: Indicator | PointMass, x: arb, derivative: bool) -> acb:
    """w(x) or w′(x), from G = sinh(k x_<) sinh(k (1 − x_>)) / (k sinh k)."""
    if isinstance(spatial, PointMass):
        y = arb(float(spatial.simplices.item()))
        left, right = ((k * y).sinh(), acb(0)) if y < x else (acb(0), (k * (1 - y)).sinh())
    else:
        low, high = arb(spatial.box.lower[0]), arb(spatial.box.upper[0])
        cut = x.max(low).min(high)
        left = ((k * cut).cosh() - (k * low).cosh()) / k
        right = ((k * (1 - cut)).cosh() - (k * (1 - high)).cosh()) / k
    if derivative:
        return (right * (k * x).cosh() - left * (k * (1 - x)).cosh()) / k.sinh()
    return (right * (k * x).sinh() + left * (k * (1 - x)).sinh()) / (k * k.sinh())
