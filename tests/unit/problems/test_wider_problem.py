"""Problems beyond the paper's class, from Python and from files of version 2."""

import dataclasses
import pickle

import numpy as np
import pytest

import fracverify as fv
from fracverify.problems.terms import sum_at

TRIANGLE = fv.Polygon([(0, 0), (1, 0), (0, 1)])
HEAD = "format_version = 2\nbox = [0, 1]\n"


@pytest.fixture
def load(tmp_path):
    def load(text, alpha=None):
        (tmp_path / "problem.toml").write_text(text, encoding="utf-8")
        return fv.load_problem(tmp_path / "problem.toml", alpha)

    return load


def line(alpha=0.5, **arguments):
    return fv.Problem(alpha, 1, **arguments)


EXAMPLES = {
    "dirichlet": {"boundary": {"left": {"dirichlet": "t"}}},
    "neumann": {"boundary": {"right": "neumann"}},
    "robin": {"boundary": {"robin": 2, "value": 1}},
    "periodic": {"boundary": "periodic"},
    "convection": {"convection": "x"},
    "multi-term": {"alpha": None, "orders": [[0.5, 2]]},
    "distributed": {"alpha": None, "order_density": "alpha"},
    "tempered": {"tempering": 1},
    "wave": {"alpha": 1.5, "initial_velocity": "x"},
    "nonlinear": {"nonlinearity": "u - u^3"},
    "variable-order": {"alpha": "0.4 + 0.4*t"},
}


@pytest.mark.parametrize("feature", EXAMPLES)
def test_each_feature_is_named_and_survives_copying(feature):
    problem = line(source="x*t", **EXAMPLES[feature])
    value = problem.f(0.5, 2.0)
    for copy in (dataclasses.replace(problem, name="b"), pickle.loads(pickle.dumps(problem))):
        assert (copy.features, copy.f(0.5, 2.0)) == ({feature}, value)


def test_terms_that_vanish_leave_the_papers_class():
    nothing = {"tempering": 0, "convection": "0", "nonlinearity": 0, "boundary": {"dirichlet": "0"}}
    assert not line(None, orders=[[0.5, 1], [0.2, 0]], **nothing).features
    assert not dataclasses.replace(line(), domain=2).features


def test_the_symbols_of_the_time_operator():
    z = np.array([0.3 + 2j, 1e-9, 4e8 - 1e9j])
    uniform = line(None, order_density=1, order_range=[0, 2]).time_operator
    np.testing.assert_allclose(uniform.symbol(z), (z**2 - 1) / np.log(z), 1e-13)
    np.testing.assert_allclose(uniform.velocity_factor(z), (1 - 1 / z) / np.log(z), 1e-13)
    stepped = line(None, order_density="step(alpha - 0.3)").time_operator
    np.testing.assert_allclose(stepped.symbol(z), (z - z**0.3) / np.log(z), 1e-11)
    tempered, s = line(1.5, tempering=2).time_operator, z + 2
    np.testing.assert_allclose(tempered.initial_factor(z), s**0.5 + 2 * s**-0.5, 1e-13)


def test_alpha_in_a_formula_is_the_variable_order():
    problem = line("0.4 + 0.4*t", source="t^(1 - alpha)/gamma(2 - alpha)")
    assert (problem.alpha, problem.alpha_at(1.0)) == (0.4, 0.8)
    assert problem.f(0.3, 0.25) == pytest.approx(0.5 / (np.sqrt(np.pi) / 2))
    with pytest.raises(fv.InputError, match=r"alpha is 1\.2 at t = 2"):
        problem.alpha_at(2.0)


@pytest.mark.parametrize("written", [True, False])
def test_plain_functions_take_numbers_and_grids(written):
    formulas = {"source": "sin(x)*t^2 + y", "initial": "x*y", "convection": ["y", 1]}
    functions = {
        "source": [(fv.Power(2), lambda x: np.sin(x[0])), (1, lambda x: x[1])],
        "initial": lambda x: x[0] * x[1],
        "convection": lambda x: [x[1], 1],
    }
    problem = fv.Problem(
        0.5,
        2,
        **(formulas if written else functions),
        coefficient=[["2 + x", 0], [0, 1]] if written else lambda x: [[2 + x[0], 0], [0, 1]],
        nonlinearity="u - u^3" if written else lambda u: u - u**3,
        boundary={"top": {"neumann": "x*t" if written else lambda x, t: x[0] * t}},
    )
    grids = [np.meshgrid([0, 0.5, 1], [0.2, 1], sparse=sparse) for sparse in (False, True)]
    for x, y in [(0.5, 0.25), (0.5, 0.25), (1, 0), *grids, ([0.1, 0.2], 0.3)]:
        X, Y = np.broadcast_arrays(x, y)
        for t in (0.5, 2.0, 0.5 + 0 * X):
            np.testing.assert_allclose(problem.f(x, y, t), np.sin(X) * t**2 + Y, strict=True)
            np.testing.assert_allclose(problem.boundary["top"].value(x, y, t), X * t, strict=True)
        np.testing.assert_allclose(problem.u0(x, y), 1.0 * X * Y, strict=True)
        np.testing.assert_allclose(problem.k(x, y)[0, 0], 2.0 + X, strict=True)
        np.testing.assert_allclose(problem.b(x, y), [Y, 1 + 0 * Y])
        np.testing.assert_allclose(problem.u1(x, y) + problem.c(x, y), 0.0 * X, strict=True)
        np.testing.assert_allclose([problem.g(X), problem.dg(X)], [X - X**3, 1 - 3 * X**2], 1e-10)
    assert type(problem.f(0.5, 0.5, 1.0)) is type(problem.u0(0.5, 0.5)) is float
    with pytest.raises(fv.InputError, match=r"takes \(x, y, t\)"):
        problem.f(np.zeros((2, 3)), 1.0)


