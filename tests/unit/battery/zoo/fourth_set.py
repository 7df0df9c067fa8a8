"""Model-written solvers, from the manual alone. `slip` switches on one fault in a right code."""

from functools import partial
from math import gamma

import numpy as np
from scipy.linalg import solve_banded

import fracverify as fv

BASIC = ["source", "initial", "singular", "alpha", "final-time", "domain"]
FULL = [*BASIC, "reaction", "coefficient"]


def interval(problem, cells):
    a, b = problem.domain.lower[0], problem.domain.upper[0]
    return np.linspace(a, b, cells + 1), (b - a) / cells


def stiffness(k):
    """The matrix on all nodes, from one conductance for each cell."""
    return np.diag(np.r_[k, 0] + np.r_[0, k]) - np.diag(k, 1) - np.diag(k, -1)


def l1_weights(alpha, tau, steps):
    return np.diff(np.arange(steps + 1) ** (1 - alpha)) / (tau**alpha * gamma(2 - alpha))


def cell_means(alpha, gap, width):
    """Means of the kernel over (gap, gap + width), without cancellation."""
    rise = gap ** (1 - alpha) * np.expm1((1 - alpha) * np.log1p(width / gap))
    return rise / (width * gamma(2 - alpha))


def differences(problem, cells, steps, t, graded=False, slip=None):
    """Conservative differences and L1."""
    alpha = problem.alpha
    nodes, h = interval(problem, cells)
    x = nodes[1:-1]
    r = (2 - alpha) / alpha if graded else 1
    times = t * (np.arange(steps + 1) / steps) ** (2 - alpha if slip == "weak-grading" else r)
    tau = np.diff(times)
    k = problem.k(nodes[:-1] + (0 if slip == "k-at-left-node" else h / 2)) / h**2
    if slip == "k-outside-divergence":
        west = east = problem.k(x) / h**2
    else:
        west, east = k[:-1], k[1:]
    c = problem.c(x - nodes[0] if slip == "c-from-origin" else x)
    band = np.array([np.r_[0, -east[:-1]], west + east + c, np.r_[-west[1:], 0]])
    u, jumps = np.zeros((steps + 1, cells - 1)), np.zeros((steps, cells - 1))
    u[0] = problem.u0(nodes[:-2] if slip == "u0-shifted" else x)
    for n in range(steps):
        w = cell_means(alpha, times[n + 1] - times[1 : n + 1], tau[:n])
        if slip == "short-memory":
            w[:-100] = 0
        if slip == "newest-step-divides":
            w *= tau[:n] / tau[n]
        lead = tau[n] ** -alpha / gamma(2 - alpha)
        when = times[n + 1] - (tau[n] / 2 if slip == "f-at-midstep" else 0)
        if slip == "f-on-equal-steps":
            when = t * (n + 1) / steps
        system = band.copy()
        system[1] += lead
        u[n + 1] = solve_banded((1, 1), system, problem.f(x, when) + lead * u[n] - w @ jumps[:n])
        jumps[n] = u[n + 1] - u[n]
    return fv.Solution(x, u, times)


