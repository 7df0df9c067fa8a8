"""The multiprecision series, against 40-digit computations that share nothing with it."""

import pytest
from mpmath import mp

import fracverify as fv
from fracverify.exact.digits.series import series_solution


def step_solution(transform, alpha, t):
    """The paper's profile is two unit steps; `transform(μ)` is (μ + A)⁻¹ f."""
    lags = [lag for lag in (mp.mpf(t), mp.mpf(t) - 0.5) if lag > 0]
    return sum(mp.invertlaplace(lambda z: transform(z ** mp.mpf(alpha)) / z, lag) for lag in lags)


def point_source(mu, x, derivative):
    root = mp.sqrt(mu)
    shape = root * mp.cosh(root * x) if derivative else mp.sinh(root * x)
    return shape / (2 * root * mp.cosh(root / 2))


@pytest.mark.parametrize(("alpha", "t"), [(0.1, 0.3), (0.5, 1.0), (0.95, 0.6), (1.0, 2.0)])
def test_point_source_to_thirty_digits(alpha, t):
    series = series_solution(fv.case("1b", alpha), [0.3], t)
    with mp.workdps(40):
        for derivative, value in enumerate(series):
            expected = step_solution(lambda mu, d=derivative: point_source(mu, 0.3, d), alpha, t)
            assert abs(value / expected - 1) < 1e-30


def test_square_source_to_thirty_digits():
    """Sine modes in x, each with its closed form in y; off the square they decay exponentially."""
    x, y = 0.4, 0.0625

    def transform(mu):
        total = 0
        for j in range(1, 120, 2):
            root = mp.sqrt(mu + (j * mp.pi) ** 2)
            across = mp.sinh(root * y) * mp.sinh(root / 4) / (root**2 * mp.cosh(root / 2))
            total += 4 * mp.cospi(j / 4) / (j * mp.pi) * mp.sinpi(j * mp.mpf(x)) * across
        return total

    value = series_solution(fv.case("2a", 0.5), [x, y], 0.4)[0]
    with mp.workdps(36):
        assert abs(value / step_solution(transform, 0.5, 0.4) - 1) < 1e-30


@pytest.mark.parametrize(("name", "t"), [("1c", 1.0), ("initial", 1.0), ("1a", 0.5 + 1e-9)])
def test_what_the_series_cannot_sum_is_refused(name, t):
    with pytest.raises(fv.InputError, match="multiprecision series"):
        series_solution(fv.case(name), [0.3], t)
