"""Model-written solvers in many styles, each correct or with one named slip.

A function is correct with ``slip=None``. ``CORRECT`` maps names to declared solvers, and ``FAULTY``
maps names to a declared solver and the part that its slip belongs to.
"""

from functools import partial, reduce
from math import gamma
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.fft import dstn, idstn
from scipy.linalg import solve_banded
from scipy.sparse.linalg import cg, splu

import fracverify as fv

# Weights and time loops


def l1_uniform(alpha, tau, steps):
    """The L1 weights of the increments, newest first."""
    return np.diff(np.arange(steps + 1.0) ** (1 - alpha)) / (gamma(2 - alpha) * tau**alpha)


def kernel_means(alpha, far, width):
    """Means of the kernel over the lags from far - width to far, free of cancellation."""
    with np.errstate(divide="ignore"):
        drop = -np.expm1((1 - alpha) * np.log1p(-np.minimum(width / far, 1.0)))
    return far ** (1 - alpha) * drop / (width * gamma(2 - alpha))


def kernel_moments(alpha, far, width):
    """First moments of the kernel about the midpoints of the same cells."""
    mid, near = far - width / 2, np.maximum(far - width, 0)
    p, q = 1 - alpha, 2 - alpha
    closed = mid * (far**p - near**p) / p - (far**q - near**q) / q
    z = width / mid
    series = alpha / 12 * z**3 * mid**q * (1 + (alpha + 1) * (alpha + 2) / 40 * z**2)
    return np.where(z < 0.02, series, closed) / gamma(p)


def alikhanov_row(alpha, times, n, sigma, slip=None):
    """The L2-1σ weights of the increments 1..n, and the time at which they hold."""
    tau = np.diff(times[: n + 1])
    star = times[n - 1] + sigma * tau[-1]
    far = star - times[: n - 1]
    last = (sigma * tau[-1]) ** (1 - alpha) / (tau[-1] * gamma(2 - alpha))
    row = np.append(kernel_means(alpha, far, tau[:-1]), last)
    b = 2 * kernel_moments(alpha, far, tau[:-1]) / (tau[:-1] * (tau[:-1] + tau[1:]))
    if slip == "no-quadratic-part":
        return row, star
    row[:-1] -= b
    row[1:] += b * tau[:-1] / tau[1:]
    return row, star


def bdf_weights(order, alpha, tau, steps):
    """Taylor coefficients of the BDF symbol to the power alpha, by Miller's recurrence."""
    p = {1: [1, -1], 2: [1.5, -2, 0.5], 3: [11 / 6, -3, 1.5, -1 / 3]}[order]
    w = [p[0] ** alpha]
    for n in range(1, steps + 1):
        terms = (((alpha + 1) * k - n) * p[k] * w[n - k] for k in range(1, min(n, order) + 1))
        w.append(sum(terms) / (n * p[0]))
    return np.array(w) / tau**alpha


def march_l1(w, mass, solve, load, start, times):
    """Equal steps with weights w on the increments; solve inverts w[0] mass + stiffness."""
    steps, back = len(times) - 1, w[::-1].copy()
    u = np.zeros((steps + 1, start.size))
    du = np.zeros((steps, start.size))
    u[0] = start
    for n in range(steps):
        memory = back[steps - 1 - n : steps - 1] @ du[:n]
        u[n + 1] = solve(mass @ (w[0] * u[n] - memory) + load(times[n + 1]))
        du[n] = u[n + 1] - u[n]
    return u


def march_bdf(w, mass, stiffness, load, start, times, extra=()):
    """Convolution quadrature on u - u(0); extra holds the corrections of the first steps."""
    steps, back = len(times) - 1, w[::-1].copy()
    solve, pull = factorise(w[0] * mass + stiffness), stiffness @ start
    v = np.zeros((steps + 1, start.size))
    for n in range(1, steps + 1):
        rhs = load(times[n]) - pull - mass @ (back[steps - n : steps] @ v[:n])
        v[n] = solve(rhs + extra[n - 1] if n <= len(extra) else rhs)
    return v + start


def factorise(matrix):
    return splu(sp.csc_matrix(matrix)).solve


def nodes(problem, cells, axis=0):
    a, b = problem.domain.lower[axis], problem.domain.upper[axis]
    return np.linspace(a, b, cells + 1), (b - a) / cells


def second_difference(n, h):
    return sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n), format="csr") / h**2


def bands(lower, diagonal, upper):
    return np.array([np.append(0, upper), diagonal, np.append(lower, 0)])


# One dimension


def textbook_l1(problem, cells, steps, t, slip=None):
    """Three-point differences assembled point by point, and uniform L1."""
    alpha, tau = problem.alpha, t / steps
    x, h = nodes(problem, cells)
    matrix = np.zeros((cells + 1, cells + 1))
    for i in range(1, cells):
        west, east = problem.k(x[i] - h / 2), problem.k(x[i] + h / 2)
        if slip == "k-outside-divergence":
            west = east = problem.k(x[i])
        if slip == "k-at-left-node":
            west, east = problem.k(x[i - 1]), problem.k(x[i])
        c = problem.c(x[i - 1] if slip == "c-index" else x[i])
        if slip == "c-times-k":
            c *= problem.k(x[i])
        matrix[i, i - 1 : i + 2] = -west / h**2, (west + east) / h**2 + c, -east / h**2
    w = l1_uniform(alpha, 1 / steps if slip == "tau-ignores-T" else tau, steps)
    if slip == "first-weight-0.3%":
        w[0] *= 1.003
    if slip == "memory-of-1000":
        w[1000:] = 0
    inner, one, times = x[1:-1], np.eye(cells - 1), np.linspace(0, t, steps + 1)

    def load(s):
        return problem.f(inner, max(s - tau, 0) if slip == "old-source" else s)

    solve = factorise(w[0] * one + matrix[1:-1, 1:-1])
    u = march_l1(w, one, solve, load, np.array([problem.u0(p) for p in inner]), times)
    return fv.Solution(x, np.pad(u, ((0, 0), (1, 1))), times)


