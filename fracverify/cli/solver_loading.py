"""Finding the function that MODULE:FUNCTION names, and keeping what it prints out of our output."""

import atexit
import contextlib
import functools
import importlib
import importlib.machinery
import importlib.util
import os
import stat
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType

from fracverify.base.errors import InputError, unknown_name
from fracverify.base.isolation.children import start_methods
from fracverify.base.isolation.pool import DiedError, Isolated
from fracverify.base.isolation.serving import flush_output
from fracverify.base.processes import own_group
from fracverify.battery.calling import Solver, describe, takes

_IMPORT_SECONDS = 600.0
_RELAY = """
import os
with open(1, "wb") as out:
    while data := os.read(0, 65536):
        try:
            out.write(data), out.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
"""
_rehearsed: set[tuple[str, Path]] = set()


def load_solver(target: str, folder: Path, timeout: float | None = None) -> Solver:
    """`target` is package.module:function or file.py:function, as seen from `folder`."""
    place, _, name = target.strip().rpartition(":")
    if not place or not all(map(str.isidentifier, name.split("."))):
        raise InputError(
            f"name the solver as MODULE:FUNCTION or FILE.py:FUNCTION, such as "
            f"my_solver.py:solve; got {target!r:.80}"
        )
    found: object = _load_module(place, folder, timeout)
    for part in name.split("."):
        if not hasattr(found, part):
            members = [key for key in dir(found) if key[0] != "_"]
            functions = [key for key in members if callable(getattr(found, key, None))]
            raise unknown_name(f"function in {place}:", part, functions[:40] or ["none"])
        found = getattr(found, part)
    if not callable(found) or not (takes(found, 3) or takes(found, 4)):
        raise InputError(
            f"{target} must be a function that takes (problem, mesh, times), "
            "or (problem, cells, steps, t)"
        )
    return found


def _load_module(place: str, folder: Path, timeout: float | None) -> ModuleType:
    is_file = place.lower().endswith(".py") or len(Path(place).parts) > 1
    path = (folder / Path(place).expanduser()).resolve()
    if is_file and not path.is_file():
        raise InputError(f"there is no file {place}")
    _search_first(folder)
    load = functools.partial(_import, place, path if is_file else None)
    if (place, path) not in _rehearsed and start_methods():
        # An exit or a crash on import would end this process too, perhaps with exit code 0.
        try:
            with Isolated(_rehearse, timeout=max(timeout or 0, _IMPORT_SECONDS)) as rehearse:
                rehearse(load)
        except DiedError as death:
            raise InputError(f"importing {place} {death.cause.partition(' before')[0]}") from None
        _rehearsed.add((place, path))
    return load()


def _rehearse(load: Callable[[], ModuleType]) -> None:
    """Quietly: what it prints or raises is shown when the import is repeated."""
    with open(os.devnull, "w", encoding="utf-8") as nowhere, contextlib.suppress(InputError):
        for number in (1, 2):
            os.dup2(nowhere.fileno(), number)
        with contextlib.redirect_stdout(nowhere), contextlib.redirect_stderr(nowhere):
            load()


def _import(place: str, path: Path | None) -> ModuleType:
    # A script that reads its command line must not take ours for it.
    arguments, sys.argv = sys.argv, [place]
    try:
        return _import_file(path) if path else importlib.import_module(place)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        raise InputError(f"importing {place} raised {describe(error)}") from error
    finally:
        sys.argv = arguments


def _search_first(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    importlib.invalidate_caches()


@functools.cache
def _import_file(path: Path) -> ModuleType:
    """It can import its neighbours, as a script can; in a package, by relative imports too."""
    root = next(
        (parent for parent in path.parents if not (parent / "__init__.py").is_file()), path.parent
    )
    _search_first(root)
    _search_first(path.parent)
    name = ".".join(path.relative_to(root).with_suffix("").parts)
    while name in sys.modules:
        name += "_"
    loader = importlib.machinery.SourceFileLoader(name, str(path))
    spec = importlib.util.spec_from_loader(name, loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


@contextlib.contextmanager
def solver_surroundings() -> Iterator[None]:
    """Standard output goes to standard error, from compiled code and child processes too.

    The working directory is put back, so that the report lands where it was asked for.
    """
    flush_output()
    with contextlib.ExitStack() as stack:
        target = stack.enter_context(_lasting_stderr())
        for number in (1, 2):
            saved = os.dup(number)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, number)
            os.dup2(target, number)
        stack.callback(flush_output)
        # Fortran's buffers and the solver's own exit handlers write later still.
        stack.callback(atexit.register, _divert_output)
        with contextlib.redirect_stdout(sys.stderr), contextlib.chdir(Path.cwd()):
            yield


@contextlib.contextmanager
def _lasting_stderr() -> Iterator[int]:
    """Standard error, or a relay to it if it is a pipe: a write must not fail when that closes."""
    mode = os.fstat(2).st_mode
    if not (stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)):
        yield 2
        return
    command = [sys.executable, "-I", "-S", "-c", _RELAY]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=2, **own_group()) as relay:
        assert relay.stdin is not None
        try:
            yield relay.stdin.fileno()
        finally:
            relay.stdin.close()
            try:
                relay.wait(2)
            except subprocess.TimeoutExpired:  # a process of the solver's holds it open
                relay.kill()


def _divert_output() -> None:
    with contextlib.suppress(OSError):
        flush_output()
        os.dup2(2, 1)
