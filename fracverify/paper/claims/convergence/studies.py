"""Refinement studies of one given problem on symmetric meshes, in both norms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array
from fracverify.fem.meshes import make_mesh, mesh_size
from fracverify.measure.norms.errors import TimeNorm
from fracverify.measure.orders import NORMS, Norm, predicted_order, regularity
from fracverify.measure.study import scheme_error
from fracverify.paper.claims.claim import Series
from fracverify.paper.claims.convergence.runs import NORM_NAMES, alphas
from fracverify.paper.claims.expectations import Order
from fracverify.problems.catalogue import case
from fracverify.problems.problem import Problem

BOTH_SCHEMES = ("galerkin", "lumped")
# The reference takes most of the time in 3D, and much less at this accuracy.
_RTOL = {1: 1e-4, 2: 1e-4, 3: 1e-3}


@dataclass(frozen=True, eq=False)
class Measured:
    """`errors` has a row for each h and a column for each norm."""

    problem: Problem
    scheme: str
    h: Array
    errors: Array

    @property
    def rtol(self) -> float:
        return 2 * _RTOL[self.problem.dim]

    def label(self, norm: Norm, name: str) -> str:
        return f"{NORM_NAMES[norm]}, {name}, {self.scheme}, α = {self.problem.alpha:g}"

    def of(self, norm: Norm) -> Array:
        return self.errors[:, NORMS.index(norm)]

    def order(self, norm: Norm) -> float:
        return predicted_order(self.scheme, norm, regularity(self.problem))

    def at_predicted_orders(self, name: str) -> Iterator[Series]:
        for norm in NORMS:
            expected = Order(self.order(norm))
            yield Series(self.label(norm, name), self.h, self.of(norm), expected, rtol=self.rtol)


def measure(
    problem: Problem, scheme: str, cells: Sequence[int], in_time: TimeNorm = "fixed"
) -> Measured:
    meshes = [make_mesh(problem.domain, count) for count in cells]
    results = (scheme_error(problem, m, scheme, 1.0, in_time, _RTOL[problem.dim]) for m in meshes)
    errors = np.array([(result.l2, result.h1) for result in results])
    return Measured(problem, scheme, np.array([mesh_size(mesh) for mesh in meshes]), errors)


def both_norms(
    name: str, schemes: Sequence[str], cells: Sequence[int], full: bool
) -> Iterator[Series]:
    """A case of the catalogue, held to exactly the orders predicted for it."""
    for alpha in alphas(full):
        problem = case(name, alpha)
        for scheme in schemes:
            yield from measure(problem, scheme, cells).at_predicted_orders(f"case {name}")
