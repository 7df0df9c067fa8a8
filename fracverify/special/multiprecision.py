"""The Mittag-Leffler function to any number of digits.

It checks the double version, so it shares neither arithmetic nor contour with it. The Taylor or the
asymptotic series is summed where few terms suffice. Elsewhere the Laplace transform is inverted on
a hyperbola, with more nodes and digits until two rules agree.
"""

import math
import numbers
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import mpmath
from mpmath import mp

from fracverify.base.arguments import whole_number
from fracverify.base.errors import AccuracyError, InputError
from fracverify.special.parameters import check_parameters

Number: TypeAlias = Any  # mpf or mpc

_GUARD_BITS = 40
# The phase of e^s takes log2 |s| extra bits.
_LARGEST_PHASE_BITS = 20_000
_MOST_REFINEMENTS = 18


def mittag_leffler_mp(z: Any, alpha: Any, beta: Any = 1, digits: int = 30) -> Number:
    """E_{α,β}(z) with a relative error below 10^(−digits), for 0 < α ≤ 2, −100 ≤ β ≤ 1000.

    The arguments are single numbers and are taken as exact: pass "0.1" or Fraction(1, 10) for one
    tenth, since the float 0.1 differs from it in the 17th digit. The result is an mpf for real z
    and an mpc for complex z. It keeps its digits whatever mpmath's precision is.
    """
    order, shift = _exact(alpha, "alpha"), _exact(beta, "beta")
    check_parameters(order, shift)
    real = isinstance(z, numbers.Real) or not isinstance(z, numbers.Complex)
    parts = [_exact(part, "z") for part in ((z, 0) if real else (z.real, z.imag))]
    bits = math.ceil(whole_number(digits, "digits") * math.log2(10)) + 4
    # A change of z is magnified by up to 1/α.
    with mp.workprec(bits + _GUARD_BITS + int(1 / order).bit_length()):
        value = _evaluate((parts[0], parts[1]), order, shift, bits)
        return mp.re(value) if real else mp.mpc(value)


def _exact(value: Any, name: str) -> Fraction:
    try:
        if isinstance(value, numbers.Integral):
            return Fraction(int(value))
        if hasattr(value, "_mpf_"):
            number = mp.convert(value)
            if not mp.isfinite(number):
                raise ValueError(value)
            return Fraction(*map(int, mpmath.libmp.to_rational(number._mpf_)))
        return Fraction(value) if isinstance(value, str) else Fraction(*value.as_integer_ratio())
    except (AttributeError, ValueError, ArithmeticError):
        kind = "number" if name == "z" else "real number"
        raise InputError(f"{name} must be one finite {kind}, got {value!r:.80}") from None


def _rounded(real: Fraction, imaginary: Fraction | int = 0) -> Number:
    value = mp.mpf(real.numerator) / real.denominator
    return mp.mpc(value, _rounded(Fraction(imaginary))) if imaginary else value


def _evaluate(z: tuple[Fraction, Fraction], alpha: Fraction, beta: Fraction, bits: int) -> Number:
    if not any(z):
        return _reciprocal_gamma(alpha, beta, 0, mp.prec)
    if alpha == 1 and beta.denominator == 1 and beta <= 1:
        with mp.extraprec(max(0, mp.mag(_rounded(*z)))):
            return _rounded(*z) ** int(1 - beta) * mp.exp(_rounded(*z))
    value = _sum_expansion(z, alpha, beta, bits)
    if value is not None:
        return value
    # Each node gains 3.3 bits. Multiples of 8 let calls share their rules.
    count = 8 * math.ceil((bits + 16) / 3.3 / 8)
    # These nodes move the vertex out to the saddle point s = β, so they need no extra digits.
    outward = 8 * max(0, math.floor(3 * beta / 8))
    previous: Number = None
    for _ in range(_MOST_REFINEMENTS):
        with mp.workprec(mp.prec - bits + 4 * count):
            value = _invert_transform(z, alpha, beta, count + outward)
        if previous is not None and abs(value - previous) < mp.ldexp(abs(value), -bits):
            return value
        previous = value
        count += 8 * math.ceil(count / 32)
    raise AccuracyError("the Mittag-Leffler function is too close to zero here to find its digits")


@lru_cache(maxsize=20_000)
def _reciprocal_gamma(alpha: Fraction, beta: Fraction, k: int, precision: int) -> Number:
    """1 / Γ(β + kα), from the exact distance to the nearest pole."""
    argument = beta + k * alpha
    pole = round(argument)
    with mp.workprec(precision + 16):
        if argument > 0:
            return mp.rgamma(_rounded(argument))
        sine = (-1) ** (pole % 2) * mp.sinpi(_rounded(argument - pole))
        return sine * mp.gamma(_rounded(1 - argument)) / mp.pi


