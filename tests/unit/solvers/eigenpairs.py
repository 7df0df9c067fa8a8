"""The closed-form eigenpairs of uniform meshes (section 5 of the paper), by sine transform.

They give the semidiscrete solution without any matrix, and so check both assembly and solver.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import dstn

from fracverify.base.arguments import nonnegative_times, whole_number
from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import cell_volumes
from fracverify.base.errors import InputError, unknown_name
from fracverify.fem.system import SCHEMES, System
from fracverify.problems.domains import Box
from fracverify.problems.duhamel.responses import relaxation, responses


def sine_eigenvalues(dim: int, cells: int, scheme: str) -> Array:
    """The eigenvalues of the discrete −Δ on `uniform_mesh(dim, cells)`, one array axis a direction.

    Lumping gives Σ_i (4/h²) sin²(π j_i h/2) for the eigenvector Π_i sin(π j_i x_i). The consistent
    mass divides this by 1 − (2/3) sin²(π j h/2) in 1D; in 2D and 3D sines are not its eigenvectors.
    """
    if scheme not in SCHEMES:
        raise unknown_name("scheme", scheme, SCHEMES)
    squares = np.sin(np.pi * np.arange(1, whole_number(cells, "cells")) / (2 * cells)) ** 2
    if scheme != "galerkin":
        return 4.0 * cells**2 * np.sum(np.meshgrid(*[squares] * dim), axis=0)
    if dim != 1:
        raise InputError("the Galerkin scheme has closed-form eigenpairs in 1D only")
    return 4.0 * cells**2 * squares / (1 - 2 / 3 * squares)


def solve_by_eigenpairs(system: System, times: ArrayLike) -> Array:
    """u_h as (times, vertices), for k = 1 and c = 0 on a uniform mesh, in any vertex order."""
    problem, moments = system.problem, np.atleast_1d(nonnegative_times(times))
    cells, position = _grid_positions(system)
    eigenvalues = sine_eigenvalues(problem.dim, cells, system.scheme).ravel()
    masses = np.full(len(eigenvalues), float(cells) ** -problem.dim)
    if system.scheme == "galerkin":
        masses *= sine_eigenvalues(1, cells, "lumped") / eigenvalues

    def transform(rows: Array) -> Array:
        grids = rows.reshape(len(rows), *[cells - 1] * problem.dim)
        return dstn(grids, 1, axes=range(1, grids.ndim), norm="ortho").reshape(rows.shape)

    initial, *loads = transform(np.vstack([system.initial, system.loads])[:, position.argsort()])
    modes = initial * relaxation(problem.alpha, eigenvalues, moments)
    for term, load in zip(problem.source, loads, strict=True):
        modes += (
            load / masses * responses(problem.time_operator, term.profile, eigenvalues, moments)
        )
    return system.extend(transform(modes)[:, position])


def _grid_positions(system: System) -> tuple[int, Indices]:
    """The number of cells a side, and the place of each unknown in the grid."""
    problem, mesh = system.problem, system.mesh
    cells = round(mesh.p.shape[1] ** (1 / problem.dim)) - 1
    indices = np.rint(mesh.p * cells).astype(np.intp)
    spans = np.abs(indices[:, mesh.t[1:]] - indices[:, mesh.t[:1]])
    uniform = np.allclose(indices, mesh.p * cells, rtol=0, atol=1e-9) and spans.max() == 1
    patches = np.bincount(mesh.t.ravel(), np.tile(cell_volumes(mesh), len(mesh.t)))[system.interior]
    uniform = uniform and np.allclose(patches * cells**problem.dim, len(mesh.t))
    coefficients = (problem.coefficient, problem.reaction)
    plain = all(isinstance(c, float) for c in coefficients) and coefficients == (1.0, 0.0)
    if not (plain and problem.domain == Box.unit(problem.dim) and uniform and cells > 1):
        raise InputError(
            "closed-form eigenpairs need k = 1, c = 0 and a uniform mesh of the unit box "
            "with two or more cells a side"
        )
    shape = (cells - 1,) * problem.dim
    return cells, np.ravel_multi_index(tuple(indices[:, system.interior] - 1), shape)
