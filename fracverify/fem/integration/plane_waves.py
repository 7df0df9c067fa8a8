"""Products of sine modes with the hat functions in closed form, however short the waves are.

A mode is a sum of plane waves. Over a simplex with corners x_a, the mean of e^(ik·x) is dim! times
the divided difference of exp at the points ik·x_a; with the factor λ_a, that point counts twice.
"""

import itertools
import math
import weakref
from typing import NamedTuple

import numpy as np
from scipy import sparse
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import barycentric_gradients, cell_volumes, interior_vertices
from fracverify.problems.domains import Box

_WIDEST_PHASE = 60.0  # across a cell, up to which quadrature is affordable
_MOST_MODES = 200
_TAYLOR_TERMS = 18


class ModeProducts(NamedTuple):
    """(φ_m, φ_i) and (∇φ_m, ∇φ_i) for the unit sine modes φ_m, as (modes, vertices)."""

    values: Array
    gradients: Array


_KNOWN: dict[tuple[int, Box, bytes], ModeProducts] = {}


def needs_closed_form(wave_numbers: Array, mesh: Mesh) -> bool:
    """Whether there are few modes, of which some are too short for quadrature."""
    widths = np.ptp(mesh.p[:, mesh.t], axis=1).max(axis=1)
    phases = widths @ wave_numbers
    return len(phases) <= _MOST_MODES and bool((phases > _WIDEST_PHASE).any())


def mode_products(wave_numbers: Array, box: Box, mesh: Mesh) -> ModeProducts:
    """They are kept while the mesh lives, as the load and the error at each time ask for them."""
    key = id(mesh), box, wave_numbers.tobytes()
    if key not in _KNOWN:
        _KNOWN[key] = _products(wave_numbers, box, mesh)
        weakref.finalize(mesh, _KNOWN.pop, key)
    return _KNOWN[key]


def _products(wave_numbers: Array, box: Box, mesh: Mesh) -> ModeProducts:
    dim, count = mesh.p.shape
    points, cells = mesh.p.T - box.lower, mesh.t.T
    edges = points[cells] - points[cells[:, :1]]
    # The cells of a lattice have few shapes, and each is integrated once.
    rounded = np.rint(edges.reshape(len(cells), -1) / box.sides.max() * 2.0**44).astype(np.int64)
    hashes = rounded @ np.random.default_rng(0).integers(2**62, size=rounded.shape[1])
    _, first, shape = np.unique(hashes, return_index=True, return_inverse=True)
    sizes = math.factorial(dim) * cell_volumes(mesh)
    slopes = barycentric_gradients(mesh.p, mesh.t) * sizes[:, None, None]
    owners = np.repeat(np.arange(len(cells)), dim + 1)
    by_axis = [
        sparse.csr_matrix((slopes[..., axis].ravel(), (cells.ravel(), owners)), (count, len(cells)))
        for axis in range(dim)
    ]
    inner = np.isin(np.arange(count), interior_vertices(mesh))
    rim, corner = np.nonzero(~inner[cells])
    pairs, pair = np.unique([shape[rim], corner], axis=1, return_inverse=True)

    values, gradients = np.zeros((2, wave_numbers.shape[1], count))
    for mode, waves in enumerate(wave_numbers.T):
        means, on_rim = np.zeros((dim, len(cells))), np.zeros(len(rim))
        for signs in itertools.product([1], *[(1, -1)] * (dim - 1)):
            k = waves * signs
            # The product of the sines is the real part of the sum of these waves.
            factor = 2 * math.prod(signs) / (2j) ** dim * math.sqrt(2**dim / box.volume)
            starts, phases = (factor * np.exp(1j * (points @ k)))[cells[:, 0]], edges[first] @ k
            means -= np.outer(k, (starts * _divided_differences(np.sort(phases))[shape]).imag)
            doubled = np.column_stack([phases[pairs[0]], phases[pairs[0], pairs[1]]])
            on_rim += (starts[rim] * _divided_differences(np.sort(doubled))[pair.ravel()]).real
        gradients[mode] = sum(matrix @ part for matrix, part in zip(by_axis, means, strict=True))
        # Inside, Green's formula avoids the sum over cells, which would cancel for short waves.
        direct = np.bincount(cells[rim, corner], on_rim * sizes[rim], count)
        values[mode] = np.where(inner, gradients[mode] / (waves @ waves), direct)
    return ModeProducts(values, gradients)


def _divided_differences(phases: Array) -> np.ndarray:
    """Of exp at i times each row of rising phases: by the recurrence, or by Taylor's series."""
    order = phases.shape[1] - 1
    if not (order and len(phases)):
        return np.exp(1j * phases[:, 0])
    spread, result = phases[:, -1] - phases[:, 0], np.empty(len(phases), dtype=complex)
    wide = spread > 1
    upper, lower = _divided_differences(phases[wide, 1:]), _divided_differences(phases[wide, :-1])
    result[wide] = (upper - lower) / (1j * spread[wide])
    if not wide.all():
        near = phases[~wide]
        offsets, sums = (near - near[:, :1])[:, 1:], np.ones((len(near), order))
        series = np.zeros(len(near), dtype=complex)
        for power in range(_TAYLOR_TERMS):  # `sums` are the complete symmetric polynomials
            series += 1j**power / math.factorial(order + power) * sums[:, -1]
            sums = np.cumsum(offsets * sums, axis=1)
        result[~wide] = np.exp(1j * near[:, 0]) * series
    return result
