"""Methods in time, in steps that a fault can replace. Calling one runs the whole solver."""

from math import gamma

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

import fracverify as fv
from tests.unit.battery.plain_fem import binomial_series
from tests.unit.battery.zoo.in_space import Differences


class L1:
    """lead · M δ_n + M history + A (θ u^n + (1 − θ) u^(n−1)) = load + M g(u)."""

    space, dtype, theta = Differences, float, 1.0

    def __call__(self, problem, cells, steps, t):
        self.problem, self.times = problem, self.grid(problem, steps, t)
        self.method, self.factors, self.uniform = self.space(problem, cells), {}, None
        self.mass, self.stiffness = map(self.matrix, (self.method.mass, self.method.stiffness))
        values = self.march(self.method.start().astype(self.dtype))
        return self.solution(*self.method.result(values))

    def solution(self, points, values):
        return fv.Solution(points, values, self.times)

    def matrix(self, given):
        matrix = sparse.csc_matrix(given, dtype=self.dtype)
        return (
            matrix.toarray()
            if matrix.shape[0] < 150 or matrix.nnz > 20 * matrix.shape[0]
            else matrix
        )

    def grading(self, alpha):
        return 1.0

    def grid(self, problem, steps, t):
        return t * (np.arange(steps + 1) / steps) ** self.grading(problem.alpha)

    def moment(self, n):
        """The time at which the equation of step n holds."""
        return self.times[n] - (1 - self.theta) * (self.times[n] - self.times[n - 1])

    def orders(self, n):
        return self.problem.time_operator.orders_at(self.times[n])

    def divisor(self, alpha):
        return gamma(2 - alpha)

    def means(self, alpha, far, widths):
        """Those of s^−α/Γ(1−α) over (far − width, far), without cancellation."""
        with np.errstate(divide="ignore"):
            drop = -np.expm1((1 - alpha) * np.log1p(-np.minimum(widths / far, 1)))
        return far ** (1 - alpha) * drop / widths / self.divisor(alpha)

    def row(self, n):
        """The weights of δ_1 ... δ_n."""
        far, widths = self.times[n] - self.times[:n], np.diff(self.times[: n + 1])
        return sum(weight * self.means(alpha, far, widths) for alpha, weight in self.orders(n))

    def weights(self, n):
        if self.grading(self.problem.alpha) != 1 or self.problem.time_operator.variable:
            return self.row(n)
        if self.uniform is None:
            self.uniform = self.row(len(self.times) - 1).astype(self.dtype)
        return self.uniform[-n:]

    def history(self, weights, increments):
        return weights[:-1] @ increments

    def load(self, n):
        return self.method.load(self.moment(n))

    def growth(self, t):
        """Tempering is L1 on exp(ρt) u."""
        return np.exp(self.problem.tempering * t) if self.problem.tempering else 1.0

    def system(self, lead):
        return lead * self.mass + self.theta * self.stiffness

    def solve(self, lead, force):
        if lead not in self.factors:
            matrix = self.system(lead)
            if sparse.issparse(matrix):
                self.factors = {lead: splu(matrix.tocsc()).solve}
            else:
                lu, pivots = linalg.lu_factor(matrix, check_finite=False)
                substitute = linalg.get_lapack_funcs("getrs", [lu])
                self.factors = {lead: lambda b: substitute(lu, pivots, b)[0]}
        return self.factors[lead](force.astype(self.dtype))

    def nonlinear(self, lead, force, u):
        increment = self.solve(lead, force + self.mass @ self.problem.g(u))
        for _ in range(50):
            before = increment
            increment = self.solve(
                lead, force + self.mass @ self.problem.g(u + self.theta * before)
            )
            if np.abs(increment - before).max() < 1e-11:
                break
        return increment

    def step(self, n, u, increments):
        weights = self.weights(n)
        force = self.growth(self.times[n]) * self.load(n) - self.stiffness @ u
        force -= self.mass @ self.history(weights, increments)
        if self.problem.nonlinearity:
            return self.nonlinear(weights[-1], force, u)
        return self.solve(weights[-1], force)

    def march(self, start):
        u = np.tile(start, (len(self.times), 1))
        increments = np.zeros_like(u)
        with np.errstate(all="ignore"):
            for n in range(1, len(u)):
                increments[n - 1] = self.step(n, u[n - 1], increments[: n - 1])
                u[n] = u[n - 1] + increments[n - 1]
        return (u.T / self.growth(self.times)).T


