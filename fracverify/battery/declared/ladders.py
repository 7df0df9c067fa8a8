"""The numbers of cells and steps with which a declared solver is called."""

import math
from dataclasses import dataclass, replace

from fracverify.battery.declared.problems.trial import Trial, is_slow
from fracverify.battery.runs import Run

_CELLS = {1: (8, 16, 32, 64, 128), 2: (4, 8, 16, 32), 3: (4, 8, 16)}
_WIDE_STENCILS = (6, 12, 24, 48)
_MOST_CELLS = {1: 512, 2: 64, 3: 16}
_FEWEST_STEPS = {1: 16, 2: 8, 3: 8}
_RUNGS = 6
_MOST_STEPS = {1: 4096, 2: 2048, 3: 512}
_LONG_STEPS = (75, 150, 300, 600, 1200, 2400, 4800)
# Under a step limit: the finest mesh by dimension, its steps, and the most that it may need.
_LIMITED_CELLS = {1: 32, 2: 16, 3: 16}
_LIMITED_STEPS = 512
_SHARED_STEPS = 1200
_AFFORDABLE = {32: 2500, 16: 6000, 8: 40_000}
# Terms that raise the largest eigenvalue above that which a step limit has in mind.
_STIFFENING = frozenset({"reaction", "robin", "convection", "nonlinear", "tempered", "matrix"})


@dataclass(frozen=True)
class Ladders:
    """Runs on ever finer meshes, and runs on one mesh with ever more steps. Both double."""

    space: tuple[Run, ...]
    time: tuple[Run, ...]
    most_cells: int = 0
    most_steps: int = 0

    @property
    def crossing(self) -> list[Run]:
        """Two runs on the mesh before that of the `time` runs, to show its part in them."""
        coarser = [run.cells for run in self.space if run.cells < self.time[0].cells]
        return [Run(cells, run.steps) for cells in coarser[-1:] for run in self.time[2:4]]

    @property
    def runs(self) -> list[Run]:
        """Each run once, the cheapest first."""
        return sorted({*self.space, *self.time, *self.crossing})

    def extended(self, in_space: bool, in_time: bool) -> "Ladders":
        """With a finer mesh, or two more halvings of the step, as far as the limits allow."""
        cells, steps = self.space[-1].cells, self.time[-1].steps
        finer = [self.space[-1]._replace(cells=2 * cells)] * (2 * cells <= self.most_cells)
        longer = [
            self.time[-1]._replace(steps=factor * steps)
            for factor in (2, 4)
            if factor * steps <= self.most_steps
        ]
        space, time = (*self.space, *finer * in_space), (*self.time, *longer * in_time)
        return replace(self, space=space, time=time)


def fitted(trial: Trial) -> tuple[Trial, Ladders | None]:
    """The trial, perhaps with a shorter time, and its runs; None if no stable ones are in reach."""
    if trial.declaration.step_limit:
        trial, ladders = _under_limit(trial)
    else:
        ladders = _free(trial)
    if ladders and trial.recipe.method == "long-run":
        cells = ladders.space[0].cells
        runs = tuple(Run(cells, steps) for steps in _LONG_STEPS if steps >= _needed(trial, cells))
        # If too few of these are stable, then every check is a long run.
        ladders = Ladders((), runs if len(runs) >= 4 else ladders.time[:4])
    return trial, ladders


def _free(trial: Trial) -> Ladders:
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
    fewest = _FEWEST_STEPS[dim] * (2 if dim > 1 and is_slow(declared, trial.alpha) else 1)
    steps = [fewest * 2**rung for rung in range(_RUNGS - (dim == 3))]
    common = steps[2 - (dim == 3)]
    mesh = cells[2] if len(cells) > 3 else cells[1]
    return Ladders(
        tuple(Run(count, common) for count in cells),
        tuple(Run(mesh, count) for count in steps),
        most_cells,
        _MOST_STEPS[dim],
    )


def _under_limit(trial: Trial) -> tuple[Trial, Ladders | None]:
    finest = _LIMITED_CELLS[trial.dim]
    free_time = "final-time" in trial.declaration.supports and not trial.fixed
    if free_time and "late" not in trial.traits:
        longest = float(f"{0.9 * _LIMITED_STEPS * _longest_step(trial, finest):.2g}")
        trial = replace(trial, final_time=min(trial.final_time, longest))
    while _needed(trial, finest) > _AFFORDABLE[finest]:
        if (finest := finest // 2) not in _AFFORDABLE:
            return trial, None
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
    return trial, Ladders(tuple(map(stable, cells)), time, 0, _MOST_STEPS[trial.dim])


def _longest_step(trial: Trial, cells: int) -> float:
    margin = 0.8 if trial.traits & _STIFFENING else 1.0
    return trial.declaration.longest_step(margin * min(trial.sides) / cells, trial.alpha)


def _needed(trial: Trial, cells: int) -> int:
    """A graded grid's last step is `grading` times the mean one."""
    mean = _longest_step(trial, cells) / trial.declaration.grading_at(trial.alpha)
    return math.ceil(min(1.02 * trial.final_time / mean, 1e12))
