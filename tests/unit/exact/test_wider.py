"""References of the wider equations against independent values, and their error estimates."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fracverify as fv
from fracverify.exact.digits.transform import transform_solution
from fracverify.paper.stored.files import data_folder, read_rows
from fracverify.paper.stored.wider import WIDER, wider_problem

# Nine problem files with values from an implementation that shares no code with this package.
INDEPENDENT = json.loads((data_folder() / "wider_values.json").read_text(encoding="utf-8"))
HALF = fv.Indicator(0, 0.5)


@pytest.fixture(scope="module")
def digits():
    columns = ("case", "t", "point", "quantity", "value")
    rows = read_rows(data_folder() / "wider-digits.csv", columns)
    return {(name, float(x), float(t), part): float(value) for name, t, x, part, value in rows}


def assert_honest(found, expected, accuracy):
    """Within the estimate, which is itself within `accuracy` of the largest value."""
    assert (np.abs(found.value - expected) <= found.value_error).all()
    assert found.value_error.max() <= accuracy * np.abs(expected).max()


@pytest.mark.parametrize("name", INDEPENDENT)
def test_the_independent_values(name, tmp_path, digits):
    (tmp_path / "p.toml").write_text(INDEPENDENT[name]["problem_file"], encoding="utf-8")
    problem = fv.load_problem(tmp_path / "p.toml")
    for x, t, u in (entry.values() for entry in INDEPENDENT[name]["values"]):
        assert fv.reference(problem, [x], t).value[0] == pytest.approx(u, rel=1e-12)
        assert digits[name, x, t, "u"] == pytest.approx(u, rel=1e-14)


@pytest.mark.parametrize("name", WIDER)
def test_the_stored_digits(name, digits):
    for x, t in WIDER[name][1]:
        found = fv.reference(wider_problem(name), [x], t)
        assert_honest(found, digits[name, x, t, "u"], 1e-8)
        slope = digits[name, x, t, "du/dx"]
        assert abs(found.gradient[0, 0] - slope) <= found.gradient_error[0] < 1e-6 * abs(slope)


VALUES = st.sampled_from([0, 1, fv.Power(0.5), fv.Steps([0, 0.05], [1, -1]), fv.Power(3)])
SIDES = st.one_of(
    st.fixed_dictionaries({"dirichlet": VALUES}),
    st.fixed_dictionaries({"neumann": VALUES}),
    st.fixed_dictionaries({"robin": st.sampled_from([0.01, 3, 1e5]), "value": VALUES}),
)


def random_problems(test):
    return given(
        orders=st.lists(st.tuples(st.floats(0.1, 1.5), st.floats(0.2, 5)), min_size=1, max_size=2),
        tempering=st.sampled_from([0, 3]),
        convection=st.sampled_from([0, 0, 2, -6]),
        boundary=st.fixed_dictionaries({"left": SIDES, "right": SIDES}),
        t=st.sampled_from([1e-4, 0.1, 5.0]),
    )(test)


def any_combination(t, **equation):
    data = {"initial": fv.Indicator(-1, 0.5), "source": [(fv.Power(-0.3), fv.PointMass(0.49))]}
    problem = fv.Problem(domain=fv.Box(-1, 1), coefficient=0.5, **data, **equation)
    found = fv.reference(problem, [0.501, 0.0], t)
    expected = float(transform_solution(problem, 0.501, t, digits=8)[0])
    assert abs(found.value[0] - expected) <= found.value_error[0] + 1e-14
    assert found.value_error.max() < 1e-8 * np.abs(found.value).max()


@settings(max_examples=3, deadline=None, derandomize=True)
@random_problems
def test_any_combination(t, orders, tempering, convection, boundary):
    any_combination(t, orders=orders, tempering=tempering, convection=convection, boundary=boundary)


@pytest.mark.full
@settings(max_examples=30, deadline=None, derandomize=True)
@random_problems
def test_many_combinations(t, orders, tempering, convection, boundary):
    any_combination(t, orders=orders, tempering=tempering, convection=convection, boundary=boundary)


@pytest.mark.parametrize("mode", [3, 40])
def test_a_high_mode_at_the_order_1_9(mode):
    """A fixed Talbot contour is wrong by 0.3 near the third mode."""
    x = np.linspace(0.01, 0.99, 9)
    expected = fv.mittag_leffler(-((mode * np.pi) ** 2), 1.9) * np.sin(mode * np.pi * x)
    for initial in (fv.SineSeries([mode], [0.5**0.5]), f"sin({mode}*pi*x)"):
        found = fv.reference(fv.Problem(1.9, 1, initial=initial), x, 1.0)
        np.testing.assert_allclose(found.value, expected, atol=1e-9 * np.abs(expected).max())


def dalembert(x, t):
    places = (np.array([x - t, x + t]) + 1) % 2 - 1
    return (np.sign(places) * (np.abs(places) < 0.5)).mean(axis=0)


def test_jumps_that_travel_for_the_order_2():
    x, problem = np.linspace(0.013, 0.987, 15), fv.Problem(domain=1, orders=[[2, 1]], initial=HALF)
    assert_honest(fv.reference(problem, x, 0.3), dalembert(x, 0.3), 1e-10)


def test_the_estimate_admits_fronts_that_the_panels_cannot_resolve():
    x = np.linspace(0.013, 0.987, 200)
    problem = fv.Problem(domain=1, orders=[[2, 1]], initial=HALF, coefficient=lambda x: 1.0)
    assert_honest(fv.reference(problem, x, 0.3), dalembert(x, 0.3), 1.0)


@pytest.mark.parametrize(
    "boundary", ["periodic", {"left": {"robin": 30}, "right": {"dirichlet": "sin(5*t)"}}]
)
def test_cosines_and_panels_agree_on_sharp_fronts(boundary):
    """A coefficient given as a function takes the way through the panels."""
    problem = fv.Problem(1.8, 1, initial="step(0.5 - x)*exp(x)", boundary=boundary)
    x = np.linspace(0, 1, 21)
    by_panels = fv.reference(replace(problem, coefficient=lambda x: 1.0), x, 0.3)
    np.testing.assert_allclose(fv.reference(problem, x, 0.3).value, by_panels.value, atol=1e-10)


OBLONG = fv.Box([0, -1], [1, 1])
MIXED = {"left": "neumann", "top": {"robin": 2}, "all": "dirichlet"}
RING = {"top": "periodic", "bottom": "periodic", "all": "dirichlet"}


@pytest.mark.parametrize(
    ("u", "equation"),
    [
        (
            "(1 + t^alpha + sin(9*t))*exp(x)",
            {"alpha": 0.6, "coefficient": "2 + sin(3*x)", "reaction": "x"}
            | {
                "convection": "20*cos(4*x)",
                "boundary": {"right": {"robin": 2}, "all": "dirichlet"},
            },
        ),
        ("(1 + t + t^alpha + cos(30*t))*exp(x)", {"alpha": 1.9}),
        ("(1 + sin(3*t))*exp(x)", {"orders": [[2, 1], [1, 2]]}),
        ("(1 + t^2)*exp(x)", {"order_density": "gamma(3 - alpha)", "order_range": [0, 2]}),
        (
            "(1 + t^alpha)*exp(x + y/2)",
            {"alpha": 0.5, "domain": OBLONG, "coefficient": [[2, 0], [0, 0.5]]}
            | {"convection": [3, -1], "boundary": MIXED},
        ),
        (
            "(1 + t + t^alpha)*exp(x)*sin(pi*y + 1)",
            {"alpha": 1.5, "domain": OBLONG, "convection": [0, 2], "boundary": RING},
        ),
        ("sin(x + y*t)", {"alpha": 0.7}),
        pytest.param(
            "(1 + t^alpha)*exp(x + y/2)",
            {"alpha": 0.9, "domain": OBLONG, "convection": [80, -30]},
            marks=pytest.mark.full,
        ),
        ("(1 + t^alpha)*exp(x + y/2 - z)", {"alpha": 0.5, "boundary": MIXED}),
    ],
)
def test_the_data_of_a_manufactured_solution_give_it_back(u, equation):
    with warnings.catch_warnings(action="ignore"):
        made = fv.manufacture(u, **{"alpha": None, "boundary": "dirichlet"} | equation)
    box = made.domain
    x = np.hstack([box.sample(20), np.transpose([box.lower, box.upper])])
    found, exact = (fv.reference(p, x, 1.0, rtol=1e-7) for p in (replace(made, exact=None), made))
    assert not found.method.startswith("numerical")
    np.testing.assert_allclose(found.value, exact.value, atol=1e-9 * np.abs(exact.value).max())
    np.testing.assert_allclose(found.gradient, exact.gradient, atol=1e-5)


def test_boundary_data_with_jumps_on_a_square_as_a_sum_of_intervals():
    equation = {"orders": [[1.3, 1], [0.4, 2]], "convection": 0}
    sides = {"left": {"dirichlet": "t*step(0.5 - y)"}, "right": {"robin": 2}}
    point, expected = [[0.4], [0.3]], 0.0
    for wave in np.pi * np.arange(1, 24):
        ends = sides | {"left": {"dirichlet": fv.Power(1)}}
        line = fv.Problem(domain=1, reaction=wave**2, boundary=ends, **equation)
        share = 2 * (1 - np.cos(wave / 2)) / wave * np.sin(0.3 * wave)
        expected += share * fv.reference(line, [0.4], 0.5).value[0]
    square = fv.Problem(domain=2, boundary=sides, **equation)
    assert_honest(fv.reference(square, point, 0.5), expected, 1e-8)


def test_strong_convection_on_a_square_is_a_product_for_the_heat_equation():
    x = np.array([[0.7, 0.99, 0.5], [0.3, 0.6, 0.01]])
    lines = [fv.Problem(1, 1, initial=HALF, convection=b) for b in (40, -14)]
    expected = np.prod([fv.reference(*pair, 0.01).value for pair in zip(lines, x, strict=True)], 0)
    square = fv.Problem(1, 2, initial=fv.Indicator([0, 0], [0.5, 0.5]), convection=[40, -14])
    assert_honest(fv.reference(square, x, 0.01, rtol=1e-5), expected, 1e-5)


def test_boundary_data_as_a_function_give_the_same_as_their_formula():
    x = np.array([[0.1, 0.6], [0.3, 0.9]])
    values = [
        fv.reference(fv.Problem(0.5, 2, boundary={"left": {"neumann": v}}), x, 1, rtol=1e-4).value
        for v in ("t*y + cos(t)*y^2", lambda x, t: t * x[1] + np.cos(t) * x[1] ** 2)
    ]
    np.testing.assert_allclose(*values, rtol=1e-9)


def test_smooth_initial_data_come_back_at_time_0():
    problem = fv.Problem(1.5, 1, initial="exp(x)", boundary={"dirichlet": "exp(x + t)"})
    found = fv.reference(problem, [0, 0.3, 1], 0.0)
    np.testing.assert_allclose([found.value, found.gradient[0]], [np.exp([0, 0.3, 1])] * 2, 1e-9)


def test_the_rest_is_labelled_numerical():
    problem = fv.Problem(0.5, 1, initial="sin(pi*x)", nonlinearity="u - u^3")
    assert fv.reference(problem, [0.5], 0.1, rtol=1e-2).method.startswith("numerical")
    with pytest.raises(fv.InputError, match="multiprecision transform needs"):
        transform_solution(problem, 0.5, 0.1)
