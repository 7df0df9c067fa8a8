from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erfcx, rgamma, wofz

from fracverify.base.errors import InputError
from fracverify.special.mittag_leffler import mittag_leffler
from fracverify.special.multiprecision import mittag_leffler_mp

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

AXIS = -np.r_[0, 1e-200, 1e-9, np.geomspace(0.01, 5000, 17), 1, 25, 40, 1e8, 1e12, 1e100]
ORDERS = st.floats(0.001, 1)
DECADES = st.floats(-4, 12)


def precise(z, alpha, beta):
    return np.array([complex(mittag_leffler_mp(x, alpha, beta, digits=17)) for x in np.ravel(z)])


def assert_precise(z, alpha, beta, rtol=1e-13):
    assert_allclose(mittag_leffler(z, alpha, beta), precise(z, alpha, beta), rtol=rtol)


@pytest.mark.parametrize("alpha", [0.001, 0.01, 0.3, 0.5, 0.51, 0.9, 0.99, 1 - 1e-7, 1 - 1e-15, 1])
def test_relative_accuracy_on_the_negative_axis(alpha):
    for beta in (alpha, alpha + 1e-12, 1, alpha + 0.5, alpha + 1, 3, 25):
        assert_precise(AXIS, alpha, beta)


@pytest.mark.parametrize(
    ("alpha", "beta"), [(0.3, 0.6), (0.7, 1.1), (0.8, 1.4 + 1e-13), (0.7, 0.4), (1, 1e-9)]
)
def test_asymptotic_terms_next_to_a_pole_of_gamma(alpha, beta):
    assert_precise(-np.geomspace(100, 1e14, 9), alpha, beta)


@given(ORDERS, st.floats(0, 25), DECADES)
def test_random_points_of_the_negative_axis(alpha, excess, decade):
    assert_precise(-(10**decade), alpha, alpha + excess)


@pytest.mark.parametrize("alpha", [0.01, 0.5, 0.8, 0.999, 1])
@pytest.mark.parametrize("beta", [0.004, 0, -1, -2.5])
def test_beta_below_alpha(alpha, beta):
    assert_precise(AXIS[::2], alpha, beta, rtol=1e-12)


def test_every_piece_of_the_table_and_both_sides_of_its_ends():
    ends = np.outer(2.0 ** np.arange(-8, 13), 1 + np.arange(32) / 32).ravel()
    x = np.r_[ends, np.nextafter(ends, 0), np.geomspace(1e-300, 1e300, 20_001)]
    assert_allclose(mittag_leffler(-x, 0.5), erfcx(x), rtol=5e-15)
    assert_allclose(mittag_leffler(-x, 1, 2), -np.expm1(-x) / x, rtol=5e-15)
    assert_array_equal(mittag_leffler(-x, 1), np.exp(-x))


def test_values_that_trip_other_implementations():
    assert mittag_leffler(-30, 0.5) == pytest.approx(0.018795888861416751, rel=2e-15, abs=0)
    assert mittag_leffler(-1, 0.125) == pytest.approx(0.48195208153504835, rel=2e-15, abs=0)
    assert mittag_leffler(0, 1, 2) == mittag_leffler(0, 2, 2) == mittag_leffler(0, 0.3) == 1


def test_closed_forms_in_the_plane():
    z = np.outer(np.geomspace(1e-3, 20, 40), np.exp(1j * np.linspace(-np.pi, np.pi, 37)))
    root = np.sqrt(z)
    assert_allclose(mittag_leffler(z, 0.5), wofz(-1j * z), rtol=1e-12)
    assert_allclose(mittag_leffler(20 * z, 1), np.exp(20 * z), rtol=1e-13)
    assert_allclose(mittag_leffler(z, 1, -1), z**2 * np.exp(z), rtol=1e-13)
    assert_allclose(mittag_leffler(z, 1, 2), np.expm1(z) / z, rtol=1e-13)
    assert_allclose(mittag_leffler(z, 2), np.cosh(root), rtol=1e-13, atol=1e-15)
    assert_allclose(mittag_leffler(z, 2, 2), np.sinh(root) / root, rtol=1e-13, atol=1e-15)


def test_the_cosine_neither_grows_nor_decays():
    x = 2.0 ** np.arange(0, 70, 3)
    assert_allclose(mittag_leffler(-x * x, 2), np.cos(x), atol=1e-14)


@pytest.mark.parametrize("alpha", [0.02, 0.4, 0.9, 1.3, 1.9])
def test_accuracy_in_the_plane(alpha):
    angles = np.pi * np.array([0, alpha / 2, -0.98 * alpha, 0.7, 1])
    z = np.outer(np.array([1e-3, 0.9, 6, 60]) ** alpha, np.exp(1j * angles)).ravel()
    for beta in (alpha, 1, -1.5, 12):
        assert_precise(z, alpha, beta, rtol=2e-12)


@pytest.mark.parametrize("alpha", [0.96, 1 - 1e-11, 1 + 1e-11, 1.04])
def test_alpha_next_to_one_in_the_left_half_plane(alpha):
    z = np.array([-3, -40, -1e7, -5 + 2j, -2 - 9j, -30 + 50j, -1e6 - 1e6j])
    for beta in (alpha, 1, -1):
        assert_precise(z, alpha, beta)


