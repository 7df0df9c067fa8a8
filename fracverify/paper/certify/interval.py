"""Balls that provably hold u and u′ on (0, 1), for constant k > 0, b, c ≥ 0 and Robin numbers ≥ 0.

The transform of u is a sum of terms φ(z) w, where (K(z) + c) w − k w″ + b w′ is one of the data.
It is inverted on the ray z · lag = VERTEX + r e^(iθ) and its mirror image.

Why that is allowed: with the weight e^(−bx/k) the spatial form a(w, w) is real and nonnegative, and
with periodic ends, unweighted, its argument is at most χ = atan(|b| / 2πk). For 0 ≤ arg z ≤ θ we
have 0 ≤ arg K ≤ αθ, with α the largest order. So if γ = cos((αθ + χ)/2) > 0, then
|a(w, w) + K ‖w‖²| ≥ γ (|a(w, w)| + |K| ‖w‖²): there is no pole to the right of the path.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from fracverify.base.errors import InputError
from fracverify.paper.certify.enclosures import hankel
from fracverify.problems.domains import Box
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Power, Steps
from fracverify.problems.spatial import Indicator, PointMass

# Far from the poles the quadrature needs fewer points; the cancellation costs 44 bits.
VERTEX = 30
_TAIL = 1e-42


class _Datum(NamedTuple):
    """size · time(t) · place(x), since `start`.

    `time` is the exponent of a power, "initial" or "velocity". `place` is an indicator, a point
    mass, or the end, 0 or 1, whose boundary value this is.
    """

    size: arb
    start: arb
    time: float | str
    place: Indicator | PointMass | int


def solution_ball(problem: Problem, point: float, t: float, derivative: bool) -> arb:
    interval = _Interval(problem)
    data = [datum for datum in _data(problem) if t - datum.start > 0]
    return sum((interval.response(datum, arb(point), t, derivative) for datum in data), arb(0))


def _data(problem: Problem) -> Iterator[_Datum]:
    terms: list[tuple[object, object, float]] = [(g, f, 1.0) for g, f in problem.source]
    terms += [("initial", problem.initial, 1.0), ("velocity", problem.initial_velocity, 1.0)]
    for end, side in enumerate(problem.boundary.across(0)):
        terms += [(g, end, f(np.full((1, 1), end)).item()) for g, f in side.terms if callable(f)]
    for profile, place, size in terms:
        if place is None:
            continue
        if not isinstance(place, Indicator | PointMass | int):
            raise InputError("enclosures need indicators or point masses as the data")
        if isinstance(profile, str):
            yield _Datum(arb(size), arb(0), profile, place)
        elif isinstance(profile, Power):
            yield _Datum(arb(size) * profile.factor, arb(profile.start), profile.exponent, place)
        elif isinstance(profile, Steps):
            for time, old, new in zip(
                profile.times, (0, *profile.values), profile.values, strict=False
            ):
                yield _Datum(size * (arb(new) - old), arb(profile.origin) + time, 0.0, place)
        else:
            raise InputError("enclosures need steps or powers of t as the data")


class _Interval:
    def __init__(self, problem: Problem) -> None:
        self.sides, density = problem.boundary.across(0), problem.order_density
        if (
            problem.domain != Box.unit(1)
            or problem.features & {"nonlinear", "variable-order"}
            or any(map(callable, (problem.coefficient, problem.convection, problem.reaction)))
            or min(problem.c(0.0), *(side.robin for side in self.sides)) < 0
            or not (density is None or (density.tree is not None and density.tree.is_number))
        ):
            raise InputError(
                "enclosures need a linear problem on (0, 1) with constant coefficients"
            )
        self.k, self.b, self.c = (arb(float(f(0.0))) for f in (problem.k, problem.b, problem.c))
        self.tempering, self.orders = arb(problem.tempering), problem.time_operator.orders
        self.weight = sum((arb(weight) for _, weight in self.orders), arb(0))
        self.range, alpha = problem.order_range, float(problem.alpha)
        if density is not None and self.range is not None:
            self.density, alpha = arb(float(density(self.range[0]))), self.range[1]
            self.weight = self.density * (arb(self.range[1]) - self.range[0])
        periodic = self.sides[0].kind == "periodic"
        chi = (abs(self.b) / (2 * arb.pi() * self.k)).atan() if periodic else arb(0)
        self.theta = arb(min(2.6, (math.pi / 2 + (math.pi - float(chi)) / alpha) / 2))
        self.gamma = ((alpha * self.theta + chi) / 2).cos()
        if not (self.gamma > 0 and self.theta.cos() < 0):
            raise InputError("no ray is known to pass to the right of every pole")

    def response(self, datum: _Datum, x: arb, t: float, derivative: bool) -> arb:
        lag = t - datum.start

        def transform(s: acb, analytic: bool) -> acb:
            z = s / lag
            log_shifted = (z + self.tempering).log(analytic=analytic)
            if not isinstance(datum.time, str):
                power = arb(datum.time) + 1
                factor = power.gamma() * (-power * z.log(analytic=analytic)).exp()
            elif datum.time == "velocity":
                factor = self._symbol(log_shifted, 2)
            else:
                factor = self._symbol(log_shifted, 1) + self.tempering * self._symbol(
                    log_shifted, 2
                )
            shape = self._elliptic(self._symbol(log_shifted, 0), datum.place, x, analytic)
            return factor * shape[derivative] / lag

        direction, length = acb(0, self.theta).exp(), 8.0
        corners = [acb(VERTEX)]
        while not self._tail(datum, lag, arb(length)) < _TAIL:
            corners.append(VERTEX + length * direction)
            length *= 1.25
        return datum.size * hankel(transform, [*corners, VERTEX + length * direction], arb(_TAIL))

    def _tail(self, datum: _Datum, lag: arb, length: arb) -> arb:
        """A bound on the integral beyond r = `length`, or infinity.

        Where Im z ≥ 1, put Z = |z| + ρ and let Q be the sum of the weights. Then γQ ≤ |K| ≤ QZ² and
        |φ| ≤ CZ. With m = min(1, k, γQ) and S = 1 + k + c + |b| + Q, the energy estimate gives
        ‖w‖ ≤ 4 e^(|b|/k) S Z² / γm in H¹, also for a Dirichlet value lifted by a straight line.
        The equation then bounds |w| and |w′| by 2SZ²/m times that.
        """
        reach, decay = VERTEX + length, -self.theta.cos()
        if not (length * self.theta.sin() >= lag and decay * reach > 5):
            return arb.pos_inf()
        if isinstance(datum.time, str):
            factor = self.weight * (1 + self.tempering)
        else:
            factor = (arb(datum.time) + 1).gamma()
        least = self.k.min(self.gamma * self.weight).min(arb(1))
        size = 1 + self.k + self.c + abs(self.b) + self.weight
        shape = 8 * (abs(self.b) / self.k).exp() * (size / least) ** 2 / self.gamma
        growth = (reach * (1 / lag + self.tempering)) ** 5
        return factor * shape * growth * (VERTEX - decay * length).exp() / (decay - 5 / reach) / lag

    def _symbol(self, log_s: acb, less: int) -> acb:
        """Σ weight · s^(order − less): K for `less` = 0. Only orders above 1 count for 2."""
        if self.range is not None:
            low, high = (max(end, 1.0) if less == 2 else end for end in self.range)
            powers = (high * log_s).exp() - (low * log_s).exp()
            return self.density * powers / log_s * (-less * log_s).exp()
        orders = [pair for pair in self.orders if less < 2 or pair[0] > 1]
        return sum((q * ((arb(order) - less) * log_s).exp() for order, q in orders), acb(0))

    def _elliptic(
        self, symbol: acb, place: Indicator | PointMass | int, x: arb, analytic: bool
    ) -> tuple[acb, acb]:
        """w(x) and w′(x): a solution on the whole line, and two exponentials for the ends."""
        root = (self.b**2 + 4 * self.k * (symbol + self.c)).sqrt(analytic=analytic)
        down, up = (self.b - root) / (2 * self.k), (self.b + root) / (2 * self.k)

        def on_the_line(at: arb) -> tuple[acb, acb]:
            if isinstance(place, int):
                return acb(0), acb(0)
            if isinstance(place, PointMass):
                gap = at - place.simplices.item()
                rate = up if gap < 0 else down
                green = (rate * gap).exp() / root
                return green, rate * green
            low, high = arb(max(place.box.lower[0], 0)), arb(min(place.box.upper[0], 1))
            left, right = (
                (rate * (at - start)).exp() - (rate * (at - end)).exp() if start < end else acb(0)
                for rate, start, end in [(down, low, at.min(high)), (up, at.max(low), high)]
            )
            return (left / down + right / up) / root, (left + right) / root

        def parts(at: arb) -> list[tuple[acb, acb]]:
            left, right = (down * at).exp(), (up * (at - 1)).exp()
            return [(left, down * left), (right, up * right), on_the_line(at)]

        ends, rows = (parts(arb(0)), parts(arb(1))), []
        for end, side in enumerate(self.sides):
            if side.kind == "periodic":
                row = [first[end] - last[end] for first, last in zip(*ends, strict=True)]
            elif side.kind == "dirichlet":
                row = [value for value, _ in ends[end]]
            else:
                row = [side.robin * w + (2 * end - 1) * self.k * slope for w, slope in ends[end]]
            rows.append((*row[:2], int(place == end) - row[2]))
        (p, q, f), (r, s, g) = rows
        first, second = (f * s - q * g) / (p * s - q * r), (p * g - f * r) / (p * s - q * r)
        value, slope = (first * a + second * b + c for a, b, c in zip(*parts(x), strict=True))
        return value, slope
