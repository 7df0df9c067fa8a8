"""A function of space and time as a short sum Σ g_j(t) f_j(x), on a range of times.

The f_j are snapshots of formulas at times chosen by pivoted QR. The g_j interpolate least-squares
coefficients at Chebyshev nodes. Each g_j alone is ill-conditioned, so it is stored as a polynomial:
computed afresh at each t it would be noisy, and no adaptive rule could integrate it.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import fft, linalg

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.formulas.expressions import Expr, Functional, T, derivative, size
from fracverify.problems.domains import Domain, boundary_sample
from fracverify.problems.profiles import TimeFunction
from fracverify.problems.symbolic.memory import Caputo
from fracverify.problems.terms import Term
from fracverify.problems.written.formula import Formula, breakpoints_of, spatial_function

MAX_RANK = 60
TOLERANCE = 1e-11
_RANK_TOLERANCE = 1e-13
# A fast-growing source must also be accurate for its size in the first quarter of the range.
_EARLY_TOLERANCE = 1e-8
_MAX_SIZE = 3000
_MAX_PIECES = 8
_DEGREES = (32, 64, 128, 256, 512)
_LOG_RANGE = 138.0  # a graded piece reaches down to 1e-60 of its length


@dataclass(frozen=True)
class _Piece:
    """Times from `start` to `end` as the image of [−1, 1].

    A graded piece starts at 0 and is even in log(1 + log(end/t)), in which powers of t are smooth.
    What grows like t^(−growth) is divided by `weight` first.
    """

    start: float
    end: float
    graded: bool = False
    growth: float = 0.0

    def times(self, nodes: Array) -> Array:
        if self.graded:
            return self.end * np.exp(-np.expm1((1 - nodes) / 2 * np.log1p(_LOG_RANGE)))
        return self.start + (self.end - self.start) * (nodes + 1) / 2

    def nodes(self, times: Array) -> Array:
        if self.graded:
            depth = -np.log(np.clip(times / self.end, np.exp(-_LOG_RANGE), 1))
            return 1 - 2 * np.log1p(depth) / np.log1p(_LOG_RANGE)
        return 2 * (times - self.start) / (self.end - self.start) - 1

    def weight(self, times: Array) -> Array:
        with np.errstate(divide="ignore"):
            return (times / self.end) ** -self.growth


@dataclass(frozen=True, eq=False)
class _Profile:
    pieces: Sequence[_Piece]
    series: Sequence[Array]
    expansion_of: Expr

    def __call__(self, times: ArrayLike) -> Array:
        t, end = np.asarray(times, dtype=float), self.pieces[-1].end
        if t.max(initial=0.0) > end * (1 + 1e-12):
            raise InputError(
                f"the source does not separate in space and time, and was expanded up to t = "
                f"{end:g} only; set end_time to {t.max():g} or more"
            )
        values = np.zeros(t.shape)
        for piece, series in zip(self.pieces, self.series, strict=True):
            here = t >= piece.start
            angles = np.arccos(np.clip(piece.nodes(t[here]), -1, 1))
            waves = np.cos(np.outer(angles, np.arange(len(series))))
            values[here] = piece.weight(t[here]) * (waves @ series)
        return values


def skeleton(source: Expr, domain: Domain, end_time: float) -> list[Term]:
    """Terms whose sum is the source for 0 ≤ t ≤ end_time, to `TOLERANCE` of its size.

    The sum is checked at points and times that were not used to build it.
    """
    target, generators = Formula(source, "the source"), _generators(source)
    inner = sorted(
        {time for tree in generators for time in breakpoints_of(tree) if time < end_time}
    )
    pieces = [_Piece(*ends) for ends in itertools.pairwise([0.0, *inner, end_time])]
    if len(pieces) > _MAX_PIECES or sum(map(size, generators)) > _MAX_SIZE:
        raise InputError(
            "the part of the source that does not separate in space and time is too complicated: "
            f"the limits are {_MAX_SIZE} parts, and {_MAX_PIECES - 1} kinks in time"
        )
    points = domain.sample(1200)
    # Points close to the boundary keep the fit from extrapolating.
    edge = np.tile(boundary_sample(domain, 200), 100)[:, :400]
    edge += (domain.centroid - edge.T).T * np.geomspace(1e-4, 3e-2, edge.shape[1])
    unused, points = points[:, :60], np.hstack([points[:, 60:], edge[:, domain.contains(edge)]])

    snapshots = _snapshots(generators, points, pieces)
    basis = np.array([Formula(tree, "the source")(points) for tree in snapshots]).T
    rows = _telling_rows(basis)
    factors = linalg.qr(basis[rows], mode="economic")
    check = np.array([Formula(tree, "the source")(unused) for tree in snapshots]).T

    quarters = np.abs(target(unused[..., None], end_time * np.linspace(0.02, 1, 24)))
    quarters = quarters.max(axis=0).reshape(4, -1).max(axis=1)
    early_limit = _EARLY_TOLERANCE * quarters[0] if quarters.argmax() == 3 else np.inf

    def fit(piece: _Piece) -> Array | None:
        trial_nodes = np.linspace(-0.9993, 0.9991, 41)
        trial_times = piece.times(trial_nodes)
        expected = target(unused[..., None], trial_times) / piece.weight(trial_times)
        limit = early_limit if piece.start == 0 else np.inf
        for degree in _DEGREES:
            times = piece.times(chebyshev.chebpts1(degree)[::-1])
            samples = target(points[:, rows, None], times) / piece.weight(times)
            series = fft.dct(samples) / degree
            series[:, 0] /= 2
            series = linalg.solve_triangular(factors[1], factors[0].T @ series)
            error = np.abs(check @ chebyshev.chebval(trial_nodes, series.T) - expected).max()
            if error <= min(TOLERANCE * np.abs(samples).max() / 4, limit):
                return series
        return None

    early, earlier = np.abs(target(unused[..., None], end_time * np.array([1e-50, 1e-60]))).max(0)
    if earlier > 10 * early > 0:
        pieces[0] = replace(pieces[0], graded=True, growth=np.log10(earlier / early) / 10)
    fits = [fit(piece) for piece in pieces]
    if fits[0] is None:
        pieces[0] = replace(pieces[0], graded=True)
        fits[0] = fit(pieces[0])
    found = [series for series in fits if series is not None]
    if len(found) < len(fits):
        raise _inseparable(end_time)
    return [
        Term(
            TimeFunction(_Profile(pieces, [series[index] for series in found], source), inner),
            spatial_function(tree, domain.bounds, "the source"),
        )
        for index, tree in enumerate(snapshots)
    ]


def _generators(source: Expr) -> list[Expr]:
    """Formulas in the span of whose snapshots the source lies at every time."""
    local = sympy.Add(*(term for term in sympy.Add.make_args(source) if not term.has(Functional)))
    # A Caputo derivative is an integral of ∂u/∂t.
    slopes = {derivative(node.part, T) for node in source.atoms(Caputo)}
    return [*sorted(slopes, key=sympy.default_sort_key), local]


def _snapshots(generators: Sequence[Expr], points: Array, pieces: Sequence[_Piece]) -> list[Expr]:
    """The generators at a few times, which between them span their values at all times."""
    nodes = chebyshev.chebpts1(max(24, 128 // len(pieces)))
    graded = replace(pieces[0], graded=True)
    times = np.concatenate([piece.times(nodes) for piece in (*pieces, graded)])
    values = np.stack([Formula(g, "the source")(points[..., None], times) for g in generators], 1)
    if not values.any():
        return [sympy.S.One]
    # Large snapshots are scaled down. Small ones are not scaled up, as they may be all round-off.
    sizes = np.abs(values).max(axis=0)
    usual = np.quantile(sizes[:, : -len(nodes)], 0.75, axis=1, keepdims=True)
    sizes = np.maximum(sizes, usual + 1e-200).ravel()
    triangle, order = linalg.qr(values.reshape(len(values), -1) / sizes, mode="r", pivoting=True)
    pivots = np.abs(np.diag(triangle))
    rank = int((pivots > _RANK_TOLERANCE * pivots[0]).sum())
    if rank > MAX_RANK:
        raise _inseparable(pieces[-1].end)
    candidates = list(itertools.product(generators, times))
    return [
        candidates[index][0].xreplace({T: sympy.Float(candidates[index][1])}) / sizes[index]
        for index in order[:rank]
    ]


def _telling_rows(basis: Array) -> np.ndarray:
    """Three times as many rows as there are columns, on which least squares is well conditioned."""
    orthonormal = linalg.qr(basis, mode="economic")[0]
    rows: list[int] = []
    for _ in range(3):
        rows += linalg.qr(orthonormal.T, mode="r", pivoting=True)[1][: basis.shape[1]].tolist()
        orthonormal[rows] = 0.0
    return np.array(rows)


def _inseparable(end_time: float) -> InputError:
    return InputError(
        f"the source cannot be written as a sum of at most {MAX_RANK} products g(t) f(x) to "
        f"{TOLERANCE:g} for t up to {end_time:g}. If it is smooth, try a shorter end_time; "
        "if it has a kink, move that into a factor in t alone or in space alone"
    )
