"""The steppers against their schemes written out plainly, one linear solve a step."""

import math
import tracemalloc
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skfem import MeshLine

from fracverify.base.errors import InputError
from fracverify.fem.meshes import uniform_mesh
from fracverify.fem.system import SCHEMES, assemble
from fracverify.problems.catalogue import case
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Power
from fracverify.problems.spatial import Indicator, PointMass
from fracverify.problems.time_operator import TimeOperator
from fracverify.solvers import krylov
from fracverify.solvers.bdf import BDF
from fracverify.solvers.l1 import L1
from fracverify.solvers.l21sigma import L21Sigma
from fracverify.solvers.stepping.derivative import Derivative
from fracverify.solvers.stepping.exponentials import TOLERANCE, Exponentials

FINAL_TIME = 1.7


def rough_system(alpha, mesh, scheme="galerkin"):
    dim = len(mesh.p)
    problem = Problem(
        alpha,
        dim,
        source=[(2.0, PointMass([0.3] * dim)), (Power(1.0, -3.0), lambda x: x[0])],
        initial=Indicator([0.2] * dim, [0.6] * dim),
        coefficient=lambda x: 0.2 + x[0],
        reaction=1.0,
    )
    return assemble(problem, mesh, scheme)


def plain_l1(system, grid):
    alpha, mass, stiffness = system.problem.alpha, system.mass.toarray(), system.stiffness.toarray()
    u = [system.initial]
    for n in range(1, len(grid)):
        powers = np.append((grid[n] - grid[:n]) ** (1 - alpha), 0)
        w = -np.diff(powers) / np.diff(grid[: n + 1]) / math.gamma(2 - alpha)
        past = w[-1] * u[-1] - w[:-1] @ np.diff(u, axis=0)
        u.append(np.linalg.solve(w[-1] * mass + stiffness, system.load(grid[n]) + mass @ past))
    return np.array(u)


def plain_l21sigma(system, grid):
    """With Alikhanov's a_j and b_j as integrals, by Gauss's rule."""
    alpha, mass, stiffness = system.problem.alpha, system.mass.toarray(), system.stiffness.toarray()
    sigma, tau, u = 1 - alpha / 2, np.diff(grid), [system.initial]
    x, w = np.polynomial.legendre.leggauss(30)
    for n in range(len(tau)):
        t, middles = grid[n] + sigma * tau[n], grid[:n, None] + tau[:n, None] / 2
        kernel = w * (t - middles - x * tau[:n, None] / 2) ** -alpha / math.gamma(1 - alpha)
        a = np.append(
            kernel.sum(1) / 2, sigma ** (1 - alpha) / tau[n] ** alpha / math.gamma(2 - alpha)
        )
        b = kernel @ x * tau[:n] / (tau[:n] + tau[1 : n + 1]) / 2
        a += np.append(0, b * tau[:n] / tau[1 : n + 1]) - np.append(b, 0)
        load = system.load(t) - stiffness @ u[-1] - mass @ (a[:-1] @ np.diff(u, axis=0))
        u.append(u[-1] + np.linalg.solve(a[-1] * mass + sigma * stiffness, load))
    return np.array(u)


def plain_bdf(system, grid, order, corrected):
    """With the corrections that Jin, Li and Zhou tabulate, for a source that is linear in t."""
    alpha, mass, stiffness = system.problem.alpha, system.mass.toarray(), system.stiffness.toarray()
    step, count = grid[1], 16 * len(grid)
    radius = 1e-16 ** (1 / count)
    circle = radius * np.exp(2j * np.pi * np.arange(count) / count)
    symbol = (sum((1 - circle) ** j / j for j in range(1, order + 1)) / step) ** alpha
    w = np.fft.fft(symbol).real / count / radius ** np.arange(count)
    start = system.load(0) - stiffness @ system.initial
    loads = np.array([system.load(t) - stiffness @ system.initial for t in grid])
    if corrected and order == 2:
        loads[1] += start / 2
    if corrected and order == 3:
        loads[1] += 11 / 12 * start + (system.load(step) - system.load(0)) / 12
        loads[2] -= 5 / 12 * start
    u = np.zeros(loads.shape)
    for n in range(1, len(grid)):
        u[n] = np.linalg.solve(w[0] * mass + stiffness, loads[n] - mass @ (w[n:0:-1] @ u[:n]))
    return u + system.initial


