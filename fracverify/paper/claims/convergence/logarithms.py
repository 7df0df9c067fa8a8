"""The factors ℓ_h = |ln h|: one source needs a logarithm, but less of it than the bounds allow."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from fracverify.measure.orders import NORMS, Norm
from fracverify.measure.study import Study, study
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.runs import alphas
from fracverify.paper.claims.convergence.studies import BOTH_SCHEMES, errors, label
from fracverify.paper.claims.expectations import Bounded, LogGrowth, Order
from fracverify.problems.catalogue import case, logarithm_source
from fracverify.problems.problem import Problem
from fracverify.verdicts.exhibits import Curve, Exhibit, Plot

_CELLS = (16, 32, 64, 128, 256, 512, 1024)
_CELLS_OVER_TIME = _CELLS[:4]
_ORDERS: dict[Norm, int] = {"l2": 2, "h1": 1}
_RATIO = "error / h^p"
# Each of the log₂(1/h) modes that the mesh resolves adds the same amount to (error / h^p)².
_POWER_REACHED = 0.5


def _ratio(measured: Study, norm: Norm, name: str, expected: Bounded | LogGrowth) -> Series:
    ratios = getattr(measured, norm) / measured.h ** _ORDERS[norm]
    return Series(label(measured, norm, name), measured.h, ratios, expected, y_label=_RATIO)


def _measure(full: bool) -> Iterator[Series]:
    for alpha, scheme in itertools.product(alphas(full), BOTH_SCHEMES):
        problem = case("logarithm", alpha)
        half = Problem(alpha, 1, source=logarithm_source(alpha, 0.5))
        at_end, smoother = (study(each, _CELLS, scheme=scheme) for each in (problem, half))
        for norm, order in _ORDERS.items():
            yield _ratio(at_end, norm, "q = 0, at t = 1", LogGrowth(_POWER_REACHED))
            yield errors(at_end, norm, Order(order, 2, sharp=False), "q = 0, the bound with ℓ_h²")
            yield _ratio(smoother, norm, "q = 0.5, at t = 1", Bounded(two_sided=True))
            yield errors(
                smoother, norm, Order(order, 1, sharp=False), "q = 0.5, the bound with ℓ_h"
            )
        if full or scheme == "galerkin":
            over_time = study(problem, _CELLS_OVER_TIME, scheme=scheme, in_time="l2")
            for norm in NORMS:
                yield _ratio(over_time, norm, "q = 0, over time", Bounded(two_sided=True))


def _exhibits(series: Sequence[Series]) -> list[Exhibit]:
    curves = [
        Curve(item.label.removeprefix("L², "), -np.log(list(item.x)), item.y)
        for item in series
        if item.y_label == _RATIO and item.label.startswith("L²") and "galerkin" in item.label
    ]
    note = "Only the error at t = 1 for q = 0 grows without bound."
    title = "The L² error over h², against ℓ_h"
    return [Plot(title, "ℓ_h = |ln h|", "error / h²", curves, "linear", "linear", note)]


CLAIMS = (
    Claim(
        id="logarithm",
        title="A logarithm is needed, but not ℓ_h²",
        place="Remarks 3.2, 3.3",
        position=(3, 4.5),
        statement=r"The bounds at a fixed time hold with $\ell_h^2$ for $q = 0$ and with $\ell_h$ "
        r"for $q > 0$. For this source and $q = 0$, the $L^2$ error over $h^2$ and the $H^1$ error "
        r"over $h$ grow like $\ell_h^{1/2}$ at $t = T$. They have no logarithm in $L^2(0, T)$, "
        r"nor at $t = T$ for $q = 1/2$.",
        hypotheses="The case logarithm: sine modes of doubling frequency act one after another, "
        r"ever closer to $T$, each with unit norm in $\dot H^q$. Both schemes, uniform meshes.",
        finding="holds but is not attained",
        method="Exact-in-time solutions, measured in closed form against the finite sine series.",
        accuracy="1e-4 relative.",
        measure=_measure,
        exhibits=_exhibits,
        cost=2.5,
    ),
)
