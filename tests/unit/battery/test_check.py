"""What `check_solver` says: of solvers that misbehave, of what it left out, and in its hints."""

import sys

import numpy as np
import pytest

import fracverify as fv
from fracverify.verdicts.exhibits import MeshPicture
from tests.unit.battery.correct_solvers import finite_differences
from tests.unit.battery.faulty_solvers import FAULTY, PLAIN
from tests.unit.battery.lookup import planned_check, run_here
from tests.unit.battery.plain_fem import variant


def outcome(solver, name="smooth"):
    return run_here(planned_check(f"1d-{name}"), solver)


def after(change):
    return lambda *given: change(PLAIN(*given))


def changing(argument):
    def solver(problem, mesh, times):
        u = PLAIN(problem, mesh, times)
        if argument == "problem":
            object.__setattr__(problem, "alpha", 0.9)
        else:
            (times if argument == "times" else mesh.p)[:] *= 2
        return u

    return solver


@pytest.mark.parametrize(
    ("solver", "text"),
    [
        (lambda *_: 1 / 0, "ZeroDivisionError: division by zero (test_check.py, line"),
        (lambda *_: sys.exit(0), "SystemExit"),
        (lambda *_: None, "returned None"),
        (lambda *_: {"u": 1}, "returned a dict"),
        (after(lambda u: u[1:-1]), "Include the zeros on the boundary"),
        (lambda p, m, t: np.outer(t, m.p[0]), "times[-1] only"),
        (after(lambda u: u * 1j), "complex"),
        (after(lambda u: np.where(u > 0.5, np.nan, u)), "is NaN at vertex"),
        (after(lambda u: u + np.inf), "is infinite"),
        (after(lambda u: u * 1e200), "blown up"),
        (after(np.zeros_like), "relative error tends to 1.0e+00"),
        *(
            (changing(name), f"changed its argument {name}")
            for name in ("problem", "mesh", "times")
        ),
    ],
)
def test_misbehaviour_fails_with_its_cause(solver, text):
    check = outcome(solver)
    assert check.status == "fail"
    assert text in str(check)


@pytest.mark.parametrize(
    "form", [list, lambda u: u[:, None], lambda u: u[None], np.float32, np.complex128]
)
def test_any_usual_form_of_the_answer_passes(form):
    assert outcome(after(form)).status == "pass"


def test_the_other_checks_still_run_after_one_raises():
    def solver(problem, mesh, times):
        if problem.alpha == 0.1:
            raise RuntimeError("not this one")
        return PLAIN(problem, mesh, times)

    report = fv.check_solver(solver, supports="alpha")
    assert [check.id for check in report.checks if check.status != "pass"] == ["1d-small-alpha"]
    assert not report and report.summary.startswith("1 failed, 5 passed")


def test_an_interrupt_is_not_a_verdict():
    def solver(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fv.check_solver(solver)


def test_what_is_left_out_is_shown_and_never_posed():
    def solver(problem, mesh, times):
        assert (problem.alpha, times[-1], problem.coefficient, problem.initial) == (0.5, 1, 1, None)
        return PLAIN(problem, mesh, times)

    report = fv.check_solver(solver, without=["alpha", "final_time", "Coefficient", "initial"])
    assert report.status == "pass", str(report)
    assert "left out 1d-initial: declared not to support initial data" in str(report)
    assert "left out 1d-graded: checked only if named" in str(report)


def test_point_sources_are_spared_only_if_not_claimed():
    assert "asks for values of f" in outcome(finite_differences, "dirac").reason
    claimed = planned_check("1d-dirac", supports="dirac")
    assert run_here(claimed, finite_differences).status == "fail"


def test_nothing_checked_is_no_pass():
    report = fv.check_solver(PLAIN, dims=())
    assert not report
    assert str(report) == "INCONCLUSIVE: nothing was checked"


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"dims": (1, 4)}, "dims must be among"),
        ({"time_order": 0}, "positive number"),
        ({"time_order": "2"}, "positive number"),
        ({"without": "dirak"}, "Did you mean 'dirac'"),
        ({"solver": "my_solver"}, "expected a function"),
    ],
)
def test_bad_arguments_are_named(arguments, text):
    with pytest.raises(fv.InputError, match=text):
        fv.check_solver(**{"solver": PLAIN} | arguments)


@pytest.mark.parametrize(
    ("fault", "names", "part", "text"),
    [
        ("load: off by 0.1%", "singular initial", "source", "The source is 1.001 times too large"),
        ("Γ: off by 0.1%", "singular", "time", "The time derivative is 1.001 times too large"),
        ("Γ: 1 + α for 2 − α", "smooth linear", "time", "which is Γ(1+α) where Γ(2−α) belongs"),
        ("coefficient: off by 0.1%", "singular", "space", "The diffusion term is 1.001 times"),
        ("boundary: 0.001 for 0", "smooth", "boundary", "on the boundary are not 0"),
        (
            "coefficient: at the left end",
            "smooth coefficient",
            "coefficient",
            "only with a variable coefficient: order 1 in space for 2",
        ),
        ("mesh: one h for all cells", "smooth irregular", "space", "only on nonuniform meshes"),
        ("time grid: stops a step early", "initial", "time", "one step before the final time"),
        ("history: state kept between calls", "repeat", "", "State is left"),
        ("order: L1 declared as 2 − α", "singular", "time", "declare 1"),
        ("history: last 1000 steps only", "smooth long-run", "time", "thousands of steps"),
    ],
)
def test_the_diagnosis_names_the_fault(fault, names, part, text):
    solver, order = FAULTY[fault]
    only = [f"1d-{name}" for name in names.split()]
    diagnosis = fv.check_solver(solver, time_order=order, only=only).diagnosis
    assert diagnosis.part == part and text in diagnosis.conclusion, str(diagnosis)


@pytest.mark.parametrize("name", ["small-alpha", "large-alpha"])
def test_a_fault_near_an_end_of_the_range_of_alpha_fails(name):
    clipped = variant(alpha=lambda _, problem: np.clip(problem.alpha, 0.2, 0.9))
    check = outcome(clipped, name)
    assert check.status == "fail" and "tends to" in check.reason


def test_a_failure_shows_its_table_and_where_the_error_sits():
    def solver(problem, mesh, times):
        return PLAIN(problem, mesh, times) + 0.01 * (mesh.p[0] == 0.75)

    check = outcome(solver)
    assert "0.0078125" in str(check)
    (picture,) = (item for item in check.exhibits if isinstance(item, MeshPicture))
    assert picture.x[np.abs(picture.values).argmax()] == 0.75
