"""The operator −∇·(k∇u) + cu with coefficients given by formulas."""

from dataclasses import dataclass

import numpy as np
import sympy

from fracverify.base.errors import InputError
from fracverify.formulas.expressions import SPACE, Expr, derivative
from fracverify.formulas.parser import parse, parse_nested
from fracverify.problems.coefficients import Coefficient
from fracverify.problems.domains import Box
from fracverify.problems.spatial import Function
from fracverify.problems.symbolic.formula import Formula, check_variables, kinks_in

_K, _C = "the coefficient k", "the reaction c"


@dataclass(frozen=True)
class Operator:
    """k is one tree, or a tuple of rows of trees."""

    k: Expr | tuple[tuple[Expr, ...], ...]
    c: Expr

    @classmethod
    def parse(cls, coefficient: object, reaction: object, alpha: Expr) -> "Operator":
        k = parse_nested(coefficient, _K, alpha)
        if isinstance(k, list):
            square = all(isinstance(row, list) and len(row) == len(k) for row in k)
            if not (k and square) or any(isinstance(entry, list) for row in k for entry in row):
                raise InputError(f"{_K} must be one formula or a square matrix, given row by row")
            k = tuple(map(tuple, k))
        return cls(k, parse(reaction, _C, alpha))

    @property
    def entries(self) -> list[Expr]:
        """Those of k."""
        return [entry for row in self.k for entry in row] if self.rows else [self.k]

    @property
    def rows(self) -> int:
        """0 if k is a scalar."""
        return len(self.k) if isinstance(self.k, tuple) else 0

    def check_dimension(self, dim: int) -> None:
        if self.rows not in (0, dim):
            raise InputError(f"{_K} is {self.rows}×{self.rows}, the domain {dim}-dimensional")
        for entry in self.entries:
            check_variables(entry, SPACE[:dim], _K)
        check_variables(self.c, SPACE[:dim], _C)

    def flux(self, u: Expr, dim: int) -> list[Expr]:
        """k∇u."""
        slopes = [derivative(u, axis) for axis in SPACE[:dim]]
        if not self.rows:
            return [self.k * slope for slope in slopes]
        return [sympy.Add(*map(sympy.Mul, row, slopes)) for row in self.k]

    def apply(self, u: Expr, dim: int) -> Expr:
        return self.c * u - sympy.Add(*map(derivative, self.flux(u, dim), SPACE))

    def coefficients(self, bounds: Box) -> tuple[Coefficient, Coefficient]:
        """k and c for a `Problem`. Constants stay numbers, for which there are exact references."""
        self.check_dimension(bounds.dim)

        def convert(formula: Formula, entries: list[Expr]) -> Coefficient:
            if any(entry.free_symbols for entry in entries):
                return Function(formula, kinks_in(entries, bounds))
            return np.asarray(formula(()))

        return convert(Formula(self.k, _K), self.entries), convert(Formula(self.c, _C), [self.c])
