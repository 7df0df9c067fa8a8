"""`fracverify grade`: judge the values that a user's program has saved."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import click

from fracverify.base.errors import InputError
from fracverify.cli.battery_options import read_time_order, time_order_option
from fracverify.cli.options import named_problem
from fracverify.cli.output import Output, finish, output_options
from fracverify.cli.progress import progress_bar

# Enough for an order to within 0.003.
_ERROR_RTOL = 1e-3


def _exported_folder(paths: Sequence[Path]) -> Path:
    from fracverify.battery.exchange.manifest import MANIFEST, RESULTS

    folder = paths[0]
    if not folder.exists():
        raise InputError(f"there is no file or folder {folder}")
    if folder.resolve().name == RESULTS and not (folder / MANIFEST).exists():
        folder = folder.resolve().parent
    if len(paths) > 1 or not (folder / MANIFEST).is_file():
        raise InputError(
            f"expected one folder from `fracverify export`, with its {MANIFEST}; for solutions on "
            "your own meshes, name their problem with --case"
        )
    return folder


@click.command()
@click.argument(
    "paths", nargs=-1, required=True, metavar="DIR | FILE...", type=click.Path(path_type=Path)
)
@time_order_option
@click.option("--case", metavar="CASE", help="A name from the catalogue, or a problem file.")
@click.option("--alpha", type=float, help="With --case: α.  [default: 0.5, or the file's]")
@click.option("--q", type=float, help="With --case: the regularity, if the case takes one.")
@click.option("--time", type=float, help="With --case: the time.  [default: the files', or 1]")
@click.option("--l2-order", type=float, help="With --case: expect this order in h.")
@click.option("--h1-order", type=float, help="The same for the gradient.")
@click.option("--field", metavar="NAME", help="The array or column that holds the solution.")
@output_options
def command(
    paths: tuple[Path, ...],
    time_order: str | None,
    case: str | None,
    alpha: float | None,
    q: float | None,
    time: float | None,
    l2_order: float | None,
    h1_order: float | None,
    field: str | None,
    output: Output,
) -> None:
    """Judge solutions that a program saved in files.

    DIR is a folder from `fracverify export`, with your values in DIR/results. With --case, the
    files or folders hold solutions of that problem on three or more meshes of your own.

    \b
    Examples:
      fracverify grade problems --time-order 2
      fracverify grade u8.vtu u16.vtu u32.vtu --case 2a --alpha 0.5 --time 1
    """
    orders = {norm: p for norm, p in [("l2", l2_order), ("h1", h1_order)] if p is not None}
    if case is None:
        from fracverify.battery.exchange.grading import grade_folder

        folder = _exported_folder(paths)
        if orders or (alpha, q, time) != (None, None, None):
            raise InputError("--alpha, --q, --time, --l2-order and --h1-order need --case")
        with progress_bar() as progress:
            report = grade_folder(folder, read_time_order(time_order), field, progress)
        finish(report, output)
    from fracverify.battery.own_meshes.judging import judge_submissions
    from fracverify.battery.own_meshes.loading import read_submissions
    from fracverify.measure.study import Study

    if time_order is not None:
        raise InputError("--time-order belongs to an exported folder; with --case use --l2-order")
    if time is not None and not 0 < time < math.inf:
        raise InputError(f"the time must be positive and finite, got {time:g}")
    problem = named_problem(case, alpha, q)
    submissions, time = read_submissions(paths, problem.domain, field, time)
    with progress_bar() as progress:
        study = Study(problem, t=time, rtol=_ERROR_RTOL)
        report = judge_submissions(study, submissions, orders, progress)
    finish(report, output, tables=True)
