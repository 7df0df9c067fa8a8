"""The solution on a uniform interval to 30 digits, from its Laplace transform in closed form.

The transform is the free-space Green's function applied to the data, plus the two exponentials
that meet the boundary conditions. No eigenfunction is used and no pole is looked for: the contour
passes to the right of them all. Nothing here is shared with the double-precision references, which
this module serves to check.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np
from mpmath import mp

from fracverify.base.errors import InputError
from fracverify.exact.digits.series import DIGITS, Real
from fracverify.exact.separable import aligned_boxes, causes, constant_operator, has_transform
from fracverify.problems.duhamel.inversions import Cause
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Power, Steps
from fracverify.problems.spatial import Indicator, Measure


def transform_solution(problem: Problem, x: float, t: float, digits: int = DIGITS) -> list[Real]:
    """[u, ∂u/∂x], to `digits` digits of the data's size, for boxes, points, steps and powers."""
    _check_supported(problem)
    k, b = float(problem.k(x)), float(problem.b(x))
    # Convection can make the transform as large as exp(|b| L / 2k) near its poles.
    exponent = (digits + 6) * math.log(10) + abs(b) * problem.domain.volume / (2 * k)
    with mp.workdps(int(1.6 * exponent / math.log(10))):
        total = mp.zeros(2, 1)
        for cause, load in _loads(problem):
            for lag, numerator in _numerators(problem, cause, mp.mpf(t)):
                for z, weight in _hyperbola(problem, lag, exponent):
                    shape = _elliptic(problem, _factor(problem, z, 0), load, mp.mpf(x))
                    total += (shape * (weight * numerator(z))).apply(mp.re)
        return list(total)


def _check_supported(problem: Problem) -> None:
    density = problem.order_density
    terms = [term for side in problem.boundary.values() for term in side.terms]
    if not (
        problem.dim == 1
        and has_transform(problem)
        and constant_operator(problem)
        and not callable(problem.convection)
        and (density is None or (density.tree is not None and density.tree.is_number))
        and all(isinstance(part, Indicator | Measure) for part in problem.spatial_parts)
        and all(isinstance(term.profile, Steps | Power) for term in (*problem.source, *terms))
        and (problem.alpha < 2 or density)
    ):
        raise InputError(
            "the multiprecision transform needs an interval, constant coefficients, orders below "
            "2 or a constant density, and steps or powers times boxes or points as the data"
        )


@lru_cache(maxsize=4)
def _factor(problem: Problem, z: Real, less: int) -> Real:
    """Σ weight (z + ρ)^(order − less): K for `less` = 0. Only orders above 1 count for 2."""
    s = z + problem.tempering
    if problem.order_density is not None and problem.order_range is not None:
        low, high = (max(end, 1) if less == 2 else end for end in problem.order_range)
        return float(problem.order_density(low)) * (s**high - s**low) / mp.log(s) / s**less
    orders = [pair for pair in problem.time_operator.orders if less < 2 or pair[0] > 1]
    return mp.fsum(weight * s ** (mp.mpf(order) - less) for order, weight in orders)


def _numerators(
    problem: Problem, cause: Cause, t: Real
) -> list[tuple[Real, Callable[[Real], Real]]]:
    """The transforms that make up a cause, each with the time since it began."""
    if cause == "initial":
        return [(t, lambda z: _factor(problem, z, 1) + problem.tempering * _factor(problem, z, 2))]
    if cause == "velocity":
        return [(t, lambda z: _factor(problem, z, 2))]

    def power(size: Real, exponent: Real, z: Real) -> Real:
        return size * mp.gamma(exponent + 1) / z ** (exponent + 1)

    if isinstance(cause, Power):
        parts = [(t - cause.start, cause.factor, cause.exponent)]
    else:
        assert isinstance(cause, Steps)
        steps = zip(cause.times, cause.values, (0.0, *cause.values), strict=False)
        parts = [(t - cause.origin - at, mp.mpf(new) - old, 0) for at, new, old in steps]
    return [(lag, partial(power, size, mp.mpf(p))) for lag, size, p in parts if lag > 0]


