"""A trial: one problem with its meshes and time grids, as plain numbers that a file can hold."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from fracverify.battery.calling import SolverError
from fracverify.battery.trial import Examination, Outcome, Trial
from fracverify.verdicts.results import LeftOut

Shape: TypeAlias = Literal["sine", "box", "point", "operator"]
Family: TypeAlias = Literal["uniform", "irregular", "shuffled"]
REPEAT = "repeat"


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


@dataclass(frozen=True, kw_only=True)
class MeshedTrial(Trial):
    """`coefficient` and `reaction` hold a, b_1, ..., b_dim of the function a exp(b·x).

    `solution` lists the terms of u where the source was made from it. `exposes` says what faults
    the trial is made for, and it is `claimed` if the user named the supported features. With one
    mesh alone, only the course in time is judged.
    """

    exposes: str
    coefficient: tuple[float, ...]
    reaction: tuple[float, ...]
    source: tuple[Term, ...]
    initial: tuple[Term, ...]
    solution: tuple[Term, ...]
    family: Family
    grading: float
    space_order: float
    claimed: bool

    @property
    def setting(self) -> str:
        return f"α = {self.alpha:g}, T = {self.final_time:g}, {self.family} meshes in {self.dim}D."

    def examine(self) -> Examination:
        from fracverify.battery.meshed import calls

        return calls.examine_repeat(self) if self.name == REPEAT else calls.examine(self)

    def failed(self, error: SolverError) -> Outcome:
        from fracverify.battery.meshed.calls import asked_for_values

        if not self.claimed and asked_for_values(error.__cause__, self):
            return LeftOut(self.id, "the solver asks for values of f, and a point source has none")
        return super().failed(error)
