"""The plugin as a user's project meets it."""

import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from fracverify.cli.main import main

SOLVER = """
import fracverify as fv

def solve(problem, mesh, times):
    u = fv.solve(problem, mesh, times[-1], stepper=fv.L1(len(times) - 1))
    return u * ({factor} if problem.initial else 1)
"""
THREE_LINES = """
from fracverify.plugin import solver_tests
from my_solver import solve
test_solver = solver_tests(solve, {arguments})
"""
BASELINE = """
import pytest
import fracverify as fv

@pytest.mark.parametrize("label", ["a/b", "a:b"])
def test_errors(error_baseline, label):
    problem, mesh = fv.case("1a"), fv.uniform_mesh(1, 8)
    errors = fv.error(problem, mesh, fv.solve(problem, mesh))
    error_baseline({{"run": [errors], "extra": {value}, label: 1}})
"""


@pytest.fixture
def run(pytester, monkeypatch):
    """In a process of its own, since numpy cannot be imported twice in one."""
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    return lambda *args: pytester.runpytest_subprocess("-p", "fracverify.plugin", *args)


def test_three_lines_give_one_test_a_check_also_under_xdist(pytester):
    pytester.makepyfile(
        my_solver=SOLVER.format(factor=1), test_it=THREE_LINES.format(arguments="without='dirac'")
    )
    result = pytester.runpytest_subprocess("-v", "-rs", "-n", "2")
    assert result.ret == 0
    assert result.parseoutcomes()["passed"] > 5
    result.stdout.fnmatch_lines(["*PASSED*test_solver[[]1d-smooth[]]*", "*SKIPPED*point sources*"])


def test_a_fault_fails_with_its_table_and_the_other_checks_pass(pytester, run):
    arguments = "supports='initial'"
    pytester.makepyfile(
        my_solver=SOLVER.format(factor=1.1), test_it=THREE_LINES.format(arguments=arguments)
    )
    result = run()
    assert {"failed", "passed"} <= result.parseoutcomes().keys()
    result.stdout.fnmatch_lines(["FAIL 1d-initial*", "*error*order*", "*Hint:*"])


@pytest.mark.parametrize(
    ("body", "cause"), [("os._exit(0)", "exit code 0"), ("time.sleep(100)", "time limit of 1 s")]
)
def test_a_dying_solver_fails_its_test_and_the_run_goes_on(pytester, run, body, cause):
    solver = f"import os, time\ndef solve(problem, cells, steps, t): {body}"
    tests = THREE_LINES.format(arguments="timeout=1") + "def test_later(): pass"
    pytester.makepyfile(my_solver=solver, test_it=tests)
    result = run("-k", "1d-smooth or later")
    assert (result.ret, result.parseoutcomes()["passed"]) == (1, 1)
    assert cause in result.stdout.str()


def test_the_solver_sees_what_each_tests_fixtures_have_set(pytester, run):
    fixture = """
import my_solver, pytest
@pytest.fixture(autouse=True, params=[1, 2])
def factor(request, monkeypatch): monkeypatch.setattr(my_solver, "factor", request.param, False)
"""
    tests = THREE_LINES.format(arguments="supports='initial'") + fixture
    pytester.makepyfile(my_solver=SOLVER.format(factor="factor"), test_it=tests)
    result = run("-k", "1d-initial", "-v")
    result.stdout.fnmatch_lines(["*[[]1-1d-initial[]] PASSED*", "*[[]2-1d-initial[]] FAILED*"])


def test_checking_nothing_fails(pytester, run):
    pytester.makepyfile(my_solver="solve = print", test_it=THREE_LINES.format(arguments="dims=()"))
    run().assert_outcomes(failed=1)


def test_assert_order_prints_the_table(pytester, run):
    pytester.makepyfile(
        "import fracverify as fv\n"
        "def test_order():\n"
        "    fv.assert_order([0.4, 0.2, 0.1, 0.05], [8, 4, 2, 1], order=2)"
    )
    run().stdout.fnmatch_lines(["*too low*", "*h*error*order*", "*0.1*2.0000e+00*1.00*"])


def test_baselines_change_only_on_the_flag(pytester, run):
    def stored():
        return {path: path.read_text() for path in pytester.path.glob("fracverify_baselines/*/*")}

    def attempt(value, *flags):
        pytester.makepyfile(test_it=BASELINE.format(value=value))
        return run(*flags)

    missing = attempt(2.0)
    missing.assert_outcomes(failed=2)
    missing.stdout.fnmatch_lines(["*no baseline*", "*--fracverify-update*"])
    assert not stored()

    written = attempt(2.0, "--fracverify-update", "-p", "xdist", "-n", "2", "--no-summary")
    written.assert_outcomes(passed=2)
    written.stdout.fnmatch_lines(["*were written*", *["*.json: there was no baseline"] * 2])
    first = stored()
    assert [json.loads(text)["format_version"] for text in first.values()] == [1, 1]

    attempt(2.001).assert_outcomes(passed=2)
    attempt(2.01).stdout.fnmatch_lines(
        ["*errors[[]extra[]]*2.000000e+00*2.010000e+00*", "*2 failed*"]
    )
    attempt("float('nan')", "--fracverify-update").assert_outcomes(failed=2)
    assert stored() == first


def test_loading_the_plugin_imports_nothing_heavy():
    script = "import sys, fracverify.plugin; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_solver_toml_is_found_beside_the_test_file(pytester, run):
    folder = pytester.mkdir("sub")
    assert CliRunner().invoke(main, ["init", str(folder / "s"), "--language=python"]).exit_code == 0
    text = "from fracverify.plugin import solver_tests\n"
    pytester.makepyfile(
        **{"sub/test_it": text + "test = solver_tests('s/solver.toml', quick=True)"}
    )
    result = run()
    assert result.ret == 0
    assert result.parseoutcomes()["passed"] > 1
