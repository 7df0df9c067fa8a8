import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracverify.base.errors import InputError
from fracverify.formulas.expressions import ALPHA, SPACE, T, values_of
from fracverify.formulas.parser import parse, parse_nested
from fracverify.formulas.spelling import with_powers_from_the_right

POINT = {SPACE[0]: 0.3, SPACE[1]: 0.45, SPACE[2]: 0.8, T: 0.7, ALPHA: 0.4}
PASTED = {
    "t**alpha*sin(pi*x)": [
        "t.^alpha.*sin(pi*x)",
        "uex = @(x,t) t.^alpha .* ...\n sin(pi.*x);",
        "@(X, T) T.^alpha.*sinpi(X)",
        "t**alpha*np.sin(np.pi*x)",
        "u = lambda x, t: numpy.power(t, alpha) * math.sin(math.pi * x)",
        "(x, t) -> t^α .* sin.(π .* x)",
        "u(x, t) = @. t^α * sinpi(x)",
        "return std::pow(t, alpha)*sin(M_PI*x[0]);",
        r"$u(x,t) = t^{\alpha}\sin(\pi x)$.",
        r"t^\alpha\,\sin \pi x",
        "t^α sin(πx)",
        "tᵅ sin πx",
        "u = @(x,t) t.^alpha.*sin(pi*x); % exact",
        "t**alpha*dsin(pi*x)",
    ],
    "(2*x*(1-x))**2": ["(2x*(1-x))^2", "4x²(1−x)²", r"4x^2\left(1-x\right)^2", "[2x(1-x)]^2"],
    "2*x**2*y": ["2x^2 y", "2yx^2", "2.*x.^2.*y", "2.0d0*x[0]**2*x[1]", "2x_1^2 x_2", "2x₁²x₂"],
    "(1-x)*(1+x)": ["(1-x)(1+x)", "(1 .- x).*(1 .+ x)", "ones(size(x)) - x.^2"],
    "2*exp(-t)": ["2e^-t", r"2\mathrm{e}^{-t}", "2ℯ^(-t)", "2exp(-t)", "2./exp(t)"],
    "0.2*x": ["2e-1x", "2e-1*x", "0.2_dp*x", "0.2f*x"],
    "2*e - x": ["2e-x"],
    "t**2/gamma(3-alpha)*x": [r"\frac{t^2}{\Gamma(3-\alpha)} x", "t^2/sp.special.gamma(3-α)*x"],
    "sin(2*pi*x)**2*cos(y)": [r"\sin^2(2\pi x)\cos y", "sin²2πx cos y", "sinpi(2x)^2*cos(y)"],
    "abs(x-1/2)*abs(y-1)": [r"|x-\frac12||y-1|", "np.abs(x-.5)*fabs(y-1)"],
    "sqrt(x)*t**(1/3)": [r"\sqrt{x}\sqrt[3]{t}", "√x * power(t, 1/3)", "√(x) t^(1/3)"],
    "ml(-t, alpha, 1)": [r"E_{\alpha,1}(-t)", "E_α(-t)", "mlf(alpha,1,-t)", "mittleff(α, -t)"],
    "x + 2*y": ["(x<0.5).*x + (x>=0.3).*2.*y + (x>0.3) + (y<=0.4)"],
}


def value(formula):
    return float(values_of(parse(formula, "u"), POINT))


@pytest.mark.parametrize(("plain", "pasted"), [(k, v) for k in PASTED for v in PASTED[k]])
def test_a_pasted_formula_means_the_same(plain, pasted):
    assert value(pasted) == pytest.approx(value(plain), rel=1e-13)
    assert value(pasted) != pytest.approx(value(f"{plain} + x/1000"), rel=1e-6)


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("t^2^alpha", "(t^2)^alpha", "t^(2^alpha)"),
        ("x*t.^-2.^alpha", "(t^-2)^alpha", "t^(-2^alpha)"),
        ("t^sin(x)^2", "(t^sin(x))^2", "t^(sin(x)^2)"),
        ("1/2x", "(1/2)*x", "1/(2*x)"),
        ("x/2 pi", "(x/2)*pi", "x/(2*pi)"),
        ("1/x^2 y", "(1/x^2)*y", "1/(x^2*y)"),
        ("1/xy", "(1/x)*y", "1/(x*y)"),
        ("e^-2t", "(e^-2)*t", "e^(-2*t)"),
        ("x^2(1-x)", "(x^2)*(1-x)", "x^(2*(1-x))"),
        ("sin x (1-x)", "sin(x)*…", "sin(x*…)"),
        ("sin pi*x", "sin(pi)*…", "sin(pi*…)"),
        ("sin x/2", "sin(x)/…", "sin(x/…)"),
        ("sin^{-1}(x)", "1/sin", "the inverse of sin"),
        ("e−t sin(πx)", "e^(−t…)", "e −t"),
        ("tα sin(πx)", "t^(α…)", "t α"),
        ("x[1]*t", "x", "y"),
        ("x(2)", "y", "x*2"),
        ("t*alpha(t)", "alpha at t", "alpha*t"),
        ("sinc(x)", "sin(x)/x", "sin(pi*x)/(pi*x)"),
    ],
)
def test_a_spelling_with_two_readings_is_refused_with_both(text, first, second):
    with pytest.raises(InputError, match=re.escape(f"two readings, {first} and {second};")):
        parse(text, "u")


@pytest.mark.parametrize(
    "text", ["1 000*x", "x 2", "x * * 2", "x % note", "@(x,e) e*x", "xx", "x = 1", "(x]", "x'"]
)
def test_what_only_looks_like_a_formula_is_refused(text):
    with pytest.raises(InputError):
        parse(text, "u")


def test_a_matrix_may_have_matlab_rows():
    assert parse_nested("[2, x; x, 3y]", "k") == parse_nested("[[2, x], [x, 3*y]]", "k")


def test_stored_powers_keep_their_meaning():
    stored = {"name": "a^2 and b^2", "source": [{"time": "exp(t^2^alpha)", "weight": 2}]}
    kept = with_powers_from_the_right(stored)
    assert kept["name"] == stored["name"]
    assert value(kept["source"][0]["time"]) == value("exp(t^(2^alpha))")


PIECES = [*"xt2e.+-*/^()[]{}|,; ²π√@=", "sin", r"\frac", "E_", "np.", "sqrt", "mlf", ">", "x["]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_any_pasted_text_gives_a_tree_or_an_input_error(text):
    try:
        tree = parse(text, "u")
    except InputError as error:
        assert str(error).startswith("u")
    else:
        assert tree.free_symbols <= set(POINT)
