"""Whatever a program does, each call gets an answer or the cause, and no process stays."""

import sys
import time

import numpy as np
import psutil
import pytest

import fracverify as fv
from fracverify.battery.calling import SolverError
from fracverify.battery.declared.calls import Call
from fracverify.battery.programs.answers import read_arrays, readings
from fracverify.battery.programs.solver_file import load_program
from tests.unit.battery.programs.projects import each_language, needs, outcomes, project, replace_in

PROBLEM = fv.Problem(0.5, 1, source=1)


def calls(*cells):
    return [Call(PROBLEM, count, 4, 1.0) for count in cells]


def script(folder, text):
    """A program that is no driver of ours."""
    (folder / "program.py").write_text(text)
    (folder / "solver.toml").write_text('command = ["{python}", "-S", "program.py"]')


@needs("c")
def test_an_exit_a_crash_and_a_hang_spoil_only_their_own_call(tmp_path):
    deaths = (
        'if (cells == 3) exit(0); if (cells == 5) { puts("step 1"); raise(SIGSEGV); }'
        "for (volatile int stuck = cells == 7; stuck;);"
    )
    source = project(tmp_path, "c")
    replace_in(source, "int points =", f"{deaths} int points =")
    replace_in(source, "<math.h>", "<math.h>\n#include <signal.h>\n#include <stdio.h>")
    found = outcomes(tmp_path, calls(2, 3, 4, 5, 6, 7, 8), timeout=2)
    assert [answer.points.size for answer in found[::2]] == [3, 5, 7, 9]
    ended, crashed, hung = found[1::2]
    assert "exit code 0 before it gave an answer" in str(ended)
    assert "segmentation fault" in str(crashed) or sys.platform == "win32"
    assert "step 1" in str(crashed) or sys.platform == "win32"
    assert "time limit of 2 s" in str(hung)
    assert [failure.timed_out for failure in found[1::2]] == [False, False, True]


ERRORS = {
    "python": ("    h, tau =", "    cells == 3 and x[9]\n    h, tau ="),
    "matlab": ("tau = T", "if cells == 3, x(9), end\ntau = T"),
    "julia": ("    h, tau =", "    cells == 3 && x[9]\n    h, tau ="),
    "fortran": ("  ratio = 0", "  if (cells == 3) ratio(cells + 6) = 0\n  ratio = 0"),
}


@each_language(*ERRORS)
def test_an_error_is_shown_with_its_line(language, tmp_path):
    source = project(tmp_path / "a folder; $(é)", language)
    replace_in(source, *ERRORS[language])
    lines = source.read_text().splitlines()
    line = next(number for number, text in enumerate(lines, 1) if "cells == 3" in text)
    answer, failure = outcomes(source.parent, calls(4, 3))
    assert answer.values.shape == (5, 5)
    assert source.name in str(failure)
    assert f"line {line}" in str(failure)


def test_a_program_that_hangs_leaves_no_process(tmp_path):
    script(
        tmp_path,
        "import os, subprocess, sys, time\n"
        "child = subprocess.Popen([sys.executable, '-S', '-c', 'import time; time.sleep(99)'])\n"
        "with open('started.txt', 'a') as file: print(os.getpid(), child.pid, file=file)\n"
        "open(os.environ['FRACVERIFY_FOLDER'] + '/answer_1.bin', 'w').close()\n"
        "time.sleep(99)",
    )
    assert outcomes(tmp_path, calls(2), timeout=2)[0].timed_out
    started = set(map(int, (tmp_path / "started.txt").read_text().split()))
    assert len(started) == 2
    living = {p.pid for p in psutil.process_iter(["status"]) if p.info["status"] != "zombie"}
    assert not started & living


@needs("c")
def test_a_batch_starts_the_program_once_and_closing_it_stops_the_program(tmp_path):
    note = 'static int seen; if (++seen == 3) { fclose(fopen("third", "w")); for (;;); }'
    source = project(tmp_path, "c")
    replace_in(source, "int points =", f"{note} int points =")
    replace_in(source, "<math.h>", "<math.h>\n#include <stdio.h>")
    before = set(psutil.Process().children(recursive=True))
    batch = load_program(tmp_path).runner(calls(2, 3, 4), 60)
    assert [next(batch).points.size for _ in range(2)] == [3, 4]
    deadline = time.monotonic() + 30
    while not (tmp_path / "third").exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)
    batch.close()
    assert set(psutil.Process().children(recursive=True)) <= before


