import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import gamma

from fracverify.base.errors import InputError
from fracverify.special.laplace import contour
from fracverify.special.mittag_leffler import mittag_leffler


@given(st.floats(0.01, 1), st.floats(-3, 8), st.floats(-6, 4))
def test_inverts_fractional_relaxation(alpha, rate_decade, time_decade):
    rate, t = 10**rate_decade, 10**time_decade
    s, weights = contour(t)
    value = (weights * s ** (alpha - 1) / (s**alpha + rate)).sum().real
    assert value == pytest.approx(mittag_leffler(-rate * t**alpha, alpha), abs=1e-13)


@pytest.mark.parametrize("power", [-0.5, 0, 1, 2])
def test_inverts_powers_at_many_times(power):
    t = np.geomspace(1e-8, 1e8, 6).reshape(2, 3)
    s, weights = contour(t)
    values = (weights * gamma(power + 1) * s ** (-power - 1)).sum(axis=-1).real
    assert_allclose(values, t**power, rtol=3e-13)


@pytest.mark.parametrize("points", [4, 7, 10])
def test_converges_geometrically(points):
    s, weights = contour(1, points)
    assert s.shape == (points,)
    assert abs((weights / (s + 1)).sum().real - np.exp(-1)) < 10 * 15.0**-points


@pytest.mark.parametrize("arguments", [(0,), ([1, -1],), (np.nan,), (1, 0), (1, 2.5), (1, 33)])
def test_bad_input(arguments):
    with pytest.raises(InputError):
        contour(*arguments)
