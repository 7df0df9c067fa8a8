"""From the files that a user saved for a problem to a verdict that says what was read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fracverify.base.errors import InputError
from fracverify.base.parallel import Progress
from fracverify.battery.judging.stability import numerical_flaw
from fracverify.battery.own_meshes.judging import judge_submissions
from fracverify.battery.own_meshes.matching import on_domain
from fracverify.measure.study import Study
from fracverify.problems.problem import Problem
from fracverify.readers.fields.files import SOLUTION_SUFFIXES, solution_files, without_parts
from fracverify.readers.fields.layouts import AmbiguousLayout
from fracverify.readers.fields.solutions import StoredSolution, read_solution
from fracverify.readers.fields.times import same_time
from fracverify.verdicts.exhibits import Table
from fracverify.verdicts.results import WORST_FIRST, Check, Report

MOST_FILES = 100
# Enough for an order to within 0.003.
_ERROR_RTOL = 1e-3


@dataclass(frozen=True)
class Request:
    """What to read, as for `read_solution`, and any expected `orders` of "l2", "h1" and "time"."""

    name: str | None = None
    time: float | None = None
    axes: str | None = None
    ignore_times: bool = False
    orders: Mapping[str, float] = field(default_factory=dict)


def grade_files(
    paths: Sequence[Path], problem: Problem, request: Request, progress: Progress
) -> Report:
    """The solutions in the files and folders, at the time asked for, or else stated there, or 1."""
    files = [file for path in paths for file in (solution_files(path) if path.is_dir() else [path])]
    if not (files := without_parts(files)):
        raise InputError(
            f"there is no solution in {paths[0]}: no name ends in {', '.join(SOLUTION_SUFFIXES)}"
        )
    if len(files) > MOST_FILES:
        raise InputError(f"there are {len(files)} files; the limit is {MOST_FILES}, one a run")
    try:
        return _grade(files, problem, request, progress)
    except AmbiguousLayout as doubt:
        reports, refusals = {}, []
        for axes in doubt.choices:
            try:
                reports[axes] = _grade(files, problem, replace(request, axes=axes), progress)
            except InputError as error:
                refusals.append(error)
        if not reports:
            raise refusals[0] from None
        return _agreed(reports, doubt)


def _agreed(reports: Mapping[str, Report], doubt: AmbiguousLayout) -> Report:
    """The verdict of every reading of an array.

    No fault makes a right history out of one with space and time swapped, so there the better
    reading counts. But a program may well swap x and y.
    """
    best = {}
    for axes in sorted(reports, key=lambda axes: _merit(reports[axes])):
        best[axes.replace("t", "")] = axes
    if len({reports[axes].status for axes in best.values()}) > 1:
        verdicts = ", ".join(f"{axes} gives {reports[axes].status!r}" for axes in best.values())
        raise InputError(f"{doubt}. The verdict depends on it: {verdicts}")
    axes = max(best.values(), key=lambda axes: _merit(reports[axes]))
    note = f"The shapes leave the order of the indices open; {axes} fits best. --axes sets it."
    return replace(reports[axes], notes=[*reports[axes].notes, note])


def _merit(report: Report) -> tuple[int, float]:
    """The status, and then the error on the finest mesh."""
    errors = [item.rows[-1][3] for item in report.exhibits if isinstance(item, Table)]
    return (WORST_FIRST.index(report.status), -float(errors[0] or 0) if errors else 0.0)


def _grade(files: Sequence[Path], problem: Problem, request: Request, progress: Progress) -> Report:
    stored = [
        read_solution(
            file, request.name, request.time, axes=request.axes, ignore_times=request.ignore_times
        )
        for file in files
    ]
    t = _common_time(stored, request.time)
    if flaws := [f"{s.name} {flaw}" for s in stored if (flaw := numerical_flaw(s.values, "point"))]:
        report = Report("grade", [Check("values", "Finite values", "fail", "; ".join(flaws))])
    else:
        submissions = [on_domain(solution, problem, t) for solution in stored]
        study = Study(problem, t=t, rtol=_ERROR_RTOL)
        report = judge_submissions(study, submissions, request.orders, progress)
    notes = [
        f"Read {s.name}: {s.description}." for s in sorted(stored, key=lambda s: len(s.values))
    ]
    if request.time is None and all(s.time is None for s in stored):
        notes.append("No file states a time other than 0, so t = 1 is taken; --time sets another.")
    title = f"Solutions of {problem.name or 'a problem'}, α = {problem.alpha:g}, t = {t:g}"
    return replace(report, title=title, notes=[*notes, *report.notes])


def _common_time(stored: Sequence[StoredSolution], asked: float | None) -> float:
    stated = [(solution.name, solution.time) for solution in stored if solution.time is not None]
    for name, time in stated:
        if asked is None and not same_time(time, stated[0][1]):
            raise InputError(
                f"{stated[0][0]} states the time {stated[0][1]:g} and {name} the time {time:g}; "
                "all solutions must belong to one time, which --time can name"
            )
    # They agree to five digits. Steps that were added up leave round-off in the last ones.
    return float(f"{stated[-1][1] if asked is None and stated else asked or 1.0:.12g}")
