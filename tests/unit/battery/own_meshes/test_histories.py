"""Files with every step: the order in time, and time errors that hide the order in space."""

import numpy as np
import pytest

import fracverify as fv
from tests.unit.battery.own_meshes.grading import check, graded, not_passed

PROBLEM = fv.case("1a", alpha=0.6)
HIDDEN = "a time error hides the order in space"


def save(folder, runs, stepper=fv.L1, change=lambda x, u: u):
    for cells, steps in runs:
        mesh, method = fv.uniform_mesh(1, cells), stepper(steps)
        times = method.grid(1.0)
        u = change(mesh.p[0], fv.solve(PROBLEM, mesh, times, stepper=method))
        np.savez(folder / f"run-{cells}-{steps}", x=mesh.p[0], t=times, u=u)


def too_large(x, u):
    return 1.1 * u


@pytest.mark.parametrize(
    "runs", [[(cells, 10) for cells in (16, 32, 64)], [(n, n) for n in (16, 32, 64, 128)]]
)
def test_a_time_error_is_named_but_excuses_no_fault(tmp_path, runs):
    save(tmp_path, runs)
    report = graded(tmp_path, PROBLEM)
    assert report.status == "inconclusive" and HIDDEN in check(report, "l2").reason
    save(tmp_path, runs, change=too_large)
    report = graded(tmp_path, PROBLEM)
    assert report.status == "fail" and HIDDEN not in str(report)


def test_a_few_snapshots_are_not_taken_for_steps(tmp_path):
    for cells in 16, 32, 64:
        mesh, times = fv.uniform_mesh(1, cells), [0.1, 0.2, 1.0]
        u = 1.01 * fv.solve(PROBLEM, mesh, times)
        np.savez(tmp_path / f"u{cells}", x=mesh.p[0], t=times, u=u)
    assert graded(tmp_path, PROBLEM).status == "fail"


def test_steps_that_shrink_with_the_mesh_are_held_to_the_stated_order(tmp_path):
    runs = [(n, n) for n in (16, 32, 64, 128)]
    save(tmp_path, runs, fv.BDF)
    report = graded(tmp_path, PROBLEM, orders={"time": 2})
    assert report and check(report, "time").evidence[0].observed_order == pytest.approx(2, abs=0.1)
    save(tmp_path, runs, lambda steps: fv.BDF(steps, corrected=False))
    assert not_passed(graded(tmp_path, PROBLEM, orders={"time": 2}))["time"] == "fail"


@pytest.mark.parametrize("steps", [(10, 20, 40), (10, 20, 30, 60)])
def test_runs_on_one_mesh_give_the_order_in_time(tmp_path, steps):
    def of_another_scheme(x, u):
        return u * (1 + 2e-4 * x)

    runs = [(64, count) for count in steps]
    save(tmp_path, runs, change=of_another_scheme)
    report = graded(tmp_path, PROBLEM)
    assert report and {item.id for item in report.left_out} == {"l2", "h1"}
    assert not_passed(graded(tmp_path, PROBLEM, orders={"time": 2})) == {"time": "fail"}
    save(tmp_path, runs, change=too_large)
    assert not_passed(graded(tmp_path, PROBLEM)) == {"size": "fail", "plateau": "inconclusive"}


def test_a_row_of_meshes_and_a_row_of_steps_are_judged_together(tmp_path):
    save(tmp_path, [(8, 300), (16, 300), (32, 300)], fv.BDF)
    save(tmp_path, [(128, 10), (128, 20), (128, 40)], fv.BDF)
    report = graded(tmp_path, PROBLEM, orders={"time": 2})
    assert report and {"l2", "h1", "time"} <= {check.id for check in report.checks}


def test_a_stated_order_that_cannot_be_seen_is_no_pass(tmp_path):
    save(tmp_path, [(8, 300), (16, 300), (32, 300)], fv.BDF)
    assert graded(tmp_path, PROBLEM)
    assert not_passed(graded(tmp_path, PROBLEM, orders={"time": 2})) == {"time": "inconclusive"}


def test_another_scheme_in_space_lends_no_order_to_a_stepper(tmp_path):
    def of_another_scheme(x, u):
        return u * (1 + 20 / (len(x) - 1) ** 2)

    for stepper, status in (fv.BDF, "pass"), (fv.L1, "inconclusive"):
        save(tmp_path, [(n, n) for n in (8, 16, 32)], stepper, of_another_scheme)
        assert check(graded(tmp_path, PROBLEM, orders={"time": 2}), "time").status == status


def test_a_large_error_in_space_lends_no_order_to_a_small_one_in_time(tmp_path):
    runs = [(n, 16 * n) for n in (8, 16, 32)]
    save(tmp_path, runs, change=lambda x, u: u * (1 + 40 / (len(x) - 1) ** 2))
    assert check(graded(tmp_path, PROBLEM, orders={"time": 2}), "time").status == "inconclusive"


def save_errors(folder, runs, error):
    """Solutions that exceed ours by the part `error(h, τ)`."""
    for cells, steps in runs:
        mesh, times = fv.uniform_mesh(1, cells), np.linspace(0, 1, steps + 1)
        u = fv.solve(PROBLEM, mesh) * (1 + error(1 / cells, 1 / steps))
        np.savez(folder / f"run-{cells}-{steps}", x=mesh.p[0], t=times, u=u)


def test_errors_in_space_and_time_that_cancel_fail_no_stepper(tmp_path):
    runs, orders = [(n, n * n // 4) for n in (8, 16, 32)], {"time": 1.5}
    save_errors(tmp_path, runs, lambda h, step: 0.05 * h**2 - 0.02 * step**1.5)
    assert not_passed(graded(tmp_path, PROBLEM, orders=orders)) == {"time": "inconclusive"}
    save_errors(tmp_path, runs, lambda h, step: 0.05 * step**0.5)
    assert not_passed(graded(tmp_path, PROBLEM, orders=orders))["time"] == "fail"


@pytest.mark.parametrize("steps", [(16, 32, 64), (8, 16, 32, 64)])
def test_two_terms_in_time_that_cancel_fail_no_stepper(tmp_path, steps):
    runs = [(16, count) for count in steps]
    save_errors(tmp_path, runs, lambda h, step: 0.04 * step - 0.065 * step**1.35)
    assert check(graded(tmp_path, PROBLEM), "time").status == "inconclusive"
    save_errors(tmp_path, runs, lambda h, step: 0.3 * step**0.5)
    assert check(graded(tmp_path, PROBLEM), "time").status == "fail"


def test_a_difference_in_space_that_cancels_the_time_error_raises_no_order(tmp_path):
    save_errors(tmp_path, [(64, n) for n in (10, 20, 40)], lambda h, step: 0.01 * (step - 0.022))
    assert check(graded(tmp_path, PROBLEM, orders={"time": 1.5}), "time").status != "pass"