def assert_close(found, expected, tolerance=1e-9):
    errors = np.abs(found - expected).max(axis=1)
    assert (errors <= tolerance * np.abs(expected).max(axis=1)).all()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("alpha", "grading", "mesh"),
    [
        (0.2, 1, uniform_mesh(2, 12)),
        (0.9, 2, uniform_mesh(3, 5)),
        (1.0, 1.5, uniform_mesh(1, 130)),
        (0.6, 2, MeshLine(np.linspace(0, 1, 120) ** 3)),
    ],
)
def test_l1_is_the_plain_scheme_at_every_step(alpha, grading, mesh, scheme):
    system, stepper = rough_system(alpha, mesh, scheme), L1(150, grading, "fast")
    grid = stepper.grid(FINAL_TIME)
    expected = plain_l1(system, grid)
    assert_close(stepper.integrate(system, grid), expected)
    assert_close(stepper.integrate(system, FINAL_TIME), expected[-1:])


@pytest.mark.parametrize("history", ["direct", "fast"])
@pytest.mark.parametrize(("alpha", "grading"), [(0.2, 1), (0.9, 1), (0.5, 3)])
def test_l21sigma_is_the_plain_scheme_at_every_step(alpha, grading, history):
    system, stepper = rough_system(alpha, uniform_mesh(2, 6)), L21Sigma(400, grading, history)
    grid = stepper.grid(FINAL_TIME)
    assert_close(stepper.integrate(system, grid), plain_l21sigma(system, grid))


@given(st.floats(0.01, 1), st.floats(1, 30), st.booleans())
def test_l21sigma_differentiates_t_squared_exactly(alpha, grading, two_terms):
    orders = ((alpha, 1.0), (alpha / 3, 2.0))[: 1 + two_terms]
    stepper, steps = L21Sigma(40, grading), np.arange(1, 41)
    derivative = Derivative(stepper, TimeOperator(orders), FINAL_TIME)
    t = FINAL_TIME * stepper.inner_times(steps, derivative.offsets(steps))
    exact = sum(2 * q * t ** (2 - a) / math.gamma(3 - a) for a, q in orders)
    found = derivative.weights(steps, steps) @ np.diff(stepper.grid(FINAL_TIME) ** 2)
    np.testing.assert_allclose(found, exact, rtol=1e-10)


@pytest.mark.parametrize("alpha", [0.3, 1.0])
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("corrected", [False, True])
def test_bdf_is_the_plain_scheme_at_every_step(alpha, order, corrected):
    system, stepper = rough_system(alpha, uniform_mesh(2, 10)), BDF(150, order, corrected, "fast")
    grid = stepper.grid(FINAL_TIME)
    assert_close(stepper.integrate(system, grid), plain_bdf(system, grid, order, corrected))


@given(
    st.floats(0.01, 1),
    st.builds(L1, st.integers(1, 700), st.floats(1, 19))
    | st.builds(L21Sigma, st.integers(1, 700), st.floats(1, 19))
    | st.builds(BDF, st.integers(1, 700), st.integers(1, 3), st.booleans()),
)
def test_fast_and_direct_histories_agree(alpha, stepper):
    system, times = rough_system(alpha, uniform_mesh(1, 8)), [0.01, 0.4, FINAL_TIME]
    fast, direct = (
        replace(stepper, history=h).integrate(system, times) for h in ("fast", "direct")
    )
    assert_close(fast, direct, 1e-10)


