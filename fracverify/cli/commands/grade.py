"""`fracverify grade`: judge the values that a user's program has saved."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path

import click

from fracverify.base.errors import InputError
from fracverify.cli.battery_options import read_time_order, time_order_option
from fracverify.cli.options import named_problem
from fracverify.cli.output import Output, finish, output_options
from fracverify.cli.progress import progress_bar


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
@click.option("--time", type=float, help="With --case: the time.  [default: the files' last, or 1]")
@click.option("--l2-order", type=float, help="With --case: expect this order in h.")
@click.option("--h1-order", type=float, help="The same for the gradient.")
@click.option("--field", metavar="NAME", help="The array or column that holds the solution.")
@click.option("--axes", metavar="ORDER", help="With --case: an array's indices, such as yx or xyt.")
@click.option(
    "--ignore-times", is_flag=True, help="With --case: take each file's last step to be at --time."
)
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
    axes: str | None,
    ignore_times: bool,
    output: Output,
) -> None:
    """Judge solutions that a program saved in files.

    DIR is a folder from `fracverify export`, with your values in DIR/results. With --case, the
    files or folders hold solutions of that problem on three or more meshes of your own. If
    they hold every time step, the order in time is judged too.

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
        if axes or ignore_times:
            raise InputError("--axes and --ignore-times need --case")
        with progress_bar() as progress:
            report = grade_folder(folder, read_time_order(time_order), field, progress)
        finish(report, output)
    from fracverify.battery.own_meshes.grading import Request, grade_files

    if time is not None and not 0 < time < math.inf:
        raise InputError(f"the time must be positive and finite, got {time:g}")
    if axes is not None:
        axes = re.sub(r"[\s,()]", "", axes.lower())
        if not re.fullmatch("[xyzt]+", axes) or len(set(axes)) < len(axes):
            raise InputError(f"--axes takes x, y, z and t, each at most once, got {axes!r:.40}")
    problem = named_problem(case, alpha, q)
    if time_order is not None:
        order = read_time_order(time_order)
        orders["time"] = order(problem.alpha) if callable(order) else order
    for name, value in orders.items():
        if not 0 < value < math.inf:
            raise InputError(f"--{name}-order must be positive and finite, got {value:g}")
    with progress_bar() as progress:
        request = Request(field, time, axes, ignore_times, orders)
        report = grade_files(paths, problem, request, progress)
    finish(report, output, tables=True)