def compact_alikhanov(problem, cells, steps, t, slip=None):
    """The (1, 10, 1)/12 scheme with uniform L2-1σ."""
    alpha, times = problem.alpha, np.linspace(0, t, steps + 1)
    x, h = nodes(problem, cells)
    sigma = (1 + alpha) / 2 if slip == "sigma-formula" else 1 - alpha / 2
    average = sp.diags([1.0, 10.0, 1.0], [0, 1, 2], shape=(cells - 1, cells + 1)).toarray() / 12
    mass, c = average[:, 1:-1], problem.c(x[1:-1])
    operator = second_difference(cells - 1, h).toarray()
    operator += np.diag(c) if slip == "c-not-averaged" else mass * c
    u, du = np.zeros((steps + 1, cells - 1)), np.zeros((steps, cells - 1))
    u[0] = problem.u0(x[1:-1])
    longest, _ = alikhanov_row(alpha, times, steps, sigma)
    for n in range(1, steps + 1):
        if n <= 2:
            inverse = np.linalg.inv(
                alikhanov_row(alpha, times, n, sigma)[0][-1] * mass + sigma * operator
            )
        # On equal steps only the oldest weight depends on n.
        row, star = longest[steps - n :].copy(), times[n - 1] + sigma * times[1]
        if n == 1:
            row = alikhanov_row(alpha, times, 1, sigma)[0]
        else:
            far = np.array([star])
            moment = kernel_moments(alpha, far, times[1])[0]
            row[0] = kernel_means(alpha, far, times[1])[0] - moment / times[1] ** 2
        f = np.array(problem.f(x, times[n] if slip == "source-at-step-end" else star))
        if slip == "no-boundary-source":
            f[[0, -1]] = 0
        du[n - 1] = inverse @ (average @ f - operator @ u[n - 1] - mass @ (row[:-1] @ du[: n - 1]))
        u[n] = u[n - 1] + du[n - 1]
    return fv.Solution(x[1:-1], u, times)


def volumes_graded(problem, cells, steps, t, slip=None):
    """Cell-centred volumes with any condition at either end, and graded L1."""
    alpha = problem.alpha
    r = (2 - alpha) / alpha
    if slip == "grading-capped":
        r = min(r, 3.0)
    times = t * np.linspace(0, 1, steps + 1) ** r
    tau = np.diff(times)
    faces, h = nodes(problem, cells)
    x, k = (faces[1:] + faces[:-1]) / 2, problem.k(faces)
    link = k[1:-1] / h**2
    diagonal = np.append(link, 0) + np.append(0, link) + problem.c(x)
    ends = []
    for i, side in ((0, "left"), (-1, "right")):
        condition = problem.boundary[side]
        conductance = k[i] / (h if slip == "wall-a-cell-away" else h / 2)
        if condition.kind == "dirichlet":
            loss = gain = conductance
        elif condition.kind == "neumann":
            loss, gain = 0.0, -1.0 if slip == "left-normal" and i == 0 else 1.0
            if slip == "flux-times-k":
                gain *= k[i]
        else:
            gain = conductance / (conductance + condition.robin)
            if slip == "robin-at-centre":
                gain = 1.0
            loss = gain * condition.robin
        diagonal[i] += loss / h
        ends.append((i, gain / h, condition))
    u, du = [problem.u0(x)], np.zeros((steps, cells))
    for n in range(1, steps + 1):
        far = times[n] - times[:n]
        w = kernel_means(alpha, far, tau[:n])
        if slip == "cancelling-weights":
            w = -np.diff(np.append(far, 0) ** (1 - alpha)) / (tau[:n] * gamma(2 - alpha))
        rhs = problem.f(x, times[n]) + w[-1] * u[-1] - w[:-1] @ du[: n - 1]
        for i, gain, condition in ends:
            rhs[i] += gain * condition.value(faces[i], times[n])
        u.append(solve_banded((1, 1), bands(-link, diagonal + w[-1], -link), rhs))
        du[n - 1] = u[-1] - u[-2]
    return fv.Solution(x, np.array(u), times)


