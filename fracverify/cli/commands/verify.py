"""`fracverify verify`: check the paper's claims."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from fracverify.base.errors import InputError
from fracverify.cli.output import Output, finish, output_options
from fracverify.cli.progress import progress_bar
from fracverify.cli.workers import worker_options

if TYPE_CHECKING:
    from fracverify.base.parallel import Workers
    from fracverify.paper.claims.claim import Claim

_LIST_FORMAT_VERSION = 1
_LISTED = ("id", "title", "place", "statement", "hypotheses", "finding")


def _list(claims: Sequence[Claim], output: Output) -> None:
    from fracverify.verdicts.exhibits import Table

    if output.report or output.junit:
        raise InputError("--list runs nothing, so there is nothing for --report or --junit")
    if output.json:
        listed = [{name: getattr(claim, name) for name in _LISTED} for claim in claims]
        click.echo(json.dumps({"format_version": _LIST_FORMAT_VERSION, "claims": listed}, indent=2))
    else:
        rows = [(claim.id, claim.place, claim.title) for claim in claims]
        click.echo("\n".join(Table("", ("id", "place", "title"), rows).lines()[1:]))


@click.command()
@click.argument("patterns", nargs=-1, metavar="[PATTERN]...")
@click.option("--list", "only_list", is_flag=True, help="Name the claims, and run nothing.")
@click.option("--full", is_flag=True, help="Run the whole grid of parameters.")
@worker_options
@output_options
def command(
    patterns: tuple[str, ...], only_list: bool, full: bool, workers: Workers, output: Output
) -> None:
    """Check the paper's claims against their predictions and stored values.

    A PATTERN is a glob or a part of a claim's id, in any case. If no id matches, the titles and
    places in the paper are searched.

    \b
    Examples:
      fracverify verify
      fracverify verify --list
      fracverify verify "table-[12]" --report out
    """
    from fracverify.paper.claims.registry import select
    from fracverify.paper.claims.running import check_claims
    from fracverify.verdicts.results import Report

    claims = select(patterns)
    if only_list:
        _list(claims, output)
        return
    with progress_bar() as progress:
        checks = check_claims(claims, full, workers, progress)
    finish(Report("verify", checks), output)
