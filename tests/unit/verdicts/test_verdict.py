import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracverify.base.errors import InputError
from fracverify.verdicts.verdict import assert_order, judge
from tests.unit.verdicts.synthetic import shares

H = 2.0 ** -np.arange(3, 8)
LOG = -np.log(H)


def with_orders(*orders):
    return 2.0 ** -np.arange(3, 4 + len(orders)), 2.0 ** -np.cumsum([7, *orders])


@given(
    order=st.floats(0.1, 4),
    scale=st.floats(-30, 30),
    ratios=st.lists(st.floats(1.2, 3), min_size=2, max_size=7),
    shuffle=st.randoms(),
)
def test_a_power_law_is_recognised_in_any_units_and_sequence(order, scale, ratios, shuffle):
    h = list(1 / np.cumprod([4, *ratios]))
    shuffle.shuffle(h)
    errors = 10**scale * np.array(h) ** order
    verdict = judge(h, errors, order, sharp=True)
    assert verdict.status == "pass"
    assert verdict.observed_order == pytest.approx(order)
    assert [level.h for level in verdict.levels] == sorted(h, reverse=True)
    assert judge(h, errors, 2 * order).status == "fail"
    assert judge(h, errors, order / 2).status == "pass"
    assert judge(h, errors, order / 2, sharp=True).status == "fail"


@pytest.mark.parametrize(
    ("observed", "expected"),
    [(1.25, 1.5), (1.8, 2), (0.9, 1), (0.4, 0.5), (0, 0.1), (0.05, 0.1), (0, 0.25), (-2, 2)],
)
def test_a_low_order_fails(observed, expected):
    verdict = judge(H, H**observed, expected)
    assert verdict.status == "fail"
    assert verdict.observed_order == pytest.approx(observed)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("level", [0, 2, 4])
def test_an_error_that_is_not_finite_fails(bad, level):
    errors = H**2
    errors[level] = bad
    assert judge(H, errors, 2).status == "fail"
    assert judge(H[level : level + 1], [bad], 2).status == "fail"


@pytest.mark.parametrize(
    ("orders", "status", "words"),
    [
        ((), "inconclusive", "3 levels"),
        ((2,), "inconclusive", "3 levels"),
        ((0.3, 1, 2, 2), "pass", "2.00"),
        ((0.5, 2.02, 1.99), "pass", "1.99"),
        ((-1, 3, 2.03, 2), "pass", "2.00"),
        ((1.85, 1.96), "pass", "1.96"),
        ((1.75, 1.92), "inconclusive", "from noise"),
        ((1.85, 2.1), "inconclusive", "from noise"),
        ((1.95, 1.75), "inconclusive", "falling"),
        ((1.75, 1.72), "fail", "too low"),
        ((2.1, 1.88, 2.12, 1.86), "pass", "1.99"),
        ((0.5, 2), "inconclusive", "rising"),
        ((1.2, 1.5, 1.7, 1.83), "inconclusive", "rising"),
        ((2, 2, 1.98, 1.92), "inconclusive", "falling"),
        ((3.5, 3, 2.1), "inconclusive", "falling"),
        ((1.7, 1.95, 1.99, 1.85), "inconclusive", "scatter"),
        ((1.7, 1.6, 1.82, 1.92), "inconclusive", "scatter"),
        ((1.89, 1.89, 1.89), "inconclusive", "edge"),
        ((1.7, 1.76, 1.79, 1.8), "fail", "too low"),
        ((1.9, 1.7, 1.9, 1.7), "fail", "too low"),
        ((2, 1.9, 1.6, 1), "fail", "too low"),
        ((2, 2, 2, 0), "fail", "stops falling"),
        ((2, 2, 2, -0.5), "fail", "grows"),
    ],
)
def test_the_course_of_the_orders_decides(orders, status, words):
    verdict = judge(*with_orders(*orders), order=2)
    assert verdict.status == status
    assert words in verdict.reason


@pytest.mark.parametrize("order", [0.1, 0.25, 0.5, 1, 1.5, 2, 3])
def test_errors_printed_to_three_digits_pass(order):
    for constant in np.linspace(1, 10, 40):
        assert judge(H, [float(f"{e:.2e}") for e in constant * H**order], order, sharp=True)


