"""H¹₀ of a box in the eigenfunctions of −Δ, with a closure for the modes beyond a cutoff.

Modes beyond the cutoff K meet a mesh only through the remainders χ − Πχ of its P1 functions, Π
being the projection on the modes below K. A remainder's energy is known exactly, and since χ has
kinks it is spread over the wave numbers ξ like dξ/ξ². A Gauss rule for that law gives a few bands.
Each band is a copy of the space of remainders on which −Δ acts as one number.
"""

import numpy as np
from numpy.polynomial import legendre
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.fem.matrices import diffusion_matrix
from fracverify.paper.operators.sine_transform import SineTransform
from fracverify.problems.domains import Box

_NODES, _WEIGHTS = legendre.leggauss(3)
_PANEL_RATIO = 4.0


class SpectralSpace:
    """Vectors are rows: the coefficients of the modes, then Πχ for each band, then χ for each.

    `eigenvalues` lists the modes and then the bands, which reach beyond the wave number `reach`.
    """

    def __init__(
        self, mesh: Mesh, interior: Indices, box: Box, cutoff: float, reach: float
    ) -> None:
        self._transform = SineTransform(mesh, interior, box, cutoff)
        self._stiffness = diffusion_matrix(mesh)[interior][:, interior]
        panels = max(0, int(np.log(reach / cutoff) / np.log(_PANEL_RATIO)) + 2)
        edges = np.append(0.0, _PANEL_RATIO ** np.arange(-panels, 1.0))[:, None]
        widths = np.diff(edges, axis=0)
        fractions = (edges[:-1] + widths * (_NODES + 1) / 2).ravel()
        self._shares = np.sqrt(widths * _WEIGHTS / 2).ravel()
        self.eigenvalues = np.append(self._transform.eigenvalues, (cutoff / fractions) ** 2)
        self.mode_count = len(self._transform.eigenvalues)
        self._ends = self.mode_count, self.mode_count * (1 + len(fractions))

    def spread(self, factors: Array) -> Array:
        """From one number for each of the `eigenvalues` to one for each entry of a vector."""
        modes, bands = np.split(factors, [self.mode_count], axis=-1)
        sizes = self.mode_count, self._stiffness.shape[0]
        return np.concatenate([modes, *(bands.repeat(size, axis=-1) for size in sizes)], axis=-1)

    def from_modes(self, coefficients: Array) -> Array:
        return self.spread(np.pad(coefficients, [(0, 0), (0, len(self._shares))]))

    def from_mesh(self, values: Array) -> Array:
        """The P1 functions with these interior values."""
        low = self._transform.coefficients(values)
        bands = (self._shares[:, None] * part[:, None] for part in (low, values))
        return np.hstack([low, *(band.reshape(len(values), -1) for band in bands)])

    def loads(self, vectors: Array) -> Array:
        """(∇w, ∇φ_i) for the interior hat functions φ_i: the adjoint of `from_mesh`."""
        modes, low, values = self._parts(vectors)
        energies = (self._stiffness @ (self._shares @ values).T).T
        return self._transform.transposed(modes - self._shares @ low) + energies

    def inner(self, first: Array, second: Array) -> Array:
        """(∇v, ∇w), row by row."""
        (modes, low, values), others = self._parts(first), self._parts(second)
        energies = (self._stiffness @ others[2].reshape(-1, values.shape[-1]).T).T
        return (
            np.einsum("cm,cm->c", modes, others[0])
            - np.einsum("cbm,cbm->c", low, others[1])
            + np.einsum("cbn,cbn->c", values, energies.reshape(values.shape))
        )

    def _parts(self, vectors: Array) -> tuple[Array, Array, Array]:
        (first, second), shape = self._ends, (len(vectors), len(self._shares), -1)
        low, values = vectors[:, first:second], vectors[:, second:]
        return vectors[:, :first], low.reshape(shape), values.reshape(shape)
