"""`fracverify demo`: a right solver passes, and one with a slip is found out."""

from dataclasses import replace

import click

from fracverify.cli.exit_codes import EXIT_CODES
from fracverify.cli.progress import progress_bar
from fracverify.report.plain import printable

_CHECKS = ("1d-smooth", "1d-initial", "1d-small-alpha", "1d-large-alpha")
_TITLES = {
    False: "1. A right solver: central differences and the L1 scheme, on four of the checks.",
    True: "2. The same with one slip: its weights are divided by Γ(1+α), not by Γ(2−α). At α = 1/2 "
    "the two are equal, and elsewhere it still converges at the right orders.",
}
_NEXT = (
    "For your own solver, start from a working one, in python, matlab, julia, c, cpp or fortran:\n"
    "  fracverify init my_solver --language python\n"
    "  fracverify check my_solver/solver.toml"
)


@click.command()
def command() -> None:
    """See a right solver pass, and a slip being found.

    It takes a few seconds, and writes no files.

    \b
    Examples:
      fracverify demo
    """
    from fracverify.battery.check import plan_checks
    from fracverify.battery.demonstration import demonstration_solver
    from fracverify.report.terminal import terminal_text

    statuses = []
    for slip, title in _TITLES.items():
        battery = plan_checks(demonstration_solver(slip), only=_CHECKS)
        with progress_bar() as progress:
            report = battery.report(battery.run(progress), title, lambda id: "")
        click.echo(terminal_text(replace(report, notes=())) + "\n")
        statuses.append(report.status)
    click.echo(printable(_NEXT))
    click.get_current_context().exit(EXIT_CODES["pass" if statuses == ["pass", "fail"] else "fail"])