def test_a_command_that_does_not_answer_is_told_of_the_driver(tmp_path):
    script(tmp_path, "print('u = 0.1')")
    (failure,) = outcomes(tmp_path, calls(2))
    assert "exit code 0" in str(failure)
    assert "u = 0.1" in str(failure)
    assert "must run the driver" in failure.hint


def test_an_answer_in_another_format_is_a_failure(tmp_path):
    name = "os.environ['FRACVERIFY_FOLDER'] + '/answer_1.bin'"
    script(tmp_path, f"import os; open({name}, 'w').write('0.25 0.5 0.75 1.0')")
    assert "cannot be read" in str(outcomes(tmp_path, calls(2))[0])


@needs("c")
def test_a_failed_build_shows_the_compiler_s_message(tmp_path):
    replace_in(project(tmp_path, "c"), "int points =", "int points = nowhere +")
    with pytest.raises(fv.InputError, match=r"(?s)the build failed.*solve\.c.*nowhere"):
        outcomes(tmp_path, calls(2))


@pytest.mark.parametrize(
    ("language", "tool"), [("fortran", "gfortran"), ("matlab", "octave"), ("c", "gcc")]
)
def test_a_missing_tool_is_named(language, tool, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "empty"))
    project(tmp_path, language)
    with pytest.raises(fv.InputError, match=f"cannot find {tool}, "):
        outcomes(tmp_path, calls(2))


@needs("matlab")
def test_values_with_a_row_for_each_time_are_read_right_even_if_square(tmp_path):
    solver = """function [x, u, t] = solve(problem, cells, steps, T)
    x = linspace(0, 1, cells + 1); t = linspace(0, T, steps + 1); u = t' * (1 + x); end"""
    project(tmp_path, "matlab", solver)
    for answer in outcomes(tmp_path, calls(4, 8, 4)):
        assert answer.values == pytest.approx(np.outer(answer.times, 1 + answer.points))


def test_an_answer_is_read_only_when_it_is_whole(tmp_path):
    data = np.array([1, 2, 0.0, 1.0, 2, 1, 2, 5.0, 6.0, 1, 0]).tobytes()
    for length in range(len(data) + 1):
        (tmp_path / "answer").write_bytes(data[:length])
        arrays = read_arrays(tmp_path / "answer")
        assert (arrays is None) == (length < len(data))
    assert [array.tolist() for array in arrays] == [[0, 1], [[5, 6]], []]


@pytest.mark.parametrize(
    ("dim", "shapes", "result"),
    [
        (1, [(5, 1), (1, 5), (0, 0)], (5,)),
        (1, [(5,), (5,), (9,)], (5,)),
        (2, [(12, 2), (7, 12), (1, 7)], (7, 12)),
        (2, [(2, 3, 4), (7, 3, 4), (7,)], (7, 12)),
        (3, [(3, 2, 3, 4), (24,), (0,)], (24,)),
        (1, [(5,), (5, 9), (9,)], (9, 5)),
        (1, [(5,), (9, 5), (0,)], "5 x 9 values for 5 points and no times"),
        (1, [(5,), (8, 5), (9,)], "5 x 8 values for 5 points and 9 times"),
        (2, [(2, 3, 4), (4, 3), (0,)], "3 x 4 values"),
        (2, [(1, 9), (9, 9), (0,)], "points as 9 x 1"),
    ],
)
def test_shapes(dim, shapes, result):
    arrays = [np.zeros(shape) for shape in shapes]
    if isinstance(result, str):
        with pytest.raises(SolverError, match=result):
            readings(arrays, dim, by_columns=True)
    else:
        (only,) = readings(arrays, dim, by_columns=True).values()
        assert (only.points.shape, only.values.shape) == ((dim, result[-1]), result)
