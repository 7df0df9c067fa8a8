import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracverify.plugin.regressions import Timing, compare_timings, regression, summarise

OLD = Timing(cost=10.0, error=1e-6, size=100)


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        (Timing(15.1, 1e-6, 100), "over 1.5 times as slow"),
        (Timing(math.nan, 1e-6, 100), "as slow"),
        (Timing(1.0, 1.2e-6, 100), "less accurate"),
        (Timing(10.0, -1.2e-6, 100), "less accurate"),
        (Timing(10.0, math.nan, 100), "less accurate"),
        (Timing(20.0, 1.0, 100), "as slow; less accurate"),
        (Timing(10.0, None, 100), "no longer recorded"),
        (Timing(10.0, 1e-6, 50), "not comparable"),
        (Timing(10.0, 1e-6, None), "not comparable"),
        (None, "vanished"),
    ],
)
def test_each_regression_is_named(new, fault):
    assert fault in regression(OLD, new, 1.5)


@given(cost=st.floats(1e-9, 15), error=st.floats(0, 1.09e-6))
def test_gains_and_small_losses_pass(cost, error):
    assert regression(OLD, Timing(cost, error, 100), 1.5) == ""


def test_round_off_may_change_but_not_outgrow_itself():
    assert not regression(Timing(1.0, 0.0), Timing(1.0, 5e-13), 1.5)
    assert regression(Timing(1.0, 1e-16), Timing(1.0, 5e-12), 1.5)


def test_a_renamed_benchmark_is_one_regression_and_one_new_row():
    table, count = compare_timings({"a": OLD, "b": OLD}, {"a": OLD, "c": OLD}, 1.5)
    assert count == 1
    assert [(name, ratio, outcome[:3]) for name, ratio, outcome in table.rows] == [
        ("a", 1.0, "ok"),
        ("b", None, "van"),
        ("c", None, "new"),
    ]


@pytest.mark.parametrize("error", [math.nan, math.inf])
@pytest.mark.parametrize("old", [None, Timing(1.0), Timing(1.0, 1.0)])
def test_an_error_that_is_not_finite_never_passes(old, error):
    new = summarise([Timing(1.0, 0.5), Timing(1.0, error), Timing(1.0, 0.5)])
    assert str(error) in regression(old, new, 1.5)


def test_an_error_without_a_baseline_is_not_waved_through():
    assert "the baseline has none" in regression(Timing(1.0), Timing(1.0, 1e9), 1.5)
