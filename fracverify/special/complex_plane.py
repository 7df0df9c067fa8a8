"""E_{α,β}(z) for any complex z and 0 < α ≤ 2: a contour integral plus the residues at its poles."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.polynomial.polynomial import polyval

from fracverify.base.arrays import Array, Indices
from fracverify.special.expansions import reciprocal_gamma, taylor_coefficients
from fracverify.special.parabola import Complex, Parabola, integrate_difference, parabola

_TAYLOR_RADIUS = 0.25
_TAYLOR_TERMS = 32
# There are at most three poles, so one of four grids keeps an eighth of a step away from all.
_OFFSETS = np.arange(4) / 4
_BLOCK = 1024


def in_complex_plane(z: Complex, alpha: float, beta: float) -> Complex:
    """E_{α,β}(z) for a flat array."""
    values = np.full_like(z, complex(math.nan, math.nan))
    size = np.abs(z)
    near = size <= _TAYLOR_RADIUS
    if near.any():
        values[near] = polyval(z[near], taylor_coefficients(alpha, beta, _TAYLOR_TERMS))
    far = size > 2 * max(1, abs(beta)) ** alpha
    exponential = ~near & (z.real < 2) & (abs(alpha - 1) < 0.05 and beta < alpha + 0.5)
    for chosen, method in (
        (~near & ~far & ~exponential, partial(_invert_transform, shifted=False)),
        (far & ~exponential, partial(_invert_transform, shifted=True)),
        (exponential, _invert_difference),
    ):
        indices = np.flatnonzero(chosen & np.isfinite(z))
        for start in range(0, indices.size, _BLOCK):
            block = indices[start : start + _BLOCK]
            values[block] = method(z[block], alpha, beta)
    infinite = np.isinf(z) & ~np.isnan(z)
    if infinite.any():
        values[infinite] = _limit(z[infinite], alpha, beta)
    return values


def _limit(z: Complex, alpha: float, beta: float) -> Complex:
    """The limit along the ray to an infinite z, or NaN where E oscillates without decay."""
    margin = np.abs(np.angle(z)) / math.pi - alpha / 2
    decays = (margin > 0) | ((margin == 0) & (beta > 1))
    return np.select([decays, z == math.inf], [0j, math.inf], complex(math.nan, math.nan))


def _invert_transform(z: Complex, alpha: float, beta: float, shifted: bool) -> Complex:
    """(1/2πi) ∫ e^s s^(α−β) / (s^α − z) ds, along a contour to the right of every pole.

    If `shifted`, the first asymptotic term is taken out: E_{α,β} = (E_{α,β−α} − 1/Γ(β−α)) / z.
    That term may vanish, and the integral would then have to cancel to a relative 1/z.
    """
    lowered = beta - alpha * shifted
    contour = parabola(lowered - alpha / 2, lowered)
    poles, log_residues = _poles(z, alpha, beta, contour)
    offsets = _clear_offsets(poles)
    values = np.empty_like(z)
    for chosen, log_s, weights in _rules(contour, offsets):
        # Both s^α and z can be near 1 when α is small.
        differences = np.expm1(alpha * log_s) - (z[chosen, None] - 1)
        values[chosen] = (1 / differences) @ (weights * np.exp(alpha / 2 * log_s))
    if shifted:
        values = (values - reciprocal_gamma(alpha, beta, -1)) / z
    return values + _missed_residues(poles - offsets, log_residues)


def _invert_difference(z: Complex, alpha: float, beta: float) -> Complex:
    """The same for α near 1 and Re z < 2, as z^n e^z plus the integral of what is left.

    Here n is the integer nearest α − β. The nearer E is to z^n e^z, the more the plain integral
    would cancel.
    """
    n = round(alpha - beta)
    contour = parabola(-n, beta)
    poles, log_residues = _poles(z, alpha, beta, contour)
    plain_pole = _poles(z, 1, 1 - n, contour)[0][:1]
    offsets = _clear_offsets(np.vstack([poles, plain_pole]))
    values = np.empty_like(z)
    for chosen, log_s, weights in _rules(contour, offsets):
        values[chosen] = integrate_difference(log_s, weights, -z[chosen], alpha, beta)
    log_exponential = z + n * np.log(z)
    # Mirroring the pole in the contour turns the share that is missed into the rest.
    rest = _missed_residues(offsets - plain_pole, log_exponential[None])
    rest = np.where(np.isnan(plain_pole[0]), np.exp(log_exponential), rest)
    return values + rest + _missed_residues(poles - offsets, log_residues)


def _clear_offsets(poles: Complex) -> Array:
    """For each column of poles, the offset of the grid whose nodes stay farthest from them."""
    gaps = poles - _OFFSETS[:, None, None]
    distances = np.where(np.isnan(poles), np.inf, np.abs(gaps - np.round(gaps.real)))
    return _OFFSETS[distances.min(axis=1).argmax(axis=0)]


def _rules(contour: Parabola, offsets: Array) -> Iterator[tuple[Indices, Complex, Complex]]:
    for offset in np.unique(offsets):
        positions = np.arange(-contour.count, contour.count) + offset
        yield np.flatnonzero(offsets == offset), *contour.rule(positions)


def _missed_residues(gaps: Complex, log_residues: Complex) -> Complex:
    """What the trapezoid rule misses of the poles in each column, `gaps` steps from a node.

    That is the share 1 / (1 − e^(−2πi·gap)) of a residue: all of it for a pole far to the right
    of the contour, none for one far to its left.
    """
    phase = -2j * math.pi * (gaps - np.round(gaps.real))
    log_shares = np.where(
        phase.real < 0, -np.log(1 - np.exp(phase)), -phase - np.log(np.exp(-phase) - 1)
    )
    exponents = np.where(np.isnan(gaps), -np.inf, log_residues + log_shares)
    # Summing relative to the largest keeps two overflowing residues from giving inf − inf.
    largest = exponents.real.max(axis=0).clip(0)
    total = np.exp(exponents - largest).sum(axis=0)
    root = np.exp(largest / 2)
    for part in (total.real, total.imag):
        part[:] = np.where(part == 0, 0, part * root * root)
    return total


def _poles(z: Complex, alpha: float, beta: float, contour: Parabola) -> tuple[Complex, Complex]:
    """The two roots of s^α = z nearest the positive axis, one a row.

    Returns their positions in steps along the contour (NaN if a root is out of the rule's reach or
    beyond the cut) and the logarithms of the residues e^s s^(1−β) / α.
    """
    turns = np.angle(z) / math.pi
    angles = np.stack([turns, turns - np.copysign(2, turns)]) / alpha  # in units of π
    radius = np.minimum(np.abs(z) ** (1 / alpha), 1e300)
    # Written as a sine, the real part is exactly zero on the imaginary axis.
    s = radius * (np.sin(math.pi * (0.5 - np.abs(angles))) + 1j * np.sin(math.pi * angles))
    log_s = np.log(radius) + 1j * math.pi * angles
    w = np.sqrt(radius / contour.vertex) * np.exp(0.5j * math.pi * angles)
    present = (np.abs(angles) < 1) & (w.real > contour.reach)
    positions = np.where(present, -1j * (w - 1) / contour.step, np.nan)
    return positions, s + (1 - beta) * log_s - math.log(alpha)
