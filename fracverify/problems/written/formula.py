"""Expression trees as the functions, kinks and profiles that a `Problem` is made of."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.formulas.expressions import (
    SPACE,
    Call,
    Expr,
    T,
    depending_on,
    derivative,
    power_of_t,
    values_of,
    varies,
)
from fracverify.problems.domains import Box
from fracverify.problems.profiles import MAX_EXPONENT, Power, Profile, TimeFunction
from fracverify.problems.spatial import Function

# How far a switch in time is searched for, unless it is linear in t and can be solved for.
_SEARCHED_TIME = 100.0
_MAX_SWITCHES = 1000


def values_at(expression: Expr, x: Array | Sequence[Array], t: ArrayLike = 0.0) -> Array:
    """The values at coordinates x and times t, which broadcast. They may be NaN or infinite."""
    return values_of(expression, {T: t, **dict(zip(SPACE, x, strict=False))})


@dataclass(frozen=True)
class Formula:
    """A tree, or nested tuples of trees, as a function with finite real values."""

    tree: Expr | tuple
    name: str

    def __call__(self, x: ArrayLike, t: ArrayLike = 0.0) -> Array:
        if isinstance(self.tree, tuple):
            return np.array([Formula(entry, self.name)(x, t) for entry in self.tree])
        points = np.asarray(x, dtype=float)
        points = points[None] if points.ndim == 1 and points.size else points
        values = values_at(self.tree, points, t)
        bad = ~np.isfinite(values)
        if bad.any():
            place = [
                f"{symbol} = {np.broadcast_to(value, bad.shape)[bad][0]:.6g}"
                for symbol, value in [*zip(SPACE, points, strict=False), (T, t)]
                if self.tree.has(symbol)
            ]
            where = f" at {', '.join(place)}" if place else ""
            raise InputError(f"{self.name} is not a finite real number{where}")
        return values

    def in_time(self, t: ArrayLike) -> Array:
        return self((), t)


def switches(tree: Expr) -> list[Expr]:
    """The parts of the tree at whose zeros it may fail to be smooth."""
    rough = ("abs", "sign", "step", "ramp", "power", "log", "atan2")
    found = {call.operands[0] for call in tree.atoms(Call) if call.name in rough}
    found |= {Call("cos", *call.operands) for call in tree.atoms(Call) if call.name == "tan"}
    found |= {power.base for power in tree.atoms(sympy.Pow) if power.exp.is_negative}
    factors = {factor for switch in found for factor in sympy.Mul.make_args(switch)}
    bases = {factor.base if factor.is_Pow else factor for factor in factors}
    # Γ has no zeros; under a variable order it divides most terms.
    bases -= {base for base in bases if isinstance(base, Call) and base.name == "gamma"}
    return sorted(filter(varies, bases), key=sympy.default_sort_key)


def _zeros(trees: Sequence[Expr], symbol: sympy.Symbol, low: float, high: float) -> list[float]:
    """Where the switches that depend on `symbol` alone change sign."""
    zeros = set()
    for switch in {switch for tree in trees for switch in switches(tree)}:
        if switch.free_symbols != {symbol}:
            continue
        slope = derivative(switch, symbol)
        if not slope.has(symbol) and slope != 0:
            zeros.add(float(values_of(-switch.xreplace({symbol: sympy.S.Zero}) / slope, {})))
            continue
        grid = np.linspace(low, high, 20_001)
        signs = np.sign(values_of(switch, {symbol: grid}))
        zeros.update(grid[1:-1][(signs[1:-1] == 0) & (signs[:-2] * signs[2:] != 0)].tolist())
        crossings = np.flatnonzero(signs[:-1] * signs[1:] < 0)
        if len(crossings) > _MAX_SWITCHES:
            raise InputError(f"{switch!s:.60} changes sign more than {_MAX_SWITCHES} times")
        for index in crossings:
            bracket = grid[index : index + 2]
            zeros.add(brentq(_value, *bracket, args=(switch, symbol), xtol=1e-300, disp=False))
    return sorted(zero for zero in zeros if zero > low)


def _value(point: float, switch: Expr, symbol: sympy.Symbol) -> float:
    return float(values_of(switch, {symbol: point}))


def breakpoints_of(tree: Expr) -> list[float]:
    return _zeros([tree], T, 0.0, _SEARCHED_TIME)


def kinks_in(trees: Sequence[Expr], bounds: Box) -> list[list[float]]:
    sides = zip(SPACE, bounds.lower, bounds.upper, strict=False)
    kinks = [[k for k in _zeros(trees, axis, low, high) if k < high] for axis, low, high in sides]
    return kinks if any(kinks) else []


def spatial_function(tree: Expr, bounds: Box, name: str) -> Function:
    depending_on(tree, SPACE[: bounds.dim], name)
    return Function(Formula(tree, name), kinks_in([tree], bounds))


def time_profile(tree: Expr, name: str, breakpoints: Sequence[float] = ()) -> Profile:
    """A `Power` if the tree is c t^p or c max(t − start, 0)^p, or else a `TimeFunction`."""
    depending_on(tree, [T], name)
    factor, rest = tree.as_independent(T, as_Add=False)
    exponent, start = power_of_t(rest), sympy.S.Zero
    if isinstance(rest, Call) and rest.name in ("ramp", "step"):
        shift = T - rest.operands[0]
        if not shift.free_symbols and values_of(shift, {}) >= 0:
            exponent, start = (*rest.operands, sympy.S.Zero)[1], shift
    if exponent is not None and not exponent.has(T) and not len(breakpoints):
        order, scale, origin = (float(values_of(part, {})) for part in (exponent, factor, start))
        if order <= -1:
            raise InputError(f"{name} is not integrable in time: it contains {rest}")
        if order <= MAX_EXPONENT:
            return Power(order, scale, origin)
    return TimeFunction(Formula(tree, name).in_time, [*breakpoints, *breakpoints_of(tree)])
