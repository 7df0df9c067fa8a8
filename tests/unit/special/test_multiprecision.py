from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp

from fracverify.base.errors import InputError
from fracverify.special.multiprecision import mittag_leffler_mp


@pytest.fixture(autouse=True, scope="module")
def spare_digits():
    with mp.workdps(180):
        yield


def assert_digits(value, expected, digits=30):
    assert abs(value - expected) <= abs(expected) * mp.mpf(10) ** -digits


def defining_series(z, alpha, beta):
    """Summed with enough digits to outlast its cancellation, for |z|^(1/α) up to 100."""
    z, alpha, beta = map(mp.convert, (z, alpha, beta))
    radius = abs(z) ** (1 / alpha)
    with mp.workdps(70 + int(radius)):
        terms = int((4 * radius + 80) / alpha)
        return mp.polyval([mp.rgamma(alpha * k + beta) for k in reversed(range(terms))], z)


@given(
    st.floats(0.25, 2),
    st.integers(-40, 120).map(lambda tenths: tenths / 10),
    st.floats(-3, 2),
    st.sampled_from([-1, 1, 1j, np.exp(0.4j), np.exp(-2.8j)]),
)
def test_agrees_with_the_defining_series(alpha, beta, decade, direction):
    z = 10 ** (decade * alpha) * direction
    assert_digits(mittag_leffler_mp(z, alpha, beta), defining_series(z, alpha, beta))


@pytest.mark.parametrize("alpha", [1 - 1e-15, 1 + 1e-15])
@pytest.mark.parametrize("z", [-5, -40, -95])
def test_alpha_next_to_one(z, alpha):
    assert_digits(mittag_leffler_mp(z, alpha, alpha), defining_series(z, alpha, alpha))


@pytest.mark.parametrize("digits", [1, 16, 30, 120])
@pytest.mark.parametrize("z", [1e-40, -0.3, -3, -9, -1e9, 2, 30, 2 - 3j, 12j])
def test_closed_forms(z, digits):
    x = mp.convert(z)
    assert_digits(mittag_leffler_mp(z, 0.5, 1, digits), mp.exp(x * x) * mp.erfc(-x), digits)
    assert_digits(mittag_leffler_mp(z, 2, 1, digits), mp.cosh(mp.sqrt(x)), digits)
    assert_digits(mittag_leffler_mp(z, 1, -1, digits), x * x * mp.exp(x), digits)
    assert_digits(
        mittag_leffler_mp(z, 1, 2.5, digits), mp.hyp1f1(1, 2.5, x) / mp.gamma(2.5), digits
    )


@pytest.mark.parametrize("z", [-9.5, 10, 9j])
def test_large_beta_where_neither_series_is_short(z):
    assert_digits(mittag_leffler_mp(z, 0.5, 100), defining_series(z, 0.5, 100))


def test_relative_accuracy_next_to_a_zero():
    z = -((np.pi / 2) ** 2)
    assert_digits(mittag_leffler_mp(z, 2), mp.cos(mp.sqrt(-z)))


@pytest.mark.parametrize("alpha", [Fraction(1, 8), Fraction(1, 1000), Fraction(1, 10**9)])
@pytest.mark.parametrize("z", [Fraction(1), Fraction(999, 1000)])
def test_duplication_formula_for_small_alpha_near_the_unit_circle(z, alpha):
    both = mittag_leffler_mp(z, alpha) + mittag_leffler_mp(-z, alpha)
    assert_digits(both, 2 * mittag_leffler_mp(z * z, 2 * alpha))


def test_huge_argument_where_the_first_asymptotic_term_vanishes():
    expected = -mp.rgamma(mp.mpf("-0.3")) / mp.mpf(10) ** 600
    assert_digits(mittag_leffler_mp("-1e300", "0.3", "0.3"), expected)


def test_arguments_are_exact():
    third = mp.mpf(1) / 3
    expected = defining_series(-third, third, third)
    assert_digits(mittag_leffler_mp("-1/3", Fraction(1, 3), third, 50), expected, 50)


def test_global_precision_is_neither_used_nor_changed():
    with mp.workdps(5):
        real, complex_ = mittag_leffler_mp(-2, 0.5), mittag_leffler_mp(-2 + 0j, 0.5)
        assert mp.dps == 5
    assert isinstance(real, mp.mpf)
    assert isinstance(complex_, mp.mpc)
    assert_digits(real, mp.exp(4) * mp.erfc(2))
    assert_digits(complex_, real)


def test_zero():
    assert mittag_leffler_mp(0, 0.5, -2) == 0
    assert_digits(mittag_leffler_mp(0, 0.5, 0.5), 1 / mp.sqrt(mp.pi))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, 0), "alpha must lie in"),
        ((1, 1j), "alpha must be one finite real"),
        ((1, 0.5, 1e6), "beta must lie in"),
        ((np.nan, 0.5), "z must be one finite"),
        ((mp.inf, 0.5), "z must be one finite"),
        (([1, 2], 0.5), "z must be one finite"),
        (("one", 0.5), "z must be one finite"),
        ((1, 0.5, 1, 0), "digits must be"),
        ((1e300, 0.001), "must be below"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        mittag_leffler_mp(*arguments)