def alikhanov(alpha, mass, operator, load, start, steps, t, graded, slip):
    """L2-1sigma for mass D u + operator u = load(t), in the eigenvectors of the pencil."""
    sigma = 1 - alpha / 2
    theta = 0.5 if slip == "crank-nicolson-average" else sigma
    times = t * (np.arange(steps + 1) / steps) ** (2 / alpha if graded else 1)
    tau = np.diff(times)
    lam, vectors = np.linalg.eig(np.linalg.solve(mass, operator))
    project = np.linalg.inv(mass @ vectors)
    s, q = np.polynomial.legendre.leggauss(12)
    s, q = (s + 1) / 2, q * (1 - s**2) / 8
    v = np.zeros((steps + 1, len(start)), lam.dtype)
    jumps = np.zeros_like(v)
    v[0] = np.linalg.solve(vectors, start)
    for n in range(steps):
        star, old, new = times[n] + sigma * tau[n], tau[:n], tau[1 : n + 1]
        gap = star - times[1 : n + 1]
        last = (sigma * tau[n]) ** (1 - alpha) / (tau[n] * gamma(2 - alpha))
        w = np.r_[cell_means(alpha, gap, old), last]
        b = (gap[:, None] + old[:, None] * s) ** (-1 - alpha) @ q
        b *= alpha * old**2 / ((old + new) * gamma(1 - alpha))
        w[:-1] -= b
        w[1:] += b if slip == "step-ratio-dropped" else b * old / new
        f = project @ load(times[n + 1] if slip == "f-at-step-end" else star)
        jumps[n] = (f - lam * v[n] - w[:-1] @ jumps[:n]) / (w[-1] + theta * lam)
        v[n + 1] = v[n] + jumps[n]
    return (v @ vectors.T).real, times


def compact(problem, cells, steps, t, graded=False, slip=None):
    """Fourth-order compact differences and L2-1sigma."""
    nodes, h = interval(problem, cells)
    x, second = nodes[1:-1], stiffness(np.ones(cells))[1:-1]
    average = np.eye(cells + 1)[1:-1] - second / (10 if slip == "one-tenth" else 12)
    mass, c = average[:, 1:-1], problem.c(x)
    operator = second[:, 1:-1] / h**2 + (np.diag(c) if slip == "c-not-averaged" else mass * c)

    def load(when):
        f = problem.f(nodes, when)
        if slip == "f-not-averaged":
            return f[1:-1]
        return mass @ f[1:-1] if slip == "edge-values-of-f-dropped" else average @ f

    start = mass @ problem.u0(x) if slip == "u0-averaged" else problem.u0(x)
    u, times = alikhanov(problem.alpha, mass, operator, load, start, steps, t, graded, slip)
    return fv.Solution(x, u, times)


def chebyshev(problem, cells, steps, t, slip=None):
    """Chebyshev collocation and graded L2-1sigma."""
    ends, length = interval(problem, 1)
    j = np.arange(cells + 1)
    z = -np.cos(np.pi * j / cells)
    w = np.r_[2, np.ones(cells - 1), 2] * (-1.0) ** j
    d = np.outer(w, 1 / w) / (z[:, None] - z + np.eye(cells + 1))
    d = (d - np.diag(d.sum(axis=1))) * (2 if slip == "map-without-length" else 2 / length)
    nodes = ends[0] + length * (z + 1) / 2
    x, k = nodes[1:-1], problem.k(nodes)
    diffusion = d @ d * k if slip == "k-inside-both-derivatives" else (d * k) @ d
    operator = np.diag(problem.c(x)) - diffusion[1:-1, 1:-1]
    start = problem.u0(interval(problem, cells)[0][1:-1] if slip == "u0-on-even-grid" else x)
    load, mass = partial(problem.f, x), np.eye(cells - 1)
    u, times = alikhanov(problem.alpha, mass, operator, load, start, steps, t, True, slip)
    return fv.Solution(x, u, times)


def volumes(problem, cells, steps, t, slip=None):
    """Cell-centred volumes and Grunwald's weights."""
    faces, h = interval(problem, cells)
    x, times, alpha = faces[:-1] + h / 2, np.linspace(0, t, steps + 1), problem.alpha
    k = problem.k(faces) / h**2
    if slip == "wall-without-k":
        k[[0, -1]] = 1 / h**2
    k[0] *= 2
    k[-1] *= 1 if slip == "right-wall-a-cell-away" else 2
    c = problem.c(x) * (h if slip == "c-times-volume" else 1)
    w = np.cumprod(np.r_[1, 1 - (alpha + 1) / np.arange(1, steps + 1)]) * (steps / t) ** alpha
    if slip == "small-weights-cut":
        w[np.abs(w) < 1e-4 * w[0]] = 0
    inverse = np.linalg.inv(stiffness(k)[1:-1, 1:-1] + np.diag(c + w[0]))
    u = np.zeros((steps + 1, cells))
    u[0] = problem.u0(x)
    where = faces[1:] if slip == "f-at-faces" else x
    for n in range(1, steps + 1):
        start = 0 if slip == "riemann-liouville" else w[: n + 1].sum() * u[0]
        u[n] = inverse @ (problem.f(where, times[n]) + start - w[n:0:-1] @ u[:n])
    return fv.Solution(x, u, times)


