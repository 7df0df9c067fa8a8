"""Solvers for time-fractional diffusion, model-written from the documentation alone.

Each function is correct as it stands. Its keyword `slip` switches on one named mistake.
`CORRECT` and `FAULTY`, at the end, hold the declared solvers.
"""

from functools import partial
from math import gamma

import numpy as np
from scipy import sparse
from scipy.fft import dstn, idstn
from scipy.linalg import eigh, lu_factor, lu_solve, solve_banded
from scipy.sparse.linalg import splu
from scipy.special import roots_jacobi, roots_legendre

import fracverify as fv


def interval(problem):
    return float(problem.domain.lower[0]), float(problem.domain.upper[0])


def second_difference(n, h):
    """Return -d²/dx² on n interior nodes."""
    return (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)) / h**2


def l1_weights(alpha, tau, steps):
    return np.diff(np.arange(steps + 1.0) ** (1 - alpha)) / (tau**alpha * gamma(2 - alpha))


def l1_row(alpha, times, now):
    """Return the weights of the increments on `times` at the time `now`, without cancellation."""
    far, tau = now - times[:-1], np.diff(times)
    with np.errstate(divide="ignore"):
        part = -np.expm1((1 - alpha) * np.log1p(-np.minimum(tau / far, 1)))
    return far ** (1 - alpha) * part / (tau * gamma(2 - alpha))


def series_power(polynomial, alpha, count):
    """Return Taylor coefficients of a polynomial to the power alpha, by Miller's recurrence."""
    w = [polynomial[0] ** alpha]
    for n in range(1, count):
        terms = range(1, min(n, len(polynomial) - 1) + 1)
        total = sum(((alpha + 1) * j - n) * polynomial[j] * w[n - j] for j in terms)
        w.append(total / (n * polynomial[0]))
    return np.array(w)


def past(weights, rows, n):
    """Return the sum of weights[n - j] * rows[j] over j < n."""
    return weights[n:0:-1].copy() @ rows[:n]


def march_l1(weights, solve, start, load):
    """Take L1 steps; `solve` inverts weights[0] + A, and `load(n)` is the source of step n."""
    steps = len(weights)
    u, jumps = np.empty((steps + 1, start.size)), np.empty((steps, start.size))
    u[0] = start
    for n in range(steps):
        u[n + 1] = solve(load(n + 1) + weights[0] * u[n] - past(weights, jumps, n))
        jumps[n] = u[n + 1] - u[n]
    return u


# The ordinary equation in one dimension


def textbook_l1(problem, cells, steps, t, slip=""):
    """Conservative differences assembled point by point, and uniform L1."""
    a, b = interval(problem)
    h, tau = (b - a) / cells, t / steps
    x = np.array([a + i * h for i in range(1, cells)])
    matrix = np.zeros((cells - 1, cells - 1))
    for i, xi in enumerate(x):
        west, east = float(problem.k(xi - h / 2)), float(problem.k(xi + h / 2))
        if slip == "k-outside-divergence":
            west = east = float(problem.k(xi))
        if slip == "k-at-left-node":
            west, east = float(problem.k(xi - h)), float(problem.k(xi))
        c = float(problem.c(xi - a if slip == "c-at-local-coordinate" else xi))
        matrix[i, i] = (west + east) / h**2 + c
        if i > 0:
            matrix[i, i - 1] = -west / h**2
        if i < cells - 2:
            matrix[i, i + 1] = -east / h**2
    weights = l1_weights(problem.alpha, tau, steps)
    if slip == "leading-weight-off":
        weights[0] *= 1.003
    if slip == "history-buffer-of-1000":
        weights[1000:] = 0
    clock = 1 / steps if slip == "source-on-unit-time" else tau
    inverse = np.linalg.inv(matrix + weights[0] * np.eye(cells - 1))
    u = march_l1(weights, inverse.dot, problem.u0(x), lambda n: problem.f(x, n * clock))
    return fv.Solution(x, u, np.linspace(0, t, steps + 1))


def graded_l1(problem, cells, steps, t, slip=""):
    """Three-point differences with a banded solve, and L1 on the optimally graded grid."""
    alpha = problem.alpha
    nodes, h = np.linspace(*interval(problem), cells + 1, retstep=True)
    x = nodes[1:-1]
    r = (2 - alpha) / alpha
    if slip == "grading-capped":
        r = min(r, 3)
    times = t * np.linspace(0, 1, steps + 1) ** r
    u, du = np.zeros((steps + 1, cells + 1)), np.zeros((steps, cells - 1))
    u[0, 1:-1] = problem.u0(x)
    bands, diagonal = np.full((3, cells - 1), -1 / h**2), 2 / h**2 + problem.c(x)
    for n in range(1, steps + 1):
        w = l1_row(alpha, times[: n + 1], times[n])
        if slip == "weights-cancel":
            powers = (times[n] - times[: n + 1]) ** (1 - alpha)
            w = -np.diff(powers) / np.diff(times[: n + 1]) / gamma(2 - alpha)
        bands[1] = diagonal + w[-1]
        rhs = problem.f(x, times[n]) + w[-1] * u[n - 1, 1:-1] - w[:-1] @ du[: n - 1]
        u[n, 1:-1] = solve_banded((1, 1), bands, rhs, check_finite=False)
        du[n - 1] = u[n, 1:-1] - u[n - 1, 1:-1]
    return fv.Solution(nodes, u, times)


