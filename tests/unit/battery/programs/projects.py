"""Folders as `fracverify init` writes them, for the tests to change and run."""

import shutil

import pytest

from fracverify.battery.calling import SolverError
from fracverify.battery.programs.solver_file import load_program
from fracverify.battery.programs.starters import write_starter

TOOLS = {"matlab": "octave", "julia": "julia", "c": "gcc", "cpp": "g++", "fortran": "gfortran"}


def needs(language):
    tool = TOOLS.get(language)
    return pytest.mark.skipif(bool(tool) and not shutil.which(tool), reason=f"needs {tool}")


def each_language(*languages):
    cases = [pytest.param(name, marks=needs(name)) for name in languages or ["python", *TOOLS]]
    return pytest.mark.parametrize("language", cases)


def project(folder, language, solver=None):
    """The path of the solver's source, which is `solver` if that is given."""
    source = write_starter(folder, "octave" if language == "matlab" else language)[0]
    if solver is not None:
        source.write_text(solver, encoding="utf-8")
    return source


def replace_in(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def outcomes(folder, calls, timeout=60):
    """The answer or the error of each call. After an error the program is started again."""
    runner, found = load_program(folder).runner, []
    while len(found) < len(calls):
        try:
            found.extend(runner(calls[len(found) :], timeout))
        except SolverError as error:
            found.append(error)
    return found
