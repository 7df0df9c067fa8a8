"""Adaptive integration of (u − u_h)² and |∇(u − u_h)|² over a mesh."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import barycentric_gradients
from fracverify.base.simplices import bisect, measures, squared_edges
from fracverify.exact.field import Field
from fracverify.measure.norms.cutting import Pieces
from fracverify.measure.norms.rules import Rule, doubts_of, graded_rule, plain_rule
from fracverify.measure.norms.screening import Screened

_VALUES_AT_ONCE = 2**21
_MAX_ADDED_PIECES = 2**20
_MAX_ROUNDS = 60
_ROUND_OFF = 4e-15


@dataclass(frozen=True, eq=False)
class _Estimates:
    """Parts of cells. `integrals` and their `doubts` are (times, 2, pieces)."""

    simplices: Array
    cells: Indices
    integrals: Array
    doubts: Array
    confirmed: np.ndarray

    def without(self, dropped: np.ndarray, added: "_Estimates") -> "_Estimates":
        kept = ~dropped
        return _Estimates(
            np.concatenate([self.simplices[kept], added.simplices]),
            np.concatenate([self.cells[kept], added.cells]),
            np.concatenate([self.integrals[..., kept], added.integrals], axis=2),
            np.concatenate([self.doubts[..., kept], added.doubts], axis=2),
            np.concatenate([self.confirmed[kept], added.confirmed]),
        )


class ErrorIntegrator:
    """Integrates the errors of the P1 functions `values`, (times, vertices), against fields.

    A cheap rule runs on all of the `pieces`, a higher one where ∇u is not nearly linear, and those
    on which the two differ are subdivided. `singular` lists planes across each axis; ∇u may be
    unbounded where two of them cross, within their bounding box, so the rules are graded there.
    """

    def __init__(
        self, mesh: Mesh, values: Array, pieces: Pieces, singular: Sequence[Sequence[float]]
    ) -> None:
        simplices = mesh.p.T[mesh.t.T]
        self._dim = simplices.shape[2]
        self._origins = np.ascontiguousarray(simplices[:, 0].T)
        self._offsets = values[:, mesh.t[0]]
        rises = values[:, mesh.t[1:]] - self._offsets[:, None]
        slopes = barycentric_gradients(mesh.p, mesh.t)
        self._gradients = np.einsum("mkd,tkm->tdm", slopes[:, 1:], rises)
        self._singular = singular
        self._simplices, self._cells = pieces
        sizes = [np.abs(values).max(axis=1), 100 * np.abs(self._gradients).max(axis=(1, 2))]
        self._noise = (_ROUND_OFF * np.array(sizes).T) ** 2 * measures(simplices).sum()

    def squared_errors(
        self, field: Field, rtol: float, floors: Array, others: Screened
    ) -> tuple[Array, np.ndarray]:
        """The integrals as (times, 2), and whether each is right to rtol × max(itself, floor).

        They include those over the `others`, which are cells of a larger mesh.
        """
        pieces = self._first_estimate(field, self._simplices, self._cells)
        for _ in range(_MAX_ROUNDS):
            totals = pieces.integrals.sum(axis=2) + others.integrals
            budgets = rtol * np.maximum(totals, floors) + np.sqrt(self._noise * totals) + 1e-300
            budgets -= others.doubts
            settled = pieces.doubts.sum(axis=2) <= budgets
            if settled.all() or len(pieces.cells) > len(self._cells) + _MAX_ADDED_PIECES:
                break
            shares = (pieces.doubts[~settled] / budgets[~settled][:, None]).max(axis=0)
            ascending = np.sort(shares)
            marked = shares >= ascending[np.searchsorted(np.cumsum(ascending), 0.7)]
            pieces = self._improve(field, pieces, marked)
        return totals, settled

    def _first_estimate(self, field: Field, simplices: Array, cells: Indices) -> _Estimates:
        integrals, curvature = self._integrate(
            field, simplices, cells, plain_rule(self._dim, False)
        )
        doubts = doubts_of(curvature, squared_edges(simplices)[0].max(axis=0))
        return _Estimates(simplices, cells, integrals, doubts, np.zeros(len(cells), dtype=bool))

    def _improve(self, field: Field, pieces: _Estimates, marked: np.ndarray) -> _Estimates:
        divided, raised = marked & pieces.confirmed, marked & ~pieces.confirmed
        self._confirm(field, pieces, np.flatnonzero(raised))
        if not divided.any():
            return pieces
        simplices, cells = pieces.simplices[divided], pieces.cells[divided]
        for _ in range(max(self._dim - 1, 1)):
            simplices, cells = bisect(simplices, self._dim), np.tile(cells, 2)
        return pieces.without(divided, self._first_estimate(field, simplices, cells))

    def _confirm(self, field: Field, pieces: _Estimates, chosen: Indices) -> None:
        """Take a higher rule's integrals, and its difference from a lower rule as the doubt."""
        singular = self._singular_corners(pieces.simplices[chosen])
        counts = np.minimum(singular.sum(axis=1), self._dim - 1)
        for count in np.unique(counts).tolist():
            group = chosen[counts == count]
            singular_first = np.argsort(~singular[counts == count], axis=1, kind="stable")
            simplices = np.take_along_axis(pieces.simplices[group], singular_first[..., None], 1)
            integrate = partial(self._integrate, field, simplices, pieces.cells[group])
            if count:
                low, high = (integrate(graded_rule(self._dim, count, h))[0] for h in (False, True))
            else:
                low, high = pieces.integrals[..., group], integrate(plain_rule(self._dim, True))[0]
            pieces.integrals[..., group], pieces.doubts[..., group] = high, np.abs(high - low)
        pieces.confirmed[chosen] = True

    def _singular_corners(self, simplices: Array) -> np.ndarray:
        crossing = np.zeros(simplices.shape[:2], dtype=int)
        for axis, kinks in enumerate(self._singular):
            margin = 1e-12 * max(map(abs, kinks), default=0)
            heights = simplices[..., axis, None] - kinks
            crossing += (np.abs(heights) <= margin).any(axis=2)
            beyond = (heights > margin).all(axis=2) | (heights < -margin).all(axis=2)
            crossing -= self._dim * beyond
        return crossing >= 2

    def _integrate(
        self, field: Field, simplices: Array, cells: Indices, rule: Rule
    ) -> tuple[Array, Array]:
        """Each piece's two integrals, and the squared distance of ∇u from linear functions."""
        dim, times = self._dim, len(self._offsets)
        integrals, curvature = np.empty((times, 2, len(cells))), np.empty((times, len(cells)))
        step = max(1, _VALUES_AT_ONCE // (len(rule.weights) * times * (1 + dim)))
        for start in range(0, len(cells), step):
            here = slice(start, start + step)
            corners, owners = np.ascontiguousarray(simplices[here].T), cells[here]
            points = rule.points @ corners
            errors = field(points.reshape(dim, -1)).reshape(times, 1 + dim, *points.shape[1:])
            gradients = self._gradients[..., owners]
            rises = np.einsum("tdm,dkm->tkm", gradients, corners - self._origins[:, None, owners])
            errors[:, 0] -= rule.points @ (self._offsets[:, None, owners] + rises)
            errors[:, 1:] -= gradients[:, :, None]
            residuals = rule.beyond_linear @ errors[:, 1:]
            curvature[:, here] = np.einsum("tdqm,tdqm->tm", residuals, residuals)
            squares = rule.weights @ np.square(errors, out=errors)
            integrals[:, 0, here], integrals[:, 1, here] = squares[:, 0], squares[:, 1:].sum(axis=1)
        volumes = measures(simplices)
        return integrals * volumes, curvature * volumes
