"""`fracverify check`: run the battery on a solver."""

from __future__ import annotations

import atexit
import gc
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fracverify.cli.battery_options import read_time_order, selection_options, time_order_option
from fracverify.cli.output import Output, finish, output_options
from fracverify.cli.progress import progress_bar

if TYPE_CHECKING:
    from fracverify.battery.features import Selection


def _solver_file(target: str) -> Path | None:
    path = Path(target).expanduser()
    if path.suffix.lower() == ".toml":
        return path
    return path / "solver.toml" if (path / "solver.toml").is_file() else None


def _same_checks(target: str) -> list[str]:
    """The words of this command that decide which problems are posed, and what is demanded."""
    given = click.get_current_context().params
    words = ["fracverify", "check", target]
    for name in ("dims", "supports", "without", "time_order", "timeout"):
        value = ",".join(given[name]) if isinstance(given[name], tuple) else given[name]
        words += [f"--{name.replace('_', '-')}", str(value)] if value else []
    return words


@click.command()
@click.argument("target", metavar="SOLVER")
@selection_options
@time_order_option
@click.option("--quick", is_flag=True, help="Run a few checks only, and list the others.")
@click.option("--only", multiple=True, metavar="IDS", help="Run these checks, such as 1d-smooth.")
@click.option(
    "--timeout",
    type=float,
    metavar="SECONDS",
    help="Stop a call of the solver after this time, and fail its check.  [default: 120]",
)
@click.option(
    "--budget",
    type=float,
    metavar="SECONDS",
    help="Stop after this time in all. The checks that did not fit are inconclusive.",
)
@click.option(
    "--jobs",
    "-j",
    type=int,
    metavar="N",
    help="Run a Python solver in N processes.  [default: the usable cores, unless its first check "
    "writes a file or starts a process]",
)
@output_options
def command(
    target: str, selection: Selection, time_order: str | None, output: Output, **options: Any
) -> None:
    """Check a solver with a battery of problems, and name its fault.

    SOLVER is a solver.toml, as `fracverify init` writes it, or FILE.py:FUNCTION or
    MODULE:FUNCTION. A function of (problem, cells, steps, t) is held to what @fracverify.solver
    declares; without that it is given a source only, and its orders are measured. A function of
    (problem, mesh, times) gets our meshes, and the defaults below are for it.
    Whatever it prints goes to standard error.

    \b
    Examples:
      fracverify check my_solver/solver.toml
      fracverify check my_solver.py:solve --quick
      fracverify check package.module:solve --dims 1,2 --time-order 1+alpha --without dirac
    """
    # The solver's module is imported twice, first on trial. What is loaded by then is loaded once.
    import scipy.sparse.linalg  # noqa: F401

    from fracverify.base.processes import check_timeout
    from fracverify.battery.check import plan_checks
    from fracverify.cli.solver_loading import load_solver, solver_surroundings

    check_timeout(options["timeout"])
    atexit.register(gc.freeze)  # a last search for garbage would cost a tenth of a quick run
    dims_given = click.get_current_context().params["dims"] is not None
    with solver_surroundings():
        battery = plan_checks(
            _solver_file(target) or load_solver(target, Path.cwd(), options["timeout"]),
            selection.dims if dims_given else None,
            None if time_order is None else read_time_order(time_order),
            supports=selection.supports,
            without=selection.without,
            **options,
        )
        with progress_bar() as progress:
            outcomes = battery.run(progress)
    words = _same_checks(target)
    report = battery.report(
        outcomes, f"Checks of {target}", lambda id: shlex.join([*words, "--only", id])
    )
    finish(report, output)
