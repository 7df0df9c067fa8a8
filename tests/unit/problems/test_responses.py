"""Responses of one mode, against power series, closed forms and Bromwich integrals."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from scipy.special import erfc

import fracverify as fv
from fracverify.problems.duhamel.responses import oscillations, responses
from fracverify.problems.time_operator import TimeOperator, as_orders

STEP = fv.Steps([0.0], [1.0])


def operator(*orders, tempering=0.0):
    return TimeOperator(as_orders(orders), tempering)


def series(alpha, beta, z):
    """The Mittag-Leffler function by its power series, with the digits that it cancels."""
    with mp.workdps(40 + int(abs(z) ** (1 / alpha) / 2)):
        count = int(3 * abs(z) ** (1 / alpha) / alpha) + 150
        terms = (mp.mpc(z) ** k * mp.rgamma(mp.mpf(alpha) * k + beta) for k in range(count))
        return complex(mp.fsum(terms))


@pytest.mark.parametrize("alpha", [1.05, 1.2, 1.5, 1.7, 1.9, 1.99, 2])
def test_high_modes_keep_their_oscillations(alpha):
    rates, one = np.array([0, 1e-3, 1, 9, 30, 100, 200**alpha]), np.ones(1)
    for cause, beta in [("initial", 1), ("velocity", 2), (STEP, mp.mpf(alpha) + 1)]:
        expected = [series(alpha, beta, -rate).real for rate in rates]
        found = responses(operator([alpha, 1]), cause, rates, one)[0]
        np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-14)


@pytest.mark.parametrize("alpha", [0.6, 0.9, 1, 1.6])
def test_complex_and_negative_eigenvalues(alpha):
    for rates in (np.array([3 + 20j, 1 - 9j, 15j, 0, -2 + 1j]), np.array([-2.0, 0.0, 5.0])):
        found = responses(operator([alpha, 1]), "initial", rates, np.ones(1))[0]
        assert found.dtype == rates.dtype
        np.testing.assert_allclose(found, [series(alpha, 1, -z) for z in rates], 1e-11, 1e-14)


def test_the_telegraph_equation_from_overdamped_to_very_high_modes():
    rates, times = np.append(np.geomspace(1e-3, 1e9, 3000), 0.25 + 1e-6), np.array([0.01, 1, 7])
    root, t = np.sqrt(rates - 0.25 + 0j), times[:, None]
    expected = np.exp(-t / 2) * (np.cos(root * t) + np.sin(root * t) / (2 * root)).real
    found = responses(operator([2, 1], [1, 1]), "initial", rates, times)
    assert (np.abs(found - expected) < 1e-13 + 5e-15 * np.abs(root) * t).all()
    high = oscillations(operator([2, 1], [1, 1]), "initial", rates[rates > 1], times)
    np.testing.assert_allclose(high, expected[:, rates > 1], atol=1e-9)


def bromwich(time_operator, rate):
    """The step response at t = 1 along Re z = 3, with a window: it looks for no pole."""
    z = 3 + 0.5j * np.arange(-6000, 6001)
    window = erfc((np.abs(z.imag) - 2400) / 100) / 2
    return np.sum(window * np.exp(z) / (z * (time_operator.symbol(z) + rate))) / (4 * np.pi)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    orders=st.lists(st.tuples(st.floats(0.05, 2), st.floats(0.1, 10)), min_size=2, max_size=4),
    size=st.floats(-3, 5),
    tilt=st.sampled_from([0, 0, 0.3, -1]),
    tempering=st.sampled_from([0, 0, 2]),
)
def test_no_pole_of_a_sum_of_orders_is_missed(orders, size, tilt, tempering):
    time_operator = operator(*orders, tempering=tempering)
    real = min(10**size, abs(time_operator.symbol(300)))
    rate = real + 0.2j * tilt * min(real**0.3, 2) if tilt else real
    found = responses(time_operator, STEP, np.array([rate]), np.ones(1))[0, 0]
    # The rule's period is 4π, so it adds e^(−12π) y(1 + 4π).
    assert abs(found - bromwich(time_operator, rate)) < 1e-11 / abs(1 + rate)


@pytest.mark.parametrize(
    "orders", [[[0.3, 2]], [[0.8, 1], [0.3, 0.5]], [[1.9, 1]], [[2, 1], [1, 3]]]
)
def test_any_profile_agrees_with_the_closed_transforms(orders):
    rates, times = np.append(0, np.geomspace(1e-2, 1e12, 60)), np.array([0, 1e-6, 0.3, 0.5001, 2])
    time_operator = operator(*orders, tempering=0.7)
    for profile in (fv.Steps([0, 0.5], [1, -2]), fv.Power(-0.5), fv.Power(1.5, 2, 0.1)):
        plain = fv.TimeFunction(profile, profile.breakpoints)
        found, expected = (responses(time_operator, g, rates, times) for g in (plain, profile))
        scale = np.abs(expected * (1 + rates)).max(axis=1, keepdims=True) / (1 + rates)
        assert (np.abs(found - expected) <= 2e-10 * scale).all()


def test_a_high_power_and_an_oscillating_profile():
    rates, one = np.array([0.0, 4.0, 900.0]), np.ones(1)
    found = responses(operator([1.5, 1]), fv.Power(9), rates, one)[0]
    np.testing.assert_allclose(found, [362880 * series(1.5, 11.5, -z).real for z in rates], 1e-10)
    found = responses(operator([2, 1]), fv.TimeFunction(lambda t: np.sin(50 * t)), rates[1:], one)
    root = np.sqrt(rates[1:])
    expected = (np.sin(50) - 50 * np.sin(root) / root) / (rates[1:] - 2500)
    np.testing.assert_allclose(found[0], expected, 1e-10)


def test_tempering_keeps_its_relative_accuracy_and_many_modes_agree_with_few():
    rates, times = np.geomspace(1, 1e9, 5000), np.array([0, 1e-4, 30.0])
    found = responses(operator([0.6, 1], tempering=2), "initial", rates, times)
    relaxed = fv.mittag_leffler(-np.outer(times**0.6, rates), 0.6)
    np.testing.assert_allclose(found, np.exp(-2 * times)[:, None] * relaxed, rtol=1e-11)
