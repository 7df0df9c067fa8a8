"""A program sees the same problem as Python does, in every language and dimension."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fracverify as fv
from fracverify.battery.declared.calls import Call
from fracverify.battery.programs.postfix import instructions
from fracverify.formulas.expressions import FUNCTIONS, SPACE, T, values_of
from fracverify.formulas.parser import parse
from tests.unit.battery.programs.projects import each_language, needs, outcomes, project

pytestmark = pytest.mark.filterwarnings("ignore:u is smooth in time")

POINT, TIME = [0.3, 0.6, 0.9], 0.7
EVERY_FUNCTION = (
    "tan(x) + asin(x/2)*acos(x/3) + atan2(x, 2)*atan(x) + erf(x)/erfc(x) + tanh(x)/cosh(x)^2"
    " + log(1 + x)/(1 + x)^0.3 + abs(x - 2)*sign(x - 1)*(x - 1)^3 + gamma(1 + x)*sinh(x)"
    " + max(x - 0.1, 0)^1.5 + step(x - 0.2) + ml(-9*x, 0.7) + ml(-9*x, 1.5, 2) + ml(x, 0.5)"
)


@functools.cache
def problems():
    robin = {"left": {"robin": 3}, "right": "neumann"}
    return [
        fv.Problem(0.3, fv.Box(-1, 2), initial=EVERY_FUNCTION, source="sin(x*t)", convection=5),
        fv.Problem(
            "0.4 + t/4",
            1,
            source=[
                (fv.Steps([0, 0.5, 0.9], [1, 3, 7]), fv.Indicator(0.25, 0.5)),
                (fv.Power(0.5, 2, 0.2), fv.SineSeries([1, 3], [2, -1])),
                (fv.Power(0.25), 4),
            ],
            boundary={"left": {"dirichlet": 2}},
        ),
        fv.manufacture(
            "(1 + t + t^2)*exp(x - y)",
            None,
            2,
            [["2 + y", "x/2"], ["x/2", 1]],
            "x*y",
            order_density="1 + alpha",
            order_range=[0.5, 1.5],
            convection=["y", -2],
            nonlinearity="u - u^3",
            boundary=robin,
        ),
        fv.Problem(
            domain=fv.Box([0, 0, 0], [1, 2, 3]),
            orders=[[0.8, 2], [0.3, 0.5]],
            tempering=2,
            source="t^0.5*x*y^2*cos(z)",
            coefficient="1 + x*z",
            convection=[1, 2, "z"],
            boundary={"left": "periodic", "right": "periodic", "back": {"neumann": "t*x*y"}},
        ),
    ]


def expected(problem):
    x, dim = POINT[: problem.dim], problem.dim
    k, rule = problem.k(*x) * np.ones((dim, dim)), np.array(problem.time_operator.orders)
    k = k * np.eye(dim) if np.ndim(problem.k(*x)) == 0 else k
    left, last = problem.boundary["left"], [*problem.boundary.values()][-1]
    return [
        *(problem.dim, problem.alpha, problem.domain.lower[0], problem.domain.upper[-1]),
        *(problem.tempering, rule[:, 0] @ rule[:, 1], (problem.order_range or [0, 0])[1]),
        problem.order_density(0.6) if problem.order_density else 0,
        *(problem.f(*x, TIME), problem.u0(*x), problem.u1(*x), problem.c(*x)),
        *(k[0, -1], k[-1, -1], np.ravel(problem.b(*x))[-1]),
        *(problem.g(0.5), problem.dg(0.5), problem.alpha_at(TIME)),
        *(int(left.kind == "periodic"), left.robin, left.value(*x, TIME), last.value(*x, TIME)),
    ]


# Each returns the list above as the values at one point and 22 times.
PROBES = {
    "matlab": """function [points, u, times] = solve(p, cells, steps, T)
x = num2cell([0.3, 0.6, 0.9](1:p.dim)); a = 'xyz'(p.dim); left = p.boundary.left;
last = p.boundary.({'right', 'top', 'back'}{p.dim}); x{1} = x{1} * [1, 1, 1, 1];
u = {p.dim, p.alpha, p.lower(1), p.upper(end), p.tempering, p.orders * p.weights', ...
  p.order_range(2), p.order_density(0.6), p.f(x{:}, T)(4), p.u0(x{:})(4), p.u1(x{:})(4), ...
  p.c(x{:})(4), p.(['kx' a])(x{:})(4), p.(['k' a a])(x{:})(4), p.(['b' a])(x{:})(4), p.g(0.5), ...
  p.dg(0.5), p.alpha_at(T), strcmp(left.kind, 'periodic'), left.robin, ...
  left.value(x{:}, T)(4), last.value(x{:}, T)(4)};
u = ones(4, 1) * [u{:}]; points = zeros(4, p.dim); times = 1:22;
end""",
    "julia": """function solve(p, cells, steps, T)
x = [0.3, 0.6, 0.9][1:p.dim]; a = "xyz"[p.dim]; left = p.boundary.left
last = getfield(p.boundary, 2 * p.dim); at(name...) = getfield(p, Symbol(name...))(x...)
u = [p.dim, p.alpha, p.lower[1], p.upper[end], p.tempering, p.orders' * p.weights,
  p.order_range[2], p.order_density(0.6), p.f(x..., [0, T])[2], p.u0(x...), p.u1(x...), p.c(x...),
  at(:kx, a), at(:k, a, a), at(:b, a), p.g(0.5), p.dg(0.5), p.alpha_at(T),
  left.kind == "periodic", left.robin, left.value(x..., T), last.value(x..., T)]
return Tuple(zeros(4) for _ in x), ones(4) * u', 1:22
end""",
    "c": """#include "fracverify.h"
