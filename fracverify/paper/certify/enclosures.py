"""Balls that provably hold a Hankel integral (1/2πi) ∫ e^s F(s) ds, and E_{α,β}(−x) by one.

Arb bounds the quadrature and the rounding on a finite path; the caller bounds the rest of it.
Nothing in this folder is shared with the code that computed the stored values.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

from flint import acb, arb

from fracverify.base.errors import InputError

BITS = 224
_VERTEX, _HEIGHT, _LENGTH = 6, 24, 125


def hankel(transform: Callable[[acb, bool], acb], corners: Sequence[acb], tail: arb) -> arb:
    """F is real on the positive axis; `tail` bounds ∫ |e^s F| beyond the corners of the upper half.

    Given True, `transform` must return a ball that is not finite wherever F may not be analytic.
    """

    def integrand(s: acb, analytic: bool) -> acb:
        return s.exp() * transform(s, analytic)

    upper_half = sum(
        acb.integral(integrand, start, end, rel_tol=0, abs_tol=tail.mid(), eval_limit=10**6)
        for start, end in pairwise(corners)
    )
    return (acb(upper_half).imag + arb(0, tail.upper())) / arb.pi()


def mittag_leffler_ball(alpha: float, beta: float, z: float) -> arb:
    """F = s^(α−β) / (s^α − z) is analytic off the negative axis, so the path may run beside that.

    As 0 ≤ arg s^α ≤ απ, the divisor is at least |z| sin απ.
    """
    if not (0 < alpha < 1 and beta >= alpha and z < 0):
        raise InputError("enclosures need 0 < alpha < 1, beta >= alpha and z < 0")
    a, b, x = arb(alpha), arb(beta), arb(-z)

    def transform(s: acb, analytic: bool) -> acb:
        log_s = s.log(analytic=analytic)
        return ((a - b) * log_s).exp() / ((a * log_s).exp() + x)

    corners = [acb(_VERTEX), acb(_VERTEX, _HEIGHT), acb(-_LENGTH, _HEIGHT)]
    return hankel(transform, corners, arb(-_LENGTH).exp() / (x * a.sin_pi()))
