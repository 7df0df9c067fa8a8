"""Finding the function that MODULE:FUNCTION names, and keeping what it prints out of our output."""

import atexit
import contextlib
import ctypes
import functools
import importlib
import importlib.machinery
import importlib.util
import inspect
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from fracverify.base.errors import InputError, unknown_name
from fracverify.battery.calling import Solver, describe


def load_solver(target: str, folder: Path) -> Solver:
    """`target` is package.module:function or file.py:function, as seen from `folder`."""
    place, _, name = target.strip().rpartition(":")
    if not place or not all(map(str.isidentifier, name.split("."))):
        raise InputError(
            f"name the solver as MODULE:FUNCTION or FILE.py:FUNCTION, such as "
            f"my_solver.py:solve; got {target!r:.80}"
        )
    found: object = _load_module(place, folder)
    for part in name.split("."):
        if not hasattr(found, part):
            members = [key for key in dir(found) if key[0] != "_"]
            functions = [key for key in members if callable(getattr(found, key, None))]
            raise unknown_name(f"function in {place}:", part, functions[:40] or ["none"])
        found = getattr(found, part)
    if not callable(found) or not (_takes(found, 3) or _takes(found, 4)):
        raise InputError(
            f"{target} must be a function that takes (problem, mesh, times), "
            "or (problem, cells, steps, t)"
        )
    return found


def _takes(function: Solver, count: int) -> bool:
    try:
        inspect.signature(function).bind(*[None] * count)
    except TypeError:
        return False
    except ValueError:  # compiled code need not have a signature
        pass
    return True


def _load_module(place: str, folder: Path) -> ModuleType:
    is_file = place.lower().endswith(".py") or len(Path(place).parts) > 1
    path = (folder / Path(place).expanduser()).resolve()
    if is_file and not path.is_file():
        raise InputError(f"there is no file {place}")
    _search_first(folder)
    # A script that reads its command line must not take ours for it.
    arguments, sys.argv = sys.argv, [place]
    try:
        return _import_file(path) if is_file else importlib.import_module(place)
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
    _flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr), contextlib.chdir(Path.cwd()):
            yield
    finally:
        _flush()
        os.dup2(saved, 1)
        os.close(saved)
        # Fortran's buffers and the solver's own exit handlers write later still.
        atexit.register(_divert_output)


def _divert_output() -> None:
    with contextlib.suppress(OSError):
        _flush()
        os.dup2(2, 1)


def _flush() -> None:
    if sys.__stdout__:
        sys.__stdout__.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)
