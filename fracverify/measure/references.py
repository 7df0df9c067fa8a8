"""Choosing a problem's reference solution, and its values at points."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_number, nonnegative_times, point_array
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.exact.field import Noisy, Reference
from fracverify.exact.modal import ModalReference
from fracverify.exact.spectral.reference import SpectralReference
from fracverify.exact.stated import StatedReference
from fracverify.problems.problem import Problem, check_problem

_ROUND_OFF = np.array([2e-14, 1e-12])


@lru_cache(maxsize=4)
def reference_for(problem: Problem) -> Reference:
    """The best reference that applies. It is kept, since a study asks for it on every mesh."""
    if problem.exact is not None:
        return StatedReference(problem.exact)
    if ModalReference.applies_to(problem):
        return ModalReference(problem)
    if SpectralReference.applies_to(problem):
        return SpectralReference(problem)
    from fracverify.measure.numerical_reference import NumericalReference

    return NumericalReference(problem)


@dataclass(frozen=True, eq=False)
class ReferenceValues:
    """u as (n,) and ∇u as (dim, n), with estimates of their absolute errors at each point."""

    value: Array
    gradient: Array
    value_error: Array
    gradient_error: Array
    method: str


def reference(problem: Problem, x: ArrayLike, t: float, *, rtol: float = 1e-9) -> ReferenceValues:
    """The solution and its gradient at (dim, n) points and the time t.

    The reference is refined until two levels agree to `rtol` of the largest value, or as far as it
    goes; their difference is the error estimate. On a kink the gradient is that of the upper side.
    """
    check_problem(problem)
    points = point_array(x, problem.dim).reshape(problem.dim, -1)
    times = nonnegative_times([finite_number(t, "t")])
    outside = points[:, ~problem.domain.contains(points)]
    if outside.size:
        raise InputError(f"the point {outside[:, 0].tolist()} lies outside the domain")
    solution = reference_for(problem)
    values, changes = None, np.zeros((2, points.shape[1]))
    for level in range(solution.levels):
        field = solution.field(times, level)
        previous, values = values, field(points)[0]
        noise = field.noise(points)[0] if isinstance(field, Noisy) else 0.0
        if previous is not None:
            changes = _magnitudes(values - previous)
            if (changes <= rtol * _largest(values) + noise).all():
                break
    assert values is not None
    errors = changes + noise + _ROUND_OFF[:, None] * _largest(values)
    return ReferenceValues(values[0], values[1:], errors[0], errors[1], solution.method)


def _magnitudes(values: Array) -> Array:
    return np.array([np.abs(values[0]), np.linalg.norm(values[1:], axis=0)])


def _largest(values: Array) -> Array:
    return _magnitudes(values).max(axis=1, keepdims=True, initial=0.0)
