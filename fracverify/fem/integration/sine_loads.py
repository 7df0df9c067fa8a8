"""Load vectors of sine series."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.special import spherical_jn
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import cell_volumes, sum_at_vertices
from fracverify.base.errors import AccuracyError, InputError
from fracverify.base.simplices import gauss_rule
from fracverify.fem.integration.plane_waves import mode_products, needs_closed_form
from fracverify.problems.spatial import SineSeries

_BATCH = 2**18
_HIGHEST_MODE = 2**53
_MOST_SINES = 2e9


def sine_load(series: SineSeries, mesh: Mesh) -> Array:
    """⟨f, φ_i⟩ to round-off. In 2D and 3D a series that would take minutes is refused."""
    if series.box.dim == 1:
        return _interval_load(series, mesh)
    if needs_closed_form(series.wave_numbers, mesh):
        return series.amplitudes @ mode_products(series.wave_numbers, series.box, mesh).values
    dim, corners = series.box.dim, mesh.p.take(mesh.t, axis=1)
    # The Gauss points that integrate e^(iθs) over (0, 1) to round-off, for the widest phase θ.
    phase = float((series.wave_numbers.max(axis=1) @ np.ptp(corners, axis=1)).max())
    count = int(phase / 4 + 4 * phase ** (1 / 3) + 3)
    sines = sum(len(np.unique(row)) for row in series.modes)
    work = mesh.t.shape[1] * count**dim * (sines + len(series.amplitudes) / 20)
    if work > _MOST_SINES or count**dim > _BATCH:
        raise AccuracyError(
            f"a sine series of {len(series.amplitudes):,} modes up to {series.modes.max():g} has "
            f"too many or too short waves to be integrated on this {dim}-dimensional mesh"
        )
    nodes, weights = gauss_rule(dim, 2 * count - 1)
    evaluate = _separable(series)
    shares = [
        evaluate(corners[..., cells].swapaxes(1, 2) @ nodes.T) @ (weights[:, None] * nodes)
        for cells in _batches(mesh.t.shape[1], len(weights) * sines)
    ]
    return sum_at_vertices(mesh, slice(None), np.concatenate(shares) * cell_volumes(mesh)[:, None])


def _separable(series: SineSeries) -> Callable[[Array], Array]:
    """The series as a function that takes each distinct sine once, however many modes share it."""
    box = series.box
    rest, columns = np.unique(series.modes[1:], axis=1, return_inverse=True)
    numbers = [np.unique(row, return_inverse=True) for row in (series.modes[0], *rest)]
    amplitudes = series.amplitudes * np.sqrt(2**box.dim / box.volume)
    table = sparse.csr_matrix((amplitudes, (columns.ravel(), numbers[0][1])))

    def evaluate(x: Array) -> Array:
        angles = np.pi * ((x.reshape(box.dim, -1).T - box.lower) / box.sides).T
        products = table @ np.sin(np.outer(numbers[0][0], angles[0]))
        for (distinct, which), angle in zip(numbers[1:], angles[1:], strict=True):
            products *= np.sin(np.outer(distinct, angle))[which]
        return products.sum(axis=0).reshape(x.shape[1:])

    return evaluate


def _interval_load(series: SineSeries, mesh: Mesh) -> Array:
    """The closed form, written one way for waves longer than a cell and another for the rest."""
    if series.modes.max() > _HIGHEST_MODE:
        raise InputError("the modes of a sine series must not exceed 2^53")
    side = series.box.sides[0]
    x = (mesh.p[0] - series.box.lower[0]) / side
    modes, amplitudes = series.modes[0], series.amplitudes * np.sqrt(2 * side)
    slow = np.pi * modes * np.median(np.abs(np.diff(x[mesh.t], axis=0))) < 1
    by_cell = _slow_shares(modes[slow], amplitudes[slow], x[mesh.t])
    return sum_at_vertices(mesh, slice(None), by_cell) + _fast_load(
        modes[~slow], amplitudes[~slow], x, mesh
    )


def _slow_shares(modes: Array, amplitudes: Array, ends: Array) -> Array:
    """∫ sin(ωx) φ = |δ| (sin(ωm) j₀(ωδ) ∓ cos(ωm) j₁(ωδ)) on the cell from m − δ to m + δ."""
    middles, halves = ends.mean(axis=0), (ends[1] - ends[0]) / 2
    distinct, which = np.unique(halves, return_inverse=True)
    even, odd = np.zeros((2, len(halves)))
    for batch in _batches(len(modes), len(halves)):
        waves = np.pi * modes[batch, None]
        even += amplitudes[batch] @ (
            np.sin(waves * middles) * np.sinc(waves * distinct / np.pi)[:, which]
        )
        slopes = np.sign(distinct) * spherical_jn(1, waves * np.abs(distinct))
        odd += amplitudes[batch] @ (np.cos(waves * middles) * slopes[:, which])
    return (np.abs(halves) * np.array([even - odd, even + odd])).T


def _fast_load(modes: Array, amplitudes: Array, x: Array, mesh: Mesh) -> Array:
    """(f, φ) = (w′, φ′) − [w′ φ] for the w with −w″ = f, whose values at the vertices suffice."""
    waves = np.pi * modes
    w = _wave_sum(modes, amplitudes / waves**2, x).imag
    start, end = mesh.t
    flux = (w[end] - w[start]) / np.abs(x[end] - x[start])
    load = sum_at_vertices(mesh, slice(None), np.column_stack([-flux, flux]))
    normals = sum_at_vertices(mesh, slice(None), np.outer(np.sign(x[end] - x[start]), [-1, 1]))
    ends = np.flatnonzero(normals)
    load[ends] -= normals[ends] * _wave_sum(modes, amplitudes / waves, x[ends]).real
    return load


def _wave_sum(modes: Array, amplitudes: Array, x: Array) -> np.ndarray:
    """Σ amplitudes e^(iπ modes x), with the phases reduced exactly in 64-bit fixed point."""
    cells = len(x) - 1
    if len(modes) > 2 * cells and np.abs(x * cells - np.rint(x * cells)).max() < 1e-15 * cells:
        # On a uniform grid the modes alias to 2 × cells of them.
        amplitudes = np.bincount((modes % (2 * cells)).astype(np.intp), amplitudes).astype(float)
        modes = np.arange(len(amplitudes), dtype=float)
    tail, head = np.modf(np.fmod(x, 2) * 2.0**61)
    fixed = 4 * head.astype(np.int64)
    total = np.zeros(len(x), dtype=complex)
    for batch in _batches(len(modes), len(x)):
        turns = np.outer(modes[batch].astype(np.int64), fixed) + np.outer(modes[batch], 4 * tail)
        total += amplitudes[batch] @ np.exp(1j * np.pi / 2.0**63 * turns)
    return total


def _batches(count: int, width: int) -> list[slice]:
    step = max(1, _BATCH // width)
    return [slice(start, start + step) for start in range(0, count, step)]
