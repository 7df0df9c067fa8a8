"""The element that a kind of cell stands for, and quadrature on its reference cell."""

import functools
import itertools
from typing import Any

import numpy as np
import skfem
from numpy.polynomial import Legendre

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.base.simplices import gauss_rule
from fracverify.readers.fields.shapes import SHAPES

HIGHEST_DEGREE = 6
# By shape and number of nodes: scikit-fem's element, and the degree that it holds completely.
_ELEMENTS = {
    ("line", 2): (skfem.ElementLineP1, 1),
    ("line", 3): (skfem.ElementLineP2, 2),
    ("triangle", 3): (skfem.ElementTriP1, 1),
    ("triangle", 6): (skfem.ElementTriP2, 2),
    ("triangle", 7): (skfem.ElementTriP2B, 2),
    ("triangle", 10): (skfem.ElementTriP3, 3),
    ("triangle", 15): (skfem.ElementTriP4, 4),
    ("quad", 4): (skfem.ElementQuad1, 1),
    ("quad", 8): (skfem.ElementQuadS2, 2),
    ("quad", 9): (skfem.ElementQuad2, 2),
    ("tetra", 4): (skfem.ElementTetP1, 1),
    ("tetra", 10): (skfem.ElementTetP2, 2),
    ("hexahedron", 8): (skfem.ElementHex1, 1),
    ("hexahedron", 20): (skfem.ElementHexS2, 2),
    ("hexahedron", 27): (skfem.ElementHex2, 2),
    ("wedge", 6): (skfem.ElementWedge1, 1),
}


class _Polynomials:
    """Stands in for the elements of high degree that scikit-fem lacks."""

    def __init__(self, factors: tuple[int, ...], degree: int) -> None:
        each = [
            [p for p in itertools.product(range(degree + 1), repeat=rank) if sum(p) <= degree]
            for rank in factors
        ]
        self._degrees = [sum(parts, ()) for parts in itertools.product(*each)]

    def lbasis(self, x: Array, index: int) -> tuple[Array, Array]:
        factors = [Legendre.basis(degree, domain=[0, 1]) for degree in self._degrees[index]]
        values = np.array([factor(axis) for factor, axis in zip(factors, x, strict=True)])
        slopes = [
            factor.deriv()(x[k]) * np.delete(values, k, axis=0).prod(axis=0)
            for k, factor in enumerate(factors)
        ]
        return values.prod(axis=0), np.array(slopes)


class Element:
    """The polynomials on a shape that are fixed by `count` nodes, wherever those lie."""

    def __init__(self, shape: str, count: int) -> None:
        self.shape, self.count = SHAPES[shape], count
        degrees = {self.shape.nodes(degree): degree for degree in range(1, HIGHEST_DEGREE + 1)}
        if (shape, count) in _ELEMENTS:
            kind, self.degree = _ELEMENTS[shape, count]
            self._basis: Any = kind()
        elif count in degrees:
            self.degree = degrees[count]
            self._basis = _Polynomials(self.shape.factors, self.degree)
        else:
            raise InputError(
                f"its {self.shape.plural} have {count} nodes, unlike any Lagrange element up to "
                f"degree {HIGHEST_DEGREE}"
            )

    def basis(self, x: Array) -> Array:
        """Values and derivatives at (dim, ...) reference points, as (1 + dim, ..., count)."""
        flat = x.reshape(len(x), -1)
        functions = [np.vstack(self._basis.lbasis(flat, k)) for k in range(self.count)]
        return np.stack(functions, axis=-1).reshape(1 + len(x), *x.shape[1:], self.count)


@functools.cache
def corner_points(factors: tuple[int, ...]) -> Array:
    """The corners of a reference cell as (dim, corners), with the first axis running fastest."""
    return _product([np.eye(rank + 1)[1:] for rank in factors])


@functools.cache
def quadrature(factors: tuple[int, ...], degree: int) -> tuple[Array, Array]:
    """(dim, n) points of a reference cell, and positive weights whose sum is its volume."""
    rules = [gauss_rule(rank, degree) for rank in factors]
    weights = _product([w[None] / np.prod(range(1, x.shape[1])) for x, w in rules]).prod(axis=0)
    return _product([x.T[1:] for x, _ in rules]), weights


def _product(tables: list[Array]) -> Array:
    """Every combination of their columns."""
    picks = np.indices([table.shape[1] for table in tables]).reshape(len(tables), -1, order="F")
    return np.vstack([table[:, pick] for table, pick in zip(tables, picks, strict=True)])
