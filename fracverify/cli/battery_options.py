"""The options that say what the battery may demand of a solver."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from fracverify.battery.features import ON_REQUEST, USUAL, Selection
from fracverify.cli.options import whole_numbers

if TYPE_CHECKING:
    from fracverify.battery.features import TimeOrder

time_order_option = click.option(
    "--time-order",
    metavar="R",
    help="The order in time at a fixed time, for solutions that start like t^alpha: a number, or "
    "a formula such as 1+alpha. For L1 on equal steps it is 1.  [default: 1]",
)


def read_time_order(text: str | None) -> TimeOrder:
    if text is None:
        return 1.0
    from fracverify.formulas.parser import exact_number, parse_constant

    return lambda alpha: parse_constant(text, "--time-order", exact_number(alpha))


def selection_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds --dims, --supports and --without, and passes them as `selection`."""

    @click.option(
        "--dims", metavar="D,D", help="Among 1, 2 and 3.  [default: 1, or those that are declared]"
    )
    @click.option(
        "--supports",
        multiple=True,
        metavar="NAMES",
        help=f"The features to check. By default the usual ones: {', '.join(USUAL)}. "
        f"With 'all' also: {', '.join(ON_REQUEST)}.",
    )
    @click.option("--without", multiple=True, metavar="NAMES", help="Features to leave out.")
    @functools.wraps(function)
    def with_selection(
        dims: str | None, supports: tuple[str, ...], without: tuple[str, ...], **own: Any
    ) -> None:
        selection = Selection(
            whole_numbers("--dims", "1" if dims is None else dims), supports or None, without
        )
        function(selection=selection, **own)

    return with_selection