def compact_alikhanov(problem, cells, steps, t, slip=""):
    """Fourth-order compact differences, and uniform L2-1σ."""
    al, dt = problem.alpha, t / steps
    X, h = np.linspace(*interval(problem), cells + 1, retstep=True)
    sig = 0.5 if slip == "sigma-one-half" else 1 - al / 2
    s = np.arange(steps + 1) + sig
    aa = np.r_[sig ** (1 - al), np.diff(s ** (1 - al))]
    bb = np.r_[0, np.diff(s ** (2 - al)) / (2 - al) - (s[1:] ** (1 - al) + s[:-1] ** (1 - al)) / 2]
    scale = 1 / (dt**al * gamma(2 - al))
    cc = scale * (aa[:-1] + np.diff(bb))
    A = second_difference(cells - 1, h)
    H = np.eye(cells - 1) - h * h / 12 * A
    first, later = (np.linalg.inv(c0 * H + sig * A) for c0 in (scale * aa[0], cc[0]))
    U, dU = np.zeros((steps + 1, cells - 1)), np.zeros((steps, cells - 1))
    U[0] = problem.u0(X[1:-1])
    for n in range(steps):
        F = np.array(problem.f(X, (n + (0.5 if slip == "source-at-midstep" else sig)) * dt))
        if slip == "source-ends-dropped":
            F[0] = F[-1] = 0
        memory = past(cc, dU, n) - scale * bb[n + 1] * dU[0]
        rhs = (F[:-2] + 10 * F[1:-1] + F[2:]) / 12 - H @ memory - A @ U[n]
        dU[n] = (later if n else first) @ rhs
        U[n + 1] = U[n] + dU[n]
    return fv.Solution(X[1:-1], U, np.linspace(0, t, steps + 1))


def volumes_grunwald(problem, cells, steps, t, slip=""):
    """Cell-centred volumes and Grünwald's weights; final values only."""
    faces, dx = np.linspace(*interval(problem), cells + 1, retstep=True)
    centres, dt = (faces[1:] + faces[:-1]) / 2, t / steps
    conductance = problem.k(faces) / dx**2
    conductance[0] *= 2
    conductance[-1] *= 1 if slip == "right-wall-a-cell-away" else 2
    if slip == "wall-without-k":
        conductance[[0, -1]] = 2 / dx**2
    if slip == "harmonic-mean-without-two":
        k = problem.k(centres)
        conductance[1:-1] = k[1:] * k[:-1] / (k[1:] + k[:-1]) / dx**2
    operator = np.diag(conductance[1:] + conductance[:-1] + problem.c(centres))
    operator -= np.diag(conductance[1:-1], 1) + np.diag(conductance[1:-1], -1)
    g = np.cumprod(np.r_[1, 1 - (problem.alpha + 1) / np.arange(1, steps + 1)]) / dt**problem.alpha
    if slip == "small-weights-dropped":
        g[np.abs(g) < 1e-4 * g[0]] = 0
    inverse = np.linalg.inv(g[0] * np.eye(cells) + operator)
    start = problem.u0(centres)
    base = 0 * start if slip == "riemann-liouville" else start
    change = np.zeros((steps + 1, cells))
    change[0], pull = start - base, operator @ base
    for n in range(1, steps + 1):
        change[n] = inverse @ (problem.f(centres, n * dt) - pull - past(g, change, n))
    return fv.Solution(centres, base + change[-1])


class Elements:
    """Lagrange elements on an interval, with the boundary nodes removed."""

    def __init__(self, problem, cells, degree, rule):
        a, b = interval(problem)
        h, (z, w) = (b - a) / cells, roots_legendre(rule)
        z = (z + 1) / 2
        if degree == 1:
            shape, slope = [1 - z, z], [-1 + 0 * z, 1 + 0 * z]
        else:
            shape = [(1 - z) * (1 - 2 * z), 4 * z * (1 - z), z * (2 * z - 1)]
            slope = [4 * z - 3, 4 - 8 * z, 4 * z - 1]
        values, slopes = np.zeros((2, cells * degree + 1, cells * rule))
        for e in range(cells):
            block = np.s_[e * degree : (e + 1) * degree + 1, e * rule : (e + 1) * rule]
            values[block], slopes[block] = shape, np.array(slope) / h
        self.nodes = np.linspace(a, b, cells * degree + 1)[1:-1]
        self.points = (a + h * (np.arange(cells)[:, None] + z)).ravel()
        self.weights = np.tile(w * h / 2, cells)
        self.values, self.slopes = sparse.csr_array(values[1:-1]), sparse.csr_array(slopes[1:-1])

    def form(self, basis, factor):
        return (basis @ sparse.diags_array(self.weights * factor) @ basis.T).toarray()

    def load(self, samples):
        return self.values @ (self.weights * samples)


