"""Files that Octave, numpy, h5py, VTK, Gmsh, dolfinx and deal.II saved, right and wrong."""

import csv
import json

import pytest
from click.testing import CliRunner

from fracverify.cli.main import main
from tests.unit.readers.stored import INPUTS

FOLDER = INPUTS / "solutions"
CASES = list(csv.DictReader((FOLDER / "cases.csv").read_text("utf-8").splitlines()))


@pytest.fixture(autouse=True)
def in_folder(monkeypatch):
    monkeypatch.chdir(FOLDER)


def run(arguments):
    return CliRunner().invoke(main, arguments.split())


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_each_gets_its_verdict_for_the_right_reason(case):
    result = run(case["arguments"] + " --json")
    assert str(result.exit_code) in case["expected"], result.output
    if result.exit_code == 2:
        assert "uex; name one with --field" in result.stderr
        return
    report = json.loads(result.stdout)
    (l2,) = next(check["evidence"] for check in report["checks"] if check["id"] == "l2")
    order = 3 if case["id"].startswith("p2") else 2
    assert l2["expected_order"] == order
    assert l2["observed_order"] == pytest.approx(0 if result.exit_code else order, abs=0.1)
    assert sum(note.startswith("Read ") for note in report["notes"]) == 3


def test_the_verdict_says_what_was_read():
    text = run("grade dolfinx-xdmf --case plate.toml --field u --time 0.5").stdout
    assert "u4.xdmf: 'u' at t = 0.5, 32 triangles, 25 points." in text
    text = run("grade p2-triangles --case plate.toml --field u_stiff").stdout
    assert "'u_stiff' with no time stated, 32 triangles with 6 nodes, 81 points" in text
    assert "so t = 1 is taken" in text


@pytest.mark.parametrize(
    "arguments", ["workspace-wrong --field uex", "vtu-raw-fields --field u_exact"]
)
def test_the_exact_solution_is_no_evidence(arguments):
    result = run(f"grade {arguments} --case rod.toml")
    assert result.exit_code == 3 and "equal the exact solution to rounding" in result.stdout


@pytest.mark.parametrize("folder", ["vtu-time", "gmsh-time", "comsol-time", "xdmf-series"])
def test_a_time_that_the_files_do_not_have_is_refused(folder):
    result = run(f"grade {folder} --case rod.toml --time 0.7")
    assert result.exit_code == 2 and "but the time 0.7 is asked for" in result.stderr


def test_a_folder_is_graded_without_the_parts_that_its_files_name():
    result = run("grade dolfinx-vtk --case plate.toml")
    assert result.exit_code == 0 and "u4_.pvd" in result.stdout and ".vtu" not in result.stdout
