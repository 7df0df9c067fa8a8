"""The size of one call of a solver, and the id of a check."""

from typing import NamedTuple


class Run(NamedTuple):
    """One call of the solver: cells a side, and time steps."""

    cells: int
    steps: int

    def __str__(self) -> str:
        return f"{self.cells} cells a side and {self.steps} steps"


def check_id(dim: int, name: str) -> str:
    return f"{dim}d-{name}"
