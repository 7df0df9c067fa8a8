"""A small solver, right or with one slip, for `fracverify demo`."""

from functools import partial
from math import gamma

import numpy as np

from fracverify.battery.declared.declaration import DeclaredSolver, solver
from fracverify.battery.declared.solution import Solution
from fracverify.problems.problem import Problem


def _solve(problem: Problem, cells: int, steps: int, t: float, slip: bool) -> Solution:
    """Central differences and L1."""
    alpha, x = problem.alpha, np.arange(1, cells) / cells
    times, one = np.linspace(0, t, steps + 1), np.eye(cells - 1)
    operator = (2 * one - np.eye(cells - 1, k=1) - np.eye(cells - 1, k=-1)) * cells**2
    weights = np.diff(np.arange(steps + 1) ** (1 - alpha)) / times[1] ** alpha
    weights /= gamma(1 + alpha) if slip else gamma(2 - alpha)
    inverse = np.linalg.inv(weights[0] * one + operator)
    u, increments = np.zeros((steps + 1, cells - 1)), np.zeros((steps, cells - 1))
    u[0] = problem.u0(x)
    for n in range(steps):
        history = weights[n:0:-1] @ increments[:n]
        increments[n] = inverse @ (problem.f(x, times[n + 1]) - operator @ u[n] - history)
        u[n + 1] = u[n] + increments[n]
    return Solution(x, u, times)


def demonstration_solver(slip: bool) -> DeclaredSolver:
    features = ["source", "initial", "singular", "alpha", "final-time"]
    return solver(partial(_solve, slip=slip), space_order=2, time_scheme="L1", supports=features)
