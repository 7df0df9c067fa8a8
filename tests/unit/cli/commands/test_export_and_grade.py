"""The battery through files, as a program in another language meets it."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.io import loadmat

import fracverify as fv
from fracverify.battery.meshed.posing import meshes_of, problem_of, time_grid
from fracverify.cli.main import main
from tests.unit.battery.faulty_solvers import FAULTY, PLAIN
from tests.unit.battery.lookup import meshed_trials

EXAMPLES = Path(__file__).parents[4] / "examples"
TRIALS = meshed_trials(supports="shuffled")[:-1]


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def graded(folder, *options):
    result = json.loads(run("grade", folder, "--json", *options).stdout)
    return result | {check["id"]: check for check in result["checks"]}


def table(path):
    rows = np.loadtxt(path, skiprows=1, ndmin=2)
    assert path.read_text().startswith("{} {}\n".format(*rows.shape))
    return rows


def plain_text(stem, mesh, u):
    np.savetxt(f"{stem}.txt", u)


def solve_all(folder, solver=PLAIN, save=plain_text):
    for trial in TRIALS:
        problem, meshes = problem_of(trial), meshes_of(trial)
        for cells, steps in trial.ladders.runs:
            u = solver(problem, meshes[cells], time_grid(trial, steps))
            save(folder / f"results/{trial.id}-{cells}-{steps}", meshes[cells], u)


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    assert run("export", folder, "--matrices").exit_code == 0
    return folder


@pytest.fixture
def few(tmp_path):
    assert run("export", tmp_path / "few", "--supports", "shuffled").exit_code == 0
    return tmp_path / "few"


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_the_c_example_passes(everything, tmp_path):
    folder, program = shutil.copytree(everything, tmp_path / "c"), tmp_path / "solver"
    flags = ["-O2", "-std=c99", "-Wall", "-Werror"]
    subprocess.run(["gcc", *flags, "-o", program, EXAMPLES / "c_solver.c", "-lm"], check=True)
    subprocess.run([program, folder], check=True)
    result = run("grade", folder)
    assert result.exit_code == 0, result.output
    assert "14 passed" in result.stdout and "Left out 1d-repeat" in result.stdout


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_the_matlab_example_passes_in_octave(everything, tmp_path):
    folder = shutil.copytree(everything, tmp_path / "m")
    command = ["octave", "--norc", "--path", EXAMPLES, "--eval", "matlab_solver('m')"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert graded(folder, "--time-order", 2)["status"] == "pass"
    assert graded(folder, "--time-order", 3)["status"] == "fail"


def test_text_and_matlab_files_hold_the_same(everything):
    folder = everything / "1d-shuffled"
    stored = loadmat(folder / "run-32-64.mat")
    paths = [*(folder / "cells-32").iterdir(), *(folder / "steps-64").iterdir()]
    instructions = (everything / "README.txt").read_text()
    assert len(paths) == 14 and all(path.name in instructions for path in paths)
    for path in paths:
        rows, expected = table(path), stored[path.stem]
        if path.stem in ("mass", "lumped_mass", "stiffness"):
            assert len(rows) == expected.nnz
            rows, expected = rows[:, 2], expected.toarray()[*rows[:, :2].T.astype(int)]
        np.testing.assert_array_equal(rows + (path.stem in ("cells", "interior")), expected)


def test_the_formulas_give_the_tabulated_source(everything):
    folder = everything / "1d-coefficient"
    lines = [line.split() for line in (folder / "problem.txt").read_text().splitlines()]
    x, t = table(folder / "cells-16/points.txt"), table(folder / "steps-16/times.txt").T
    (a, b), total = map(float, lines[6][1:]), 0
    for shape, *numbers in lines[9 : 9 + int(lines[8][1])]:
        factor, power, start, mode = map(float, numbers)
        w = np.pi * mode
        operator = a * np.exp(b * x) * (w**2 * np.sin(w * x) - b * w * np.cos(w * x))
        total += (
            factor * (t - start) ** power * {"sine": np.sin(w * x), "operator": operator}[shape]
        )
    tabulated = table(folder / "cells-16/source.txt") @ table(folder / "steps-16/profiles.txt").T
    np.testing.assert_allclose(tabulated, total, atol=1e-12)


@pytest.mark.parametrize("solver", [PLAIN, FAULTY["Γ: off by 0.1%"][0]])
def test_the_verdicts_are_those_of_the_python_battery(few, solver):
    solve_all(few, solver)
    expected = fv.check_solver(solver, supports="shuffled").checks[:-1]
    found = [(c["id"], c["status"], c["reason"]) for c in graded(few / "results")["checks"]]
    assert found == [(check.id, check.status, check.reason) for check in expected]


def test_a_table_of_interior_points_with_six_digits_passes_with_a_note(few):
    def save(stem, mesh, u):
        rows = np.column_stack([mesh.p[0], u])[np.argsort(-mesh.p[0])[1:-1]]
        np.savetxt(f"{stem}.CSV", rows, "%.6g", ";", header="x;u", encoding="utf-16")

    solve_all(few, save=save)
    result = graded(few)
    assert result["status"] == "pass"
    assert "may hide small faults" in result["notes"][0]


def test_three_digits_are_inconclusive(few):
    solve_all(few, save=lambda stem, _, u: np.savetxt(f"{stem}.txt", u, "%.3f"))
    result = graded(few)
    assert result["status"] == "inconclusive"
    assert "rounding limits the verdict" in result["1d-smooth"]["reason"]


def test_no_results_is_no_pass(few):
    result = run("grade", few)
    assert result.exit_code == 3
    assert "1d-smooth-16-64.txt" in result.stdout


@pytest.mark.parametrize(
    ("name", "text", "status", "reason"),
    [
        ("1d-smooth-16-64.txt", None, "inconclusive", "missing from results/: 1d-smooth-16-64.txt"),
        ("1d-smooth-16-64.txt", "", "inconclusive", "the file is empty"),
        ("1d-smooth-16-64.csv", "1\n", "inconclusive", "keep one of them"),
        ("1d-smooth-16-64.txt", "0.5\n" * 16, "fail", "16 values, but the mesh has 17"),
        ("1d-smooth-16-64.txt", "0.5\n-nan\n" * 8 + "0\n", "fail", "NaN"),
    ],
)
def test_a_bad_file_spoils_only_its_check(few, name, text, status, reason):
    solve_all(few)
    path = few / "results" / name
    if text is None:
        path.rename(path.with_name("typo.txt"))
    else:
        path.write_text(text)
    result = graded(few)
    assert (result["1d-smooth"]["status"], result["1d-linear"]["status"]) == (status, "pass")
    assert reason in result["1d-smooth"]["reason"]
    assert any("typo.txt" in note for note in result["notes"]) == (text is None)


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        ('"format_version": 1', '"format_version": 2', "upgrade fracverify"),
        ('"dims"', '"dimensions"', "damaged"),
        ("{", "[", "damaged"),
        ('"1d-smooth": "', '"1d-smooth": "0', "other problems or meshes"),
    ],
)
def test_a_folder_of_another_version_is_refused(few, old, new, text):
    manifest = few / "battery.json"
    manifest.write_text(manifest.read_text().replace(old, new))
    result = run("grade", few)
    assert result.exit_code == 2
    assert text in result.stderr


def test_export_overwrites_nothing(few):
    mine = few / "results/mine.txt"
    mine.write_text("1")
    for place in few, mine:
        assert "already exists" in run("export", place).stderr
    assert "cannot write" in run("export", mine / "below").stderr
    assert mine.read_text() == "1"


def test_a_failed_export_leaves_nothing(tmp_path, monkeypatch):
    def full_disk(*arguments, **options):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("scipy.io.savemat", full_disk)
    assert "No space left" in run("export", tmp_path).stderr
    assert not any(tmp_path.iterdir())
