"""Convection along an axis, which makes its operator nonsymmetric.

The eigenvectors then have a condition number like exp(|b| L / 2k). While that is small they
diagonalise the axis as usual. Beyond, the axis is made triangular by a unitary map, and the Laplace
transform is solved for at each node of a contour that keeps clear of where the resolvent is large.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from fracverify.base.arrays import Array, Indices
from fracverify.exact.separable import constant_operator
from fracverify.exact.spectral.waves import Medium
from fracverify.problems.duhamel.inversions import Cause, Inversion, inversions
from fracverify.problems.problem import Problem
from fracverify.problems.time_operator import TimeOperator
from fracverify.special.laplace import Complex, Hyperbola
from fracverify.special.laplace_poles import poles

MOST_NODES = 40_000
OUTFLOW_GROWTH = 20.0
_ENTRIES_AT_ONCE = 2**22


@dataclass(frozen=True, eq=False)
class Modes:
    """An axis's operator as from_modes · (diag(rates) + upper) · to_modes; None for 1 and 0."""

    rates: Any
    to_modes: Complex | None = None
    from_modes: Complex | None = None
    upper: Complex | None = None
    condition: float = 1.0

    def of(self, vector: Array) -> Any:
        return vector if self.to_modes is None else self.to_modes @ vector

    def apply(self, modal: Any) -> Any:
        return self.rates * modal + (0 if self.upper is None else self.upper @ modal)


class Convected:
    """diag(eigenvalues) + convection, decomposed through its inverse.

    That matrix is graded, with the low modes first, so the QR algorithm keeps the relative accuracy
    of eigenvalues that span twenty powers of ten.
    """

    def __init__(self, eigenvalues: Array, convection: Array) -> None:
        self.shift = eigenvalues[1]  # the first may be 0
        scales = 1 / np.sqrt(eigenvalues + self.shift)
        balanced = np.eye(len(scales)) + scales[:, None] * convection * scales
        self._inverse = scales[:, None] * np.linalg.inv(balanced) * scales

    @cached_property
    def diagonal(self) -> Modes:
        values, vectors = linalg.eig(self._inverse)
        inverse = np.linalg.inv(vectors)
        condition = float(np.linalg.norm(inverse, axis=1).max())
        return Modes(1 / values - self.shift, inverse, vectors, None, condition)

    @cached_property
    def triangular(self) -> Modes:
        triangle, vectors = linalg.rsf2csf(*linalg.schur(self._inverse))
        matrix = linalg.solve_triangular(triangle, np.eye(len(triangle)))
        return Modes(np.diag(matrix) - self.shift, vectors.conj().T, vectors, np.triu(matrix, 1))


def spectrum_edge(problem: Problem) -> Complex:
    """The parabola λ = ξ² + iξ |b|/√k + c of the waves exp(iξx/√k).

    The resolvent is exponentially large inside it. Where the flow leaves through a side it is so
    only by degrees, and allowing it `OUTFLOW_GROWTH` moves the parabola to the right.
    """
    medium, constants = Medium.of(problem), constant_operator(problem)
    vertex = medium.reaction
    if constants and not callable(problem.convection):
        k, b = constants[0], np.abs(np.asarray(problem.convection))
        rates = np.minimum(np.log(OUTFLOW_GROWTH) / problem.domain.bounds.sides, b / (2 * k))
        rates *= [problem.boundary.across(axis)[0].kind != "periodic" for axis in range(len(b))]
        vertex += (rates * (b - k * rates))[b > 0].min()
    waves = medium.drift * np.geomspace(1e-6, 1e6, 600)
    return waves**2 + 1j * medium.drift * waves + vertex


def clear_contour(
    contour: Hyperbola, operator: TimeOperator, spectrum: Complex
) -> Hyperbola | None:
    """The contour moved to the right of the poles for all of `spectrum`; None if too long."""
    points = poles(operator.orders, spectrum, 0.01 / contour.longest)[1] - operator.tempering
    shift = points.real.max(initial=0.0) + 1.5 / contour.longest
    gap = np.abs(np.angle(points - shift)).min(initial=np.pi / max(operator.largest, 1)) - np.pi / 2
    if gap < 1e-4 or shift * contour.longest > 600:
        return None
    moved = replace(contour, gap=min(0.95 * gap, contour.gap), shift=shift)
    return moved if moved.size <= MOST_NODES else None


def cleared_inversions(
    operator: TimeOperator, cause: Cause, times: Array, spectrum: Complex
) -> list[Inversion] | None:
    parts = []
    for part in inversions(operator, cause, times):
        if (contour := clear_contour(part.contour, part.operator, spectrum)) is None:
            return None
        parts.append(replace(part, contour=contour))
    return parts


def invert(
    shares: Sequence[tuple[Inversion, Complex]], axes: Sequence[Modes], eigenvalues: Complex
) -> Iterator[tuple[Indices, Complex]]:
    """Rows and amplitudes whose real parts, once out of the modes, add up to the solution.

    Each inversion comes with its data. Those for one time on the same contour are solved together.
    """
    groups: dict[object, list[tuple[Inversion, Complex]]] = {}
    for index, (part, data) in enumerate(shares):
        key = (part.contour, part.operator, part.rows[0]) if len(part.rows) == 1 else index
        groups.setdefault(key, []).append((part, data))
    for group in groups.values():
        first, stacked = group[0][0], np.stack([data for _, data in group], axis=-1)
        nodes, weights = first.contour.rule()
        total = np.zeros((*eigenvalues.shape, len(first.rows)), dtype=complex)
        step = 1 + _ENTRIES_AT_ONCE // eigenvalues.size
        for start in range(0, len(nodes), step):
            z, doubled = nodes[start : start + step], 2 * weights[start : start + step]
            factors = np.vstack([doubled * part.numerator(z) for part, _ in group])
            ones = np.ones((1, len(z)), dtype=complex)
            before, after = (factors, ones) if len(first.rows) == 1 else (ones, factors)
            solution = np.tensordot(stacked, before, 1)
            pivots = np.reciprocal(eigenvalues[..., None] + first.operator.symbol(z))
            _substitute([axis.upper for axis in axes], pivots, solution)
            total += np.tensordot(solution, after.T, 1)
        yield first.rows, np.moveaxis(total, -1, 0)


def _substitute(uppers: Sequence[Complex | None], pivots: Complex, values: Complex) -> None:
    """Back substitution in place for a Kronecker sum of triangles, by halves of the largest."""
    sizes = [1 if upper is None else len(upper) for upper in uppers]
    if max(sizes) == 1:
        values *= pivots
        return
    axis = sizes.index(max(sizes))
    upper, before = uppers[axis], (slice(None),) * axis
    assert upper is not None
    low, high = slice(sizes[axis] // 2), slice(sizes[axis] // 2, None)
    for half in (high, low):
        if half is low:
            known = values[*before, high].swapaxes(0, axis)
            coupling = upper[low, high] @ known.reshape(len(known), -1)
            values[*before, low] -= coupling.reshape(-1, *known.shape[1:]).swapaxes(0, axis)
        blocks = [*uppers[:axis], upper[half, half], *uppers[axis + 1 :]]
        _substitute(blocks, pivots[*before, half], values[*before, half])
