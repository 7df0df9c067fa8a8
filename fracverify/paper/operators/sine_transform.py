"""The sine coefficients of P1 functions on any mesh of an interval or a rectangle.

−Δχ is a measure on the facets, so (∇χ, ∇φ) is the sum over facets of the jump of χ's slope times
the integral of φ. The sines are taken from a B-spline series on a uniform grid, which makes the map
a sparse matrix and a fast sine transform. The spline's error falls like the sixth power of the
frequency, from 1e-3 at the cutoff; the slow modes, which need every digit, get them.
"""

import math
from functools import cached_property

import numpy as np
from scipy import fft, sparse
from scipy.interpolate import BSpline
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import barycentric_gradients, cell_volumes, interior_vertices
from fracverify.base.simplices import gauss_rule, measures
from fracverify.fem.memory import require_memory
from fracverify.problems.domains import Box

_TAPS = 6
_OVERSAMPLING = 2
_MOST_DENSE_ENTRIES = 450_000  # Up to here one product costs less than the fast transform.
_LONGEST_DENSE_SIDE = 400
_ROWS_AT_ONCE = 8
_POINTS_AT_ONCE = 2**15


class SineTransform:
    """χ ↦ (∇χ, ∇φ_j)/√λ_j for the eigenpairs of −Δ on the box with √λ_j ≤ `cutoff`.

    χ is given by its values at the interior vertices. Both maps work on the rows of an array.
    """

    def __init__(self, mesh: Mesh, box: Box, cutoff: float) -> None:
        counts = (cutoff * box.sides / np.pi).astype(int)
        require_memory(1000 * math.prod(counts.tolist()), "the sine modes of this mesh")
        self._shape = tuple(fft.next_fast_len(_OVERSAMPLING * int(n), real=True) for n in counts)
        self._axes = tuple(range(1, box.dim + 1))
        modes = np.indices(counts.tolist()).reshape(box.dim, -1).T + 1
        eigenvalues = ((np.pi * modes / box.sides) ** 2).sum(axis=1)
        kept = eigenvalues <= cutoff**2
        modes, self.eigenvalues = modes[kept], eigenvalues[kept]
        # On a small rectangle two products give the wanted quarter of the spectrum faster.
        small = box.dim == 2 and max(self._shape) <= _LONGEST_DENSE_SIDE
        self._sines = [
            fft.dst(np.eye(size), 2, axis=0, norm="ortho")[:count].copy()
            for size, count in zip(self._shape, counts, strict=True)
            if small
        ]
        self._spectrum_shape = tuple(counts.tolist()) if small else self._shape
        self._positions = np.ravel_multi_index(tuple(modes.T - 1), self._spectrum_shape)
        damping = np.sinc(modes / self._shape / 2).prod(axis=1) ** _TAPS
        self._scales = np.sqrt(math.prod(self._shape) / box.volume / self.eigenvalues) / damping
        self._jumps = _slope_jumps(mesh)[:, interior_vertices(mesh)]
        facets = mesh.p.T[mesh.facets.T]
        self._means = _facet_means((facets - box.lower) / box.sides, self._shape)
        self._transposes = self._jumps.T.tocsr(), self._means.T

    @cached_property
    def _dense(self) -> Array | None:
        unknowns = self._jumps.shape[1]
        small = 0 < unknowns * len(self.eigenvalues) <= _MOST_DENSE_ENTRIES
        return self._transformed(np.eye(unknowns)) if small else None

    def coefficients(self, values: Array) -> Array:
        return self._transformed(values) if self._dense is None else values @ self._dense

    def _transformed(self, values: Array) -> Array:
        if len(values) > _ROWS_AT_ONCE:  # so that the grids stay in the processor's cache
            batches = np.array_split(values, -(-len(values) // _ROWS_AT_ONCE))
            return np.vstack([self._transformed(batch) for batch in batches])
        grid = (self._transposes[1] @ (self._jumps @ values.T)).T.reshape(-1, *self._shape)
        if self._sines:
            spectrum = self._sines[0] @ np.ascontiguousarray(grid) @ self._sines[1].T
        else:
            spectrum = fft.dstn(grid, 2, axes=self._axes, norm="ortho")
        return spectrum.reshape(len(values), -1)[:, self._positions] * self._scales

    def transposed(self, coefficients: Array) -> Array:
        if self._dense is not None:
            return coefficients @ self._dense.T
        spectrum = np.zeros((len(coefficients), math.prod(self._spectrum_shape)))
        spectrum[:, self._positions] = coefficients * self._scales
        spectrum = spectrum.reshape(-1, *self._spectrum_shape)
        if self._sines:
            grid = self._sines[0].T @ spectrum @ self._sines[1]
        else:
            grid = fft.idstn(spectrum, 2, axes=self._axes, norm="ortho")
        return (self._transposes[0] @ (self._means @ grid.reshape(len(grid), -1).T)).T


def _slope_jumps(mesh: Mesh) -> sparse.csr_matrix:
    """From vertex values to ∫ ∂χ/∂n over each facet, summed over its two cells."""
    gradients = barycentric_gradients(mesh.p, mesh.t)
    # The facet opposite corner a has the measure × outward normal −dim × volume × ∇λ_a.
    scales = -len(mesh.p) * cell_volumes(mesh)[:, None, None]
    fluxes = scales * np.einsum("mad,mbd->mab", gradients, gradients)
    opposite = np.argsort([sum(range(len(mesh.t))) - sum(f) for f in mesh.refdom.facets])
    rows, columns = np.broadcast_arrays(mesh.t2f[opposite].T[:, :, None], mesh.t.T[:, None])
    shape = mesh.facets.shape[1], mesh.p.shape[1]
    return sparse.csr_matrix((fluxes.ravel(), (rows.ravel(), columns.ravel())), shape=shape)


def _facet_means(facets: Array, shape: tuple[int, ...]) -> sparse.csr_matrix:
    """From spline coefficients on the unit box to the spline's mean over each facet."""
    # Gauss's rule needs a degree a little above half the phase along the facet.
    phases = np.pi / _OVERSAMPLING * measures(facets * shape)
    degrees = 2 * np.ceil(0.3 * phases).astype(int) + 5
    blocks, order = [], []
    for degree in np.unique(degrees):
        nodes, weights = gauss_rule(len(shape) - 1, int(degree))
        chosen = np.flatnonzero(degrees == degree)
        for batch in np.array_split(chosen, 1 + len(chosen) * len(weights) // _POINTS_AT_ONCE):
            points = (nodes @ facets[batch]).reshape(-1, len(shape))
            entries = np.tile(weights, len(batch))[:, None]
            columns: Indices = np.zeros(entries.shape, dtype=np.intp)
            for fractions, size in zip(points.T, shape, strict=True):
                values, indices = _odd_splines(fractions, size)
                entries = (entries[:, :, None] * values[:, None]).reshape(len(points), -1)
                columns = (columns[:, :, None] * size + indices[:, None]).reshape(len(points), -1)
            starts = np.arange(len(batch) + 1) * len(weights) * entries.shape[1]
            arrays = entries.ravel(), columns.ravel(), starts
            block = sparse.csr_matrix(arrays, shape=(len(batch), math.prod(shape)))
            block.sum_duplicates()
            blocks.append(block.copy())
            order.append(batch)
    return sparse.vstack(blocks, format="csr")[np.argsort(np.concatenate(order))]


def _odd_splines(fractions: Array, size: int) -> tuple[Array, Indices]:
    """The splines centred on `size` cells of [0, 1] that reach each point, reflected oddly."""
    knots = np.arange(-_TAPS, size + _TAPS) + 0.5
    design = BSpline.design_matrix(np.clip(fractions, 0, 1) * size, knots, _TAPS - 1)
    values, cells = design.data.reshape(-1, _TAPS), design.indices.reshape(-1, _TAPS) - _TAPS // 2
    folded = np.where(cells < 0, -1 - cells, np.where(cells < size, cells, 2 * size - 1 - cells))
    return np.where(folded == cells, values, -values), folded
