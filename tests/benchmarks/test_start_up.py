import subprocess
import sys

import pytest

from tests.benchmarks.timing import Beside

# Each command with the words that it must print.
COMMANDS = {
    "import fracverify": (["-c", "import fracverify as fv; print(fv.__all__)"], ["solve", "L1"]),
    "fracverify --help": (["-m", "fracverify", "--help"], ["verify", "study", "check"]),
}


def python(*arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("name", COMMANDS, ids=["import", "help"])
def test_start_up(measure, monkeypatch, tmp_path, name):
    # The first round compiles both sides' bytecode, which an installation need not have.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path))
    # BLAS threads that spin after the import would count against numpy.
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    arguments, words = COMMANDS[name]
    beside = Beside(
        f"{name}; importing numpy and scipy.sparse",
        lambda: python("-c", "import numpy, scipy.sparse; print(scipy.sparse.__name__)"),
        most=1.5,
        agrees=lambda ours, theirs: theirs.strip() == "scipy.sparse",
    )
    measure(
        lambda: python(*arguments),
        error=lambda output: sum(word not in output for word in words),
        limit=0,
        size=1,
        rounds=9,
        beside=beside,
    )
