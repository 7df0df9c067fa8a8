"""Arguments that are written as formulas or tables, as the parts of a `Problem`.

sympy loads slowly, so it is imported only when a formula turns up.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracverify.base.arguments import finite_array, finite_number
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError, located
from fracverify.problems.coefficients import Coefficient, as_coefficient, convection_values
from fracverify.problems.domains import Domain
from fracverify.problems.nonlinearity import Nonlinearity, as_nonlinearity
from fracverify.problems.plain import Compiled
from fracverify.problems.spatial import Function, Spatial, as_spatial
from fracverify.problems.terms import Term, as_terms
from fracverify.problems.time_operator import OrderDensity, VariableOrder

END_TIME = 2.0


def is_formula(given: object) -> bool:
    return isinstance(given, str) or hasattr(given, "free_symbols")


def has_formula(given: object) -> bool:
    return any(map(has_formula, given)) if isinstance(given, list | tuple) else is_formula(given)


def tree_of(given: Any, name: str, variables: Sequence[Any], alpha: Any = None) -> Any:
    """The parsed formula, in these variables alone. One of our own trees is taken as it is."""
    import sympy

    from fracverify.formulas.expressions import ALPHA, SPACE, T, depending_on
    from fracverify.formulas.parser import parse

    if isinstance(given, sympy.Expr) and given.free_symbols <= {*SPACE, T}:
        plain = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Atom, sympy.Tuple)
        kinds = {type(node) for node in sympy.preorder_traversal(given)}
        if all(issubclass(k, plain) or k.__module__.startswith("fracverify.") for k in kinds):
            return depending_on(given, variables, name)
    tree = parse(given, name, ALPHA if alpha is None else alpha, symbols=variables)
    return depending_on(tree, variables, name)


def numbers_of(given: Any, name: str, alpha: Any = None) -> Array:
    """Nested lists of numbers, any of which may be a formula such as "pi/2"."""

    def convert(entry: Any) -> Any:
        if isinstance(entry, list | tuple):
            return [convert(item) for item in entry]
        if isinstance(entry, bool):
            raise InputError(f"{name} must be made of real numbers, got {entry!r}")
        if not is_formula(entry):
            return entry
        return Compiled(tree_of(entry, name, [], alpha), [])()

    return finite_array(convert(given), name)


def alpha_tree(order: float | None) -> Any:
    """The tree that `alpha` stands for in a formula."""
    from fracverify.formulas.expressions import ALPHA
    from fracverify.formulas.parser import exact_number

    if isinstance(order, VariableOrder):
        return ALPHA if order.tree is None else order.tree
    return ALPHA if order is None else exact_number(order)


def order_of(formula: object) -> float:
    """A number, or a `VariableOrder` if the formula holds t."""
    from fracverify.formulas.expressions import T

    tree = tree_of(formula, "alpha", [T])
    return VariableOrder(Compiled(tree, [T]), tree) if tree.has(T) else Compiled(tree, [])()


def density_of(formula: object) -> OrderDensity:
    from fracverify.formulas.expressions import ALPHA

    tree = tree_of(formula, "order_density", [ALPHA])
    return OrderDensity(Compiled(tree, [ALPHA]), tree)


@dataclass(frozen=True)
class Reader:
    """Reads the formulas of a problem whose domain and order are known."""

    domain: Domain
    order: float | None = None
    end_time: float = END_TIME

    @property
    def alpha(self) -> Any:
        return alpha_tree(self.order)

    @staticmethod
    def is_table(given: object) -> bool:
        """Whether it is written as in a problem file: a table, or a list of tables and formulas."""
        entries = given if isinstance(given, list | tuple) else [given]
        return any(isinstance(entry, Mapping) or is_formula(entry) for entry in entries)

    def number(self, given: object, name: str) -> float:
        return finite_number(numbers_of(given, name, self.alpha if is_formula(given) else 0), name)

    def terms(self, given: Any, name: str) -> tuple[Term, ...]:
        from fracverify.problems.written.reader import PartReader

        return tuple(PartReader(self.alpha, self.domain, self.end_time).sum_of(given, name))

    def spatial(self, given: Any) -> Spatial:
        from fracverify.problems.written.reader import PartReader

        return PartReader(self.alpha, self.domain, self.end_time).initial(given)

    def restricted(self, given: object, name: str, place: dict[int, float], points: Array) -> Any:
        """The tree in space and time, with the coordinates of `place` put in."""
        from fracverify.formulas.expressions import SPACE, T
        from fracverify.formulas.parser import exact_number
        from fracverify.problems.written.formula import Formula

        tree = tree_of(given, name, [*SPACE[: self.domain.dim], T], self.alpha)
        tree = tree.xreplace({SPACE[axis]: exact_number(at) for axis, at in place.items()})
        Formula(tree, name)(points, self.end_time * np.array([[0.0137], [0.437]]))
        return tree

    def field(self, given: Any, name: str) -> Array | Function:
        """A scalar, vector or matrix of formulas in space. Constants stay numbers."""
        from fracverify.formulas.expressions import SPACE
        from fracverify.formulas.parser import parse_nested
        from fracverify.problems.written.formula import Formula, kinks_in

        entries: list[Any] = []

        def nested(entry: Any) -> Any:
            if isinstance(entry, str) or hasattr(entry, "tolist"):
                entry = parse_nested(entry, name, self.alpha)
            if isinstance(entry, list | tuple):
                return tuple(map(nested, entry))
            entries.append(tree_of(entry, name, SPACE[: self.domain.dim], self.alpha))
            return entries[-1]

        formula = Formula(nested(given), name)
        if not np.array(formula.tree, dtype=object).size == len(entries) > 0:
            raise InputError(f"the rows of {name} must all have the same length")
        if any(entry.free_symbols for entry in entries):
            return Function(formula, kinks_in(entries, self.domain.bounds))
        return np.asarray(formula(()))

    def nonlinearity(self, given: object) -> Nonlinearity | None:
        from fracverify.formulas.expressions import U, derivative

        tree = tree_of(given, "the nonlinearity", [U], self.alpha)
        if tree == 0:
            return None
        return Nonlinearity(Compiled(tree, [U]), Compiled(derivative(tree, U), [U]), tree)


def read_source(given: Any, reader: Reader) -> tuple[Term, ...]:
    if isinstance(given, int | float):
        given = [(given, 1.0)] if given else []
    return (
        reader.terms(given, "source") if reader.is_table(given) else as_terms(given, "the source")
    )


def read_data(given: Any, name: str, reader: Reader) -> Spatial | None:
    if not reader.is_table(given):
        return None if given is None else as_spatial(given)
    with located(name):
        return reader.spatial(given)


def read_field(given: Any, name: str, reader: Reader) -> Coefficient:
    return as_coefficient(reader.field(given, name) if has_formula(given) else given, name)


def read_convection(given: Any, reader: Reader) -> Coefficient | None:
    if given is None:
        return None
    convection = read_field(given, "the convection b", reader)
    zeros = (0.0, np.zeros(reader.domain.dim))
    if not isinstance(convection, Function) and any(np.array_equal(convection, z) for z in zeros):
        return None
    values = convection_values(convection, reader.domain.sample(200))
    return convection if isinstance(convection, Function) else as_coefficient(values[:, 0], "b")


def read_nonlinearity(given: object, reader: Reader) -> Nonlinearity | None:
    if is_formula(given) or type(given) in (int, float):
        return reader.nonlinearity(given)
    return None if given is None else as_nonlinearity(given)
