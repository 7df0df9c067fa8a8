"""A field that is a polynomial on each cell of a tensor grid of panels."""

import itertools
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.exact.spectral.axis import Axis

_POINTS_IN_CACHE = {1: 4008, 2: 4008, 3: 2008}  # rows of 2^k entries would evict each other


@dataclass(frozen=True, eq=False)
class PiecewiseField:
    """`coefficients` is (times, panels, powers), with the last two axes once per dimension.

    `doubts` is the round-off in u at each time, if it is above the usual. It is larger still on
    small panels, down to the width of the `layer`, below which the equation damps it. `spread`
    is a further error, which is as large on wide panels.
    """

    axes: tuple[Axis, ...]
    coefficients: Array
    uncertainty: Array
    doubts: Array | float = 0.0
    layer: float = np.inf
    spread: Array | float = 0.0

    def noise(self, x: Array) -> Array:
        if not np.any(self.doubts + self.spread):
            return np.zeros((len(self.coefficients), 2, x.shape[1]))
        sharpness, steepness = np.ones(x.shape[1]), np.zeros(x.shape[1])
        for axis, row in zip(self.axes, x, strict=True):
            length = axis.widths.sum()
            actual = axis.widths[axis.locate(row)]
            widths = np.maximum(actual, min(self.layer, length))
            sharpness = np.maximum(sharpness, np.sqrt(length / widths))
            steepness += axis.degree**2 * (1 / widths + 0.03 / actual)
        zeros = np.zeros((len(self.coefficients), 1))
        in_value = np.outer(self.doubts, 1 + sharpness / 30) + np.reshape(self.spread, (-1, 1))
        return (in_value + zeros)[:, None] * np.array([np.ones_like(steepness), steepness])

    def __call__(self, x: Array) -> Array:
        dim, count = x.shape
        panels = np.array([axis.locate(row) for axis, row in zip(self.axes, x, strict=True)])
        shape = self.coefficients.shape[1::2]
        keys = np.ravel_multi_index(tuple(panels), shape).astype(np.min_scalar_type(np.prod(shape)))
        # Points are sorted by cell, so that each polynomial is applied as one matrix product.
        order = np.argsort(keys, kind="stable")
        result = np.empty((len(self.coefficients), 1 + dim, count))
        for start in range(0, count, _POINTS_IN_CACHE[dim]):
            here = order[start : start + _POINTS_IN_CACHE[dim]]
            firsts = np.flatnonzero(np.diff(keys[here].astype(int), prepend=-1))
            result[..., start : start + len(here)] = self._evaluate(
                x.take(here, axis=1), panels[:, here[firsts]], np.append(firsts, len(here))
            )
        positions = np.empty_like(order)
        positions[order] = np.arange(count)
        return result.take(positions, axis=2)

    def _evaluate(self, x: Array, cells: Indices, bounds: Indices) -> Array:
        """At points of which those from bounds[i] to bounds[i + 1] lie in the cell cells[:, i]."""
        dim, size = len(x), self.coefficients.shape[2]
        lows = np.array([axis.edges[i] for axis, i in zip(self.axes, cells, strict=True)])
        scales = np.array([2 / axis.widths[i] for axis, i in zip(self.axes, cells, strict=True)])
        counts = np.diff(bounds)
        scales = scales.repeat(counts, 1)
        powers = _powers((x - lows.repeat(counts, 1)) * scales - 1, size)
        by_cell = np.moveaxis(self.coefficients, range(1, 2 * dim, 2), range(dim))[*cells]
        # The powers are summed axis by axis, the last first. Each axis adds a slope to the parts.
        exponents, last = np.arange(1.0, size), powers[:, -1]
        with_slope = np.array([np.eye(size), np.diag(exponents, -1)])
        matrices = (by_cell.reshape(len(counts), 1, -1, size) @ with_slope).reshape(
            len(counts), -1, size
        )
        parts = np.empty((matrices.shape[1], x.shape[1]))
        for matrix, (start, end) in zip(matrices, itertools.pairwise(bounds.tolist()), strict=True):
            np.matmul(matrix, last[:, start:end], out=parts[:, start:end])
        for axis in reversed(range(dim - 1)):
            terms, values = parts.reshape(dim - axis, -1, size, x.shape[1]), powers[:, axis]
            parts = np.empty((len(terms) + 1, terms.shape[1], x.shape[1]))
            np.einsum("kpn,pn->kn", terms[0], values, out=parts[0])
            np.einsum("kpn,pn->kn", terms[0, :, 1:], exponents[:, None] * values[:-1], out=parts[1])
            np.einsum("ckpn,pn->ckn", terms[1:], values, out=parts[2:])
        parts = parts.reshape(1 + dim, -1, x.shape[1])
        parts[1:] *= scales[:, None]
        return parts.swapaxes(0, 1)


def _powers(local: Array, count: int) -> Array:
    powers = np.empty((count, *local.shape))
    powers[0], powers[1] = 1.0, local
    known = 2
    while known < count:
        more = min(known - 1, count - known)
        np.multiply(powers[1 : more + 1], powers[known - 1], out=powers[known : known + more])
        known += more
    return powers
