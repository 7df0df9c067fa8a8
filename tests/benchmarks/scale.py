"""Time and peak memory of whole studies, from the usual size to the largest promised.

Run `python tests/benchmarks/scale.py`, or name some rows as in `... scale.py 2a:1024 3a:24`.
With `--beside PYTHON`, the fracverify of that interpreter runs each study too, for a ratio.
It exits with 1 if a study fails, has wrong errors or exceeds its memory target.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from typing import NamedTuple

import numpy as np

import fracverify as fv
from fracverify.fem.memory import level_memory
from fracverify.fem.meshes import cell_count
from fracverify.paper.tables.parseval import parseval_errors
from fracverify.verdicts.exhibits import Table

# The usual levels, those with ten times the vertices, and the largest.
PLANE = [(16, 32, 64, 128), (52, 104, 204, 408), (128, 256, 512, 1024)]
SPACE = [(4, 8, 16, 24), (8, 16, 32, 52), (16, 32, 64, 128)]
STUDIES = {
    f"{name}:{cells[-1]}": (name, cells)
    for name, sizes in [("2a", PLANE), ("2b", PLANE), ("3a", SPACE)]
    for cells in sizes
}
MOST_GIGABYTES = {2: 1.6, 3: 8}
PROMISED = 1e-4
RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Outcome(NamedTuple):
    seconds: float
    gigabytes: float
    report: dict


def run_study(name, cells, python=None):
    """Parseval's identity can check the lumped scheme, which it knows in 2D only."""
    scheme = "lumped" if fv.case(name).dim == 2 else "galerkin"
    options = ["--cells", ",".join(map(str, cells)), "--scheme", scheme, "--jobs", "1", "--json"]
    command = [python or sys.executable, "-m", "fracverify", "study", name, *options]
    # Another interpreter must not find this checkout.
    elsewhere = {"cwd": tempfile.gettempdir(), "env": {**os.environ, "PYTHONPATH": ""}}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, **(elsewhere if python else {})
    ) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    if not output:
        sys.exit(f"the study of {name} on {cells} cells gave no result")
    seconds, peak = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * RSS_UNIT
    return Outcome(seconds, peak / 1e9, json.loads(output))


def judged_row(key, outcome, other):
    name, cells = STUDIES[key]
    problem, passed = fv.case(name), outcome.report["status"] == "pass"
    norms = [check["evidence"][0] for check in outcome.report["checks"][:2]]
    gap = None
    if problem.dim == 2 and passed:
        finest = [norm["y"][np.argmin(norm["x"])] for norm in norms]
        gap = np.abs(finest / parseval_errors(name, problem.alpha, cells[-1]) - 1).max()
    met = passed and (gap or 0) <= PROMISED and outcome.gigabytes < MOST_GIGABYTES[problem.dim]
    estimate = level_memory(problem.dim, cell_count(problem.domain, cells[-1]), True) / 1e9
    orders = [norm["observed_order"] for norm in norms]
    return (
        key,
        *outcome[:2],
        estimate,
        *orders,
        gap,
        other and other.seconds / outcome.seconds,
        "yes" if met else "NO",
    )


def main(keys, beside):
    if not set(keys) <= set(STUDIES):
        sys.exit(f"the rows are {' '.join(STUDIES)}")
    # A child's peak starts from its parent's, so the checks, which need memory too, come last.
    outcomes = {key: run_study(*STUDIES[key]) for key in keys}
    others = {key: beside and run_study(*STUDIES[key], beside) for key in keys}
    rows = [judged_row(key, outcome, others[key]) for key, outcome in outcomes.items()]
    columns = (
        "study",
        "CPU s",
        "peak GB",
        "estimate",
        "L2 order",
        "H1 order",
        "Parseval",
        "speed-up",
        "met",
    )
    print(Table("", columns, rows, ("", ".1f", ".2f", ".2f", ".2f", ".2f", ".0e", ".1f", "")))
    return int(any(row[-1] == "NO" for row in rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", default=list(STUDIES))
    parser.add_argument("--beside", metavar="PYTHON")
    given = parser.parse_args()
    sys.exit(main(given.rows, given.beside))
