"""Solving symmetric positive definite systems, by whichever method pays at their size."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg, splu

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.fem.memory import require_memory

Solver: TypeAlias = Callable[[Array], Array]

_ALWAYS_FACTORISE = 3000
_LARGEST_2D_FACTOR = 1_500_000
_LARGEST_3D_FACTOR = 130_000
_FACTOR_BYTES = 150  # for each entry of the matrix
_RESIDUAL = 1e-13
_MAX_ITERATIONS = 2000


def linear_solver(matrix: sparse.spmatrix, dim: int, solves: int = 15) -> Solver:
    """b ↦ matrix⁻¹ b for a finite element matrix in `dim` dimensions, to be used `solves` times.

    It is one sparse factorisation where that is cheapest, and else conjugate gradients.
    """
    count, diagonal = matrix.shape[0], matrix.diagonal()
    if matrix.count_nonzero() == np.count_nonzero(diagonal):
        return lambda b: b / diagonal
    if count <= _ALWAYS_FACTORISE or dim == 1:
        return _factorised(matrix)
    # Row sums are small beside the diagonal where the stiffness outweighs the mass.
    mass_like = np.quantile(matrix @ np.ones(count) / diagonal, 0.01) > 0.1
    if mass_like and (dim == 3 or solves <= 5 or count > 300_000):
        return _iterative(matrix, sparse.diags(1 / diagonal))
    if count <= (_LARGEST_2D_FACTOR if dim == 2 else min(_LARGEST_3D_FACTOR, 2000 * solves**0.5)):
        return _factorised(matrix)
    import pyamg

    hierarchy = pyamg.smoothed_aggregation_solver(
        sparse.csr_matrix(matrix), smooth=("jacobi", {"weighting": "local"}), max_coarse=500
    )
    for level in hierarchy.levels[:-1]:  # pyamg leaves blocks of one entry, at twice the time
        level.A, level.P, level.R = level.A.tocsr(), level.P.tocsr(), level.R.tocsr()
    return _iterative(matrix, hierarchy.aspreconditioner())


def _factorised(matrix: sparse.spmatrix) -> Solver:
    """Without pivoting, which is stable for a positive definite matrix."""
    require_memory(_FACTOR_BYTES * matrix.nnz, f"factorising {matrix.shape[0]:,} equations")
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve


def _iterative(matrix: sparse.spmatrix, preconditioner: object) -> Solver:
    def solve(b: Array) -> Array:
        x, failed = cg(matrix, b, rtol=_RESIDUAL, maxiter=_MAX_ITERATIONS, M=preconditioner)
        if failed:
            raise AccuracyError(
                f"conjugate gradients did not converge in {_MAX_ITERATIONS} steps; "
                "the mesh or the coefficient is too distorted"
            )
        return x

    return solve
