"""A first pass over a uniform mesh, which leaves few cells for adaptive quadrature.

The same point of the same simplex in every little box lies on a tensor grid. There a reference that
is a polynomial on tensor panels costs a few small matrix products, not a search for each point.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.exact.field import Field
from fracverify.exact.piecewise import PiecewiseField
from fracverify.fem.lattices import Lattice
from fracverify.measure.norms.rules import doubts_of, plain_rule

_VALUES_AT_ONCE = 2**23
_SHARE = 0.7  # of the tolerance, for the cells that are not looked at again
_FEWEST_BOXES = 2000


class Screened(NamedTuple):
    """The `cells` still to be integrated, and the sums over all others, each as (times, 2)."""

    cells: Indices | slice
    integrals: Array | float
    doubts: Array | float


UNSCREENED = Screened(slice(None), 0.0, 0.0)


def screened(
    lattice: Lattice | None,
    values: Array,
    field: Field,
    planes: Sequence[Array],
    rtol: float,
    floors: Array,
) -> Screened:
    """Cells that one of the `planes`, listed for each axis, cuts are always left."""
    if not (lattice and isinstance(field, PiecewiseField)):
        return UNSCREENED
    dim, cells = lattice.dim, lattice.cells
    if cells**dim < max(_FEWEST_BOXES, field.coefficients[0].size / 600):
        return UNSCREENED
    nodal = values.reshape(len(values), *[cells + 1] * dim)
    step = max(1, _VALUES_AT_ONCE // (_values_per_box(dim) * len(values) * cells ** (dim - 1)))
    integrals = np.empty((len(values), 3, len(lattice.shapes), *[cells] * dim))
    for first, (kind, shape) in itertools.product(range(0, cells, step), enumerate(lattice.shapes)):
        slab = nodal[:, first : first + step + 1]
        integrals[:, :, kind, first : first + step] = _on_slab(lattice, shape, first, slab, field)
    cut = np.zeros([cells] * dim, dtype=bool)
    for axis, (ticks, heights) in enumerate(zip(lattice.ticks, planes, strict=True)):
        margin = 1e-13 * np.abs(ticks).max()
        inside = (ticks[:-1, None] + margin < heights) & (heights < ticks[1:, None] - margin)
        cut.swapaxes(0, axis)[inside.any(axis=1)] = True
    integrals[..., cut] = 0.0
    integrals, curvature = np.split(integrals.reshape(len(values), 3, -1), [2], axis=1)
    doubts = doubts_of(curvature[:, 0], np.square(lattice.spacings).sum())
    budgets = rtol * np.maximum((integrals - doubts).clip(0).sum(axis=2), floors) + 1e-300
    shares = (doubts / budgets[..., None]).max(axis=(0, 1))
    ascending = np.sort(shares)
    fitting = np.searchsorted(np.cumsum(ascending), _SHARE)
    left = shares >= ascending[min(fitting, len(shares) - 1)]
    left |= np.tile(cut.ravel(), len(lattice.shapes))
    done = (part.sum(axis=2, where=~left) for part in (integrals, doubts))
    return Screened(np.flatnonzero(left), *done)


def _values_per_box(dim: int) -> int:
    return (1 + dim) * len(plain_rule(dim, False).weights)


def _on_slab(
    lattice: Lattice, shape: Indices, first: int, nodal: Array, field: PiecewiseField
) -> Array:
    """(times, 3, boxes...): both squared errors on one simplex of each box, and the curvature."""
    dim, rule, counts = lattice.dim, plain_rule(lattice.dim, False), np.array(nodal.shape[1:]) - 1
    corners = np.array([nodal[:, *map(slice, corner, corner + counts)] for corner in shape])
    starts = [lattice.ticks[0, first : first + counts[0]], *lattice.ticks[1:, :-1]]
    errors = np.empty((1 + dim, len(rule.points), *corners.shape[1:]))
    for point, offsets in enumerate(rule.points @ shape * lattice.spacings):
        _on_grid(field, [x + dx for x, dx in zip(starts, offsets, strict=True)], errors[:, point])
    errors, corners = errors.reshape(*errors.shape[:2], -1), corners.reshape(len(shape), -1)
    errors[0] -= rule.points @ corners
    # The corners follow a path along the axes, so each edge gives one component of the gradient.
    for axis, rise in zip(np.diff(shape, axis=0).argmax(1), np.diff(corners, axis=0), strict=True):
        errors[1 + axis] -= rise / lattice.spacings[axis]
    residuals = rule.beyond_linear @ errors[1:]
    squares = rule.weights @ np.square(errors, out=errors)
    sums = [squares[0], squares[1:].sum(axis=0), np.einsum("dqm,dqm->m", residuals, residuals)]
    volume = lattice.spacings.prod() / math.factorial(dim)
    return volume * np.reshape(sums, (3, len(nodal), *counts)).swapaxes(0, 1)


def _on_grid(field: PiecewiseField, ticks: Sequence[Array], out: Array) -> None:
    """u and ∇u on the grid of rising `ticks`, into (1 + dim, times, ticks...)."""
    parts = [field.coefficients]
    for index, (axis, x) in enumerate(zip(field.axes, ticks, strict=True)):
        panels, exponents = axis.locate(x), np.arange(field.coefficients.shape[2])
        scales = 2 / axis.widths[panels, None]
        powers = np.vander((x - axis.edges[panels]) * scales[:, 0] - 1, len(exponents), True)
        slopes = np.roll(powers, 1, axis=1) * exponents * scales
        pairs = [*((part, powers) for part in parts), (parts[0], slopes)]
        parts = [_along(part, 1 + index, panels, factors) for part, factors in pairs]
    for component, part in zip(out, parts, strict=True):
        component[...] = part


def _along(coefficients: Array, axis: int, panels: Indices, factors: Array) -> Array:
    """Replace the axes of panels and powers by one of points, each with its panel and factors."""
    before, after = coefficients.shape[:axis], coefficients.shape[axis + 2 :]
    blocks = coefficients.reshape(math.prod(before), *coefficients.shape[axis : axis + 2], -1)
    result = np.empty((len(blocks), len(panels), blocks.shape[3]))
    bounds = [0, *(np.flatnonzero(np.diff(panels)) + 1).tolist(), len(panels)]
    for low, high in itertools.pairwise(bounds):
        block, rows = blocks[:, panels[low]], factors[low:high]
        if after:
            np.matmul(rows, block, out=result[:, low:high])
        else:
            np.matmul(block[..., 0], rows.T, out=result[:, low:high, 0])
    return result.reshape(*before, len(panels), *after)
