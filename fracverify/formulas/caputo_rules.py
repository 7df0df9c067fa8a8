"""Caputo derivatives in closed form.

Every rule comes from differentiating a power series term by term. With
e(b) = t^(b−1) E_{a,b}(λ t^a), the Riemann-Liouville derivative of any order γ takes e(b) to
e(b − γ), and exp, sin, cos, sinh and cosh are all of that form.
"""

from typing import NamedTuple

import sympy

from fracverify.formulas.expressions import Call, Expr, T, derivative, power_of_t, product

# Leibniz's sum for t^n e(b) cancels about n digits for each digit of λ t^a.
_MAX_LEIBNIZ = 3


class _Series(NamedTuple):
    """factor · t^(−shift) · e(b)."""

    factor: Expr | int
    rate: Expr
    a: Expr | int
    b: Expr | int
    shift: Expr | int = 0


def caputo_in_closed_form(profile: Expr, alpha: Expr) -> Expr | None:
    """∂_t^α of a product of functions of t that is bounded at 0; None if no rule applies."""
    factors = sympy.Mul.make_args(profile)
    others = [factor for factor in factors if power_of_t(factor) is None]
    power = sympy.Add(*(power_of_t(factor) for factor in factors if factor not in others))
    if power == 0 and not others:
        return sympy.S.Zero
    if alpha == 1:
        return derivative(profile, T)
    if not others:
        return Call("gamma", power + 1) / Call("gamma", power + 1 - alpha) * T ** (power - alpha)
    series = _as_series(others[0]) if len(others) == 1 else None
    if series is None:
        return None
    factor, rate, a, b, shift = series
    n = power - shift
    if not (n.is_Integer and 0 <= n <= _MAX_LEIBNIZ):
        return None

    def e(beta: Expr) -> Expr:
        return T ** (beta - 1) * Call("mittag_leffler", rate * T**a, a, beta)

    if n == 0 and b == 1:  # Caputo's derivative drops the constant term
        return factor * rate * e(a + 1 - alpha)
    total, weight = sympy.S.Zero, factor
    for k in range(n + 1):
        total += product(weight, T ** (n - k), e(b - alpha + k))
        weight *= (alpha - k) * (n - k) / (k + 1)
    return total


def _as_series(factor: Expr) -> _Series | None:
    if not isinstance(factor, Call):
        return None
    phase, moving = factor.operands[0].as_independent(T, as_Add=True)
    rate, power = moving.as_independent(T, as_Add=False)
    if factor.name == "mittag_leffler":
        _, a, b = factor.operands
        return _Series(1, rate, a, b, b - 1) if phase == 0 and power_of_t(power) == a else None
    if power != T or (phase != 0 and factor.name != "exp"):
        return None
    return {
        "exp": _Series(Call("exp", phase), rate, 1, 1),
        "sin": _Series(rate, -(rate**2), 2, 2),
        "cos": _Series(1, -(rate**2), 2, 1),
        "sinh": _Series(rate, rate**2, 2, 2),
        "cosh": _Series(1, rate**2, 2, 1),
    }.get(factor.name)
