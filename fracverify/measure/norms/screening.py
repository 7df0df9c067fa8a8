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
from fracverify.exact.spectral.piecewise import PiecewiseField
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
    parts: int = 1,
) -> Screened:
    """Cells that one of the `planes`, listed for each axis, cuts are always left.

    Only the first of so many equal `parts` of the cells is looked at.
    """
    if not (lattice and isinstance(field, PiecewiseField)):
        return UNSCREENED
    dim, cells = lattice.dim, lattice.cells
    if cells**dim < max(_FEWEST_BOXES, field.coefficients[0].size / 3000):
        return UNSCREENED
    nodal = values.reshape(len(values), *[cells + 1] * dim)
    shapes = lattice.shapes[: math.factorial(dim) // parts]
    offsets = plain_rule(dim, False).points @ shapes * lattice.spacings
    step = max(1, _VALUES_AT_ONCE // (offsets.size * len(values) * cells ** (dim - 1)))
    integrals = np.empty((len(values), 3, len(shapes), *[cells] * dim))
    for first in range(0, cells, step):
        slab = nodal[:, first : first + step + 1]
        starts = [lattice.ticks[0, :-1][first : first + step], *lattice.ticks[1:, :-1]]
        exact = _on_grids(field, starts, offsets.reshape(-1, dim))
        for kind, on_kind in enumerate(np.split(exact, len(offsets), axis=1)):
            integrals[:, :, kind, first : first + step] = _on_slab(lattice, kind, slab, on_kind)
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
    fitting = int(np.searchsorted(np.cumsum(ascending), _SHARE))
    left = shares >= ascending[min(fitting, len(shares) - 1)]
    left |= np.tile(cut.ravel(), len(shapes))
    done = (part.sum(axis=2, where=~left) for part in (integrals, doubts))
    return Screened(np.flatnonzero(left), *done)


def _on_slab(lattice: Lattice, kind: int, nodal: Array, errors: Array) -> Array:
    """(times, 3, boxes...): both squared errors on one simplex of each box, and the curvature.

    `errors` comes in as u and ∇u at the rule's points.
    """
    dim, rule, counts = lattice.dim, plain_rule(lattice.dim, False), np.array(nodal.shape[1:]) - 1
    shape = lattice.shapes[kind]
    corners = np.array([nodal[:, *map(slice, corner, corner + counts)] for corner in shape])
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


def _on_grids(field: PiecewiseField, starts: Sequence[Array], offsets: Array) -> Array:
    """u and ∇u on the grid of the rising `starts`, shifted by each of the (count, dim) offsets.

    The result is (1 + dim, count, times, grid...). Grids share the work along the first axes for
    as long as their offsets agree.
    """
    dim, (times, _, size, *_) = len(starts), field.coefficients.shape
    result = np.empty((1 + dim, len(offsets), times, *map(len, starts)))

    def descend(parts: list[Array], index: int, grids: Indices) -> None:
        if index == dim:
            for component, part in zip(result, parts, strict=True):
                component[grids] = part
            return
        axis, shifts = field.axes[index], offsets[grids, index]
        keys = np.rint(1e12 * shifts / offsets[:, index].max())
        for key, first in zip(*np.unique(keys, return_index=True), strict=True):
            x = starts[index] + shifts[first]
            panels = axis.locate(x)
            scales = 2 / axis.widths[panels]
            powers = np.vander((x - axis.edges[panels]) * scales - 1, size, increasing=True)
            slopes = np.roll(powers, 1, axis=1) * np.outer(scales, np.arange(size))
            pairs = [*((part, powers) for part in parts), (parts[0], slopes)]
            fewer = [_along(part, 1 + index, panels, factors) for part, factors in pairs]
            descend(fewer, index + 1, grids[keys == key])

    descend([field.coefficients], 0, np.arange(len(offsets)))
    return result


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
