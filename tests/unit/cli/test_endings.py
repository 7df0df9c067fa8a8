"""However a command is ended, the exit code tells the truth and nothing stays behind."""

import os
import signal
import subprocess
import sys
import time

import pytest

from fracverify.base.processes import signals_deferred
from tests.unit.base.test_isolation import gone, posix

PRECISION = [sys.executable, "-m", "fracverify", "precision", "s.py:solve", "1a", "--cells=4"]
PRECISION += ["--steps=2", "--junit=junit.xml"]


def start(tmp_path, body, top="", **streams):
    text = (
        f"import os, subprocess, sys, time\n{top}\ndef solve(problem, mesh, times):\n    {body}\n"
    )
    (tmp_path / "s.py").write_text(text, encoding="utf-8")
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.Popen(PRECISION, cwd=tmp_path, **streams)


@pytest.mark.parametrize(("top", "code"), [("", 1), ("os._exit(0)", 2)])
def test_an_exit_of_the_solver_or_of_its_import_is_no_success(tmp_path, top, code):
    with start(tmp_path, "os._exit(0)", top) as process:
        output = b"".join(process.communicate())
    assert process.returncode == code
    assert b"ended with exit code 0" in b" ".join(output.split())


@posix
def test_sigterm_stops_the_solver_first(tmp_path):
    with start(tmp_path, "print(os.getpid()); time.sleep(100)") as process:
        solver = int(process.stderr.readline())
        process.terminate()
        assert process.communicate() == (b"", b"Terminated\n")
    assert process.returncode == 143
    assert gone(solver)


@posix
def test_a_closed_pipe_is_not_the_fault_of_a_solver_that_prints(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    body = "print(1); os.write(1, b'2'); subprocess.check_call(['echo']); return 0 * mesh.p[0]"
    with start(tmp_path, body, "print(0, flush=True)", stdout=writer, stderr=writer) as process:
        os.close(writer)
    assert process.returncode == 141
    assert b'failures="0"' in (tmp_path / "junit.xml").read_bytes()


def test_ctrl_c_while_a_child_starts_is_put_off_and_not_lost():
    before, done = signal.signal(signal.SIGINT, signal.default_int_handler), []
    try:
        with pytest.raises(KeyboardInterrupt), signals_deferred():
            signal.raise_signal(signal.SIGINT)
            time.sleep(0.01)
            done.append(True)
    finally:
        signal.signal(signal.SIGINT, before)
    assert done
