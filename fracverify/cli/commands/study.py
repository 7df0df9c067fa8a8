"""`fracverify study`: one refinement study of a named case or a problem file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fracverify.base.errors import InputError, unknown_name
from fracverify.cli.options import named_problem, whole_numbers
from fracverify.cli.output import Output, finish, output_options
from fracverify.cli.progress import progress_bar
from fracverify.cli.workers import worker_options

if TYPE_CHECKING:
    from fracverify.base.parallel import Workers
    from fracverify.measure.norms.errors import TimeNorm
    from fracverify.measure.study import Study
    from fracverify.solvers.stepper import TimeStepper

_STEPPERS = ("l1", "l2-1sigma", "bdf1", "bdf2", "bdf3")


def _steppers(
    name: str | None, steps: list[int], grading: float | None, uncorrected: bool
) -> list[TimeStepper]:
    from fracverify.solvers.bdf import BDF
    from fracverify.solvers.l1 import L1
    from fracverify.solvers.l21sigma import L21Sigma

    if name is not None and (name := name.lower()) not in _STEPPERS:
        raise unknown_name("stepper", name, _STEPPERS)
    if bool(name) != bool(steps):
        raise InputError("--stepper and --steps go together")
    graded = {"l1": L1, "l2-1sigma": L21Sigma}.get(name or "")
    if grading is not None and not graded:
        raise InputError("--grading needs --stepper l1 or l2-1sigma")
    if uncorrected and (graded or not name):
        raise InputError("--uncorrected needs a BDF stepper")
    if graded or not name:
        return [graded(count, 1.0 if grading is None else grading) for count in steps if graded]
    return [BDF(count, int(name[-1]), corrected=not uncorrected) for count in steps]


def _save_finest(path: Path, study: Study) -> None:
    from fracverify.readers.fields.meshes import write_vtu
    from fracverify.solvers.solve import solve

    cells, stepper = study.resolutions[-1]
    mesh = study.mesh(cells)
    write_vtu(path, mesh, {"u": solve(study.problem, mesh, study.t, study.scheme, stepper)})


@click.command()
@click.argument("case")
@click.option("--alpha", type=float, help="The order α.  [default: 0.5, or the file's]")
@click.option("--q", type=float, help="The regularity, for a case that takes one.")
@click.option("--dim", type=int, help="The dimension, for the case rough.  [default: 1]")
@click.option("--scheme", default="galerkin", help="galerkin (default), lumped, lumped-projected.")
@click.option(
    "--cells", metavar="N,N,...", help="Cells a side on each level.  [default: as needed]"
)
@click.option(
    "--budget",
    default=30.0,
    show_default=True,
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    help="With no levels named, refine further for about this long.",
)
@click.option(
    "--mesh",
    "family",
    default="symmetric",
    help="symmetric (default), almost-symmetric, alternating, unstructured.",
)
@click.option("--seed", default=0, help="The seed of unstructured meshes.")
@click.option("--time", "t", default=1.0, show_default=True, help="The final time.")
@click.option(
    "--in-time",
    type=click.Choice(["fixed", "l2", "max"], case_sensitive=False),
    default="fixed",
    help="Errors at the final time (default), in L2 up to it, or at their largest.",
)
@click.option("--stepper", help="l1, l2-1sigma, bdf1, bdf2, bdf3.  [default: exact in time]")
@click.option("--steps", metavar="N,N,...", help="Time steps on each level.")
@click.option("--grading", type=float, help="For l1 and l2-1sigma: t_n = T (n/N)^GRADING.")
@click.option("--uncorrected", is_flag=True, help="For BDF: leave out the starting correction.")
@click.option("--l2-order", type=float, help="Expect this order instead of the predicted one.")
@click.option("--h1-order", type=float, help="The same for the gradient.")
@click.option("--rtol", default=1e-4, show_default=True, help="The accuracy of each error.")
@click.option("--vtu", type=click.Path(path_type=Path), help="Save the finest solution there.")
@worker_options
@output_options
def command(
    case: str,
    alpha: float | None,
    q: float | None,
    dim: int | None,
    scheme: str,
    cells: str | None,
    budget: float,
    family: str,
    seed: int,
    t: float,
    in_time: TimeNorm,
    stepper: str | None,
    steps: str | None,
    grading: float | None,
    uncorrected: bool,
    l2_order: float | None,
    h1_order: float | None,
    rtol: float,
    vtu: Path | None,
    workers: Workers,
    output: Output,
) -> None:
    """Run one refinement study, and judge its orders.

    CASE is a name from the catalogue or a TOML problem file. With one mesh and several numbers of
    steps, the time error alone is measured, against the exact-in-time solution on that mesh.

    \b
    Examples:
      fracverify study 2a --alpha 0.5 --scheme lumped --cells 8,16,32
      fracverify study 1a --cells 32 --stepper bdf2 --steps 20,40,80,160
      fracverify study problem.toml --vtu solution.vtu
    """
    from fracverify.base.writing import refuse_existing
    from fracverify.measure.study import study
    from fracverify.measure.study_report import refined, study_report

    if vtu is not None:
        refuse_existing(vtu)
        if vtu.suffix.lower() != ".vtu":
            raise InputError(f"--vtu needs a name that ends in .vtu, got {vtu}")
    orders = {norm: p for norm, p in [("l2", l2_order), ("h1", h1_order)] if p is not None}
    with progress_bar() as progress:
        measured = study(
            named_problem(case, alpha, q, dim),
            whole_numbers("--cells", cells) or None,
            scheme=scheme.lower(),
            family=family.lower(),
            t=t,
            in_time=in_time,
            steppers=_steppers(stepper, whole_numbers("--steps", steps), grading, uncorrected),
            seed=seed,
            rtol=rtol,
            jobs=workers,
            progress=progress,
        )
        usual = len(measured.cells)
        if cells is None and steps is None:
            measured = refined(measured, orders, budget, progress)
        report = study_report(measured, orders, workers, progress)
    if added := ", ".join(map(str, measured.cells[usual:])):
        note = f"The usual meshes left the orders open, so those of {added} cells were added."
        report = replace(report, notes=[*report.notes, note])
    if vtu is not None:
        _save_finest(vtu, measured)
    finish(report, output, in_full=True)
