"""The worst case on a uniform mesh of an interval, where it falls into small blocks.

With n cells, the discrete sine j meets only its aliases: the modes 2nk ± j, and the remainder that
lies beyond the cutoff. The modes nk vanish at every node.
"""

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.cells import cell_volumes
from fracverify.fem.system import System
from fracverify.paper.operators.matrix_functions import Functions
from fracverify.paper.operators.spectral_space import bands

_MOST_ALIASES = 40


def has_small_blocks(system: System, cutoff: float) -> bool:
    widths = cell_volumes(system.mesh)
    uniform = system.problem.dim == 1 and len(widths) > 2 and np.ptp(widths) < 1e-11 * widths[0]
    return bool(uniform and cutoff * widths[0] / np.pi < _MOST_ALIASES)


def norm_by_blocks(
    system: System, responses: Functions, q: float, derivatives: int, cutoff: float, panels: int
) -> float:
    """In the terms of `ErrorKernel`, with eigenvalues in multiples of the first."""
    cells, length = system.mesh.t.shape[1], system.problem.domain.volume
    first, count, h = (np.pi / length) ** 2, int(cutoff * length / np.pi), length / cells
    j, k = np.arange(1, cells)[:, None], np.arange(count // cells + 1)
    modes = np.where(k % 2, (k + 1) * cells - j, k * cells + j)
    sines, (beyond, shares) = np.sin(np.pi / 2 * j / cells), bands(cutoff, panels)
    # The discrete sine of unit energy, in the modes and bands of unit energy.
    low = np.where(modes <= count, sines * (2 / np.pi) * cells / modes, 0.0)
    vectors = np.hstack([low, np.sqrt(1 - (low**2).sum(axis=1, keepdims=True)) * shares])
    spectrum = np.append(np.arange(1, modes.max() + 1) ** 2.0, beyond / first)
    places = np.hstack([modes - 1, np.tile(modes.max() + np.arange(len(beyond)), (len(j), 1))])

    squares, diagonal = sines[:, 0] ** 2, system.mass[0, 0]
    mass = diagonal + (system.mass.sum() - (cells - 1) * diagonal) / (cells - 2) * (1 - 2 * squares)
    rates = -4 * system.stiffness.min() * squares / mass
    if system.scheme == "lumped-projected":
        mass = h * (1 - 2 * squares / 3)
    exact = spectrum * responses(first * spectrum)
    discrete = 4 * squares / (h * mass * first) * responses(rates)
    unit = float(np.abs(exact[:, 0]).max()) or 1.0
    before, after = spectrum ** (-(1 + q) / 2), spectrum ** ((derivatives - 1) / 2)
    diagonals = (exact / unit * before * after)[:, places, None] * np.eye(places.shape[1])
    coupling = (after[places] * vectors)[:, :, None] * (before[places] * vectors)[:, None]
    blocks: Array = np.hstack(list(diagonals - (discrete / unit)[..., None, None] * coupling))
    largest = np.linalg.eigvalsh(blocks.swapaxes(1, 2) @ blocks).max()
    unseen = ((exact / unit * before * after)[:, cells - 1 : count : cells] ** 2).sum(axis=0).max()
    return float(unit * first ** ((derivatives - q) / 2) * np.sqrt(max(largest, unseen)))