def test_a_solver_that_changes_its_arrays_changes_nothing_here():
    problem, x = line(source="x*t"), np.array([0.1, 0.2])
    problem.f(x, 1.0)[:] = 9
    problem.source_at(x, 1.0)[:] = 9
    assert problem.f(x, 1.0).tolist() == [0.1, 0.2]
    x += 0.25
    assert problem.f(x, 1.0).tolist() == x.tolist()


def test_a_closed_form_is_used_until_the_data_are_replaced():
    problem = line(source=1).with_closed_forms(f=lambda x, t: 7.0)
    assert (problem.f(0.5, 1.0), problem.source_at([0.1, 0.2], 1).tolist()) == (7, [7, 7])
    assert dataclasses.replace(problem, source=2).f(0.5, 1.0) == 2


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"boundary": {"left": "periodic"}}, "left is periodic, but right is not"),
        ({"domain": TRIANGLE, "boundary": "periodic"}, "only a box can be periodic"),
        ({"domain": TRIANGLE, "boundary": {"left": "neumann"}}, "only a box has a side"),
        ({"boundary": {"top": "neumann"}}, "no side 'top' in 1D"),
        ({"boundary": {"left": "nuemann"}}, "Did you mean 'neumann'"),
        ({"boundary": {"left": 1}}, "expected .* dirichlet = v"),
        ({"boundary": {"left": {"robin": -1}}}, "outward normal"),
        ({"boundary": {"left": {"dirichlet": 0, "neumann": 0}}}, "only one of"),
        ({"boundary": {"left": {"dirichlet": "1/x"}}}, "left: .*not a finite"),
        ({"boundary": {"left": {"dirichlet": "y"}}}, "contains y"),
        ({"boundary": {"left": {"dirichlet": lambda t: t}}}, r"must take \(x, t\)"),
        ({"boundary": "neumann", "reaction": -0.1}, "stay above 0"),
        ({"boundary": {"left": "neumann"}, "reaction": -2.5}, r"stay above -2\.467"),
        ({"alpha": None}, "order is missing"),
        ({"alpha": lambda t: 0.5 + 0 * t, "source": "alpha*x"}, "contains alpha"),
        ({"alpha": 2}, r"orders = \[\[2, 1\]\]"),
        ({"orders": [[0.8, 1]]}, "only one of alpha and orders"),
        ({"alpha": None, "orders": [[0.8, 1], [0.3, -0.5]]}, "negative"),
        ({"alpha": None, "orders": [[0.8, 0]]}, "no time derivative"),
        ({"alpha": None, "orders": [[2.5, 1]]}, r"\(0, 2\]"),
        ({"alpha": None, "orders": [0.8, 0.3]}, "pairs"),
        ({"alpha": None, "orders": [[1, 1]], "order_density": 1}, "only one of orders and"),
        ({"alpha": None, "order_density": "alpha - 0.5"}, "must not be negative"),
        ({"alpha": None, "order_density": 0}, "zero throughout"),
        ({"alpha": None, "order_density": "t"}, "only on alpha"),
        ({"alpha": None, "order_density": 1, "order_range": [1, 0]}, "order_range must be"),
        ({"order_range": [0, 1]}, "needs an order_density"),
        ({"tempering": -1}, "must not be negative"),
        ({"alpha": "0.5 + t"}, r"\(0, 1\].*end_time"),
        ({"alpha": "0.4 + 0.4*t", "end_time": 2}, r"\(0, 1\]"),
        ({"alpha": "0.5 + x/4"}, "only on t"),
        ({"alpha": "0.5 + t/4", "tempering": 1}, "needs constant orders"),
        ({"initial_velocity": 1}, "needs an order above 1"),
        ({"domain": 2, "convection": 5}, "vector of 2 components"),
        ({"domain": 2, "convection": [0, 0, 0]}, "vector of 2 components"),
        ({"convection": "t"}, "only on x"),
        ({"nonlinearity": "u*x"}, "only on u"),
        ({"domain": 2, "coefficient": [[1, "x"], ["x", 1]]}, "not positive definite on the bound"),
        ({"domain": 2, "coefficient": lambda x: [[1, x[0] * x[1]], [x[0] * x[1], 1]]}, "definite"),
        ({"domain": TRIANGLE, "coefficient": "1 - x"}, "not positive definite"),
        ({"coefficient": "cos(pi*x/2)"}, "not positive definite"),
        ({"domain": 2, "coefficient": "(x - 0.3)^2 + (y - 0.7)^2"}, r"\[0\.3, 0\.7\]"),
    ],
    ids=lambda item: item if isinstance(item, str) else "+".join(item),
)
def test_an_ill_posed_problem_is_refused_with_the_reason(arguments, reason):
    with pytest.raises(fv.InputError, match=reason):
        fv.Problem(**{"alpha": 0.5, "domain": 1} | arguments)


