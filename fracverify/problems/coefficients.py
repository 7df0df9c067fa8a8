"""The coefficients k, b and c of the elliptic operator −∇·(k∇u) + b·∇u + cu."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_array, frozen_array
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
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


def convection_values(convection: Coefficient | None, x: Array) -> Array:
    """b as (dim, n)."""
    (dim, count), name = x.shape, "the convection b"
    if convection is None:
        return np.zeros(x.shape)
    result = convection.function(x) if isinstance(convection, Function) else convection
    if isinstance(result, list | tuple):
        result = [one_value_per_point(entry, count, name) for entry in result]
    values = finite_array(result, name)
    if dim == 1 and values.shape in [(), (1,), (count,), (1, count)]:
        return np.broadcast_to(values.ravel(), x.shape).copy()
    if values.shape not in [x.shape, (dim,)]:
        raise InputError(f"{name} must be a vector of {dim} components, one for each axis")
    return np.broadcast_to(values.reshape(dim, -1), x.shape).copy()
