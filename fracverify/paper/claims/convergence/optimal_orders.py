"""The estimates of order 2 + min(q, 0) and 1 + min(q, 0), each shown to be sharp."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from fracverify.measure.orders import NORMS
from fracverify.measure.study import study
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.pictures import orders_against_q
from fracverify.paper.claims.convergence.runs import (
    ACCURACY,
    EVERY_Q,
    METHOD,
    SMOOTHER,
    WEAK,
    Sweep,
    alphas,
)
from fracverify.paper.claims.convergence.studies import both_norms
from fracverify.problems.catalogue import case

_ANY_MESH = ("symmetric", "alternating")
_CONDITION_HOLDS = ("symmetric", "almost-symmetric")

_BOTH = r"$\|u_h - u\| + h \|\nabla(u_h - u)\|$ "
_GALERKIN = r"Galerkin's scheme on quasi-uniform meshes, $v = 0$, "
_LUMPED = r"Lumped mass with $f_h = \bar P_h f$ on quasi-uniform meshes, $v = 0$, "
_SOURCE = r"$f \in L^\infty(0, T; \dot H^q)$, "
_WITH_CONDITION = r", and $\|Q_h \chi\| \leq C h^2 \|\chi\|$."
_POWER_ONLY = " The power of $h$ is attained; these sources need no logarithm."

_SMOOTHER_GRADIENT = Sweep("lumped", ("h1",), SMOOTHER, "fixed", _ANY_MESH)


def _no_gain_from_smoothness(full: bool) -> Iterator[Series]:
    yield from _SMOOTHER_GRADIENT.measure(full)
    for alpha in alphas(full):
        yield from both_norms(study(case("smooth", alpha), scheme="lumped"))


def _claim(sweep: Sweep, **description: Any) -> Claim:
    description.setdefault("measure", sweep.measure)
    exhibits = partial(orders_against_q, sweep)
    return Claim(method=METHOD, accuracy=ACCURACY, exhibits=exhibits, **description)


CLAIMS = (
    _claim(
        Sweep("galerkin", NORMS, WEAK, "l2", _ANY_MESH),
        id="galerkin-over-time",
        title="Galerkin in L²(0, T), weak sources",
        place="Theorem 3.1",
        position=(3, 4.1),
        statement=r"In $L^2(0, T)$, " + _BOTH + r"$\leq C h^{2+q} \|f\|_q$.",
        hypotheses=_GALERKIN + _SOURCE + r"$-1 < q \leq 0$.",
        cost=4.5,
    ),
    _claim(
        Sweep("galerkin", NORMS, SMOOTHER, "l2", _ANY_MESH),
        id="galerkin-over-time-smoother",
        title="Galerkin in L²(0, T), smoother sources",
        place="Remark 3.1",
        position=(3, 4.2),
        statement=r"In $L^2(0, T)$, " + _BOTH + r"$\leq C h^2 \|f\|_q$.",
        hypotheses=_GALERKIN + _SOURCE + r"$0 < q \leq 1$.",
        cost=2.0,
    ),
    _claim(
        Sweep("galerkin", NORMS, WEAK, "fixed", _ANY_MESH),
        id="galerkin-fixed-time",
        title="Galerkin at a fixed time, weak sources",
        place="Theorem 3.2",
        position=(3, 4.4),
        statement="At each $t$, "
        + _BOTH
        + r"$\leq C h^{2+q} \ell_h^2 \sup \|f\|_q$."
        + _POWER_ONLY,
        hypotheses=_GALERKIN + _SOURCE + r"$-1 < q \leq 0$.",
        cost=2.5,
    ),
    _claim(
        Sweep("galerkin", NORMS, SMOOTHER, "fixed", _ANY_MESH),
        id="galerkin-fixed-time-smoother",
        title="Galerkin at a fixed time, smoother sources",
        place="Remark 3.3",
        position=(3, 4.6),
        statement="At each $t$, " + _BOTH + r"$\leq C h^2 \ell_h \sup \|f\|_q$." + _POWER_ONLY,
        hypotheses=_GALERKIN + _SOURCE + r"$0 < q \leq 1$.",
    ),
    _claim(
        Sweep("lumped", ("h1",), EVERY_Q, "l2", _ANY_MESH),
        id="lumped-gradient-over-time",
        title="Lumped mass: the gradient in L²(0, T)",
        place="Theorem 4.1",
        position=(4, 4.1),
        statement=r"In $L^2(0, T)$, $\|\nabla(\bar u_h - u)\|$ $\leq C h^{1+\min(q,0)} \|f\|_q$.",
        hypotheses=_LUMPED + _SOURCE + r"$-1 < q \leq 1$.",
        cost=4.5,
    ),
    _claim(
        Sweep("lumped", ("l2",), EVERY_Q, "l2", _CONDITION_HOLDS),
        id="lumped-symmetric-over-time",
        title="Lumped mass on symmetric meshes, in L²(0, T)",
        place="Theorem 4.2",
        position=(4, 4.3),
        statement=r"In $L^2(0, T)$, $\|\bar u_h - u\| \leq C h^{2+\min(q,0)} \|f\|_q$.",
        hypotheses=_LUMPED + _SOURCE + r"$-1 < q \leq 1$" + _WITH_CONDITION,
        cost=3.5,
    ),
    _claim(
        Sweep("lumped", ("h1",), WEAK, "fixed", _ANY_MESH),
        id="lumped-gradient-fixed-time",
        title="Lumped mass: the gradient at a fixed time",
        place="Theorem 4.3",
        position=(4, 5.1),
        statement=r"At each $t$, $\|\nabla(\bar u_h - u)\|$ $\leq C h^{1+q} \ell_h^2 \sup \|f\|_q$."
        + _POWER_ONLY,
        hypotheses=_LUMPED + _SOURCE + r"$-1 < q \leq 0$.",
        cost=2.0,
    ),
    _claim(
        _SMOOTHER_GRADIENT,
        id="lumped-gradient-smoother",
        title="Lumped mass: the gradient's order stops at 1",
        place="Remark 4.2",
        position=(4, 5.3),
        statement=r"At each $t$, $\|\nabla(\bar u_h - u)\| \leq C h \ell_h^2 \sup \|f\|_q$, and a "
        "smoother source, even an analytic one, does not raise the order." + _POWER_ONLY,
        hypotheses=_LUMPED + _SOURCE + r"$0 < q \leq 1$.",
        measure=_no_gain_from_smoothness,
    ),
    _claim(
        Sweep("lumped", ("l2",), EVERY_Q, "fixed", _CONDITION_HOLDS),
        id="lumped-symmetric-fixed-time",
        title="Lumped mass on symmetric meshes, at a fixed time",
        place="Theorem 4.4",
        position=(4, 5.5),
        statement=r"At each $t$, $\|\bar u_h - u\|$ $\leq C h^{2+\min(q,0)} \ell_h^2 \sup \|f\|_q$."
        + _POWER_ONLY,
        hypotheses=_LUMPED + _SOURCE + r"$-1 < q \leq 1$" + _WITH_CONDITION,
    ),
)
