"""From `fracverify init` to a verdict, as a user goes."""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from fracverify.battery.programs.solver_file import load_program
from fracverify.cli.main import main
from tests.unit.battery.programs import projects
from tests.unit.battery.programs.projects import each_language, needs, replace_in

SOLVERS = Path(projects.__file__).parent / "solvers"


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def init(folder, language):
    result = run("init", folder, "--language", "octave" if language == "matlab" else language)
    assert result.exit_code == 0, result.output
    return folder / "solver.toml"


def check(path, *options):
    result = run("check", path, "--json", *options)
    assert result.stdout, result.output
    report = json.loads(result.stdout)
    return result.exit_code, {item["id"]: item["status"] for item in report["checks"]}, report


@each_language("python", "matlab", "julia", "c", "fortran")
def test_the_template_passes(language, tmp_path):
    code, statuses, _ = check(init(tmp_path / "my solver", language))
    assert (code, set(statuses.values())) == (0, {"pass"})
    assert len(statuses) > 12


@needs("cpp")
def test_the_cpp_template_passes_and_an_edit_is_built(tmp_path):
    path = init(tmp_path, "cpp")
    assert check(path, "--only", "1d-smooth")[0] == 0
    replace_in(tmp_path / "solve.cpp", "tgamma(2 - alpha)", "tgamma(1 + alpha)")
    code, _, report = check(path, "--quick")
    assert (code, report["diagnosis"]["part"]) == (1, "time")


@needs("c")
def test_an_exit_with_code_0_fails_its_check_and_keeps_the_others(tmp_path):
    path = init(tmp_path, "c")
    replace_in(
        tmp_path / "solve.c", "int points =", "if (problem->alpha < 0.3) exit(0); int points ="
    )
    code, statuses, report = check(path, "--only", "1d-smooth,1d-small-alpha,1d-domain")
    assert code == 1
    assert statuses == {"1d-smooth": "pass", "1d-small-alpha": "fail", "1d-domain": "pass"}
    assert "exit code 0" in report["diagnosis"]["conclusion"]


@pytest.mark.parametrize(
    ("language", "source", "dim"),
    [
        pytest.param("matlab", "plate.m", 2, marks=needs("matlab")),
        pytest.param("c", "cube.c", 3, marks=needs("c")),
    ],
)
def test_a_solver_in_more_dimensions_passes(language, source, dim, tmp_path):
    path = init(tmp_path, language)
    shutil.copy(SOLVERS / source, tmp_path / f"solve{Path(source).suffix}")
    replace_in(path, "dims = [1]", f"dims = [{dim}]")
    code, statuses, _ = check(path, "--only", f"{dim}d-smooth,{dim}d-domain")
    assert (code, list(statuses.values())) == (0, ["pass", "pass"])


@needs("matlab")
def test_the_wider_equations_reach_a_program(tmp_path):
    path = init(tmp_path, "matlab")
    shutil.copy(SOLVERS / "general.m", tmp_path / "solve.m")
    wider = '"dirichlet", "robin", "convection", "tempered", "variable-order",'
    replace_in(path, "supports = [", f"supports = [{wider}")
    only = "1d-robin,1d-convection,1d-tempered-smooth,1d-variable-order"
    code, statuses, _ = check(path, "--only", only)
    assert (code, list(statuses.values())) == (0, ["pass"] * 4)
    replace_in(tmp_path / "solve.m", "+ diag([sides.robin])", "- diag([sides.robin])")
    assert check(path, "--only", "1d-robin")[0] == 1


@pytest.mark.full
@needs("matlab")
def test_a_program_is_checked_on_its_one_equation(tmp_path):
    path = init(tmp_path, "matlab")
    shutil.copy(SOLVERS / "general.m", tmp_path / "solve.m")
    (tmp_path / "allen-cahn.toml").write_text(
        'format_version = 2\nbox = [0, 1]\nalpha = 0.6\ncoefficient = 0.05\nboundary = "periodic"\n'
        'nonlinearity = "u - u^3"\ninitial = "0.2 + sin(2*pi*x)/2"\n'
    )
    replace_in(path, "dims = [1]", 'problem = "allen-cahn.toml"')
    assert check(path, "--only", "1d-problem")[:2] == (0, {"1d-problem": "pass"})


def test_nothing_is_written_if_one_file_exists(tmp_path):
    (tmp_path / "solver.toml").write_text("mine")
    result = run("init", tmp_path, "--language", "C")
    assert result.exit_code == 2
    assert "solver.toml already exists" in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("installed", "chosen"),
    [([], "matlab"), (["octave"], "octave"), (["octave", "matlab"], "matlab")],
)
def test_matlab_or_octave_is_chosen_by_what_is_installed(installed, chosen, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: name if name in installed else None)
    assert "fracverify check" in run("init", tmp_path, "--language", "matlab").stdout
    assert load_program(tmp_path).runner.command[0] == chosen
