import importlib.util
import shutil

import pytest
from click.testing import CliRunner
from flint import arb, ctx

import fracverify as fv
from fracverify.cli.main import main
from fracverify.paper.certify import enclosures
from fracverify.paper.stored import digits
from fracverify.paper.stored.files import data_folder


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
    assert "2D and 3D" in text
    assert "check_values.csv" in text


@pytest.mark.parametrize("name", ["mittag-leffler-digits.csv", "solution-digits.csv"])
@pytest.mark.parametrize("place", [2, 17, 29])
def test_one_changed_digit_fails(excerpt, name, place):
    assert certify().exit_code == 0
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


@pytest.mark.parametrize("name", ["1a", "1b"])
@pytest.mark.parametrize("derivative", [False, True])
def test_a_short_path_gives_a_wider_ball_around_the_solution(monkeypatch, name, derivative):
    arguments = fv.case(name, 0.95), 0.3, 1.0, derivative
    with ctx.workprec(enclosures.BITS):
        narrow = enclosures.solution_ball(*arguments)
        monkeypatch.setattr(enclosures, "_LENGTH", 5)
        assert enclosures.solution_ball(*arguments).contains(narrow)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    result = certify()
    assert result.exit_code == 2
    assert ".[certify]" in result.output
