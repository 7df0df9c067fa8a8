"""What each table of the paper computes, and how its printed numbers relate to the errors."""

import math
from dataclasses import dataclass

from fracverify.base.arrays import Array
from fracverify.measure.orders import NORM_NAMES, Norm
from fracverify.paper.tables.nested import nested_errors
from fracverify.paper.tables.parseval import parseval_errors


@dataclass(frozen=True)
class Experiment:
    """The printed numbers are the errors over `divisor`, as far as the two remarks allow."""

    number: int
    case: str
    title: str
    alphas: tuple[float, ...] = (0.1, 0.5, 0.95)
    cells: tuple[int, ...] = (8, 16, 32, 64, 128)
    scheme: str = "lumped"
    over_time: bool = False
    divisor: float = 2.0
    l2_remark: str = ""
    h1_remark: str = ""

    def label(self, norm: Norm, alpha: float) -> str:
        return f"{NORM_NAMES[norm]}, α = {alpha:g}"

    def second_computation(self, alpha: float, cells: int) -> Array:
        """The L² and H¹ error, without the assembly, solver, references and norms of the first."""
        if self.case == "1c":
            return nested_errors(alpha, cells)
        projected = self.scheme == "lumped-projected"
        return parseval_errors(self.case, alpha, cells, projected, self.over_time)


_TRAPEZOID = (
    "The printed values come back within 1% if each cell is integrated by a ten-panel trapezoid "
    "rule that samples u′ = 0 at the kink"
)

EXPERIMENTS = (
    Experiment(
        1, "1a", "A jump in 1D, in L²(0, 1) over time", over_time=True, divisor=math.sqrt(2.5)
    ),
    Experiment(2, "1a", "A jump in 1D"),
    Experiment(
        3,
        "1b",
        "A point source between two nodes",
        cells=(9, 17, 33, 65, 129),
        h1_remark=f"{_TRAPEZOID}.",
    ),
    Experiment(
        4,
        "1b",
        "A point source on a node",
        l2_remark="The printed row for α = 0.5 is about half of ours, and that for α = 0.1 is 7% "
        "lower; the cause is not known.",
        h1_remark=f"The order is 1, not the printed 1/2. {_TRAPEZOID}, once the misprinted "
        "exponents are corrected.",
    ),
    Experiment(
        5,
        "1c",
        "A variable coefficient in 1D",
        alphas=(0.5,),
        divisor=1.0,
        h1_remark="The printed values come back if, as in the paper, a mesh with h = 1/512 stands "
        "for u.",
    ),
    Experiment(
        6,
        "2a",
        "A jump in 2D",
        l2_remark="The first three printed values for α = 0.95 repeat those for α = 0.5.",
    ),
    Experiment(
        7,
        "2b",
        "A line source on mesh edges",
        l2_remark="The error behaves like h² |ln h|^½, which looks like order 1.9 on these meshes.",
        h1_remark="The error behaves like h |ln h|^½, not like the printed h^0.58; the cause of "
        "the printed values is not known.",
    ),
    Experiment(
        8,
        "2b",
        "A line source, projected in L²",
        alphas=(0.5,),
        scheme="lumped-projected",
        h1_remark="The order agrees but the size does not; the cause is not known.",
    ),
)
