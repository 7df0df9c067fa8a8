"""`fracverify export`: write the battery's problems to files."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from fracverify.cli.battery_options import selection_options
from fracverify.cli.progress import progress_bar
from fracverify.report.plain import printable

if TYPE_CHECKING:
    from fracverify.battery.features import Selection


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@selection_options
@click.option("--matrices", is_flag=True, help="Also write matrices and load vectors.")
def command(folder: Path, selection: Selection, matrices: bool) -> None:
    """Write problems for a solver in any language.

    DIR must be new or empty. It gets the battery's problems, meshes and time grids as text and as
    .mat files, and a README.txt. Solve them, and then run `fracverify grade DIR`.

    \b
    Examples:
      fracverify export problems
      fracverify export problems --dims 1,2 --without dirac --matrices
    """
    from fracverify.battery.exchange.export import INSTRUCTIONS, export_battery

    with progress_bar() as progress:
        count = export_battery(folder, selection, matrices, progress)
    click.echo(printable(f"Wrote {count} runs. {folder / INSTRUCTIONS} says what to do next."))