def _sum_expansion(
    z: tuple[Fraction, Fraction], alpha: Fraction, beta: Fraction, bits: int
) -> Number | None:
    """The Taylor or the asymptotic series, or None if it is too long or cancels too much."""
    point, a, b = _rounded(*z), float(alpha), float(beta)
    log_size = float(mp.log(abs(point)))
    radius = math.exp(min(_rounded(1 / alpha) * log_size, 600))  # |z|^(1/α)

    def bound(k: int) -> float:
        """log2 of a smooth bound on term k."""
        y = b + k * a
        return (k * log_size + (-math.lgamma(y) if y > 0.5 else math.lgamma(1 - y))) / math.log(2)

    # The terms fall for good once β + kα passes the radius, and until it passes minus the radius.
    asymptotic = radius > abs(b) + bits / 2
    if asymptotic:
        indices = range(-1, -int(min(bits, (radius + b) / max(a, 1e-9))) - 1, -1)
    else:
        indices = range(bits)
    if bound(indices[-1]) > bound(indices[0]) - bits:
        return None

    residues = [residue for _, residue in _poles(z, alpha, beta)] if asymptotic else []
    total = mp.fsum(residues)
    largest = max(map(mp.mag, residues), default=-math.inf)
    power, factor = (-1 / point, 1 / point) if asymptotic else (mp.one, point)
    for k in indices:
        falling = asymptotic or log_size < -1 or b + k * a > radius + 1
        if falling and total and bound(k) < mp.mag(total) - mp.prec + _GUARD_BITS // 2:
            return total if largest - mp.mag(total) < _GUARD_BITS - 16 else None
        term = power * _reciprocal_gamma(alpha, beta, k, mp.prec)
        total += term
        largest = max(largest, mp.mag(term))
        power *= factor
    return None


def _poles(
    z: tuple[Fraction, Fraction], alpha: Fraction, beta: Fraction
) -> list[tuple[Number, Number]]:
    """The roots of s^α = z off the negative axis, each with its residue e^s s^(1−β) / α."""
    if z[0] < 0 and not z[1] and alpha <= 1:
        return []
    phase_bits = max(0, int(mp.mag(_rounded(*z)) / alpha))
    poles = []
    with mp.extraprec(min(phase_bits, _LARGEST_PHASE_BITS)):
        point, order = _rounded(*z), _rounded(alpha)
        for turn in (-2, 0, 2):
            angle = (mp.arg(point) / mp.pi + turn) / order
            if abs(angle) >= 1:
                continue
            log_s = mp.mpc(mp.log(abs(point)) / order, mp.pi * angle)
            if log_s.real > _LARGEST_PHASE_BITS * math.log(2):
                if abs(angle) > 0.5:
                    continue
                raise InputError(f"|z|^(1/alpha) must be below 2^{_LARGEST_PHASE_BITS} here")
            s = mp.exp(log_s.real) * mp.expjpi(angle)
            poles.append((s, mp.exp(s + _rounded(1 - beta) * log_s) / order))
    return poles


def _hyperbola(count: int) -> tuple[Number, Number, Number]:
    """Scale, angle and step of s = scale · (1 − sin(angle − iu)), for `count` nodes with u > 0."""
    return mp.mpf(4.4921) * count, mp.mpf(1.1721), mp.mpf(1.0818) / count


@lru_cache(maxsize=64)
def _nodes(count: int, precision: int) -> list[tuple[Number, Number]]:
    """log s and e^s ds / 2πi at the midpoints."""
    with mp.workprec(precision):
        scale, angle, step = _hyperbola(count)
        nodes = []
        for k in range(count):
            cosine, sine = mp.cos_sin(mp.mpc(angle, -step * (k + 0.5)))
            s = scale * (1 - sine)
            nodes.append((mp.log(s), mp.exp(s) * cosine * scale * step / (2 * mp.pi)))
        return nodes


@lru_cache(maxsize=256)
def _rule(
    alpha: Fraction, beta: Fraction, count: int, precision: int
) -> list[tuple[Number, Number]]:
    """s^α and the weight of 1 / (s^α − z) at each node."""
    with mp.workprec(precision):
        order, power = _rounded(alpha), _rounded(alpha - beta)
        return [
            (mp.exp(order * log_s), weight * mp.exp(power * log_s))
            for log_s, weight in _nodes(count, precision)
        ]


def _invert_transform(
    z: tuple[Fraction, Fraction], alpha: Fraction, beta: Fraction, count: int
) -> Number:
    """(1/2πi) ∫ e^s s^(α−β) / (s^α − z) ds, with the part of each residue that the rule misses."""
    rule, point = _rule(alpha, beta, count, mp.prec), _rounded(*z)
    upper = mp.fsum(weight / (root - point) for root, weight in rule)
    mirrored = mp.conj(point)
    lower = mp.fsum(weight / (root - mirrored) for root, weight in rule) if z[1] else upper
    total = upper + mp.conj(lower)
    scale, angle, step = _hyperbola(count)
    for s, residue in _poles(z, alpha, beta):
        place = mp.asin(1 - s / scale)
        # A pole this near the cut is hidden by the branch point; its residue would be spurious.
        if mp.pi / 2 - place.real < step * max(1, float(beta)) / mp.pi < mp.pi / 2 - angle:
            continue
        total += residue / (1 + mp.exp(2 * mp.pi * (place - angle) / step))
    return total if z[1] else total.real
