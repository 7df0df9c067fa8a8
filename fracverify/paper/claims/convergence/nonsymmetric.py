"""Lumped mass on meshes that are not symmetric: where an order is lost, and where it is not."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from fracverify.fem.meshes import is_symmetric, make_mesh
from fracverify.fem.projections import quadrature_error_norm
from fracverify.measure.orders import predicted_order
from fracverify.measure.study_verdicts import predicted
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.pictures import mesh_beside_curves, orders_against_q
from fracverify.paper.claims.convergence.runs import (
    ACCURACY,
    DIMENSIONS,
    EVERY_Q,
    METHOD,
    InTime,
    Run,
    Sweep,
    alphas,
    cell_counts,
    parameters,
)
from fracverify.paper.claims.convergence.studies import errors, setting
from fracverify.paper.claims.expectations import AtMost, Order, Unattained
from fracverify.paper.operators.worst_errors import WorstCase
from fracverify.verdicts.exhibits import Curve, Exhibit

_NONSYMMETRIC = ("alternating", "unstructured")
_WORST_SOURCE, _WORST_START = WorstCase(("l2",)), WorstCase(("l2",), "initial")
_PROJECTED = "lumped-projected"
_LOSS = Sweep(_PROJECTED, ("l2",), EVERY_Q, "fixed", _NONSYMMETRIC)
_NO_LOSS_SWEEP = partial(Sweep, "lumped", ("l2",), EVERY_Q, families=_NONSYMMETRIC)
_FAMILIES = {
    1: ("symmetric", "almost-symmetric", "alternating", "unstructured"),
    2: ("symmetric", "alternating", "unstructured"),
}


def _any_mesh(in_time: InTime, full: bool) -> Iterator[Series]:
    for run in _NO_LOSS_SWEEP(in_time).runs(full):
        # Lumped minus Galerkin is z^α (z^α + Ā)⁻¹ Ā Q_h (z^α + A)⁻¹ P_h f in Laplace's variable z,
        # which Lemma 4.3 with p = 1 bounds by the optimal power of h on any mesh.
        study, optimal = run.study(), predicted_order("galerkin", "l2", run.q)
        yield errors(study, "l2", Order(optimal, sharp=False))
        if run.q == 1:  # Only here is 1 + q the optimal order.
            continue
        log_power = 0 if in_time == "l2" else 2 if run.q <= 0 else 1
        bound = Unattained(predicted(study, "l2").order, log_power)
        yield errors(study, "l2", bound, "against the bound")
        # A loss could hide at the short times at which the mesh's own frequencies act.
        if run.worst and (run.family, run.dim, in_time) == ("alternating", 1, "fixed"):
            for power in (1, 2):
                early = replace(run, worst=replace(run.worst, time_power=power))
                yield errors(early.study(), "l2", bound, f"t^α = h^{power}")


def _with_controls(data: WorstCase, alpha: float, dim: int, family: str) -> list[Run]:
    """The loss for data in L², then the same with one of its two causes taken away."""
    loss = Run(data, _PROJECTED, alpha, 0.0, family=family, dim=dim)
    return [loss, replace(loss, scheme="galerkin"), replace(loss, family="symmetric")]


def _loss_series(run: Run) -> Series:
    if run.scheme != _PROJECTED or run.family not in _NONSYMMETRIC:
        return errors(run.study(), "l2")
    # The modes near 1/h cause the loss, and for q = 0 the rough source's fall like 1/ℓ_h.
    faint = not run.worst and run.q == 0
    # For q < 0 on the alternating square, the orders still lack about 4h.
    slow = (run.dim, run.family) == (2, "alternating") and run.q < 0
    # The optimal error is only one factor h below the lost order, which so needs finer meshes.
    return errors(run.study(2 if faint or slow else 1), "l2", Order(1 + run.q, -1 if faint else 0))


def _source_loss(full: bool) -> Iterator[Series]:
    runs = [run for run in _LOSS.runs(full) if run.dim == 1]
    if full:
        runs += [replace(run, in_time="l2") for run in runs]
        taking_turns = parameters(EVERY_Q, full=False)
        runs += [run for run in _LOSS.runs(full) if (run.alpha, run.q) in taking_turns]
    for dim, family in itertools.product(DIMENSIONS, _NONSYMMETRIC[: 2 if full else 1]):
        runs += _with_controls(_WORST_SOURCE, 0.5, dim, family)
    return map(_loss_series, dict.fromkeys(runs))


def _initial_loss(full: bool) -> Iterator[Series]:
    for dim, alpha in itertools.product(DIMENSIONS, alphas(full)):
        yield from map(_loss_series, _with_controls(_WORST_START, alpha, dim, "alternating"))


def _loss_exhibits(data: WorstCase, series: Sequence[Series]) -> list[Exhibit]:
    exhibits = orders_against_q(_LOSS, series) if data == _WORST_SOURCE else []
    for dim, family in itertools.product(DIMENSIONS, ("symmetric", "alternating")):
        curves = [
            Curve(item.study.scheme, item.x, item.y)
            for item in series
            if item.study and setting(item.study) == (data.name, f"{family} {dim}D")
            if item.label.endswith("D, α = 0.5, q = 0")
        ]
        exhibits += mesh_beside_curves(family, dim, "largest L² error for data in L²", curves)
    return exhibits


def _condition_label(family: str, dim: int) -> str:
    return f"‖Q_h‖, {family} {dim}D"


def _condition(full: bool) -> Iterator[Series]:
    for dim, families in _FAMILIES.items():
        cells = cell_counts(dim, finer=1)
        for family in families:
            meshes = [make_mesh(dim, count, family) for count in cells]
            h, label = [1 / count for count in cells], _condition_label(family, dim)
            # The norm has the order that the theorems then give for a source in L².
            order = predicted_order("lumped", "l2", 0, symmetric=family not in _NONSYMMETRIC)
            norms = [quadrature_error_norm(mesh) for mesh in meshes]
            yield Series(label, h, norms, Order(order), y_label="‖Q_h‖")
            wrong = [is_symmetric(mesh) != (family == "symmetric") for mesh in meshes]
            yield Series(f"symmetry test, {family} {dim}D", h, wrong, AtMost(0), y_label="wrong")


def _condition_exhibits(series: Sequence[Series]) -> list[Exhibit]:
    by_label = {item.label: item for item in series}
    exhibits = []
    for family in _FAMILIES[2]:
        found = {dim: by_label[_condition_label(family, dim)] for dim in _FAMILIES}
        curves = [Curve(f"{dim}D", item.x, item.y) for dim, item in found.items()]
        exhibits += mesh_beside_curves(family, 2, "‖Q_h‖", curves)
    return exhibits


_MESHES = r"on alternating and unstructured meshes, where $\|Q_h\|$ has order 1"
_DATA = r"$v = 0$, $f \in L^\infty(0, T; \dot H^q)$, $-1 < q \leq 1$"
_ANY_MESH = rf"Lumped mass with $f_h = \bar P_h f$ {_MESHES}; {_DATA}."
_NO_LOSS = r" The errors keep the order $2 + \min(q, 0)$ of symmetric meshes, higher if $q < 1$."
_CONTROLS = (
    " Galerkin's scheme on the same meshes, and lumping on symmetric ones, keep the order 2 for "
    "data in $L^2$."
)

CLAIMS = (
    Claim(
        id="lumped-any-mesh-over-time",
        title="Lumped mass on any mesh, in L²(0, T)",
        place="Theorem 4.1",
        position=(4, 4.2),
        statement=r"In $L^2(0, T)$, $\|\bar u_h - u\| \leq C h^{1+q} \|f\|_q$." + _NO_LOSS,
        hypotheses=_ANY_MESH,
        finding="holds but is not attained",
        method=METHOD,
        accuracy=ACCURACY,
        measure=partial(_any_mesh, "l2"),
        exhibits=partial(orders_against_q, _NO_LOSS_SWEEP("l2")),
        cost=6.5,
    ),
    Claim(
        id="quadrature-condition",
        title="Symmetric meshes meet the condition on Q_h",
        place="Remark 4.1",
        position=(4, 4.4),
        statement=r"$\|Q_h \chi\| \leq C h^2 \|\chi\|$ on symmetric meshes, and in 1D on almost "
        "symmetric ones. On alternating and unstructured meshes the order is only 1.",
        hypotheses="Quasi-uniform meshes of the unit interval and the unit square.",
        method="The operator norm of Q_h, as a largest singular value.",
        accuracy="1e-5 relative.",
        measure=_condition,
        exhibits=_condition_exhibits,
    ),
    Claim(
        id="projected-source-loss",
        title="Lumping with P_h f loses an order",
        place="Remark 4.1",
        position=(4, 4.5),
        statement=r"With $f_h = P_h f$ in place of $\bar P_h f$, the $L^2$ error has exactly the "
        "order $1 + q$ of Theorems 4.1 and 4.3." + _CONTROLS,
        hypotheses=f"The scheme of Table 8 {_MESHES}; {_DATA}.",
        method=METHOD,
        accuracy=ACCURACY,
        measure=_source_loss,
        exhibits=partial(_loss_exhibits, _WORST_SOURCE),
        cost=5.0,
    ),
    Claim(
        id="projected-initial-loss",
        title="Lumping with P_h v loses an order",
        place="Remark 4.1",
        position=(4, 4.6),
        statement=r"With the initial data $P_h v$, the $L^2$ error at $t = 1$ has exactly the "
        "order 1." + _CONTROLS,
        hypotheses=r"Lumped mass on alternating meshes in 1D and 2D, $f = 0$ and $v \in L^2$.",
        method="Largest singular values over the initial data.",
        accuracy="1e-3 relative in 1D and 1e-2 in 2D.",
        measure=_initial_loss,
        exhibits=partial(_loss_exhibits, _WORST_START),
    ),
    Claim(
        id="lumped-any-mesh-fixed-time",
        title="Lumped mass on any mesh, at a fixed time",
        place="Theorem 4.3, Remark 4.2",
        position=(4, 5.2),
        statement=r"At each $t$, $\|\bar u_h - u\| \leq C h^{1+q} \ell_h^2 \sup \|f\|_q$, with "
        r"$\ell_h$ for $\ell_h^2$ if $q > 0$." + _NO_LOSS,
        hypotheses=_ANY_MESH,
        finding="holds but is not attained",
        method=METHOD,
        accuracy=ACCURACY,
        measure=partial(_any_mesh, "fixed"),
        exhibits=partial(orders_against_q, _NO_LOSS_SWEEP("fixed")),
        cost=3.5,
    ),
)
