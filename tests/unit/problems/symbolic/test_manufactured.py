import math
import pickle
import warnings

import mpmath as mp
import numpy as np
import pytest
import sympy
from skfem import MeshTri

import fracverify as fv
from fracverify.problems.symbolic.manufactured import manufacture
from tests.unit.problems.symbolic import definitions

pytestmark = pytest.mark.filterwarnings("ignore:u is smooth in time")
TRIANGLE = fv.Polygon([(0, 0), (1, 0), (0, 1)])


def wave(x):
    return mp.sin(mp.pi * x)


SOLUTIONS = {
    "(1 + t^0.75)*x*(1 - x)": lambda x, t: (1 + t**0.75) * x * (1 - x),
    "sin(pi*x)*cos(2*x - 3*t)": lambda x, t: wave(x) * mp.cos(2 * x - 3 * t),
    "sin(pi*x)*exp(x - sqrt(t))": lambda x, t: wave(x) * mp.exp(x - t**0.5),
    "sin(pi*x)*exp(x*t)": lambda x, t: wave(x) * mp.exp(x * t),
    "sin(pi*x)*log(1 + x*t)": lambda x, t: wave(x) * mp.log1p(x * t),
    "sin(pi*x)*exp(x*t^0.25)": lambda x, t: wave(x) * mp.exp(x * t**0.25),
    "t^0.5*x*(1 - x)*sin(3*x*t)": lambda x, t: t**0.5 * x * (1 - x) * mp.sin(3 * x * t),
}


@pytest.mark.parametrize("alpha", [0.2, 0.9])
@pytest.mark.parametrize("text", SOLUTIONS)
def test_the_solution_satisfies_the_equation(text, alpha):
    u = SOLUTIONS[text]
    problem = manufacture(text, alpha, coefficient="2 + sin(x)", reaction="x")
    for x, t in [(0.999, 1.9), (0.31, 1e-3)]:
        expected = definitions.source(u, alpha, x, t, lambda y: 2 + mp.sin(y), lambda y: y)
        assert problem.source_at([x], t) == pytest.approx(expected, rel=1e-10, abs=1e-9)
    assert problem.initial_at([0.31]) == pytest.approx(float(u(0.31, 0)))


def test_powers_of_t_become_power_profiles():
    x, t, alpha = sympy.symbols("x t alpha")
    problem = manufacture(t**alpha * sympy.sin(sympy.pi * x), 0.3)
    found = {profile: spatial(np.array([[0.5]]))[0] for profile, spatial in problem.source}
    assert found == pytest.approx({fv.Power(0): math.gamma(1.3), fv.Power(0.3): math.pi**2})
    assert (problem.initial, problem.coefficient, problem.dim) == (None, 1.0, 1)


def test_a_relaxing_mode_needs_no_source():
    assert manufacture("ml(-2*pi^2*t^alpha, alpha)*sin(pi*x)*sin(pi*y)", 0.3).source == ()


def test_kinks_are_declared_where_the_flux_is_continuous():
    u = "(t^alpha + max(t - 0.25, 0))*sin(2*pi*x)/(1 + step(x - 0.5))"
    problem = manufacture(u, coefficient="1 + step(x - 0.5)")
    assert (problem.kinks(0), problem.breakpoints, problem.initial) == ([0.5], (0.0, 0.25), None)


def test_a_corner_singularity_is_allowed():
    corner = "(x^2 + y^2)^(1/3)*cos(2/3*atan2(x - y, -x - y))"
    problem = manufacture(f"t^alpha*(1 - x^2)*(1 - y^2)*{corner}", domain=MeshTri.init_lshaped())
    assert problem.domain.volume == pytest.approx(3)


def test_a_limit_at_the_start_counts_as_the_initial_value():
    problem = manufacture("(1 + t*log(t))*x*log(x)")
    assert problem.exact.value(np.array([[0.5]]), 0.0) == pytest.approx(0.5 * math.log(0.5))


