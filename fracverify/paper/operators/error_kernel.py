"""The maps from data of unit Ḣ^q norm to the error, one for each of several responses r(λ).

In terms of w = (−Δ)⁻¹f, mode j of the solution is λ_j r(λ_j) w_j, and the load vector is
(∇w, ∇φ_i). Data and errors are both rows of a `SpectralSpace`, scaled so that its inner product
gives their norms.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.fem.linear import linear_solver
from fracverify.fem.matrices import mass_matrix
from fracverify.fem.system import System
from fracverify.paper.operators.matrix_functions import Diagonalised, Expanded, Functions
from fracverify.paper.operators.spectral_space import SpectralSpace

_SETTLED = 2e-4
_MOST_STEPS = 1000
_STEPS_BETWEEN_LOOKS = 6


class _Side(NamedTuple):
    """The data's or the errors' side: its scaling, its map of loads and the transpose of that."""

    factors: Array
    loads: Callable[[Array], Array] = np.asarray
    transposed: Callable[[Array], Array] = np.asarray


class ErrorKernel:
    """Errors are in multiples of `unit`, which keeps their squares far from underflow.

    Both maps take one row, or one for each response, and give a row for each response or their sum.
    """

    def __init__(
        self,
        system: System,
        space: SpectralSpace,
        responses: Functions,
        discrete: Diagonalised | Expanded,
        q: float,
        derivatives: int,
    ) -> None:
        self._space, self._discrete = space, discrete
        modes, bands = np.split(space.eigenvalues, [space.mode_count])
        gains = space.eigenvalues * np.hstack([discrete.values(modes), responses(bands)])
        self._gains = space.spread(gains)
        scaled = space.spread(space.eigenvalues / modes.min())
        self.unit = float(modes.min() ** ((derivatives - q) / 2 - 1))
        self._data = _Side(scaled ** (-(1 + q) / 2), *_load_maps(system))
        self._errors = _Side(scaled ** ((derivatives - 1) / 2))

    def errors(self, data: Array, summed: bool = False) -> Array:
        return self._map(data, self._data, self._errors, summed)

    def sources(self, errors: Array, summed: bool = False) -> Array:
        """The adjoint of `errors`."""
        return self._map(errors, self._errors, self._data, summed)

    def _map(self, rows: Array, start: _Side, end: _Side, summed: bool) -> Array:
        rows = start.factors * rows
        loads = start.loads(self._space.loads(rows))
        if summed:
            exact = np.einsum("cn,cn->n", self._gains, rows)[None]
            values = self._discrete.collect(loads)[None]
        else:
            exact = self._gains * rows
            values = self._discrete.apply(loads if len(loads) > 1 else loads[0])
        exact -= self._space.from_mesh(end.transposed(values))
        exact *= end.factors
        return exact


def _load_maps(system: System) -> tuple[Callable[[Array], Array], ...]:
    """From rows of ⟨f, φ_i⟩ to the scheme's right-hand sides, and the transpose of that."""
    if system.scheme != "lumped-projected":
        return ()
    consistent = mass_matrix(system.mesh)[system.interior][:, system.interior]
    project, masses = linear_solver(consistent, system.problem.dim, 1000), system.mass.diagonal()
    return (
        lambda loads: masses * np.array([project(load) for load in loads]),
        lambda duals: np.array([project(dual) for dual in masses * duals]),
    )


def largest_eigenvalues(
    operator: Callable[[Array], Array], inner: Callable[[Array, Array], Array], start: Array
) -> Array:
    """Lanczos's method for each row, until the second half of the steps hardly raises their sum.

    The top of the spectrum is a dense cluster, so waiting for an eigenvector would take far longer.
    """
    vectors, previous = start / np.sqrt(inner(start, start))[:, None], np.zeros_like(start)
    diagonal: list[Array] = []
    beside = [np.zeros(len(start))]

    def estimates(steps: int) -> Array:
        rows = zip(np.transpose(diagonal[:steps]), np.transpose(beside[:steps]), strict=True)
        return np.array([linalg.eigvalsh_tridiagonal(main, off[1:])[-1] for main, off in rows])

    for steps in range(1, _MOST_STEPS + 1):
        images = operator(vectors) - beside[-1][:, None] * previous
        diagonal.append(inner(vectors, images))
        images -= diagonal[-1][:, None] * vectors
        lengths = np.sqrt(inner(images, images).clip(0))
        # A row whose Krylov space is exhausted goes on with zeros.
        beside.append(np.where(lengths > 1e-8 * np.max(diagonal, axis=0), lengths, 0))
        if not beside[-1].any():
            return estimates(steps)
        if len(start) == 1 and steps % _STEPS_BETWEEN_LOOKS == 0:
            # An eigenvalue that stands alone is found much sooner, as its residual shows.
            ritz, turned = linalg.eigh_tridiagonal(np.ravel(diagonal), np.ravel(beside[1:-1]))
            if abs(beside[-1][0] * turned[-1, -1]) <= _SETTLED / 2 * ritz[-1]:
                return ritz[-1:]
        if steps % _STEPS_BETWEEN_LOOKS == 0 and steps > 3 * _STEPS_BETWEEN_LOOKS:
            values = estimates(steps)
            if values.sum() <= (1 + _SETTLED) * estimates(steps // 2).sum():
                return values
        vectors, previous = images / np.where(beside[-1], lengths, np.inf)[:, None], vectors
    raise AccuracyError(f"the worst case did not settle within {_MOST_STEPS} Lanczos steps")
