"""Norms of the maps from source to solution, against closed forms and plain searches."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, optimize
from scipy.special import erfcx

from fracverify.base.errors import AccuracyError
from fracverify.paper.operators import time_operators
from fracverify.paper.operators.time_operators import (
    energy_norm,
    gauss_panels,
    norm_from_bounded,
    norm_from_lr,
    norm_in_lr,
    smoothing_norms,
)
from fracverify.special.mittag_leffler import mittag_leffler

seeded = settings(max_examples=25, deadline=None, derandomize=True)
orders, log_eigenvalues = st.floats(0.05, 0.95), st.floats(-5, 25)


def kernel(eigenvalue, t):
    """Ē(t) for α = 1/2."""
    return 1 / np.sqrt(np.pi * t) - eigenvalue * erfcx(eigenvalue * np.sqrt(t))


def test_the_panels_integrate_an_exponential():
    nodes, weights = gauss_panels(-7.3, 1.0)
    assert weights @ np.exp(nodes) == pytest.approx(math.e - math.exp(-7.3), rel=1e-13)


@pytest.mark.parametrize("gap", [-1, 0, 1.5, 4])
def test_smoothing_norms_are_the_largest_multipliers(gap):
    eigenvalues, times = np.array([1.0, 7.0, 60.0]), np.array([1e-4, 0.01, 2.0])
    expected = (kernel(eigenvalues, times[:, None]) * eigenvalues ** (gap / 2)).max(axis=1)
    np.testing.assert_allclose(smoothing_norms(0.5, eigenvalues, gap, times), expected, rtol=1e-9)


@pytest.mark.parametrize("eigenvalue", [0.3, 3.0, 40.0])
def test_the_energy_norm_agrees_with_a_dense_one(eigenvalue):
    t = (np.arange(64_000)[:, None] + 0.5) / 64_000
    lags = t - np.arange(17) / 16
    switched_on = (lags > 0) * erfcx(eigenvalue * np.sqrt(lags.clip(0)))
    derivatives, sources = -np.diff(switched_on), -np.diff(1.0 * (lags > 0))
    expected = linalg.norm(np.vstack([derivatives, sources - derivatives]), 2) / math.sqrt(4000)
    assert energy_norm(0.5, eigenvalue) == pytest.approx(expected, rel=2e-5)


@seeded
@given(orders, log_eigenvalues)
def test_the_energy_norm_lies_between_that_of_equal_parts_and_one(alpha, log_eigenvalue):
    assert math.sqrt(0.5) <= energy_norm(alpha, math.exp(log_eigenvalue)) <= 1 + 1e-8


@seeded
@given(orders, log_eigenvalues, st.floats(0, 3), st.floats(-20, 5))
def test_for_one_mode_the_worst_bounded_source_is_constant(alpha, log_eigenvalue, loss, sigma):
    x = math.exp(log_eigenvalue + sigma)
    step = x * mittag_leffler(-x, alpha, alpha + 1) * math.exp(-loss / 2 * log_eigenvalue)
    found = norm_from_bounded(alpha, np.array([log_eigenvalue]), loss, sigma)
    assert found == pytest.approx(step, rel=1e-3, abs=0)


def test_for_two_modes_a_search_finds_the_same_worst_bounded_source():
    eigenvalues, loss = np.array([2.0, 90.0]), 0.2

    def size(angle):
        weights = eigenvalues ** (1 - loss / 2) * [math.cos(angle), math.sin(angle)]
        return integrate.quad(
            lambda root: 2 * root * linalg.norm(weights * kernel(eigenvalues, root**2)), 0, 1
        )[0]

    best = -optimize.minimize_scalar(lambda angle: -size(angle), bounds=(0, np.pi / 2)).fun
    assert best > 1.1 * max(size(0), size(np.pi / 2))
    assert norm_from_bounded(0.5, np.log(eigenvalues), loss, 0.0) == pytest.approx(best, rel=1e-3)


def test_a_norm_that_has_not_settled_is_not_returned(monkeypatch):
    monkeypatch.setattr(time_operators, "_MOST_ITERATIONS", 1)
    with pytest.raises(AccuracyError, match="did not settle"):
        norm_from_bounded(0.5, np.arange(10.0), 0.5, 0.0)


@pytest.mark.parametrize(("r", "dual"), [(1.5, 3), (2, 2), (5, 1.25), (math.inf, 1)])
def test_the_norm_from_lr_is_the_dual_norm_of_the_kernel(r, dual):
    integral = integrate.quad(lambda t: kernel(3.0, t) ** dual, 1e-4, 4, limit=200)[0]
    found = norm_from_lr(0.5, 3.0, r, math.log(1e-2), math.log(2))
    assert found == pytest.approx(integral ** (1 / dual), rel=1e-7)


@seeded
@given(orders, st.floats(2, 20), st.floats(0, 8))
def test_for_one_mode_the_norm_in_lr_obeys_youngs_inequality(alpha, r, log_eigenvalue):
    """From below, the constant source gives at least the mean of λu."""
    eigenvalue = math.exp(log_eigenvalue)
    mean, last = (1 - mittag_leffler(-eigenvalue, alpha, beta) for beta in (2, 1))
    assert 0.99 * mean <= norm_in_lr(alpha, np.array([eigenvalue]), r) <= last + 1e-7


def test_modes_do_not_help_each_other_in_l2_but_do_in_lr():
    eigenvalues = 10 * 4.0 ** np.arange(8)
    assert 0.999 < norm_in_lr(0.95, eigenvalues, 2) <= 1
    assert norm_in_lr(0.95, eigenvalues, 16) > 1.2