def elements(problem, cells, steps, t, corrected=True, slip=None):
    """Linear elements with two Gauss points, and BDF2 convolution quadrature."""
    nodes, h = interval(problem, cells)
    x, times, alpha = nodes[1:-1], np.linspace(0, t, steps + 1), problem.alpha
    points = (nodes[:-1, None] + h * (0.5 + np.array([-1, 1]) / 12**0.5)).ravel()
    hats = np.maximum(0, 1 - np.abs(points - x[:, None]) / h)
    test = hats * h / 2
    mass = test @ hats.T
    k = problem.k(points).reshape(cells, 2)
    k = k[:, 0] if slip == "k-at-one-gauss-point" else k.mean(axis=1)
    diffusion = stiffness(k / h)[1:-1, 1:-1]
    operator = diffusion + (test * problem.c(points)) @ hats.T
    if slip == "mass-diagonal-only":
        mass = np.diag(np.diag(mass))
    j = np.arange(steps + 1)
    binomial = np.cumprod(np.r_[1, 1 - (alpha + 1) / j[1:]])
    w = np.convolve(binomial, binomial * (1 / 3) ** j)[: steps + 1] * (1.5 * steps / t) ** alpha
    inverse, start = np.linalg.inv(w[0] * mass + operator), problem.u0(x)
    pull = (diffusion if slip == "c-missing-from-lift" else operator) @ start
    v = np.zeros((steps + 1, cells - 1))
    for n in range(1, steps + 1):
        rhs = test @ problem.f(points, times[n]) - pull - mass @ (w[n:0:-1] @ v[:n])
        if corrected and n == 1:
            rhs += 0 if slip == "correction-without-f" else test @ problem.f(points, 0.0) / 2
            rhs -= 0 if slip == "correction-without-u0" else pull / 2
        v[n] = inverse @ rhs
    return fv.Solution(x, v + start, times)


def adi(problem, cells, steps, t, slip=None):
    """Five-point differences and L1, with the splitting term on the increment."""
    lower, upper = problem.domain.lower, problem.domain.upper
    x, y = (np.linspace(lower[i], upper[i], cells + 1)[1:-1] for i in range(2))
    hx, hy = x[1] - x[0], y[1] - y[0]
    grid = np.meshgrid(x, y, indexing="ij")
    second = stiffness(np.ones(cells))[1:-1, 1:-1]
    ax, ay = second / hx**2, second / (hx if slip == "hx-for-hy" else hy) ** 2
    times, w = np.linspace(0, t, steps + 1), l1_weights(problem.alpha, t / steps, steps)
    sweep_x, sweep_y = (np.linalg.inv(np.eye(cells - 1) + a / w[0]) for a in (ax, ay))
    u, jumps = [problem.u0(*grid)], np.zeros((steps, *grid[0].shape))
    for n in range(steps):
        f = problem.f(*grid, times[n + 1])
        rhs = (f.T if slip == "f-transposed" else f) - ax @ u[n] - u[n] @ ay
        rhs -= np.tensordot(w[n:0:-1], jumps[:n], 1)
        jumps[n] = sweep_x @ rhs @ sweep_y / w[0]
        u.append(u[n] + jumps[n])
    return fv.Solution(tuple(grid), np.array(u), times)


