"""Orders in time, against the solution that is exact in time on the same mesh."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fracverify.fem.meshes import uniform_mesh
from fracverify.problems.catalogue import PAPER_PROFILE
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Power, Steps, TimeFunction
from fracverify.solvers.bdf import BDF
from fracverify.solvers.l1 import L1
from fracverify.solvers.l21sigma import L21Sigma
from fracverify.solvers.solve import solve
from fracverify.verdicts.verdict import assert_order

# One unknown, with ∂_t^α y + λ y = g and λ = 1/4: so small that the orders show early.
MESH, RATE = uniform_mesh(1, 2), 0.25
STEPS = np.array([128, 256, 512, 1024, 2048])


def scalar(alpha, *profiles, initial=None):
    source = [(profile, 1.0) for profile in profiles]
    return Problem(alpha, 1, source=source, initial=initial, coefficient=RATE / 8)


def errors(problem, stepper, steps, norm="fixed", times=(1.0,)):
    found = []
    for count in steps:
        method = replace(stepper, steps=count)
        t = method.grid(1.0) if norm == "max" else times
        difference = solve(problem, MESH, t, "lumped", method) - solve(problem, MESH, t, "lumped")
        found.append(np.abs(difference if norm == "max" else difference[0]).max())
    return np.array(found)


def assert_attained(problem, stepper, norm, order, steps=STEPS):
    if isinstance(stepper, L21Sigma) and order == 2:  # A term of order 3 − α fades slowly.
        steps = 8 * steps[:-1]
    assert_order(1 / steps, errors(problem, stepper, steps, norm), order, sharp=True)


@pytest.mark.parametrize(
    ("stepper", "alpha", "norm", "order"),
    [
        (L1(1), 0.4, "fixed", 1),
        (L1(1), 0.4, "max", 0.4),
        (L1(1, 2), 0.4, "max", 0.8),
        (L1(1, 1.2), 0.4, "fixed", 1.2),
        (L1(1, 3), 0.4, "fixed", 1.6),
        (L1(1, 5), 0.5, "max", 1.5),
        (L1(1, 15), 0.1, "max", 1.5),
        (L1(1), 1.0, "max", 1),
        (L21Sigma(1), 0.4, "fixed", 1),
        (L21Sigma(1), 0.7, "max", 0.7),
        (L21Sigma(1, 3), 0.4, "fixed", 2),
        (L21Sigma(1, 3), 0.4, "max", 1.2),
        (BDF(1, 1), 0.4, "fixed", 1),
        (BDF(1, 2, corrected=False), 0.4, "fixed", 1),
        (BDF(1, 3, corrected=False), 0.4, "fixed", 1),
        (BDF(1, 2), 0.4, "fixed", 2),
        (BDF(1, 2), 1.0, "fixed", 2),
        (BDF(1, 3), 0.4, "max", 0.4),
    ],
)
def test_solutions_that_start_like_t_to_the_alpha(stepper, alpha, norm, order):
    problem = scalar(alpha, 1.0, initial=1.0)
    assert stepper.predicted_order(alpha, norm) == pytest.approx(order)
    assert stepper.order_on(problem, 1.0, norm) == pytest.approx(order)
    assert_attained(problem, stepper, norm, order)


def test_l21sigma_on_strongly_graded_steps_has_order_two_behind_a_term_of_order_three_less_alpha():
    """The error is a/N² + b/N^(3−α). The first term has the small factor λ and the second the other
    sign, so the rate is 2.3 at first, dips to 1.7, and is still 1.84 at 16,384 steps.
    """
    alpha, stepper, steps = 0.7, L21Sigma(1, 4), 16 * STEPS
    problem = scalar(alpha, 1.0, initial=1.0)
    assert stepper.predicted_order(alpha, "max") == stepper.order_on(problem, 1.0, "max") == 2
    found = errors(problem, stepper, steps, "max")
    assert_order(1 / steps, found, 2, sharp=True, next_order=3 - alpha)

    # a is y(1) for the source −λ σ(1 − σ)/2 (Nτ)² y″, the defect of λ (σ y_n + (1 − σ) y_(n−1)).
    # Here Nτ = 4 t^(3/4), and y = 1 + (1 − λ) Σ (−λ)^(k−1) t^(kα)/Γ(kα + 1).
    factor = 8 * (1 - alpha / 2) * alpha / 2 * (1 - RATE)
    defect = [
        Power(k * alpha - 0.5, factor * (-RATE) ** k / math.gamma(k * alpha - 1))
        for k in range(1, 20)
    ]
    a = solve(scalar(alpha, *defect), MESH, 1.0, "lumped")[1]
    assert_order(1 / steps, a / steps**2 - found, 3 - alpha, sharp=True, tolerance=0.01)


def test_optimal_grading_at_a_small_alpha_does_not_stall():
    stepper, steps = L1(1, 19), 4 * STEPS
    assert stepper.predicted_order(0.1, "max") == pytest.approx(1.9)
    assert_order(1 / steps, errors(scalar(0.1, 1.0), stepper, steps, "max"), 1.9, log_power=1)


@pytest.mark.parametrize(
    ("stepper", "order"),
    [(L1(1), 1.4), (L21Sigma(1), 2), (BDF(1, 2, False), 2), (BDF(1, 3, False), 3)],
)
def test_smooth_solutions(stepper, order):
    fourth_power = scalar(0.6, Power(3.4, 24 / math.gamma(4.4)), Power(4, RATE))
    assert stepper.predicted_order(0.6, "max", smooth=True) == pytest.approx(order)
    assert_attained(fourth_power, stepper, "max", order, STEPS // 4)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(
    "profile",
    [
        1.0,
        PAPER_PROFILE,
        Steps([0.1, 1 / math.e], [1.0, 3.0]),
        Power(-0.7),
        Power(0.5),
        Power(-0.3, start=0.3),
        Power(1.0, start=1 / math.pi),
        TimeFunction(lambda t: np.where(t < 0.3, np.cos(t), np.exp(t)), [0.3]),
    ],
)
def test_corrected_bdf_keeps_its_order_wherever_the_source_sets_in(order, profile):
    problem, stepper = scalar(0.6, profile), BDF(1, order)
    assert stepper.order_on(problem) == order
    assert_attained(problem, stepper, "fixed", order, np.array([41, 80, 163, 320, 641]))


@pytest.mark.parametrize(
    ("stepper", "profile", "norm", "order"),
    [
        (L1(1), Power(-0.4), "fixed", 0.6),
        (L1(1, 1.5), Power(-0.4), "fixed", 0.9),
        (L1(1), Power(0.3), "max", 0.8),
        (L1(1), PAPER_PROFILE, "fixed", 1),
        (L1(1), PAPER_PROFILE, "max", 0.5),
        (BDF(1, 3, corrected=False), Power(0.5), "fixed", 1.5),
        (BDF(1, 3), TimeFunction(np.sqrt), "fixed", 1.5),
        (BDF(1, 2), TimeFunction(lambda t: np.cos(t) * t**-0.25), "fixed", 0.75),
    ],
)
def test_singular_sources_lower_the_order_as_predicted(stepper, profile, norm, order):
    problem = scalar(0.5, profile)
    assert stepper.order_on(problem, 1.0, norm) == pytest.approx(order)
    assert_attained(problem, stepper, norm, order)


def test_grading_does_nothing_for_a_later_jump():
    problem, stepper = scalar(0.5, Steps([0.0, 1 / 64], [1.0, 2.0])), L1(1, 3)
    assert stepper.order_on(problem, 1 / 64, "max") == 1.5
    assert stepper.order_on(problem, 1.0, "max") == 0.5
    assert_attained(problem, stepper, "max", 0.5)


@pytest.mark.parametrize("stepper", [L1(100), L1(105), BDF(100, 3), BDF(105, 3)])
def test_a_jump_does_not_act_before_it_happens(stepper):
    jumping, steady = scalar(0.3, Steps([0.0, 0.3], [1.0, 100.0])), scalar(0.3, 1.0)
    found, expected = (solve(p, MESH, [0.3, 1.0], stepper=stepper)[0] for p in (jumping, steady))
    np.testing.assert_allclose(found, expected, rtol=1e-3)


@pytest.mark.parametrize(("stepper", "order"), [(L1(1, 3), 1.5), (BDF(1, 2), 2), (BDF(1, 3), 3)])
def test_times_between_grid_points_keep_the_order(stepper, order):
    steps = STEPS // 2
    found = errors(scalar(0.5, 1.0), stepper, steps, times=[1 / math.e, 1.0])
    assert_order(1 / steps, found, order)
