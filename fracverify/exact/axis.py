"""Eigenpairs of −(k u′)′ + c u on an interval, by piecewise Legendre expansions of high degree."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from fracverify.base.arrays import Array, Indices

Coefficients = tuple[Callable[[Array], Array], Callable[[Array], Array]]


@cache
def legendre_rule(degree: int) -> tuple[Array, Array, Array]:
    """Gauss nodes and weights on (0, 1), and the orthonormal Legendre polynomials there."""
    nodes, weights = legendre.leggauss(degree + 3)
    return (nodes + 1) / 2, weights / 2, _orthonormal(nodes, degree)


def _orthonormal(local: Array, degree: int) -> Array:
    values = np.asarray(legendre.legvander(local, degree), dtype=float)
    return values * np.sqrt(2 * np.arange(degree + 1) + 1)


@dataclass(frozen=True, eq=False)
class Axis:
    """Panels, and the L²-orthonormal eigenfunctions that vanish at both ends.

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
        nodes, weights, basis = legendre_rule(self.degree)
        matrix = (weights[:, None] * basis) @ self.analysis * np.sqrt(self.widths)[:, None, None]
        points = self.edges[:-1, None] + self.widths[:, None] * nodes
        return points.ravel(), matrix.reshape(points.size, -1).T

    def coefficients_between(self, low: float, high: float) -> Array:
        """Those of the indicator of a union of panels, or of a point mass if low == high."""
        if low == high:
            panel = self.locate(np.array([low]))[0]
            width = self.widths[panel]
            basis = _orthonormal(2 * (low - self.edges[panel]) / width - 1, self.degree)[0]
            return basis @ self.analysis[panel] / np.sqrt(width)
        middles = self.edges[:-1] + self.widths / 2
        return (np.sqrt(self.widths) * ((low < middles) & (middles < high))) @ self.analysis[:, 0]

    def in_powers(self) -> Array:
        """The eigenfunctions in powers of the local coordinate on [−1, 1], shaped as above."""
        return _legendre_to_powers(self.degree) @ self.synthesis / self.widths[:, None, None] ** 0.5


@cache
def _legendre_to_powers(degree: int) -> Array:
    matrix = np.zeros((degree + 1, degree + 1))
    for n in range(degree + 1):
        matrix[: n + 1, n] = legendre.leg2poly(np.eye(n + 1)[n]) * np.sqrt(2 * n + 1)
    return matrix


@lru_cache(maxsize=24)
def solve_axis(edges: tuple[float, ...], degree: int, operator: Coefficients | None = None) -> Axis:
    """The Galerkin eigenpairs for the coefficient functions (k, c), or for −u″ by default.

    The unknowns are the Legendre coefficients of u′. The singular values of integration are then
    λ^(−1/2), which stays within double precision on panels as small as 1e-10, where λ does not.
    """
    widths = np.diff(edges)
    means = np.zeros((len(widths), degree))
    means[:, 0] = np.sqrt(widths)
    slopes = linalg.null_space(means.reshape(1, -1))  # u′ has mean zero
    if operator is not None:
        slopes = _unit_energy(np.array(edges), degree, slopes, operator)
    values = _integrate(widths, slopes)
    left, singular, right = linalg.svd(values.reshape(-1, values.shape[2]), full_matrices=False)
    synthesis = _integrate(widths, slopes @ right.T / singular)
    return Axis(np.array(edges), singular**-2.0, left.reshape(values.shape), synthesis)


def _integrate(widths: Array, slopes: Array) -> Array:
    """The coefficients of u from those of u′, with u = 0 at the left end."""
    slopes = slopes.reshape(len(widths), -1, slopes.shape[1])
    degree = slopes.shape[1]
    norms = np.sqrt(2 * np.arange(degree + 1) + 1)
    local = legendre.legint(np.diag(norms[:-1]), lbnd=-1, scl=0.5) / norms[:, None]
    values = widths[:, None, None] * (local @ slopes)
    rises = np.sqrt(widths)[:, None] * slopes[:, 0]
    values[1:, 0] += np.sqrt(widths)[1:, None] * np.cumsum(rises, axis=0)[:-1]
    return values


def _unit_energy(edges: Array, degree: int, slopes: Array, operator: Coefficients) -> Array:
    """Recombine the columns of `slopes` to be orthonormal in ∫ k u′w′ + c u w."""
    nodes, weights, basis = legendre_rule(degree)
    widths = np.diff(edges)
    points = (edges[:-1, None] + widths[:, None] * nodes).ravel()
    count = slopes.shape[1]
    derivatives = basis[:, :-1] @ slopes.reshape(len(widths), degree, count)
    energy = np.zeros((count, count))
    for coefficient, samples in zip(
        operator, (derivatives, basis @ _integrate(widths, slopes)), strict=True
    ):
        flat = samples.reshape(-1, count)
        energy += (flat.T * (coefficient(points) * np.tile(weights, len(widths)))) @ flat
    return linalg.solve_triangular(linalg.cholesky(energy, lower=True), slopes.T, lower=True).T
