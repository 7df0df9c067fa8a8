import ctypes
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from functools import partial

import psutil
import pytest

import fracverify as fv
from fracverify.base.isolation.children import VARIABLE
from fracverify.base.isolation.pool import DiedError, Isolated
from fracverify.base.isolation.serving import time_limit
from fracverify.base.processes import run_command

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")
SLEEPER = [sys.executable, "-S", "-c", "import time; time.sleep(100)"]


@pytest.fixture(params=[pytest.param("fork", marks=posix), "spawn"])
def method(request, monkeypatch):
    monkeypatch.setenv(VARIABLE, request.param)


def gone(*pids, within=0.0):
    deadline = time.monotonic() + within
    for pid in pids:
        try:
            while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                if time.monotonic() > deadline:
                    return False
                time.sleep(0.02)
        except psutil.NoSuchProcess:
            pass
    return True


def act(what):
    if what == "exit":
        os._exit(0)
    if what == "C exit":
        (ctypes.CDLL(None) if os.name == "posix" else ctypes.cdll.msvcrt).exit(0)
    if what == "crash":
        import faulthandler

        faulthandler._sigsegv()
    if what == "hang":
        with time_limit(0.2, "the second part"):
            time.sleep(100)
    if what == "sys.exit":
        sys.exit(0)
    return int(what)


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_death_has_its_cause_and_costs_one_result(method, jobs):
    before = psutil.Process().children()
    calls = ["1", "exit", "C exit", "crash", "hang", "sys.exit", "x", "2"]
    with Isolated(act, jobs=jobs) as isolated:
        found = {calls[index]: result for index, result in isolated.each(zip(calls))}
    assert (found["1"], found["2"], type(found["x"])) == (1, 2, ValueError)
    assert "exit code 0" in found["exit"].cause
    assert "exit code 0" in found["C exit"].cause
    assert "segmentation fault" in found["crash"].cause or os.name != "posix"
    assert (found["hang"].timed_out, found["hang"].label) == (True, "the second part")
    assert "SystemExit(0)" in found["sys.exit"].cause
    assert psutil.Process().children() == before


def test_a_child_lives_from_call_to_call_and_prints_through_us(method, capsys):
    seen = []
    with Isolated(partial(lambda a, b: print("α", a) or seen.append(b) or seen, 1)) as isolated:
        assert [isolated(2), isolated(3)] == [[2], [2, 3]]
    assert (seen, capsys.readouterr().out) == ([], "α 1\nα 1\n")


