"""E_{α,β}(z) for any complex z and 0 < α ≤ 2: a contour integral plus the residues at its poles."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

from fracverify.special.expansions import reciprocal_gamma, taylor_coefficients
from fracverify.special.parabola import Complex, Parabola, parabola

_TAYLOR_RADIUS = 0.25
_TAYLOR_TERMS = 32
# There are at most two poles, so one of three grids keeps a sixth of a step away from both.
_OFFSETS = np.array([0, 1 / 3, 2 / 3])
_BLOCK = 1024


def in_complex_plane(z: Complex, alpha: float, beta: float) -> Complex:
    """E_{α,β}(z) for a flat array."""
    values = np.full_like(z, complex(math.nan, math.nan))
    size = np.abs(z)
    near = size <= _TAYLOR_RADIUS
    if near.any():
        values[near] = polyval(z[near], taylor_coefficients(alpha, beta, _TAYLOR_TERMS))
    far = size > 2 * max(1, abs(beta)) ** alpha
    for chosen, shifted in ((~near & ~far, False), (far, True)):
        indices = np.flatnonzero(chosen & np.isfinite(z))
        for start in range(0, indices.size, _BLOCK):
            block = indices[start : start + _BLOCK]
            values[block] = _invert_transform(z[block], alpha, beta, shifted)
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
    if alpha == 1 and beta <= 1 and beta.is_integer():
        return np.exp(z + (1 - beta) * np.log(z))  # no cut, and the integral is exactly zero
    lowered = beta - alpha * shifted
    contour = parabola(lowered - alpha / 2, lowered)
    pole_positions, log_residues = _poles(z, alpha, beta, contour)
    present = np.isfinite(pole_positions)

    gaps = pole_positions - _OFFSETS[:, None, None]
    gaps -= np.round(gaps.real)
    grid = np.where(present, np.abs(gaps), np.inf).min(axis=1).argmax(axis=0)

    values = np.empty_like(z)
    for index in np.unique(grid):
        positions = np.arange(-contour.count, contour.count) + _OFFSETS[index]
        log_s, weights = contour.rule(positions)
        # Both s^α and z can be near 1 when α is small.
        differences = np.expm1(alpha * log_s) - (z[grid == index, None] - 1)
        values[grid == index] = (1 / differences) @ (weights * np.exp(alpha / 2 * log_s))
    if shifted:
        values = (values - reciprocal_gamma(alpha, beta, -1)) / z

    # The trapezoid rule misses the share 1 / (1 − e^(−2πi·gap)) of a residue: all of it for a pole
    # far to the right of the contour, none for one far to its left.
    phase = -2j * math.pi * np.take_along_axis(gaps, grid[None, None], axis=0)[0]
    log_shares = np.where(
        phase.real < 0, -np.log(1 - np.exp(phase)), -phase - np.log(np.exp(-phase) - 1)
    )
    exponents = np.where(present, log_residues + log_shares, -np.inf)
    # Summing relative to the largest keeps two overflowing residues from giving inf − inf.
    largest = exponents.real.max(axis=0).clip(0)
    residues = np.exp(exponents - largest).sum(axis=0)
    root = np.exp(largest / 2)
    for part, residue in ((values.real, residues.real), (values.imag, residues.imag)):
        part += np.where(residue == 0, 0, residue * root * root)
    return values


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
