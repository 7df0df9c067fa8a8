"""`fracverify reference`: recompute the stored reference data."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from fracverify.base.errors import InputError
from fracverify.cli.output import Output, finish, output_options
from fracverify.cli.progress import progress_bar
from fracverify.cli.workers import worker_options

if TYPE_CHECKING:
    from fracverify.base.parallel import Workers


@click.command()
@click.argument("patterns", nargs=-1, metavar="[PATTERN]...")
@click.option("--check", is_flag=True, help="Compare the stored values with recomputed ones.")
@click.option("--update", is_flag=True, help="Replace the values that differ, and show them.")
@click.option("--certify", is_flag=True, help="Prove the 30-digit values in ball arithmetic.")
@click.option("--full", is_flag=True, help="Include the values that only `verify --full` uses.")
@worker_options
@output_options
def command(
    patterns: tuple[str, ...],
    check: bool,
    update: bool,
    certify: bool,
    full: bool,
    workers: Workers,
    output: Output,
) -> None:
    """Recompute the stored reference data.

    A PATTERN selects files by name, as in `fracverify verify`. Values that contradict their claim
    are never stored.

    \b
    Examples:
      fracverify reference --check
      fracverify reference --certify
      fracverify reference --update table-2 --full
    """
    from fracverify.paper.certify.checks import certify_stored
    from fracverify.paper.stored.data import check_stored, update_stored

    if check + update + certify != 1:
        raise InputError("give one of --check and --update, or --certify")
    if certify and (patterns or full):
        raise InputError("--certify proves all that it can, and takes no PATTERN or --full")
    with progress_bar() as progress:
        if certify:
            report = certify_stored(workers, progress)
        else:
            report = (update_stored if update else check_stored)(patterns, full, workers, progress)
    finish(report, output)
