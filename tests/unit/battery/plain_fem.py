"""Linear elements in 1D with the L1 scheme, from numpy alone, in steps that a fault can replace."""

from math import gamma

import numpy as np

import fracverify as fv


class PlainSolver:
    """Arrays with an axis of length 2 hold the two ends of each cell."""

    def __call__(self, problem, mesh, times):
        x, cells = self.geometry(mesh)
        inner = self.unknowns(x)
        h = self.widths(x[cells])
        block = np.ix_(inner, inner)
        mass = self.matrix(cells, self.cell_mass(h))[block]
        stiffness = self.matrix(cells, self.cell_stiffness(problem, x[cells], h))[block]
        times = self.grid(times)
        loads = np.zeros((len(times), len(inner)))
        for profile, part in self.terms(problem):
            loads += np.outer(self.profile(profile, times), self.load(part, x, cells, h)[inner])
        start = self.start(problem, x[inner])
        values = np.zeros(len(x))
        values[inner] = self.march(self.alpha(problem), mass, stiffness, loads, start, times)
        return self.result(values, x)

    def geometry(self, mesh):
        x = mesh.p[0]
        return x, np.take_along_axis(mesh.t, np.argsort(x[mesh.t], axis=0), axis=0)

    def unknowns(self, x):
        return np.argsort(x)[1:-1]

    def widths(self, ends):
        return ends[1] - ends[0]

    def matrix(self, cells, local):
        total = np.zeros((cells.max() + 1,) * 2)
        np.add.at(total, (cells[:, None], cells[None]), local)
        return total

    def cell_mass(self, h):
        return np.multiply.outer([[2, 1], [1, 2]], h / 6)

    def cell_stiffness(self, problem, ends, h):
        reaction = self.reaction(problem, ends) * self.cell_mass(h)
        return np.multiply.outer([[1, -1], [-1, 1]], self.coefficient(problem, ends) / h) + reaction

    def coefficient(self, problem, ends):
        return problem.coefficient_at(ends.mean(axis=0))

    def reaction(self, problem, ends):
        return problem.reaction_at(ends.mean(axis=0))

    def terms(self, problem):
        return problem.source

    def profile(self, profile, times):
        return profile(times)

    def rule(self):
        """Points in (0, 1) and weights."""
        return 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3), np.array([0.5, 0.5])

    def load(self, part, x, cells, h):
        if isinstance(part, fv.PointMass):
            return self.point_load(part.point[0], x)
        total = np.zeros(len(x))
        for s, weight in zip(*self.rule(), strict=True):
            values = weight * h * part(([1 - s, s] @ x[cells])[None])
            np.add.at(total, cells, np.outer([1 - s, s], values))
        return total

    def point_load(self, point, x):
        order = np.argsort(x)
        return np.array([np.interp(point, x[order], hat) for hat in np.eye(len(x))[:, order]])

    def start(self, problem, x):
        return problem.initial_at(x)

    def alpha(self, problem):
        return problem.alpha

    def grid(self, times):
        return times

    def scale(self, alpha, step):
        return step**-alpha / gamma(2 - alpha)

    def weights(self, alpha, count):
        return np.diff(np.arange(count + 1.0) ** (1 - alpha))

    def history(self, weights, increments):
        """`increments` runs from the first step to the last one done."""
        return weights[len(increments) : 0 : -1] @ increments

    def march(self, alpha, mass, stiffness, loads, u, times):
        steps = len(times) - 1
        weights = self.scale(alpha, times[1]) * self.weights(alpha, steps)
        inverse = np.linalg.inv(weights[0] * mass + stiffness)
        increments = np.zeros((steps, len(u)))
        for n in range(steps):
            memory = self.history(weights, increments[:n])
            new = inverse @ (loads[n + 1] + mass @ (weights[0] * u - memory))
            increments[n], u = new - u, new
        return u

    def result(self, values, x):
        return values


class ConvolutionSolver(PlainSolver):
    """Convolution quadrature of BDF2, with the first step corrected."""

    correction = 0.5

    def weights(self, alpha, count):
        """Those of (3/2 − 2z + z²/2)^α = (3/2)^α (1 − z)^α (1 − z/3)^α."""
        series = binomial_series(alpha, count)
        return 1.5**alpha * np.convolve(series, series * 3.0 ** -np.arange(count))[:count]

    def march(self, alpha, mass, stiffness, loads, u, times):
        weights = self.weights(alpha, len(times)) * times[1] ** -alpha
        inverse = np.linalg.inv(weights[0] * mass + stiffness)
        forces = loads - stiffness @ u
        forces[1] += self.correction * forces[0]
        moves = np.zeros(loads.shape)
        for n in range(1, len(times)):
            moves[n] = inverse @ (forces[n] - mass @ self.history(weights, moves[:n]))
        return u + moves[-1]


def binomial_series(alpha, count):
    """The coefficients of (1 − z)^α."""
    return np.cumprod(np.append(1.0, 1 - (alpha + 1) / np.arange(1, count)))


def variant(base=PlainSolver, **steps):
    """A solver with some of the steps of `base` replaced."""
    return type("Variant", (base,), steps)()
