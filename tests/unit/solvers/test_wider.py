"""The wider equations: exact in time, by collocation and by the steppers, each against another."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import fracverify as fv
from fracverify.fem.system import SCHEMES
from fracverify.paper.stored.files import data_folder
from fracverify.solvers import evolution
from fracverify.solvers.l21sigma import L21Sigma
from fracverify.solvers.semidiscrete import Semidiscrete
from fracverify.solvers.stepping.collocation import Collocation

GIVEN = json.loads((data_folder() / "wider_values.json").read_text("utf-8"))
HALF, SINE = fv.Indicator(0, 0.5), "sin(pi*x)"
TIMES = np.array([0.01, 0.3, 1.0])
LINEAR = {
    "moving end": {"alpha": 0.5, "boundary": {"left": {"dirichlet": "1 + sin(5*t)"}}},
    "insulated": {"alpha": 0.3, "source": "t*x", "initial": HALF, "boundary": "neumann"},
    "two terms": {"orders": [[0.8, 1], [0.3, 0.5]], "initial": HALF, "source": 1},
    "distributed": {"order_density": "1 + alpha", "order_range": [0, 1], "initial": HALF},
    "tempered": {"alpha": 0.6, "tempering": 2, "initial": HALF, "source": 1},
    "carried round": {"alpha": 0.9, "convection": 20, "initial": HALF, "boundary": "periodic"},
    "free inflow": {"alpha": 0.5, "convection": 30, "source": 1, "boundary": {"left": "neumann"}},
    "damped wave": {
        "orders": [[1.5, 1], [1, 2], [0.4, 1]],
        "tempering": 1,
        "initial": SINE,
        "initial_velocity": "sin(2*pi*x)",
    },
    "rough wave": {"alpha": 1.9, "initial": HALF, "initial_velocity": HALF},
    "carried wave": {"alpha": 1.5, "convection": 10, "initial": HALF},
}


def system_of(name, cells=16):
    return fv.assemble(fv.Problem(domain=1, **LINEAR[name]), fv.uniform_mesh(1, cells))


def distance(found, expected):
    return np.abs(found - expected).max() / np.abs(expected).max()


@pytest.mark.parametrize("name", GIVEN)
@pytest.mark.parametrize("scheme", ["galerkin", "lumped"])
def test_independent_values_are_approached_at_order_two(tmp_path, name, scheme):
    """wider_values.json comes from an implementation that shares no code with this project."""
    (tmp_path / "problem.toml").write_text(GIVEN[name]["problem_file"], "utf-8")
    problem, cells = fv.load_problem(tmp_path / "problem.toml"), np.array([64, 128, 256, 512])
    x, t, u = np.transpose([[value[key] for key in "xtu"] for value in GIVEN[name]["values"]])
    errors = []
    for count in cells:
        found = fv.solve(problem, fv.uniform_mesh(1, count), t, scheme)
        errors.append(np.abs(found[[0, 1], np.rint(x * count).astype(int)] / u - 1).max())
    assert errors[-1] < 1e-3
    fv.assert_order(1 / cells, errors, order=2)


@pytest.mark.parametrize("name", LINEAR)
def test_lanczos_and_collocation_agree(name):
    system = system_of(name, cells=150)
    stepped = system.extend(Collocation(system, 1e-9)(TIMES), TIMES)
    assert distance(Semidiscrete(system)(TIMES), stepped) < 2e-8


@pytest.mark.parametrize("name", ["insulated", "rough wave"])
def test_lanczos_agrees_with_all_modes(monkeypatch, name):
    system, times = system_of(name, cells=400), [1e-6, 0.1, 1, 30]
    found = Semidiscrete(system)(times)
    monkeypatch.setattr(evolution, "_ALL_MODES", 1000)
    assert distance(found, Semidiscrete(system)(times)) < 1e-9


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize(("dim", "cells"), [(1, 8), (1, 1000), (2, 16)])
def test_a_mean_is_kept_for_ever(dim, cells, boundary):
    problem = fv.Problem(0.9, dim, initial="3 * x^2", boundary=boundary)
    assert fv.solve(problem, fv.uniform_mesh(dim, cells), 1e15) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("convection", [5, 200])
def test_convection_of_any_strength_gives_the_matrix_exponential(convection):
    problem = fv.Problem(1, 1, convection=convection, initial=HALF)
    system, times = fv.assemble(problem, fv.uniform_mesh(1, 140)), np.array([0.1, 0.5]) / convection
    generator = np.linalg.solve(system.mass.toarray(), system.stiffness.toarray())
    expected = system.extend([expm(-t * generator) @ system.initial for t in times])
    assert distance(Semidiscrete(system)(times), expected) < 1e-8


@pytest.mark.filterwarnings("ignore:u is smooth in time")
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("u", "alpha", "dim", "equation"),
    [
        ("(1 + t^alpha) * exp(x)", 0.4, 1, {"boundary": "dirichlet", "nonlinearity": "-u^3"}),
        ("(1 + t^0.4) * cos(x)", "0.4 + 0.4*t", 1, {"boundary": {"robin": 2}}),
        ("(1 + t + t^2) * cos(x)", 1.6, 1, {"boundary": "dirichlet", "nonlinearity": "u^2/9"}),
        (
            "(1 + t^2) * cos(x) * (2 + sin(2*pi*y))",
            0.7,
            2,
            {
                "convection": ["1 + x", 2],
                "tempering": 1,
                "boundary": {"left": "dirichlet", "right": "neumann", "all": "periodic"},
            },
        ),
    ],
    ids=["semilinear", "variable-order", "semilinear-wave", "all-sides"],
)
def test_manufactured_solutions_show_the_orders(u, alpha, dim, equation, scheme):
    problem, cells = (
        fv.manufacture(u, alpha, dim, **equation),
        np.array([16, 32, 64, 128] if dim == 1 else [8, 16, 32]),
    )
    meshes = [fv.make_mesh(dim, count, "almost-symmetric") for count in cells]
    errors = [fv.error(problem, m, fv.solve(problem, m, 0.8, scheme), 0.8) for m in meshes]
    fv.assert_order(1 / cells, [e.l2 for e in errors], order=2)
    fv.assert_order(1 / cells, [e.h1 for e in errors], order=1)


def test_collocation_is_right_for_allen_cahn_at_order_one():
    problem = fv.Problem(1, 1, coefficient=1e-3, initial="sin(3*pi*x)/10", nonlinearity="u - u^3")
    system, times = fv.assemble(problem, fv.uniform_mesh(1, 20), "lumped"), [0.1, 3, 10]

    def rate(_, u):
        load = system.nonlinear_load(system.extend(u)) - system.stiffness @ u
        return load / system.mass.diagonal()

    expected = solve_ivp(rate, (0, 10), system.initial, "DOP853", times, rtol=1e-12, atol=1e-14)
    assert distance(Semidiscrete(system)(times), system.extend(expected.y.T)) < 1e-7


def test_a_variable_order_is_that_of_the_present_time():
    """∂^α(t) y + y = 0 with α = 0.4 + 0.4 t: the other two definitions give 0.453 and 0.353."""
    problem = fv.Problem("0.4 + 0.4*t", 1, reaction=1, initial=1, boundary="neumann")
    assert fv.solve(problem, fv.uniform_mesh(1, 2)) == pytest.approx(0.373, abs=5e-4)


def test_collocation_follows_jumps_and_serves_later_calls():
    problem = fv.case("1a", 0.3)
    system, times = fv.assemble(problem, fv.uniform_mesh(1, 16)), np.array([1, 0, 0.5, 0.50001])
    stepped = Collocation(system, 1e-8)
    for some in (times[:1], times, np.array([1e-7, 0.4]), 2 * times):
        assert system.extend(stepped(some)) == pytest.approx(Semidiscrete(system)(some), abs=1e-8)


STEPPERS = [fv.L1(1, 3), L21Sigma(1, 3), fv.BDF(1, 2)]
STEPPED = [
    (name, stepper)
    for name in ["moving end", "insulated", "two terms", "tempered", "free inflow", "damped wave"]
    for stepper in STEPPERS[2 * ("wave" in name) :]
]


def assert_promise_kept(problem, stepper, order, fewest=40):
    mesh, steps = fv.uniform_mesh(1, 6), fewest * np.array([1, 2, 4, 8])
    exact = fv.solve(problem, mesh)
    errors = [
        distance(fv.solve(problem, mesh, stepper=replace(stepper, steps=n)), exact) for n in steps
    ]
    assert stepper.order_on(problem) == pytest.approx(order)
    fv.assert_order(1 / steps, errors, order=order)


@pytest.mark.parametrize(("name", "stepper"), STEPPED)
def test_steppers_keep_their_orders_on_linear_problems(name, stepper):
    problem = fv.Problem(domain=1, **LINEAR[name])
    assert_promise_kept(problem, stepper, 2 - problem.alpha if isinstance(stepper, fv.L1) else 2)


@pytest.mark.parametrize(
    ("stepper", "order"),
    [(STEPPERS[0], 1.3), pytest.param(STEPPERS[1], 2, marks=pytest.mark.full), (STEPPERS[2], 2)],
)
def test_steppers_keep_their_orders_on_a_semilinear_problem(stepper, order):
    problem = fv.Problem(0.7, 1, coefficient=0.1, initial=SINE, nonlinearity="u - u^3")
    # In the error of L2-1σ a term of order 3 − α is close behind, and fades slowly.
    assert_promise_kept(problem, stepper, order, 250 if isinstance(stepper, L21Sigma) else 40)


@pytest.mark.parametrize(("stepper", "order"), [(STEPPERS[0], 1.4), (STEPPERS[1], 2)])
def test_steppers_keep_their_orders_for_a_variable_order(stepper, order):
    assert_promise_kept(fv.Problem("0.4 + 0.2*t", 1, initial=SINE), stepper, order)


@pytest.mark.parametrize("stepper", [fv.L1(150, 2), L21Sigma(150, 2), fv.BDF(150, 1)])
def test_a_linear_nonlinearity_steps_as_the_reaction_does(stepper):
    problem = fv.Problem(
        domain=1, tempering=1, boundary={"left": {"dirichlet": "t"}}, **LINEAR["two terms"]
    )
    first, second = (
        fv.solve(replace(problem, **term), fv.uniform_mesh(1, 8), TIMES, stepper=stepper)
        for term in ({"reaction": 3}, {"nonlinearity": "-3*u"})
    )
    assert distance(first, second) < 1e-9


@pytest.mark.parametrize("stepper", [L21Sigma(300, 2), fv.BDF(300, 3)])
def test_the_fast_history_takes_a_distributed_order(stepper):
    fast, direct = (
        replace(stepper, history=history).integrate(system_of("distributed", 4), TIMES)
        for history in ("fast", "direct")
    )
    assert distance(fast, direct) < 1e-10


@pytest.mark.parametrize(
    ("equation", "stepper", "cause"),
    [
        ({"alpha": 1.5}, fv.L1(10), "L1 cannot take a problem with an order above 1"),
        ({"alpha": 1.5}, L21Sigma(10), "use BDF"),
        ({"alpha": 1.5}, fv.BDF(10, history="fast"), "direct history"),
        ({"alpha": 1.95}, fv.BDF(10, 3), "not stable"),
        ({"alpha": "0.5 + t/4"}, fv.BDF(10), "variable order"),
        ({"alpha": "0.5 + t/4"}, fv.L1(10, history="fast"), "direct history"),
        ({"alpha": 0.5, "tempering": 1000}, fv.L1(10), "overflows"),
    ],
)
def test_what_a_stepper_cannot_do_is_refused(equation, stepper, cause):
    with pytest.raises(fv.InputError, match=cause):
        fv.solve(fv.Problem(domain=1, source=1, **equation), fv.uniform_mesh(1, 4), stepper=stepper)


@pytest.mark.parametrize("stepper", [None, fv.L1(50)])
@pytest.mark.parametrize("nonlinearity", ["u^2", "exp(u)"])
def test_a_solution_that_blows_up_is_not_returned(stepper, nonlinearity):
    problem = fv.Problem(0.8, 1, initial=3, nonlinearity=nonlinearity, boundary="neumann")
    with pytest.raises(fv.AccuracyError, match="blows up"):
        fv.solve(problem, fv.uniform_mesh(1, 2), stepper=stepper)


@pytest.mark.parametrize("alpha", [0.1, 0.5, 1])
def test_an_unstable_state_is_left_however_early_that_happens(alpha):
    """A long implicit step has a second solution near u = 0, and would stay there."""
    problem = fv.Problem(alpha, 1, initial=0.01, nonlinearity="400*(u - u^3)", boundary="neumann")
    assert fv.solve(problem, fv.uniform_mesh(1, 2)) == pytest.approx(1, abs=2e-3)


def test_a_source_too_singular_for_time_steps_is_refused():
    problem = fv.Problem(0.5, 1, source=[(fv.Power(-0.9), 1)], nonlinearity="-u")
    with pytest.raises(fv.AccuracyError, match="too singular"):
        fv.solve(problem, fv.uniform_mesh(1, 4))