def test_the_timeout_is_for_each_call_and_printing_does_not_put_it_off(method):
    def chatter(seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            print(end)

    with Isolated(chatter, timeout=0.5) as isolated:
        with pytest.raises(DiedError, match=r"limit of 0\.5 s"):
            isolated(100)
        assert isolated(0) is None


def test_a_slow_reader_of_results_does_not_make_a_call_late():
    def answer(seconds):
        time.sleep(seconds)
        print("one\ntwo")
        print("three")

    results = []
    with Isolated(answer, jobs=2, timeout=1) as isolated:
        for _, result in isolated.each([(0,), (0.2,)]):
            time.sleep(0 if results else 2.5)
            results.append(result)
    assert results == [None, None]


@pytest.mark.parametrize("unpicklable", [False, True])
def test_a_file_loaded_by_path_arrives(method, tmp_path, monkeypatch, unpicklable):
    lock = "threading.Lock()" if unpicklable else "None"
    text = f"import os, threading\nlock = {lock}\nn = 1\nf = lambda: (lock, n, os.getpid())[1:]\n"
    (tmp_path / "a.py").write_text(text + "def g(): return f()\n", encoding="utf-8")
    spec = importlib.util.spec_from_file_location("no.such.name", tmp_path / "a.py")
    monkeypatch.setitem(sys.modules, spec.name, module := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(module)
    module.n = expected = 1 if unpicklable else 5
    with Isolated(module.g) as isolated:
        n, pid = isolated()
    assert n == expected
    assert pid != os.getpid()


@posix
def test_what_cannot_be_pickled_is_forked(monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    monkeypatch.setitem(sys.modules, "jax", sys)  # a fresh interpreter is tried first
    lock = threading.Lock()
    with Isolated(lambda: lock and os._exit(0)) as isolated, pytest.raises(DiedError):
        isolated()


def test_a_solver_may_have_a_pool_of_its_own(method, tmp_path, monkeypatch):
    text = "from multiprocessing import Pool\ndef g(x): return -x\n"
    text += "def f():\n    with Pool(1) as pool: return pool.map(g, [1])\n"
    (tmp_path / f"{tmp_path.name}.py").write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    with Isolated(importlib.import_module(tmp_path.name).f) as isolated:
        assert isolated() == [-1]


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gcc"), reason="needs GNU OpenMP")
def test_openmp_that_the_parent_has_used_still_works(tmp_path):
    code = "int f(void) { int n = 0;\n#pragma omp parallel reduction(+:n) num_threads(2)\n"
    (tmp_path / "a.c").write_text(code + "n++; return n; }", encoding="utf-8")
    assert (
        run_command(["gcc", "-fopenmp", "-shared", "-fPIC", "a.c", "-o", "a.so"], cwd=tmp_path).code
        == 0
    )
    script = (
        "import ctypes; from fracverify.base.isolation.pool import Isolated\n"
        "f = ctypes.CDLL('./a.so').f\n"
        "with Isolated(f, timeout=10) as isolated: print(f(), isolated())"
    )
    assert run_command([sys.executable, "-c", script], cwd=tmp_path).output == "2 2\n"


def test_without_fork_it_runs_here_with_a_warning(monkeypatch):
    monkeypatch.setenv(VARIABLE, "spawn")
    lock = threading.Lock()
    with Isolated(lambda: lock and os.getpid()) as isolated, pytest.warns(match="no time limit"):
        assert isolated() == os.getpid()


@posix
def test_grandchildren_end_too(method):
    def start(session):
        return subprocess.Popen(SLEEPER, start_new_session=session).pid

    with Isolated(lambda session: os._exit(0) if session is None else start(session)) as isolated:
        orphan = isolated(False)
        with pytest.raises(DiedError):
            isolated(None)
        assert gone(orphan, within=5)
        detached = isolated(True)
    assert gone(detached)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_nothing_outlives_an_unguarded_script(method, name, tmp_path):
    script = (
        "import os, signal, subprocess\n"
        "from fracverify.base.isolation.pool import Isolated\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def wait():\n"
        f"    sleeper = subprocess.Popen({SLEEPER})\n"
        "    print(os.getpid(), sleeper.pid)\n"
        "    sleeper.wait()\n"
        "with Isolated(wait, jobs=2) as isolated:\n"
        "    list(isolated.each([()] * 2))\n"
    )
    (tmp_path / "s.py").write_text(script, encoding="utf-8")
    with subprocess.Popen([sys.executable, tmp_path / "s.py"], stdout=subprocess.PIPE) as process:
        pids = [int(pid) for _ in range(2) for pid in process.stdout.readline().split()]
        process.send_signal(getattr(signal, name))
    assert len(pids) == 4
    assert gone(*pids, within=20)


def test_a_command_gets_its_words_unread_and_reports_its_end():
    ended = run_command([sys.executable, "-c", "import sys; sys.exit(sys.argv[1])", "$HOME; *"])
    assert (ended.code, ended.output.strip()) == (1, "$HOME; *")
    with pytest.raises(fv.InputError, match="cannot run no-such-program"):
        run_command(["no-such-program"])


def test_a_command_that_hangs_is_stopped_with_its_children():
    script = f"import subprocess as s; p = s.Popen({SLEEPER}); print(p.pid, flush=True); p.wait()"
    ended = run_command([sys.executable, "-S", "-c", script], timeout=2)
    assert (ended.code, "limit of 2 s" in ended.cause) == (None, True)
    assert gone(int(ended.output))


@pytest.mark.parametrize("timeout", [0, -1, float("nan"), "1"])
def test_a_senseless_timeout_is_refused(timeout):
    with pytest.raises(fv.InputError, match="positive number of seconds"):
        Isolated(int, timeout=timeout)
