"""The worst case over all bounded sources, bracketed: how much of the factor ℓ_h² is needed."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Array
from fracverify.fem.meshes import uniform_mesh
from fracverify.fem.system import assemble
from fracverify.measure.orders import NORMS, Norm, predicted_order
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.expectations import AtMost, Bounded, Expectation, LogGrowth
from fracverify.paper.operators.worst_case import lag_kernel
from fracverify.problems.problem import Problem
from fracverify.verdicts.exhibits import Curve, Exhibit, Plot

_CELLS = np.array([16, 32, 64, 128])
_QUICK = {("galerkin", "l2", -0.5), ("galerkin", "l2", 0.0), ("galerkin", "l2", 0.5)}
_RATIO = "error / h^p"
# The ascent may stop a few steps earlier or later on another machine.
_RTOL = 3e-3


class Bracket(NamedTuple):
    """The worst case over sup ‖f(s)‖_q ≤ 1 at t = 1 lies between `attained` and `upper`."""

    h: Array
    attained: Array
    upper: Array


def bracket(scheme: str, norm: Norm, q: float, alpha: float = 0.5) -> Bracket:
    systems = (assemble(Problem(alpha, 1), uniform_mesh(1, int(n)), scheme) for n in _CELLS)
    kernels = (lag_kernel(system, q, 1.0, int(norm == "h1")) for system in systems)
    # A uniform mesh has no local maximum to leave, and any source found is a lower bound.
    values = [(kernel.attained(starts=1), kernel.upper_bound()) for kernel in kernels]
    return Bracket(1 / _CELLS, *np.transpose(values))


def _measure(full: bool) -> Iterator[Series]:
    for case in itertools.product(("galerkin", "lumped"), NORMS, (-0.5, 0.0, 0.5)):
        if not (full or case in _QUICK):
            continue
        scheme, norm, q = case
        h, attained, upper = bracket(*case)
        scale = h ** predicted_order(scheme, norm, q)
        # Every resolved scale adds alike to the error if q = 0, and in L² by aliasing if q < 0.
        logarithmic = q == 0 or (q < 0 and norm == "l2")
        low: Expectation = LogGrowth(0.5) if logarithmic else Bounded(two_sided=True)
        name = f"{'L²' if norm == 'l2' else 'H¹'}, {scheme}, q = {q:g}"
        yield Series(f"{name}, attained", h, attained / scale, low, "h", _RATIO, _RTOL)
        high = LogGrowth(float(logarithmic))
        yield Series(f"{name}, upper bound", h, upper / scale, high, "h", _RATIO, _RTOL)
        yield Series(f"{name}, attained over bound", h, attained / upper, AtMost(1), "h", "ratio")


def _exhibits(series: Sequence[Series]) -> list[Exhibit]:
    curves = [
        Curve(item.label.removeprefix("L², galerkin, "), -np.log(list(item.x)), item.y)
        for item in series
        if item.y_label == _RATIO and item.label.startswith("L², galerkin")
    ]
    title = "Galerkin's worst L² error over bounded sources, bracketed"
    note = "p = 2 + min(q, 0). For q > 0 both ends of the bracket level off."
    return [Plot(title, "ℓ_h = |ln h|", _RATIO, curves, "linear", "linear", note)]


CLAIMS = (
    Claim(
        id="bounded-sources",
        title="Bounded sources attain ℓ_h^½, and need at most ℓ_h",
        place="Theorems 3.2, 4.3, 4.4",
        position=(4, 9),
        statement=r"Over all $f$ with $\sup_s \|f(s)\|_q \leq 1$, the largest $L^2$ error at "
        r"$t = 1$ lies between $c h^{2+q} \ell_h^{1/2}$ and $C h^{2+q} \ell_h$ for $q \leq 0$, "
        r"where the paper proves $\ell_h^2$. For $q > 0$ there is no logarithm. The $H^1$ error "
        r"has these logarithms for $q = 0$ alone. This is computed evidence, not a proof.",
        hypotheses=r"Uniform meshes of an interval, $\alpha = 1/2$.",
        finding="holds but is not attained",
        method="The error of the best source found among those constant on geometric panels of "
        "t − s, and the sum over the panels of the error kernel's norms.",
        accuracy="1e-2 relative.",
        measure=_measure,
        exhibits=_exhibits,
        cost=6,
    ),
)
