"""Choosing the pieces of cells, and the degree of the rule on each, that resolve a function."""

import itertools
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import cell_volumes, with_barycentric
from fracverify.base.errors import AccuracyError
from fracverify.base.simplices import bisect, cut, gauss_rule, measures, squared_edges
from fracverify.fem.elements.spaces import Pieces

# Two rules that agree to this leave the higher one good to about 1e-13.
_TOLERANCE = 1e-11
_DEGREES = (3, 5, 7, 11, 17, 23)
_FEWEST_PIECES = 256  # so that a coarse mesh does not step over a narrow feature
_SPARE_POINTS = {1: 2e6, 2: 5e6, 3: 2e7}  # what halving may cost, besides a little for each cell
_MAX_ROUNDS = 300
_UNRESOLVED = 1e-4  # of ∫|f|: more than this left at the end is an error
_BATCH = 2**17


def resolved_pieces(
    function: Callable[[Array], Array], kinks: Sequence[Sequence[float]], mesh: Mesh, order: int
) -> dict[int, Pieces]:
    """By degree, the pieces on which Gauss's rule gives ∫f times `order` hat functions.

    `function` maps (dim, n) points to (..., n) values. Cells are cut at the `kinks`; then the
    degree is raised, and then the worst pieces are halved, until two rules agree or the budget is
    spent.
    """
    dim, volumes = len(mesh.p), cell_volumes(mesh)
    whole = np.arange(len(volumes))
    cells, pieces = cut_at_kinks(Pieces(whole, with_barycentric(mesh, whole)), kinks)
    while len(cells) < _FEWEST_PIECES:
        pieces, cells = bisect(pieces, dim), np.tile(cells, 2)
    rules = _Rules(function, dim, order)
    degrees, errors = rules.choose(pieces, volumes[cells])
    finished, unresolved = [], 0.0
    budget = rules.points + _SPARE_POINTS[dim] + 20 * len(volumes)
    for round_ in itertools.count():
        rough = (errors > 0) & (rules.points < budget and round_ < _MAX_ROUNDS)
        rough[rough] = _resolution(pieces[rough, :, :dim]) < 1e-3
        finished.append((cells[~rough], pieces[~rough], degrees[~rough]))
        # The errors of pieces that are given up have either sign, and add like independent ones.
        unresolved = np.hypot(unresolved, np.linalg.norm(errors[~rough]))
        if not rough.any():
            break
        worst = rough & (errors >= errors[rough].max() / 100)
        halves, parents = rules.halve(pieces[worst])
        owners = cells[worst][parents]
        more, doubts = rules.choose(halves, volumes[owners] / 100)
        kept = rough & ~worst
        pieces, cells = np.concatenate([pieces[kept], halves]), np.append(cells[kept], owners)
        degrees, errors = np.append(degrees[kept], more), np.append(errors[kept], doubts)
    if unresolved > _UNRESOLVED * rules.size * volumes.sum():
        raise AccuracyError(
            "a function of x is too rough or oscillates too fast to be integrated on this mesh; "
            "declare the planes where it jumps with Function(f, kinks=...)"
        )
    cells, pieces, degrees = (np.concatenate(part) for part in zip(*finished, strict=True))
    return {d: Pieces(cells[degrees == d], pieces[degrees == d]) for d in set(degrees.tolist())}


def cut_at_kinks(pieces: Pieces, kinks: Sequence[Sequence[float]]) -> Pieces:
    """Parts that cross none of the planes, which are listed for each axis."""
    cells, corners = pieces
    for axis, planes in enumerate(kinks):
        for plane in planes:
            heights = corners[:, :, axis] - plane
            # A plane within round-off of a vertex would only shave off slivers.
            heights[np.abs(heights) <= 4 * np.spacing(abs(plane))] = 0
            corners, parents, _ = cut(corners, heights)
            cells = cells[parents]
    return Pieces(cells, corners)


def _resolution(corners: Array) -> Array:
    """The round-off in the corners of each simplex, as a fraction of its extent."""
    x = np.ascontiguousarray(corners.T)
    low, high = x.min(axis=1), x.max(axis=1)
    return 16 * np.finfo(float).eps * (np.maximum(-low, high) / (high - low + 1e-280)).max(axis=0)


def _inset(corners: Array) -> Array:
    """Points just inside the corners, (dim, corners, count): f may jump or blow up on a facet."""
    x = np.ascontiguousarray(corners.T)
    return x + _resolution(corners).clip(1e-9, 1.0) * (x.mean(axis=1, keepdims=True) - x)


