"""Eigenpairs of −(k u′)′ + c u on an interval, by piecewise Legendre expansions of high degree."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from fracverify.base.arrays import Array, Indices
from fracverify.special.legendre import legendre_rule, norms, orthonormal, panel_points

Coefficients = tuple[Callable[[Array], Array], Callable[[Array], Array]]


class Ends(NamedTuple):
    """The r of k ∂u/∂n + r u = 0 at each end; infinite for u = 0."""

    lower: float = math.inf
    upper: float = math.inf
    periodic: bool = False


FIXED = Ends()


@dataclass(frozen=True, eq=False)
class Axis:
    """Panels, and the L²-orthonormal eigenfunctions that meet the conditions at the ends.

    `analysis` and `synthesis` both hold the eigenfunctions' coefficients in the orthonormal
    Legendre basis, as (panels, degree + 1, modes). The first is orthogonal to round-off; the second
    keeps its relative accuracy on tiny panels, so it can be differentiated.
    """

    edges: Array
    eigenvalues: Array
    analysis: Array
    synthesis: Array

    @property
    def degree(self) -> int:
        return self.analysis.shape[1] - 1

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.edges)

    def locate(self, x: Array) -> Indices:
        return np.searchsorted(self.edges[1:-1], x, side="right")

    def quadrature(self) -> tuple[Array, Array]:
        """Points, and the (modes, points) matrix from a function's values to its coefficients."""
        _, weights, basis = legendre_rule(self.degree)
        matrix = (weights[:, None] * basis) @ self.analysis * np.sqrt(self.widths)[:, None, None]
        points = panel_points(self.edges[:-1], self.widths, self.degree)
        return points.ravel(), matrix.reshape(points.size, -1).T

    def coefficients_between(self, low: float, high: float) -> Array:
        """Those of the indicator of a union of panels, or of a point mass if low == high."""
        if low == high:
            panel = self.locate(np.array([low]))[0]
            width = self.widths[panel]
            basis = orthonormal((low - self.edges[panel]) / width, self.degree)[0]
            return basis @ self.analysis[panel] / np.sqrt(width)
        middles = self.edges[:-1] + self.widths / 2
        return (np.sqrt(self.widths) * ((low < middles) & (middles < high))) @ self.analysis[:, 0]

    def weighted_products(
        self, weight: Callable[[Array], Array], slopes: tuple[bool, bool], others: Array
    ) -> Array:
        """∫ weight · φ_m · w_n for the eigenfunctions and `others`, or for the slopes of either."""
        bases = (
            legendre_rule(self.degree)[2],
            _derivatives(self.degree) / self.widths[:, None, None],
        )
        left, right = bases[slopes[0]] @ self.synthesis, bases[slopes[1]] @ others
        return _products(self.edges, weight, left, right)

    @cached_property
    def ramps(self) -> Array:
        """The two straight lines that are 1 at one end and 0 at the other, like `synthesis`."""
        return _integrate(self.widths, *_ramps(self.widths, self.degree))

    def in_powers(self) -> Array:
        """The eigenfunctions in powers of the local coordinate on [−1, 1], shaped as above."""
        return _legendre_to_powers(self.degree) @ self.synthesis / self.widths[:, None, None] ** 0.5


@cache
def _derivatives(degree: int) -> Array:
    """The slopes of the polynomials of `legendre_rule` at its nodes."""
    series = legendre.legder(np.diag(norms(degree)), scl=2)
    return np.asarray(legendre.legval(2 * legendre_rule(degree)[0] - 1, series).T)


@cache
def _legendre_to_powers(degree: int) -> Array:
    matrix = np.zeros((degree + 1, degree + 1))
    for n in range(degree + 1):
        matrix[: n + 1, n] = legendre.leg2poly(np.eye(n + 1)[n]) * np.sqrt(2 * n + 1)
    return matrix