def walls(problem, cells, steps, t, slip=None):
    """Vertex-centred volumes and L1, with Dirichlet, Neumann or Robin data."""
    x, h = interval(problem, cells)
    times, w = np.linspace(0, t, steps + 1), l1_weights(problem.alpha, t / steps, steps)
    size = np.full(cells + 1, h)
    size[[0, -1]] = h if slip == "whole-end-cells" else h / 2
    system = stiffness(problem.k(x[:-1] + h / 2) / h) + np.diag(size * (w[0] + problem.c(x)))
    sides = [(0, problem.boundary["left"]), (-1, problem.boundary["right"])]
    for i, side in sides:
        if side.kind == "dirichlet":
            system[i] = np.eye(cells + 1)[i]
        elif side.kind == "robin":
            system[i, i] += side.robin * (problem.k(x[i]) if slip == "robin-times-k" else 1)
    inverse, u = np.linalg.inv(system), np.zeros((steps + 1, cells + 1))
    u[0], jumps = problem.u0(x), np.zeros_like(u)
    for n in range(steps):
        rhs = size * (problem.f(x, times[n + 1]) + w[0] * u[n] - w[n:0:-1] @ jumps[:n])
        for i, side in sides:
            if side.kind == "dirichlet":
                rhs[i] = side.value(x[i], times[n if slip == "old-dirichlet-data" else n + 1])
            else:
                sign = -1 if slip == "left-normal-inward" and i == 0 else 1
                rhs[i] += sign * side.value(x[i], times[n + 1])
        u[n + 1] = inverse @ rhs
        jumps[n] = u[n + 1] - u[n]
    return fv.Solution(x, u, times)


def transport(problem, cells, steps, t, slip=None):
    """Central differences with convection, and L1 for several orders with tempering."""
    nodes, h = interval(problem, cells)
    x, times, one = nodes[1:-1], np.linspace(0, t, steps + 1), np.eye(cells - 1)
    w = sum(q * l1_weights(a, t / steps, steps) for a, q in problem.time_operator.orders)
    d = (np.eye(cells - 1, k=1) - np.eye(cells - 1, k=-1)) / (2 * h)
    drift = d * problem.b(x) if slip == "b-inside-derivative" else problem.b(x)[:, None] * d
    inverse = np.linalg.inv(w[0] * one + stiffness(np.ones(cells))[1:-1, 1:-1] / h**2 + drift)
    growth = np.exp(problem.tempering * times)
    v = np.zeros((steps + 1, cells - 1))
    v[0], jumps = problem.u0(x), np.zeros_like(v)
    for n in range(steps):
        f = problem.f(x, times[n + 1]) * (1 if slip == "f-not-tempered" else growth[n + 1])
        v[n + 1] = inverse @ (f + w[0] * v[n] - w[n:0:-1] @ jumps[:n])
        jumps[n] = v[n + 1] - v[n]
    return fv.Solution(x, v / growth[:, None], times)


def semilinear(problem, cells, steps, t, slip=None):
    """Differences and L1, with Newton's method at each step."""
    nodes, h = interval(problem, cells)
    x, times = nodes[1:-1], np.linspace(0, t, steps + 1)
    w, off = l1_weights(problem.alpha, t / steps, steps), np.full(cells - 1, -1 / h**2)
    diagonal = w[0] + 2 / h**2 + problem.c(x) * (-1 if slip == "c-with-sign-of-g" else 1)
    u = np.zeros((steps + 1, cells - 1))
    u[0], jumps = problem.u0(x), np.zeros_like(u)
    for n in range(steps):
        rhs, v = problem.f(x, times[n + 1]) + w[0] * u[n] - w[n:0:-1] @ jumps[:n], u[n]
        for _ in range(30):
            g, dg = (problem.g(u[n]), 0) if slip == "g-lagged" else (problem.g(v), problem.dg(v))
            old, v = v, solve_banded((1, 1), np.array([off, diagonal - dg, off]), rhs + g - dg * v)
            if not np.any(dg) or np.abs(v - old).max() <= 1e-8 * np.abs(v).max():
                break
        u[n + 1], jumps[n] = v, v - u[n]
    return fv.Solution(x, u, times)


