"""Responses as contour integrals.

A response has the transform N(z) / (K(z) + λ), where N depends on the cause alone: a time profile,
the initial value or the initial velocity. The contour need not enclose the poles of an order above
1, or of a complex λ. They are found, and what the rule misses of their residues is added.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.polynomial import legendre, polynomial

from fracverify.base.arrays import Array, Indices
from fracverify.problems.duhamel.history import history
from fracverify.problems.profiles import Power, Profile, Steps
from fracverify.problems.time_operator import TimeOperator
from fracverify.special.laplace import Complex, Hyperbola
from fracverify.special.laplace_poles import poles
from fracverify.special.legendre import PiecewiseLegendre

Cause: TypeAlias = Profile | Literal["initial", "velocity"]

_LARGEST_EXPONENT = 2.0  # the transform of a higher power is too singular at z = 0
_ENTRIES_AT_ONCE = 2**17
_NEAR_A_NODE = 10.0
_DIED_OUT = 50.0


@dataclass(frozen=True, eq=False)
class Inversion:
    """A share (1/2πi) ∫ numerator(z) / (K(z) + λ) dz of the response at the times of `rows`.

    `numerator` returns (rows, len(z)) values, exp(zt) included. K is the symbol of `operator`.
    """

    rows: Indices
    operator: TimeOperator
    contour: Hyperbola
    numerator: Callable[[Complex], Complex]


def inversions(
    operator: TimeOperator, cause: Cause, times: Array, terms: int = 1
) -> Iterator[Inversion]:
    """The integrals whose sum is the response at the times after 0."""
    if isinstance(cause, str):
        # The factor exp(−ρt) is kept out of the integral, or it would be lost in round-off.
        decay = np.exp(-operator.tempering * times)[:, None]
        factor = partial(_untempered, operator, cause)
        yield from _by_lag(replace(operator, tempering=0.0), times[:, None], decay, factor)
    elif isinstance(cause, Steps | Power) and cause.exponent <= _LARGEST_EXPONENT:
        yield from _by_lag(operator, *cause.switches(times), lambda z: z ** -(cause.exponent + 1))
    else:
        for row in np.flatnonzero(times > 0):
            past = history(cause, times[row])
            # The contour also reaches a jump that is only a rounding error ago.
            contour = Hyperbola(min(1e-13 * times[row], past.widths[past.first]), times[row])
            yield Inversion(np.array([row]), operator, contour, _convolution(past, terms))


def _untempered(operator: TimeOperator, cause: str, s: Complex) -> Complex:
    """The factor of the initial data for exp(ρt) y, which starts with the slope y′(0) + ρ y(0)."""
    plain = replace(operator, tempering=0.0)
    velocity = plain.velocity_factor(s)
    return (
        plain.initial_factor(s) + operator.tempering * velocity if cause == "initial" else velocity
    )


def _by_lag(
    operator: TimeOperator, lags: Array, sizes: Array, transform: Callable[[Complex], Complex]
) -> Iterator[Inversion]:
    """For Σ size · exp(z lag) transform(z) over (times, switches); one contour for each octave."""
    sizes, octaves = np.broadcast_to(sizes, lags.shape), np.frexp(lags)[1]

    def numerator(chosen: np.ndarray, rows: Indices, z: Complex) -> Complex:
        total = np.zeros((len(rows), len(z)), dtype=complex)
        for index, switch in np.argwhere(chosen[rows]):
            total[index] += sizes[rows[index], switch] * np.exp(z * lags[rows[index], switch])
        return total * transform(z)

    for octave in np.unique(octaves[lags > 0]):
        chosen = (octaves == octave) & (lags > 0)
        rows, contour = np.flatnonzero(chosen.any(axis=1)), lags[chosen]
        yield Inversion(
            rows,
            operator,
            Hyperbola(contour.min(), contour.max()),
            partial(numerator, chosen, rows),
        )


def _convolution(past: PiecewiseLegendre, terms: int) -> Callable[[Complex], Complex]:
    """∫ g(t − τ) exp(zτ) dτ, less the first `terms` of its expansion in 1/z.

    Those add nothing to an inversion, and without the first the rest decays like z^−2.
    """
    series, width = past.coefficients[past.first], past.widths[past.first]
    count = terms if width > past.widths.sum() / 1e3 else 1
    slopes = [legendre.legder(series, n, -2 / width) for n in range(count)]
    expansion = np.append(0.0, [legendre.legval(-1.0, slope) for slope in slopes])
    return lambda z: (past.against_exponentials(z) + polynomial.polyval(1 / z, expansion))[None]


def by_contour(operator: TimeOperator, cause: Cause, eigenvalues: Any, times: Array) -> Any:
    """The responses as (times, eigenvalues). Real eigenvalues must not be negative."""
    result = np.zeros((len(times), len(eigenvalues)), dtype=np.result_type(eigenvalues, float))
    result[times == 0] = cause == "initial"
    parts = list(inversions(operator, cause, times))
    step = 2**20
    for start in range(0, len(eigenvalues) if parts else 0, step):
        some = eigenvalues[start : start + step]
        owners, roots = poles(operator.orders, some, 0.3 / times.max())
        for part in parts:
            points = roots - part.operator.tempering
            result[part.rows, start : start + step] += _integral(part, some, owners, points)
    return result


def _integral(part: Inversion, eigenvalues: Any, owners: Indices, points: Complex) -> Any:
    """One inversion for each eigenvalue. The poles `points` belong to eigenvalues[owners]."""
    real = not np.iscomplexobj(eigenvalues)
    nodes, weights = part.contour.rule()
    symbol, weights = part.operator.symbol(nodes), weights * part.numerator(nodes)
    if not real:
        symbol, weights = np.append(symbol, symbol.conj()), np.hstack([weights, weights.conj()])
    total = _sum_of_fractions(weights, symbol, eigenvalues)
    lasting = points.real * part.contour.shortest > -_DIED_OUT
    owners, points = owners[lasting], points[lasting]
    shares = part.contour.missed(points)
    if (missed := shares != 0).any():
        residues = part.numerator(points[missed]) / part.operator.slope(points[missed])
        np.add.at(total.T, owners[missed], (residues * shares[missed]).T)
    result = 2 * total.real if real else total
    # A pole beside a node would cancel digits, so its eigenvalue gets other nodes.
    if (again := np.unique(owners[np.abs(shares) > _NEAR_A_NODE])).size:
        moved = replace(part, contour=replace(part.contour, longest=1.04 * part.contour.longest))
        theirs = np.isin(owners, again)
        places = np.searchsorted(again, owners[theirs])
        result[:, again] = _integral(moved, eigenvalues[again], places, points[theirs])
    return result


def _sum_of_fractions(weights: Complex, symbol: Complex, eigenvalues: Any) -> Complex:
    """Σ weights / (symbol + λ). In 2D and 3D most λ are large, and a series in 1/λ is quicker."""
    total = np.empty((len(weights), len(eigenvalues)), dtype=complex)
    scale = np.abs(symbol).max()
    large = (np.abs(eigenvalues) > 60 * scale) & (len(eigenvalues) > 1000)
    moments = weights @ np.vander(-symbol / scale, 9, increasing=True)
    inverses = 1 / eigenvalues[large]
    total[:, large] = polynomial.polyval(scale * inverses, moments.T) * inverses
    others, step = np.flatnonzero(~large), 1 + _ENTRIES_AT_ONCE // len(symbol)
    for some in np.split(others, range(step, len(others), step)):
        total[:, some] = weights @ np.reciprocal(symbol[:, None] + eigenvalues[some])
    return total
