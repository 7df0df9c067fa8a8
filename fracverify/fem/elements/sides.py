"""The sides of a domain in a finite element space, and the unknowns that their conditions leave."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import with_barycentric
from fracverify.base.errors import InputError
from fracverify.base.facets import facet_keys, unshared
from fracverify.fem.elements.spaces import Pieces, Space
from fracverify.problems.boundary import Condition
from fracverify.problems.problem import Problem

_SAME_POINT = 1e-5  # of the domain's sides: coordinates may have been rounded


class Side(NamedTuple):
    """Its facets, and the degrees of freedom on them with their (dim, n) points."""

    condition: Condition
    facets: Pieces
    dofs: Indices
    points: Array


def sides_of(problem: Problem, space: Space) -> list[Side]:
    """A facet of a box belongs to the side that it is parallel to, however small it is."""
    mesh, dim = space.mesh, space.dim
    keys = facet_keys(mesh.t)
    rows, cells = unshared(keys)
    on_facet = (mesh.t[:, cells] != keys.ordered_cells[rows, cells]).T
    corners = with_barycentric(mesh, cells)
    facets = corners[on_facet].reshape(len(cells), dim, -1)
    axes = np.ptp(facets[..., :dim], axis=1).argmin(axis=1)
    ends = facets[np.arange(len(cells)), 0, axes] > problem.domain.bounds.centroid[axes]
    has_node = (np.abs(space.nodes.T) < 1e-12)[on_facet.argmin(axis=1)]
    sides = []
    for condition in problem.boundary.values():
        here = (axes == condition.axis) & (ends == condition.end) | (condition.axis is None)
        dofs = space.dofs.element_dofs.T[cells[here]][has_node[here]]
        points = (space.nodes @ corners[here, :, :dim])[has_node[here]]
        dofs, first = np.unique(dofs, return_index=True)
        sides.append(Side(condition, Pieces(cells[here], facets[here]), dofs, points[first].T))
    return sides


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The `free` ones of `size` degrees of freedom. `copies` repeat the `originals` among them."""

    size: int
    free: Indices
    copies: Indices
    originals: Indices

    @classmethod
    def left_by(cls, sides: list[Side], size: int) -> "Unknowns":
        """A Dirichlet side fixes its own. An upper periodic side repeats those of the lower."""
        fixed, same_as = np.zeros(size, dtype=bool), np.arange(size)
        for index, side in enumerate(sides):
            fixed[side.dofs] |= side.condition.kind == "dirichlet"
            if side.condition.kind == "periodic" and side.condition.end:
                same_as[side.dofs] = _opposite_dofs(side, sides[index - 1])
        same_as = same_as[same_as[same_as]]  # a corner is a copy of a copy
        copied = same_as != np.arange(size)
        free, copies = np.flatnonzero(~fixed & ~copied), np.flatnonzero(~fixed & copied)
        return cls(size, free, copies, np.searchsorted(free, same_as[copies]))

    @cached_property
    def spreading(self) -> sparse.csr_matrix:
        """The matrix that `spread` applies."""
        places = np.append(self.free, self.copies), np.r_[: len(self.free), self.originals]
        return sparse.csr_matrix((np.ones(len(places[0])), places), (self.size, len(self.free)))

    def spread(self, values: Array) -> Array:
        """From the unknowns, along the last axis, to all degrees of freedom."""
        result = np.zeros((*values.shape[:-1], self.size))
        result[..., self.free], result[..., self.copies] = values, values[..., self.originals]
        return result

    def vector(self, load: Array) -> Array:
        return self.spreading.T @ load if self.copies.size else load[self.free]

    def matrix(self, form: sparse.spmatrix) -> sparse.csr_matrix:
        if self.copies.size:
            return (self.spreading.T @ form @ self.spreading).tocsr()
        if self.free.size and (np.diff(self.free) == 1).all():  # as on most intervals
            inner = slice(self.free[0], self.free[-1] + 1)
            return form[inner, inner]
        return form[self.free][:, self.free]


def _opposite_dofs(upper: Side, lower: Side) -> Indices:
    from scipy.spatial import KDTree

    box, across = upper.condition.domain.bounds, upper.condition.axis
    scales = (np.arange(box.dim) != across) / box.sides

    def partners(points: Array, others: Array) -> Indices:
        gaps, nearest = KDTree(others * scales).query(points * scales)
        if gaps.max() > _SAME_POINT or not len(set(nearest)) == len(points) == len(others):
            raise InputError(
                f"the sides {lower.condition.side} and {upper.condition.side} are periodic, so the "
                "mesh must be the same on both, but it is not; of our families in 2D and 3D, "
                "all but 'unstructured' will do"
            )
        return np.asarray(nearest)

    partners(*(side.facets.corners[..., : box.dim].mean(axis=1) for side in (upper, lower)))
    return lower.dofs[partners(upper.points.T, lower.points.T)]
