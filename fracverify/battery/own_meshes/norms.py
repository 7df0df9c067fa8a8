"""The errors of functions in a user's own elements."""

import math

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.battery.own_meshes.spaces import Cells, Space
from fracverify.exact.field import Field
from fracverify.measure.norms.errors import Errors
from fracverify.measure.references import reference_for
from fracverify.problems.problem import Problem

# Enough for an order to within 0.03.
_RTOL = 1e-2
_HIGHEST_RULE = {1: 400, 2: 60, 3: 24}


def errors_in(
    space: Space, problem: Problem, t: float, values: Array
) -> tuple[Errors, Errors, Array]:
    """The errors of `values` and of the solution's interpolant, and that interpolant.

    A norm is unresolved if the reference's finest levels do not agree on it.
    """
    reference, previous = reference_for(problem), np.full((2, 2), math.inf)
    for level in range(reference.levels):
        field = reference.field(np.array([t]), level)
        with np.errstate(all="ignore"):  # u may be infinite at a node
            interpolant = field(space.points)[0, 0]
            both = np.array([values, interpolant])
            norms = np.sqrt(sum(_squares(part, both, field) for part in space.parts))
            doubts = np.fmin(field.uncertainty[0], np.abs(norms - previous))
        resolved, previous = (doubts <= _RTOL * norms) | (reference.levels == 1), norms
        if resolved[np.isfinite(norms)].all():
            break
    own, best = (
        Errors(l2, h1, reference.method, _RTOL)
        for l2, h1 in np.where(resolved, norms, math.nan).tolist()
    )
    return own, best, interpolant


def _squares(cells: Cells, values: Array, field: Field) -> Array:
    """As (functions, 2). Cells on which two rules differ, as at a kink, get ever higher rules."""
    degree = 2 * cells.element.degree + 2
    chosen = np.arange(len(cells.nodes))
    squares = _on_cells(cells, values, field, degree, chosen)
    while chosen.size and degree < _HIGHEST_RULE[cells.element.shape.dim]:
        degree += 2 if len(chosen) == len(cells.nodes) and degree < 16 else degree
        better = _on_cells(cells, values, field, degree, chosen)
        changes, squares[..., chosen] = np.abs(better - squares[..., chosen]), better
        floor = 1e-28 * np.abs(values[0]).max() ** 2 * cells.volumes.sum()
        shares = np.nan_to_num(changes / (squares.sum(axis=2, keepdims=True) + floor)).max(
            axis=(0, 1)
        )
        ascending = np.argsort(shares)
        chosen = chosen[ascending[np.cumsum(shares[ascending]) > _RTOL]]
    return squares.sum(axis=2)


def _on_cells(cells: Cells, values: Array, field: Field, degree: int, chosen: Indices) -> Array:
    found = []
    for x, dx, u in cells.sample(values, degree, chosen):
        exact = field(x.reshape(len(x), -1))[0].reshape(u.shape[1:])
        squares = ((u - exact) ** 2 * dx).sum(axis=3)
        found.append(np.stack([squares[:, 0], squares[:, 1:].sum(axis=1)], axis=1))
    return np.concatenate(found, axis=2)
