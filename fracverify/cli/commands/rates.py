"""`fracverify rates`: judge a table of sizes and errors."""

from collections.abc import Sequence

import click

from fracverify.base.errors import InputError
from fracverify.cli.output import Output, finish, output_options


def _one_a_column(option: str, texts: Sequence[str], names: Sequence[str]) -> list[float]:
    from fracverify.readers.tables.numbers import parse_number

    values = []
    for text in texts:
        if "," in text or (value := parse_number(text, ".")) is None:
            raise InputError(
                f"{option} takes a number such as 1.5 or 3/2, got {text!r:.40}; "
                "repeat the option to give each column its own"
            )
        values.append(value)
    if len(values) not in (1, len(names)):
        raise InputError(
            f"{option} is given {len(values)} times, but the errors are: {', '.join(names)}; "
            "give it once, or once for each"
        )
    return values if len(values) > 1 else values * len(names)


@click.command()
@click.argument("file")
@click.option(
    "--order",
    "orders",
    required=True,
    multiple=True,
    metavar="R",
    help="The expected order: once, or once for each column of errors.",
)
@click.option("--sharp", is_flag=True, help="Also fail an order that is too high.")
@click.option(
    "--log-power",
    "log_powers",
    multiple=True,
    default=["0"],
    metavar="K",
    help="Divide the errors by |ln h|^K first: once, or once for each column.",
)
@click.option("--errors", multiple=True, metavar="COLUMN", help="A column to judge; repeatable.")
@click.option("--sizes", metavar="COLUMN", help="The column of mesh sizes or time steps.")
@click.option("--counts", metavar="COLUMN", help="The column of counts N, for h = 1/N.")
@click.option("--dim", type=click.IntRange(1, 3), help="Counts are totals: h = N^(-1/DIM).")
@click.option("--floor", type=float, help="Errors up to this size are round-off.")
@output_options
def command(
    file: str,
    orders: tuple[str, ...],
    sharp: bool,
    log_powers: tuple[str, ...],
    errors: tuple[str, ...],
    sizes: str | None,
    counts: str | None,
    dim: int | None,
    floor: float | None,
    output: Output,
) -> None:
    """Judge a table of mesh sizes and errors.

    FILE, or - for standard input, has a column of h, N or tau and one or more of errors. A COLUMN
    is a name from the header, or a number from 1.

    \b
    Examples:
      fracverify rates errors.csv --order 2
      fracverify rates errors.csv --errors "H1 error" --order 1 --sharp
    """
    from fracverify.readers.tables.rates import read_rates
    from fracverify.verdicts.results import Check, Report
    from fracverify.verdicts.verdict import judge

    if sizes is not None and counts is not None:
        raise InputError("give --sizes or --counts, not both")
    table = read_rates(file, sizes=sizes, counts=counts, errors=errors, dim=dim)
    names = [column.name for column in table.columns]
    expected = _one_a_column("--order", orders, names)
    powers = _one_a_column("--log-power", log_powers, names)
    shared = len(names) > len(orders)
    hint = "Every column was held to one order; repeat --order to give each its own." * shared
    checks = []
    for k, (column, order, power) in enumerate(zip(table.columns, expected, powers, strict=True)):
        verdict = judge(column.h, column.errors, order, power, sharp, floor=floor)
        evidence = verdict.evidence(column.name, table.h_label)
        id = column.name if names.count(column.name) == 1 else f"{column.name} ({k + 1})"
        title = f"Convergence at order {order:.4g}"
        checks.append(Check.from_evidence(id, title, [evidence], hint=hint))
    finish(Report("rates", checks, notes=table.notes), output, in_full=True)
