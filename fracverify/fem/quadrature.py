"""Adaptive integrals of a function against the hat functions, cell by cell."""

from collections.abc import Callable, Sequence

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import AccuracyError
from fracverify.base.simplices import bisect, cut, gauss_rule, measures
from fracverify.fem.cells import cell_volumes, with_barycentric

# Two rules that agree to this leave the higher one good to about 1e-13.
_TOLERANCE = 1e-11
_WHOLE_CELL_DEGREES = (3, 5, 7, 11, 17)
_PIECE_DEGREES = (7, 11)
_SPARE_POINTS = 4_000_000  # what halving may cost, besides a little for each cell
_MAX_HALVINGS = 200
_UNRESOLVED = 1e-4  # of ∫|f|: more than this left after the last halving is an error
_BATCH = 2**17


def cut_at_kinks(mesh: Mesh, kinks: Sequence[Sequence[float]]) -> tuple[Array, Indices]:
    """Pieces, with barycentric columns, that cross none of the planes; and the cell of each."""
    cells = np.arange(mesh.t.shape[1])
    pieces = with_barycentric(mesh, cells)
    for axis, planes in enumerate(kinks):
        for plane in planes:
            pieces, parents, _ = cut(pieces, pieces[:, :, axis] - plane)
            cells = cells[parents]
    return pieces, cells


def cell_moments(
    function: Callable[[Array], Array], kinks: Sequence[Sequence[float]], mesh: Mesh, order: int
) -> Array:
    """∫f, ∫f φ_i or ∫f φ_i φ_j on each cell, for `order` 0, 1 or 2.

    `function` maps (dim, n) points to (components, n) values, and the result is
    (cells, components, (dim + 1)^order). Cells are cut at the `kinks`; then the degree is raised,
    and then pieces are halved, until two rules agree or the budget is spent.
    """
    dim, volumes = len(mesh.p), cell_volumes(mesh)
    pieces, cells = cut_at_kinks(mesh, kinks)
    rules = _Rules(function, dim, order)
    moments, errors = rules.integrate(pieces, volumes[cells], _WHOLE_CELL_DEGREES)
    total = np.zeros((len(volumes), *moments.shape[1:]))
    budget = _SPARE_POINTS + 20 * len(volumes)
    cost = 2 * sum(len(gauss_rule(dim, degree)[1]) for degree in _PIECE_DEGREES)
    for remaining in range(_MAX_HALVINGS, -1, -1):
        rough = errors > 0
        rough[rough] = _resolution(pieces[rough, :, :dim]) < 1e-3
        budget -= cost * rough.sum()
        if budget < 0 or not remaining:
            rough[:] = False
        np.add.at(total, cells[~rough], moments[~rough])
        # The errors of pieces that are given up have either sign, and add like independent ones.
        if np.linalg.norm(errors[~rough]) > _UNRESOLVED * rules.size * volumes.sum():
            raise AccuracyError(
                "a function of x is too rough or oscillates too fast to be integrated on this "
                "mesh; declare the planes where it jumps with Function(f, kinks=...)"
            )
        if not rough.any():
            break
        pieces, cells = bisect(pieces[rough], dim), np.tile(cells[rough], 2)
        moments, errors = rules.integrate(pieces, volumes[cells] / 100, _PIECE_DEGREES)
    return total


def _resolution(corners: Array) -> Array:
    """The round-off in the corners of each simplex, as a fraction of its extent."""
    extent = np.abs(corners - corners[:, :1]).max(axis=(1, 2))
    return 16 * np.finfo(float).eps * np.abs(corners[:, 0]).max(axis=1) / np.maximum(extent, 1e-300)


class _Rules:
    """Gauss rules of rising degree for one function, whose mean size the first rule measures."""

    def __init__(self, function: Callable[[Array], Array], dim: int, order: int) -> None:
        self.function, self.dim, self.order = function, dim, order
        self.size = 0.0

    def integrate(
        self, pieces: Array, scales: Array, degrees: Sequence[int]
    ) -> tuple[Array, Array]:
        """The moments of each piece, and their error unless it is negligible for its `scales`."""
        volumes = measures(pieces[..., : self.dim])
        means, sizes, _ = self._apply(pieces, degrees[0], probe=False)
        self.size = self.size or float(sizes @ volumes / volumes.sum())
        errors, active = np.zeros(len(pieces)), np.arange(len(pieces))
        for degree in degrees[1:]:
            better, sizes, jumps = self._apply(pieces[active], degree, probe=True)
            self.size = self.size or float((sizes + jumps) @ volumes[active] / volumes.sum())
            change = np.abs(better - means[active]).max(axis=(1, 2))
            change[change < _TOLERANCE * sizes] = 0
            means[active], errors[active] = better, volumes[active] * (change + jumps)
            errors[errors <= _TOLERANCE * self.size * scales] = 0
            active = np.flatnonzero(errors)
            if not active.size:
                break
        return self._in_cell_coordinates(means, pieces) * volumes[:, None, None], errors

    def _apply(self, pieces: Array, degree: int, probe: bool) -> tuple[Array, ...]:
        """Mean moments, mean |f|, and the share of any jump that hides outside the nodes."""
        nodes, weights = gauss_rule(self.dim, degree)
        shapes = weights[None]
        for _ in range(self.order):
            shapes = (shapes[:, None] * nodes.T).reshape(-1, len(weights))
        results, step = [], max(1, _BATCH // len(weights))
        for start in range(0, len(pieces), step):
            corners = pieces[start : start + step, :, : self.dim]
            values = self._at(nodes @ corners.transpose(2, 1, 0))
            jumps = self._hidden_jumps(corners, values) if probe else np.zeros(len(corners))
            sizes = (weights @ np.abs(values)).max(axis=0)
            results.append(((shapes @ values).transpose(2, 0, 1), sizes, jumps / len(weights)))
        return tuple(np.concatenate(part) for part in zip(*results, strict=True))

    def _at(self, x: Array) -> Array:
        return self.function(x.reshape(self.dim, -1)).reshape(-1, *x.shape[1:])

    def _hidden_jumps(self, corners: Array, values: Array) -> Array:
        """How far the values just inside the corners are from anything that the nodes suggest."""
        inset = _resolution(corners).clip(1e-10, 1.0)
        x = corners.transpose(2, 1, 0)
        outer = self._at(x + inset * (x.mean(axis=1, keepdims=True) - x))
        low, high = values.min(axis=1), values.max(axis=1)
        beyond = np.maximum(outer.max(axis=1) - high, low - outer.min(axis=1))
        return (beyond - 4 * (high - low)).max(axis=0).clip(0)

    def _in_cell_coordinates(self, means: Array, pieces: Array) -> Array:
        corners = pieces[:, None, :, self.dim :]
        if self.order == 1:
            return means @ corners[:, 0]
        if self.order == 2:
            square = means.reshape(*means.shape[:2], self.dim + 1, -1)
            return (corners.swapaxes(2, 3) @ square @ corners).reshape(means.shape)
        return means