@pytest.mark.parametrize("k", ["exp(40*x)", "1e-9 + x", lambda x: 1 + x[0] * np.log(x[0])])
def test_a_positive_coefficient_of_any_contrast_is_taken(k):
    assert line(coefficient=k).k(0.5) > 0


def test_a_file_derives_boundary_values_and_the_velocity_from_exact(load):
    text = HEAD + 'alpha = 1.5\nexact = "(1 + 2*t + t^alpha)*exp(x)"\n[boundary]\n'
    problem = load(text + 'left = "neumann"\nright = { robin = 3 }')
    values = [problem.boundary[side].value(x, 1.0) for x, side in enumerate(["left", "right"])]
    assert [*values, problem.u1(0.0)] == pytest.approx([-4, 16 * np.e, 2])
    with pytest.raises(fv.InputError, match="left"):
        load(text + "left = { neumann = 0 }\nright = { robin = 3 }")
    with pytest.raises(fv.InputError, match="initial_velocity does not agree"):
        load("initial_velocity = 1\n" + text + 'all = "dirichlet"')


@pytest.mark.parametrize(
    "equation",
    [
        "orders = [[0.8, 1], [0.3, 0.5]]",
        'order_density = "alpha"\norder_range = [0.2, 0.8]',
        'alpha = "0.4 + 0.4*t"',
        'alpha = 0.5\ntempering = 2\nconvection = "x"\nnonlinearity = "u - u^3"',
    ],
)
def test_a_file_of_each_class_takes_an_exact_solution(load, equation):
    problem = load(HEAD + equation + '\nexact = "(1 + t^0.4)*sin(pi*x)"')
    assert problem.features == load(HEAD + equation + "\nsource = 1").features != set()
    assert fv.reference(problem, [0.5], 1.0).value[0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format_version = 1\nbox = [0, 1]\nalpha = 1.5\nsource = 1", "format_version = 2"),
        (
            "format_version = 1\nbox = [0, 1]\nalpha = 0.5\ntempering = 1",
            "needs format_version = 2",
        ),
        (HEAD + "alpha = 0.5\norders = [[0.5, 1]]", "only one of alpha and orders"),
        (HEAD + "alpha = 0.5\nleft = 'neumann'", r"below a line \[boundary\]"),
        (HEAD + "alpha = 0.5\n[boundary]\nleft = 'neumann'\nsource = 1", "Move it above"),
        (HEAD + "alpha = 0.5\n[boundary]\nleft = 'neumann'", "nothing to solve"),
        (HEAD + "alpha = 0.5\nsource = 1\nboundary.left = 'periodic'", "right is not"),
        (HEAD + "alpha = 0.5\nsource = 1\nboundary.left.dirichlet = true", "boundary: left"),
        (HEAD + "alpha = 0.5\nsource = 1\nconvection = {x = 1}", "convection"),
        (HEAD + "alpha = 0.5\nsource = 1\ntempering = [1, 2]", "one number"),
        (HEAD + "source = 1\norders = [[0.5, 1], [0.3]]", "orders"),
    ],
    ids=lambda item: item[-20:],
)
def test_faults_of_a_file_are_named(load, text, message):
    with pytest.raises(fv.InputError, match=rf"problem\.toml.*{message}"):
        load(text)


def test_another_alpha_cannot_replace_several_orders(load):
    with pytest.raises(fv.InputError, match="only one of alpha and orders"):
        load(HEAD + "orders = [[0.8, 1], [0.3, 1]]\nsource = 1", alpha=0.8)


def test_version_1_reads_powers_from_the_right(load):
    problem = load('format_version = 1\nbox = [0, 1]\nalpha = 0.5\nsource = "t^2^alpha"')
    assert problem.f(0.5, 3.0) == pytest.approx(3 ** (2**0.5))


def test_boundary_functions_become_products_and_refuse_later_times_if_those_fail():
    def terms(function):
        return fv.Problem(0.5, 2, boundary={"left": {"dirichlet": function}}).boundary["left"].terms

    x = np.array([[0.0, 0.0], [0.3, 0.77]])
    mixed = terms(lambda x, t: np.sin(x[1] * t))
    np.testing.assert_allclose(sum_at(mixed, x, 1.3), np.sin(1.3 * x[1]), 1e-11)
    np.testing.assert_allclose(sum_at(terms(lambda x, t: x[1] * t), x, 50.0), 50 * x[1])
    late = terms(lambda x, t: x[1] * (t > 3))
    assert not sum_at(late, x, 1.0).any()
    for expanded in (mixed, late):
        with pytest.raises(fv.InputError, match="raise end_time"):
            sum_at(expanded, x, 20.0)
