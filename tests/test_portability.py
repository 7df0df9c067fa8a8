"""Nothing but the benchmarks assumes Linux: the source is read for what breaks elsewhere."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
UNIX_MODULES = {"resource", "fcntl", "pwd", "grp", "termios", "tty", "pty"}
UNIX_NAMES = {"fork", "killpg", "setsid", "getuid", "geteuid", "mkfifo", "sched_getaffinity"}
UNIX_NAMES |= {"SIGKILL", "SIGALRM", "SIGHUP", "SIGPIPE", "alarm", "setitimer", "wait4"}
GUARDS = ("sys.platform", "os.name", "hasattr(os", "posix")


def lacks_encoding(call):
    name = getattr(call.func, "attr", getattr(call.func, "id", ""))
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    if "encoding" in keywords:
        return False
    # Of an archive or a library, open gives bytes. We call our paths "path".
    if name == "open" and re.search(r"^open$|path.*\.open$|\)\.open$", ast.unparse(call.func)):
        given = [*call.args[:2], keywords.get("mode")]
        modes = [item.value for item in given if isinstance(item, ast.Constant)]
        return not any(isinstance(mode, str) and "b" in mode for mode in modes)
    if isinstance(call.func, ast.Attribute) and name in ("read_text", "write_text"):
        return len(call.args) == (name == "write_text")
    return "text" in keywords and ast.unparse(call.func).startswith("subprocess.")


def needs_unix(node):
    if isinstance(node, ast.Attribute):
        return node.attr in UNIX_NAMES and ast.unparse(node.value) in ("os", "signal")
    if isinstance(node, ast.Import):
        return any(alias.name in UNIX_MODULES for alias in node.names)
    return isinstance(node, ast.ImportFrom) and node.module in UNIX_MODULES


def is_guarded(statement):
    return any(guard in ast.unparse(statement) for guard in GUARDS)


def faults(text, encodings=True):
    """Line numbers. A statement at the top level that asks for the platform may need Unix."""
    for statement in ast.parse(text).body:
        for node in ast.walk(statement):
            is_bare = encodings and isinstance(node, ast.Call) and lacks_encoding(node)
            if is_bare or (needs_unix(node) and not is_guarded(statement)):
                yield node.lineno


@pytest.mark.parametrize("folder", ["fracverify", "examples", "tests"])
def test_no_default_encoding_and_no_unguarded_unix(folder):
    files = [file for file in (ROOT / folder).rglob("*.py") if "benchmarks" not in file.parts]
    found = [
        f"{file.relative_to(ROOT)}:{line}"
        for file in files
        for line in faults(file.read_text(encoding="utf-8"), encodings=folder != "tests")
    ]
    assert files
    assert found == []


@pytest.mark.parametrize(
    "text", ["import resource", "os.fork()", "open(p)", "path.open('w')", "p.write_text(t)"]
)
def test_each_kind_is_found(text):
    assert list(faults(text)) == [1]


def test_every_file_can_be_checked_out_on_windows_and_macos():
    folders = ["fracverify", "tests", "docs", "examples", "reference_data"]
    paths = [path.relative_to(ROOT) for folder in folders for path in (ROOT / folder).rglob("*")]
    assert len({path.as_posix().lower() for path in paths}) == len(paths)
    assert [path for path in paths if set(path.name) & set('<>:"|?*\\')] == []
    assert [path for path in paths if path.stem.lower() in ("con", "prn", "aux", "nul")] == []