def p1_corrected_bdf2(problem, cells, steps, t, slip=""):
    """Linear elements, and BDF2 convolution quadrature with its first step corrected."""
    fem, tau = Elements(problem, cells, 1, 3), t / steps
    mass = fem.form(fem.values, 1)
    c = problem.c(fem.points)
    if slip == "reaction-averaged":
        c = c.mean()
    stiffness = fem.form(fem.slopes, problem.k(fem.points)) + fem.form(fem.values, c)
    w = series_power([1.5, -2, 0.5], problem.alpha, steps + 1) / tau**problem.alpha
    inverse = np.linalg.inv(w[0] * mass + stiffness)
    u0 = problem.u0(fem.nodes)
    if slip == "initial-shifted-a-node":
        u0 = problem.u0(fem.nodes - (fem.nodes[1] - fem.nodes[0]))
    v, pull = np.zeros((steps + 1, cells - 1)), stiffness @ u0
    for n in range(1, steps + 1):
        rhs = fem.load(problem.f(fem.points, n * tau)) - pull - mass @ past(w, v, n)
        if n == 1 and slip != "correction-without-source":
            rhs += fem.load(problem.f(fem.points, 0.0)) / 2
        if n == 1 and slip != "correction-without-initial":
            rhs -= pull / 2
        v[n] = inverse @ rhs
    return fv.Solution(fem.nodes, v + u0, np.linspace(0, t, steps + 1))


def p2_l12(problem, cells, steps, t, slip=""):
    """Quadratic elements in the discrete eigenbasis, and the L1-2 formula."""
    alpha, tau = problem.alpha, t / steps
    fem = Elements(problem, cells, 2, 4)
    k = problem.k(fem.points)
    if slip == "k-constant-in-each-element":
        k = np.repeat(problem.k(fem.nodes[::2]), 4)
    stiffness = fem.form(fem.slopes, k) + fem.form(fem.values, problem.c(fem.points))
    lam, modes = eigh(stiffness, fem.form(fem.values, 1))
    j = np.arange(steps + 1.0)
    a = l1_weights(alpha, tau, steps)
    p = j ** (1 - alpha)
    b = np.diff(j ** (2 - alpha)) / (2 - alpha) - (p[1:] + p[:-1]) / 2
    b /= tau**alpha * gamma(2 - alpha)
    if slip == "quadratic-term-on-last-cell-only":
        b[1:] = 0
    c = a + b - np.r_[0, b[:-1]]
    y, dy = np.zeros((steps + 1, lam.size)), np.zeros((steps, lam.size))
    y[0] = modes.T @ fem.load(problem.u0(fem.points))
    for n in range(steps):
        rhs = fem.load(problem.f(fem.points, (n + 1) * tau)) @ modes - lam * y[n]
        dy[n] = (rhs - past(c, dy, n) + b[n] * dy[0]) / ((c[0] if n else a[0]) + lam)
        y[n + 1] = y[n] + dy[n]
    return fv.Solution(fem.nodes, y @ modes.T, tau * j)


def alikhanov_row(alpha, times, star):
    """Return the L2-1σ weights of all increments on a nonuniform grid."""
    tau = np.diff(times)
    w = np.empty(tau.size)
    w[:-1] = l1_row(alpha, times[:-1], star)
    w[-1] = (star - times[-2]) ** (1 - alpha) / (tau[-1] * gamma(2 - alpha))
    distance = star - (times[:-2] + times[1:-1]) / 2
    e = tau[:-1] / (2 * distance)
    moment = 2 * alpha * e * e * e * (1 / 3 + (alpha + 1) * (alpha + 2) * e * e / 30)
    wide = e > 0.01
    up, down, p, q = 1 + e[wide], 1 - e[wide], 1 - alpha, 2 - alpha
    moment[wide] = (up**p - down**p) / p - (up**q - down**q) / q
    b = 2 * moment * distance**q / (gamma(p) * tau[:-1] * (tau[:-1] + tau[1:]))
    w[:-1] -= b
    w[1:] += b * tau[:-1] / tau[1:]
    return w


