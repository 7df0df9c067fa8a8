"""The solutions that a user saved for a problem, on meshes of their own."""

import math
from collections.abc import Sequence
from pathlib import Path

from fracverify.base.errors import InputError
from fracverify.battery.own_meshes.matching import on_domain
from fracverify.battery.own_meshes.submissions import Submission
from fracverify.problems.domains import Domain
from fracverify.readers.fields.solutions import (
    SOLUTION_SUFFIXES,
    StoredSolution,
    read_solution,
    solution_files,
)

MOST_FILES = 100
_SAME_TIME = 1e-5


def read_submissions(
    paths: Sequence[Path], domain: Domain, field: str | None, time: float | None
) -> tuple[list[Submission], float]:
    """The solutions in the files and folders, and their time: as given, as stated there, or 1."""
    files = [file for path in paths for file in (solution_files(path) if path.is_dir() else [path])]
    if not files:
        raise InputError(
            f"there is no solution in {paths[0]}: no name ends in {', '.join(SOLUTION_SUFFIXES)}"
        )
    if len(files) > MOST_FILES:
        raise InputError(f"there are {len(files)} files; the limit is {MOST_FILES}, one a mesh")
    stored = [read_solution(file, field) for file in files]
    time = _stated_time(stored) if time is None else time
    submissions = [
        Submission(s.name, *on_domain(s, domain), s.rounding if s.digits > 1 else 0.0)
        for s in stored
    ]
    return submissions, time


def _stated_time(stored: Sequence[StoredSolution]) -> float:
    stated = [(solution.name, solution.time) for solution in stored if solution.time is not None]
    for name, time in stated:
        if not 0 < time < math.inf:
            raise InputError(f"{name} states the time {time:g}; give the right one with --time")
        if not math.isclose(time, stated[0][1], rel_tol=_SAME_TIME):
            raise InputError(
                f"{stated[0][0]} states the time {stated[0][1]:g} and {name} the time {time:g}; "
                "all solutions must belong to one time, which --time can name"
            )
    return stated[0][1] if stated else 1.0
