"""The poles of 1 / (K(s) + λ) for K(s) = Σ weight · s^order, off the negative axis.

In w = log s the symbol is a sum of exponentials. Each root is found by Newton's method, from the
point of a grid that has the shortest Newton step.
"""

from collections.abc import Sequence

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.special.laplace import Complex

# Poles nearer to the negative axis do not disturb a `Hyperbola`.
WIDEST_ANGLE = 2.7
_SECTORS = ((-WIDEST_ANGLE, -1.9), (-1.9, 0.0), (0.0, 1.9), (1.9, WIDEST_ANGLE))
_LARGEST_LOG = 120.0
_SEED_STEP = 0.3


def poles(
    orders: Sequence[tuple[float, float]], eigenvalues: Array | Complex, smallest: float
) -> tuple[Indices, Complex]:
    """Pairs of an index of `eigenvalues` and a root s with |arg s| < `WIDEST_ANGLE`.

    Roots below `smallest` in size may be left out. A real array must not be negative; each of its
    entries has at most one conjugate pair of roots, of which the upper is returned.
    """
    powers, weights = np.array(orders).T
    real = not np.iscomplexobj(eigenvalues)
    if real and powers.max() * WIDEST_ANGLE <= np.pi:
        return np.empty(0, dtype=np.intp), np.empty(0, dtype=complex)
    logs = np.log(0j - np.where(eigenvalues == 0, 1e-300, eigenvalues))
    if len(powers) == 1:
        turns = np.array([0] if real else [-1, 0, 1])[:, None]
        roots = (logs - np.log(weights[0]) + 2j * np.pi * turns) / powers[0]
    else:
        sectors = [(1.5, WIDEST_ANGLE)] if real else _SECTORS
        # Nearby eigenvalues share their starting point.
        shared, position = np.unique(np.round(logs * 8) / 8, return_inverse=True)
        if len(shared) > len(logs) / 4:
            shared, position = logs, np.arange(len(logs))
        starts = [_seeds(powers, weights, np.exp(shared), side, smallest) for side in sectors]
        roots = np.array([_newton(powers, weights, -eigenvalues, s[position]) for s in starts])
        for later in range(1, len(roots)):
            roots[later, (np.abs(roots[:later] - roots[later]) < 1e-7).any(axis=0)] = np.nan
        if real:
            roots = roots.real + 1j * np.abs(roots.imag)
    found = (np.abs(roots.imag) < WIDEST_ANGLE) & (roots.real < _LARGEST_LOG)
    found &= roots.real > np.log(smallest) - 1
    return np.nonzero(found)[1], np.exp(roots[found])


def _seeds(
    powers: Array, weights: Array, targets: Complex, sector: tuple[float, float], smallest: float
) -> Complex:
    """For each target a w in the sector near which K takes it; NaN if there is none."""
    radii = np.arange(np.log(smallest) - 1, _LARGEST_LOG, 0.2)
    angles = np.linspace(*sector, 2 + int((sector[1] - sector[0]) / 0.15))
    sizes, turns = weights * np.exp(np.outer(radii, powers)), np.exp(1j * np.outer(powers, angles))
    values, slopes = (sizes @ turns).ravel(), np.abs((sizes * powers) @ turns).ravel()
    useful = np.abs(values) - _SEED_STEP * slopes <= np.abs(targets).max()
    useful &= np.abs(values) + _SEED_STEP * slopes >= np.abs(targets).min()
    grid = np.add.outer(radii, 1j * angles).ravel()[useful]
    seeds = np.full(len(targets), np.nan, dtype=complex)
    for start in range(0, len(targets) if grid.size else 0, 200):
        steps = np.abs(targets[start : start + 200, None] - values[useful]) / slopes[useful]
        near = steps.min(axis=1) < _SEED_STEP + 0.1
        seeds[start : start + 200] = np.where(near, grid[steps.argmin(axis=1)], np.nan)
    return _newton(powers, weights, targets, seeds, keep=True)


def _newton(
    powers: Array, weights: Array, targets: Array | Complex, logs: Complex, keep: bool = False
) -> Complex:
    """The roots of K(e^w) = target. One that does not settle is NaN, or its start with `keep`."""
    roots, active = logs.copy(), np.flatnonzero(~np.isnan(logs))
    for _ in range(40):
        if not active.size:
            break
        here, value, slope = roots[active], -targets[active] + 0j, 0j
        for power, weight in zip(powers, weights, strict=True):
            term = weight * np.exp(power * here)
            value, slope = value + term, slope + power * term
        step = value / slope
        roots[active] = here - step / np.maximum(1, 2 * np.abs(step))
        active = active[np.abs(step) > 1e-9]
    roots[active] = logs[active] if keep else np.nan
    return roots