class GradedL1(L1):
    def grading(self, alpha):
        return (2 - alpha) / alpha


class ExplicitL1(L1):
    theta = 0.0


def explicit_limit(h, alpha, dim=1):
    return (0.3 * h**2 / dim / gamma(2 - alpha)) ** (1 / alpha)


class FastL1(L1):
    """The kernel beyond the last step as a sum of exponentials, by the trapezoidal rule."""

    spacing = 0.45

    def slowest(self):
        return self.times[-1]

    def step(self, n, u, increments):
        alpha, tau = self.problem.alpha, self.times[1]
        if n == 1:
            ends = -20 / alpha - np.log(self.slowest()), np.log(40 / tau)
            rates = np.exp(np.arange(*ends, self.spacing))
            self.decay = np.exp(-rates * tau)[:, None]
            self.mean = -np.expm1(-rates * tau)[:, None] / (rates * tau)[:, None]
            self.shares = self.spacing * rates**alpha / (gamma(alpha) * gamma(1 - alpha))
            self.modes = np.zeros((len(rates), len(u)))
        else:
            self.modes = self.decay * (self.modes + self.mean * increments[-1])
        force = self.load(n) - self.stiffness @ u - self.mass @ (self.shares @ self.modes)
        return self.solve(tau**-alpha / gamma(2 - alpha), force)


class Quadratic(L1):
    """L1 plus the curvature of a quadratic on each cell."""

    nodes, shares = np.polynomial.legendre.leggauss(3)

    def curvatures(self, alpha, near, widths):
        """∫ (s − midpoint) ω(t − s) ds over cells that end at the distance `near` from t."""
        far = near + widths
        exact = (far ** (2 - alpha) - near ** (2 - alpha)) / (2 - alpha)
        exact -= widths * (far ** (1 - alpha) + near ** (1 - alpha)) / 2
        places = near + widths * (self.nodes[:, None] + 1) / 2
        gauss = (self.shares * (1 - self.nodes**2)) @ places ** (-1 - alpha) * widths**3 / 16
        return np.where(near > 20 * widths, alpha * (1 - alpha) * gauss, exact) / gamma(2 - alpha)


class Alikhanov(Quadratic):
    """L2-1σ."""

    def sigma(self, alpha):
        return 1 - alpha / 2

    def grid(self, problem, steps, t):
        self.theta = self.sigma(problem.alpha)
        return super().grid(problem, steps, t)

    def row(self, n):
        alpha, times, now = self.problem.alpha, self.times[: n + 1], self.moment(n)
        steps = np.diff(times)
        widths = np.append(steps[:-1], now - times[-2])
        weights = self.means(alpha, now - times[:-1], widths) * widths / steps
        bends = self.curvatures(alpha, now - times[1:-1], steps[:-1])
        bends *= 2 / (steps[:-1] * (steps[:-1] + steps[1:]))
        weights[:-1] -= bends
        weights[1:] += bends * steps[:-1] / steps[1:]
        return weights

    def weights(self, n):
        return self.row(n)


class GradedAlikhanov(Alikhanov):
    def grading(self, alpha):
        return 2 / alpha


class L12(Quadratic):
    def weights(self, n):
        tau, count = self.times[1], len(self.times) - 1
        if n == 1:
            near = tau * np.arange(count)[::-1]
            self.bends = self.curvatures(self.problem.alpha, near, np.full(count, tau)) / tau**2
        weights, bends = super().weights(n).copy(), self.bends[count - n + 1 :]
        weights[1:] += bends
        weights[:-1] -= bends
        return weights


