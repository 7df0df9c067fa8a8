"""The operator −∇·(k∇u) + b·∇u + cu with coefficients given by formulas."""

from dataclasses import dataclass

import sympy

from fracverify.base.errors import InputError
from fracverify.formulas.expressions import ALPHA, SPACE, Expr, depending_on, derivative
from fracverify.formulas.parser import parse, parse_nested

_K, _B, _C = "the coefficient k", "the convection b", "the reaction c"


@dataclass(frozen=True)
class Operator:
    """k is one tree, or a tuple of rows of trees. b is empty if there is no convection."""

    k: Expr | tuple[tuple[Expr, ...], ...]
    c: Expr
    b: tuple[Expr, ...] = ()

    @classmethod
    def parse(
        cls, coefficient: object, reaction: object, alpha: Expr, convection: object = None
    ) -> "Operator":
        k = parse_nested(coefficient, _K, alpha)
        if isinstance(k, list):
            square = all(isinstance(row, list) and len(row) == len(k) for row in k)
            if not (k and square) or any(isinstance(entry, list) for row in k for entry in row):
                raise InputError(f"{_K} must be one formula or a square matrix, given row by row")
            k = tuple(map(tuple, k))
        b = parse_nested(0 if convection is None else convection, _B, alpha)
        b = b if isinstance(b, list) else [b] * (b != 0)
        if any(isinstance(entry, list) for entry in b):
            raise InputError(f"{_B} must be a list of one formula for each axis")
        return cls(k, parse(reaction, _C, alpha), tuple(b))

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
        if len(self.b) not in (0, dim):
            raise InputError(f"{_B} needs {dim} components, one for each axis, not {len(self.b)}")
        for entry in self.entries:
            depending_on(entry, [*SPACE[:dim], ALPHA], _K)
        depending_on(self.c, [*SPACE[:dim], ALPHA], _C)

    def flux(self, u: Expr, dim: int) -> list[Expr]:
        """k∇u."""
        slopes = [derivative(u, axis) for axis in SPACE[:dim]]
        if not self.rows:
            return [self.k * slope for slope in slopes]
        return [sympy.Add(*map(sympy.Mul, row, slopes)) for row in self.k]

    def apply(self, u: Expr, dim: int) -> Expr:
        drift = sympy.Add(
            *(b * derivative(u, axis) for b, axis in zip(self.b, SPACE, strict=False))
        )
        return drift + self.c * u - sympy.Add(*map(derivative, self.flux(u, dim), SPACE))