def chebyshev_graded(problem, cells, steps, t, slip=""):
    """Chebyshev collocation, diagonalised once, and graded L2-1σ."""
    (a, b), alpha = interval(problem), problem.alpha
    z = -np.cos(np.pi * np.arange(cells + 1) / cells)
    sign = np.r_[2, np.ones(cells - 1), 2] * (-1.0) ** np.arange(cells + 1)
    D = np.outer(sign, 1 / sign) / (z[:, None] - z + np.eye(cells + 1))
    D -= np.diag(D.sum(axis=1))
    x = (a + (b - a) * (z + 1) / 2)[1:-1]
    metric = 4 / (b - a) if slip == "length-not-squared" else 4 / (b - a) ** 2
    lam, V = np.linalg.eig(np.diag(problem.c(x)) - metric * (D @ D)[1:-1, 1:-1])
    lam, V = lam.real, V.real
    W = np.linalg.inv(V)
    times, sigma = t * np.linspace(0, 1, steps + 1) ** (2 / alpha), 1 - alpha / 2
    theta = 1 if slip == "diffusion-fully-implicit" else sigma
    y, dy = np.zeros((steps + 1, cells - 1)), np.zeros((steps, cells - 1))
    y[0] = W @ problem.u0(x)
    for n in range(steps):
        star = times[n] + sigma * (times[n + 1] - times[n])
        w = alikhanov_row(alpha, times[: n + 2], star)
        dy[n] = (W @ problem.f(x, star) - lam * y[n] - w[:-1] @ dy[:n]) / (w[-1] + theta * lam)
        y[n + 1] = y[n] + dy[n]
    return fv.Solution(x, y @ V.T, times)


def relaxation(alpha, z):
    """Return E_alpha(-z) for z >= 0 by the trapezoidal rule on a parabola."""
    m = 16
    s = 1 + 3j * np.arange(-m, m + 1) / m
    p = np.pi * m / 12 * s**2
    return (np.exp(p) * s * p ** (alpha - 1) / (p**alpha + z[:, None])).sum(axis=1).real / 4


def sine_series(problem, cells, steps, t, slip=""):
    """Separation of variables without a source: exact in time."""
    (a, b), alpha = interval(problem), problem.alpha
    x = np.linspace(a, b, cells + 1)[1:-1]
    lam = (np.arange(1, cells) * (3.14 if slip == "pi-as-3.14" else np.pi) / (b - a)) ** 2
    amplitudes = dstn(problem.u0(x), type=1)
    if slip == "small-amplitudes-skipped":
        amplitudes[np.abs(amplitudes) / cells < 1e-6] = 0
    z = lam * (t if slip == "time-without-power" else t**alpha)
    return fv.Solution(x, idstn(amplitudes * relaxation(alpha, z), type=1))


def plain_bdf3(problem, cells, steps, t, slip=""):
    """Uncorrected BDF3 for α = 0.7 on the unit interval, from rest up to T = 1."""
    x = np.arange(1, cells) / cells
    polynomial = [11 / 6, -3, 3 / 2, -1 / 3]
    if slip == "coefficients-to-four-places":
        polynomial = [1.8334, -3, 1.5, -0.3333]
    w = series_power(polynomial, 0.7, steps + 1) * steps**0.7
    lu = lu_factor(w[0] * np.eye(cells - 1) + second_difference(cells - 1, 1 / cells))
    u = np.zeros((steps + 1, cells - 1))
    for n in range(1, steps + 1):
        when = (n - 1 if slip == "source-a-step-late" else n) / steps
        u[n] = lu_solve(lu, problem.f(x, when) - past(w, u, n), check_finite=False)
    return fv.Solution(x, u[-1])


def explicit_l1(problem, cells, steps, t, slip=""):
    """L1 with the diffusion taken at the old level."""
    x, h = np.linspace(*interval(problem), cells + 1, retstep=True)
    w = l1_weights(problem.alpha, t / steps, steps)
    u, du = np.zeros((steps + 1, cells + 1)), np.zeros((steps, cells - 1))
    u[0, 1:-1] = problem.u0(x[1:-1])
    if slip == "spacing-from-node-count":
        h *= cells / (cells + 1)
    for n in range(steps):
        f = problem.f(x[1:-1], (n + 1) * t / steps)
        if slip == "source-without-gamma":
            f = f / gamma(2 - problem.alpha)
        du[n] = (np.diff(u[n], 2) / h**2 + f - past(w, du, n)) / w[0]
        u[n + 1, 1:-1] = u[n, 1:-1] + du[n]
    return fv.Solution(x, u, np.linspace(0, t, steps + 1))


def fast_l1(problem, cells, steps, t, slip=""):
    """L1 whose history is a sum of exponentials."""
    alpha, tau = problem.alpha, t / steps
    x, h = np.linspace(*interval(problem), cells + 1, retstep=True)
    x = x[1:-1]
    low = 6.0 if slip == "kernel-fitted-for-unit-time" else 6 / t
    z, w = roots_jacobi(6, 0, alpha - 1)
    rates, weights = [low * (z + 1) / 2], [w * (low / 2) ** alpha]
    z, w = roots_legendre(6)
    while low < (200 / t if slip == "fastest-rate-fixed" else 25 / tau):
        rates.append(low * (z + 3) / 2)
        weights.append(w * low / 2 * rates[-1] ** (alpha - 1))
        low *= 2
    rates, weights = np.concatenate(rates), np.concatenate(weights) * np.sin(np.pi * alpha) / np.pi
    decay = np.exp(-rates * tau)[:, None]
    gain = (-np.expm1(-rates * tau) / (rates * tau))[:, None]
    local = 1 / (tau**alpha * gamma(2 - alpha))
    c = -problem.c(x) if slip == "reaction-sign" else problem.c(x)
    inverse = np.linalg.inv(second_difference(cells - 1, h) + np.diag(local + c))
    u, memory = problem.u0(x), np.zeros((rates.size, cells - 1))
    for n in range(1, steps + 1):
        new = inverse @ (problem.f(x, n * tau) + local * u - weights @ memory)
        memory, u = decay * (memory + gain * (new - u)), new
    return fv.Solution(x, u)