def elements_bdf(problem, cells, steps, t, degree=1, slip=None):
    """P1 on a stretched mesh with corrected BDF2, or P2 with corrected BDF3."""
    a, b = problem.domain.lower[0], problem.domain.upper[0]
    s = np.linspace(0, 1, cells + 1)
    vertices = a + (b - a) * (s + 0.3 * s * (1 - s) * (degree == 1))
    h = np.diff(vertices)
    q, weight = np.polynomial.legendre.leggauss(degree + 2)
    if slip == "gauss-weights-rounded":
        weight = np.round(weight, 2)
    q, weight = (q + 1) / 2, weight / 2
    if degree == 1:
        shape, slope = np.array([1 - q, q]), np.array([-1 + 0 * q, 1 + 0 * q])
    else:
        shape = np.array([(1 - q) * (1 - 2 * q), 4 * q * (1 - q), q * (2 * q - 1)])
        slope = np.array([4 * q - 3, 4 - 8 * q, 4 * q - 1])
    size = degree * cells + 1
    value, gradient = np.zeros((2, cells, q.size, size))
    for e in range(cells):
        local = slice(degree * e, degree * (e + 1) + 1)
        value[e, :, local] = shape.T
        gradient[e, :, local] = slope.T / (h.mean() if slip == "mean-h" else h[e])
    value, gradient = (sp.csr_matrix(m.reshape(-1, size)[:, 1:-1]) for m in (value, gradient))
    xq, dx = (vertices[:-1, None] + h[:, None] * q).ravel(), np.outer(h, weight).ravel()
    test = (value.T @ sp.diags(dx)).tocsr()
    mass = test @ value
    diffusion = gradient.T @ sp.diags(dx * problem.k(xq)) @ gradient
    stiffness = diffusion + test @ sp.diags(problem.c(xq)) @ value
    x = np.interp(np.arange(size) / degree, np.arange(cells + 1), vertices)[1:-1]
    start, times = factorise(mass)(test @ problem.u0(xq)), np.linspace(0, t, steps + 1)
    if slip == "lumped-projection":
        start = (test @ problem.u0(xq)) / ((b - a) / cells)

    def load(time):
        return test @ problem.f(xq, time)

    g = load(0.0) - (diffusion if slip == "correction-without-c" else stiffness) @ start
    if slip == "correction-without-f":
        g = -(stiffness @ start)
    extra = [g / 2]
    if degree == 2:
        second = 5 / 12 if slip == "correction-sign" else -5 / 12
        extra = [11 / 12 * g + (load(times[1]) - load(0.0)) / 12, second * g]
    w = bdf_weights(degree + 1, problem.alpha, t / steps, steps)
    return fv.Solution(x, march_bdf(w, mass, stiffness, load, start, times, extra), times)


def chebyshev_l12(problem, cells, steps, t, slip=None):
    """Chebyshev collocation with the L1-2 formula."""
    alpha, tau = problem.alpha, t / steps
    a, b = problem.domain.lower[0], problem.domain.upper[0]
    j = np.arange(cells + 1)
    z, sign = -np.cos(np.pi * j / cells), np.where(j % cells == 0, 2.0, 1.0) * (-1.0) ** j
    d = np.outer(sign, 1 / sign) / (z[:, None] - z + np.eye(cells + 1))
    d = (d - np.diag(d.sum(axis=1))) * 2 / (b if slip == "length-is-upper" else b - a)
    x = a + (b - a) * (z + 1) / 2
    operator = (np.diag(problem.c(x)) - d @ (problem.k(x)[:, None] * d))[1:-1, 1:-1]
    x, times = x[1:-1], np.linspace(0, t, steps + 1)
    linear = l1_uniform(alpha, tau, steps)
    curved = kernel_moments(alpha, times[1:], tau) / tau**2
    if slip == "half-curvature":
        curved /= 2
    w = linear + curved - np.append(0, curved[:-1])
    first, later = (factorise(v * np.eye(x.size) + operator) for v in (linear[0], w[0]))
    u, du = np.zeros((steps + 1, x.size)), np.zeros((steps, x.size))
    u[0] = problem.u0(x)
    for n in range(steps):
        row = w[n::-1].copy()
        row[0] -= curved[n]
        rhs = problem.f(x, times[n + 1]) + row[-1] * u[n] - row[:-1] @ du[:n]
        u[n + 1] = (later if n else first)(rhs)
        du[n] = u[n + 1] - u[n]
    return fv.Solution(x, u, times)


def sine_exact(problem, cells, steps, t, slip=None):
    """Sine modes that decay by Mittag-Leffler's function, on a parabolic contour. No source."""
    x, h = nodes(problem, cells)
    pi = 3.14 if slip == "pi-is-3.14" else np.pi
    rates = (pi * np.arange(1, cells) / (h * cells)) ** 2
    theta = (np.arange(32) - 15.5) * np.pi / 16
    z, dz = 32 * (0.1309 - 0.1194 * theta**2 + 0.25j * theta), 0.25j - 0.2388 * theta
    argument = (rates * t) ** problem.alpha if slip == "power-of-product" else None
    if argument is None:
        argument = rates * t**problem.alpha
    power = z**problem.alpha
    decay = (np.exp(z) * power / z * dz / (power + argument[:, None])).sum(axis=1).imag
    modes = dstn(problem.u0(x[1:-1]), type=1)
    if slip == "transform-scale":
        modes *= cells / (cells + 1)
    return fv.Solution(x[1:-1], idstn(decay * modes, type=1))


def half_order_grunwald(problem, cells, steps, t, slip=None):
    """A first exercise: α = 1/2, the unit interval, from rest, and the last values alone."""
    x = np.arange(1, cells) / cells
    h = 1 / (cells + 1) if slip == "h-from-point-count" else 1 / cells
    w = bdf_weights(1, 0.5, t / steps, steps)
    times = np.linspace(0, t, steps + 1)
    stiffness = second_difference(cells - 1, h)

    def load(s):
        return problem.f(x, s) * (0.997 if slip == "source-0.3%" else 1)

    u = march_bdf(w, np.eye(cells - 1), stiffness, load, np.zeros(cells - 1), times)
    return fv.Solution(x, u[-1])


