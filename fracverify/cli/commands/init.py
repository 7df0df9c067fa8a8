"""`fracverify init`: a small working solver to start from, in the user's language."""

from pathlib import Path

import click

_LANGUAGES = ["python", "matlab", "octave", "julia", "c", "cpp", "c++", "fortran"]


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--language",
    type=click.Choice(_LANGUAGES, case_sensitive=False),
    default="python",
    show_default=True,
)
def command(folder: Path, language: str) -> None:
    """Write a short working solver and its solver.toml.

    It passes `fracverify check DIR/solver.toml` as it is. Then put your own scheme into its one
    function. No file is overwritten.

    \b
    Examples:
      fracverify init mine --language matlab
      fracverify check mine/solver.toml
    """
    from fracverify.battery.programs.starters import write_starter

    solver, *drivers, declaration = write_starter(folder, language)
    target = f'"{declaration}"' if " " in str(declaration) else declaration
    click.echo(
        f"Wrote {solver}, {', '.join(path.name for path in drivers)} and {declaration.name}.\n\n"
        f"1. See it pass:  fracverify check {target}\n"
        f"2. Put your own scheme into the function solve in {solver.name}.\n"
        f"3. State its orders and what it can solve in {declaration.name}, and check again."
    )
