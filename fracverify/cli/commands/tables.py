"""`fracverify tables`: the paper's tables, computed beside printed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from fracverify.cli.output import Output, finish, output_options
from fracverify.cli.progress import progress_bar
from fracverify.cli.workers import worker_options

if TYPE_CHECKING:
    from fracverify.base.parallel import Workers

_NOTE = (
    "A table passes if it has the predicted orders, and agrees with a second, independent "
    "computation and with our stored values. The printed numbers are shown but decide nothing."
)


@click.command()
@click.argument("numbers", nargs=-1, type=click.IntRange(1, 8), metavar="[N]...")
@worker_options
@output_options
def command(numbers: tuple[int, ...], workers: Workers, output: Output) -> None:
    """Compute the paper's tables and show them beside the printed ones.

    N is a number from 1 to 8; all eight are computed if none is given.

    \b
    Examples:
      fracverify tables
      fracverify tables 4 7 --report out
    """
    from fracverify.paper.claims.running import check_claims
    from fracverify.paper.claims.tables import CLAIMS
    from fracverify.verdicts.results import Report

    claims = [claim for n, claim in enumerate(CLAIMS, 1) if n in numbers or not numbers]
    with progress_bar() as progress:
        checks = check_claims(claims, False, workers, progress)
    finish(Report("tables", checks, notes=[_NOTE]), output, tables=True)