def test_nearly_equal_levels_neither_count_nor_disturb():
    h = 1 / np.array([8, 16, 32, 64, 65])
    assert judge(h, h**2 * [1, 1, 1, 0.99, 1.01], 2, sharp=True).status == "pass"
    assert judge(h[2:], h[2:] ** 2, 2).status == "inconclusive"


@pytest.mark.parametrize("floor", [0, 1e-15, 1e-13, 1e-10])
def test_round_off_is_looked_past(floor):
    h = 2.0 ** -np.arange(2, 16)
    noise = floor * np.random.default_rng(0).uniform(0.3, 1.5, h.size)
    for order, status in ((4, "pass"), (3.6, "fail")):
        errors = np.where(h**order > 1e-15, h**order, 0) + noise
        verdict = judge(h, errors, 4, sharp=True)
        assert verdict.status == status
        assert verdict.observed_order == pytest.approx(order, abs=0.1)
        assert verdict.levels[-1].remark == "round-off"


@pytest.mark.parametrize("plateau", [1e-4, 1e-6, 1e-8])
def test_a_plateau_is_not_round_off_unless_declared(plateau):
    h = 2.0 ** -np.arange(1, 16)
    assert judge(h, h**2 + plateau, 2).status == "fail"
    assert judge(h, h**2 + plateau, 2, floor=plateau).status == "pass"


def test_detection_of_round_off_can_be_turned_off():
    h = 2.0 ** -np.arange(2, 14)
    assert judge(h, h**4 + 1e-12, 4, floor=0).status == "fail"


@pytest.mark.parametrize(
    "errors",
    [
        [0] * 5,
        [1e-16, 3e-16, 2e-16, 0, 1e-15],
        [1e-2, 2e-3, 0, 0, 0],
        [1, 0.25, 0, 1 / 64, 1 / 256],
    ],
)
def test_zeros_and_round_off_alone_show_no_order(errors):
    assert judge(H, errors, 2).status == "inconclusive"


def test_a_sudden_zero_does_not_inflate_the_order():
    for last in (0, 1e-17):
        assert judge(H, [*H[:-1] ** 2, last], 2).observed_order == pytest.approx(2)
        assert judge(H, [*H[:-1], last], 2).status == "fail"


def test_a_blow_up_after_round_off_fails():
    assert judge(H, [1e-3, 1e-8, 1e-16, 1e-9, 1e-2], 2).status == "fail"


def test_a_logarithm_is_divided_out():
    assert judge(H, H**2 * LOG**2, 2, log_power=2, sharp=True).observed_order == pytest.approx(2)
    assert not judge(H, H**2 * LOG**2, 2)
    assert judge(H, H**2, 2, log_power=2)
    assert not judge(H, H**2, 2, log_power=2, sharp=True)
    assert not judge(H, H**1.5, 2, log_power=2)


def test_a_logarithm_does_not_excuse_constant_errors():
    assert judge(H, np.ones(5), 0.1, log_power=2).status == "inconclusive"


def test_a_logarithm_needs_levels_below_one():
    h = np.array([2, 1, *H])
    assert judge(h, [9, 3, *H**2 * LOG], 2, log_power=1, sharp=True)
    assert "h < 1" in judge([4, 2, 1], [16, 4, 1], 2, log_power=1).reason
    assert judge([4, 2, 1], [16, 4, 1], 2)


def test_the_error_of_a_line_source_needs_its_logarithm():
    case_2b_h1 = [2.5675e-1, 1.4133e-1, 7.6542e-2, 4.0992e-2, 2.1771e-2]
    assert judge(H, case_2b_h1, 1, log_power=0.5, sharp=True)
    assert not judge(H, case_2b_h1, 1)


def test_the_tolerance_can_be_set():
    assert judge(H, H**1.95, 2, tolerance=0.01).status == "fail"
    assert judge(H, H**1.8, 2, tolerance=0.3).status == "pass"


def test_random_studies_are_judged_as_the_manual_says():
    assert shares("right", 5, 0, 300)["pass"] == 1
    assert shares("low", 5, 0, 300)["pass"] == shares("plateau", 5, 0, 300)["pass"] == 0
    right, low = shares("right", 5, 0.02, 500), shares("low", 5, 0.02, 500)
    assert right["pass"] > 0.9
    assert low["fail"] > 0.8
    assert max(right["fail"], low["pass"]) < 0.01


