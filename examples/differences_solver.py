"""Central differences and the L1 scheme on an interval, with its own grid in space and in time.

Check it with:  fracverify check examples/differences_solver.py:solve
"""

from math import gamma

import numpy as np

import fracverify as fv


@fv.solver(
    space_order=2,
    time_scheme="L1",
    supports=["source", "initial", "singular", "alpha", "final-time", "domain"],
)
def solve(problem, cells, steps, t):
    x = np.linspace(problem.domain.lower[0], problem.domain.upper[0], cells + 1)[1:-1]
    h, tau, alpha = problem.domain.sides[0] / cells, t / steps, problem.alpha
    times = np.linspace(0, t, steps + 1)
    operator = (2 * np.eye(len(x)) - np.eye(len(x), k=1) - np.eye(len(x), k=-1)) / h**2

    # The Caputo derivative at step n is the sum of weights[j] (u[n - j] - u[n - j - 1]).
    weights = np.diff(np.arange(steps + 1) ** (1 - alpha)) / (tau**alpha * gamma(2 - alpha))
    inverse = np.linalg.inv(weights[0] * np.eye(len(x)) + operator)
    u, increments = np.zeros((steps + 1, len(x))), np.zeros((steps, len(x)))
    u[0] = problem.u0(x)
    for n in range(steps):
        history = weights[n:0:-1] @ increments[:n]
        increments[n] = inverse @ (problem.f(x, times[n + 1]) - operator @ u[n] - history)
        u[n + 1] = u[n] + increments[n]
    return fv.Solution(x, u, times)
