"""`fracverify check`: run the battery on a Python solver."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fracverify.cli.battery_options import read_time_order, selection_options, time_order_option
from fracverify.cli.output import Output, finish, output_options
from fracverify.cli.progress import progress_bar

if TYPE_CHECKING:
    from fracverify.battery.check import BatteryCheck
    from fracverify.battery.features import Selection
    from fracverify.verdicts.results import Check, LeftOut


def _run(planned: BatteryCheck, target: str, folder: Path) -> Check | LeftOut:
    """Each process loads the solver by its name, so it need not be fit for pickling."""
    from fracverify.cli.solver_loading import load_solver

    return planned.run(load_solver(target, folder))


def _outcome(planned: BatteryCheck, result: Check | LeftOut | Exception) -> Check | LeftOut:
    from fracverify.base.parallel import TaskDiedError
    from fracverify.battery.judging import failed

    if isinstance(result, TaskDiedError):
        hint = "Look for a crash in compiled code, a call of exit, or a lack of memory."
        return failed(planned.trial, "the solver's process ended without an answer", hint)
    if isinstance(result, Exception):
        raise result
    return result


@click.command()
@click.argument("target", metavar="MODULE:FUNCTION")
@selection_options
@time_order_option
@click.option(
    "--jobs",
    "-j",
    default=1,
    metavar="N",
    help="Use N local processes, if calls of the solver share no files.  [default: 1]",
)
@output_options
def command(
    target: str, selection: Selection, time_order: str | None, jobs: int, output: Output
) -> None:
    """Check a Python solver with a battery of problems.

    The function is called as solver(problem, mesh, times), and returns the values at the vertices
    at times[-1]. MODULE is a module's name or the path of a .py file. Whatever it prints goes to
    standard error.

    \b
    Examples:
      fracverify check my_solver.py:solve
      fracverify check package.module:solve --dims 1,2 --time-order 1+alpha --without dirac
    """
    from fracverify.base.parallel import Task, Workers
    from fracverify.battery.check import list_checks
    from fracverify.cli.solver_loading import load_solver, solver_surroundings

    workers, folder = Workers(jobs), Path.cwd()
    battery = list_checks(time_order=read_time_order(time_order), **selection._asdict())
    tasks = [Task(item.id, partial(_run, item, target, folder)) for item in battery.checks]
    with solver_surroundings():
        load_solver(target, folder)
        with progress_bar() as progress:
            results = workers.run(tasks, progress)
    finish(battery.report(map(_outcome, battery.checks, results), f"Checks of {target}"), output)
