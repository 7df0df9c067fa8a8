"""The Mittag-Leffler function in double precision."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fracverify.base.arguments import finite_array
from fracverify.base.errors import InputError
from fracverify.special.complex_plane import in_complex_plane
from fracverify.special.negative_axis import is_tabulated, on_negative_axis
from fracverify.special.parameters import check_parameters

# With more pairs (α, β) than this in one call, whole tables would cost more than they save.
_FEW_PAIRS = 16


def mittag_leffler(z: ArrayLike, alpha: ArrayLike, beta: ArrayLike = 1.0) -> Any:
    """E_{α,β}(z) = Σ z^k / Γ(αk + β), for 0 < α ≤ 2, −100 ≤ β ≤ 1000 and real or complex z.

    The three arguments broadcast. Real z gives float64 and complex z complex128; scalars give a
    scalar. NaN gives NaN, and a value too large for a double is infinite, without a warning.

    For z ≤ 0, α ≤ 1 and α ≤ β ≤ 30 the relative error is below 1e-13.
    docs/internals/mittag-leffler.md gives the accuracy elsewhere.
    """
    points = _points(z)
    with np.errstate(all="ignore"):
        if isinstance(alpha, float | int) and isinstance(beta, float | int):
            check_parameters(alpha, beta)
            values = _evaluate(points.ravel(), float(alpha), float(beta), reuse=True)
            return values.reshape(points.shape)[()]
        return _evaluate_by_pairs(points, alpha, beta)[()]


def _points(z: ArrayLike) -> NDArray[Any]:
    try:
        given = np.asarray(z)
        if given.dtype.kind == "O":  # fractions, long integers, mpmath numbers
            converted = np.array([complex(item + 0) for item in given.flat]).reshape(given.shape)
            real = all(isinstance(item, numbers.Real) for item in given.flat)
            given = converted.real if real else converted
        if given.dtype.kind not in "biufc":
            raise TypeError(given.dtype)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"z must be made of real or complex numbers, got {z!r:.80}") from None
    return given.astype(complex if given.dtype.kind == "c" else float, copy=False)


def _evaluate_by_pairs(z: NDArray[Any], alpha: ArrayLike, beta: ArrayLike) -> NDArray[Any]:
    alphas, betas = finite_array(alpha, "alpha"), finite_array(beta, "beta")
    try:
        shape = np.broadcast_shapes(z.shape, alphas.shape, betas.shape)
    except ValueError:
        raise InputError(
            f"z, alpha and beta have shapes {z.shape}, {alphas.shape} and {betas.shape}, "
            "which do not broadcast"
        ) from None
    parameters = alphas + 1j * betas
    pairs, labels = np.unique(parameters.ravel(), return_inverse=True)
    for pair in pairs:
        check_parameters(pair.real, pair.imag)
    labels = np.broadcast_to(labels.reshape(parameters.shape), shape).ravel()
    groups = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    points = np.broadcast_to(z, shape).ravel()
    values = np.empty_like(points)
    for pair, group in zip(pairs.tolist(), groups, strict=False):
        values[group] = _evaluate(points[group], pair.real, pair.imag, pairs.size <= _FEW_PAIRS)
    return values.reshape(shape)


def _evaluate(z: NDArray[Any], alpha: float, beta: float, reuse: bool) -> NDArray[Any]:
    if z.size == 0:
        return z.copy()
    real = z.dtype.kind == "f"
    if real and is_tabulated(alpha, beta) and z.max() <= 0:
        return on_negative_axis(np.abs(z), alpha, beta, reuse=reuse)

    values = np.empty(z.shape, complex)
    tabulated = (z.imag == 0) & (z.real <= 0) & is_tabulated(alpha, beta)
    if tabulated.any():
        values[tabulated] = on_negative_axis(np.abs(z[tabulated]), alpha, beta, reuse=reuse)
    values[~tabulated] = in_complex_plane(z[~tabulated].astype(complex), alpha, beta)
    values.imag[z.imag == 0] = 0
    return values.real.copy() if real else values
