"""The numbers of cells and steps with which a declared solver is called."""

import math
from dataclasses import replace

from fracverify.battery.declared.problems.trial import DeclaredTrial
from fracverify.battery.runs import LONG_STEPS, Ladders, Run

TOO_MANY_STEPS = "under the declared step_limit it needs too many steps"
_CELLS = {1: (8, 16, 32, 64, 128), 2: (4, 8, 16, 32), 3: (4, 8, 16)}
_WIDE_STENCILS = (6, 12, 24, 48)
_MOST_CELLS = {1: 512, 2: 64, 3: 16}
_FEWEST_STEPS = {1: 16, 2: 8, 3: 8}
_RUNGS = 6
_MOST_STEPS = {1: 4096, 2: 2048, 3: 512}
# Under a step limit: the finest mesh by dimension, its steps, and the most that it may need.
_LIMITED_CELLS = {1: 32, 2: 16, 3: 16}
_LIMITED_STEPS = 512
_SHARED_STEPS = 1200
_AFFORDABLE = {32: 2500, 16: 6000, 8: 40_000}
# Terms that raise the largest eigenvalue above that which a step limit has in mind.
_STIFFENING = frozenset({"reaction", "robin", "convection", "nonlinear", "tempered", "matrix"})


def fitted(trial: DeclaredTrial) -> DeclaredTrial:
    """The trial with its runs, if stable ones are in reach, and perhaps with a shorter time."""
    if trial.declaration.step_limit:
        trial = _shortened(trial)
    ladders = _under_limit(trial) if trial.declaration.step_limit else _free(trial)
    if ladders is None:
        return trial
    if trial.method == "long-run":
        cells = ladders.cells[0]
        runs = tuple(Run(cells, steps) for steps in LONG_STEPS if steps >= _needed(trial, cells))
        # If too few of these are stable, then every check is a long run.
        ladders = Ladders((), runs if len(runs) >= 4 else ladders.time[:4])
    coarser = [cells for cells in ladders.cells if cells < ladders.time[0].cells]
    crossing = tuple(Run(cells, steps) for cells in coarser[-1:] for steps in ladders.steps[2:4])
    return replace(trial, ladders=ladders._replace(crossing=crossing))


def extended(ladders: Ladders, in_space: bool, in_time: bool) -> Ladders:
    """With a finer mesh, or two more halvings of the step, as far as the limits allow."""
    (cells, common), (mesh, steps) = ladders.space[-1], ladders.time[-1]
    finer = [Run(2 * cells, common)] if in_space and 2 * cells <= ladders.most_cells else []
    longer = [Run(mesh, n) for n in (2 * steps, 4 * steps) if in_time and n <= ladders.most_steps]
    return ladders._replace(space=(*ladders.space, *finer), time=(*ladders.time, *longer))


def _free(trial: DeclaredTrial) -> Ladders:
    dim, declared = trial.dim, trial.declaration
    cells: tuple[int, ...] = _CELLS[dim]
    most_cells, order = _MOST_CELLS[dim], declared.space_order
    if trial.fixed and dim < 3:  # its solution may have layers
        cells = tuple(2 * count for count in cells)
        most_cells *= 2
    elif dim == 2 and order != "spectral" and (order or 4) > 2:
        cells = _WIDE_STENCILS
    if declared.precision == "single":  # rounding grows like the square of the cells
        cells = tuple(count for count in (4, 8, 16, 32) if count <= cells[-1])
    if declared.precision == "single" or order == "spectral":
        most_cells = cells[-1]
    fewest = _FEWEST_STEPS[dim] * (2 if dim > 1 and trial.is_slow else 1)
    steps = [fewest * 2**rung for rung in range(_RUNGS - (dim == 3))]
    common = steps[2 - (dim == 3)]
    mesh = cells[2] if len(cells) > 3 else cells[1]
    return Ladders(
        tuple(Run(count, common) for count in cells),
        tuple(Run(mesh, count) for count in steps),
        most_cells,
        _MOST_STEPS[dim],
    )


def _shortened(trial: DeclaredTrial) -> DeclaredTrial:
    if "final-time" not in trial.declaration.supports or trial.fixed or "late" in trial.traits:
        return trial
    longest = 0.9 * _LIMITED_STEPS * _longest_step(trial, _LIMITED_CELLS[trial.dim])
    return replace(trial, final_time=min(trial.final_time, float(f"{longest:.2g}")))


def _under_limit(trial: DeclaredTrial) -> Ladders | None:
    finest = _LIMITED_CELLS[trial.dim]
    while _needed(trial, finest) > _AFFORDABLE[finest]:
        if (finest := finest // 2) not in _AFFORDABLE:
            return None
    cells = [count for count in (2, 4, 8, 16, 32) if min(4, finest / 4) <= count <= finest]
    mesh = 8 if finest > 8 and _needed(trial, 8) <= 300 else 4
    fewest = max(_needed(trial, mesh), 16)
    steps = [fewest * 2**rung for rung in range(_RUNGS) if rung < 4 or fewest * 2**rung <= 2500]

    def stable(count: int) -> Run:
        """With the steps of the finest mesh if those are few, so that the time errors cancel."""
        needed = max(
            _needed(trial, count),
            min(_needed(trial, finest), _SHARED_STEPS),
            steps[2 * (fewest < 300)],
        )
        return Run(count, next((rung for rung in steps if rung >= needed), needed))

    time = tuple(Run(mesh, count) for count in steps)
    return Ladders(tuple(map(stable, cells)), time, 0, _MOST_STEPS[trial.dim])


def _longest_step(trial: DeclaredTrial, cells: int) -> float:
    margin = 0.8 if trial.traits & _STIFFENING else 1.0
    return trial.declaration.longest_step(margin * min(trial.sides) / cells, trial.alpha)


def _needed(trial: DeclaredTrial, cells: int) -> int:
    """A graded grid's last step is `grading` times the mean one."""
    mean = _longest_step(trial, cells) / trial.declaration.grading_at(trial.alpha)
    return math.ceil(min(1.02 * trial.final_time / mean, 1e12))
