"""Solving the linear systems of finite elements, by whichever method pays at their size."""

from collections.abc import Callable
from functools import cache, partial, reduce
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicgstab, cg, splu

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.fem.dissection import dissection_order
from fracverify.fem.memory import require_memory

Solver: TypeAlias = Callable[[Array], Array]

_ALWAYS_FACTORISE = 3000
_LARGEST_2D_FACTOR = 1_500_000
_LARGEST_3D_FACTOR = 130_000
_FACTOR_BYTES = 150  # for each entry of the matrix
_RESIDUAL = 1e-13
_MAX_ITERATIONS = 2000


class Layout(NamedTuple):
    """What is known of the unknowns: their (dim, n) `points`, and how many lie along each `side`
    if they fill a lattice on which each matrix has one stencil.
    """

    points: Array | None = None
    side: int | None = None


_UNKNOWN = Layout()


def linear_solver(
    matrix: sparse.spmatrix,
    dim: int,
    solves: int = 15,
    layout: Layout = _UNKNOWN,
    symmetric: bool = True,
) -> Solver:
    """b ↦ matrix⁻¹ b for a finite element matrix in `dim` dimensions, to be used `solves` times.

    The matrix is positive definite, or that plus convection. No work is done before the first call.
    """
    prepared = cache(partial(_cheapest, matrix, dim, solves, layout, symmetric))
    return lambda b: prepared()(b)


def _cheapest(
    matrix: sparse.spmatrix, dim: int, solves: int, layout: Layout, symmetric: bool
) -> Solver:
    count, diagonal = matrix.shape[0], matrix.diagonal()
    if matrix.count_nonzero() == np.count_nonzero(diagonal):
        return lambda b: b / diagonal
    few_solves = dim == 3 or solves <= 5 or count > 300_000
    if layout.side and symmetric:
        transform, is_exact = _by_sine_transform(matrix, layout.side, dim)
        if is_exact:
            return transform
        if few_solves:
            return _iterative(cg, matrix, LinearOperator(matrix.shape, transform, dtype=float))
    if count <= _ALWAYS_FACTORISE or dim == 1:
        return factorised(matrix, layout, symmetric)
    # Row sums are small beside the diagonal where the stiffness outweighs the mass.
    mass_like = np.quantile(matrix @ np.ones(count) / diagonal, 0.01) > 0.1
    method = cg if symmetric else bicgstab
    if mass_like and few_solves:
        return _iterative(method, matrix, sparse.diags(1 / diagonal))
    affordable = min(_LARGEST_3D_FACTOR, (2000 if symmetric else 15_000) * solves**0.5)
    if count <= (_LARGEST_2D_FACTOR if dim == 2 else affordable):
        return factorised(matrix, layout, symmetric)
    import pyamg

    hierarchy = pyamg.smoothed_aggregation_solver(
        sparse.csr_matrix(matrix), smooth=("jacobi", {"weighting": "local"}), max_coarse=500
    )
    for level in hierarchy.levels[:-1]:  # pyamg leaves blocks of one entry, at twice the time
        level.A, level.P, level.R = level.A.tocsr(), level.P.tocsr(), level.R.tocsr()
    return _iterative(method, matrix, hierarchy.aspreconditioner())


def factorised(matrix: sparse.spmatrix, layout: Layout, definite: bool) -> Solver:
    """By sparse LU, which needs no pivoting if the matrix is symmetric and `definite`."""
    size = _FACTOR_BYTES * matrix.nnz * matrix.dtype.itemsize // 8
    require_memory(size, f"factorising {matrix.shape[0]:,} equations")
    matrix = sparse.csr_matrix(matrix)
    order = dissection_order(matrix, layout.points) if matrix.shape[0] > _ALWAYS_FACTORISE else None
    # SuperLU takes columns, and solves faster with its factors transposed.
    factors = splu(
        (matrix if order is None else matrix[order][:, order]).T,
        "MMD_AT_PLUS_A" if order is None else "NATURAL",
        diag_pivot_thresh=0 if definite else 0.01,
        relax=1,
        panel_size=6,
        options={"SymmetricMode": True},
    )
    if order is None:
        return partial(factors.solve, trans="T")
    back = np.empty_like(order)
    back[order] = np.arange(len(order))
    return lambda b: factors.solve(b[order], "T")[back]


def _by_sine_transform(matrix: sparse.spmatrix, side: int, dim: int) -> tuple[Solver, bool]:
    """The inverse of the stencil's mean with its mirror images, and whether that is the stencil."""
    from scipy.fft import dstn

    shape = (side,) * dim
    row = matrix[[np.ravel_multi_index((1,) * dim, shape)]].tocoo()
    steps = np.transpose(np.unravel_index(row.col, shape)) - 1
    falls = -2 * np.sin(np.pi / 2 * np.arange(1, side + 1) / (side + 1)) ** 2  # cos θ − 1
    eigenvalues = np.full(shape, row.data.sum())
    for entry, step in zip(row.data, steps, strict=True):
        # Π cos θ − 1, without cancellation.
        along = [fall for fall, moves in zip(np.ix_(*[falls] * dim), step, strict=True) if moves]
        eigenvalues += entry * reduce(lambda a, b: a + b + a * b, along, 0.0)
    transform = partial(dstn, type=1, norm="ortho")

    def solve(b: Array) -> Array:
        columns = b.T.reshape(-1, *shape)
        return np.reshape([transform(transform(c) / eigenvalues) for c in columns], b.T.shape).T

    return solve, not row.data[np.abs(steps).sum(axis=1) > 1].any()


def _iterative(method: Callable, matrix: sparse.spmatrix, preconditioner: object) -> Solver:
    def solve(b: Array) -> Array:
        size = np.abs(b).max() or 1.0  # BiCGSTAB's test for a breakdown is absolute
        x, failed = method(
            matrix, b / size, rtol=_RESIDUAL, maxiter=_MAX_ITERATIONS, M=preconditioner
        )
        if failed:
            raise AccuracyError(
                f"the iterative solver did not converge in {_MAX_ITERATIONS} steps; the mesh or "
                "the coefficient is too distorted, or the convection too strong for the mesh"
            )
        return size * x

    return solve