@pytest.mark.parametrize(
    ("u", "options", "message"),
    [
        ("t*x", {}, "does not vanish on the boundary: at x = 1"),
        ("t*sin(3.1416*x)", {}, "does not vanish"),
        ("t*x*(1 - x)", {"domain": 2}, "does not vanish"),
        ("t*x*(1 - x)", {"domain": fv.Box(0, 2)}, "at x = 2"),
        ("t*x*y*(1 - x)*(1 - y)", {"domain": TRIANGLE}, "does not vanish"),
        ("x*(1 - x) + max(t - 3, 0)", {}, "does not vanish"),
        ("t*x*(1 - x)/sqrt(x)^3", {}, "does not vanish"),
        ("sin(pi*x)*t^-0.1", {}, "unbounded"),
        ("sin(pi*x)*log(t)", {}, "unbounded"),
        ("sin(pi*x)*step(t - 0.5)", {}, "jumps at t = 0.5"),
        ("sin(pi*x)/(t - 0.5)^2", {}, "t = 0.5"),
        ("sin(pi*x)*exp(20*x*t)", {}, "shorter end_time"),
        ("sin(pi*x)*exp(x*abs(sin(20*t)))", {}, "too complicated"),
        ("t*min(x, 1 - x)", {}, "flux .* x = 0.5.*measure"),
        ("t*sin(pi*x)*sqrt((x - 0.3)^2)", {}, "flux .* x = 0.3"),
        ("t*sin(pi*x)*sin(pi*y)*log((x - 0.3)^2 + (y - 0.6)^2)", {}, "unbounded at x = 0.3, y"),
        ("t*abs(sin(3*pi*x))", {}, "flux"),
        ("t*sin(pi*x)*sin(pi*y)*abs(x - y)", {}, "flux"),
        ("t*sin(pi*x)*step(x - 0.3)", {}, "u jumps at x = 0.3"),
        ("t*sin(pi*x)", {"coefficient": "1 + step(x - 0.3)"}, "flux"),
        ("t*sin(pi*x)*sqrt(x - 0.5)", {}, "not a finite real number"),
        ("t*sin(pi*x)*abs(x - t)^3", {}, "at most 60 products"),
        ("t*sin(pi*x)*y", {"domain": 1}, "contains y"),
        ("t*sin(pi*x)", {"coefficient": "1 + t"}, "contains t"),
        ("t*sin(pi*x)", {"coefficient": "x - 0.5"}, "not positive definite"),
        ("t*sin(pi*x)", {"coefficient": [[1, 0], [0]]}, "square matrix"),
        ("t*sin(pi*x)", {"coefficient": lambda x: 1}, "expected a formula"),
        ("t*sin(pi*x)", {"alpha": 2.5}, "alpha must lie"),
    ],
)
def test_unfit_solutions_are_refused_with_the_reason(u, options, message):
    with pytest.raises(fv.InputError, match=message):
        manufacture(u, **options)


def test_an_expanded_source_holds_only_up_to_its_end_time():
    problem = pickle.loads(pickle.dumps(manufacture("sin(pi*x)*exp(x*t)", end_time=0.5)))
    assert np.isfinite(problem.source_at([0.3], 0.5))
    with pytest.raises(fv.InputError, match=r"set end_time to 0\.6"):
        problem.source_at([0.3], 0.6)


@pytest.mark.parametrize(
    ("profile", "alpha", "warns"),
    [("t^2", 0.5, 1), ("exp(-t)", 0.5, 1), ("t^2 + t^alpha", 0.99, 0), ("t^2", 1, 0)],
)
def test_smoothness_in_time_is_warned_of(profile, alpha, warns):
    with warnings.catch_warnings(record=True, action="always") as caught:
        manufacture(f"({profile})*sin(pi*x)", alpha)
    assert [item.filename for item in caught] == [__file__] * warns


@pytest.mark.parametrize(
    ("u", "options"),
    [
        ("(1 + t^alpha)*sin(pi*x)", {"coefficient": "1 + x", "reaction": 2}),
        ("exp(-t^alpha)*x*(1 - x)", {"alpha": 0.3}),
        ("sin(pi*x)/(1 + x*t)", {"alpha": 0.8}),
        ("t^alpha*sin(pi*x)*y*(1 - y)", {"coefficient": [["2 + y", "x/2"], ["x/2", 1]]}),
    ],
)
def test_the_galerkin_solution_converges_to_it(u, options):
    problem = manufacture(u, **options)
    cells = np.array([8, 16, 32])
    meshes = [fv.uniform_mesh(problem.dim, n) for n in cells]
    errors = [fv.error(problem, m, fv.solve(problem, m, t=1.0), t=1.0) for m in meshes]
    fv.assert_order(1 / cells, [error.l2 for error in errors], 2, sharp=True)
    fv.assert_order(1 / cells, [error.h1 for error in errors], 1, sharp=True)
