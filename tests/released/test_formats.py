"""Files as a release wrote them. If one no longer opens, mend the code and never the file."""

import json
from pathlib import Path

import pytest

import fracverify as fv
from fracverify.battery.exchange.manifest import read_battery
from fracverify.plugin.error_baselines import baseline_path, compare_with_baseline
from fracverify.plugin.regressions import Timing
from fracverify.plugin.time_baselines import read_timings
from fracverify.verdicts.result_json import read_result, result_json

FIRST = Path(__file__).parent / "format-1"


@pytest.mark.parametrize(
    "name", ["export-usual", "export-all", "export-plain", "../export-with-long-runs"]
)
def test_an_exported_folder_still_has_the_same_problems(name):
    stored = json.loads((FIRST / name / "battery.json").read_text())
    assert [check.id for check in read_battery(FIRST / name, 1.0).checks] == list(stored["checks"])


@pytest.mark.parametrize("name", ["result.json", "../result-with-diagnosis.json"])
def test_a_result_opens_whole(name):
    stored = json.loads((FIRST / name).read_text(encoding="utf-8"))
    assert json.loads(result_json(*read_result(FIRST / name))) == stored


def test_a_baseline_of_errors_is_found_and_compared():
    assert baseline_path(Path("test_a.py"), "test_b[1]", "c").name == "test_b_1_c-ee386ddf.json"
    assert not compare_with_baseline(FIRST / "errors.json", {"l2": [4e-3, 1e-3]}, 1e-3, False)
    assert compare_with_baseline(FIRST / "errors.json", {"l2": [4e-3, 2e-3]}, 1e-3, False)


def test_a_baseline_of_times_opens():
    assert read_timings(FIRST / "timings.json") == {
        "test_speed.py::test_solve": Timing(2, 0.25, 65)
    }


def test_a_problem_file_means_the_same():
    problem, x = fv.load_problem(FIRST / "problem.toml"), [[1.5], [0.5]]
    assert (problem.alpha, problem.domain) == (0.4, fv.Box([0, 0], [2, 1]))
    assert problem.coefficient_at(x)[..., 0].tolist() == [[3.5, 0.5], [0.5, 1]]
    values = [problem.reaction_at(x), problem.initial_at(x), problem.source_at(x, 0.75)]
    assert [value[0] for value in values] == pytest.approx([0.75, 0.1875, 4.5])