#define X 0.3, 0.6, 0.9
fv_solution solve(const fv_problem *p, int cells, int steps, double T) {
  int d = p->dim - 1; double sum = 0; fv_side left = p->boundary[FV_LEFT];
  fv_in_space row[] = {p->kxx, p->kxy, p->kxz}, diagonal[] = {p->k, p->kyy, p->kzz};
  fv_in_space b[] = {p->b, p->by, p->bz};
  for (int i = 0; i < p->terms; i++) sum += p->orders[i] * p->weights[i];
  double u[] = {p->dim, p->alpha, p->lower[0], p->upper[d], p->tempering, sum, p->order_range[1],
    p->order_density(0.6), p->f(X, T), p->u0(X), p->u1(X), p->c(X), row[d](X), diagonal[d](X),
    b[d](X), p->g(0.5), p->dg(0.5), p->alpha_at(T), left.kind == FV_PERIODIC, left.robin,
    left.value(X, T), p->boundary[2 * d + 1].value(X, T)};
  fv_solution s = fv_new_solution(4, 22);
  for (int i = 0; i < 88; i++) s.u[i] = u[i / 4];
  return s;
}""",
    "fortran": """subroutine solve(p, cells, steps, T, points, u, times)
use fracverify
type(fv_problem), intent(in) :: p
integer, intent(in) :: cells, steps
double precision, intent(in) :: T
double precision, allocatable, intent(out) :: points(:, :), u(:, :), times(:)
double precision :: x = 0.3d0, y = 0.6d0, z = 0.9d0, v(9)
allocate (points(4, p%dim), times(22), source=0d0)
if (p%dim == 1) v = [p%f(x, T), p%u0(x), p%u1(x), p%c(x), p%kxx(x), p%k(x), p%b(x), &
  p%boundary(1)%value(x, T), p%boundary(2)%value(x, T)]
if (p%dim == 2) v = [p%f(x, y, T), p%u0(x, y), p%u1(x, y), p%c(x, y), p%kxy(x, y), p%kyy(x, y), &
  p%by(x, y), p%boundary(1)%value(x, y, T), p%boundary(4)%value(x, y, T)]
if (p%dim == 3) v = [p%f(x, y, z, T), p%u0(x, y, z), p%u1(x, y, z), p%c(x, y, z), p%kxz(x, y, z), &
  p%kzz(x, y, z), p%bz(x, y, z), p%boundary(1)%value(x, y, z, T), p%boundary(6)%value(x, y, z, T)]
u = spread([dble(p%dim), p%alpha, p%lower(1), p%upper(p%dim), p%tempering, &
  sum(p%orders*p%weights), p%order_range(2), p%order_density(0.6d0), v(:7), p%g(0.5d0), &
  p%dg(0.5d0), p%alpha_at(T), merge(1d0, 0d0, p%boundary(1)%kind == 'periodic'), &
  p%boundary(1)%robin, v(8:)], 1, 4)
end""",
}


@each_language(*PROBES)
def test_all_data_arrive(language, tmp_path):
    project(tmp_path, language, PROBES[language])
    answers = outcomes(tmp_path, [Call(problem, 1, 1, TIME) for problem in problems()])
    for problem, answer in zip(problems(), answers, strict=True):
        assert isinstance(answer, fv.Solution), answer
        assert answer.points.shape == (problem.dim, 4)
        assert answer.values[:, 3] == pytest.approx(expected(problem), rel=1e-10, abs=1e-12)


def quadrature_call():
    return Call(fv.manufacture("exp(t^alpha)*sin(pi*x)"), 1, 1, TIME)


@needs("matlab")
def test_a_source_without_closed_form_reaches_matlab(tmp_path):
    project(tmp_path, "matlab", PROBES["matlab"])
    (answer,) = outcomes(tmp_path, [call := quadrature_call()])
    assert answer.values[:, 0] == pytest.approx(expected(call.problem), rel=1e-10)


@needs("c")
def test_what_cannot_be_handed_over_fails_only_a_solver_that_asks_for_it(tmp_path):
    project(tmp_path, "c")
    cases = {
        "f: the Caputo derivative": quadrature_call().problem,
        "f: a PointMass has no values": fv.case("1b"),
        "u0: it is no formula": fv.Problem(0.5, 1, initial=lambda x: x[0]),
        "c: it is no formula": fv.Problem(0.5, 1, reaction=lambda x: x[0]),
    }
    *failures, answer = outcomes(tmp_path, [Call(case, 4, 2, 1) for case in cases.values()])
    for reason, failure in zip(cases, failures, strict=False):
        assert f"this problem has no {reason.split(':')[0]}" in str(failure)
        assert reason in failure.hint
    assert isinstance(answer, fv.Solution)


FORMULAS = st.recursive(
    st.sampled_from(["x", "t", "2", "0.3", "pi"]),
    lambda parts: st.builds(
        str.format,
        st.sampled_from(
            ["({}+{})", "({}-{})", "({}*{})", "({}/(2+sin({})))", "atan2({},2+({})^2)"]
        ),
        parts,
        parts,
    ),
    max_leaves=8,
)


@settings(max_examples=40, deadline=None)
@given(FORMULAS)
def test_the_instructions_compute_the_formula(text):
    tree, stack = parse(text, "f"), []
    rules = {name: (rule.values, rule.arity) for name, rule in FUNCTIONS.items()}
    rules |= {"add": (np.add, 2), "multiply": (np.multiply, 2)}
    for name, number in instructions(tree, [SPACE[0], T]):
        if name in rules:
            function, count = rules[name]
            stack[-count:] = [function(*stack[-count:])]
        else:
            stack.append(number if name == "number" else [0.3, 0.7][number - 1])
    assert stack == [pytest.approx(values_of(tree, {SPACE[0]: 0.3, T: 0.7}))]
