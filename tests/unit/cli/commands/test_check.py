import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from fracverify.cli.main import main

ROOT = Path(__file__).parents[4]
SOLVER = """
import fracverify as fv

def solve(problem, mesh, times):
    return fv.solve(problem, mesh, times[-1], stepper=fv.L1(len(times) - 1))
"""
NOISY = """
import atexit, ctypes, os, subprocess
from .plain import solve as quiet
print("on import")
atexit.register(print, "at exit")

def solve(problem, mesh, times):
    if (len(times), mesh.nvertices) == (65, 17):
        print("from Python")
        ctypes.CDLL(None).puts(b"from C")
        subprocess.run(["echo", "from a child"])
    return quiet(problem, mesh, times)

def crash(problem, mesh, times):
    return os._exit(0) if problem.name == "1d-linear" else solve(problem, mesh, times)
"""
FEW = ["--only", "1d-smooth,1d-linear,1d-repeat"]


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    return lambda *arguments: CliRunner().invoke(main, ["check", *arguments])


def in_a_process(folder, *arguments):
    (folder / "project").mkdir()
    for name, text in {"__init__": "", "plain": SOLVER, "noisy": NOISY}.items():
        (folder / f"project/{name}.py").write_text(text)
    program = Path(sys.executable).with_name("fracverify")
    command = [program, "check", *arguments, *FEW, "--json"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def test_the_example_passes_with_default_flags(check):
    result = check(f"{ROOT}/examples/skfem_solver.py:solver")
    assert result.exit_code == 0, result.output
    assert "PASS: 15 passed, 5 left out" in result.stdout


@pytest.mark.skipif(os.name != "posix", reason="the solver calls the C library")
def test_a_module_of_this_folder_may_print_without_spoiling_json(tmp_path):
    result = in_a_process(tmp_path, "project.noisy:solve")
    assert json.loads(result.stdout)["status"] == "pass"
    for text in "on import", "from Python", "from C", "from a child", "at exit":
        assert text in result.stderr


@pytest.mark.skipif(os.name != "posix", reason="the solver calls the C library")
def test_with_several_jobs_a_crash_fails_one_check(tmp_path):
    result = in_a_process(tmp_path, "project/noisy.py:crash", "-j", "2")
    statuses = {check["id"]: check["status"] for check in json.loads(result.stdout)["checks"]}
    assert statuses == {"1d-smooth": "pass", "1d-linear": "fail", "1d-repeat": "pass"}
    assert result.returncode == 1


def test_a_failure_is_written_where_it_was_asked_for(check, tmp_path):
    wrong = "import os\ndef wrong(*given):\n    os.chdir(os.sep)\n    return 1.01 * solve(*given)\n"
    (tmp_path / "json.py").write_text(SOLVER + wrong)
    result = check("json.py:wrong", *FEW, "--report", "out", "--junit", "junit.xml")
    assert result.exit_code == 1
    assert "source is 1.01 times too large" in result.stdout
    assert "<failure" in (tmp_path / "junit.xml").read_text(encoding="utf-8")
    assert "Where the error sits" in (tmp_path / "out/index.html").read_text(encoding="utf-8")
    assert sys.modules["json"] is json


def test_a_declared_solver_fails_with_a_command_that_repeats_the_failure(check, tmp_path):
    right = (ROOT / "examples/differences_solver.py").read_text(encoding="utf-8")
    (tmp_path / "slip.py").write_text(right.replace("2 - alpha", "1 + alpha"), encoding="utf-8")
    result = check("slip.py:solve", "--quick", "--without", "domain", "--json")
    diagnosis = json.loads(result.stdout)["diagnosis"]
    assert (result.exit_code, diagnosis["part"]) == (1, "time")
    words = diagnosis["reproduce"].split()
    assert words[:2] == ["fracverify", "check"] and words[-4:-1] == [
        "--without",
        "domain",
        "--only",
    ]
    assert "FAIL: 1 failed" in check(*words[2:]).stdout


def test_the_order_in_time_may_be_a_formula(check, tmp_path):
    (tmp_path / "my solver.py").write_text(SOLVER)
    result = check("my solver.py:solve", "--supports", "singular", "--time-order", "2-alpha")
    assert result.exit_code == 1
    assert "expected at least 1.5" in result.stdout
    assert "2 failed, 3 passed" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("good.py", "MODULE:FUNCTION"),
        ("absent.py:solve", "there is no file absent.py"),
        ("absent:solve", "No module named 'absent'"),
        ("good.py:slove", "Did you mean 'solve'"),
        ("good.py:fv", "must be a function"),
        ("good.py:fv.is_symmetric", "takes (problem, mesh, times)"),
        ("exits.py:solve", "raised SystemExit: 0 (exits.py, line 1)"),
        ("typo.py:solve", "SyntaxError"),
        ("good.py:solve --dims 4", "dims must be among"),
        ("good.py:solve --time-order x", "must be a constant"),
        ("good.py:solve --time-order alpha-1", "positive number"),
        ("good.py:solve --without dirak", "Did you mean 'dirac'"),
        ("good.py:solve --budget 0", "budget must be a positive"),
        ("good.py:solve --only smooth", "Did you mean '1d-smooth'"),
        ("good.py:solve -j 0", "jobs must lie"),
    ],
)
def test_bad_input_is_named(check, tmp_path, arguments, text):
    for name, code in {"good": SOLVER, "exits": "raise SystemExit(0)", "typo": "def"}.items():
        (tmp_path / f"{name}.py").write_text(code)
    result = check(*arguments.split())
    assert result.exit_code == 2, result.output
    assert text in result.stderr