def single_grunwald(problem, cells, steps, t, slip=None):
    """Grünwald-Letnikov with every array in float32."""
    real = np.float32
    x, h = nodes(problem, cells)
    x, w = x[1:-1], bdf_weights(1, problem.alpha, t / steps, steps).astype(real)
    operator = second_difference(cells - 1, h).toarray().astype(real)
    inverse = np.linalg.inv(w[0] * np.eye(cells - 1, dtype=real) + operator)
    u, times = np.zeros((steps + 1, cells - 1), real), np.linspace(0, t, steps + 1)
    u[0], back, total = problem.u0(x), w[::-1].copy(), np.cumsum(w, dtype=float).astype(real)
    for n in range(1, steps + 1):
        rhs = problem.f(x, times[n]).astype(real) - back[steps - n : steps] @ u[:n]
        u[n] = inverse @ (rhs if slip == "riemann-liouville" else rhs + total[n] * u[0])
    return fv.Solution(x, u, times)


def fast_l1(problem, cells, steps, t, slip=None):
    """L1 whose history is a sum of exponentials."""
    alpha, tau, dy = problem.alpha, t / steps, 0.5
    x, h = nodes(problem, cells)
    x, top = x[1:-1], 200 / t if slip == "fixed-fastest-rate" else 30 / tau
    rate = np.exp(np.arange(np.log(1e-8 / t), np.log(top) + dy, dy))
    weight = dy * np.sin(np.pi * alpha) / np.pi * rate**alpha
    if slip != "no-slow-tail":
        weight[0] /= -np.expm1(-alpha * dy)
    fade = np.exp(-rate * tau)[:, None]
    feed = -np.expm1(-rate * tau)[:, None] / (rate * tau)[:, None]
    w0 = tau**-alpha / gamma(2 - alpha)
    solve = factorise(second_difference(x.size, h) + sp.diags(w0 + problem.c(x)))
    u, state, times = [problem.u0(x)], np.zeros((rate.size, x.size)), np.linspace(0, t, steps + 1)
    for s in times[1:]:
        u.append(solve(problem.f(x, s) + w0 * u[-1] - weight @ state))
        state = fade * (state + feed * (u[-1] - u[-2]))
    return fv.Solution(x, np.array(u), times)


# Boxes


def interior_grid(problem, cells):
    axes = [nodes(problem, cells, axis) for axis in range(problem.dim)]
    return np.meshgrid(*(x[1:-1] for x, _ in axes), indexing="ij"), [h for _, h in axes]


def laplacian(cells, widths):
    parts = [second_difference(cells - 1, h) for h in widths]
    return reduce(lambda slow, fast: sp.kronsum(fast, slow), parts).tocsr()


def explicit_l1(problem, cells, steps, t, slip=None):
    """Explicit L1 in one or two dimensions."""
    grid, widths = interior_grid(problem, cells)
    operator, times = laplacian(cells, widths), np.linspace(0, t, steps + 1)
    w = l1_uniform(problem.alpha, t / steps, steps)
    mu = (t / steps) ** problem.alpha if slip == "gamma-left-out" else 1 / w[0]
    back = w[::-1] / w[0]
    u, du = np.zeros((steps + 1, grid[0].size)), np.zeros((steps, grid[0].size))
    u[0] = problem.u0(*(grid[::-1] if slip == "u0-transposed" else grid)).ravel()
    for n in range(steps):
        force = problem.f(*grid, times[n + 1]).ravel() - operator @ u[n]
        du[n] = mu * force - back[steps - 1 - n : steps - 1] @ du[:n]
        u[n + 1] = u[n] + du[n]
    return fv.Solution(np.array([g.ravel() for g in grid]), u, times)


def adi(problem, cells, steps, t, kind, slip=None):
    """L1 with alternating directions; kind says what the splitting term acts on."""
    (X, Y), (hx, hy) = interior_grid(problem, cells)
    if slip == "hx-twice":
        hy = hx
    w, times = l1_uniform(problem.alpha, t / steps, steps), np.linspace(0, t, steps + 1)
    mu, back = 1 / w[0], w[::-1] / w[0]
    Ax, Ay = (mu * second_difference(cells - 1, h).toarray() for h in (hx, hy))
    Sx, Sy = (np.linalg.inv(np.eye(cells - 1) + A) for A in (Ax, Ay))
    U, dU = [problem.u0(X, Y)], np.zeros((steps, X.size))
    for n in range(steps):
        past = U[-1] - (back[steps - 1 - n : steps - 1] @ dU[:n]).reshape(X.shape)
        F = mu * problem.f(X, Y, times[n + 1])
        rhs = past + F
        if kind != "ADI" and slip != "cross-term-left-out":
            rhs += Ax @ (past if kind == "L1-ADI" else U[-1]) @ Ay
        U.append((Sx @ rhs + (F if slip == "source-in-both-sweeps" else 0)) @ Sy)
        dU[n] = (U[-1] - U[-2]).ravel()
    return fv.Solution((X, Y), np.array(U), times)


def five_point_bdf2(problem, cells, steps, t, slip=None):
    """Five-point differences with plain BDF2."""
    (X, Y), widths = interior_grid(problem, cells)
    c = problem.c(X, Y).ravel("F" if slip == "c-column-major" else "C")
    w = bdf_weights(1 if slip == "euler-weights" else 2, problem.alpha, t / steps, steps)
    times, stiffness = np.linspace(0, t, steps + 1), laplacian(cells, widths) + sp.diags(c)

    def load(s):
        return problem.f(X, Y, s).ravel()

    u = march_bdf(w, sp.identity(X.size), stiffness, load, problem.u0(X, Y).ravel(), times)
    return fv.Solution((X, Y), u.reshape(-1, *X.shape), times)


