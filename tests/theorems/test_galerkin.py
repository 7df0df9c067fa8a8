"""Section 3 of the paper: the error of Galerkin's scheme for a source in Ḣ^q, with u(0) = 0."""

import numpy as np
import pytest

import fracverify as fv
from fracverify.paper.claims.expectations import Bounded, LogGrowth
from tests.theorems.ranges import ALPHAS, EVERY_Q, beyond_1d, cells, over, row

QUASI_UNIFORM = ["symmetric", "alternating"]
every_alpha_and_scheme = pytest.mark.parametrize(
    ("alpha", "scheme"),
    [
        row((alpha, scheme) == (0.5, "galerkin"), alpha=alpha, scheme=scheme)
        for alpha in ALPHAS
        for scheme in ("galerkin", "lumped")
    ],
)


@over([-0.75, -0.5, -0.25, 0], QUASI_UNIFORM)
def test_theorem_3_1_galerkin_in_l2_over_time(alpha, q, source, mesh, dim, stored):
    """‖u_h − u‖ + h ‖∇(u_h − u)‖ ≤ C h^(2+q) ‖f‖_q, all in L²(0, T)."""
    problem = fv.case("rough", alpha, q=q, dim=dim)
    study = fv.study(problem, cells(dim), family=mesh, in_time="l2", error=source)
    fv.assert_order(study.h, study.l2, order=2 + q, sharp=True)
    fv.assert_order(study.h, study.h1, order=1 + q, sharp=True)
    stored.assert_matches(study)


@over([0.5, 1], QUASI_UNIFORM)
def test_remark_3_1_smoother_sources_over_time(alpha, q, source, mesh, dim, stored):
    """‖u_h − u‖ + h ‖∇(u_h − u)‖ ≤ C h² ‖f‖_q for q > 0, all in L²(0, T)."""
    problem = fv.case("rough", alpha, q=q, dim=dim)
    study = fv.study(problem, cells(dim), family=mesh, in_time="l2", error=source)
    fv.assert_order(study.h, study.l2, order=2, sharp=True)
    fv.assert_order(study.h, study.h1, order=1, sharp=True)
    stored.assert_matches(study)


@over([-0.75, -0.5, -0.25, 0], QUASI_UNIFORM)
def test_theorem_3_2_galerkin_at_a_fixed_time(alpha, q, source, mesh, dim, stored):
    """‖u_h − u‖ + h ‖∇(u_h − u)‖ ≤ C h^(2+q) ℓ_h² sup ‖f‖_q; these sources need no ℓ_h."""
    study = fv.study(fv.case("rough", alpha, q=q, dim=dim), cells(dim), family=mesh, error=source)
    fv.assert_order(study.h, study.l2, order=2 + q, sharp=True)
    fv.assert_order(study.h, study.h1, order=1 + q, sharp=True)
    stored.assert_matches(study)


@beyond_1d(EVERY_Q[:3])
def test_theorem_3_2_in_2d_and_3d(alpha, q, dim, stored):
    """The same estimate. On meshes this coarse the smooth part of the error still shows."""
    study = fv.study(fv.case("rough", alpha, q=q, dim=dim), cells(dim, finer=dim == 2))
    fv.assert_order(study.h, study.l2, order=2 + q, sharp=True, next_order=2)
    fv.assert_order(study.h, study.h1, order=1 + q, sharp=True, next_order=1)
    stored.assert_matches(study)


@over([0.5, 1], QUASI_UNIFORM)
def test_remark_3_3_smoother_sources_at_a_fixed_time(alpha, q, source, mesh, dim, stored):
    """‖u_h − u‖ + h ‖∇(u_h − u)‖ ≤ C h² ℓ_h sup ‖f‖_q for q > 0; these sources need no ℓ_h."""
    study = fv.study(fv.case("rough", alpha, q=q, dim=dim), cells(dim), family=mesh, error=source)
    fv.assert_order(study.h, study.l2, order=2, sharp=True)
    fv.assert_order(study.h, study.h1, order=1, sharp=True)
    stored.assert_matches(study)


@every_alpha_and_scheme
def test_logarithm_is_needed_at_a_fixed_time(alpha, scheme, stored):
    """A source bounded in L² has ‖u_h − u‖ ~ h² ℓ_h^½ at t = 1, within the bound h² ℓ_h²."""
    study = fv.study(fv.case("logarithm", alpha), cells(1, finer=2), scheme=scheme)
    for errors, order in [(study.l2, 2), (study.h1, 1)]:
        fv.assert_order(study.h, errors, order, log_power=2)
        growth = LogGrowth(power=0.5).judge(study.h, errors / study.h**order)
        assert growth.status == "pass", growth.reason
    stored.assert_matches(study, "q = 0, the bound with ℓ_h²")


@every_alpha_and_scheme
def test_logarithm_is_not_needed_over_time(alpha, scheme, stored):
    """For the same source ‖u_h − u‖ / h² stays between two constants in L²(0, T)."""
    study = fv.study(fv.case("logarithm", alpha), cells(1)[:4], scheme=scheme, in_time="l2")
    ratios = study.l2 / study.h**2
    bounded = Bounded(two_sided=True).judge(study.h, ratios)
    assert bounded.status == "pass", bounded.reason
    entries = stored.series[f"L², q = 0, over time, {scheme}, α = {alpha:g}"]
    np.testing.assert_allclose(ratios[::-1], np.array([*entries.values()], float), rtol=2e-4)
