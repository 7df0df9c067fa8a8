"""Manufactured solutions of the wider equations, against the definitions in mpmath."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skfem import MeshTri

import fracverify as fv
from tests.unit.problems.symbolic.definitions import caputo

pytestmark = pytest.mark.filterwarnings("ignore:u is smooth in time")

# One has rules for every term, one needs quadrature, and one does not separate.
SOLUTIONS = {
    "(1 + t + t^1.75 + sin(2*t))*exp(x)": (
        lambda x, t: (1 + t + t**1.75 + mp.sin(2 * t)) * mp.exp(x)
    ),
    "cos(x)/(1 + t + t^1.5)": lambda x, t: mp.cos(x) / (1 + t + t**1.5),
    "log(2 + x*t)": lambda x, t: mp.log(2 + x * t),
}


def tempered(g, t, order, rate):
    return float(mp.exp(-rate * t)) * caputo(lambda s: mp.exp(rate * s) * g(s), order, t)


OPERATORS = {
    "wave": ({"alpha": 1.6}, lambda g, t: caputo(g, 1.6, t)),
    "telegraph": (
        {"orders": [[2, 0.5], [1, 2], [0.3, 1.5]]},
        lambda g, t: 0.5 * caputo(g, 2, t) + 2 * caputo(g, 1, t) + 1.5 * caputo(g, 0.3, t),
    ),
    "tempered": ({"alpha": 0.6, "tempering": 2}, lambda g, t: tempered(g, t, 0.6, 2)),
    "tempered wave": ({"alpha": 1.3, "tempering": 0.5}, lambda g, t: tempered(g, t, 1.3, 0.5)),
    "variable": ({"alpha": "0.4 + 0.25*t"}, lambda g, t: caputo(g, 0.4 + 0.25 * t, t)),
}


def diffusion(u, x, t):
    with mp.workdps(30):
        return float(mp.diff(lambda y: u(y, mp.mpf(t)), x, 2))


@pytest.mark.parametrize("text", SOLUTIONS)
@pytest.mark.parametrize("name", OPERATORS)
def test_the_source_is_the_equation_applied_to_u(name, text):
    (keys, operator), u, x = OPERATORS[name], SOLUTIONS[text], 0.7
    problem = pickle.loads(pickle.dumps(fv.manufacture(text, boundary="dirichlet", **keys)))
    for t in (0.01, 1.8):
        expected = operator(lambda s: u(mp.mpf(x), s), t) - diffusion(u, x, t)
        assert problem.source_at([x], t) == pytest.approx(expected, rel=1e-10, abs=1e-10)
        assert problem.f(x, t) == pytest.approx(expected, rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("span", [(0, 1), (0.5, 1.5)])
@pytest.mark.parametrize(
    ("text", "coefficient", "power"),
    [
        ("(1 + t + t^2.5)*x", lambda k: [1, 1][k], lambda k: [1, 2.5][k]),
        ("exp(t^2)*x", lambda k: 1 / mp.factorial(k + 1), lambda k: 2 * k + 2),
        pytest.param(
            "x*exp(x*t^2)",
            lambda k: mp.mpf(0.5) ** (k + 1) / mp.factorial(k + 1),
            lambda k: 2 * k + 2,
            marks=pytest.mark.full,
        ),
    ],
    ids=["rules", "quadrature", "mixed"],
)
def test_a_distributed_order_is_integrated_over_the_power_series(text, coefficient, power, span):
    keys = {"order_density": "gamma(3 - alpha)", "order_range": span, "end_time": 1}
    problem = fv.manufacture(text, boundary="dirichlet", **keys)
    terms = range(2 if "2.5" in text else 14)

    def integrand(alpha, t):
        series = [(coefficient(k), power(k)) for k in terms if power(k) > 1 or alpha <= 1]
        return mp.gamma(3 - alpha) * sum(
            c * mp.gamma(p + 1) / mp.gamma(p + 1 - alpha) * t ** (p - alpha) for c, p in series
        )

    for t in (1e-3, 0.9):
        edges = sorted({*span, 1})
        memory = mp.quad(lambda alpha, t=t: integrand(alpha, t), edges, method="gauss-legendre")
        elliptic = -(2 * t**2 + 0.5 * t**4) * np.exp(0.5 * t**2) if text[0] == "x" else 0
        expected = float(0.5 * memory + elliptic)
        assert problem.source_at([0.5], t) == pytest.approx(expected, rel=1e-10, abs=1e-10)


def test_quadrature_copes_with_an_order_just_above_1():
    problem, t = fv.manufacture("exp(t^alpha)*x", 1.05, boundary="dirichlet"), 1.7
    powers = [(1.05 * k, mp.factorial(k)) for k in range(1, 60)]
    expected = sum(mp.gamma(p + 1) / mp.gamma(p - 0.05) * t ** (p - 1.05) / c for p, c in powers)
    assert problem.source_at([1.0], t) == pytest.approx(float(expected), rel=1e-12)


def test_alpha_in_u_is_the_variable_order_which_may_end_at_1():
    problem = fv.manufacture("t^alpha*x", "0.5 + t/2", boundary="dirichlet")
    expected = caputo(lambda s: s ** (0.5 + s / 2), 0.9, 0.8)
    assert problem.source_at([1.0], 0.8) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("text", "g"), [("u - u^3", lambda u: u - u**3), ("sin(u)", np.sin)])
def test_convection_and_nonlinearity_move_to_the_source(text, g):
    u, x, t = "(1 + t^alpha + t)*sin(pi*x)*y*(1 - y)", np.array([[0.3], [0.8]]), 0.7
    plain = fv.manufacture(u, 0.4)
    wider = fv.manufacture(u, 0.4, convection=["1 + y", -2], nonlinearity=text)
    value, (u_x, u_y) = plain.exact.value(x, t), plain.exact.gradient(x, t)
    expected = plain.source_at(x, t) + 1.8 * u_x - 2 * u_y - g(value)
    assert wider.source_at(x, t) == pytest.approx(expected, rel=1e-10)
    assert wider.features == {"convection", "nonlinear"}


@settings(max_examples=10, deadline=None)
@given(st.floats(1.01, 1.99), st.floats(0.1, 50))
def test_a_free_oscillation_needs_no_source(alpha, k):
    u = f"(ml(-{k}*pi^2*t^alpha, alpha) + 3*t*ml(-{k}*pi^2*t^alpha, alpha, 2))*sin(pi*x)"
    problem = fv.manufacture(u, alpha, coefficient=k)
    assert problem.source_at([0.5], 0.7) == pytest.approx(0, abs=1e-9 * k)
    assert problem.initial_velocity_at([0.5]) == pytest.approx(3)


def test_boundary_values_use_the_outward_conormal():
    sides = {"left": "neumann", "right": {"robin": 3}, "bottom": "neumann"}
    box, k = fv.Box([-1, 0], [2, 1]), [[2, 0.5], [0.5, 1]]
    boundary = fv.manufacture("t*(x^2 + x*y)", 0.5, box, k, boundary=sides).boundary
    assert boundary["left"].value(-1, 0.5, 2) == pytest.approx(-2 * (2 * -1.5 + 0.5 * -1))
    assert boundary["right"].value(2, 0.5, 2) == pytest.approx(2 * (2 * 4.5 + 0.5 * 2 + 3 * 5))
    assert boundary["bottom"].value(1, 0, 2) == pytest.approx(-2 * (0.5 * 2 + 1))
    assert (boundary["top"].kind, boundary["top"].value(1, 1, 2)) == ("dirichlet", 4)


def test_values_that_are_round_off_are_zero():
    sides = {"left": "neumann", "right": "neumann", "bottom": "periodic", "top": "periodic"}
    problem = fv.manufacture("t*cos(pi*x)*sin(2*pi*y + 1)", boundary=sides)
    assert all(condition.is_homogeneous for condition in problem.boundary.values())
    assert not fv.manufacture("t*sin(pi*x)", boundary="dirichlet").features


def test_the_flux_on_a_mesh_takes_the_normal_of_each_facet():
    problem = fv.manufacture("t*(x + 2*y)", 0.5, MeshTri.init_lshaped(), boundary={"robin": 1})
    points = np.array([[-1, 0.3], [0, 0.5], [0.5, 0], [0.4, -1]]).T
    expected = np.array([-1, 1, 2, -2]) + points[0] + 2 * points[1]
    assert problem.boundary["all"].value_at(points, 1.0) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("u", "keys", "message"),
    [
        ("t*x", {}, 'give the boundary as "dirichlet"'),
        ("t*x", {"boundary": "periodic"}, "u is not periodic"),
        ("t*x*(1 - x)", {"boundary": "periodic"}, "flux of u is not periodic"),
        ("t*x", {"boundary": {"left": {"neumann": "t"}}}, "k du/dn is -0"),
        ("t*x", {"boundary": {"left": {"neumann": 0}}}, "does not agree"),
        ("t*x", {"boundary": {"right": {"dirichlet": "1.001*t"}}}, "does not agree"),
        ("t*sqrt(x)", {"boundary": "neumann"}, "not a finite"),
        ("t/sqrt(x)", {"boundary": "dirichlet"}, "not a finite"),
        ("sqrt(t)*sin(pi*x)", {"alpha": 1.5}, "u_t to be finite"),
        ("t*log(t)*sin(pi*x)", {"alpha": 1.5}, "u_t to be finite"),
        ("abs(t - 0.5)*sin(pi*x)", {"alpha": 1.5}, "u_t jumps at t = 0.5"),
        ("t*sin(pi*x)", {"alpha": lambda t: 0.5 + 0 * t}, "formula in t"),
        ("t*sin(pi*x)", {"alpha": 0.5, "orders": [[0.8, 1]]}, "only one of"),
        ("t*sin(pi*x)", {"nonlinearity": "log(u - 1)"}, "not a finite"),
        ("t*sin(pi*x)*sin(pi*y)", {"convection": 1}, "convection"),
    ],
)
def test_what_does_not_fit_is_refused(u, keys, message):
    with pytest.raises(fv.InputError, match=message):
        fv.manufacture(u, **keys)


def test_a_file_gives_boundary_values_or_leaves_them_to_be_derived(tmp_path):
    (tmp_path / "p.toml").write_text(
        'format_version = 2\nbox = [0, 1]\nalpha = 1.5\nexact = "(t + t^alpha)*exp(x)"\n'
        '[boundary]\nleft = { neumann = "-t - t^alpha" }\nright = "dirichlet"\n'
    )
    problem = fv.load_problem(tmp_path / "p.toml")
    assert problem.boundary["right"].value(1, 1) == pytest.approx(2 * np.e)
    assert problem.u1(1.0) == pytest.approx(np.e)
