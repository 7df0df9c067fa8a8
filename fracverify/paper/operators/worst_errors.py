"""The worst case as the error of a refinement study."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from skfem import Mesh

from fracverify.fem.meshes import mesh_size
from fracverify.measure.orders import NORMS, Norm, regularity
from fracverify.paper.operators.worst_case import worst_case_error
from fracverify.problems.problem import Problem


@dataclass(frozen=True)
class WorstCase:
    """The largest errors over all `data` as regular as the problem's, in the given `norms`.

    With a `time_power` p they are taken when t^α = h^p.
    """

    norms: Sequence[Norm] = NORMS
    data: Literal["source", "initial"] = "source"
    time_power: int = 0

    @property
    def name(self) -> str:
        return "worst source" if self.data == "source" else "worst initial data"

    def __call__(
        self, problem: Problem, mesh: Mesh, scheme: str, t: float, in_time: Any
    ) -> Iterator[float]:
        alpha, q = problem.alpha, regularity(problem)
        t = mesh_size(mesh) ** (self.time_power / alpha) if self.time_power else t
        for norm in NORMS:
            if norm not in self.norms:
                yield math.nan
                continue
            yield worst_case_error(mesh, alpha, q, scheme, t, norm, in_time=in_time, data=self.data)
