"""`fracverify precision`: work-precision data of a Python solver, beside our steppers."""

from pathlib import Path

import click

from fracverify.cli.options import named_problem, whole_numbers
from fracverify.cli.output import Output, finish, output_options
from fracverify.cli.progress import progress_bar


@click.command()
@click.argument("target", metavar="MODULE:FUNCTION")
@click.argument("case")
@click.option("--alpha", type=float, help="The order α in (0, 1].  [default: 0.5, or the file's]")
@click.option("--cells", metavar="N,N,...", help="Cells a side on each level.")
@click.option("--steps", metavar="N,N,...", help="Time steps on each level.  [default: 16,32,...]")
@click.option("--time", "t", default=1.0, show_default=True, help="The final time.")
@click.option("--grading", default=1.0, help="For your solver and L1: t_n = T (n/N)^GRADING.")
@click.option(
    "--timeout", default=600.0, show_default=True, metavar="SECONDS", help="The limit for one call."
)
@output_options
def command(
    target: str,
    case: str,
    alpha: float | None,
    cells: str | None,
    steps: str | None,
    t: float,
    grading: float,
    timeout: float,
    output: Output,
) -> None:
    """Plot a Python solver's error against its time.

    The function is called as solver(problem, mesh, times), beside L1, BDF2 and BDF3 on the same
    levels. CASE is a name from the catalogue or a TOML problem file.

    \b
    Examples:
      fracverify precision my_solver.py:solve 1a --report out
      fracverify precision my_solver.py:solve 2a --cells 8,16,32 --steps 16,64,256
    """
    from fracverify.battery.work_precision import measure_levels, work_precision_report
    from fracverify.cli.solver_loading import load_solver, solver_surroundings

    problem = named_problem(case, alpha)
    levels = whole_numbers("--cells", cells) or None, whole_numbers("--steps", steps) or None
    with solver_surroundings():
        solver = load_solver(target, Path.cwd(), timeout)
        with progress_bar() as progress:
            result = measure_levels(solver, problem, *levels, t, grading, timeout, progress)
    title = f"{target} on {problem.name or case}, α = {problem.alpha:g}, t = {t:g}"
    finish(work_precision_report(result, title), output)
