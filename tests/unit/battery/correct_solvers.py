"""Correct solvers that share no solver code with the package: name -> (solver, order in time)."""

from math import gamma

import numpy as np
from pycaputo.controller import GivenStepController
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepAccepted
from pycaputo.fode import caputo
from pycaputo.stepping import evolve
from scipy import linalg

import fracverify as fv
from tests.unit.battery.plain_fem import (
    ConvolutionSolver,
    PlainSolver,
    binomial_series,
    variant,
)


def finite_differences(problem, mesh, times):
    """Three points in space and Grünwald-Letnikov in time, from values of the data alone."""
    order = np.argsort(mesh.p[0])
    x = mesh.p[0, order]
    h, inner = np.diff(x), x[1:-1]
    at_vertices = problem.coefficient_at(x)
    flux, share = 2 / (1 / at_vertices[1:] + 1 / at_vertices[:-1]) / h, (h[1:] + h[:-1]) / 2
    differences = np.diff(np.eye(len(x)), axis=0)[:, 1:-1]
    operator = (differences.T * flux) @ differences / share[:, None]
    weights = binomial_series(problem.alpha, len(times)) * times[1] ** -problem.alpha
    inverse = np.linalg.inv(weights[0] * np.eye(len(inner)) + operator)
    start = problem.initial_at(inner)
    moves = np.zeros((len(times), len(inner)))
    for n in range(1, len(times)):
        force = problem.source_at(inner, times[n]) - operator @ start
        moves[n] = inverse @ (force - weights[n:0:-1] @ moves[:n])
    values = np.zeros(len(x))
    values[order[1:-1]] = start + moves[-1]
    return values


def through_pycaputo(method):
    """One of pycaputo's implicit steppers on the package's matrices, in their eigenbasis."""

    def solver(problem, mesh, times):
        system = fv.assemble(problem, mesh)
        rates, modes = linalg.eigh(system.stiffness.toarray(), system.mass.toarray())
        loads = system.loads @ modes

        def force(t):
            return np.array([term.profile(t) for term in problem.source]) @ loads

        class Linear(method):
            def solve(self, t, y0, c, r):
                return (r + c * force(t)) / (1 + c * rates)

        steps = np.diff(times)
        stepper = Linear(
            ds=(CaputoDerivative(problem.alpha),) * len(rates),
            control=GivenStepController(0.0, times[-1], len(steps), np.append(steps, steps[-1])),
            source=lambda t, y: force(t) - rates * y,
            source_jac=None,
            y0=(modes.T @ (system.mass @ system.initial),),
        )
        *_, last = (e for e in evolve(stepper, dtinit=steps[0]) if isinstance(e, StepAccepted))
        return system.extend(modes @ last.y)

    return solver


class AnyGrid(PlainSolver):
    """L1 on any time grid, in the eigenbasis."""

    def march(self, alpha, mass, stiffness, loads, u, times):
        rates, modes = linalg.eigh(stiffness, mass)
        forces, y = loads @ modes, modes.T @ mass @ u
        increments = np.zeros((len(times) - 1, len(y)))
        for n in range(len(times) - 1):
            powers = (times[n + 1] - times[: n + 2]) ** (1 - alpha)
            weights = -np.diff(powers) / np.diff(times[: n + 2]) / gamma(2 - alpha)
            memory = weights[:-1] @ increments[:n]
            increments[n] = (forces[n + 1] - rates * y - memory) / (weights[-1] + rates)
            y = y + increments[n]
        return modes @ y