def single_precision(problem, cells, steps, t, slip=""):
    """Uniform L1 with every array in float32."""
    x = (np.arange(1, cells) / cells).astype("f4")
    w = l1_weights(problem.alpha, t / steps, steps).astype("f4")
    if slip == "stirling-for-gamma":
        a = 1 - problem.alpha
        w *= np.float32(gamma(1 + a) / (np.sqrt(np.pi * (2 * a + 1 / 3)) * (a / np.e) ** a))
    matrix = second_difference(cells - 1, 1 / cells) + w[0] * np.eye(cells - 1)
    inverse = np.linalg.inv(matrix).astype("f4")
    u, du = problem.u0(x).astype("f4"), np.zeros((steps, cells - 1), "f4")
    if slip == "initial-clipped-at-zero":
        u = np.maximum(u, 0)
    for n in range(steps):
        new = inverse @ (problem.f(x, (n + 1) * t / steps).astype("f4") + w[0] * u - past(w, du, n))
        du[n], u = new - u, new
    return fv.Solution(x, u)


# Two and three dimensions


def five_point(problem, cells, steps, t, slip=""):
    """Five-point fluxes on a meshgrid, one sparse factorisation, and L1."""
    (x0, y0), (x1, y1) = problem.domain.lower, problem.domain.upper
    x, hx = np.linspace(x0, x1, cells + 1, retstep=True)
    y, hy = np.linspace(y0, y1, cells + 1, retstep=True)
    grid = partial(np.meshgrid, indexing="ij")
    X, Y = grid(x[1:-1], y[1:-1])
    kx = problem.k(*grid(x[1:] - hx / 2, y[1:-1]))
    ky = kx.T if slip == "ky-as-transpose-of-kx" else problem.k(*grid(x[1:-1], y[1:] - hy / 2))
    d = sparse.eye(cells, cells - 1) - sparse.eye(cells, cells - 1, k=-1)
    one = sparse.eye(cells - 1)
    gx, gy = sparse.kron(d, one) / hx, sparse.kron(one, d) / (hx if slip == "hx-for-hy" else hy)
    w = l1_weights(problem.alpha, t / steps, steps)
    c = problem.c(X, Y).ravel(order="F" if slip == "reaction-column-major" else "C")
    A = gx.T @ sparse.diags(kx.ravel()) @ gx + gy.T @ sparse.diags(ky.ravel()) @ gy
    lu = splu(sparse.csc_matrix(A + sparse.diags(c + w[0])))
    start = problem.u0(X, Y).ravel(order="F" if slip == "initial-column-major" else "C")
    u = march_l1(w, lu.solve, start, lambda n: problem.f(X, Y, n * t / steps).ravel())
    return fv.Solution((X, Y), u.reshape(-1, *X.shape), np.linspace(0, t, steps + 1))


def adi(problem, cells, steps, t, slip=""):
    """L1 with alternating directions on the increment."""
    lo, hi, m = problem.domain.lower, problem.domain.upper, cells - 1
    X, Y = np.meshgrid(*(np.linspace(lo[i], hi[i], cells + 1)[1:-1] for i in (0, 1)), indexing="ij")
    Ax, Ay = (second_difference(m, (hi[i] - lo[i]) / cells) for i in (0, 1))
    w = l1_weights(problem.alpha, t / steps, steps)
    mu = 1 / w[0]
    Sx, Sy = (np.linalg.inv(np.eye(m) + mu * A) for A in (Ax, Ay))
    U, dU = problem.u0(X, Y), np.zeros((steps, m * m))
    for n in range(steps):
        R = problem.f(X, Y, (n + 1) * t / steps) - Ax @ U - U @ Ay - past(w, dU, n).reshape(m, m)
        if slip == "splitting-term-on-solution":
            R -= mu * Ax @ U @ Ay
        step = Sx @ (mu * R) @ Sy
        U, dU[n] = U + step, step.ravel()
    return fv.Solution((X, Y), U)


