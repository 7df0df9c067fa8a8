"""The coefficients k and c of the elliptic operator −∇·(k∇u) + cu."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_array, frozen_array
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.problems.domains import Box
from fracverify.problems.spatial import Function, one_value_per_point

Coefficient: TypeAlias = float | Array | Function
CoefficientLike: TypeAlias = ArrayLike | Callable[[Array], ArrayLike]


def as_coefficient(given: CoefficientLike, name: str) -> Coefficient:
    if callable(given):
        return given if isinstance(given, Function) else Function(given)
    constant = frozen_array(given, name)
    return constant if constant.ndim else float(constant)


def coefficient_values(coefficient: Coefficient, x: Array, name: str) -> Array:
    """(n,) values of a scalar or (dim, dim, n) values of a matrix."""
    dim, count = x.shape
    result = coefficient.function(x) if isinstance(coefficient, Function) else coefficient
    if isinstance(result, list | tuple) and all(isinstance(row, list | tuple) for row in result):
        # People write [[1 + x[0], 0], [0, 1]], with constants beside arrays.
        result = [[one_value_per_point(entry, count, name) for entry in row] for row in result]
    values = finite_array(result, name)
    if values.shape in [(dim, dim), (dim, dim, count)]:
        if dim == 1:
            return np.broadcast_to(values.ravel(), count).copy()
        return np.broadcast_to(values.reshape(dim, dim, -1), (dim, dim, count)).copy()
    if values.shape not in [(), (count,), (1, count)]:
        raise InputError(f"{name} must be a scalar or a {dim}×{dim} matrix: shape {values.shape}")
    return one_value_per_point(values, count, name)


def check_coercive(k: Array, c: Array, x: Array, bounds: Box) -> None:
    """Refuse values of k and c at the points x with which the operator may not be positive."""
    if c.ndim != 1:
        raise InputError("the reaction c must be a scalar, not a matrix")
    smallest = k
    if k.ndim == 3:
        if not np.allclose(k, k.swapaxes(0, 1), rtol=0, atol=1e-12 * np.abs(k).max()):
            raise InputError("the coefficient k must be a symmetric matrix")
        smallest = np.linalg.eigvalsh(k.T)[:, 0].astype(float)
    worst = smallest.argmin()
    if smallest[worst] <= 0:
        raise InputError(
            f"the coefficient k is not positive definite at x = {x[:, worst].round(4).tolist()}: "
            f"its smallest eigenvalue there is {smallest[worst]:.3g}"
        )
    # Poincaré's inequality on the bounding box.
    limit = -smallest[worst] * np.sum((np.pi / bounds.sides) ** 2)
    if c.min() <= limit:
        raise InputError(
            f"the reaction c must stay above {limit:.4g} for the operator to be positive, "
            f"but falls to {c.min():.4g}"
        )
