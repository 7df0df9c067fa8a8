"""One refinement study of one theorem, and the grid of parameters that such studies cover."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from skfem import Mesh

from fracverify.fem.meshes import make_mesh
from fracverify.measure.study import scheme_error
from fracverify.measure.worst_case import worst_case_error
from fracverify.problems.catalogue import case
from fracverify.verify.claims.claim import Series
from fracverify.verify.claims.expectations import Expectation, Order
from fracverify.verify.orders import Norm, predicted_order

Data = Literal["worst source", "rough source", "worst initial data"]
InTime = Literal["fixed", "l2"]

ALPHAS = (0.1, 0.5, 0.95)
WEAK, SMOOTHER = (-0.75, -0.5, -0.25, 0.0), (0.5, 1.0)
EVERY_Q = WEAK + SMOOTHER
BOTH_WAYS: tuple[Data, ...] = ("worst source", "rough source")
NORM_NAMES = {"l2": "L²", "h1": "H¹"}

_HALVINGS = {1: (16, 32, 64, 128, 256), 2: (4, 8, 16, 32)}
DIMENSIONS = tuple(_HALVINGS)
# Lanczos's method may stop a few steps earlier or later on another machine.
_WORST_CASE_RTOL = 1e-3

METHOD = (
    "Worst cases are largest singular values over data constant in time; the rough source is the "
    "catalogue's, solved exactly in time and measured in closed form."
)
ACCURACY = "Worst cases to 1e-3 relative in 1D and 1e-2 in 2D; the rough source to 1e-4."


def cell_counts(dim: int, full: bool) -> tuple[int, ...]:
    """The same halvings of h for every study, and one more in the full run."""
    return _HALVINGS[dim] + ((2 * _HALVINGS[dim][-1],) if full else ())


def alphas(full: bool) -> Sequence[float]:
    return ALPHAS if full else ALPHAS[1:2]


def parameters(qs: Sequence[float], full: bool) -> list[tuple[float, float]]:
    """Pairs (α, q): all of them, or each q once with α taking turns."""
    if full:
        return list(itertools.product(ALPHAS, qs))
    return [(ALPHAS[(EVERY_Q.index(q) + 1) % len(ALPHAS)], q) for q in qs]


@dataclass(frozen=True)
class Run:
    data: Data
    scheme: str
    norm: Norm
    alpha: float
    q: float
    in_time: InTime = "fixed"
    family: str = "symmetric"
    dim: int = 1

    @property
    def group(self) -> str:
        """What runs that differ only in α and q have in common."""
        return f"{NORM_NAMES[self.norm]}, {self.data}, {self.scheme}, {self.family} {self.dim}D"

    @property
    def label(self) -> str:
        time = ", over time" if self.in_time == "l2" else ""
        return f"{self.group}{time}, α = {self.alpha:g}, q = {self.q:g}"

    @property
    def order(self) -> float:
        """The predicted one. In 1D almost symmetric meshes count as symmetric (Remark 4.1)."""
        symmetric = self.family == "symmetric" or (self.family, self.dim) == ("almost-symmetric", 1)
        return predicted_order(self.scheme, self.norm, self.q, symmetric)

    def error(self, mesh: Mesh, t: float = 1.0) -> float:
        if self.data == "rough source":
            problem = case("rough", self.alpha, q=self.q)
            return getattr(scheme_error(problem, mesh, self.scheme, t, self.in_time), self.norm)
        kind: Literal["source", "initial"] = "source" if self.data == "worst source" else "initial"
        return worst_case_error(
            mesh, self.alpha, self.q, self.scheme, t, self.norm, in_time=self.in_time, data=kind
        )

    def series(
        self, full: bool, expectation: Expectation | None = None, time_power: int = 0
    ) -> Series:
        """The errors when t^α = h^time_power, held by default to exactly the predicted order."""
        counts = cell_counts(self.dim, full)
        errors = [
            self.error(make_mesh(self.dim, cells, self.family), cells ** (-time_power / self.alpha))
            for cells in counts
        ]
        return Series(
            self.label + (f", t^α = h^{time_power}" if time_power else ""),
            [1 / cells for cells in counts],
            errors,
            expectation or Order(self.order),
            y_label=f"{NORM_NAMES[self.norm]} error, {self.data}",
            rtol=Series.rtol if self.data == "rough source" else _WORST_CASE_RTOL,
        )


@dataclass(frozen=True)
class Sweep:
    """A scheme over the grid of α and q: both ways in 1D, and by the worst case in 2D.

    The quick run keeps one 2D study: the roughest source in the first norm on the last family.
    """

    scheme: str
    norms: Sequence[Norm]
    qs: Sequence[float]
    in_time: InTime = "fixed"
    families: Sequence[str] = ("symmetric",)

    def runs(self, full: bool) -> Iterator[Run]:
        grid = itertools.product(self.families, self.norms, BOTH_WAYS, parameters(self.qs, full))
        for family, norm, data, (alpha, q) in grid:
            # On irregular cells one source's errors scatter too much for a two-sided test.
            if (data, family) != ("rough source", "unstructured"):
                yield Run(data, self.scheme, norm, alpha, q, self.in_time, family)
        planar = [family for family in self.families if family in ("symmetric", "alternating")]
        plane = itertools.product(planar[::-1], self.norms, parameters(self.qs, full=False))
        for family, norm, (alpha, q) in itertools.islice(plane, None if full else 1):
            yield Run("worst source", self.scheme, norm, alpha, q, self.in_time, family, dim=2)

    def measure(self, full: bool) -> Iterable[Series]:
        return (run.series(full) for run in self.runs(full))
