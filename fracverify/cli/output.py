"""The options --json, --report and --junit, and the way every judging command ends."""

from __future__ import annotations

import contextlib
import functools
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

from fracverify.cli.exit_codes import EXIT_CODES

if TYPE_CHECKING:
    from fracverify.verdicts.result_json import Provenance
    from fracverify.verdicts.results import Report


@dataclass(frozen=True)
class Output:
    """Where the user wants the result."""

    json: bool
    report: Path | None
    junit: Path | None


def output_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds the three options, checks their places before any work, and passes them as `output`."""

    @click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
    @click.option(
        "--report",
        "folder",
        type=click.Path(path_type=Path),
        metavar="DIR",
        help="Write an HTML page, tables and figures to DIR.",
    )
    @click.option(
        "--junit", type=click.Path(path_type=Path), metavar="FILE", help="Write JUnit XML to FILE."
    )
    @functools.wraps(function)
    def with_output(as_json: bool, folder: Path | None, junit: Path | None, **own: Any) -> None:
        from fracverify.report.places import check_junit_place, check_report_place

        if folder is not None:
            check_report_place(folder)
        if junit is not None:
            check_junit_place(junit)
        function(output=Output(as_json, folder, junit), **own)

    return with_output


def finish(
    report: Report,
    output: Output,
    *,
    tables: bool = False,
    in_full: bool = False,
    provenance: Provenance | None = None,
) -> NoReturn:
    """Prints and writes `report`, and exits with its status.

    `tables` prints the Table exhibits too, and `in_full` also the evidence that passes.
    """
    from fracverify.report.junit import write_junit
    from fracverify.report.terminal import terminal_text
    from fracverify.verdicts.result_json import Provenance, result_json

    context = click.get_current_context()
    if provenance is None:
        provenance = Provenance.now(shlex.join(["fracverify", *context.meta.get("arguments", ())]))
    try:
        click.echo(
            result_json(report, provenance)
            if output.json
            else terminal_text(report, tables, in_full)
        )
    finally:
        # A closed pipe must not cost the files of a long run.
        if output.junit is not None:
            write_junit(report, output.junit)
        if output.report is not None:
            from fracverify.report.folder import write_report

            page = write_report(report, provenance, output.report)
            with contextlib.suppress(OSError):
                click.echo(f"Report: {page}", err=True)
    context.exit(EXIT_CODES[report.status])
