import json
import os

import meshio
import numpy as np
import pytest
from click.testing import CliRunner

import fracverify as fv
from fracverify.base.parallel import Workers
from fracverify.cli.main import main
from fracverify.measure.study import scheme_error
from fracverify.measure.study_report import study_report
from fracverify.measure.study_verdicts import predicted


def report_on(problem, cells, steppers=(), **options):
    return study_report(fv.study(problem, cells, steppers=steppers, **options), {}, Workers(1))


def study(arguments):
    return CliRunner().invoke(main, ["study", *arguments.split(), "-j", "1"])


@pytest.mark.parametrize(
    ("arguments", "orders"),
    [
        ("2a --alpha 0.5 --scheme lumped --cells 8,16,32", [2, 1]),
        ("1B --alpha 1 --time 0.7 --cells 65,9,17,33", [1.5, 0.5]),
        ("rough --q -0.75 --in-time l2", [1.25, 0.25]),
        ("1a --in-time max --mesh alternating --scheme lumped-projected", [1.5, 1]),
        ("1a --stepper bdf3 --steps 40,80,160,320", [3, 3]),
        ("1a --stepper bdf2 --uncorrected --steps 40,80,160,320", [1, 1]),
        ("smooth --stepper l1 --grading 3 --steps 40,80,160,320", [1.5, 1.5]),
        ("smooth --stepper l2-1sigma --grading 2.5 --steps 20,40,80,160", [2, 2]),
        ("rough --dim 2 --q 0.5 --cells 8,16,32,64", [2, 1]),
        ("1c --cells 8,16,32,64 --stepper l1 --steps 20,80,320,1280", [2, 1]),
    ],
)
def test_predicted_orders_are_met(arguments, orders):
    result = study(f"{arguments} --json")
    assert result.exit_code == 0, result.output
    expected = [c["evidence"][0]["expected_order"] for c in json.loads(result.stdout)["checks"]]
    assert expected == pytest.approx(orders)


@pytest.mark.parametrize(
    ("arguments", "code", "text"),
    [
        ("1b --cells 9,17,33,65 --l2-order 2", 1, "too low"),
        ("1a --cells 8,16", 3, "again with --cells 8,16,32,64"),
        ("1b --cells 8,16,32,65", 3, "where the source falls"),
        ("1c --stepper l1 --steps 4", 3, "time error may dominate"),
        ("rough --alpha 1 --q 0.25 --time 1e-6 --cells 10,20,40,80", 3, "own interpolant"),
        ("logarithm --alpha 0.05 --cells 4 --stepper bdf1 --steps 8,16,32", 3, "between two steps"),
        (
            "initial --alpha 0.1 --scheme lumped --time 0.1 --cells 8,16,32,64 "
            "--stepper bdf1 --steps 4,8,16,32",
            3,
            "partly cancel",
        ),
        (
            "initial --alpha 0.7 --scheme lumped-projected --mesh unstructured "
            "--cells 8,16,32,64,128,256,512",
            3,
            "where a jump falls",
        ),
        ("logarithm --alpha 1 --time 100 --cells 8,16,32", 3, "round-off"),
        (
            "logarithm --alpha 1 --time 100 --scheme lumped-projected --mesh alternating",
            3,
            "round-off",
        ),
        ("1a --alpha 2.5", 2, "alpha must lie"),
        ("1a --time -1", 2, "time must be positive"),
        ("1a --scheme lumpd", 2, "Did you mean 'lumped'"),
        ("1a --mesh random", 2, "unknown mesh family"),
        ("9z", 2, "unknown case"),
        ("missing.toml", 2, "missing.toml"),
        ("1a --cells 8,0", 2, "positive whole numbers"),
        ("1a --cells 8,8,16", 2, "twice"),
        ("3a --cells 8,5000", 2, "GB of memory"),
        ("1a --stepper l1", 2, "go together"),
        ("1a --stepper rk4 --steps 8", 2, "unknown stepper"),
        ("1a --stepper bdf2 --steps 8 --grading 2", 2, "--grading needs"),
        ("1a --cells 8,16,32 --stepper l1 --steps 8,16", 2, "as many"),
        ("1a --stepper l1 --steps 8 --in-time l2", 2, "final time"),
    ],
)
def test_exit_codes_and_causes(arguments, code, text):
    result = study(arguments)
    assert result.exit_code == code, result.output
    assert text in " ".join(result.output.split())


def test_a_problem_file_is_studied_and_its_solution_saved_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = 'format_version = 1\nalpha = 0.4\nbox = [0, 1]\nexact = "t^alpha * sin(pi*x)"\n'
    (tmp_path / "p.toml").write_text(text)
    assert study("p.toml --vtu u.vtu").exit_code == 0
    saved = meshio.read("u.vtu")
    np.testing.assert_allclose(saved.point_data["u"], np.sin(np.pi * saved.points[:, 0]), atol=1e-4)
    assert "already exists" in study("p.toml --vtu u.vtu").output


def test_usual_levels_are_refined_within_the_budget_and_named_ones_never():
    layer = "1a --time 1e-5 --alpha 0.9 --json"
    refined, capped, named = (
        json.loads(study(f"{layer} {more}").stdout)
        for more in ("", "--budget 0", "--cells 8,16,32,64,128")
    )
    assert refined["status"] == "pass" and "256" in refined["notes"][-1]
    assert capped["status"] == "inconclusive" and capped["checks"] == named["checks"]


def test_refining_stops_at_an_order_that_has_settled_too_low():
    result = study("1a --l2-order 3 --json")
    assert result.exit_code == 1
    assert len(json.loads(result.stdout)["checks"][0]["evidence"][0]["x"]) == 5


