"""The time operator D applied to a formula: in closed form where a rule applies, else as nodes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import ArrayLike

from fracverify.base.arrays import Array
from fracverify.formulas.caputo_rules import caputo_in_closed_form
from fracverify.formulas.expressions import (
    ALPHA,
    SPACE,
    Call,
    Expr,
    Functional,
    T,
    derivative,
    values_of,
)
from fracverify.formulas.separation import separate
from fracverify.problems.symbolic.caputo_quadrature import CaputoIntegral


class Caputo(Functional):
    """Caputo(part, order): the derivative of an order in (0, 1] that may vary, by quadrature."""

    @property
    def part(self) -> Expr:
        return self.args[0]

    @property
    def order(self) -> Expr:
        return self.args[1]

    def values(self, variables: Mapping[sympy.Symbol, ArrayLike]) -> Array:
        x = [variables.get(axis, 0.0) for axis in SPACE] if self.part.has(*SPACE) else []
        timing = {symbol: variables[symbol] for symbol in self.order.free_symbols}
        return CaputoIntegral.of(self.part)(values_of(self.order, timing), variables[T], x)

    def _latex(self, printer: Any) -> str:
        order, part = printer.doprint(self.order), printer.doprint(self.part)
        return rf"\partial_t^{{{order}}}\left[{part}\right]"


class OverOrders(Functional):
    """OverOrders(body, density, range, orders, weights): ∫ density · body dα, by a given rule."""

    @property
    def body(self) -> Expr:
        return self.args[0]

    @property
    def rule(self) -> list[tuple[float, float]]:
        return [(float(order), float(weight)) for order, weight in zip(*self.args[3:], strict=True)]

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return self.body.free_symbols - {ALPHA}

    def values(self, variables: Mapping[sympy.Symbol, ArrayLike]) -> Array:
        orders, weights = np.transpose(self.rule)
        spread = {symbol: np.asarray(variables[symbol])[..., None] for symbol in self.free_symbols}
        return values_of(self.body, {**spread, ALPHA: orders}) @ weights

    def _latex(self, printer: Any) -> str:
        low, high = map(printer.doprint, self.args[2])
        integrand = printer.doprint(self.args[1] * self.body)
        return rf"\left(\int_{{{low}}}^{{{high}}} \left({integrand}\right) d\alpha\right)"


class Distribution(NamedTuple):
    """∫ density(α) ∂^α dα from `low` to `high`, with a rule of pairs (order, weight) for it."""

    density: Expr
    low: Expr
    high: Expr
    rule: Sequence[tuple[float, float]]

    def apply(self, part: Expr) -> Expr:
        total = sympy.S.Zero
        for above_one in (False, True):
            rule = [pair for pair in self.rule if (pair[0] > 1) == above_one]
            body = _caputo(part, ALPHA, above_one) if rule else 0
            if body != 0:
                ends = (max(self.low, 1), self.high) if above_one else (self.low, min(self.high, 1))
                columns = (sympy.Tuple(*column) for column in zip(*rule, strict=True))
                total += OverOrders(body, self.density, sympy.Tuple(*ends), *columns)
        return total


@dataclass(frozen=True)
class Memory:
    """D u = e^(−ρt) (Σ weight ∂^order + a distribution) e^(ρt) u, with trees for the numbers."""

    orders: Sequence[tuple[Expr, Expr]]
    distribution: Distribution | None
    tempering: Expr

    def apply(self, part: Expr) -> Expr:
        """D of a product of functions of t, or of a formula that does not separate."""
        raised = _times_exponential(part, self.tempering)
        terms = [
            weight * _caputo(raised, order, order.is_number and order > 1)
            for order, weight in self.orders
        ]
        terms += [self.distribution.apply(raised)] if self.distribution else []
        return sympy.Add(*(_times_exponential(term, -self.tempering) for term in terms))


def _caputo(part: Expr, order: Expr, above_one: bool) -> Expr:
    """Above 1 it is the derivative of order − 1 of ∂u/∂t."""
    if above_one:
        slope = derivative(part, T)
        pairs = {slope: sympy.S.One} if slope.has(*SPACE) else separate(slope)[0]
        return sympy.Add(*(c * _caputo(term, order - 1, False) for term, c in pairs.items()))
    if part.has(*SPACE):
        return derivative(part, T) if order == 1 else Caputo(part, order)
    closed_form = caputo_in_closed_form(part, order)
    return Caputo(part, order) if closed_form is None else closed_form


def _times_exponential(term: Expr, rate: Expr) -> Expr:
    """e^(rate t) term, with one exponential: the rules know no product of two."""
    if rate == 0:
        return term
    exponent, others = rate * T, []
    for factor in sympy.Mul.make_args(term):
        base, power = factor.as_base_exp()
        if isinstance(base, Call) and base.name == "exp" and base.has(T):
            exponent += power * base.operands[0]
        else:
            others.append(factor)
    return sympy.Mul(Call("exp", exponent), *others)
