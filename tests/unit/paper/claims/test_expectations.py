import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracverify.paper.claims.claim import Series
from fracverify.paper.claims.expectations import AtMost, Bounded, LogGrowth, Order, Unattained

H = 2.0 ** -np.arange(3, 9)
ELL = -np.log(H)
T = np.logspace(-6, 6, 25)


@pytest.mark.parametrize(
    ("expectation", "x", "y", "status"),
    [
        (Order(2), H, H**2, "pass"),
        (Order(2), H, H**3, "fail"),
        (Order(2, sharp=False), H, H**3, "pass"),
        (Order(1, 0.5), H, H * ELL**0.5, "pass"),
        (Unattained(1), H, H**2, "pass"),
        (Unattained(1), H, H, "fail"),
        (Unattained(1, log_power=2), H, H, "fail"),
        (Unattained(1), H, H**0.5, "fail"),
        (Bounded(), H, 1 - H, "pass"),
        (Bounded(), H, H, "pass"),
        (Bounded(), H, 0 * H, "pass"),
        (Bounded(), H, ELL**0.5, "fail"),
        (Bounded(), H, H**-0.1, "fail"),
        (Bounded(), H[:3], H[:3], "inconclusive"),
        (Bounded(upper=0.99), H, 1 - H, "fail"),
        (Bounded(lower=0.9), H, 1 - H, "fail"),
        (Bounded(two_sided=True), H, 1 + H, "pass"),
        (Bounded(two_sided=True), H, H**0.1, "fail"),
        (Bounded(two_sided=True), H, 0 * H, "fail"),
        (Bounded("both"), T, T / (1 + T), "pass"),
        (Bounded("zero"), T, 1 + T, "pass"),
        (Bounded("both"), T, 1 + T, "fail"),
        (Bounded("infinity"), T, 1 + 1 / T, "pass"),
        (Bounded("both"), T, 1 + 1 / T, "fail"),
        (AtMost(0.2), H, H, "pass"),
        (AtMost(0.1), H, -H, "fail"),
        (LogGrowth(0.5), H, ELL, "fail"),
        (LogGrowth(0.5), H, 1 - H**0.5, "fail"),
        (LogGrowth(0.5), H, H**-0.1, "fail"),
        (LogGrowth(0.5), H, 1 + 0 * H, "fail"),
        (LogGrowth(0.5), H[:3], ELL[:3] ** 0.5, "inconclusive"),
    ],
)
def test_status_in_either_order_of_the_points(expectation, x, y, status):
    for step in (1, -1):
        assert Series("y", x[::step], y[::step], expectation).judge().status == status


@given(st.floats(0.25, 2), st.floats(-1, 20), st.floats(1e-9, 1e9))
def test_the_power_of_a_logarithm_is_found_whatever_its_offset(power, offset, size):
    y = size * (ELL + offset) ** power
    assert LogGrowth(power, tolerance=0.02).judge(H, y).status == "pass"


@pytest.mark.parametrize(("x", "y"), [([], []), ([1, 2], [1]), ([1, 1 + 1e-12], [1, 2])])
def test_a_series_needs_distinct_keys_with_one_value_each(x, y):
    with pytest.raises(ValueError, match="distinct x"):
        Series("y", x, y, AtMost(1))
