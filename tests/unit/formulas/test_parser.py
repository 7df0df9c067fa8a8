import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import fracverify as fv
from fracverify.formulas.expressions import (
    ALPHA,
    FUNCTIONS,
    SPACE,
    T,
    U,
    derivative,
    values_of,
)
from fracverify.formulas.parser import parse
from fracverify.formulas.separation import separate

X = SPACE[0]


def value(formula, x=0.3):
    tree = parse(formula, "u") if not isinstance(formula, sympy.Basic) else formula
    return float(values_of(tree, {X: x, T: 0.7, ALPHA: 0.4}))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*x^2 + 1", 1.18),
        ("-x^2", -0.09),
        ("2**3**2", 512),
        ("2^-1*4", 2),
        ("1/2/4 - 1 - 1", -1.875),
        ("t^α − π×x²", 0.7**0.4 - math.pi * 0.09),
        ("10⁻²", 0.01),
        (" Sin( pi*x )\n + ln(e)", math.sin(0.3 * math.pi) + 1),
        ("sqrt(4*t) + (2*t^2)^alpha", math.sqrt(2.8) + 0.98**0.4),
        ("sqrt((x - 1)^2)", 0.7),
        ("max(x, t) + 10*min(x, 0.1) + max(x - 1, 0)^0.5", 1.7),
        ("ml(-t, 1) + Γ(5)", math.exp(-0.7) + 24),
        ("exp(x)^2 * e^t", math.exp(1.3)),
        ("12^0.123456789 + 1.001^1000", 12**0.123456789 + 1.001**1000),
        ("+".join(["x"] * 500), 150),
    ],
    ids=lambda item: str(item)[:30],
)
def test_formulas_mean_what_they_say(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-12)


def test_sympy_symbols_are_matched_by_name():
    x, t = sympy.symbols("x t", positive=True)
    given = sympy.Abs(x - 1) * sympy.sqrt(t) * sympy.E + sympy.Rational(1, 3) * sympy.Max(x, t)
    given += sympy.Heaviside(x - 0.1)
    assert value(parse(given, "u")) == pytest.approx(float(given.subs({x: 0.3, t: 0.7})))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sin(pix)", r"'pi\*x'"),
        ("t^alhpa", "Did you mean 'alpha'"),
        ("sinn(x)", "Did you mean 'sin'"),
        ("sin*x", "is a function"),
        ("sin(x, t)", "takes 1 argument"),
        ("0,5*x", "decimals take a point"),
        ("sin(x", "never closed"),
        ("", "empty"),
        ("x # + 1", "not allowed"),
        ("x.real", "not allowed"),
        ("os.sin(x)", "not allowed"),
        ("'x'", "not allowed"),
        ("x < 1", "not allowed"),
        ("2j", "unknown symbol 'j'"),
        ("E(-t)", "unknown function"),
        ("lambda: x", "not allowed"),
        ("[x]", "not a list"),
        ("sqrt(-1)", "not a real number"),
        ("x/0", "not a real number"),
        ("ml(x, t)", "only z"),
        ("1e999", "finite"),
        ("9**9**9**9", "too large"),
        ("(x+1)^100000", "too large"),
        ("((x+1)^100)^100", "too large"),
        ("((((9*x)^99)^99)^99)^99", "too large"),
        ("gamma(10^9)", "too large"),
        ("exp(exp(exp(9)))", "too large"),
        ("sin(" * 50 + "x" + ")" * 50, "nested"),
        ("(" * 500 + "x" + ")" * 500, "nested"),
        ("-" * 1900 + "x", "nested"),
        ("x+" * 2000 + "x", "limit is 2000"),
    ],
    ids=lambda item: item[:24],
)
def test_bad_formulas_are_refused_with_the_cause(text, message):
    with pytest.raises(fv.InputError, match=message):
        parse(text, "u")


def test_further_symbols_must_be_asked_for():
    assert parse("u(1 - u^2)", "g", symbols=[U]) == U * (1 - U**2)
    with pytest.raises(fv.InputError, match="unknown symbol 'u'"):
        parse("u", "f")


def test_a_formula_is_never_run(tmp_path):
    target = tmp_path / "made"
    with pytest.raises(fv.InputError, match="unknown function 'open'"):
        parse(f"open({str(target)!r}, 'w')", "u")
    assert not target.exists()


def test_a_huge_derivative_is_refused_before_it_is_built():
    product = parse("*".join(f"sin({n}*x)" for n in range(2, 120)), "u")
    with pytest.raises(fv.InputError, match="too complicated"):
        derivative(product, X)


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {"gamma"}))
def test_each_derivative_matches_a_difference_quotient(name):
    operands = {1: "x^2 + 0.1", 2: "x^2 + 0.1, 1 + x", 3: "-3*x, 0.6, 1.2"}[FUNCTIONS[name].arity]
    tree = parse(f"{name}({operands})", "u")
    quotient = (value(tree, 0.3 + 1e-5) - value(tree, 0.3 - 1e-5)) / 2e-5
    assert value(derivative(tree, X)) == pytest.approx(quotient, abs=1e-8)


def _combined(parts):
    binary = st.tuples(parts, st.sampled_from("+-*"), parts).map(lambda p: f"({' '.join(p)})")
    unary = st.tuples(st.sampled_from(["sin({})", "cos({})", "exp({}/9)", "({})^2"]), parts)
    return binary | unary.map(lambda pair: pair[0].format(pair[1]))


@given(st.recursive(st.sampled_from(["x", "t", "t^alpha", "0.5", "2"]), _combined, max_leaves=8))
def test_separation_keeps_the_value(text):
    tree = parse(text, "u")
    pairs, rest = separate(tree)
    assert not any(g.has(X) or f.has(T) for g, f in pairs.items())
    total = value(rest) + sum(value(g) * value(f) for g, f in pairs.items())
    assert total == pytest.approx(value(tree), rel=1e-10, abs=1e-10)


@given(st.text("xt019e.+-*/^(), sinπ²", max_size=14))
def test_any_text_gives_a_tree_or_an_input_error(text):
    try:
        tree = parse(text, "u")
    except fv.InputError as error:
        assert str(error).startswith("u")
    else:
        assert np.shape(values_of(tree, {X: [0.3, 0.4], T: 0.7})) == (2,)
