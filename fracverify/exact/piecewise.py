"""A field that is a polynomial on each cell of a tensor grid of panels."""

import itertools
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array
from fracverify.exact.axis import Axis

_POINTS_IN_CACHE = 2048


@dataclass(frozen=True, eq=False)
class PiecewiseField:
    """`coefficients` is (times, panels, powers) in 1D, with the last two axes again in 2D and 3D."""

    axes: tuple[Axis, ...]
    coefficients: Array
    uncertainty: Array

    def __call__(self, x: Array) -> Array:
        dim, count = x.shape
        shape = [len(axis.widths) for axis in self.axes]
        panels = [axis.locate(row) for axis, row in zip(self.axes, x, strict=True)]
        keys = np.ravel_multi_index(panels, shape)
        # Points are sorted by cell, so that each polynomial is applied as one matrix product.
        order = np.argsort(keys.astype(np.min_scalar_type(np.prod(shape))), kind="stable")
        ends = np.cumsum(np.bincount(keys))
        ordered = x.take(order, axis=1)
        result = np.empty((len(self.coefficients), 1 + dim, count))
        for start, end in itertools.pairwise(np.unique(np.append(0, ends)).tolist()):
            cell = [int(along[order[start]]) for along in panels]
            self._evaluate(cell, ordered[:, start:end], result[..., start:end])
        positions = np.empty_like(order)
        positions[order] = np.arange(count)
        return result.take(positions, axis=2)

    def _evaluate(self, cell: list[int], x: Array, out: Array) -> None:
        dim, size = len(cell), self.coefficients.shape[2]
        ends = np.array([axis.edges[i : i + 2] for axis, i in zip(self.axes, cell, strict=True)])
        halves = (ends[:, 1:] - ends[:, :1]) / 2
        local = (x - ends[:, :1]) / halves - 1
        block = self.coefficients[:, *itertools.chain(*((i, slice(None)) for i in cell))]
        blocks = np.zeros((len(block), 1 + dim, *block.shape[1:]))
        blocks[:, 0] = block
        for axis in range(dim):
            slopes = block.swapaxes(1 + axis, -1)[..., 1:] * (np.arange(1, size) / halves[axis])
            blocks[:, 1 + axis].swapaxes(1 + axis, -1)[..., :-1] = slopes
        matrix = blocks.reshape(-1, size ** max(dim - 1, 1))
        for start in range(0, x.shape[1], _POINTS_IN_CACHE):
            here = slice(start, start + _POINTS_IN_CACHE)
            powers = _powers(local[:, here], size)
            last = powers[:, -1]
            if dim == 3:
                last = (powers[:, None, 1] * last).reshape(size**2, -1)
            values = matrix @ last
            if dim > 1:
                values = np.einsum(
                    "kpn,pn->kn", values.reshape(-1, size, last.shape[1]), powers[:, 0]
                )
            out[..., here] = values.reshape(len(block), 1 + dim, -1)


def _powers(local: Array, count: int) -> Array:
    powers = np.empty((count, *local.shape))
    powers[0], powers[1] = 1.0, local
    known = 2
    while known < count:
        more = min(known - 1, count - known)
        np.multiply(powers[1 : more + 1], powers[known - 1], out=powers[known : known + more])
        known += more
    return powers
