"""The lemmas and the steppers' orders fail with a damaged operator or a wrong exponent."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fracverify.fem.meshes import make_mesh
from fracverify.paper.claims.lemmas import mittag_leffler as lemma_2_1
from fracverify.paper.claims.lemmas import ranges, smoothing, stability
from fracverify.paper.claims.registry import select
from fracverify.paper.claims.stepping import orders, table_5
from fracverify.paper.operators import space_operators, time_operators
from fracverify.paper.operators.space_operators import DiscreteLaplacian
from fracverify.paper.tables.nested import distance_to_mesh
from fracverify.solvers.bdf import BDF
from fracverify.solvers.l1 import L1
from fracverify.solvers.l21sigma import L21Sigma
from fracverify.special.mittag_leffler import mittag_leffler


@pytest.fixture(autouse=True)
def short_studies(monkeypatch):
    monkeypatch.setattr(ranges, "_QUICK", ((1, "alternating"),))
    monkeypatch.setattr(ranges, "_CELLS", {1: (8, 16, 32, 64)})
    monkeypatch.setattr(orders, "_L1_ALPHAS", (0.5,))
    monkeypatch.setattr(orders, "_QUICK_L1_ALPHAS", (0.5,))
    monkeypatch.setattr(orders, "_l1_steps", lambda alpha: (32, 64, 128, 256))
    monkeypatch.setattr(table_5, "_STEPPER", None)


@pytest.fixture
def broken_by(damage):
    """The labels of the series that fail once a name is replaced. All must pass before."""

    def labels(id, owner, name, replacement):
        [claim] = select([id])
        assert {series.judge().status for series in claim.run()} == {"pass"}
        damage(owner, name, replacement)
        return [series.label for series in claim.run() if series.judge().status == "fail"]

    return labels


def count(labels, *words):
    return sum(all(word in label for word in words) for label in labels)


@pytest.mark.parametrize("power", [1, 2])
def test_one_power_of_decay_does_not_fit_every_beta(broken_by, power):
    failed = broken_by("mittag-leffler-decay", lemma_2_1, "_decay_power", lambda a, b: power)
    assert len(failed) == 8


def test_the_derivatives_notice_a_slightly_wrong_beta(broken_by):
    def shifted(z, alpha, beta):
        return mittag_leffler(z, alpha, beta + 1e-6)

    failed = broken_by("mittag-leffler-derivatives", time_operators, "mittag_leffler", shifted)
    assert count(failed, "Caputo") == count(failed, "integral") == 3


def test_the_symbolic_identities_notice_a_wrong_beta_integral(monkeypatch):
    import sympy

    honest = sympy.beta
    monkeypatch.setattr(sympy, "beta", lambda a, b: honest(a + 1, b))
    assert lemma_2_1._term_by_term() == [False, True]


@pytest.mark.parametrize("id", ["smoothing", "galerkin-smoothing", "lumped-smoothing"])
def test_a_kernel_that_decays_like_one_over_z_does_not_gain_four_derivatives(broken_by, id):
    def slow(alpha, exponent, eigenvalues, t):
        return t[:, None] ** (alpha - 1) * mittag_leffler(-np.outer(t**alpha, eigenvalues), alpha)

    failed = broken_by(id, time_operators, "power_response", slow)
    assert count(failed, "p − q = 4") and not count(failed, "p − q = 2")


@pytest.mark.parametrize("shift", [-0.1, 0.1])
def test_smoothing_has_no_other_power_of_t(broken_by, shift):
    honest = smoothing._time_exponent
    failed = broken_by("smoothing", smoothing, "_time_exponent", lambda *a: honest(*a) + shift)
    assert count(failed, "early") == 15


@pytest.mark.parametrize("id", ["stability-over-time", "galerkin-stability"])
def test_the_constant_one_has_no_room_to_spare(broken_by, id):
    assert broken_by(id, stability, "_ONE", 0.9999)


def test_a_mode_that_overshoots_is_not_stable(broken_by):
    def swinging(alpha, eigenvalues, times):
        return mittag_leffler(-np.outer(times ** (alpha + 1), eigenvalues), alpha + 1)

    assert broken_by("stability-over-time", time_operators, "relaxation", swinging)


def test_the_bound_at_a_fixed_time_fails_beyond_epsilon_two():
    def early(loss):
        spectrum = stability._log_eigenvalues(40)
        ratios = ranges.constant_in_time("", lambda t: stability._constants(0.5, spectrum, loss, t))
        return next(ratios).judge().status

    assert [early(2.0), early(2.5)] == ["pass", "fail"]


@pytest.mark.parametrize("id", ["stability-fixed-time", "galerkin-stability"])
def test_no_further_derivative_is_gained_at_a_fixed_time(broken_by, id):
    def greedy(alpha, spectrum, loss, sigma):
        return time_operators.norm_from_bounded(alpha, spectrum, loss - 0.5, sigma)

    assert count(broken_by(id, stability, "norm_from_bounded", greedy), "ε = 1")


def test_the_bound_in_lr_fails_for_r_infinite(broken_by):
    def in_the_limit(alpha, eigenvalues, r):
        return time_operators.norm_from_bounded(alpha, np.log(eigenvalues), 0.0, 0.0)

    assert len(broken_by("stability-in-lr", stability, "norm_in_lr", in_the_limit)) == 2


def test_the_printed_exponent_of_remark_2_2_fails_for_finite_r(broken_by):
    def printed(alpha, r):
        return 1 + (alpha - 1) / (1 - 1 / r)

    failed = broken_by("integrability-threshold", stability, "_time_exponent", printed)
    assert {"α = 0.5, r = 2.5", "α = 0.5, r = 4", "α = 0.95, r = 1.316"} <= set(failed)
    assert not count(failed, "inf")


@pytest.mark.parametrize("id", ["ritz-projection", "l2-projection"])
def test_a_projection_that_is_one_percent_too_small_has_no_order(broken_by, id):
    honest = space_operators.linear_solver

    def damped(matrix, *rest, **options):
        return honest(1.01 * matrix, *rest, **options)

    assert count(broken_by(id, space_operators, "linear_solver", damped), "q = 2, s = 0,")


@pytest.mark.parametrize("id", ["galerkin-norms", "lumped-norms"])
def test_the_inverse_inequality_needs_a_quasi_uniform_mesh(broken_by, id):
    def graded(*arguments):
        mesh = make_mesh(*arguments)
        return replace(mesh, doflocs=mesh.p**2)

    assert count(broken_by(id, ranges, "make_mesh", graded), "inverse")


@pytest.mark.parametrize("id", ["galerkin-norms", "lumped-norms", "l2-projection"])
def test_discrete_norms_of_another_index_are_not_equivalent(broken_by, id):
    honest = DiscreteLaplacian._weights

    def weights(self, s):
        return honest(self, min(s + 0.25, 1))

    failed = broken_by(id, DiscreteLaplacian, "_weights", weights)
    assert count(failed, "stability" if id == "l2-projection" else "largest ratio") == 2


def test_lumping_that_does_not_integrate_constants_loses_the_orders(broken_by):
    honest = space_operators.lumped_masses
    failed = broken_by(
        "quadrature-error", space_operators, "lumped_masses", lambda mesh: 1.1 * honest(mesh)
    )
    assert count(failed, "∇Q_h") == 2


@pytest.mark.parametrize("id", ["l1-smooth", "l1-singular", "l1-graded"])
def test_l1_with_the_wrong_gamma_factor_fails(broken_by, id):
    honest = L1.weights

    def weights(self, alpha, *steps):
        return math.gamma(2 - alpha) * honest(self, alpha, *steps)

    assert broken_by(id, L1, "weights", weights)


def test_l1_that_ignores_its_grading_fails(broken_by):
    assert len(broken_by("l1-graded", L1, "grid_exponent", 1.0)) == 3


def test_l2_1sigma_taken_at_the_end_of_the_step_fails(broken_by):
    failed = broken_by("l2-1sigma", L21Sigma, "offsets", lambda _, o, steps, t: np.ones(len(steps)))
    assert count(failed, "smooth") == count(failed, "r = 4") == 1


def test_bdf_with_half_of_its_corrections_fails(broken_by):
    honest = BDF.corrections

    def halved(self, *arguments):
        steps, amounts = honest(self, *arguments)
        return steps, amounts / 2

    failed = broken_by("bdf-correction", BDF, "corrections", halved)
    assert [label[:15] for label in failed] == ["BDF2, corrected", "BDF3, corrected"]


@pytest.mark.parametrize("cells", [256, 2048])
def test_another_reference_mesh_does_not_give_table_5(broken_by, cells):
    failed = broken_by("table-5-as-run", table_5, "_REFERENCE_CELLS", cells)
    assert count(failed, "against printed") == 2


def test_the_exact_l2_norm_does_not_give_table_5():
    assert f"{distance_to_mesh(0.5, 128, 512)[0]:.2e}" == "3.18e-06"


def test_long_time_steps_show_in_table_5(broken_by):
    assert count(broken_by("table-5-as-run", table_5, "_STEPPER", L1(10)), "exact in time") == 2
