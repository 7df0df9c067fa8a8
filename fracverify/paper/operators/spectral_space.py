"""H¹₀ of a box in the eigenfunctions of −Δ, with a closure for the modes beyond a cutoff.

Modes beyond the cutoff K meet a mesh only through the remainders χ − Πχ of its P1 functions, Π
being the projection on the modes below K. A remainder's energy is known exactly, and since χ has
kinks it is spread over the wave numbers ξ like dξ/ξ². A Gauss rule for that law gives a few bands.
Each band is a copy of the space of remainders on which −Δ acts as one number.
"""

import contextlib

import numpy as np
from numpy.polynomial import legendre
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import interior_vertices
from fracverify.fem.matrices import diffusion_matrix
from fracverify.paper.operators.sharing import shared
from fracverify.paper.operators.sine_transform import SineTransform
from fracverify.problems.domains import Box

_NODES, _WEIGHTS = legendre.leggauss(3)
_PANEL_RATIO = 4.0
_MOST_DENSE_UNKNOWNS = 300


def panels_for(cutoff: float, reach: float) -> int:
    """How many it takes for the bands to reach beyond the wave number `reach`."""
    return max(0, int(np.log(reach / cutoff) / np.log(_PANEL_RATIO)) + 2)


def bands(cutoff: float, panels: int) -> tuple[Array, Array]:
    """Their eigenvalues, and the roots of their shares in a remainder's energy."""
    edges = np.append(0.0, _PANEL_RATIO ** np.arange(-panels, 1.0))[:, None]
    widths = np.diff(edges, axis=0)
    fractions = (edges[:-1] + widths * (_NODES + 1) / 2).ravel()
    return (cutoff / fractions) ** 2, np.sqrt(widths * _WEIGHTS / 2).ravel()


class SpectralSpace:
    """Vectors are rows: the coefficients of the modes, then Πχ for each band, then χ for each.

    `eigenvalues` lists the modes and then the bands, three on each of 1 + `panels` panels.
    """

    def __init__(self, mesh: Mesh, box: Box, cutoff: float, panels: int) -> None:
        interior = interior_vertices(mesh)
        self._transform = SineTransform(mesh, box, cutoff)
        self._stiffness = diffusion_matrix(mesh)[interior][:, interior]
        beyond, self._shares = bands(cutoff, panels)
        self.eigenvalues = np.append(self._transform.eigenvalues, beyond)
        self.mode_count = len(self._transform.eigenvalues)
        self._ends = self.mode_count, self.mode_count * (1 + len(beyond))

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


class SmallSpace(SpectralSpace):
    """The same in orthonormal coordinates, from a dense factor of the remainders' energy.

    Vectors hold the modes and then the coordinates of each band's remainder, so are far shorter.
    """

    def __init__(self, mesh: Mesh, box: Box, cutoff: float, panels: int) -> None:
        super().__init__(mesh, box, cutoff, panels)
        low = self._transform.coefficients(np.eye(self._stiffness.shape[0]))
        self._factor = np.linalg.cholesky(self._stiffness.toarray() - low @ low.T)

    def spread(self, factors: Array) -> Array:
        modes, bands = np.split(factors, [self.mode_count], axis=-1)
        return np.concatenate([modes, bands.repeat(len(self._factor), axis=-1)], axis=-1)

    def from_mesh(self, values: Array) -> Array:
        bands = (self._shares[:, None] * (values @ self._factor)[:, None]).reshape(len(values), -1)
        return np.concatenate([self._transform.coefficients(values), bands], axis=1)

    def loads(self, vectors: Array) -> Array:
        bands = vectors[:, self.mode_count :].reshape(len(vectors), len(self._shares), -1)
        remainders = self._shares @ bands @ self._factor.T
        return self._transform.transposed(vectors[:, : self.mode_count]) + remainders

    def inner(self, first: Array, second: Array) -> Array:
        return np.vecdot(first, second)


def spectral_space(mesh: Mesh, box: Box, cutoff: float, panels: int) -> SpectralSpace:
    if len(interior_vertices(mesh)) <= _MOST_DENSE_UNKNOWNS and cutoff < 1e4 / box.sides.max():
        with contextlib.suppress(np.linalg.LinAlgError):  # the modes leave next to no remainder
            return shared(SmallSpace, mesh, box, cutoff, panels)
    return shared(SpectralSpace, mesh, box, cutoff, panels)
