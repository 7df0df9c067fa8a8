"""The grid of α, q, meshes and data over which the error estimates are measured."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from fracverify.measure.orders import Norm
from fracverify.measure.study import Study, study
from fracverify.paper.claims.claim import Series
from fracverify.paper.claims.convergence.studies import errors
from fracverify.paper.operators.sharing import once
from fracverify.paper.operators.worst_errors import WorstCase
from fracverify.problems.catalogue import case

InTime = Literal["fixed", "l2"]

ALPHAS = (0.1, 0.5, 0.95)
WEAK, SMOOTHER = (-0.75, -0.5, -0.25, 0.0), (0.5, 1.0)
EVERY_Q = WEAK + SMOOTHER

_HALVINGS = {1: (16, 32, 64, 128, 256), 2: (4, 8, 16, 32), 3: (4, 8, 16, 32)}
DIMENSIONS = (1, 2)  # of the worst case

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
    """A study of the case rough, or of the `worst` data that are as regular."""

    worst: WorstCase | None
    scheme: str
    alpha: float
    q: float
    in_time: InTime = "fixed"
    family: str = "symmetric"
    dim: int = 1

    def study(self, finer: int = 0) -> Study:
        return once(Run._measured, self, finer)

    def _measured(self, finer: int) -> Study:
        # On random meshes the orders scatter, and it takes a further level to rule out a drift.
        return study(
            case("rough", self.alpha, q=self.q, dim=self.dim),
            cell_counts(self.dim, max(finer, self.family == "unstructured")),
            scheme=self.scheme,
            family=self.family,
            in_time=self.in_time,
            error=self.worst,
        )


@dataclass(frozen=True)
class Sweep:
    """A scheme over the grid of α and q: both ways in 1D, and by the worst case in 2D.

    The first family is the main one. On the others α takes turns in 2D, and the quick run has only
    their worst cases in 1D. It keeps one study in 2D: the roughest source in the first norm.
    """

    scheme: str
    norms: tuple[Norm, ...]
    qs: Sequence[float]
    in_time: InTime
    families: Sequence[str]

    def runs(self, full: bool) -> Iterator[Run]:
        worst, main = WorstCase(self.norms), self.families[0]
        for family, (alpha, q) in itertools.product(self.families, parameters(self.qs, full)):
            yield Run(worst, self.scheme, alpha, q, self.in_time, family)
            # On irregular cells one source's errors scatter too much for a two-sided test.
            if family != "unstructured" and (full or family == main):
                yield Run(None, self.scheme, alpha, q, self.in_time, family)
        on_the_square = (
            Run(worst if full else WorstCase(self.norms[:1]), self.scheme, *p, self.in_time, f, 2)
            for f in self.families
            if f != "almost-symmetric"  # Remark 4.1 admits these only in 1D.
            for p in parameters(self.qs, full and f == main)
        )
        yield from itertools.islice(on_the_square, None if full else 1)

    def measure(self, full: bool) -> Iterable[Series]:
        for run in self.runs(full):
            measured = run.study()
            yield from (errors(measured, norm) for norm in (run.worst or self).norms)
