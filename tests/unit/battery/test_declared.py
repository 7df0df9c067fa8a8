"""Declarations, the forms of an answer, and solvers that die."""

import ctypes
import functools
import os
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fracverify as fv
from fracverify.battery.check import plan_checks
from fracverify.battery.declared.declaration import declare
from fracverify.battery.declared.problems.posing import pose
from fracverify.battery.declared.resampling import resample
from fracverify.battery.side_effects import Watch
from fracverify.verdicts.exhibits import MeshPicture, Plot
from tests.unit.battery.lookup import run_here
from tests.unit.battery.zoo.solvers import CORRECT, FAULTY

RIGHT = CORRECT["differences, L1"].function
PLANE = CORRECT["2D differences, L1-2"].function


def declared(function, **more):
    return fv.solver(function, **{"space_order": 2, "time_scheme": "L1"} | more)


def changed(change, right=RIGHT, **more):
    def solve(*arguments):
        found = right(*arguments)
        return change(found.points, found.values, found.times)

    return declared(solve, **more)


def first_check(solver):
    return run_here(plan_checks(solver).checks[0], solver)


@pytest.mark.parametrize(
    ("keywords", "text"),
    [
        ({"order": 2}, "unknown keyword 'order'"),
        ({"time_scheme": "L1-grade"}, "Did you mean 'L1-graded'"),
        ({"supports": ["alpha"]}, "the solution is 0"),
        ({"supports": ["source", "dirac"]}, "unknown feature"),
        ({"space_order": 0}, "space_order must be a positive number"),
        ({"time_order": "alpha - 1"}, "time_order must be a positive number"),
        ({"grading": float("nan")}, "grading must be"),
        ({"step_limit": 0.1}, "function of .h, alpha."),
        ({"step_limit": lambda h: h}, "step_limit raised"),
        ({"alpha": [0.5, 2]}, "alpha must be"),
        ({"dims": True}, "dims must be"),
        ({"precision": "half"}, "unknown precision"),
        ({"boundary": "robin"}, "unknown boundary"),
    ],
)
def test_a_declaration_that_means_nothing_is_refused(keywords, text):
    with pytest.raises(fv.InputError, match=text):
        fv.solver(**keywords)


def test_a_scheme_fills_in_the_orders_that_are_not_stated():
    assert declare(time_scheme="graded L2-1σ").orders(0.4) == (2, 2, 2)
    assert declare(time_scheme="L1", grading=2).orders(0.4) == (1.6, 1.6, 0.8)
    assert declare(time_scheme="BDF2", time_order="1+alpha").orders(0.5) == (2, 1.5, 0.5)


@pytest.mark.parametrize("feature", ["source", "initial"])
def test_nothing_is_posed_that_was_not_declared(feature):
    for check in plan_checks(declared(RIGHT, dims=(1, 2), supports=[feature], alpha=0.7)).checks:
        problem = pose(check).problem
        assert (problem.alpha, problem.coefficient, problem.reaction) == (0.7, 1, 0)
        assert check.final_time == 1 and problem.domain == fv.Box.unit(problem.dim)
        assert (bool(problem.source), bool(problem.initial)) == (
            feature == "source",
            feature == "initial",
        )
        assert not problem.features


@pytest.mark.parametrize(
    "id", ["1d-power", "1d-together", "1d-tempered", "1d-robin", "1d-periodic"]
)
def test_our_solutions_are_those_of_the_reference(id):
    solver = declared(RIGHT, supports=["all", "tempered", "robin", "periodic"])
    trial = plan_checks(solver, only=id).checks[0]
    posed, t = pose(trial), trial.final_time
    x = posed.problem.domain.sample(5)
    expected = fv.reference(posed.problem, x, t).value
    assert posed.solution(x, np.array([t]))[0] == pytest.approx(expected, abs=1e-7)


def test_no_run_breaks_the_step_limit():
    solver = CORRECT["differences, explicit L1"]
    for trial in plan_checks(solver).checks:
        for cells, steps in trial.ladders.runs:
            limit = solver.declaration.step_limit(trial.sides[0] / cells, trial.alpha)
            assert trial.final_time / steps <= limit


def test_steps_beyond_reach_are_inconclusive_with_advice():
    solver = declared(RIGHT, alpha=0.2, step_limit="h^(2/alpha)")
    check = first_check(solver)
    assert check.status == "inconclusive" and "final-time" in check.reason