def conjugate_gradients(problem, cells, steps, t, slip=None):
    """Five points with a scalar k and Dirichlet data, L1, and preconditioned CG in each step."""
    (x, hx), (y, hy) = nodes(problem, cells), nodes(problem, cells, 1)
    X, Y = np.meshgrid(x, y, indexing="ij")
    step = sp.diags([-1.0, 1.0], [0, 1], shape=(cells, cells + 1))
    Dx, Dy = sp.kron(step / hx, sp.identity(x.size)), sp.kron(sp.identity(x.size), step / hy)
    kx = problem.k(X[:-1] + hx / 2, Y[:-1]).ravel()
    ky = problem.k(X[:, :-1], Y[:, :-1] + (0 if slip == "ky-at-node" else hy / 2)).ravel()
    inside = np.pad(np.ones((cells - 1, cells - 1), bool), 1)
    rows = (Dx.T @ sp.diags(kx) @ Dx + Dy.T @ sp.diags(ky) @ Dy).tocsr()[inside.ravel()]
    w, times = l1_uniform(problem.alpha, t / steps, steps), np.linspace(0, t, steps + 1)
    one, xi, yi = sp.identity(rows.shape[0], format="csr"), X[inside], Y[inside]
    matrix = (rows[:, inside.ravel()] + w[0] * one).tocsr()
    jacobi = sp.diags(1 / matrix.diagonal()).tocsr()
    guess, atol = np.zeros(xi.size), 1e-6 if slip == "absolute-tolerance" else 0.0
    limit = 12 if slip == "iterations-capped" else 2000

    def solve(rhs):
        guess[:] = cg(matrix, rhs, guess, rtol=1e-10, atol=atol, maxiter=limit, M=jacobi)[0]
        return guess.copy()

    def load(s):
        edge, side = np.zeros(X.shape), problem.boundary
        when = max(s - t / steps, 0) if slip == "old-boundary-values" else s
        edge[0], edge[-1] = side["left"].value(x[0], y, when), side["right"].value(x[-1], y, when)
        edge[:, 0] = side["bottom"].value(x, y[0], when)
        edge[:, -1] = side["top"].value(x, y[-1], when)
        return problem.f(xi, yi, s) - rows @ edge.ravel()

    u = march_l1(w, one, solve, load, problem.u0(xi, yi), times)
    return fv.Solution(np.array([xi, yi]), u, times)


def triangles_l1(problem, cells, steps, t, slip=None):
    """Lumped P1 on right triangles with a matrix k, and L1."""
    (x, hx), (y, hy) = nodes(problem, cells), nodes(problem, cells, 1)
    X, Y = np.meshgrid(x, y, indexing="ij")
    low, high = (sp.eye(cells, cells + 1, k) for k in (0, 1))
    stiffness = sp.csr_matrix((X.size, X.size))
    for pick, shift in ((low, 1 / 3), (high, 2 / 3)):
        grad = sp.kron((high - low) / hx, pick), sp.kron(pick, (high - low) / hy)
        centres = np.array([X[:-1, :-1].ravel() + shift * hx, Y[:-1, :-1].ravel() + shift * hy])
        k = problem.coefficient_at(centres)
        k = np.eye(2)[:, :, None] * k if k.ndim == 1 else k
        for i, j in np.ndindex(2, 2):
            if slip != "one-mixed-term" or i <= j:
                stiffness = stiffness + grad[i].T @ sp.diags(k[i, j] / 2) @ grad[j]
    inside = np.pad(np.ones((cells - 1, cells - 1), bool), 1).ravel()
    p = np.array([X.ravel(), Y.ravel()])[:, inside]
    w, times = l1_uniform(problem.alpha, t / steps, steps), np.linspace(0, t, steps + 1)
    solve = factorise(stiffness[inside][:, inside] + sp.diags(w[0] + problem.reaction_at(p)))
    load = partial(problem.source_at, p)
    u = march_l1(w, sp.identity(p.shape[1]), solve, load, problem.initial_at(p), times)
    return fv.Solution(p, u[-1])


def sine_alikhanov(problem, cells, steps, t, slip=None):
    """Differences diagonalised by the sine transform, with graded L2-1σ, in 2D or 3D."""
    alpha, sigma = problem.alpha, 1 - problem.alpha / 2
    grid, widths = interior_grid(problem, cells)
    if slip == "hz-is-hy":
        widths[-1] = widths[-2]
    symbol = 4 * np.sin(np.pi * np.arange(1, cells) / (2 * cells)) ** 2
    rates = reduce(np.add.outer, [symbol / h**2 for h in widths]).ravel()
    times, theta = t * np.linspace(0, 1, steps + 1) ** 2, 0.5 if slip == "crank-nicolson" else sigma
    modes, change = dstn(problem.u0(*grid), type=1).ravel(), np.zeros((steps, rates.size))
    for n in range(1, steps + 1):
        row, star = alikhanov_row(alpha, times, n, sigma, slip)
        rhs = dstn(problem.f(*grid, star), type=1).ravel() - row[:-1] @ change[: n - 1]
        change[n - 1] = (rhs - rates * modes) / (row[-1] + theta * rates)
        modes = modes + change[n - 1]
    return fv.Solution(tuple(grid), idstn(modes.reshape(grid[0].shape), type=1))


