"""The two parts of the error that the proofs bound on their own. Both are P1 functions."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
from skfem import Mesh

from fracverify.fem.meshes import mesh_size
from fracverify.fem.projections import l2_projection
from fracverify.measure.orders import NORM_NAMES, NORMS, predicted_order
from fracverify.measure.study import mesh_norms, study
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.runs import SMOOTHER, WEAK, cell_counts, parameters
from fracverify.paper.claims.expectations import Expectation, Order, Unattained
from fracverify.problems.catalogue import PAPER_PROFILE, case, rough_series
from fracverify.problems.duhamel.responses import responses
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import SineSeries
from fracverify.solvers.solve import solve

_CELLS = cell_counts(1, finer=1)


def _from_projection(
    u: SineSeries, problem: Problem, mesh: Mesh, *_: object
) -> tuple[float, float]:
    return mesh_norms(mesh, solve(problem, mesh) - l2_projection(u, mesh))


def _from_galerkin(power: int, problem: Problem, mesh: Mesh, *_: object) -> tuple[float, float]:
    """Lumped mass minus Galerkin when t^α = h^power."""
    t = mesh_size(mesh) ** (power / problem.alpha)
    return mesh_norms(mesh, solve(problem, mesh, t, "lumped") - solve(problem, mesh, t))


def _discrete_part(full: bool) -> Iterator[Series]:
    for alpha, q in parameters(WEAK, full):
        problem, source = case("rough", alpha, q=q), rough_series(q)
        rates = source.wave_numbers[0] ** 2
        factors = responses(problem.time_operator, PAPER_PROFILE, rates, np.ones(1))[0]
        u = SineSeries(source.modes, source.amplitudes * factors)
        part = study(problem, _CELLS, error=partial(_from_projection, u))
        for norm in NORMS:
            # ∇ϑ sees only the modes near 1/h, and for q = 0 their amplitudes fall like 1/ℓ_h.
            log_power = -1 if (norm, q) == ("h1", 0) else 0
            expected = Order(predicted_order("galerkin", norm, q), log_power)
            label = f"{NORM_NAMES[norm]}, α = {alpha:g}, q = {q:g}"
            yield Series(label, part.h, getattr(part, norm), expected, y_label="u_h − P_h u")


def _lumping_part(full: bool) -> Iterator[Series]:
    grid = itertools.product(("symmetric", "alternating"), parameters(SMOOTHER, full))
    for family, (alpha, q) in grid:
        problem = case("rough", alpha, q=q)
        early, late = (
            study(problem, _CELLS, family=family, error=partial(_from_galerkin, p)) for p in (2, 0)
        )
        # The remark gives this gradient the order of Theorem 4.3's bound in L².
        order = predicted_order("lumped", "l2", q, symmetric=False)
        label, y_label = f"{family}, α = {alpha:g}, q = {q:g}", "∇(ū_h − u_h)"
        # Uneven cells expose ‖∇P_h f‖², to which every resolved mode adds the same if q = 1.
        log_power = 0.5 if (family, q) == ("alternating", 1) else 0
        expected: Expectation = Order(order, log_power)
        yield Series(f"{label}, t^α = h²", early.h, early.h1, expected, y_label=y_label)
        expected = Order(order) if q == 1 else Unattained(order, log_power=2)
        yield Series(f"{label}, t = 1", late.h, late.h1, expected, y_label=y_label, rtol=1e-3)


CLAIMS = (
    Claim(
        id="galerkin-discrete-part",
        title="Galerkin: the distance from P_h u",
        place="Lemma 3.4",
        position=(3, 4.3),
        statement=r"$\vartheta = u_h - P_h u$ obeys $\|\vartheta\| + h \|\nabla \vartheta\|$ "
        r"$\leq C h^{2+q} \ell_h^2 \sup \|f\|_q$. The power of $h$ is attained.",
        hypotheses=r"The case rough, $-1 < q \leq 0$, uniform meshes in 1D, $t = 1$.",
        method="The exact-in-time solution minus the L2 projection of the exact sine series.",
        accuracy="1e-4 relative.",
        measure=_discrete_part,
    ),
    Claim(
        id="lumped-minus-galerkin",
        title="∇(ū_h − u_h) gains from a smoother source",
        place="Remark 4.3",
        position=(4, 5.4),
        statement=r"At each $t$, $\|\nabla(\bar u_h - u_h)\|$ "
        r"$\leq C h^{1+q} \ell_h^2 \sup \|f\|_q$. The power of $h$ is attained when "
        r"$t^\alpha = h^2$; at $t = 1$ the order is 2.",
        hypotheses=r"The case rough, $0 < q \leq 1$, symmetric and alternating meshes in 1D.",
        method="The difference of two exact-in-time solutions on one mesh.",
        accuracy="1e-3 relative.",
        measure=_lumping_part,
    ),
)