@given(st.floats(1e-6, 1 - 1e-9), st.integers(0, 280))
def test_the_sum_of_exponentials_keeps_its_tolerance(alpha, decades):
    sum_ = Exponentials(alpha / 2, 10.0**-decades)
    rates, weights = sum_.rates, sum_.weights(alpha)
    t = np.geomspace(10.0**-decades, 1, 101)
    kernel = t**-alpha / math.gamma(1 - alpha)
    np.testing.assert_allclose(np.exp(-np.outer(t, rates)) @ weights, kernel, TOLERANCE)


def test_l1_weights_keep_their_digits_under_strong_grading():
    stepper, alpha, steps = L1(1000, 19), mpmath.mpf(0.1), np.array([1, 2, 3, 50, 999, 1000])
    found = stepper.weights(0.1, steps, steps, np.ones(len(steps)))
    with mpmath.workdps(100):
        t = [(mpmath.mpf(n) / 1000) ** 19 for n in range(1001)]
        for i, j in zip(*np.tril_indices(len(steps)), strict=True):
            n, k = steps[i], steps[j]
            integral = (t[n] - t[k - 1]) ** (1 - alpha) - (t[n] - t[k]) ** (1 - alpha)
            exact = integral / (t[k] - t[k - 1]) / mpmath.gamma(2 - alpha)
            assert found[i, j] == pytest.approx(float(exact), rel=1e-13)


@pytest.mark.parametrize("stepper", [L1(1), L1(1, 3), BDF(1, 3)])
def test_memory_does_not_grow_with_the_steps(stepper):
    system, peaks = assemble(case("1a"), uniform_mesh(1, 16)), []
    for steps in (100, 3000, 30_000):  # the first run loads modules
        tracemalloc.start()
        replace(stepper, steps=steps).integrate(system, 1.0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 8 * (30_000 - 3000)  # less than one number a step


def test_graded_steps_share_one_factorisation(monkeypatch):
    system, made, real = assemble(case("2a"), uniform_mesh(2, 32)), [], krylov.linear_solver
    monkeypatch.setattr(krylov, "linear_solver", lambda *given: made.append(1) or real(*given))
    L1(300, 3).integrate(system, 1.0)
    assert len(made) == 1


@pytest.mark.parametrize("stepper", [L1(10, 2), BDF(10, 3), BDF(1, 3)])
def test_times_may_be_zero_repeated_and_in_any_order(stepper):
    system = rough_system(0.5, uniform_mesh(1, 8))
    ordered = stepper.integrate(system, [0, 0.33, 1])
    assert_close(stepper.integrate(system, [1, 0, 0.33, 1]), ordered[[2, 0, 1, 2]], 1e-13)
    np.testing.assert_array_equal(ordered[0], system.initial)
    np.testing.assert_array_equal(stepper.integrate(system, 0.0), [system.initial])


def test_systems_without_data_or_unknowns():
    assert not L1(5).integrate(assemble(Problem(0.5, 1), uniform_mesh(1, 4)), 1.0).any()
    assert BDF(5).integrate(assemble(case("1a"), uniform_mesh(1, 1)), 1.0).shape == (1, 0)


def test_a_solution_may_decay_to_nothing():
    system = assemble(Problem(1.0, 2, initial=1.0), uniform_mesh(2, 16))
    assert np.abs(BDF(2000).integrate(system, 20.0)).max() < 1e-12


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: L1(0), "steps"),
        (lambda: L1(10.5), "steps"),
        (lambda: L1(10**9), "must not exceed"),
        (lambda: BDF(10**6, history="direct"), "must not exceed"),
        (lambda: L1(10, 0.5), "grading"),
        (lambda: L1(1000, 199), "underflows.*below 96"),
        (lambda: L1(1000, 90).grid(1e-40), "underflows"),
        (lambda: L1(10).grid(0), "positive"),
        (lambda: L1(10, history="fats"), "'fast'"),
        (lambda: L1(10).predicted_order(0.5, "maximum"), "'max'"),
        (lambda: L1(10).predicted_order(1.5), "alpha"),
        (lambda: BDF(10, 4), "1, 2 or 3"),
        (lambda: BDF(10, 2, "no"), "True or False"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