def _loads(problem: Problem) -> Iterator[tuple[Cause, tuple[list[float], list[float]]]]:
    """Causes with the ends of their box, if they have one, and their two boundary values."""
    bounds = problem.domain.bounds
    for cause, part in causes(problem):
        assert isinstance(part, Indicator | Measure)
        ends = np.clip(np.ravel(np.asarray(aligned_boxes(part))), bounds.lower, bounds.upper)
        yield cause, (ends.tolist(), [0.0, 0.0])
    for end, side in enumerate(problem.boundary.across(0)):
        for profile, part in side.terms:
            assert not isinstance(part, Measure)
            yield profile, ([], (np.eye(2)[end] * part(np.array([[side.position]]))).tolist())


def _hyperbola(problem: Problem, t: Real, exponent: float) -> Iterator[tuple[Real, Real]]:
    """Nodes and weights of the upper half of a contour that has every pole on its left."""
    gap, shift = min(1.2, np.pi / max(problem.alpha, 1) - np.pi / 2), 0.0
    if problem.convection is not None and "periodic" in problem.features:
        if len(problem.time_operator.orders) > 1:
            raise InputError("the multiprecision transform needs one order for periodic convection")
        ((order, weight),) = problem.time_operator.orders
        waves = 2 * np.pi / problem.domain.volume * np.arange(1, 10**5)
        rates = (
            problem.k(0.0) * waves**2 + 1j * abs(problem.b(0.0)) * waves + problem.c(0.0)
        ) / weight
        angles = np.minimum((np.pi - np.angle(rates)) / order, np.pi)
        points = np.abs(rates) ** (1 / order) * np.exp(1j * angles)
        shift = max(points.real.max(), 0.0) + 10 / float(t)
        gap = min(gap, np.angle(points - shift).min() - np.pi / 2)
    scale, step = exponent / (3 * t), mp.pi * gap / (1.4 * exponent)
    for index in range(int(math.acosh(5 / math.sin(gap / 2)) / step)):
        angle = mp.mpc(-gap / 2, step * (index + 0.5))
        z = shift + scale * (1 + mp.sin(angle))
        yield z, scale * step / mp.pi * mp.cos(angle) * mp.exp(z * t)


def _elliptic(
    problem: Problem, symbol: Real, load: tuple[list[float], list[float]], x: Real
) -> Real:
    """w and w′ at x, where (symbol + c) w − k w″ + b w′ is the load."""
    (low,), (high,) = problem.domain.bounds.lower, problem.domain.bounds.upper
    k, b, c = (mp.mpf(float(f(low))) for f in (problem.k, problem.b, problem.c))
    root = mp.sqrt(b**2 + 4 * k * (symbol + c))
    falling, rising = (b - root) / (2 * k), (b + root) / (2 * k)
    box, values = load

    def free(at: Real) -> tuple[Real, Real]:
        value = slope = mp.zero
        for sign, end in zip((1, -1), box, strict=False):
            rate = rising if at < end else falling
            green = mp.exp(rate * (at - end)) / root
            if box[0] == box[1]:
                return green, rate * green
            whole = 0 if at < end else 1 / (symbol + c)
            value, slope = value + sign * (whole + green / rate), slope + sign * green
        return value, slope

    def parts(at: Real) -> list[tuple[Real, Real]]:
        left, right = mp.exp(falling * (at - low)), mp.exp(rising * (at - high))
        return [(left, falling * left), (right, rising * right), free(at)]

    at_ends, rows = (parts(mp.mpf(low)), parts(mp.mpf(high))), []
    for end, side in enumerate(problem.boundary.across(0)):
        if side.kind == "periodic":
            rows.append([p[end] - q[end] for p, q in zip(*at_ends, strict=True)])
        else:
            r, flux = (1, 0) if side.kind == "dirichlet" else (side.robin, k * (2 * end - 1))
            rows.append([r * value + flux * slope for value, slope in at_ends[end]])
    (p, q, f), (r, s, g) = rows
    f, g, determinant = values[0] - f, values[1] - g, p * s - q * r
    sizes = (f * s - q * g) / determinant, (p * g - f * r) / determinant, 1
    return mp.matrix([mp.fdot(sizes, column) for column in zip(*parts(x), strict=True)])