class Alikhanov(PlainSolver):
    """The L2-1σ scheme, whose source is taken between the grid points."""

    def __call__(self, problem, mesh, times):
        self.sigma = 1 - problem.alpha / 2
        return super().__call__(problem, mesh, times)

    def profile(self, profile, times):
        return profile(times + self.sigma * times[1])

    def march(self, alpha, mass, stiffness, loads, u, times):
        points = np.append(0, np.arange(len(times)) + self.sigma)
        first = np.diff(points ** (1 - alpha))
        trapezoids = (points[1:] ** (1 - alpha) + points[:-1] ** (1 - alpha)) / 2
        second = np.append(0, (np.diff(points ** (2 - alpha)) / (2 - alpha) - trapezoids)[1:])
        scale = self.scale(alpha, times[1])
        rates, modes = linalg.eigh(stiffness, mass)
        forces, y = loads @ modes, modes.T @ mass @ u
        increments = np.zeros((len(times) - 1, len(y)))
        for n in range(len(times) - 1):
            weights = scale * (first[: n + 1] - second[: n + 1] + np.append(second[1 : n + 1], 0))
            force = forces[n] - rates * y - weights[:0:-1] @ increments[:n]
            increments[n] = force / (weights[0] + self.sigma * rates)
            y = y + increments[n]
        return modes @ y


class Talbot(PlainSolver):
    """The inverse Laplace transform on a parabola: no time steps at all."""

    def __call__(self, problem, mesh, times):
        x, cells = self.geometry(mesh)
        inner, h = self.unknowns(x), self.widths(x[cells])
        block = np.ix_(inner, inner)
        mass = self.matrix(cells, self.cell_mass(h))[block]
        stiffness = self.matrix(cells, self.cell_stiffness(problem, x[cells], h))[block]
        rates, modes = linalg.eigh(stiffness, mass)

        def response(power, t):
            """The inverse transform of z^-power / (z^α + λ)."""
            angles = (np.arange(32) - 15.5) * np.pi / 16
            z = 32 / t * (0.1309 - 0.1194 * angles**2 + 0.25j * angles)
            weights = np.exp(z * t) * (0.25j - 0.2388 * angles) / (1j * t) * z**-power
            return (weights @ (1 / (z[:, None] ** problem.alpha + rates))).real

        start = self.start(problem, x[inner]) @ mass @ modes
        y = response(1 - problem.alpha, times[-1]) * start
        for g, part in problem.source:
            power = getattr(g, "exponent", 0) + 1
            lag = times[-1] - g.breakpoints[0]
            factor = g(times[-1]) / lag ** (power - 1) * gamma(power)
            y += factor * response(power, lag) * (self.load(part, x, cells, h)[inner] @ modes)
        values = np.zeros(len(x))
        values[inner] = modes @ y
        return values


class Noisy(PlainSolver):
    """As if each step's system were solved to a relative error of 1e-8."""

    def history(self, weights, increments):
        noise = np.random.default_rng(len(increments)).normal(1, 1, increments.shape[1])
        return super().history(weights, increments) + 1e-8 * weights[0] * noise


def same_buffer():
    buffers = {}

    def result(self, values, x):
        buffer = buffers.setdefault(len(x), np.empty(len(x)))
        buffer[:] = values
        return buffer

    return result


CORRECT = {
    "Galerkin elements, L1": (PlainSolver(), 1.0),
    "lumped mass, midpoint rules, one result buffer": (
        variant(
            cell_mass=lambda _, h: np.multiply.outer(np.eye(2), h / 2),
            rule=lambda _: ([0.5], [1.0]),
            profile=lambda _, g, t: g(np.maximum(t - t[1] / 2, 0)),
            result=same_buffer(),
        ),
        1.0,
    ),
    "L1 with inexact linear solves": (Noisy(), 1.0),
    "L1 on its own graded grid": (
        variant(AnyGrid, grid=lambda _, t: t[-1] * (t / t[-1]) ** 2.5),
        lambda alpha: 2 - alpha,
    ),
    "corrected BDF2": (ConvolutionSolver(), 2.0),
    "L2-1σ": (Alikhanov(), 1.0),
    "Laplace inversion": (Talbot(), 4.0),
    "finite differences, Grünwald-Letnikov": (finite_differences, 1.0),
    "pycaputo's backward Euler": (through_pycaputo(caputo.BackwardEuler), 1.0),
    "pycaputo's trapezoidal rule": (through_pycaputo(caputo.Trapezoidal), lambda alpha: 1 + alpha),
}
