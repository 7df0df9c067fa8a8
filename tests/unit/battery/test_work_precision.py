import json
import math
import os
import sys
import time

import numpy as np
import pytest
from click.testing import CliRunner

import fracverify as fv
from fracverify.battery import work_precision as module
from fracverify.cli.main import main

PROBLEM = fv.case("1a")
SOLVER = """
import fracverify as fv

def solve(problem, mesh, times):
    print("chatter")
    return fv.solve(problem, mesh, times[-1], "lumped", fv.L1(len(times) - 1))
"""


def lumped(problem, mesh, times):
    return fv.solve(problem, mesh, times[-1], "lumped", fv.L1(len(times) - 1))


def test_each_point_has_the_error_of_its_own_method():
    result = fv.work_precision(lumped, PROBLEM, [16, 8], [40, 10], t=0.75, grading=2)
    assert [point[:3] for point in result.points[:3]] == [
        ("yours", 8, 10),
        ("yours", 16, 40),
        ("L1", 8, 10),
    ]
    mesh = fv.uniform_mesh(1, 16)
    methods = [
        ("lumped", fv.L1(40)),
        *(("galerkin", stepper) for stepper in [fv.L1(40, 2), fv.BDF(40, 2), fv.BDF(40, 3)]),
    ]
    for point, method in zip(result.points[1::2], methods, strict=True):
        expected = fv.error(PROBLEM, mesh, fv.solve(PROBLEM, mesh, 0.75, *method), 0.75).l2
        assert point.error == pytest.approx(expected, rel=1e-3)
    assert not result.failures


def test_the_least_time_counts_and_a_solver_cannot_spoil_its_next_call(monkeypatch):
    now, durations, grids = [0.0], [3.0, 1.0, 2.0], []

    def solver(problem, mesh, times):
        now[0] += durations.pop()
        grids.append(times.tolist())
        times[:], mesh.p[:] = 0, 0
        return np.zeros(mesh.nvertices)

    monkeypatch.setenv("FRACVERIFY_START_METHOD", "none")
    monkeypatch.setattr(module, "perf_counter", lambda: now[0])
    result = fv.work_precision(solver, PROBLEM, 4, 2, grading=2)
    assert result.points[0].seconds == 1.0
    assert grids == [[0, 0.25, 1]] * 3


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError"),
        (sys.exit, "raised SystemExit"),
        (lambda: os._exit(0), "ended with exit code 0"),
        (lambda: time.sleep(100), "time limit of 2 s"),
        (lambda: None, "real numbers"),
        (lambda: np.zeros(7), "boundary vertices"),
        (lambda: np.zeros((5, 9)), "times[-1] only"),
        (lambda: np.full(9, np.nan), "finite"),
        (lambda: np.full(9, 1e200), "blown up"),
    ],
)
def test_a_level_that_fails_is_named_and_the_others_are_kept(answer, cause):
    def solver(problem, mesh, times):
        return answer() if mesh.nvertices == 9 else lumped(problem, mesh, times)

    result = fv.work_precision(solver, PROBLEM, [4, 8], 4, timeout=2)
    assert len(result.points) == 7
    (failure,) = result.failures
    assert failure.startswith("for 8 cells")
    assert cause in failure
    assert module.work_precision_report(result, "").status == "fail"


def test_an_error_that_cannot_be_measured_is_inconclusive(monkeypatch):
    def unresolved(*arguments, rtol):
        raise fv.AccuracyError

    monkeypatch.setattr(module, "error", unresolved)
    result = fv.work_precision(lumped, PROBLEM, 4, 4)
    assert all(math.isnan(point.error) for point in result.points)
    assert module.work_precision_report(result, "").status == "inconclusive"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"cells": [4, 8], "steps": [1, 2, 3]}, "as many"),
        ({"cells": []}, "empty"),
        ({"steps": "8,16"}, "whole number"),
        ({"cells": [4, 10**11]}, "GB of memory"),
        ({"timeout": 0}, "positive"),
        ({"t": 0}, "positive"),
        ({"grading": 0.5}, "grading"),
    ],
)
def test_bad_levels_are_refused_before_any_call(arguments, cause):
    with pytest.raises(fv.InputError, match=cause):
        fv.work_precision(lambda *given: pytest.fail("it was called"), PROBLEM, **arguments)


def test_the_command_gives_json_and_a_plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "timed_solver.py").write_text(SOLVER)
    command = "precision timed_solver.py:solve 1a --cells 4,8 --json --report out"
    result = CliRunner().invoke(main, command)
    assert result.exit_code == 0, result.output
    plot, table = json.loads(result.stdout)["exhibits"]
    assert [curve["label"] for curve in plot["curves"]] == ["yours", "L1", "BDF2", "BDF3"]
    assert [row[3:] for row in table["rows"][:2]] == np.transpose(
        [plot["curves"][0]["x"], plot["curves"][0]["y"]]
    ).tolist()
    assert "Work and precision" in (tmp_path / "out/index.html").read_text(encoding="utf-8")
