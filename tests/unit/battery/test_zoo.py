"""The battery's power: every faulty solver fails, and every correct one passes."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.linalg import splu

import fracverify as fv
from fracverify.battery.check import plan_checks
from tests.unit.battery.correct_solvers import CORRECT, AnyGrid
from tests.unit.battery.faulty_solvers import FAULTY, PLAIN
from tests.unit.battery.lookup import meshed_trials, planned_check, run_here
from tests.unit.battery.plain_fem import binomial_series, variant
from tests.unit.battery.zoo.solvers import CORRECT as DECLARED

ROOT = Path(__file__).parents[3]
EXAMPLE = runpy.run_path(ROOT / "examples/skfem_solver.py")["solver"]


def outcome(solver, id):
    return run_here(planned_check(id, supports="all"), solver)


@pytest.mark.full
@pytest.mark.parametrize("name", CORRECT)
def test_a_correct_solver_passes(name):
    solver, order = CORRECT[name]
    report = fv.check_solver(solver, time_order=order)
    assert report.status == "pass", str(report)
    assert len(report.checks) >= 13


@pytest.mark.full
@pytest.mark.parametrize("name", FAULTY)
def test_a_faulty_solver_fails(name):
    solver, order = FAULTY[name]
    outcomes = (run_here(planned, solver) for planned in meshed_trials(time_order=order))
    failure = next((check for check in outcomes if check.status == "fail"), None)
    assert failure is not None
    assert "raised" not in failure.reason, "the planted fault is a crash"


def test_a_quick_run_catches_as_many_faults_as_is_documented():
    def caught(solver, order):
        quick = plan_checks(solver, time_order=order, quick=True).checks
        return any(run_here(planned, solver).status == "fail" for planned in quick)

    count = sum(caught(*entry) for entry in FAULTY.values())
    page = " ".join((ROOT / "docs/reference/battery.md").read_text(encoding="utf-8").split())
    assert f"{count} of the {len(FAULTY)}" in page


@pytest.mark.parametrize("name", ["corrected BDF2", "Laplace inversion"])
def test_schemes_of_high_order_pass_quickly(name):
    solver, order = CORRECT[name]
    assert fv.check_solver(solver, time_order=order, quick=True).status == "pass"


def with_l1_of_ours(problem, mesh, times):
    grading = np.log(times[1] / times[-1]) / -np.log(len(times) - 1)
    return fv.solve(problem, mesh, times[-1], stepper=fv.L1(len(times) - 1, grading))


def factored(problem, mesh, times):
    """Five points, with the splitting term on the whole time derivative."""
    cells = round(mesh.nvertices**0.5) - 1
    found = DECLARED["2D differences, ADI on the derivative"](
        problem, cells, len(times) - 1, times[-1]
    )
    grid = np.pad(found.values[-1].reshape(cells - 1, -1), 1)
    return grid[tuple(np.rint(mesh.p * cells).astype(int))]


def test_a_splitting_error_is_named_and_no_limit_is_stated_for_it():
    ids = ["2d-small-alpha"]
    report = fv.check_solver(factored, 2, supports="alpha,singular,initial", only=ids)
    assert "splitting error" in report.diagnosis.conclusion and "error tends to" not in str(report)


@pytest.mark.parametrize("id", ["2d-irregular", "2d-dirac", "2d-coefficient", "3d-singular"])
def test_a_tenth_of_a_percent_is_told_from_right_in_higher_dimensions(id):
    assert outcome(EXAMPLE, id).status == "pass"
    assert outcome(lambda *given: 1.001 * EXAMPLE(*given), id).status == "fail"


def crank_nicolson_with_interpolated_source(problem, mesh, times):
    system, theta = fv.assemble(problem, mesh, "lumped"), 1 - problem.alpha / 2
    consistent, points = fv.assemble(problem, mesh).mass, mesh.p[:, system.interior]
    forces = [consistent @ problem.source_at(points, t) for t in times]
    weights = binomial_series(problem.alpha, len(times)) * times[1] ** -problem.alpha
    solve = splu((weights[0] * system.mass + theta * system.stiffness).tocsc()).solve
    u = np.zeros_like(forces)
    for n in range(1, len(times)):
        force = theta * forces[n] + (1 - theta) * (forces[n - 1] - system.stiffness @ u[n - 1])
        u[n] = solve(force - system.mass @ (weights[n:0:-1] @ u[:n]))
    return system.extend(u[-1])


def test_shortcuts_on_coarse_meshes_and_time_errors_of_opposite_signs_pass():
    planned = planned_check("3d-large-alpha")
    # At this α the two leading terms of the time error cancel within the steps that are tried.
    planned = replace(planned, alpha=0.85)
    check = run_here(planned, crank_nicolson_with_interpolated_source)
    assert check.status == "pass", str(check)
    assert "interpolated source" in check.exhibits[0].note
    assert any("beside τ^" in evidence.reason for evidence in check.evidence)


def with_exact_loads(problem, mesh, times):
    return fv.solve(problem, mesh, times[-1])


@pytest.mark.parametrize(
    ("id", "right", "wrong"),
    [
        ("1d-graded", AnyGrid(), PLAIN),
        ("1d-steep-grading", with_l1_of_ours, AnyGrid()),
        ("1d-reaction", PLAIN, variant(reaction=lambda _, p, ends: p.reaction_at(ends[0]))),
        ("1d-domain", PLAIN, variant(widths=lambda _, ends: 0 * ends[0] + 1 / ends.shape[1])),
        ("1d-cut-cells", with_exact_loads, PLAIN),
    ],
)
def test_the_checks_on_request_tell_right_from_wrong(id, right, wrong):
    assert (outcome(right, id).status, outcome(wrong, id).status) == ("pass", "fail")