@given(st.lists(st.floats(min_value=0), max_size=8), st.sampled_from([0, 1]))
def test_any_errors_get_a_verdict_without_a_warning(errors, log_power):
    with np.errstate(all="raise", under="ignore"):
        verdict = judge(2.0 ** -np.arange(len(errors)), errors, 2, log_power)
    assert len(verdict.levels) == len(errors)
    assert not verdict or verdict.observed_order >= 1.9


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"h": H[:4]}, "one length"),
        ({"h": -H}, "positive"),
        ({"h": [1, 1, 2, 3, 4]}, "twice"),
        ({"h": H * np.nan}, "finite"),
        ({"errors": -H}, "negative"),
        ({"errors": H * 1j}, "real numbers"),
        ({"errors": "abcde"}, "real numbers"),
        ({"order": 0}, "positive"),
        ({"order": np.nan}, "finite"),
        ({"floor": -1}, "negative"),
        ({"tolerance": 2}, "between"),
        ({"next_order": 2}, "above the order"),
    ],
)
def test_bad_arguments_are_named(changes, cause):
    with pytest.raises(InputError, match=cause):
        judge(**{"h": H, "errors": H**2, "order": 2} | changes)


def test_assert_order_accepts_only_a_pass_and_prints_the_table():
    assert assert_order(H, H**2, 2).status == "pass"
    with pytest.raises(AssertionError, match=r"(?s)too low.*0\.0625 +6\.2500e-02 +1\.00"):
        assert_order(H, H, 2)
    with pytest.raises(AssertionError, match="inconclusive"):
        assert_order(H[:2], H[:2] ** 2, 2)


def test_an_error_that_rebounds_is_not_blamed_on_a_high_mean_order():
    verdict = judge([1 / 4, 1 / 8, 1 / 16, 1 / 32], [4e-4, 8e-8, 3.5e-7, 1.1e-7], 2)
    assert verdict.status == "fail" and "two levels before" in verdict.reason


def test_orders_that_settle_after_one_coarse_level_are_no_scatter():
    assert judge(*with_orders(0.85, 1.0, 0.99), order=1).status == "pass"
    assert judge(*with_orders(0.65, 0.8, 0.79), order=1).status == "fail"


def test_three_noisy_levels_rarely_pass_a_wrong_order():
    assert shares("low", 3, 0.05, 1000)["pass"] < 0.035
    assert shares("right", 3, 0, 300)["pass"] > 0.88


def test_a_published_table_with_a_close_second_term_does_not_fail():
    table = H[:4], [1.1331e-3, 3.4632e-4, 1.0527e-4, 3.2585e-5]
    assert judge(*table, 11 / 6).status == "fail"
    verdict = judge(*table, 11 / 6, next_order=2)
    assert verdict.status == "inconclusive" and "add two finer levels" in verdict.reason


@pytest.mark.parametrize("levels", [4, 5, 6, 9])
def test_a_next_order_excuses_only_what_it_explains(levels):
    h = 2.0 ** -np.arange(3, 3 + levels)
    for b in (-1.7, -1, -0.6, 0, 5):
        assert_order(h, abs(h ** (11 / 6) + b * h**2), 11 / 6, sharp=True, next_order=2)
    for wrong in (h**1.4, h**0, h ** (11 / 6) + 1e-3):
        assert judge(h, wrong, 11 / 6, next_order=2).status == "fail"
    for wrong in (h**1.65, h**1.65 + 3 * h**2, h**1.65 - 0.6 * h**2):
        assert not judge(h, wrong, 11 / 6, next_order=2)


@given(
    order=st.floats(0.5, 3),
    gap=st.floats(0.05, 1),
    share=st.floats(-0.8, 3),
    ratios=st.lists(st.floats(1.5, 3), min_size=3, max_size=6),
)
def test_two_terms_never_fail_and_a_lower_order_never_passes(order, gap, share, ratios):
    h = 1 / np.cumprod([8, *ratios])
    errors = h**order * (1 + share * (8 * h) ** gap)
    assert judge(h, errors, order, sharp=True, next_order=order + gap).status != "fail"
    assert not judge(h, h ** (order - 0.2), order, next_order=order + gap)


@given(st.lists(st.floats(1e-300, 1e300), min_size=3, max_size=8), st.floats(2.001, 500))
def test_any_errors_get_a_verdict_with_a_next_order(errors, next_order):
    verdict = judge(2.0 ** -np.arange(len(errors)), errors, 2, next_order=next_order)
    assert not verdict or verdict.observed_order >= 1.9
