"""Section 4 of the paper: the error of lumped mass for a source in Ḣ^q, with u(0) = 0."""

import pytest

import fracverify as fv
from tests.theorems.ranges import ALPHAS, EVERY_Q, IN_TURNS, WorstCase, beyond_1d, cells, over, row

QUASI_UNIFORM = ["symmetric", "alternating"]
NONSYMMETRIC = ["alternating", "unstructured"]
CONDITION_ON_Q_H = ["symmetric", "almost-symmetric"]  # ‖Q_h χ‖ ≤ C h² ‖χ‖


def lumped(alpha, q, source, mesh, dim, in_time="fixed"):
    problem, levels = fv.case("rough", alpha, q=q, dim=dim), cells(dim, mesh)
    return fv.study(problem, levels, scheme="lumped", family=mesh, in_time=in_time, error=source)


@over(EVERY_Q, QUASI_UNIFORM, ["h1"])
def test_theorem_4_1_gradient_over_time(alpha, q, source, mesh, dim, stored):
    """‖∇(ū_h − u)‖ ≤ C h^(1+min(q,0)) ‖f‖_q, both in L²(0, T)."""
    study = lumped(alpha, q, source, mesh, dim, in_time="l2")
    fv.assert_order(study.h, study.h1, order=1 + min(q, 0), sharp=True)
    stored.assert_matches(study)


@over(EVERY_Q, NONSYMMETRIC, ["l2"])
def test_theorem_4_1_any_mesh_over_time(alpha, q, source, mesh, dim, stored):
    """‖ū_h − u‖ ≤ C h^(1+q) ‖f‖_q, both in L²(0, T). With f_h = P̄_h f no order is lost."""
    study = lumped(alpha, q, source, mesh, dim, in_time="l2")
    fv.assert_order(study.h, study.l2, order=1 + q)
    fv.assert_order(study.h, study.l2, order=2 + min(q, 0))
    stored.assert_matches(study)


@over(EVERY_Q, CONDITION_ON_Q_H, ["l2"])
def test_theorem_4_2_symmetric_meshes_over_time(alpha, q, source, mesh, dim, stored):
    """‖ū_h − u‖ ≤ C h^(2+min(q,0)) ‖f‖_q, both in L²(0, T), under the condition on Q_h."""
    study = lumped(alpha, q, source, mesh, dim, in_time="l2")
    fv.assert_order(study.h, study.l2, order=2 + min(q, 0), sharp=True)
    stored.assert_matches(study)


@over(EVERY_Q, QUASI_UNIFORM, ["h1"])
def test_theorem_4_3_gradient_at_a_fixed_time(alpha, q, source, mesh, dim, stored):
    """‖∇(ū_h − u)‖ ≤ C h^(1+min(q,0)) ℓ_h² sup ‖f‖_q; q > 0 is Remark 4.2. No ℓ_h here."""
    study = lumped(alpha, q, source, mesh, dim)
    fv.assert_order(study.h, study.h1, order=1 + min(q, 0), sharp=True)
    stored.assert_matches(study)


@over(EVERY_Q, NONSYMMETRIC, ["l2"])
def test_theorem_4_3_any_mesh_at_a_fixed_time(alpha, q, source, mesh, dim, stored):
    """‖ū_h − u‖ ≤ C h^(1+q) ℓ_h² sup ‖f‖_q. With f_h = P̄_h f no order is lost."""
    study = lumped(alpha, q, source, mesh, dim)
    fv.assert_order(study.h, study.l2, order=1 + q, log_power=2)
    fv.assert_order(study.h, study.l2, order=2 + min(q, 0))
    stored.assert_matches(study)


@over(EVERY_Q, CONDITION_ON_Q_H, ["l2"])
def test_theorem_4_4_symmetric_meshes_at_a_fixed_time(alpha, q, source, mesh, dim, stored):
    """‖ū_h − u‖ ≤ C h^(2+min(q,0)) ℓ_h² sup ‖f‖_q under the condition on Q_h. No ℓ_h here."""
    study = lumped(alpha, q, source, mesh, dim)
    fv.assert_order(study.h, study.l2, order=2 + min(q, 0), sharp=True)
    stored.assert_matches(study)


@beyond_1d(EVERY_Q[:3])
def test_theorem_4_3_and_theorem_4_4_in_2d_and_3d(alpha, q, dim, stored):
    """The same estimates. On meshes this coarse the smooth part of the error still shows."""
    problem = fv.case("rough", alpha, q=q, dim=dim)
    study = fv.study(problem, cells(dim, finer=dim == 2), scheme="lumped")
    fv.assert_order(study.h, study.l2, order=2 + q, sharp=True, next_order=2)
    fv.assert_order(study.h, study.h1, order=1 + q, sharp=True, next_order=1)
    stored.assert_matches(study)


@pytest.mark.parametrize(
    ("alpha", "q", "mesh"),
    [
        row(mesh == "alternating" and (alpha, q) in IN_TURNS, alpha=alpha, q=q, mesh=mesh)
        for mesh in NONSYMMETRIC
        for alpha in ALPHAS
        for q in EVERY_Q
    ],
)
def test_loss_from_lumping_a_projected_source_on_nonsymmetric_meshes(alpha, q, mesh, stored):
    """With f_h = P_h f the worst ‖ū_h − u‖ has just the order 1 + q of Theorems 4.1 and 4.3."""
    problem, worst = fv.case("rough", alpha, q=q), WorstCase(["l2"])
    study = fv.study(
        problem, cells(1, finer=1), scheme="lumped-projected", family=mesh, error=worst
    )
    fv.assert_order(study.h, study.l2, order=1 + q, sharp=True)
    stored.assert_matches(study)


@pytest.mark.parametrize(
    ("scheme", "mesh", "order"),
    [
        ("lumped-projected", "alternating", 1),
        ("lumped-projected", "symmetric", 2),
        ("galerkin", "alternating", 2),
    ],
)
@pytest.mark.parametrize("data", ["source", "initial"])
def test_loss_from_lumping_needs_both_of_its_causes(data, scheme, mesh, order, stored):
    """For data in L², order 2 falls to 1 only with both lumping and a nonsymmetric mesh."""
    worst = WorstCase(["l2"], data)
    study = fv.study(fv.case("rough", q=0), cells(1), scheme=scheme, family=mesh, error=worst)
    fv.assert_order(study.h, study.l2, order=order, sharp=True)
    stored.assert_matches(study)
