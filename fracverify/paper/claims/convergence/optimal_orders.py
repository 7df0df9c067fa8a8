"""The estimates of order 2 + min(q, 0) and 1 + min(q, 0), each shown to be sharp."""

from collections.abc import Callable, Iterator
from functools import partial

from fracverify.measure.orders import NORMS
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.pictures import orders_against_q
from fracverify.paper.claims.convergence.runs import (
    ACCURACY,
    EVERY_Q,
    METHOD,
    SMOOTHER,
    WEAK,
    Sweep,
)
from fracverify.paper.claims.convergence.studies import both_norms

_ANY_MESH = ("symmetric", "alternating")
_CONDITION_HOLDS = ("symmetric", "almost-symmetric")

_GALERKIN = r"Galerkin's scheme on quasi-uniform meshes, $v = 0$, "
_LUMPED = r"Lumped mass with $f_h = \bar P_h f$ on quasi-uniform meshes, $v = 0$, "
_SOURCE = r"$f \in L^\infty(0, T; \dot H^q)$, "
_WITH_CONDITION = r", and $\|Q_h \chi\| \leq C h^2 \|\chi\|$."
_POWER_ONLY = " The power of $h$ is attained; these sources need no logarithm."

_SMOOTHER_GRADIENT = Sweep("lumped", ["h1"], SMOOTHER, "fixed", _ANY_MESH)


def _no_gain_from_smoothness(full: bool) -> Iterator[Series]:
    yield from _SMOOTHER_GRADIENT.measure(full)
    yield from both_norms("smooth", ["lumped"], (8, 16, 32, 64, 128), full)


def _claim(
    id: str,
    title: str,
    place: str,
    position: tuple[float, ...],
    sweep: Sweep,
    statement: str,
    hypotheses: str,
    cost: float,
    measure: Callable[[bool], Iterator[Series]] | None = None,
) -> Claim:
    return Claim(
        id=id,
        title=title,
        place=place,
        position=position,
        statement=statement,
        hypotheses=hypotheses,
        finding="attained",
        method=METHOD,
        accuracy=ACCURACY,
        measure=measure or sweep.measure,
        exhibits=partial(orders_against_q, sweep),
        cost=cost,
    )


CLAIMS = (
    _claim(
        "galerkin-over-time",
        "Galerkin in L²(0, T), weak sources",
        "Theorem 3.1",
        (3, 4.1),
        Sweep("galerkin", NORMS, WEAK, "l2", _ANY_MESH),
        r"In $L^2(0, T)$, $\|u_h - u\| + h \|\nabla(u_h - u)\|$ $\leq C h^{2+q} \|f\|_q$.",
        _GALERKIN + _SOURCE + r"$-1 < q \leq 0$.",
        cost=4.5,
    ),
    _claim(
        "galerkin-over-time-smoother",
        "Galerkin in L²(0, T), smoother sources",
        "Remark 3.1",
        (3, 4.2),
        Sweep("galerkin", NORMS, SMOOTHER, "l2", _ANY_MESH),
        r"In $L^2(0, T)$, $\|u_h - u\| + h \|\nabla(u_h - u)\|$ $\leq C h^2 \|f\|_q$.",
        _GALERKIN + _SOURCE + r"$0 < q \leq 1$.",
        cost=2.0,
    ),
    _claim(
        "galerkin-fixed-time",
        "Galerkin at a fixed time, weak sources",
        "Theorem 3.2",
        (3, 4.4),
        Sweep("galerkin", NORMS, WEAK, "fixed", _ANY_MESH),
        r"At each $t$, $\|u_h - u\| + h \|\nabla(u_h - u)\|$ "
        r"$\leq C h^{2+q} \ell_h^2 \sup \|f\|_q$." + _POWER_ONLY,
        _GALERKIN + _SOURCE + r"$-1 < q \leq 0$.",
        cost=2.5,
    ),
    _claim(
        "galerkin-fixed-time-smoother",
        "Galerkin at a fixed time, smoother sources",
        "Remark 3.3",
        (3, 4.6),
        Sweep("galerkin", NORMS, SMOOTHER, "fixed", _ANY_MESH),
        r"At each $t$, $\|u_h - u\| + h \|\nabla(u_h - u)\|$ "
        r"$\leq C h^2 \ell_h \sup \|f\|_q$." + _POWER_ONLY,
        _GALERKIN + _SOURCE + r"$0 < q \leq 1$.",
        cost=0.8,
    ),
    _claim(
        "lumped-gradient-over-time",
        "Lumped mass: the gradient in L²(0, T)",
        "Theorem 4.1",
        (4, 4.1),
        Sweep("lumped", ["h1"], EVERY_Q, "l2", _ANY_MESH),
        r"In $L^2(0, T)$, $\|\nabla(\bar u_h - u)\|$ $\leq C h^{1+\min(q,0)} \|f\|_q$.",
        _LUMPED + _SOURCE + r"$-1 < q \leq 1$.",
        cost=4.5,
    ),
    _claim(
        "lumped-symmetric-over-time",
        "Lumped mass on symmetric meshes, in L²(0, T)",
        "Theorem 4.2",
        (4, 4.3),
        Sweep("lumped", ["l2"], EVERY_Q, "l2", _CONDITION_HOLDS),
        r"In $L^2(0, T)$, $\|\bar u_h - u\| \leq C h^{2+\min(q,0)} \|f\|_q$.",
        _LUMPED + _SOURCE + r"$-1 < q \leq 1$" + _WITH_CONDITION,
        cost=3.5,
    ),
    _claim(
        "lumped-gradient-fixed-time",
        "Lumped mass: the gradient at a fixed time",
        "Theorem 4.3",
        (4, 5.1),
        Sweep("lumped", ["h1"], WEAK, "fixed", _ANY_MESH),
        r"At each $t$, $\|\nabla(\bar u_h - u)\|$ $\leq C h^{1+q} \ell_h^2 \sup \|f\|_q$."
        + _POWER_ONLY,
        _LUMPED + _SOURCE + r"$-1 < q \leq 0$.",
        cost=2.0,
    ),
    _claim(
        "lumped-gradient-smoother",
        "Lumped mass: the gradient's order stops at 1",
        "Remark 4.2",
        (4, 5.3),
        _SMOOTHER_GRADIENT,
        r"At each $t$, $\|\nabla(\bar u_h - u)\| \leq C h \ell_h^2 \sup \|f\|_q$, and a "
        "smoother source, even an analytic one, does not raise the order." + _POWER_ONLY,
        _LUMPED + _SOURCE + r"$0 < q \leq 1$.",
        cost=0.6,
        measure=_no_gain_from_smoothness,
    ),
    _claim(
        "lumped-symmetric-fixed-time",
        "Lumped mass on symmetric meshes, at a fixed time",
        "Theorem 4.4",
        (4, 5.5),
        Sweep("lumped", ["l2"], EVERY_Q, "fixed", _CONDITION_HOLDS),
        r"At each $t$, $\|\bar u_h - u\|$ $\leq C h^{2+\min(q,0)} \ell_h^2 \sup \|f\|_q$."
        + _POWER_ONLY,
        _LUMPED + _SOURCE + r"$-1 < q \leq 1$" + _WITH_CONDITION,
        cost=1.5,
    ),
)