@pytest.mark.parametrize(
    "form",
    [
        lambda x, u, t: fv.Solution(list(x[0]), u[-1].tolist()),
        lambda x, u, t: (x, u, t),
        lambda x, u, t: fv.Solution(x.T, u.T, t),
        lambda x, u, t: fv.Solution(x[:, ::-1], u[1:, ::-1] + 0j, t[1:]),
        lambda x, u, t: fv.Solution([0.5], u[-1, [len(u[0]) // 2]]),
    ],
)
def test_any_usual_form_of_the_answer_passes(form):
    assert first_check(changed(form)).status == "pass"


def test_the_arrays_of_a_meshgrid_pass():
    def on_grid(x, u, t):
        side = round(x.shape[1] ** 0.5)
        return fv.Solution(tuple(x.reshape(2, side, side)), u.reshape(-1, side, side), t)

    assert first_check(changed(on_grid, PLANE, dims=2)).status == "pass"


@pytest.mark.parametrize(
    ("form", "text"),
    [
        (lambda x, u, t: u, "ndarray, not a Solution"),
        (lambda x, u, t: fv.Solution(x, u), "with 7 points and no times"),
        (lambda x, u, t: fv.Solution(x, "u"), "values that are no array of numbers"),
        (lambda x, u, t: fv.Solution(2 * x, u, t), "outside the box"),
        (lambda x, u, t: fv.Solution([0, 1], [0, 0]), "no point inside"),
        (lambda x, u, t: fv.Solution(x, u[:-1], t[:-1]), "not t = 1"),
        (lambda x, u, t: fv.Solution(x, u, t[::-1]), "times that do not increase"),
        (lambda x, u, t: fv.Solution(x, u * np.nan, t), "is NaN at point"),
        (lambda x, u, t: fv.Solution(x, 0 * u, t), "tends to 1.0e+00"),
    ],
)
def test_a_useless_answer_fails_with_its_cause(form, text):
    check = first_check(changed(form))
    assert check.status == "fail" and text in str(check)


def test_an_order_over_all_steps_needs_all_steps():
    check = first_check(changed(lambda x, u, t: fv.Solution(x, u[-1]), max_time_order=1))
    assert check.status == "inconclusive" and "values at all steps" in check.reason


@pytest.mark.parametrize(
    ("death", "cause"),
    [
        (functools.partial(os._exit, 0), "exit code 0"),
        (functools.partial(ctypes.string_at, 8), "segmentation fault|access violation"),
        (functools.partial(time.sleep, 600), "time limit of 3 s"),
    ],
)
def test_a_dying_solver_fails_its_check_and_the_others_are_kept(death, cause):
    def solve(problem, *sizes):
        return death() if problem.name == "1d-smooth" else RIGHT(problem, *sizes)

    report = fv.check_solver(declared(solve), only="1d-smooth,1d-repeat", timeout=3)
    assert [check.status for check in report.checks] == ["fail", "pass"]
    assert any(words in report.diagnosis.conclusion for words in cause.split("|"))


def test_what_does_not_fit_the_budget_is_inconclusive():
    report = fv.check_solver(declared(lambda *_: time.sleep(600)), budget=0.5)
    assert {check.status for check in report.checks} == {"inconclusive"}
    assert "larger --budget" in report.checks[0].reason


def test_long_runs_that_take_too_long_are_inconclusive():
    report = fv.check_solver(declared(lambda *_: time.sleep(600)), only="1d-long-run", timeout=0.1)
    assert report.status == "inconclusive" and "larger --timeout" in report.checks[0].reason


def test_after_three_hangs_the_rest_is_not_run():
    report = fv.check_solver(declared(lambda *_: time.sleep(600)), timeout=0.1)
    statuses = [check.status for check in report.checks]
    assert statuses[:3] == ["fail"] * 3 and set(statuses[3:]) == {"inconclusive"}


def test_a_solver_that_writes_a_file_is_noticed(tmp_path):
    with (watch := Watch()):
        RIGHT(fv.case("1a"), 4, 4, 1.0)
    assert not watch.seen
    with watch:
        (tmp_path / "shared").write_text("", encoding="utf-8")
    assert watch.seen


def test_a_quick_run_says_what_it_left_out():
    battery = plan_checks(CORRECT["differences, L1"], quick=True)
    everything = {check.id for check in plan_checks(CORRECT["differences, L1"]).checks}
    skipped = {item.id for item in battery.left_out if "--quick" in item.reason}
    assert skipped == everything - {check.id for check in battery.checks} != set()


def test_a_failure_shows_where_and_when_and_how_to_repeat_it():
    solver = FAULTY["source 0.3% off"][0]
    report = fv.check_solver(solver, only="1d-smooth")
    assert {MeshPicture, Plot} <= set(map(type, report.exhibits))
    assert report.diagnosis.reproduce == "print(fv.check_solver(solver, only='1d-smooth'))"


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(1, 3), st.booleans(), st.integers(0, 100))
def test_resampling_is_exact_for_cubics(dim, scattered, seed):
    random = np.random.default_rng(seed)
    axes = np.sort(random.permutation(40)[: 7 * dim].reshape(dim, 7) / 40, axis=1)
    points = np.reshape(np.meshgrid(*axes), (dim, -1))
    points = random.random(points.shape) if scattered else points
    direction, targets = random.normal(size=dim), random.random((dim, 5))
    found = resample(points, (direction @ points) ** 3, targets)
    assert found == pytest.approx((direction @ targets) ** 3, abs=1e-7)