@lru_cache(maxsize=24)
def solve_axis(
    edges: tuple[float, ...], degree: int, operator: Coefficients | None = None, ends: Ends = FIXED
) -> Axis:
    """The Galerkin eigenpairs for the coefficient functions (k, c), or for −u″ by default.

    The unknowns are the Legendre coefficients of u′. The singular values of integration are then
    λ^(−1/2), which stays within double precision on panels as small as 1e-10, where λ does not.
    """
    cuts, widths = np.array(edges), np.diff(edges)
    means = np.zeros((len(widths), degree))
    means[:, 0] = np.sqrt(widths)
    slopes = linalg.null_space(means.reshape(1, -1))  # u′ has mean zero
    starts, robin, shift = np.zeros(slopes.shape[1]), np.zeros(slopes.shape[1]), 0.0
    if ends != FIXED:
        rates = np.array([0.0] if ends.periodic else ends[:2])
        mix = np.ones((2, 1)) if ends.periodic else np.eye(2)[:, np.isfinite(rates)]
        ramp_slopes, ramp_starts = _ramps(widths, degree)
        slopes, starts = (
            np.hstack([slopes, ramp_slopes @ mix]),
            np.append(starts, ramp_starts @ mix),
        )
        robin = np.append(robin, rates[np.isfinite(rates)])
        operator = operator or (np.ones_like, np.zeros_like)
        # A constant may have no energy of its own.
        shift = float(operator[0](cuts[:-1] + widths / 2).min()) / widths.sum() ** 2
    if operator is not None:
        (k, c), basis = operator, legendre_rule(degree)[2]
        u = basis @ _integrate(widths, slopes, starts)
        du = basis[:, :-1] @ slopes.reshape(len(widths), degree, -1)
        energy = _products(cuts, k, du, du) + _products(cuts, lambda x: c(x) + shift, u, u)
        energy += np.diag(robin)
        both = np.vstack([slopes, starts]).T
        both = linalg.solve_triangular(linalg.cholesky(energy, lower=True), both, lower=True).T
        slopes, starts = both[:-1], both[-1]
    values = _integrate(widths, slopes, starts)
    left, singular, right = linalg.svd(values.reshape(-1, values.shape[2]), full_matrices=False)
    synthesis = _integrate(widths, slopes @ right.T / singular, starts @ right.T / singular)
    eigenvalues = singular**-2.0 - shift
    eigenvalues[np.abs(eigenvalues) < 1e-13 * shift] = 0.0
    return Axis(cuts, eigenvalues, left.reshape(values.shape), synthesis)


def _ramps(widths: Array, degree: int) -> tuple[Array, Array]:
    """The slopes and the values at the left end of `Axis.ramps`."""
    slopes = np.zeros((len(widths), degree, 2))
    slopes[:, 0] = np.outer(np.sqrt(widths), [-1, 1]) / widths.sum()
    return slopes.reshape(-1, 2), np.array([1.0, 0.0])


def _integrate(widths: Array, slopes: Array, starts: Array) -> Array:
    """The coefficients of u from those of u′, with u = `starts` at the left end."""
    slopes = slopes.reshape(len(widths), -1, slopes.shape[1])
    degree = slopes.shape[1]
    local = legendre.legint(np.diag(norms(degree - 1)), lbnd=-1, scl=0.5) / norms(degree)[:, None]
    values = widths[:, None, None] * (local @ slopes)
    rises = np.sqrt(widths)[:-1, None] * slopes[:-1, 0]
    values[:, 0] += np.sqrt(widths)[:, None] * np.cumsum(np.vstack([starts, rises]), axis=0)
    return values


def _products(edges: Array, weight: Callable[[Array], Array], left: Array, right: Array) -> Array:
    """∫ weight · v_m · w_n, from √width times their values as (panels, nodes, functions)."""
    degree = left.shape[1] - 3
    points = panel_points(edges[:-1], np.diff(edges), degree)
    weights = (weight(points.ravel()).reshape(points.shape) * legendre_rule(degree)[1]).ravel()
    return (left.reshape(points.size, -1).T * weights) @ right.reshape(points.size, -1)
