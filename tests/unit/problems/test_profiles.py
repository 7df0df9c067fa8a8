import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp

import fracverify as fv

RATES = np.geomspace(0.5, 1e9, 7)
ORDERS = st.sampled_from([0.02, 0.1, 0.37, 0.5, 0.95, 1.0])


@pytest.mark.parametrize("alpha", [0.1, 0.6, 1.0])
@pytest.mark.parametrize(
    ("profile", "transform"),
    [
        (fv.Steps([0], [3]), lambda z: 3 / z),
        (fv.Power(-0.5, factor=2), lambda z: 2 * mp.sqrt(mp.pi / z)),
        (fv.TimeFunction(math.cos), lambda z: z / (z**2 + 1)),
    ],
)
def test_response_inverts_the_laplace_transform(alpha, profile, transform):
    expected = [mp.invertlaplace(lambda z, r=r: transform(z) / (z**alpha + r), 0.8) for r in RATES]
    response = profile.response(alpha, RATES, np.array([0.0, 0.8]))
    np.testing.assert_allclose(response, [0 * RATES, np.array(expected, float)], rtol=1e-11)


@given(alpha=ORDERS, exponent=st.floats(-0.8, 4), t=st.floats(1e-6, 50))
def test_quadrature_agrees_with_the_closed_form_for_powers(alpha, exponent, t):
    power, times = fv.Power(exponent), np.array([t])
    general = fv.TimeFunction(power).response(alpha, RATES, times)
    np.testing.assert_allclose(general, power.response(alpha, RATES, times), rtol=1e-10)


@given(alpha=ORDERS, t=st.sampled_from([0.2, 0.5, 0.5 + 1e-16, 0.5 + 1e-9, 0.7, 3.0]))
def test_quadrature_agrees_with_the_closed_form_for_steps(alpha, t):
    steps, times = fv.Steps([0, 0.5, 0.6], [1, 3, 2]), np.array([t])
    general = fv.TimeFunction(steps, steps.breakpoints).response(alpha, RATES, times)
    np.testing.assert_allclose(general, steps.response(alpha, RATES, times), rtol=1e-10)


@pytest.mark.parametrize("background", [0, 1])
@pytest.mark.parametrize("t", [0.7, 100.0])
@pytest.mark.parametrize("steepness", [1e2, 1e4, 1e6, 1e8])
def test_a_pulse_just_before_the_time_is_resolved_as_far_as_rounding_allows(
    steepness, t, background
):
    rate = steepness / t
    pulse = fv.TimeFunction(lambda s: background + np.exp(rate * (s - t)))
    expected = 1 / (RATES + rate) - background * np.expm1(-RATES * t) / RATES
    response = pulse.response(1.0, RATES, np.array([t]))[0]
    np.testing.assert_allclose(response, expected, rtol=1e-11 + steepness * np.finfo(float).eps)


@pytest.mark.parametrize("centre", np.linspace(0.05, 0.95, 20))
def test_a_narrow_pulse_on_a_smooth_background_is_seen_wherever_it_lies(centre):
    pulse = fv.TimeFunction(lambda t: 1 + np.exp(-1e5 * (t - centre) ** 2))
    integral = pulse.response(1.0, np.zeros(1), np.ones(1))
    assert integral[0, 0] == pytest.approx(1 + math.sqrt(math.pi / 1e5), rel=1e-12)


def test_a_quick_start_on_a_smooth_background_is_seen():
    start = fv.TimeFunction(lambda t: 1 + np.exp(-1e4 * t))
    assert start.response(1.0, np.zeros(1), np.ones(1))[0, 0] == pytest.approx(1.0001, rel=1e-12)


def test_many_eigenvalues_are_interpolated_without_loss():
    rates, times = np.geomspace(1e-3, 1e12, 3000), np.array([0.7])
    general = fv.TimeFunction(np.sqrt).response(0.95, rates, times)
    np.testing.assert_allclose(general, fv.Power(0.5).response(0.95, rates, times), rtol=1e-12)


def test_a_switch_that_rounds_to_the_final_time_still_acts():
    late = fv.Steps([-1e-40], [1.0], origin=1.0)
    response = late.response(0.5, np.array([1.0]), np.array([1.0]))
    assert response[0, 0] == pytest.approx(1e-20 / math.gamma(1.5), rel=1e-12, abs=0)


def test_steps_take_the_new_value_at_a_switch():
    assert fv.Steps([0.25, 0.5], [1, 2])([0, 0.25, 0.4, 0.5]).tolist() == [0, 1, 1, 2]


def test_an_unresolvable_profile_is_refused():
    with pytest.raises(fv.AccuracyError, match="oscillates too fast"):
        fv.TimeFunction(lambda t: np.sin(1e7 * t)).response(0.5, RATES, np.array([1.0]))
