"""The numbers of cells and steps with which a solver is called."""

from typing import NamedTuple

LONG_STEPS = (75, 150, 300, 600, 1200, 2400, 4800)


class Run(NamedTuple):
    """One call of the solver: cells a side, and time steps."""

    cells: int
    steps: int

    def __str__(self) -> str:
        return f"{self.cells} cells a side and {self.steps} steps"


class Ladders(NamedTuple):
    """Runs on ever finer meshes, and runs on one mesh with ever more steps. Both double.

    The `crossing` runs repeat two of the latter on a coarser mesh, to show its part in them. A
    verdict that is in doubt may ask for up to `most_cells` and `most_steps`.
    """

    space: tuple[Run, ...] = ()
    time: tuple[Run, ...] = ()
    most_cells: int = 0
    most_steps: int = 0
    crossing: tuple[Run, ...] = ()

    @property
    def cells(self) -> list[int]:
        return [run.cells for run in self.space]

    @property
    def steps(self) -> list[int]:
        return [run.steps for run in self.time]

    @property
    def runs(self) -> list[Run]:
        """Each run once, the cheapest first."""
        return sorted({*self.space, *self.time, *self.crossing})
