"""The errors of the lumped schemes for 1a, 1b, 2a and 2b on uniform meshes, by Parseval's identity.

This checks `solve` and `error`, so it shares only the Mittag-Leffler function with them: the data
are written out again, the loads are counted by hand and the eigenpairs are the closed-form ones.
A hat function of the mesh is a box spline, whose transform is a product of sincs. So both u and
u_h have known sine coefficients, and the error needs no quadrature in space.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from fracverify.base.arrays import Array
from fracverify.special.mittag_leffler import mittag_leffler

# The sums stop at these multiples of the cells a side, and are extrapolated from there.
_CUTS = np.array([2, 4, 6, 8, 12])


def parseval_errors(
    case: str, alpha: float, cells: int, projected: bool = False, over_time: bool = False
) -> Array:
    """The L² and H¹ error at t = 1, or in L²(0, 1) for a 1D case. `projected` is for 2D cases.

    In 2D, `cells` must be a multiple of four; in 1a, of two.
    """
    if case in ("2a", "2b"):
        return np.sqrt(_squares_in_2d(case, alpha, cells, projected))
    if not over_time:
        return np.sqrt(_squares_in_1d(case, alpha, cells, np.array([[1.0, 0.5]]))[0])
    # The tanh-sinh rule on each half of (0, 1), as the error is not smooth where a half begins.
    s = np.arange(-20, 21) / 8
    lags = 0.5 / (1 + np.exp(-np.pi * np.sinh(s)))
    weights = np.pi * np.cosh(s) * lags * (1 - 2 * lags) / 8
    halves = [np.column_stack([lags, 0 * lags]), np.column_stack([0.5 + lags, lags])]
    return np.sqrt(sum(weights @ _squares_in_1d(case, alpha, cells, half) for half in halves))


def _response(alpha: float, rates: Array, lags: Array) -> Array:
    """A mode's answer to unit steps that began `lags` ago, summed over their last axis."""
    spreads = lags.reshape(*lags.shape[:-1], *[1] * rates.ndim, -1) ** alpha
    return (spreads * mittag_leffler(-rates[..., None] * spreads, alpha, alpha + 1)).sum(axis=-1)


def _extrapolate(partial_sums: Array) -> Array:
    """The limit of sums whose tails are series in 1/cut."""
    return np.polynomial.polynomial.polyfit(1 / _CUTS, partial_sums, len(_CUTS) - 1)[0]


def _squares_in_1d(case: str, alpha: float, cells: int, lags: Array) -> Array:
    x = np.arange(1, cells) / cells
    waves = np.pi * np.arange(1, 2 * _CUTS[-1] * cells + 1)
    if case == "1a":
        source, density = (1 - np.cos(waves / 2)) / waves, np.heaviside(0.5 - x, 0.5)
    else:
        source, density = np.sin(waves / 2), cells * np.maximum(1 - cells * np.abs(x - 0.5), 0)
    sines = np.sqrt(2) * np.sin(np.outer(waves, x))
    vectors = sines[: cells - 1]
    rates = (2 * cells * np.sin(waves[: cells - 1] / (2 * cells))) ** 2
    nodal = _response(alpha, rates, lags) * (vectors @ density / cells) @ vectors
    discrete = nodal @ sines.T * np.sinc(waves / (2 * np.pi * cells)) ** 2 / cells
    squares = (np.sqrt(2) * source * _response(alpha, waves**2, lags) - discrete) ** 2
    sums = [np.cumsum(squares * w, axis=1)[:, 2 * _CUTS * cells - 1] for w in (1, waves**2)]
    return np.column_stack([_extrapolate(partial.T) for partial in sums])


def _density_in_2d(case: str, cells: int, projected: bool) -> Array:
    """f_h at the inner vertices. The diagonals of the mesh run from lower left to upper right."""
    if case == "2a":
        inside = np.abs(np.arange(cells) + 0.5 - cells / 2) < cells / 4
        filled = np.outer(inside, inside) / 6
        density = 2 * (filled[1:, 1:] + filled[:-1, :-1]) + filled[1:, :-1] + filled[:-1, 1:]
    else:
        distance = np.abs(np.arange(1, cells) - cells // 2)
        density = float(cells) * (np.maximum.outer(distance, distance) == cells // 4)
    if not projected:
        return density
    same, next_ = (sparse.eye_array(cells - 1, k=k) for k in (0, 1))
    edges = sparse.kron(next_, same) + sparse.kron(same, next_) + sparse.kron(next_, next_)
    mass = (6 * sparse.kron(same, same) + edges + edges.T) / 12
    return cg(mass.tocsr(), density.ravel(), rtol=1e-13)[0].reshape(density.shape)


def _squares_in_2d(case: str, alpha: float, cells: int, projected: bool) -> Array:
    lags, x = np.array([1.0, 0.5]), np.arange(1, cells) / cells
    inner = np.pi * np.arange(1, cells)
    vectors = np.sqrt(2 / cells) * np.sin(np.outer(inner, x))
    rates = (2 * cells * np.sin(inner / (2 * cells))) ** 2
    modes = vectors @ _density_in_2d(case, cells, projected) @ vectors
    nodal = vectors @ (modes * _response(alpha, np.add.outer(rates, rates), lags)) @ vectors

    # u and u_h are even about the centre, so the two mode numbers are both odd or both even.
    sums = np.zeros((len(_CUTS), 2))
    for first in (1, 2):
        waves = np.pi * np.arange(first, _CUTS[-1] * cells + 1, 2)
        eigenvalues = np.add.outer(waves**2, waves**2)
        errors = _hat_coefficients(nodal, waves, cells)
        if first == 1:
            errors -= _source_in_2d(case, waves) * _response(alpha, eigenvalues, lags)
        for norm, squares in enumerate([errors**2, eigenvalues * errors**2]):
            sums[:, norm] += [squares[:count, :count].sum() for count in _CUTS * cells // 2]
    return _extrapolate(sums)


def _source_in_2d(case: str, waves: Array) -> Array:
    """⟨f, 2 sin(ξx) sin(ηy)⟩."""
    interval = (np.cos(waves / 4) - np.cos(3 * waves / 4)) / waves
    if case == "2a":
        return 2 * np.outer(interval, interval)
    sides = np.outer(np.sin(waves / 4) + np.sin(3 * waves / 4), interval)
    return 2 * (sides + sides.T)


def _hat_coefficients(nodal: Array, waves: Array, cells: int) -> Array:
    """(u_h, 2 sin(ξx) sin(ηy)), from a hat's transform h² sinc(ξh/2) sinc(ηh/2) sinc((ξ+η)h/2)."""
    angles = np.outer(waves, np.arange(1, cells) / cells)
    sines, cosines = (part @ nodal @ part.T for part in (np.sin(angles), np.cos(angles)))
    z = waves / (2 * np.pi * cells)
    across, along = np.sinc(np.subtract.outer(z, z)), np.sinc(np.add.outer(z, z))
    axes = np.outer(np.sinc(z), np.sinc(z)) / cells**2
    return axes * (across * (sines + cosines) + along * (sines - cosines))