# Wider equations


def fourier_periodic(problem, cells, steps, t, slip=None):
    """Fourier collocation on a periodic rectangle, with L1."""
    (x, hx), (y, hy) = nodes(problem, cells), nodes(problem, cells, 1)
    x, y = x[:-1], y[:-1]
    if slip == "endpoint-repeated":
        x = np.linspace(x[0], x[-1] + hx, cells)
    X, Y = np.meshgrid(x, y)
    kx, ky = np.meshgrid(np.fft.rfftfreq(cells, hx), np.fft.fftfreq(cells, hy))
    w, times = l1_uniform(problem.alpha, t / steps, steps), np.linspace(0, t, steps + 1)
    gain = 1 / (w[0] + 4 * np.pi**2 * (kx**2 + ky**2))
    if slip == "mean-removed":
        gain[0, 0] = 0

    def solve(rhs):
        return np.fft.irfft2(gain * np.fft.rfft2(rhs.reshape(X.shape)), X.shape).ravel()

    def load(s):
        return problem.f(X, Y, s).ravel()

    u = march_l1(w, sp.identity(X.size), solve, load, problem.u0(X, Y).ravel(), times)
    return fv.Solution((X, Y), u.reshape(-1, *X.shape), times)


def ghost_convection(problem, cells, steps, t, slip=None):
    """Central convection and diffusion with ghost nodes at flux conditions, and L1."""
    x, h = nodes(problem, cells)
    b, times = problem.b(x), np.linspace(0, t, steps + 1)
    west, east = -1 / h**2 - b / (2 * h), -1 / h**2 + b / (2 * h)
    if slip == "upwind":
        west, east = -1 / h**2 - np.maximum(b, 0) / h, -1 / h**2 + np.minimum(b, 0) / h
    w, mass = l1_uniform(problem.alpha, t / steps, steps), np.eye(x.size)
    matrix = np.diag(w[0] - west - east) + np.diag(west[1:], -1) + np.diag(east[:-1], 1)
    ends = []
    for i, j, side, ghost in ((0, 1, "left", west[0]), (-1, -2, "right", east[-1])):
        condition = problem.boundary[side]
        if condition.kind == "dirichlet":
            matrix[i], mass[i] = mass[i] / h**2, 0
            ends.append((i, 0, 1 / h**2, condition))
            continue
        r = condition.robin if condition.kind == "robin" else 0
        matrix[i, j] += ghost
        matrix[i, i] -= (1 if slip == "robin-factor" else 2) * h * r * ghost
        ends.append((i, 0.5 if slip == "half-end-source" else 1, -2 * h * ghost, condition))

    def load(s):
        f = np.array(problem.f(x, s))
        for i, share, gain, condition in ends:
            f[i] = share * f[i] + gain * condition.value(x[i], s)
        return f

    return fv.Solution(x, march_l1(w, mass, factorise(matrix), load, problem.u0(x), times), times)


def many_orders(problem, cells, steps, t, slip=None):
    """L1 for a weighted sum of orders, or for a density by Gauss's rule."""
    x, h = nodes(problem, cells)
    x, tau, times = x[1:-1], t / steps, np.linspace(0, t, steps + 1)
    orders = [tuple(pair) for pair in problem.time_operator.orders]
    if slip == "weights-normalised":
        orders = [(a, q / sum(q for _, q in orders)) for a, q in orders]
    if slip == "small-orders-dropped" and len(orders) > 2:
        orders = [(a, q) for a, q in orders if a > 0.3]
    w = np.zeros(steps)
    for a, q in orders:
        factor = gamma(2 - a) / gamma(2 - problem.alpha) if slip == "one-gamma" else 1
        w += q * factor * l1_uniform(a, tau, steps)
    one = np.eye(x.size)
    solve = factorise(w[0] * one + second_difference(x.size, h).toarray())
    return fv.Solution(x, march_l1(w, one, solve, partial(problem.f, x), problem.u0(x), times)[-1])


def tempered_l1(problem, cells, steps, t, slip=None):
    """L1 for exp(ρt) u."""
    x, h = nodes(problem, cells)
    x, rho, times = x[1:-1], problem.tempering, np.linspace(0, t, steps + 1)
    w, one = l1_uniform(problem.alpha, t / steps, steps), np.eye(x.size)
    shift = rho**problem.alpha if slip == "other-definition" else 0
    solve = factorise((w[0] - shift) * one + second_difference(x.size, h).toarray())

    def load(s):
        return problem.f(x, s) * (1 if slip == "source-not-tempered" else np.exp(rho * s))

    v = march_l1(w, one, solve, load, problem.u0(x), times)
    return fv.Solution(x, v * np.exp(-rho * times)[:, None], times)


def variable_order(problem, cells, steps, t, slip=None):
    """L1 with the weights of α(t) made anew in each step."""
    x, h = nodes(problem, cells)
    x, times = x[1:-1], np.linspace(0, t, steps + 1)
    link, u, du = np.full(x.size - 1, -1 / h**2), [problem.u0(x)], np.zeros((steps, x.size))
    for n in range(1, steps + 1):
        a = problem.alpha_at(times[n])
        w = l1_uniform(a, t / steps, n)[::-1].copy()
        if slip == "gamma-frozen":
            w *= gamma(2 - a) / gamma(2 - problem.alpha)
        rhs = problem.f(x, times[n]) + w[-1] * u[-1] - w[:-1] @ du[: n - 1]
        u.append(solve_banded((1, 1), bands(link, np.full(x.size, w[-1] + 2 / h**2), link), rhs))
        du[n - 1] = u[-1] - u[-2]
    return fv.Solution(x, np.array(u), times)


