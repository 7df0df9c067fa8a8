"""The files that `fracverify init` writes: a working solver, its driver and its solver.toml."""

import shutil
from pathlib import Path

from fracverify.base.writing import refuse_existing, write_text
from fracverify.battery.programs.languages import OTHER_NAMES, TEMPLATES
from fracverify.battery.programs.trees import IN_SPACE, NAMES, OF_ONE_NUMBER
from fracverify.formulas.expressions import FUNCTIONS
from fracverify.problems.boundary import SIDES

# The templates of each language. The first is the one that the user edits.
_FILES = {
    "python": ["solve.py", "fracverify_driver.py"],
    "matlab": ["solve.m", "fracverify_driver.m"],
    "julia": ["solve.jl", "fracverify_driver.jl"],
    "c": ["solve.c", "fracverify.h", "fracverify_driver.c"],
    "cpp": ["solve.cpp", "fracverify.h", "fracverify_driver.c"],
    "fortran": ["solve.f90", "fracverify_driver.f90"],
}


def write_starter(folder: Path, given_language: str) -> list[Path]:
    """The solver first and solver.toml last. Nothing is written if one of them exists."""
    language = OTHER_NAMES.get(given_language, given_language)
    context = {
        "language": language,
        "solver": _FILES[language][0],
        "octave": given_language == "octave" or _installed("matlab", "octave") == "octave",
        "cc": _installed("gcc", "clang", "cc"),
        "cxx": _installed("g++", "clang++", "c++"),
        "uses": set(FUNCTIONS),
        "names": NAMES,
        "in_space": IN_SPACE,
        "of_one_number": OF_ONE_NUMBER,
        "sides": SIDES,
    }
    paths = [folder / name for name in (*_FILES[language], "solver.toml")]
    for path in paths:
        refuse_existing(path)
    for path in paths:
        template = TEMPLATES.get_template(f"starters/{path.name}.jinja")
        write_text(path, template.render(context).rstrip() + "\n")
    return paths


def _installed(*names: str) -> str:
    """The first that is there; otherwise the first, for `check` to name as missing."""
    return next(filter(shutil.which, names), names[0])
