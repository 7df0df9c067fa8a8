"""Linear maps b ↦ r(M⁻¹K) M⁻¹b for several functions r at once, to be applied many times.

`apply` takes one load to a row for each function, and `collect` is its adjoint. `values` gives the
functions that are really applied. Using those for the exact solution too keeps the error of their
approximation from entering u − u_h other than relatively.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev
from scipy import fft, linalg

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.base.simplices import squared_edges
from fracverify.fem.linear import linear_solver
from fracverify.fem.system import System
from fracverify.paper.operators.sharing import shared

# From eigenvalues to (functions, eigenvalues).
Functions: TypeAlias = Callable[[Array], Array]

_DENSE_UNKNOWNS = 300
_TOLERANCE = 1e-6
_SAMPLES = 512
_SHIFTS_TRIED = 12


def eigenpairs(system: System) -> tuple[Array, Array]:
    """Falling eigenvalues of a system for −Δ, and eigenvectors of unit energy as columns."""

    def solve(*_: object) -> tuple[Array, Array]:
        # In this order the smallest eigenvalues keep their digits on a strongly graded mesh.
        inverses, vectors = linalg.eigh(system.mass.toarray(), system.stiffness.toarray())
        return 1 / np.maximum(inverses, np.finfo(float).eps * inverses.max()), vectors

    return shared(solve, system.mesh, system.scheme == "galerkin")


class Diagonalised:
    """By all the eigenpairs."""

    def __init__(self, system: System, functions: Functions) -> None:
        self.values = functions
        eigenvalues, self._vectors = eigenpairs(system)
        self._factors = eigenvalues * functions(eigenvalues)

    def apply(self, load: Array) -> Array:
        return (self._factors * (load @ self._vectors)) @ self._vectors.T

    def collect(self, loads: Array) -> Array:
        return self._vectors @ (self._factors * (loads @ self._vectors)).sum(axis=0)


class Expanded:
    """By Chebyshev series of (λ + σ) r(λ) in 1/(λ + σ), which need one sparse factorisation."""

    def __init__(self, system: System, functions: Functions, lowest: float, highest: float) -> None:
        self._mass, mesh = system.mass, system.mesh
        # Lumping adds at most h²/4 times the stiffness to the mass; above, Gershgorin's bound.
        lowest = 1 / (1 / lowest + squared_edges(mesh.p.T[mesh.t.T])[0].max() / 4)
        rates = np.ravel(abs(system.stiffness).sum(axis=1)) / system.mass.diagonal()
        self._bounds = np.array([lowest, max(highest, 2 * rates.max())])
        shifts = np.geomspace(self._bounds[0], self._bounds[1], _SHIFTS_TRIED)
        expansions = [self._expansion(functions, shift) for shift in shifts]
        best = int(np.argmin([len(series) for series in expansions]))
        self._shift, self._series = shifts[best], expansions[best]
        if len(self._series) > 0.8 * _SAMPLES:
            raise AccuracyError(
                "the responses vary too fast over the spectrum of this mesh; "
                "use a less graded mesh, or an earlier time"
            )
        self._centre, self._radius = self._interval(self._shift)
        shifted = system.stiffness + self._shift * system.mass
        self._solve = linear_solver(shifted, system.problem.dim, solves=1000)

    def _interval(self, shift: float) -> tuple[float, float]:
        upper, lower = 1 / (self._bounds + shift)
        return (upper + lower) / 2, (upper - lower) / 2

    def _expansion(self, functions: Functions, shift: float) -> Array:
        centre, radius = self._interval(shift)
        # The ends are among the nodes, since a function may peak there too narrowly to be seen.
        nodes = centre + radius * chebyshev.chebpts2(_SAMPLES + 1)[::-1]
        eigenvalues = np.concatenate([self._bounds[:1], 1 / nodes[1:-1] - shift, self._bounds[1:]])
        samples = functions(eigenvalues.clip(*self._bounds)) * (eigenvalues + shift)
        series = fft.dct(samples, type=1).T / _SAMPLES
        series[0] /= 2
        large = np.abs(series).max(axis=1) > _TOLERANCE * np.abs(samples).max()
        return series[: np.flatnonzero(large).max(initial=1) + 1]

    def values(self, eigenvalues: Array) -> Array:
        nodes = 1 / (eigenvalues + self._shift)
        return nodes * chebyshev.chebval((nodes - self._centre) / self._radius, self._series)

    def apply(self, load: Array) -> Array:
        terms = [self._solve(load)]
        terms.append(self._times_variable(terms[0]))
        while len(terms) < len(self._series):
            terms.append(2 * self._times_variable(terms[-1]) - terms[-2])
        return self._series.T @ np.array(terms)

    def collect(self, loads: Array) -> Array:
        terms = self._series @ np.array([self._solve(load) for load in loads])
        current, previous = terms[-1], np.zeros(terms.shape[1])
        for term in terms[-2:0:-1]:  # Clenshaw's recurrence
            current, previous = term + 2 * self._times_variable(current) - previous, current
        return terms[0] + self._times_variable(current) - previous

    def _times_variable(self, vector: Array) -> Array:
        return (self._solve(self._mass @ vector) - self._centre * vector) / self._radius


def matrix_functions(
    system: System, functions: Functions, lowest: float, highest: float
) -> Diagonalised | Expanded:
    """`lowest` is the first eigenvalue of −Δ, and `values` holds from there to `highest`."""
    if len(system.interior) <= _DENSE_UNKNOWNS:
        return Diagonalised(system, functions)
    return Expanded(system, functions, lowest, highest)
