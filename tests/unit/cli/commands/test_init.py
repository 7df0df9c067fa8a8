"""From `fracverify init` to a verdict, as a user goes."""

import shutil

import pytest
from click.testing import CliRunner

from fracverify.battery.programs.solver_file import load_program
from fracverify.cli.main import main


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def init(folder, language):
    result = run("init", folder, "--language", "octave" if language == "matlab" else language)
    assert result.exit_code == 0, result.output
    return folder / "solver.toml"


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
