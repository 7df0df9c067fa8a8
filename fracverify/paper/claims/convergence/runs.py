"""One refinement study of one theorem, and the grid of parameters that such studies cover."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from skfem import Mesh

from fracverify.fem.meshes import make_mesh
from fracverify.measure.orders import Norm, predicted_order
from fracverify.measure.study import scheme_error
from fracverify.paper.claims.claim import Series
from fracverify.paper.claims.expectations import Expectation, Order
from fracverify.paper.operators.worst_case import worst_case_error
from fracverify.problems.catalogue import case

Data = Literal["worst source", "rough source", "worst initial data"]
InTime = Literal["fixed", "l2"]

ALPHAS = (0.1, 0.5, 0.95)
WEAK, SMOOTHER = (-0.75, -0.5, -0.25, 0.0), (0.5, 1.0)
EVERY_Q = WEAK + SMOOTHER
_BOTH_WAYS: tuple[Data, ...] = ("worst source", "rough source")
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


def cell_counts(dim: int, finer: int = 0) -> list[int]:
    """The same halvings of h for every study, and `finer` more."""
    return [*_HALVINGS[dim], *(_HALVINGS[dim][-1] << k for k in range(1, finer + 1))]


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
    def label(self) -> str:
        time = ", over time" if self.in_time == "l2" else ""
        what = f"{NORM_NAMES[self.norm]}, {self.data}, {self.scheme}, {self.family} {self.dim}D"
        return f"{what}{time}, α = {self.alpha:g}, q = {self.q:g}"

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
        self, expectation: Expectation | None = None, time_power: int = 0, finer: int = 0
    ) -> Series:
        """The errors when t^α = h^time_power, held by default to exactly the predicted order."""
        # On random meshes the orders scatter, and it takes a further level to rule out a drift.
        counts = cell_counts(self.dim, max(finer, self.family == "unstructured"))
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

    The first family is the main one. On the others α takes turns in 2D, and the quick run has only
    their worst cases in 1D. It keeps one study in 2D: the roughest source in the first norm.
    """

    scheme: str
    norms: Sequence[Norm]
    qs: Sequence[float]
    in_time: InTime
    families: Sequence[str]

    def runs(self, full: bool) -> Iterator[Run]:
        yield from self._on_the_interval(full)
        yield from itertools.islice(self._on_the_square(full), None if full else 1)

    def _on_the_interval(self, full: bool) -> Iterator[Run]:
        grid = itertools.product(self.families, self.norms, _BOTH_WAYS, parameters(self.qs, full))
        for family, norm, data, (alpha, q) in grid:
            # On irregular cells one source's errors scatter too much for a two-sided test.
            both_ways = family != "unstructured" and (full or family == self.families[0])
            if both_ways or data == "worst source":
                yield Run(data, self.scheme, norm, alpha, q, self.in_time, family)

    def _on_the_square(self, full: bool) -> Iterator[Run]:
        for family, norm in itertools.product(self.families, self.norms):
            if family != "almost-symmetric":  # Remark 4.1 admits these only in 1D.
                for alpha, q in parameters(self.qs, full and family == self.families[0]):
                    yield Run("worst source", self.scheme, norm, alpha, q, self.in_time, family, 2)

    def measure(self, full: bool) -> Iterable[Series]:
        return (run.series() for run in self.runs(full))