def sun_wu(problem, cells, steps, t, slip=None):
    """The scheme of Sun and Wu for 1 < α < 2."""
    x, h = nodes(problem, cells)
    x, tau, times = x[1:-1], t / steps, np.linspace(0, t, steps + 1)
    w, operator = l1_uniform(problem.alpha - 1, tau, steps), second_difference(x.size, h)
    theta, back = 1.0 if slip == "not-averaged" else 0.5, w[::-1].copy()
    solve = factorise(w[0] * sp.identity(x.size) + theta * tau * operator)
    u, dv = [problem.u0(x)], np.zeros((steps, x.size))
    v = problem.u1(x) * (tau if slip == "velocity-times-tau" else 1)
    for n in range(steps):
        f = (problem.f(x, times[n]) + problem.f(x, times[n + 1])) / 2
        new = solve(f - operator @ u[-1] + w[0] * v - back[steps - 1 - n : steps - 1] @ dv[:n])
        dv[n], v = new - v, new
        u.append(u[-1] + tau * v)
    return fv.Solution(x, np.array(u), times)


def semilinear(problem, cells, steps, t, allen_cahn=False, slip=None):
    """L1 with Newton's method; with allen_cahn the equation's terms are written in."""
    x, h = nodes(problem, cells)
    x, times, k, g, dg = x[1:-1], np.linspace(0, t, steps + 1), 1.0, problem.g, problem.dg
    if allen_cahn:
        k, cubic = 0.05**2 if slip == "epsilon-squared" else 0.05, 1.0
        if slip == "cubic-of-potential":
            cubic = 0.25
        g, dg = (lambda v: v - cubic * v**3), (lambda v: 1 - 3 * cubic * v**2)
    w, link = l1_uniform(problem.alpha, t / steps, steps), np.full(x.size - 1, -k / h**2)
    diagonal, state = np.full(x.size, w[0] + 2 * k / h**2), np.array(problem.u0(x))

    def solve(rhs):
        for _ in range(1 if slip == "lagged" else 20):
            slope = 0 if slip == "lagged" else dg(state)
            matrix = bands(link, diagonal - slope, link)
            new = solve_banded((1, 1), matrix, rhs + g(state) - slope * state)
            done = np.abs(new - state).max() <= 1e-7 * np.abs(new).max()
            state[:] = new
            if done:
                break
        return state.copy()

    u = march_l1(w, np.eye(x.size), solve, partial(problem.f, x), problem.u0(x), times)
    return fv.Solution(x, u, times)


# Declarations

BASIC = ["source", "initial", "singular", "alpha"]
BOX = [*BASIC, "final-time", "domain"]
FULL = [*BOX, "reaction", "coefficient"]
ALLEN_CAHN = str(Path(__file__).with_name("third_set.toml"))


def entry(function, space_order=None, time_scheme=None, supports=None, **keywords):
    keywords.update(space_order=space_order, time_scheme=time_scheme, supports=supports)
    return function, {key: value for key, value in keywords.items() if value is not None}


SOLVERS = {
    "textbook": entry(textbook_l1, 2, "L1", "all"),
    "textbook-undeclared": entry(textbook_l1, supports=["source", "coefficient"]),
    "compact": entry(compact_alikhanov, 4, "L2-1sigma", [*BOX, "reaction"]),
    "volumes": entry(volumes_graded, 2, "L1-graded", FULL),
    "volumes-flux": entry(
        volumes_graded, 2, "L1-graded", [*BASIC, "coefficient", "dirichlet", "neumann", "robin"]
    ),
    "p1": entry(elements_bdf, 2, "BDF2-corrected", FULL),
    "p2": entry(partial(elements_bdf, degree=2), 3, "BDF3-corrected", [*BASIC, "coefficient"]),
    "chebyshev": entry(chebyshev_l12, "spectral", "L1-2", FULL),
    "sine": entry(sine_exact, "spectral", "exact", ["initial", "alpha", "final-time", "domain"]),
    "half-order": entry(half_order_grunwald, 2, "GL", alpha=0.5),
    "half-order-undeclared": entry(half_order_grunwald),
    "single": entry(single_grunwald, 2, "GL", BASIC, precision="single"),
    "fast": entry(fast_l1, 2, "L1", [*BOX, "reaction"]),
    "explicit-1d": entry(
        explicit_l1, 2, "L1-explicit", [*BASIC, "final-time"], step_limit="(0.25*h^2)^(1/alpha)"
    ),
    "explicit-2d": entry(
        explicit_l1,
        2,
        "L1-explicit",
        ["source", "initial", "final-time"],
        dims=2,
        alpha=0.8,
        step_limit=lambda h, alpha: (h**2 / 8) ** (1 / alpha),
    ),
    "adi": entry(partial(adi, kind="ADI"), 2, "ADI", ["source", "initial"], dims=2, alpha=0.8),
    "l1-adi": entry(partial(adi, kind="L1-ADI"), 2, "L1-ADI", BOX, dims=2),
    "bd-adi": entry(partial(adi, kind="BD-ADI"), 2, "BD-ADI", BOX, dims=2),
    "bdf2-2d": entry(five_point_bdf2, 2, "BDF2", [*BASIC, "reaction"], dims=2),
    "cg-2d": entry(conjugate_gradients, 2, "L1", [*BASIC, "scalar-coefficient"], dims=2),
    "dirichlet-2d": entry(conjugate_gradients, 2, "L1", ["source", "initial", "dirichlet"], dims=2),
    "triangles": entry(triangles_l1, 2, "L1", FULL, dims=2),
    "sine-2d": entry(sine_alikhanov, 2, "L2-1sigma", BOX, dims=2, grading=2),
    "sine-3d": entry(sine_alikhanov, 2, None, ["source", "initial", "domain"], dims=3),
    "periodic-2d": entry(fourier_periodic, "spectral", "L1", BOX, dims=2, boundary="periodic"),
    "convection": entry(ghost_convection, 2, "L1", [*BASIC, "convection", "dirichlet"]),
    "ghost": entry(ghost_convection, 2, "L1", ["source", "initial", "neumann", "robin"]),
    "multi-term": entry(many_orders, 2, "L1", [*BASIC, "multi-term"]),
    "distributed": entry(many_orders, 2, None, ["source", "initial", "distributed"]),
    "tempered": entry(tempered_l1, 2, "L1", [*BASIC, "tempered"]),
    "variable-order": entry(variable_order, 2, "L1", ["source", "initial", "variable-order"]),
    "wave": entry(sun_wu, 2, "Sun-Wu", ["source", "initial", "alpha", "wave"]),
    "nonlinear": entry(semilinear, 2, "L1", [*BASIC, "nonlinear"]),
    "allen-cahn": entry(partial(semilinear, allen_cahn=True), 2, "L1", problem=ALLEN_CAHN, t=0.5),
}

