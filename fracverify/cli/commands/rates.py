"""`fracverify rates`: judge the errors in a table or a log."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from fracverify.base.errors import InputError
from fracverify.cli.output import Output, finish, output_options

if TYPE_CHECKING:
    from fracverify.readers.tables.names import Role
    from fracverify.readers.tables.studies.series import ErrorSeries

_ONE_ORDER = (
    "Every column was held to one order; repeat --order to give each its own, "
    "or choose the columns with --errors."
)


def _fixed_part(series: ErrorSeries, order: float) -> str:
    """A hint if the orders fall, and the last three errors are near C h^order plus a constant."""
    import numpy as np

    finest = np.argsort(-series.h)[-3:]
    h, errors = series.h[finest], series.errors[finest]
    if h.size < 3 or order <= 0 or not (np.isfinite(errors) & (errors > 0)).all():
        return ""
    earlier, later = np.diff(np.log(errors)) / np.diff(np.log(h))
    shrink = (h[1:] / h[:-1]) ** order
    first, last = (errors[1:] - shrink * errors[:-1]) / (1 - shrink)
    if later > earlier - 0.05 or abs(first - last) >= 0.3 * last:
        return ""
    return (
        f"The errors fit order {order:.4g} plus a fixed part of about {last:.0e}. If the table "
        "refines only time or only space, make the other much finer and run again. "
        "If the part stays, the solver tends to the wrong function."
    )


def _value(option: str, text: str, alpha: float | None = None, series: str = "") -> float:
    from fracverify.readers.tables.numbers import parse_number

    if "," in text and "(" not in text:
        raise InputError(
            f"{option} takes a number such as 1.5 or 3/2, or a formula in alpha, got {text!r:.40}; "
            "repeat the option to give each column its own"
        )
    if (value := parse_number(text, ".")) is not None:
        return value
    from fracverify.formulas.parser import exact_number, parse_constant

    if alpha is not None:
        return parse_constant(text, option, exact_number(alpha))
    if series and re.search("alpha|α", text):
        raise InputError(f"{option} needs alpha, which is not stated for {series}; give --alpha")
    return parse_constant(text, option)


def _one_each(
    option: str,
    texts: Sequence[str],
    series: Sequence[ErrorSeries],
    ids: Sequence[str],
    alpha: float | None,
) -> list[float]:
    """An option is given once, once for each name of errors, or once for each series."""
    from fracverify.readers.tables.names import without_alpha

    names = [without_alpha(item.name) or item.name for item in series]
    distinct = list(dict.fromkeys(names))
    if len(texts) == 1:
        texts = list(texts) * len(series)
    elif len(texts) == len(distinct):
        texts = [texts[distinct.index(name)] for name in names]
    elif len(texts) != len(series):
        raise InputError(
            f"{option} is given {len(texts)} times, but the errors are: "
            f"{', '.join(distinct):.300}; give it once, or once for each"
        )
    return [
        _value(option, text, alpha if item.alpha is None else item.alpha, id)
        for text, item, id in zip(texts, series, ids, strict=True)
    ]


def _ids(series: Sequence[ErrorSeries]) -> list[str]:
    """The name of the errors, behind the labels that not all series share."""
    shared = set.intersection(*(set(item.labels) for item in series))
    ids = [", ".join([*(x for x in item.labels if x not in shared), item.name]) for item in series]
    return [id if ids.count(id) == 1 else f"{id} ({k})" for k, id in enumerate(ids, 1)]


@click.command()
@click.argument("file")
@click.option(
    "--order",
    "orders",
    required=True,
    multiple=True,
    metavar="R",
    help="The expected order, or a formula in alpha: once, or once for each column of errors.",
)
@click.option(
    "--next-order",
    "next_orders",
    multiple=True,
    metavar="Q",
    help="The order of a second term close behind: once, or once for each column.",
)
@click.option("--alpha", metavar="A", help="The alpha of a table that does not state it.")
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
@click.option("--levels", metavar="COLUMN", help="The column of levels k, for h = 1/2^k.")
@click.option("--table", type=click.IntRange(1), metavar="N", help="Judge the Nth table alone.")
@click.option("--dim", type=click.IntRange(1, 3), help="Counts are totals: h = N^(-1/DIM).")
@click.option("--floor", type=float, help="Errors up to this size are round-off.")
@output_options
def command(
    file: str,
    orders: tuple[str, ...],
    next_orders: tuple[str, ...],
    alpha: str | None,
    sharp: bool,
    log_powers: tuple[str, ...],
    errors: tuple[str, ...],
    sizes: str | None,
    counts: str | None,
    levels: str | None,
    table: int | None,
    dim: int | None,
    floor: float | None,
    output: Output,
) -> None:
    """Judge the errors in a table or a log.

    FILE, or - for standard input, holds sizes (h, N or tau) and errors: as text, CSV, Markdown,
    LaTeX, .xlsx or .ods. Each block and column of errors gets its own verdict. A COLUMN is a name
    from the header, or a number from 1.

    \b
    Examples:
      fracverify rates errors.csv --order 2
      fracverify rates errors.csv --errors "H1 error" --order 1 --sharp
      fracverify rates run.log --order "2 - alpha" --next-order 2
    """
    from fracverify.readers.tables.studies.reading import Choice, read_errors
    from fracverify.verdicts.results import Check, Report
    from fracverify.verdicts.rounded import judge_rounded
    from fracverify.verdicts.verdict import judge

    steps: dict[Role, str | None] = {"size": sizes, "count": counts, "level": levels}
    role, *more = [role for role, name in steps.items() if name is not None] or [""]
    if more:
        raise InputError(f"give --{role}s or --{more[0]}s, not both")
    series, notes = read_errors(file, Choice(steps.get(role), role, errors, dim, table))
    ids = _ids(series)
    given = None if alpha is None else _value("--alpha", alpha)
    for id, item in zip(ids, series, strict=True):
        if given is not None and item.alpha is not None and abs(item.alpha - given) > 5e-3:
            raise InputError(f"--alpha is {given:g}, but the table states {item.alpha:g} for {id}")
    expected = _one_each("--order", orders, series, ids, given)
    powers = _one_each("--log-power", log_powers, series, ids, given)
    following = _one_each("--next-order", next_orders, series, ids, given) if next_orders else []
    shared = len(series) > 1 and len(set(expected)) == 1
    checks, remarks = [], []
    for k, (id, item) in enumerate(zip(ids, series, strict=True)):
        judging = functools.partial(
            judge,
            order=expected[k],
            log_power=powers[k],
            sharp=sharp,
            floor=floor,
            next_order=following[k] if following else None,
        )
        verdict = judge_rounded(judging, item.h, item.errors, item.rounding)
        at = "" if item.alpha is None or re.search("α|alpha", id) else f" for α={item.alpha:g}"
        title = f"Convergence at order {expected[k]:.4g}{at}, from {item.read}"
        fixed_part = _fixed_part(item, expected[k]) if verdict.status != "pass" else ""
        hint = fixed_part or _ONE_ORDER * shared
        checks.append(
            Check.from_evidence(id, title, [verdict.evidence(id, item.h_label)], hint=hint)
        )
        remarks += [f"{id}: {remark}." for remark in item.remarks]
    finish(Report("rates", checks, notes=[*remarks, *notes]), output, in_full=True)