def declare(function, space, scheme, supports, dims=1, **options):
    """A maker of one code's declared solver, with or without a slip."""

    def make(slip=None):
        solve = partial(function, slip=slip, **options)
        return fv.solver(solve, dims=dims, space_order=space, time_scheme=scheme, supports=supports)

    return make


CODES = {
    "differences": declare(differences, 2, "L1", [*FULL, "rough"]),
    "differences-graded": declare(differences, 2, "L1-graded", FULL, graded=True),
    "compact": declare(compact, 4, "L2-1sigma", [*BASIC, "reaction"]),
    "compact-graded": declare(compact, 4, "L2-1sigma-graded", BASIC, graded=True),
    "chebyshev": declare(chebyshev, "spectral", "L2-1sigma-graded", FULL),
    "volumes": declare(volumes, 2, "GL", FULL),
    "elements": declare(elements, 2, "BDF2-corrected", FULL),
    "elements-plain": declare(elements, 2, "BDF2", FULL, corrected=False),
    "adi": declare(adi, 2, "BD-ADI", BASIC, dims=2),
    "walls": declare(walls, 2, "L1", [*FULL, "dirichlet", "neumann", "robin"]),
    "transport": declare(transport, 2, "L1", [*BASIC, "convection", "multi-term", "tempered"]),
    "semilinear": declare(semilinear, 2, "L1", [*BASIC, "reaction", "nonlinear"]),
}

SLIPS = [
    ("differences", "short-memory", "time"),
    ("differences-graded", "weak-grading", "time"),
    ("differences-graded", "newest-step-divides", "time"),
    ("compact", "crank-nicolson-average", "time"),
    ("compact-graded", "step-ratio-dropped", "time"),
    ("volumes", "small-weights-cut", "time"),
    ("compact", "one-tenth", "space"),
    ("chebyshev", "map-without-length", "space"),
    ("elements-plain", "mass-diagonal-only", "space"),
    ("adi", "hx-for-hy", "space"),
    ("transport", "b-inside-derivative", "space"),
    ("differences", "f-at-midstep", "source"),
    ("differences-graded", "f-on-equal-steps", "source"),
    ("chebyshev", "f-at-step-end", "source"),
    ("compact", "f-not-averaged", "source"),
    ("volumes", "f-at-faces", "source"),
    ("elements", "correction-without-f", "source"),
    ("adi", "f-transposed", "source"),
    ("transport", "f-not-tempered", "source"),
    ("differences", "u0-shifted", "initial"),
    ("compact-graded", "u0-averaged", "initial"),
    ("chebyshev", "u0-on-even-grid", "initial"),
    ("volumes", "riemann-liouville", "initial"),
    ("elements", "correction-without-u0", "initial"),
    ("compact", "edge-values-of-f-dropped", "boundary"),
    ("volumes", "right-wall-a-cell-away", "boundary"),
    ("walls", "whole-end-cells", "boundary"),
    ("walls", "robin-times-k", "boundary"),
    ("walls", "old-dirichlet-data", "boundary"),
    ("walls", "left-normal-inward", "boundary"),
    ("differences", "k-at-left-node", "coefficient"),
    ("differences-graded", "k-outside-divergence", "coefficient"),
    ("chebyshev", "k-inside-both-derivatives", "coefficient"),
    ("volumes", "wall-without-k", "coefficient"),
    ("elements", "k-at-one-gauss-point", "coefficient"),
    ("differences", "c-from-origin", "reaction"),
    ("compact", "c-not-averaged", "reaction"),
    ("volumes", "c-times-volume", "reaction"),
    ("elements-plain", "c-missing-from-lift", "reaction"),
    ("semilinear", "c-with-sign-of-g", "reaction"),
    ("semilinear", "g-lagged", "reaction"),
]

CORRECT = {name: make() for name, make in CODES.items()}
FAULTY = {f"{name}-{slip}": (CODES[name](slip), part) for name, slip, part in SLIPS}