def transform_bdf(problem, cells, steps, t, order, slip=""):
    """Central differences solved by sine transforms; BDF1, or corrected BDF2."""
    lo, hi = np.array(problem.domain.lower), np.array(problem.domain.upper)
    h, tau = (hi - lo) / cells, t / steps
    index = np.meshgrid(*[np.arange(1, cells)] * problem.dim, indexing="ij")
    grid = tuple(a + d * i for a, d, i in zip(lo, h, index, strict=True))
    if slip == "hy-for-hz":
        h[2] = h[1]
    lam = sum((2 / d * np.sin(np.pi * i / (2 * cells))) ** 2 for d, i in zip(h, index, strict=True))
    where = grid[::-1] if slip == "source-axes-swapped" else grid
    w = series_power([1, -1] if order == 1 else [1.5, -2, 0.5], problem.alpha, steps + 1)
    w /= tau**problem.alpha
    u0 = problem.u0(*grid)
    pull, v = lam * dstn(u0, type=1), np.zeros((steps + 1, lam.size))
    for n in range(1, steps + 1):
        g = dstn(problem.f(*where, n * tau), type=1) - pull
        if n == 1 and order == 2:
            share = 11 / 12 if slip == "correction-of-bdf3" else 1 / 2
            g += share * (dstn(problem.f(*where, 0.0), type=1) - pull)
        v[n] = (g.ravel() - past(w, v, n)) / (w[0] + lam.ravel())
    return fv.Solution(grid, u0 + idstn(v[-1].reshape(lam.shape), type=1))


# Wider equations


def ghost_nodes(problem, cells, steps, t, slip=""):
    """Dirichlet, Neumann and Robin data by ghost nodes, and L1."""
    x, h = np.linspace(*interval(problem), cells + 1, retstep=True)
    w, tau = l1_weights(problem.alpha, t / steps, steps), t / steps
    matrix = second_difference(cells + 1, h) + w[0] * np.eye(cells + 1)
    ends = [(0, 1, problem.boundary["left"]), (cells, cells - 1, problem.boundary["right"])]
    reach = 1 / h if slip == "whole-cell-at-flux-boundary" else 2 / h
    for i, j, side in ends:
        if side.kind == "dirichlet":
            matrix[i, i], matrix[i, j] = 1, 0
        else:
            r = side.robin if side.kind == "robin" else 0
            if slip == "robin-term-without-two":
                r = r / 2
            matrix[i, i], matrix[i, j] = w[0] + reach * (1 / h + r), -reach / h
    inverse = np.linalg.inv(matrix)
    u, du = np.zeros((steps + 1, cells + 1)), np.zeros((steps, cells + 1))
    u[0] = problem.u0(x)
    for n in range(steps):
        rhs = problem.f(x, (n + 1) * tau) + w[0] * u[n] - past(w, du, n)
        for i, _, side in ends:
            if side.kind == "dirichlet":
                rhs[i] = side.value(x[i], (n if slip == "dirichlet-data-lagged" else n + 1) * tau)
            else:
                normal = -1 if slip == "left-normal-inward" and i == 0 else 1
                rhs[i] += normal * reach * side.value(x[i], (n + 1) * tau)
        u[n + 1] = inverse @ rhs
        du[n] = u[n + 1] - u[n]
    return fv.Solution(x, u, np.linspace(0, t, steps + 1))


def ring(problem, cells, steps, t, slip=""):
    """Periodic differences, and L1."""
    a, b = interval(problem)
    x, h = np.linspace(a, b, cells, endpoint=slip == "endpoint-counted-twice", retstep=True)
    one, w = np.eye(cells), l1_weights(problem.alpha, t / steps, steps)
    laplacian = (np.roll(one, 1, 0) + np.roll(one, -1, 0) - 2 * one) / h**2
    inverse = np.linalg.inv(np.diag(w[0] + problem.c(x)) - laplacian)
    u = march_l1(w, inverse.dot, problem.u0(x), lambda n: problem.f(x, n * t / steps))
    return fv.Solution(x, u[-1])


def transport(problem, cells, steps, t, slip=""):
    """Central differences for convection and diffusion, and L1."""
    x, h = np.linspace(*interval(problem), cells + 1, retstep=True)
    x, m = x[1:-1], cells - 1
    b, w = np.ravel(problem.b(x)), l1_weights(problem.alpha, t / steps, steps)
    slope = (np.eye(m, k=1) - np.eye(m, k=-1)) / (2 * h)
    if slip == "one-sided-convection":
        slope = (np.eye(m) - np.eye(m, k=-1)) / h
    drift = slope * b if slip == "velocity-inside-derivative" else b[:, None] * slope
    inverse = np.linalg.inv(second_difference(m, h) + drift + w[0] * np.eye(m))
    u = march_l1(w, inverse.dot, problem.u0(x), lambda n: problem.f(x, n * t / steps))
    return fv.Solution(x, u[1:], np.linspace(0, t, steps + 1)[1:])


def tempered_terms(problem, cells, steps, t, slip=""):
    """Several orders and tempering: L1 on exp(ρt) u."""
    x, h = np.linspace(*interval(problem), cells + 1, retstep=True)
    x, times, rho = x[1:-1], np.linspace(0, t, steps + 1), problem.tempering
    w = np.zeros(steps)
    for order, weight in problem.time_operator.orders:
        if slip == "one-gamma-for-all-orders":
            weight = weight * gamma(2 - order) / gamma(2 - problem.alpha)
        w += weight * l1_weights(order, t / steps, steps)
    inverse = np.linalg.inv(second_difference(cells - 1, h) + w[0] * np.eye(cells - 1))
    growth = np.exp(rho * times)
    solve = inverse.dot
    if slip == "other-definition-of-tempering":
        shift = w[0] - rho**problem.alpha
        solve = np.linalg.inv(second_difference(cells - 1, h) + shift * np.eye(cells - 1)).dot
    v = march_l1(w, solve, problem.u0(x), lambda n: growth[n] * problem.f(x, times[n]))
    return fv.Solution(x, v / growth[:, None], times)


