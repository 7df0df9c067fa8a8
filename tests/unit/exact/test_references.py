"""Every reference against independent values: close to them, and honest about the distance."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import fracverify as fv
from fracverify.exact.digits.series import series_solution
from fracverify.exact.separable import aligned_boxes


def assert_within_estimate(found, expected, accuracy):
    expected = np.array(expected, dtype=float)
    assert abs(found.value[0] - expected[0]) <= found.value_error[0] < accuracy
    distance = np.linalg.norm(found.gradient[:, 0] - expected[1:])
    assert distance <= found.gradient_error[0] < 1e3 * accuracy


@pytest.mark.parametrize(
    ("name", "alpha", "point", "t", "accuracy"),
    [
        ("1a", 0.1, [0.499], 0.3, 1e-13),
        ("1a", 1.0, [0.9], 0.6, 1e-13),
        ("1b", 0.95, [0.7], 1.0, 1e-13),
        ("2a", 0.5, [0.3, 0.6], 1.0, 1e-11),
        ("2b", 0.3, [0.251, 0.748], 0.7, 1e-9),
    ],
)
def test_against_the_multiprecision_series(name, alpha, point, t, accuracy):
    problem = fv.case(name, alpha)
    found = fv.reference(problem, point, t)
    assert_within_estimate(found, series_solution(problem, point, t), accuracy)


def variable_coefficient_solution(x, terms=34, panels=8, degree=52):
    """1c at t = 1, α = 1/2: Σ (−1)^n (1 + 2^(n/2)) / Γ(1 − n/2) A^(−n−1) f, by Taylor series.

    The sum is asymptotic, and its terms fall below 1e-33 long before they would turn.
    """
    half = mp.mpf(1) / (2 * panels)
    inverses = []
    for centre in (half * (2 * i + 1) for i in range(panels)):
        k = [(2 * mp.pi) ** n * mp.sinpi(2 * centre + n / 2) / mp.fac(n) for n in range(degree)]
        inverse = [1 / (3 + k[0])]
        for n in range(1, degree):
            inverse.append(-inverse[0] * mp.fdot(k[1 : n + 1], inverse[::-1]))
        inverses.append(inverse)

    def integral(pieces):
        result, level = [], 0
        for piece in pieces:
            series = [0, *(c / (n + 1) for n, c in enumerate(piece[:-1]))]
            series[0] = level - mp.polyval(series[::-1], -half)
            level = mp.polyval(series[::-1], half)
            result.append(series)
        return result, level

    def combine(first, factor, second):
        pairs = zip(first, second, strict=True)
        return [[a + factor * b for a, b in zip(*pair, strict=True)] for pair in pairs]

    zero = [[0] * degree] * panels
    free, free_end = integral(inverses)
    u, total = [[int(2 * i < panels)] + [0] * (degree - 1) for i in range(panels)], zero
    for n in range(terms):
        pairs = zip(integral(u)[0], inverses, strict=True)
        slopes = [[-mp.fdot(a[: m + 1], b[m::-1]) for m in range(degree)] for a, b in pairs]
        forced, end = integral(slopes)
        u = combine(forced, -end / free_end, free)
        total = combine(total, (-1) ** n * (1 + mp.sqrt(2) ** n) * mp.rgamma(1 - n / 2), u)
    panel = int(x * panels)
    return mp.polyval(total[panel][::-1], x - half * (2 * panel + 1), derivative=True)


def test_variable_coefficient_against_a_thirty_digit_series():
    with mp.workdps(40):
        expected = variable_coefficient_solution(0.3)
        finer = variable_coefficient_solution(0.3, terms=38, panels=10)
        assert abs(expected[0] / finer[0] - 1) < 1e-30
    assert_within_estimate(fv.reference(fv.case("1c", 0.5), [0.3], 1.0), expected, 1e-12)


@settings(max_examples=15)
@given(alpha=st.sampled_from([0.05, 0.5, 0.9, 1.0]), log_t=st.floats(-10, 2), x=st.floats(0, 0.499))
def test_point_source_at_any_time_against_laplace_inversion(alpha, log_t, x):
    def transform(z, at):
        root = z ** (alpha / 2)
        return mp.sinh(root * at) / (2 * z * root * mp.cosh(root / 2))

    t, problem = 10**log_t, fv.Problem(alpha, 1, source=[(1, fv.PointMass(0.5))])
    expected = [float(mp.invertlaplace(lambda z, at=at: transform(z, at), t)) for at in (x, 0.5)]
    found = fv.reference(problem, [x, 0.5], t)
    np.testing.assert_allclose(found.value, expected, rtol=0, atol=1e-9 * expected[1])


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_sine_data_give_the_same_solution_as_series_and_as_functions(dim):
    box = fv.Box([-1, 0, 2][:dim], [1, 3, 2.5][:dim])
    series = fv.SineSeries(np.array([[1, 3], [2, 1], [1, 1]])[:dim], [1.0, -0.5], box)
    operator = {"coefficient": np.diag([2, 0.5, 0.1][:dim]), "reaction": 1.5}
    closed, spectral = (
        fv.reference(
            fv.Problem(0.7, box, source=[(fv.Power(1.5), part)], initial=part, **operator),
            box.sample(20),
            0.4,
            rtol=1e-4,
        )
        for part in (series, fv.Function(series))
    )
    assert closed.method != spectral.method
    assert np.abs(closed.value - spectral.value).max() <= spectral.value_error.max() < 1e-4
    assert np.abs(closed.gradient - spectral.gradient).max() <= spectral.gradient_error.max() < 1e-3


def test_an_undeclared_jump_in_the_coefficient_is_found():
    def solution(coefficient):
        return fv.reference(fv.Problem(0.5, 1, source=[(1, 1)], coefficient=coefficient), 0.3, 1)

    def jumping(x):
        return 1 + 9 * (x[0] > 0.61)

    declared = solution(fv.Function(jumping, kinks=[[0.61]]))
    np.testing.assert_allclose(solution(jumping).value, declared.value, rtol=1e-7)


def test_only_pieces_along_the_axes_are_separable():
    rectangle = np.array([[0, 0, 1], [2, 0, 1], [0, 1, 1], [2, 1, 1]])
    tiling, overlapping = (rectangle[[[0, 1, 2], second]] for second in ([1, 2, 3], [0, 1, 3]))
    assert aligned_boxes(fv.SurfaceMeasure(tiling)).tolist() == [[[0, 2], [0, 1], [1, 1]]]
    assert aligned_boxes(fv.SurfaceMeasure(overlapping)) is None
    assert aligned_boxes(fv.SurfaceMeasure.polyline([[0, 1], [0, 1]])) is None


@pytest.mark.parametrize(("x", "t", "cause"), [(1.5, 1, "outside"), (0.5, -1, "negative")])
def test_bad_places_and_times_are_refused(x, t, cause):
    with pytest.raises(fv.InputError, match=cause):
        fv.reference(fv.case("1a"), x, t)
