"""A trial: one problem with its meshes and time grids, as plain numbers that a file can hold."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from fracverify.battery.runs import Run, check_id

Shape: TypeAlias = Literal["sine", "box", "point", "operator"]
Family: TypeAlias = Literal["uniform", "irregular", "shuffled"]


@dataclass(frozen=True)
class Term:
    """factor (t − start)^exponent × shape(x) from the time `start` on, and 0 before.

    The `numbers` of a "sine" are the m_i of φ = Π sin(m_i π (x_i − lower_i)/(upper_i − lower_i)),
    and an "operator" is −∇·(k∇φ) + cφ for that φ. A "box" is 1 between two corners, given one
    after the other, and a "point" is Dirac's δ there.
    """

    shape: Shape
    numbers: tuple[float, ...]
    factor: float
    exponent: float = 0.0
    start: float = 0.0


@dataclass(frozen=True)
class Trial:
    """`coefficient` and `reaction` hold a, b_1, ..., b_dim of the function a exp(b·x).

    `solution` lists the terms of u where the source was made from it. Both `cells` and `steps`
    double from one entry to the next; every mesh is run with `common_steps`, and the finest with
    all `steps`. No order in time above `highest_time_order` is demanded, and none at all if it is
    0. `uses` names the traits that set the trial apart, and `exposes` what faults it is made for.
    With one mesh alone, only the course in time is judged.
    """

    name: str
    title: str
    exposes: str
    uses: tuple[str, ...]
    alpha: float
    final_time: float
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    coefficient: tuple[float, ...]
    reaction: tuple[float, ...]
    source: tuple[Term, ...]
    initial: tuple[Term, ...]
    solution: tuple[Term, ...]
    family: Family
    cells: tuple[int, ...]
    steps: tuple[int, ...]
    common_steps: int
    grading: float
    space_order: float
    highest_time_order: float

    @property
    def dim(self) -> int:
        return len(self.lower)

    @property
    def id(self) -> str:
        return check_id(self.dim, self.name)

    @property
    def traits(self) -> frozenset[str]:
        return frozenset([*self.uses, *["source"] * bool(self.source)])

    @property
    def setting(self) -> str:
        return f"α = {self.alpha:g}, T = {self.final_time:g}, {self.family} meshes in {self.dim}D."

    @property
    def space_runs(self) -> list[Run]:
        return [Run(cells, self.common_steps) for cells in self.cells]

    @property
    def time_runs(self) -> list[Run]:
        return [Run(self.cells[-1], steps) for steps in self.steps]

    @property
    def runs(self) -> list[Run]:
        """Each run once, the cheapest first."""
        return sorted({*self.space_runs, *self.time_runs})