def sun_wu(problem, cells, steps, t, slip=""):
    """The scheme of Sun and Wu for 1 < α < 2."""
    x, h = np.linspace(*interval(problem), cells + 1, retstep=True)
    x, tau = x[1:-1], t / steps
    A, w = second_difference(cells - 1, h), l1_weights(problem.alpha - 1, tau, steps)
    inverse = np.linalg.inv(w[0] * np.eye(cells - 1) + tau / 2 * A)
    u, jumps = [problem.u0(x)], np.zeros((steps, cells - 1))
    velocity = problem.u1(x) * (tau if slip == "velocity-times-step" else 1)
    old = problem.f(x, 0.0)
    for n in range(steps):
        new = problem.f(x, (n + 1) * tau)
        f = new if slip == "source-not-averaged" else (old + new) / 2
        slope = inverse @ (f - A @ u[-1] + w[0] * velocity - past(w, jumps, n))
        jumps[n], velocity, old = slope - velocity, slope, new
        u.append(u[-1] + tau * slope)
    return fv.Solution(x, np.array(u), np.linspace(0, t, steps + 1))


def newton_l1(problem, cells, steps, t, slip=""):
    """L1 with Newton's method for the nonlinear term."""
    x, h = np.linspace(*interval(problem), cells + 1, retstep=True)
    x, w = x[1:-1], l1_weights(problem.alpha, t / steps, steps)
    bands = np.full((3, cells - 1), -1 / h**2)
    u, du = problem.u0(x), np.zeros((steps, cells - 1))
    for n in range(steps):
        known, v = problem.f(x, (n + 1) * t / steps) + w[0] * u - past(w, du, n), u
        for _ in range(20):
            g, dg = problem.g(v), problem.dg(v)
            if slip == "nonlinearity-lagged":
                g, dg = problem.g(u), 0
            bands[1] = 2 / h**2 + w[0] - dg
            new = solve_banded((1, 1), bands, known + g - dg * v, check_finite=False)
            change, v = np.abs(new - v).max(), new
            if not np.any(dg) or change <= 1e-7 * np.abs(v).max():
                break
        du[n], u = v - u, v
    return fv.Solution(x, u)


def variable_order(problem, cells, steps, t, slip=""):
    """L1 of the order α(t_n), with the weights made anew at each step."""
    x, h = np.linspace(*interval(problem), cells + 1, retstep=True)
    x, tau = x[1:-1], t / steps
    bands = np.full((3, cells - 1), -1 / h**2)
    u, du = problem.u0(x), np.zeros((steps, cells - 1))
    for n in range(steps):
        order = float(problem.alpha_at((n + 1) * tau))
        w = l1_weights(order, tau, n + 1)
        if slip == "gamma-of-initial-order":
            w *= gamma(2 - order) / gamma(2 - float(problem.alpha_at(0.0)))
        bands[1] = 2 / h**2 + w[0]
        rhs = problem.f(x, (n + 1) * tau) + w[0] * u - past(w, du, n)
        new = solve_banded((1, 1), bands, rhs, check_finite=False)
        du[n], u = new - u, new
    return fv.Solution(x, u)


BASIC = ["source", "initial", "singular", "alpha", "final-time"]
BOX = [*BASIC, "domain"]
SMOOTH = ["source", "initial", "alpha", "final-time", "domain"]


def promise(function, scheme, supports, space_order=2, **more):
    return function, dict(time_scheme=scheme, supports=supports, space_order=space_order, **more)


SOLVERS = {
    "textbook-l1": promise(textbook_l1, "L1", "all"),
    "graded-l1": promise(graded_l1, "L1-graded", [*BOX, "reaction"]),
    "compact": promise(compact_alikhanov, "L2-1sigma", BOX, 4),
    "volumes": promise(volumes_grunwald, "GL", "all"),
    "p1": promise(p1_corrected_bdf2, "BDF2-corrected", [*BOX, "reaction", "coefficient"]),
    "p2": promise(p2_l12, "L1-2", [*SMOOTH, "reaction", "coefficient"], 3),
    "chebyshev": promise(chebyshev_graded, "L2-1sigma-graded", [*BOX, "reaction"], "spectral"),
    "sine-series": promise(
        sine_series, "exact", ["initial", "alpha", "final-time", "domain"], "spectral"
    ),
    "bdf3": promise(plain_bdf3, "BDF3", ["source"], alpha=0.7),
    "explicit": promise(
        explicit_l1,
        "L1-explicit",
        ["source", "initial", "singular", "final-time", "domain"],
        alpha=[0.6, 0.85],
        step_limit="(0.3*h^2)^(1/alpha)",
    ),
    "fast-l1": promise(fast_l1, "L1", [*BOX, "reaction"]),
    "single": (single_precision, {"supports": BASIC, "precision": "single"}),
    "five-point": promise(five_point, "L1", [*BOX, "reaction", "scalar-coefficient"], dims=2),
    "adi": promise(adi, "BD-ADI", BOX, dims=2),
    "transform-2d": promise(partial(transform_bdf, order=2), "BDF2-corrected", BOX, dims=2),
    "transform-3d": promise(partial(transform_bdf, order=1), "GL", BOX, dims=3),
    "ghost-nodes": promise(ghost_nodes, "L1", [*BOX, "dirichlet", "neumann", "robin"]),
    "ring": promise(ring, "L1", [*BOX, "reaction"], boundary="periodic"),
    "transport": (transport, {"supports": [*BOX, "convection"], "space_order": 2}),
    "tempered-terms": promise(tempered_terms, "L1", [*BOX, "multi-term", "tempered"]),
    "sun-wu": promise(sun_wu, "Sun-Wu", [*SMOOTH, "wave"]),
    "newton": promise(newton_l1, "L1", [*BOX, "nonlinear"]),
    "variable-order": promise(variable_order, "L1", [*SMOOTH, "variable-order"]),
}