class Grunwald(L1):
    """Convolution quadrature; `corrections` go to the first steps."""

    polynomial, corrections = (1.0, -1.0), ()

    def series(self, alpha, count):
        """The Taylor coefficients of the polynomial to the power α."""
        series = self.polynomial[0] ** alpha * binomial_series(alpha, count)
        for root in np.roots(np.polydiv(self.polynomial[::-1], [1, -1])[0]):
            factor = binomial_series(alpha, 60) * root ** -np.arange(60.0)
            series = np.convolve(series, factor)[:count]
        return series.real

    def row(self, n):
        tau = self.times[1]
        return sum(w * np.cumsum(self.series(a, n))[::-1] * tau**-a for a, w in self.orders(n))

    def defect(self):
        return self.method.load(0.0) - self.stiffness @ self.method.start()

    def load(self, n):
        extra = self.corrections[n - 1] * self.defect() if n <= len(self.corrections) else 0.0
        return super().load(n) + extra


class BDF2(Grunwald):
    polynomial = (1.5, -2.0, 0.5)


class CorrectedBDF2(BDF2):
    corrections = (0.5,)


class CorrectedBDF3(Grunwald):
    polynomial, corrections = (11 / 6, -3.0, 1.5, -1 / 3), (11 / 12, -5 / 12)

    def load(self, n):
        slope = self.method.load(self.times[1]) - self.method.load(0.0) if n == 1 else 0.0
        return super().load(n) + slope / 12


class ADI(L1):
    """The factored system, whose extra term acts on the increment."""

    def extra(self, lead):
        first, second = self.method.parts
        return self.matrix(first @ second) / lead

    def system(self, lead):
        self.splitting = self.extra(lead)
        return super().system(lead) + self.splitting

    def known(self, weights, u, increments):
        return 0 * u

    def step(self, n, u, increments):
        weights = self.weights(n)
        plain = super().step(n, u, increments)
        return plain - self.solve(weights[-1], self.splitting @ self.known(weights, u, increments))


class ADIOnValue(ADI):
    def known(self, weights, u, increments):
        return u


class ADIOnDerivative(ADI):
    def known(self, weights, u, increments):
        return self.history(weights, increments) / weights[-1]


class SunWu(L1):
    theta = 0.5

    def orders(self, n):
        return [(self.problem.alpha - 1, 1.0)]

    def velocity(self):
        return self.problem.u1(*self.method.points)

    def load(self, n):
        return (self.method.load(self.times[n - 1]) + self.method.load(self.times[n])) / 2

    def step(self, n, u, increments):
        weights, tau = self.weights(n), self.times[1]
        memory = -np.diff(weights) @ increments / tau - weights[0] * self.velocity()
        force = self.load(n) - self.stiffness @ u - self.mass @ memory
        return self.solve(weights[-1] / tau, force)


class Laplace(L1):
    """Inversion on a parabola, for sources that are sums of powers: no time steps at all."""

    def grid(self, problem, steps, t):
        return np.array([t])

    def exponent(self):
        return self.problem.alpha

    def march(self, start):
        t, alpha, angles = self.times[0], self.exponent(), (np.arange(20) + 0.5) * np.pi / 20
        nodes = 40 / t * (0.1309 - 0.1194 * angles**2 + 0.25j * angles)
        weights = 2 * np.exp(nodes * t) * (0.25j - 0.2388 * angles) / (1j * t)
        terms = [(g, part(self.method.points)) for g, part in self.problem.source]
        total = 0
        for z, weight in zip(nodes, weights, strict=True):
            data = z ** (alpha - 1) * start
            for g, values in terms:
                data = data + g.factor * gamma(g.exponent + 1) * z ** -(g.exponent + 1) * values
            total += weight * np.linalg.solve(z**alpha * self.mass + self.stiffness, data)
        return total.real[None]
