"""Every claim holds and agrees with its stored values, and every one of its checks can fail."""

import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser

import fracverify as fv
from fracverify.paper.claims.expectations import AtMost, Bounded, LogGrowth, Order, Unattained
from fracverify.paper.claims.registry import all_claims
from fracverify.paper.claims.running import judge_claim
from fracverify.paper.stored.claims import claims_folder, compare

every_claim = pytest.mark.parametrize(
    "claim",
    [pytest.param(c, id=c.id, marks=pytest.mark.xdist_group(c.id)) for c in all_claims()],
)


def wrong_versions(series):
    """The series with a wrong exponent in its expectation, or with damaged values."""
    x, y, expected = np.array(series.x), np.array(series.y), series.expectation

    def expecting(**changes):
        return replace(series, expectation=replace(expected, **changes))

    yield "a NaN", replace(series, y=[*y[:-1], np.nan])
    match expected:
        case Order(sharp=True):
            later = expected.next_order and expected.next_order + 0.5
            yield "a higher order", expecting(order=expected.order + 0.5, next_order=later)
            yield "a lower order", expecting(order=max(expected.order - 0.5, expected.order / 5))
        case Order() | Unattained():
            observed = series.judge().observed_order
            yield "a higher order", expecting(order=max(observed, expected.order) + 0.75)
            if isinstance(expected, Unattained):
                yield "an attained bound", replace(series, y=x**expected.order)
        case Bounded():
            for sign in {"zero": [-1], "infinity": [1], "both": [-1, 1]}[expected.towards]:
                outward = x**sign / (x**sign).min()
                yield "growth", replace(series, y=(y.max() or 1) * outward**0.3)
                if expected.two_sided:
                    yield "decay", replace(series, y=y.min() * outward**-0.3)
        case AtMost():
            yield "a residual", replace(series, y=[*y[:-1], 1.01 * expected.limit + 1e-300])
        case LogGrowth():
            yield "a higher power", expecting(power=expected.power + 0.5)
            if expected.power:
                yield "a bounded ratio", replace(series, y=2 - x)
            yield "a power of h", replace(series, y=x**-0.25)
        case _:
            pytest.fail(f"no negative control is known for {expected}")


def refusals(expected):
    """A second term can mimic much on few levels, so a wrong order may only be inconclusive."""
    return ("fail", "inconclusive") if getattr(expected, "next_order", None) else ("fail",)


@every_claim
def test_each_series_meets_its_expectation(claim, measured):
    check = claim.check(series.judge() for series in measured(claim.id))
    assert check.status == "pass", str(check)


@every_claim
def test_values_agree_with_the_stored_ones(claim, measured, full):
    evidence = compare(claim, measured(claim.id), full)
    assert evidence.status == "pass", evidence.reason


@every_claim
def test_the_report_gives_the_finding(claim, measured, full):
    check = judge_claim(claim, measured(claim.id), full)
    assert check.finding == claim.finding, str(check)


@every_claim
def test_a_wrong_exponent_or_damaged_values_fail_each_series(claim, measured):
    survivors = [
        f"{series.label}, with {damage}: {evidence.status}: {evidence.reason}"
        for series in measured(claim.id)
        for damage, wrong in wrong_versions(series)
        if (evidence := wrong.judge()).status not in refusals(series.expectation)
    ]
    assert not survivors


@every_claim
def test_a_changed_value_disagrees_with_the_stored_one(claim, measured, full):
    everything = measured(claim.id)
    for series in everything:
        if not isinstance(series.expectation, AtMost):
            y = np.array(series.y)
            y[np.abs(y).argmax()] *= 1.05
            others = [other for other in everything if other is not series]
            evidence = compare(claim, [replace(series, y=y), *others], full)
            assert evidence.status == "fail" and series.label in evidence.reason


@every_claim
def test_the_description_is_complete_and_can_be_shown(claim):
    assert re.fullmatch(r"[a-z0-9][a-z0-9.-]{0,29}", claim.id)
    assert 0 < len(claim.title) <= 50
    assert all([claim.place, claim.statement, claim.hypotheses, claim.method, claim.accuracy])
    for formula in re.findall(r"\$[^$]*\$", claim.statement + claim.hypotheses):
        MathTextParser("path").parse(formula)


def test_a_study_that_differs_from_the_stored_one_is_noticed(stored):
    problem = fv.case("rough", 0.5, q=-0.5)
    stored.assert_matches(fv.study(problem, [16, 32]))
    for complaint, changes in [
        ("not [0-9]", {"t": 0.99}),
        ("is not stored", {"cells": [16, 24]}),
        ("nothing is stored", {"family": "almost-symmetric"}),
    ]:
        with pytest.raises(AssertionError, match=complaint):
            stored.assert_matches(fv.study(problem, **{"cells": [16, 32]} | changes))


def test_each_claim_has_one_stored_file_and_each_file_one_claim():
    stored = sorted(path.stem for path in claims_folder().iterdir())
    assert stored == sorted(claim.id for claim in all_claims())