SLIPS = [
    ("textbook-undeclared", "k-outside-divergence", "coefficient"),
    ("textbook", "k-at-left-node", "coefficient"),
    ("textbook", "c-index", "reaction"),
    ("textbook", "c-times-k", "reaction"),
    ("textbook", "tau-ignores-T", "time"),
    ("textbook", "first-weight-0.3%", "time"),
    ("textbook", "memory-of-1000", "time"),
    ("textbook", "old-source", "source"),
    ("compact", "c-not-averaged", "reaction"),
    ("compact", "sigma-formula", "time"),
    ("compact", "source-at-step-end", "source"),
    ("compact", "no-boundary-source", "boundary"),
    ("volumes", "grading-capped", "time"),
    ("volumes", "cancelling-weights", "time"),
    ("volumes", "wall-a-cell-away", "boundary"),
    ("volumes-flux", "left-normal", "boundary"),
    ("volumes-flux", "flux-times-k", "boundary"),
    ("volumes-flux", "robin-at-centre", "boundary"),
    ("p1", "mean-h", "space"),
    ("p1", "lumped-projection", "initial"),
    ("p1", "correction-without-c", "reaction"),
    ("p1", "correction-without-f", "source"),
    ("p2", "gauss-weights-rounded", "space"),
    ("p2", "correction-sign", "time"),
    ("chebyshev", "length-is-upper", "space"),
    ("chebyshev", "half-curvature", "time"),
    ("sine", "pi-is-3.14", "space"),
    ("sine", "power-of-product", "space"),
    ("sine", "transform-scale", "initial"),
    ("half-order", "h-from-point-count", "space"),
    ("half-order-undeclared", "source-0.3%", "source"),
    ("single", "riemann-liouville", "initial"),
    ("fast", "fixed-fastest-rate", "time"),
    ("fast", "no-slow-tail", "time"),
    ("explicit-1d", "gamma-left-out", "time"),
    ("explicit-2d", "u0-transposed", "initial"),
    ("adi", "source-in-both-sweeps", "source"),
    ("l1-adi", "hx-twice", "space"),
    ("bd-adi", "cross-term-left-out", "time"),
    ("bdf2-2d", "c-column-major", "reaction"),
    ("bdf2-2d", "euler-weights", "time"),
    ("cg-2d", "ky-at-node", "coefficient"),
    ("cg-2d", "absolute-tolerance", "space"),
    ("cg-2d", "iterations-capped", "space"),
    ("dirichlet-2d", "old-boundary-values", "boundary"),
    ("triangles", "one-mixed-term", "coefficient"),
    ("sine-2d", "no-quadratic-part", "time"),
    ("sine-2d", "crank-nicolson", "time"),
    ("sine-3d", "hz-is-hy", "space"),
    ("periodic-2d", "endpoint-repeated", "space"),
    ("periodic-2d", "mean-removed", "space"),
    ("convection", "upwind", "space"),
    ("ghost", "robin-factor", "boundary"),
    ("ghost", "half-end-source", "boundary"),
    ("multi-term", "weights-normalised", "time"),
    ("multi-term", "one-gamma", "time"),
    ("distributed", "small-orders-dropped", "time"),
    ("tempered", "other-definition", "time"),
    ("tempered", "source-not-tempered", "source"),
    ("variable-order", "gamma-frozen", "time"),
    ("wave", "not-averaged", "time"),
    ("wave", "velocity-times-tau", "initial"),
    ("nonlinear", "lagged", "reaction"),
    ("allen-cahn", "epsilon-squared", "space"),
    ("allen-cahn", "cubic-of-potential", "reaction"),
]


def declare(name, slip=None):
    function, keywords = SOLVERS[name]
    return fv.solver(partial(function, slip=slip), **keywords)


CORRECT = {name: declare(name) for name in SOLVERS}
FAULTY = {f"{name}-{slip}": (declare(name, slip), part) for name, slip, part in SLIPS}