SLIPS = [
    ("textbook-l1", "k-outside-divergence", "coefficient"),
    ("textbook-l1", "k-at-left-node", "coefficient"),
    ("textbook-l1", "c-at-local-coordinate", "reaction"),
    ("textbook-l1", "leading-weight-off", "time"),
    ("textbook-l1", "history-buffer-of-1000", "time"),
    ("textbook-l1", "source-on-unit-time", "source"),
    ("graded-l1", "grading-capped", "time"),
    ("graded-l1", "weights-cancel", "time"),
    ("compact", "sigma-one-half", "time"),
    ("compact", "source-at-midstep", "source"),
    ("compact", "source-ends-dropped", "source"),
    ("volumes", "right-wall-a-cell-away", "boundary"),
    ("volumes", "wall-without-k", "coefficient"),
    ("volumes", "harmonic-mean-without-two", "space"),
    ("volumes", "small-weights-dropped", "time"),
    ("volumes", "riemann-liouville", "initial"),
    ("p1", "reaction-averaged", "reaction"),
    ("p1", "initial-shifted-a-node", "initial"),
    ("p1", "correction-without-source", "time"),
    ("p1", "correction-without-initial", "time"),
    ("p2", "k-constant-in-each-element", "coefficient"),
    ("p2", "quadratic-term-on-last-cell-only", "time"),
    ("chebyshev", "length-not-squared", "space"),
    ("chebyshev", "diffusion-fully-implicit", "time"),
    ("sine-series", "pi-as-3.14", "space"),
    ("sine-series", "small-amplitudes-skipped", "initial"),
    ("sine-series", "time-without-power", "time"),
    ("bdf3", "coefficients-to-four-places", "time"),
    ("bdf3", "source-a-step-late", "source"),
    ("explicit", "spacing-from-node-count", "space"),
    ("explicit", "source-without-gamma", "source"),
    ("fast-l1", "kernel-fitted-for-unit-time", "time"),
    ("fast-l1", "fastest-rate-fixed", "time"),
    ("fast-l1", "reaction-sign", "reaction"),
    ("single", "stirling-for-gamma", "time"),
    ("single", "initial-clipped-at-zero", "initial"),
    ("five-point", "ky-as-transpose-of-kx", "coefficient"),
    ("five-point", "hx-for-hy", "space"),
    ("five-point", "reaction-column-major", "reaction"),
    ("five-point", "initial-column-major", "initial"),
    ("adi", "splitting-term-on-solution", "time"),
    ("transform-2d", "source-axes-swapped", "source"),
    ("transform-2d", "correction-of-bdf3", "time"),
    ("transform-3d", "hy-for-hz", "space"),
    ("ghost-nodes", "whole-cell-at-flux-boundary", "boundary"),
    ("ghost-nodes", "robin-term-without-two", "boundary"),
    ("ghost-nodes", "dirichlet-data-lagged", "boundary"),
    ("ghost-nodes", "left-normal-inward", "boundary"),
    ("ring", "endpoint-counted-twice", "boundary"),
    ("transport", "one-sided-convection", "space"),
    ("transport", "velocity-inside-derivative", "space"),
    ("tempered-terms", "one-gamma-for-all-orders", "time"),
    ("tempered-terms", "other-definition-of-tempering", "time"),
    ("sun-wu", "velocity-times-step", "initial"),
    ("sun-wu", "source-not-averaged", "source"),
    ("newton", "nonlinearity-lagged", "reaction"),
    ("variable-order", "gamma-of-initial-order", "time"),
]


def declared(name, slip=""):
    function, declaration = SOLVERS[name]
    return fv.solver(partial(function, slip=slip), **declaration)


CORRECT = {name: declared(name) for name in SOLVERS}
FAULTY = {f"{name}/{slip}": (declared(name, slip), part) for name, slip, part in SLIPS}