JUMP = fv.Indicator(0, 0.5)
WIDER = {
    "dirichlet": {"alpha": 0.5, "boundary": {"left": {"dirichlet": 1}}},
    "neumann": {"alpha": 0.5, "initial": JUMP, "boundary": {"all": {"neumann": 0.5}}},
    "robin": {"alpha": 0.7, "boundary": {"left": {"robin": 3, "value": 1}}},
    "periodic": {"alpha": 0.4, "initial": JUMP, "boundary": {"all": "periodic"}},
    "convection": {"alpha": 0.6, "initial": JUMP, "convection": 5},
    "multi-term": {"orders": [[0.8, 1], [0.3, 0.5]], "initial": JUMP},
    "distributed": {"order_density": 1, "order_range": [0, 1], "initial": JUMP},
    "tempered": {"alpha": 0.6, "tempering": 2, "initial": JUMP},
    "wave": {"alpha": 1.5, "initial": JUMP, "initial_velocity": JUMP},
    "nonlinear": {"alpha": 0.6, "initial": "sin(pi*x)", "nonlinearity": "u - u^3"},
    "variable-order": {"alpha": "0.4 + 0.4*t", "source": [(1.0, JUMP)]},
}


@pytest.mark.parametrize("name", WIDER)
def test_wider_equations_have_the_orders_of_theory_in_space_and_in_time(name):
    problem = fv.Problem(domain=1, **WIDER[name])
    steppers = [
        fv.BDF(4 * n, 2) if name == "wave" else fv.L21Sigma(n, 2.5) for n in (20, 40, 80, 160)
    ]
    for report, orders in [
        (report_on(problem, None), [2, 1]),
        (report_on(problem, 8, steppers), [2, 2]),
    ]:
        assert report.status == "pass", str(report)
        found = [check.evidence[0] for check in report.checks]
        assert [item.expected_order for item in found] == orders


@pytest.mark.parametrize(
    ("problem", "order", "caveat"),
    [
        (fv.Problem(0.5, 2, boundary={"left": {"dirichlet": 1}}), 1, "jump at a corner"),
        (fv.Problem(0.5, 2, boundary={"left": {"dirichlet": "y*(1 - y)"}}), 2, ""),
        (fv.Problem(1.99, 1, initial=JUMP), 2, "not died out"),
        (fv.Problem(1.2, 1, initial=JUMP), 2, ""),
        (fv.Problem(orders=[[2, 1], [1, 1]], domain=1, initial=JUMP), 2, "does not smooth"),
    ],
)
def test_where_theory_promises_less(problem, order, caveat):
    prediction = predicted(fv.study(problem, [8, 16, 32], error=lambda *_: (1, 1)), "l2")
    assert prediction.order == order
    assert caveat in prediction.caveat and bool(caveat) == bool(prediction.caveat)


def test_a_level_that_dies_is_reported_and_the_others_are_judged():
    def fragile(problem, mesh, *setting):
        errors = os._exit(1) if mesh.nelements == 64 else scheme_error(problem, mesh, *setting)
        return errors.l2, errors.h1

    report = report_on(fv.case("1a"), [8, 16, 32, 64], error=fragile, jobs=2)
    statuses = {check.id: check.status for check in report.checks}
    assert statuses == {"l2": "pass", "h1": "pass", "64 cells": "inconclusive"}


def test_round_off_on_very_fine_meshes_is_no_failure():
    result = study("1a --cells 15000,30000,60000,120000")
    assert result.exit_code == 3
    assert "round-off in the matrices" in result.output


def test_steps_too_long_for_the_source_are_no_failure():
    problem = fv.Problem(0.7, 1, source=[(lambda t: np.cos(20 * t), 1.0)])
    steppers = [fv.BDF(steps, 3) for steps in (10, 20, 40)]
    report = report_on(problem, 16, steppers, scheme="lumped")
    assert report.status == "inconclusive" and "640 steps do not confirm" in str(report)


@pytest.mark.parametrize(
    ("faulty", "cells", "steps"),
    [
        ("space", [8, 16, 32, 64], []),
        ("space", [8, 16, 32, 64], [8, 16, 32, 64]),
        ("time", [8], [8, 16, 32, 64]),
        ("time", [8, 16, 32, 64], [8, 16, 32, 64]),
    ],
)
def test_the_controls_excuse_no_fault(faulty, cells, steps, monkeypatch):
    class Skewed(fv.BDF):
        def weights(self, *arguments):
            return (2 if faulty == "time" else 1) * super().weights(*arguments)

    def solve(problem, *arguments):
        return (1.05 if faulty == "space" else 1) * fv.solve(problem, *arguments)

    monkeypatch.setattr("fracverify.measure.study.solve", solve)
    steppers = [Skewed(count, history="direct") for count in steps]
    assert report_on(fv.case("smooth"), cells, steppers).status == "fail"


def test_round_off_is_judged_by_the_size_of_the_solution():
    def run(factor, cells, steppers):
        problem = fv.Problem(0.5, 1, source=[(factor, fv.Indicator(0.2, 0.53))])
        return report_on(problem, cells, steppers)

    small = run(1e-9, [8], [fv.BDF(steps, 3) for steps in (8, 16, 32, 64)])
    assert small.status == "pass" and max(small.checks[0].evidence[0].y) < 1e-13
    assert run(1e9, [8], [fv.BDF(steps, 3) for steps in (2000, 4000, 8000)]).status != "fail"
