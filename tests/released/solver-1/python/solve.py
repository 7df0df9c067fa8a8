import math

import numpy as np
from scipy.linalg import solve_banded

import fracverify as fv


def solve(problem, cells, steps, T):
    """Solves d_t^alpha u - u_xx = f up to the time T, with u = 0 at both ends and u(0) = u0.

    Replace the body with your own scheme, and state its orders in solver.toml.

    Use about `cells` cells a side and `steps` time steps, on any grids that you like. The data are
    problem.alpha, .domain.lower, .domain.upper, .f(x, t) and .u0(x); they take numbers or arrays.
    In 2D they are .f(x, y, t) and .u0(x, y), and the points may be the arrays of a meshgrid.
    Return a row of u for each time, or only the last one and no times.
    """
    alpha, lower, upper = problem.alpha, problem.domain.lower[0], problem.domain.upper[0]
    x = np.linspace(lower, upper, cells + 1)
    times = np.linspace(0, T, steps + 1)
    h, tau = (upper - lower) / cells, T / steps

    # The L1 scheme in time, and central differences in space.
    weights = np.diff(np.arange(steps + 1) ** (1 - alpha)) / (math.gamma(2 - alpha) * tau**alpha)
    matrix = np.outer([-1 / h**2, weights[0] + 2 / h**2, -1 / h**2], np.ones(cells - 1))
    u = np.zeros((steps + 1, cells + 1))
    u[0] = problem.u0(x)
    changes = np.zeros((steps, cells + 1))
    for n in range(1, steps + 1):
        history = weights[n - 1 : 0 : -1].copy() @ changes[: n - 1]
        right = problem.f(x, times[n]) + weights[0] * u[n - 1] - history
        u[n, 1:-1] = solve_banded((1, 1), matrix, right[1:-1])
        changes[n - 1] = u[n] - u[n - 1]
    return fv.Solution(x, u, times=times)
