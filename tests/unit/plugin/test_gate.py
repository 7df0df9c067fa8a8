"""The gate as a user's project meets it. The clock is simulated, so no test depends on speed.

The benchmark asks for its fixture late and records its error in teardown, the hardest way to see.
"""

import itertools
import json
import re
from xml.etree import ElementTree

import pytest

from fracverify.plugin import recording

BENCHMARK = """
import itertools
import numpy as np
import pytest

now, durations = [0.0], itertools.cycle({durations})

def work():
    now[0] += next(durations)

@pytest.mark.benchmark(timer=lambda: now[0])
def {name}(request):
    benchmark = request.getfixturevalue("benchmark")
    benchmark.pedantic(work)
    request.addfinalizer(lambda: benchmark.extra_info.update(error={error}, size=np.int64(7)))
    assert {holds}
"""
SAVE, COMPARE = "--fracverify-save=base.json", "--fracverify-compare=base.json"


@pytest.fixture
def run(pytester, monkeypatch):
    def run(*options, durations=(1.0,), unit=0.5, name="test_a", error="np.float32(0.25)", holds=1):
        calibrations = itertools.cycle([3 * unit, unit, 2 * unit])
        monkeypatch.setattr(recording, "calibration_time", lambda timer: next(calibrations))
        text = BENCHMARK.format(durations=durations, name=name, error=error, holds=holds)
        pytester.makepyfile(test_speed=text)
        result = pytester.runpytest("-p", "no:cacheprovider", "--assert=plain", *options)
        return result.ret, f"{result.stdout}\n{result.stderr}"

    monkeypatch.setattr("sys.dont_write_bytecode", True)
    monkeypatch.delenv("PYTEST_XDIST_WORKER", raising=False)
    monkeypatch.setattr("pytest_benchmark.plugin.get_cpu_info", dict)
    return run


@pytest.fixture
def baseline(run, pytester):
    assert run(SAVE, durations=(9.0, 0.5, 1.0))[0] == 0
    return pytester.path / "base.json"


def test_the_middle_of_three_tries_is_saved_in_units_of_the_calibration(baseline):
    assert json.loads(baseline.read_text()) == {
        "format_version": 1,
        "benchmarks": {"test_speed.py::test_a": {"cost": 2.0, "error": 0.25, "size": 7}},
    }


@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ([], {}),
        ([], {"durations": (1.2, 2.0), "holds": "now[0] < 2"}),
        ([], {"durations": (4.0,), "unit": 2.0}),
        ([], {"durations": (5.0, 5.0, 1.0, 1.0, 1.0)}),
        (["-o", "fracverify_slowdown=2.5"], {"durations": (2.0,)}),
    ],
    ids=["unchanged", "one-try-is-enough", "slower-machine", "passing-noise", "wider-limit"],
)
def test_what_passes(run, baseline, options, changes):
    code, output = run(COMPARE, *options, **changes)
    assert code == 0
    assert "PASS: 0 of 1" in output


@pytest.mark.parametrize(
    ("options", "changes", "cause"),
    [
        (["--no-summary"], {"durations": (2.0,)}, "2.00  over 1.5 times as slow"),
        ([], {"unit": 0.25}, "as slow"),
        ([], {"durations": (1.4, 2.0, 2.0, 2.0)}, "2.00  over 1.5 times as slow"),
        ([], {"durations": (2.0, 1.0, 2.0, 1.0, 2.0)}, "2.00  over 1.5 times as slow"),
        ([], {"error": 0.5}, "less accurate"),
        ([], {"error": [1, 2]}, "must be one number"),
        ([], {"durations": (0.0,)}, "too coarse"),
        ([], {"name": "test_b"}, "vanished"),
        (["--benchmark-disable"], {}, "no benchmark was timed"),
        (["--benchmark-skip"], {}, "no benchmark was timed"),
        ([], {"durations": (2.0,), "holds": "now[0] < 3"}, "failed when it was run again"),
    ],
)
def test_what_fails(run, baseline, options, changes, cause):
    code, output = run(COMPARE, "--junitxml=junit.xml", *options, **changes)
    assert code == 1
    assert cause in output
    suite = ElementTree.parse(baseline.with_name("junit.xml")).find("testsuite")
    assert suite.get("failures") == "1"
    assert cause in suite.find("testcase/failure").text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--fracverify-compare=missing.json"], "cannot read"),
        (["--fracverify-compare="], "needs the name of a file"),
        (["--fracverify-compare", "../base.json"], "with '='"),
        ([SAVE], "add --fracverify-update"),
        (["--fracverify-save=test_speed.py", "--fracverify-update"], "not a baseline"),
        ([SAVE, COMPARE], "not both"),
        ([COMPARE, "-n", "2"], "xdist"),
        ([COMPARE, "-p", "no:benchmark"], "needs pytest-benchmark"),
        ([COMPARE, "-o", "fracverify_slowdown=50%"], "a factor above 1"),
    ],
)
def test_what_is_refused_before_any_test_runs(run, baseline, options, cause):
    code, output = run(*options)
    assert code == pytest.ExitCode.USAGE_ERROR
    assert cause in output


def test_a_baseline_is_replaced_only_by_a_run_that_passed(run, baseline, pytester):
    before, update = baseline.read_text(), (SAVE, "--fracverify-update")
    pytester.makepyfile(test_other="def test_other(): assert False")
    assert run(*update, durations=(2.0,))[0] == 1
    assert baseline.read_text() == before
    assert run(*update, "-k", "test_a", durations=(2.0,))[0] == 0
    assert '"cost": 4.0' in baseline.read_text()


def test_an_update_keeps_what_it_did_not_time_and_lists_its_changes(run, baseline):
    code, output = run(SAVE, "--fracverify-update", name="test_b")
    assert code == 0
    assert re.search(r"test_a .* kept.*\n.*test_b .* added", output)
    output = run(SAVE, "--fracverify-update", name="test_b", durations=(3.0,), error=0.5)[1]
    assert "3.00  replaced; error 0.25 -> 0.5" in output
    stored = json.loads(baseline.read_text())["benchmarks"].values()
    assert [(entry["cost"], entry["error"]) for entry in stored] == [(2, 0.25), (6, 0.5)]


def test_the_time_of_the_calibration_is_not_counted(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(recording, "calibration_time", lambda timer: now.append(now[-1] + 9) or 9)
    timer = recording._CalibratingTimer(lambda: now[-1])
    assert [timer(), timer(), timer(), now[-1]] == [0, 0, 0, 9]


def test_the_calibration_runs_between_the_rounds_of_an_ordinary_benchmark(
    run, pytester, monkeypatch
):
    calls = []
    monkeypatch.setattr(recording, "_SECONDS_BETWEEN_CALIBRATIONS", 0)
    monkeypatch.setattr(recording, "calibration_time", lambda timer: calls.append(timer) or 1.0)
    pytester.makepyfile("def test_sum(benchmark): assert benchmark(sum, range(1000)) == 499500")
    options = "--benchmark-max-time=0.0001", "--benchmark-min-rounds=20"
    assert pytester.runpytest(SAVE, *options).ret == 0
    assert len(calls) >= 3 * 20
