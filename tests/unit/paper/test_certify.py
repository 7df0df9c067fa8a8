import importlib.util
import shutil

import pytest
from click.testing import CliRunner
from flint import arb, ctx

import fracverify as fv
from fracverify.cli.main import main
from fracverify.paper.certify import enclosures, interval
from fracverify.paper.stored import digits
from fracverify.paper.stored.files import data_folder
from fracverify.paper.stored.wider import wider_problem


def certify():
    return CliRunner().invoke(main, ["reference", "--certify", "--jobs", "1"])


@pytest.fixture
def excerpt(tmp_path, monkeypatch):
    """The stored files, cut to their first two values."""
    for file in digits.DIGITS_FILES:
        lines = file.path.read_text(encoding="utf-8").splitlines(keepends=True)
        (tmp_path / file.path.name).write_text("".join(lines[:7]), encoding="utf-8")
    shutil.copy(data_folder() / "check_values.csv", tmp_path)
    monkeypatch.setattr(digits, "data_folder", lambda: tmp_path)
    return tmp_path


def test_the_shipped_values_are_proved_and_the_rest_is_listed():
    result = certify()
    assert result.exit_code == 0, result.output
    text = " ".join(result.output.split())
    assert "all 264 values" in text
    assert "all 48 values" in text
    assert "all 62 values" in text
    assert "2D and 3D" in text
    assert "check_values.csv" in text


@pytest.mark.parametrize("name", [file.path.name for file in digits.DIGITS_FILES])
@pytest.mark.parametrize("place", [3, 29])
def test_one_changed_digit_fails(excerpt, name, place):
    head, value = (excerpt / name).read_text(encoding="utf-8").rsplit(",", 1)
    changed = value[:place] + str((int(value[place]) + 1) % 10) + value[place + 1 :]
    (excerpt / name).write_text(f"{head},{changed}", encoding="utf-8")
    result = certify()
    assert result.exit_code == 1
    assert changed.strip() in result.output


def test_a_wide_enclosure_proves_nothing(excerpt, monkeypatch):
    monkeypatch.setattr(enclosures, "_LENGTH", 40)
    assert certify().exit_code == 3


@pytest.mark.parametrize("length", [8, 125])
@pytest.mark.parametrize("x", [0.25, 30.0])
def test_the_ball_holds_the_closed_form_also_when_the_tail_is_large(monkeypatch, x, length):
    monkeypatch.setattr(enclosures, "_LENGTH", length)
    with ctx.workprec(enclosures.BITS):
        ball = enclosures.mittag_leffler_ball(0.5, 1.0, -x)
    with ctx.workprec(400):
        assert ball.contains(arb(x * x).exp() * arb(x).erfc())


@pytest.mark.parametrize("name", ["robin", "periodic-convection", "tempered", "combined"])
def test_a_short_path_gives_a_wider_ball_around_the_solution(monkeypatch, name):
    balls = []
    for tail in (1e-20, 1e3, 1e9):
        monkeypatch.setattr(interval, "_TAIL", tail)
        with ctx.workprec(128):
            balls.append(interval.solution_ball(wider_problem(name), 0.375, 0.5, True))
    assert balls[1].contains(balls[0])
    assert balls[2].contains(balls[0])


def test_a_problem_outside_the_proof_is_refused():
    with pytest.raises(fv.InputError, match="constant coefficients"):
        interval.solution_ball(fv.case("1c"), 0.3, 1.0, False)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    result = certify()
    assert result.exit_code == 2
    assert ".[certify]" in result.output
