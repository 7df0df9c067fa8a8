"""Functions as Legendre series on panels."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from fracverify.base.arrays import Array
from fracverify.special.laplace import NEGLIGIBLE, Complex

# Just inside the ends of a panel: a jump may lie beyond the outermost Gauss node.
_PROBES = np.array([1e-9, 1 - 1e-9])
_PAIRS_AT_ONCE = 2**14


def norms(degree: int) -> Array:
    """The factors that make the Legendre polynomials orthonormal on (0, 1)."""
    return np.sqrt(2 * np.arange(degree + 1) + 1)


def orthonormal(x: Array, degree: int) -> Array:
    """The orthonormal Legendre polynomials at points of (0, 1), along a new last axis."""
    return legendre.legvander(2 * x - 1, degree) * norms(degree)


@cache
def legendre_rule(degree: int) -> tuple[Array, Array, Array]:
    """Gauss nodes and weights on (0, 1), and the orthonormal Legendre polynomials there."""
    nodes, weights = legendre.leggauss(degree + 3)
    return (nodes + 1) / 2, weights / 2, orthonormal((nodes + 1) / 2, degree)


def panel_points(starts: Array, widths: Array, degree: int, probes: bool = False) -> Array:
    """The nodes of `legendre_rule` as (panels, nodes); with `probes`, two more at the ends."""
    nodes = legendre_rule(degree)[0]
    return starts[:, None] + widths[:, None] * (np.append(nodes, _PROBES) if probes else nodes)


def misfits(values: Array, degree: int) -> tuple[Array, Array]:
    """From values at the nodes and probes: the two highest coefficients, and the probes' errors."""
    found = np.abs(values @ _to_misfits(degree))
    return found[..., :2], found[..., 2:]


@cache
def _to_series(degree: int) -> Array:
    """From values at the nodes to orthonormal coefficients. Gauss's weights would lose a digit."""
    return np.asarray(np.linalg.pinv(legendre_rule(degree)[2]).T, dtype=float)


@cache
def _to_misfits(degree: int) -> Array:
    series = _to_series(degree)
    at_probes = series @ orthonormal(_PROBES, degree).T
    return np.block([[series[:, -2:], at_probes], [np.zeros((2, 2)), -np.eye(2)]])


@dataclass(frozen=True, eq=False)
class PiecewiseLegendre:
    """A function of τ ≥ 0 with the Legendre `coefficients[i]` on starts[i] + (0, widths[i])."""

    starts: Array
    widths: Array
    coefficients: Array

    @classmethod
    def through(cls, starts: Array, widths: Array, values: Array) -> "PiecewiseLegendre":
        """From the values at `panel_points`."""
        degree = values.shape[1] - 3
        return cls(starts, widths, values @ _to_series(degree) * norms(degree))

    @property
    def first(self) -> int:
        """The panel that begins at τ = 0."""
        return int(self.starts.argmin())

    def against_exponentials(self, z: Complex) -> Complex:
        """∫ g(τ) exp(zτ) dτ for a flat array, however large z is."""
        parts = np.array_split(z, 1 + len(z) * len(self.starts) // _PAIRS_AT_ONCE)
        return np.concatenate([self._by_panel(part).sum(axis=0) for part in parts])

    def _by_panel(self, z: Complex) -> Complex:
        degree = self.coefficients.shape[1] - 1
        integrals = np.zeros((len(self.starts), len(z)), dtype=complex)
        alive = np.outer(self.starts, z.real) > -NEGLIGIBLE
        slow = np.outer(self.widths, np.abs(z)) < degree + 6
        for chosen, method in ((alive & slow, _by_gauss), (alive & ~slow, _by_parts)):
            panels, rates = np.nonzero(chosen)
            pieces = self.coefficients[panels], self.starts[panels], self.widths[panels]
            integrals[chosen] = method(z[rates], *pieces)
        return integrals


def _by_gauss(z: Complex, series: Array, starts: Array, widths: Array) -> Complex:
    degree = series.shape[1] - 1
    _, weights, basis = legendre_rule(degree + 11)
    values = series / norms(degree) @ basis.T[: degree + 1]
    return (
        values * np.exp(z[:, None] * panel_points(starts, widths, degree + 11)) @ weights * widths
    )


def _by_parts(z: Complex, series: Array, starts: Array, widths: Array) -> Complex:
    """By the recurrence of the moments of Legendre polynomials, which are Bessel functions."""
    first, last, inverse = np.exp(z * starts), np.exp(z * (starts + widths)), 2 / (z * widths)
    previous, moment = last + first, last - first
    total = series[:, 0] * moment
    for n, coefficient in enumerate(series.T[1:]):
        previous, moment = moment, previous - (2 * n + 1) * inverse * moment
        total += coefficient * moment
    return total / z
