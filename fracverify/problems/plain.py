"""A problem's data as plain functions of x, y, z and t, for solvers that loop or use meshgrid.

Numbers give a float, and arrays broadcast. Formulas become nested closures; nothing is evaluated
as text. Other data remember their values, since a solver returns to its points at every step.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.problems.spatial import Spatial
from fracverify.problems.terms import Term, values_of_part

Plain = Callable[..., Any]

_MOST_REMEMBERED = 300_000
_IN_MATH = ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "exp")
_ON_FLOATS: dict[str, Plain] = {name: getattr(math, name) for name in _IN_MATH} | {
    "log": math.log,
    "erf": math.erf,
    "erfc": math.erfc,
    "gamma": math.gamma,
    "power": math.pow,
    "abs": abs,
    "step": lambda a: float(a >= 0),
    "ramp": lambda a, p: math.pow(a, p) if a > 0 else 0.0,
}


def _wrong_count(names: Sequence[object], count: int) -> InputError:
    return InputError(
        f"this function takes ({', '.join(map(str, names))}), each a number or an array, "
        f"but got {count} argument{'s' * (count != 1)}"
    )


class Compiled:
    """An expression tree as a function of `symbols`."""

    def __init__(self, tree: Any, symbols: Sequence[Any]) -> None:
        self.tree, self.symbols = tree, tuple(symbols)
        self._on_floats = _closure(tree, self.symbols, _ON_FLOATS)
        self._on_arrays = _closure(tree, self.symbols, {})

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Compiled, (self.tree, self.symbols)

    def __call__(self, *arguments: Any) -> Any:
        if len(arguments) != len(self.symbols):
            raise _wrong_count(self.symbols, len(arguments))
        for argument in arguments:
            if not isinstance(argument, (float, int)):
                break
        else:
            try:
                return float(self._on_floats(arguments))
            except (ArithmeticError, ValueError):
                pass  # numpy gives the infinity or NaN that an array would hold
        arrays = [np.asarray(argument, dtype=float) for argument in arguments]
        with np.errstate(all="ignore"):
            return self._on_arrays(arrays) + np.zeros(np.broadcast(0.0, *arrays).shape)


def _closure(node: Any, symbols: tuple[Any, ...], functions: dict[str, Plain]) -> Plain:
    from fracverify.formulas.expressions import FUNCTIONS, Call, values_of

    if node in symbols:
        return operator.itemgetter(symbols.index(node))
    if not node.free_symbols:
        constant = float(values_of(node, {}))
        return lambda _: constant
    if node.is_Symbol:
        raise InputError(f"the formula may depend only on {symbols}, but contains {node}")
    if not (isinstance(node, Call) or node.is_Add or node.is_Mul or node.is_Pow):
        return lambda v: values_of(node, dict(zip(symbols, v, strict=True)))
    operands = node.operands if isinstance(node, Call) else node.args
    if node.is_Add or node.is_Mul:
        steady = [part for part in operands if not part.free_symbols]
        if len(steady) > 1:
            operands = [node.func(*steady), *(part for part in operands if part.free_symbols)]
        return _chain([_closure(part, symbols, functions) for part in operands], node.is_Add)
    name = "power" if node.is_Pow else node.name
    function = functions.get(name) or FUNCTIONS[name].values
    first, *others = (_closure(part, symbols, functions) for part in operands)
    if not others:
        return lambda v: function(first(v))
    if len(others) == 1:
        second = others[0]
        return lambda v: function(first(v), second(v))
    return lambda v: function(first(v), *[other(v) for other in others])


def _chain(parts: list[Plain], add: bool) -> Plain:
    if len(parts) == 1:
        return parts[0]
    left, right = _chain(parts[: len(parts) // 2], add), _chain(parts[len(parts) // 2 :], add)
    return (lambda v: left(v) + right(v)) if add else (lambda v: left(v) * right(v))


def _remember(memory: dict[Any, Any], key: Any, value: Any) -> Any:
    if len(memory) >= _MOST_REMEMBERED:
        memory.clear()
    memory[key] = value
    return value


class InSpace:
    """A function of (dim, n) points as one of x, y and z. Its own axes, if any, come first."""

    def __init__(self, at: Callable[[Array], Array], dim: int) -> None:
        self._at, self._dim = at, dim
        self._known: dict[tuple[float, ...], Any] = {}

    def __call__(self, *coordinates: Any) -> Any:
        try:
            return self._known[coordinates]
        except KeyError:
            values = self._evaluate(coordinates)
            values.flags.writeable = False
            return _remember(self._known, coordinates, values if values.ndim else float(values))
        except TypeError:  # arrays are no keys
            return self._evaluate(coordinates)[()]

    def _evaluate(self, coordinates: tuple[Any, ...]) -> Array:
        if len(coordinates) != self._dim:
            raise _wrong_count("xyz"[: self._dim], len(coordinates))
        grid = np.array(np.broadcast_arrays(*coordinates), dtype=float)
        values = self._at(grid.reshape(self._dim, -1))
        return values.reshape(values.shape[:-1] + grid.shape[1:])


def in_space(part: Any, at: Callable[[Array], Array], dim: int) -> Plain:
    """The compiled formula of a `Function` that is one, or else `at`."""
    tree = getattr(getattr(part, "function", None), "tree", None)
    if tree is None or isinstance(tree, tuple):
        return InSpace(at, dim)
    from fracverify.formulas.expressions import SPACE

    return Compiled(tree, SPACE[:dim])


def of_part(part: Spatial | None, dim: int) -> Plain:
    return in_space(part, lambda x: values_of_part(part, x), dim)


class InSpaceAndTime:
    """Σ g(t) f(x) as a function of x, y, z and t."""

    def __init__(self, terms: Sequence[Term], dim: int) -> None:
        self._profiles = [term.profile for term in terms]
        self._parts = [of_part(term.spatial, dim) for term in terms]
        self._dim = dim
        self._at_point: dict[tuple[float, ...], list[float]] = {}
        self._at_time: dict[float, list[float]] = {}
        self._last_grid: tuple[list[Array], list[Array]] = ([], [])

    def __call__(self, *arguments: Any) -> Any:
        try:
            shapes, factors = self._at_point[arguments[:-1]], self._at_time[arguments[-1]]
        except (KeyError, TypeError, IndexError):
            return self._evaluate(arguments)
        return sum(map(operator.mul, shapes, factors), 0.0)

    def _evaluate(self, arguments: tuple[Any, ...]) -> Any:
        if len(arguments) != self._dim + 1:
            raise _wrong_count([*"xyz"[: self._dim], "t"], len(arguments))
        point, t = arguments[:-1], arguments[-1]
        factors: list[Any] | None
        if isinstance(t, (float, int)):
            if (factors := self._at_time.get(t)) is None:
                factors = _remember(self._at_time, t, [float(g(t)) for g in self._profiles])
            if all(isinstance(coordinate, (float, int)) for coordinate in point):
                if (shapes := self._at_point.get(point)) is None:
                    shapes = _remember(self._at_point, point, [f(*point) for f in self._parts])
                return sum(map(operator.mul, shapes, factors), 0.0)
        else:
            factors = [profile(np.asarray(t, dtype=float)) for profile in self._profiles]
        grid, values = self._last_grid
        if not (grid and all(map(np.array_equal, grid, point))):
            grid = [np.array(coordinate, dtype=float) for coordinate in point]
            values = [part(*grid) for part in self._parts]
            self._last_grid = grid, values
        return sum(map(operator.mul, values, factors), np.zeros(np.broadcast(t, *grid).shape))[()]


class AtPoints:
    """A function v(x, t) of (dim, n) points and one time, as a function of x, y, z and t."""

    def __init__(self, at: Callable[[Array, float], Array], dim: int) -> None:
        self._at, self._dim = at, dim

    def __call__(self, *arguments: Any) -> Any:
        if len(arguments) != self._dim + 1:
            raise _wrong_count([*"xyz"[: self._dim], "t"], len(arguments))
        grid = np.array(np.broadcast_arrays(*arguments), dtype=float)
        points, times = grid[:-1].reshape(self._dim, -1), grid[-1].ravel()
        values = np.empty(times.shape)
        for t in np.unique(times).tolist():
            values[times == t] = self._at(points[:, times == t], t)
        return values.reshape(grid.shape[1:])[()]