def test_a_pole_sliding_across_the_nodes():
    z = np.sqrt((1 + 1j * np.linspace(0, 1.2, 4001)) ** 2)
    assert_allclose(mittag_leffler(z, 0.5), wofz(-1j * z), rtol=1e-13)


@given(st.floats(0.05, 2), st.floats(-3, 8), st.floats(-3, 2), st.floats(-np.pi, np.pi))
def test_recurrence_in_beta(alpha, beta, decade, angle):
    z = 10 ** (decade * alpha) * np.exp(1j * angle)
    terms = [mittag_leffler(z, alpha, beta), -z * mittag_leffler(z, alpha, alpha + beta)]
    assert abs(sum(terms) - rgamma(beta)) <= 1e-11 * max(np.abs(terms)) + 1e-15


@given(ORDERS, st.floats(0, 3))
def test_positive_and_decreasing_on_the_negative_axis(alpha, excess):
    values = mittag_leffler(-np.geomspace(1e-6, 500, 2000), alpha, alpha + excess)
    assert values[-1] > 0
    assert (np.diff(values) < 0).all()


@pytest.mark.parametrize("count", [3, 20])
def test_broadcasts_over_all_three_arguments(count):
    z, alphas, betas = np.array([-1e5, -2, -1e-3, 0.5]), np.linspace(0.2, 1.4, count), [1, 2.5]
    values = mittag_leffler(z, alphas[:, None, None], np.array(betas)[:, None])
    expected = [[mittag_leffler(z, alpha, beta) for beta in betas] for alpha in alphas]
    assert_allclose(values, expected, rtol=1e-14, strict=True)


def test_types_follow_the_input():
    for z in (-1, np.float32(-1), np.array(-1.0), Fraction(-1), mpmath.mpf(-1)):
        value = mittag_leffler(z, Fraction(1, 2))
        assert type(value) is np.float64
        assert value == mittag_leffler(-1.0, 0.5)
    for z in (-1 + 0j, mpmath.mpc(-1)):
        assert type(mittag_leffler(z, 0.5)) is np.complex128
    assert mittag_leffler([1, -1], 1.5).dtype == float
    assert mittag_leffler(np.empty((0, 3)), 0.5).shape == (0, 3)
    assert mittag_leffler(-1, []).shape == (0,)
    assert mittag_leffler([], [[0.5], [0.6]]).shape == (2, 0)


def test_input_is_left_alone_whatever_its_layout():
    z = np.linspace(-9, 0, 24).reshape(4, 6).T[::2]
    z.flags.writeable = False
    assert_allclose(mittag_leffler(z, 0.5), erfcx(-z), rtol=1e-14)


@pytest.mark.parametrize("alpha", [0.01, 0.5, 0.95, 1, 1.5])
def test_nan_infinity_and_overflow(alpha):
    values = mittag_leffler([np.nan, -np.inf, np.inf, 1e6, 1e300, -0.0], alpha)
    assert_array_equal(values, [np.nan, 0, np.inf, np.inf, np.inf, 1])
    assert np.isinf(mittag_leffler(1e6 + 1j, alpha))
    assert np.isnan(mittag_leffler(complex(1, np.nan), alpha))


def test_edges_of_the_range_of_doubles():
    assert np.isnan(mittag_leffler(-np.inf, 2))
    assert mittag_leffler(-np.inf, 2, 2) == mittag_leffler(-3, 0.5, 1000) == 0
    assert mittag_leffler(715, 1, 2) == pytest.approx(float(mpmath.exp(715) / 715), rel=1e-12)
    assert_precise([90.0], 0.6, 300, rtol=1e-11)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, 0), "alpha must lie in"),
        ((1, 2.001), "alpha must lie in"),
        ((1, np.nan), "alpha must lie in"),
        ((-1, [0.5, -1]), "alpha must lie in"),
        ((1, 0.5j), "alpha must be made of real"),
        ((1, 0.5, np.inf), "beta must lie in"),
        ((1, 0.5, -101), "beta must lie in"),
        (("1", 0.5), "z must be made of"),
        ((None, 0.5), "z must be made of"),
        (([[1], [1, 2]], 0.5), "z must be made of"),
        (([1, 2], [0.1, 0.2, 0.3]), "do not broadcast"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        mittag_leffler(*arguments)


@given(
    alpha=st.floats(1, 2) | st.sampled_from([1.001, 1.5, 1.9999]),
    beta=st.floats(-2, 12) | st.sampled_from([1.0, 2.0, None]),
    x=st.floats(-3, 6).map(lambda power: 10.0**power) | st.sampled_from([8.0, 16.0, 32.0, 2048.0]),
)
def test_the_oscillation_is_accurate_against_its_envelope(alpha, beta, x):
    beta = alpha if beta is None else beta
    exact, radius = float(mittag_leffler_mp(-x, alpha, beta, 18)), max(x ** (1 / alpha), 1)
    envelope = 2 / alpha * radius ** (1 - beta) * np.exp(radius * np.cos(np.pi / alpha))
    scale = max(abs(exact), envelope * (radius > 1))
    assert abs(mittag_leffler(-x, alpha, beta) - exact) <= 1e-12 * scale
