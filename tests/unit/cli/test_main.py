import json
import os
import subprocess
import sys
from xml.etree import ElementTree

import click
import pytest
from click.testing import CliRunner

from fracverify.base.errors import AccuracyError, InputError
from fracverify.cli.main import main
from fracverify.cli.progress import progress_bar

COMMANDS = main.list_commands(click.Context(main))
TABLE = "τ,α ≤ 日\n0.4,1.6000e-1\n0.2,4.0000e-2\n0.1,1.0000e-2\n"
RATES = ["rates", "-", "--order", "2"]
PROGRAM = [sys.executable, "-m", "fracverify"]


def run(*arguments, input=TABLE):
    return CliRunner().invoke(main, list(map(str, arguments)), input=input)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_has_an_example(name):
    result = run(name, "--help")
    assert result.exit_code == 0
    assert f"fracverify {name}" in result.stdout.partition("Example")[2]


def test_help_lists_the_commands_and_imports_nothing_heavy():
    program = [sys.executable, "-X", "importtime", *PROGRAM[1:], "--help"]
    result = subprocess.run(program, capture_output=True, text=True, check=True)
    imported = {line.split()[-1] for line in result.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "scipy", "matplotlib", "sympy", "rich", "jinja2"}
    assert all(f"\n  {name} " in result.stdout for name in COMMANDS)


def test_help_leads_a_newcomer_to_the_demo_and_then_to_a_check():
    examples = [line.split() for line in run("--help").stdout.splitlines()]
    named = [words[1] for words in examples if words[:1] == ["fracverify"]]
    assert named[:3] == ["demo", "init", "check"]


def test_version_and_unknown_command():
    assert run("--version").stdout.startswith("fracverify 0.")
    assert run("ratez").exit_code == 2


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (InputError("no such mesh"), 2, "Error: no such mesh"),
        (AccuracyError("too coarse"), 3, "Inconclusive: too coarse"),
        (MemoryError(), 2, "out of memory"),
        (OSError(28, "No space left on device"), 2, "No space left"),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_errors_end_in_one_line(monkeypatch, error, code, message):
    def judge(*arguments, **options):
        raise error

    monkeypatch.setattr("fracverify.verdicts.verdict.judge", judge)
    result = run(*RATES, "--json")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (code, "", 1)
    assert message in result.stderr


def test_piped_output_is_plain_and_survives_an_ascii_terminal():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = subprocess.run(
        PROGRAM + RATES, input=TABLE.encode(), capture_output=True, env=environment, check=True
    )
    assert b"PASS alpha <= ?" in result.stdout
    assert (b"\x1b" in result.stdout, result.stderr) == (False, b"")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_ends_quietly_and_the_files_are_still_written(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    program = [*PROGRAM, *RATES, "--junit", tmp_path / "junit.xml"]
    result = subprocess.run(program, input=TABLE.encode(), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")
    assert (tmp_path / "junit.xml").exists()


def test_all_outputs_at_once_and_rendering_again(tmp_path):
    first, second, junit = tmp_path / "first", tmp_path / "second", tmp_path / "junit.xml"
    result = run(*RATES, "--json", "--report", first, "--junit", junit)
    assert json.loads(result.stdout)["command_line"].startswith("fracverify rates - --order 2")
    assert result.stdout == (first / "result.json").read_text(encoding="utf-8")
    assert ElementTree.parse(junit).getroot().get("tests") == "1"
    assert run("render", first / "result.json", "--report", second).exit_code == 0
    assert (second / "index.html").read_bytes() == (first / "index.html").read_bytes()


def test_render_exits_with_the_saved_verdict():
    saved = run("rates", "-", "--order", "3", "--json").stdout
    assert run("render", "-", input=saved).exit_code == 1


@pytest.mark.parametrize(
    ("option", "place"),
    [("--report", "."), ("--report", "index.html"), ("--junit", "index.html"), ("--junit", "."),
     ("--junit", "index.html/junit.xml")],
)  # fmt: skip
def test_output_places_are_checked_before_the_work(tmp_path, option, place):
    (tmp_path / "index.html").write_text("mine")
    result = run(*RATES, option, tmp_path / place, input="not a table")
    assert result.exit_code == 2
    assert str(tmp_path) in result.stderr
    assert (tmp_path / "index.html").read_text() == "mine"


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_on_a_terminal_only(capsys, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar() as progress:
        progress(1, 2, "[/case]")
    printed = capsys.readouterr()
    assert (printed.out, "[/case]" in printed.err) == ("", terminal)


def test_a_slow_run_writes_a_line_to_a_log_now_and_then(capsys, monkeypatch):
    now = [0]
    monkeypatch.setattr("fracverify.cli.progress.monotonic", lambda: now[0])
    with progress_bar() as progress:
        for done in range(5):
            now[0] = 10 * done
            progress(done, 5, "case")
    assert capsys.readouterr().err == "2/5 case\n4/5 case\n"