@cache
def _to_corners(dim: int, degree: int) -> Array:
    """From values at a rule's nodes to those of two polynomial fits at the corners, best first."""
    nodes, top = gauss_rule(dim, degree)[0], min(degree // 2, 6)
    maps = []
    for fit in (top, top - 1):
        powers = [p for p in itertools.product(range(fit + 1), repeat=dim + 1) if sum(p) == fit]
        at_nodes, at_corners = (np.prod(x[:, None] ** powers, 2) for x in (nodes, np.eye(dim + 1)))
        maps.append(at_corners @ np.linalg.pinv(at_nodes))
    return np.array(maps)[:, None]


class _Rules:
    """Gauss rules for one function. They keep its mean `size`, and count the `points` spent."""

    def __init__(self, function: Callable[[Array], Array], dim: int, order: int) -> None:
        self.function, self.dim, self.order = function, dim, order
        self.size, self.points = 0.0, 0

    def choose(self, pieces: Array, scales: Array) -> tuple[Indices, Array]:
        """The degree for each piece, and its error unless that is negligible for its `scales`."""
        volumes = measures(pieces[..., : self.dim])
        means, _, _ = self._apply(pieces, _DEGREES[0])
        errors, active = np.full(len(pieces), np.inf), np.arange(len(pieces))
        degrees = np.empty_like(active)
        for degree in _DEGREES[1:]:
            degrees[active] = degree
            better, sizes, hidden = self._apply(pieces[active], degree)
            self.size = self.size or float(sizes @ volumes[active] / volumes.sum())
            change = np.abs(better - means[active]).max(axis=(1, 2)) + hidden
            doubts = volumes[active] * np.where(change > _TOLERANCE * sizes, change, 0)
            doubts[doubts <= _TOLERANCE * self.size * scales[active]] = 0
            # A higher degree is worth its cost only while the last one helped.
            helped = (doubts > 0) & (doubts < errors[active] / 4)
            means[active], errors[active], active = better, doubts, active[helped]
            if not active.size:
                break
        return degrees, errors

    def halve(self, pieces: Array) -> tuple[Array, Indices]:
        """Split the edge along which f bends most, so pieces grow thin along a singular line."""
        x = _inset(pieces[..., : self.dim])
        lengths, pairs = squared_edges(pieces[..., : self.dim])
        first, second = pairs.T
        ends, middles = self._at(x), self._at((x[:, first] + x[:, second]) / 2)
        bends = np.abs(ends[:, first] + ends[:, second] - 2 * middles).max(axis=0)
        scores = (bends + _TOLERANCE * self.size) * (1 + lengths / lengths.max(axis=0))
        signs = np.eye(self.dim + 1)[first] - np.eye(self.dim + 1)[second]
        halves, parents, _ = cut(pieces, signs[scores.argmax(axis=0)])
        return halves, parents

    def _apply(self, pieces: Array, degree: int) -> tuple[Array, ...]:
        """Mean moments, mean |f|, and the share of a jump or kink that hides outside the nodes."""
        nodes, weights = gauss_rule(self.dim, degree)
        shapes = weights[None]
        for _ in range(self.order):
            shapes = (shapes[:, None] * nodes.T).reshape(-1, len(weights))
        results, step = [], max(1, _BATCH // len(weights))
        for start in range(0, len(pieces), step):
            corners = pieces[start : start + step, :, : self.dim]
            values = self._at(nodes @ corners.T)
            sizes, hidden = (weights @ np.abs(values)).max(axis=0), np.zeros(len(corners))
            if degree > _DEGREES[0]:
                hidden = self._surprise(corners, values, degree) / len(weights)
            results.append(((shapes @ values).transpose(2, 0, 1), sizes, hidden))
        return tuple(np.concatenate(part) for part in zip(*results, strict=True))

    def _at(self, x: Array) -> Array:
        self.points += x[0].size
        return self.function(x.reshape(self.dim, -1)).reshape(-1, *x.shape[1:])

    def _surprise(self, corners: Array, values: Array, degree: int) -> Array:
        """How far f at the corners is from anything that its values at the nodes suggest."""
        best, second = _to_corners(self.dim, degree) @ values
        miss = np.abs(self._at(_inset(corners)) - best).max(axis=1)
        spread = np.ptp(best, axis=1)
        excess = miss - 2 * np.abs(best - second).max(axis=1) - 1e-8 * spread
        return excess.clip(0, np.abs(best).max(axis=1) + spread + (self.size or miss)).max(axis=0)
