"""Fronts that travel, for orders above 1 and for convection, and panels that resolve them.

A wave exp(iκx) evolves like exp(zt) with K(z) + kκ² + ibκ + c = 0. The largest κ that has not died
out after a lag gives the width of the panels, and its speed gives how far they must reach.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Array
from fracverify.problems.duhamel.history import history
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import TimeFunction
from fracverify.special.laplace_poles import poles

_DECAY_PER_DEGREE = 1.8  # waves count until they have decayed by e^(−1.8 · degree)


class Front(NamedTuple):
    """Wave numbers up to `wave_number` are found within `reach` of where the data are rough."""

    wave_number: float
    reach: float


@dataclass(frozen=True)
class Medium:
    """The extremes of √k, of |b|/√k and of c."""

    slowest: float
    fastest: float
    drift: float
    reaction: float

    @classmethod
    def of(cls, problem: Problem) -> "Medium":
        x = problem.domain.sample(300)
        k = problem.coefficient_at(x)
        roots = np.sqrt(k if k.ndim == 1 else np.einsum("iin->in", k))
        drift = np.linalg.norm(problem.convection_at(x) / roots, axis=0).max()
        reaction = max(problem.reaction_at(x).min(), 0.0)
        return cls(float(roots.min()), float(roots.max()), float(drift), float(reaction))


def lags_of(problem: Problem, times: Array) -> tuple[float, ...]:
    """The times since every switch, to a quarter of an octave."""
    lags = np.subtract.outer(times, problem.breakpoints)
    return tuple(np.unique(2 ** (np.round(4 * np.log2(lags[lags > 0])) / 4)).tolist())


def shortest_period(problem: Problem, times: Array) -> float:
    """About the time in which the data change just before `times`, as a power of 2."""
    terms = [term for side in problem.boundary.values() for term in side.terms]
    periods = [np.inf]
    for profile in (term.profile for term in (*problem.source, *terms)):
        if isinstance(profile, TimeFunction) and times.any():
            past = history(profile, float(times.max()))
            periods.append(past.widths[past.first] / 3)
    return float(2 ** np.floor(np.log2(min(periods))))


def fronts(problem: Problem, lags: Sequence[float], period: float, degree: int) -> list[Front]:
    operator = problem.time_operator
    if (operator.largest <= 1 and problem.convection is None) or not lags:
        return []
    medium = Medium.of(problem)
    lowest = medium.slowest / problem.domain.bounds.sides.max()
    waves = lowest * 2 ** np.arange(0, 44, 1 / 8)
    spectrum = waves**2 + medium.reaction
    if medium.drift:
        spectrum = spectrum + 1j * medium.drift * waves
    owners, roots = poles(operator.orders, spectrum, 0.1 / max(lags))
    waves = waves[owners]
    speeds = np.abs((2 * waves + 1j * medium.drift) / operator.slope(roots - operator.tempering))
    found = []
    for lag in lags:
        if (alive := roots.real * lag > -_DECAY_PER_DEGREE * degree).any():
            top = waves[alive].max()
            speed = speeds[alive & (waves > top / 30)].max() * medium.fastest
            found.append(Front(top / medium.slowest, 1.2 * speed * lag))
    if found and np.isfinite(period):
        rate = abs(complex(operator.symbol(1j / period)))
        forced = rate / max(medium.drift, math.sqrt(rate)) / medium.slowest
        found.append(Front(float(6 * forced), max(front.reach for front in found)))
    return found


def resolve_fronts(
    edges: Array,
    for_data: Array,
    singular: Sequence[float],
    found: Sequence[Front],
    degree: int,
    periodic: bool,
    most: int,
) -> tuple[Array, bool]:
    """Edges that resolve the fronts with about `most` panels or fewer, and whether those suffice.

    A front carries no finer detail than it started with: that of a singular point, or of the
    panels `for_data` within its reach.
    """
    length = edges[-1] - edges[0]
    starts, ends = np.append(for_data[:-1], singular), np.append(for_data[1:], singular)
    details = np.where(ends - starts < 0.2 * length, ends - starts, np.inf)
    reaches = [front.reach for front in found]
    # The wanted density of panels is constant between these points.
    marks = np.add.outer([0, *reaches, *np.negative(reaches)], [*for_data, *singular]).ravel()
    marks = (marks - edges[0]) % length + edges[0] if periodic else marks
    marks = np.unique(np.clip(np.append(marks, edges), edges[0], edges[-1]))
    distances = np.abs(np.subtract.outer((marks[:-1] + marks[1:]) / 2, (starts + ends) / 2))
    distances = np.minimum(distances, length - distances) if periodic else distances
    densities = np.zeros(len(marks) - 1)
    for wave_number, reach in found:
        finest = np.where(distances - (ends - starts) / 2 < reach, details, np.inf).min(axis=1)
        densities = np.maximum(densities, 1 / np.maximum(finest, 2 * degree / wave_number))
    counts = np.append(0.0, np.cumsum(densities * np.diff(marks)))
    at_edges = np.interp(edges, marks, counts)
    extra = np.maximum(np.diff(at_edges) - 1, 0).sum()
    scale = min(1.0, max(most - len(edges) / 2, 4) / max(extra, 1e-300))
    added = []
    for low, high in itertools.pairwise(at_edges):
        if (parts := math.ceil((high - low) * scale - 1e-6)) > 1:
            # The stretch that needs them may end inside the panel, and then gets an edge there.
            steps = np.linspace(low, high, parts + 1)
            steps[[0, -1]] += np.array([1e-3, -1e-3]) * (steps[1] - low)
            cuts = np.interp(steps, counts, marks)
            apart = np.abs(np.subtract.outer(cuts, edges)).min(axis=1) > np.diff(cuts).min() / 2
            added += cuts[apart].tolist()
    return np.unique([*edges, *added]), scale > 0.75
