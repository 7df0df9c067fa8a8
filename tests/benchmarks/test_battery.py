import subprocess
import sys
from pathlib import Path

from tests.benchmarks.timing import Beside

EXAMPLE = f"{Path(__file__).parents[2]}/examples/skfem_solver.py:solver"


def check(*options):
    command = [sys.executable, "-m", "fracverify", "check", EXAMPLE, "--jobs", "1", *options]
    return subprocess.run(command, capture_output=True, check=False).returncode


def test_quick_check(measure):
    beside = Beside("check --quick; the whole check", check, 0.4, lambda ours, theirs: theirs == 0)
    measure(lambda: check("--quick"), error=abs, limit=0, size=1, rounds=3, beside=beside)
