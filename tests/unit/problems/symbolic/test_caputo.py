import math
from functools import partial

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracverify as fv
from fracverify.formulas.caputo_rules import caputo_in_closed_form
from fracverify.formulas.expressions import ALPHA, T, values_of
from fracverify.formulas.parser import exact_number, parse
from fracverify.formulas.separation import separate
from fracverify.problems.symbolic.caputo_quadrature import CaputoIntegral
from tests.unit.problems.symbolic import definitions


def series(z, a, b):
    return mp.fsum(z**k * mp.rgamma(a * k + b) for k in range(40))


RULES = {
    "3 + t^2.5": lambda t, a: 3 + t**2.5,
    "t^alpha*(1 + t)": lambda t, a: t**a * (1 + t),
    "exp(1 - 4*t)": lambda t, a: mp.exp(1 - 4 * t),
    "t^3*exp(2*t)": lambda t, a: t**3 * mp.exp(2 * t),
    "sin(7*t + 1)": lambda t, a: mp.sin(7 * t + 1),
    "(1 + t^2)*cos(2 - 3*t)": lambda t, a: (1 + t**2) * mp.cos(2 - 3 * t),
    "sinh(2*t) + t*cosh(t)": lambda t, a: mp.sinh(2 * t) + t * mp.cosh(t),
    "ml(-t^alpha/3, alpha)": lambda t, a: series(-(t**a) / 3, a, 1),
    "t^0.5*ml(t^0.75/2, 0.75, 1.5)": lambda t, a: t**0.5 * series(t**0.75 / 2, 0.75, 1.5),
}


def closed_form(text, order):
    pairs, _ = separate(parse(text, "u", order))
    return sum(factor * caputo_in_closed_form(part, order) for part, factor in pairs.items())


def by_quadrature(text, alpha):
    return partial(CaputoIntegral.of(parse(text, "u", exact_number(alpha))), alpha)


@pytest.mark.parametrize("alpha", [0.1, 0.75, 1.0])
@pytest.mark.parametrize("text", RULES)
def test_each_rule_matches_the_defining_integral(text, alpha):
    expected = definitions.caputo(lambda t: RULES[text](t, mp.mpf(alpha)), alpha, 1.3)
    for order in (ALPHA, exact_number(alpha)):
        found = values_of(closed_form(text, order), {T: 1.3, ALPHA: alpha})
        assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("text", ["t^0.5*exp(t)", "exp(t^2)", "ml(-t, 0.5)", "ml(t, 1, 2)"])
def test_no_rule_is_applied_to_a_mere_lookalike(text):
    assert caputo_in_closed_form(parse(text, "u"), ALPHA) is None


@pytest.mark.parametrize("alpha", [0.05, 0.6, 0.999, 1.0])
@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("exp(t^0.05)", lambda t: mp.exp(t ** mp.mpf("0.05"))),
        ("t*log(t)", lambda t: t * mp.log(t) if t else 0),
        ("exp(-t)*sin(20*t)", lambda t: mp.exp(-t) * mp.sin(20 * t)),
        ("abs(t - 0.5)*cos(t)", lambda t: abs(t - 0.5) * mp.cos(t)),
        ("t + max(t - 0.5, 0)^0.25", lambda t: t + max(t - 0.5, 0) ** 0.25),
    ],
)
def test_quadrature_matches_the_defining_integral(text, function, alpha):
    expected = definitions.caputo(function, alpha, 0.9, kinks=[0.5])
    assert by_quadrature(text, alpha)(0.9) == pytest.approx(expected, rel=1e-12)


@given(st.floats(0.02, 1), st.floats(0.06, 6), st.floats(-60, 2))
def test_quadrature_is_accurate_for_powers_at_any_time(alpha, power, log_time):
    t = 10.0**log_time
    expected = math.gamma(power + 1) / math.gamma(power + 1 - alpha) * t ** (power - alpha)
    found = by_quadrature(f"1 + t^{power}", alpha)(t)
    assert found == pytest.approx(expected, rel=1e-11, abs=1e-250)


def test_quadrature_takes_the_limit_at_zero():
    assert by_quadrature("exp(2*t^alpha)", 0.3)(0.0) == pytest.approx(2 * math.gamma(1.3))
    assert by_quadrature("1/(1 + t)", 0.99)(0.0) == 0
    assert by_quadrature("1/(1 + t)", 1.0)(0.0) == -1
    assert np.isinf(by_quadrature("exp(t^0.2)", 0.5)(0.0))


def test_quadrature_refuses_what_it_cannot_resolve():
    with pytest.raises(fv.AccuracyError, match="oscillates"):
        by_quadrature("sin(1e6*t^2)", 0.5)(1.0)
