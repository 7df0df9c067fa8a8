"""Domains: boxes, convex polygons, and whatever a given mesh covers."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_array, frozen_array
from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import InputError
from fracverify.base.facets import facet_keys, outer_facets
from fracverify.base.simplices import measures

_ON_BOUNDARY = 1e-9


@dataclass(frozen=True, init=False)
class Box:
    """An interval, a rectangle or a cuboid, from its lowest and highest corner."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        low = np.atleast_1d(finite_array(lower, "the lower corner"))
        high = np.atleast_1d(finite_array(upper, "the upper corner"))
        if low.shape != high.shape or low.shape not in [(1,), (2,), (3,)]:
            raise InputError("the corners of a box need 1, 2 or 3 coordinates, as many in both")
        if (low >= high).any():
            raise InputError(f"the box from {low.tolist()} to {high.tolist()} is empty")
        object.__setattr__(self, "lower", tuple(low.tolist()))
        object.__setattr__(self, "upper", tuple(high.tolist()))

    @classmethod
    def unit(cls, dim: int) -> "Box":
        if dim not in (1, 2, 3):
            raise InputError(f"the dimension must be 1, 2 or 3, got {dim!r}")
        return cls(np.zeros(int(dim)), np.ones(int(dim)))

    @property
    def dim(self) -> int:
        return len(self.lower)

    @property
    def bounds(self) -> "Box":
        return self

    @property
    def sides(self) -> Array:
        return np.subtract(self.upper, self.lower)

    @property
    def volume(self) -> float:
        return float(self.sides.prod())

    @property
    def surface(self) -> float:
        """The measure of the boundary; 2 for the two ends of an interval."""
        return float(2 * (self.volume / self.sides).sum())

    @property
    def facets(self) -> Array:
        """The boundary in simplices, as (count, corners, dim)."""
        corners = np.array(list(itertools.product(*zip(self.lower, self.upper, strict=True))))
        pieces = []
        for axis, side in itertools.product(range(self.dim), (self.lower, self.upper)):
            face = corners[corners[:, axis] == side[axis]]
            pieces += [face[:3], face[1:]] if self.dim == 3 else [face]
        return np.array(pieces)

    @property
    def centroid(self) -> Array:
        return np.add(self.lower, self.upper) / 2

    def contains(self, x: Array) -> np.ndarray:
        """Which of the (dim, n) points lie inside or, up to round-off, on the boundary."""
        return (np.abs(x.T - self.centroid) / self.sides).max(axis=1) <= 0.5 + _ON_BOUNDARY

    def sample(self, count: int) -> Array:
        """The same `count` scattered inner points on every call."""
        fractions = np.random.default_rng(0).random((count, self.dim))
        return (self.lower + fractions * self.sides).T


@dataclass(frozen=True, eq=False, init=False)
class MeshDomain:
    """The union of simplices: `points` is (dim, n) and `cells` is (dim + 1, m), as in a mesh."""

    points: Array
    cells: Indices

    def __init__(self, points: ArrayLike, cells: ArrayLike) -> None:
        object.__setattr__(self, "points", frozen_array(points, "the vertices"))
        object.__setattr__(self, "cells", np.array(cells, dtype=np.intp))

    @property
    def dim(self) -> int:
        return len(self.points)

    @cached_property
    def simplices(self) -> Array:
        return self.points.T[self.cells.T]

    @cached_property
    def bounds(self) -> Box:
        return Box(self.points.min(axis=1), self.points.max(axis=1))

    @cached_property
    def volume(self) -> float:
        return float(measures(self.simplices).sum())

    @cached_property
    def facets(self) -> Array:
        """The boundary in simplices, as (count, corners, dim)."""
        return self.points.T[outer_facets(facet_keys(self.cells)).T]

    @cached_property
    def surface(self) -> float:
        return float(measures(self.facets).sum())

    @cached_property
    def centroid(self) -> Array:
        return measures(self.simplices) @ self.simplices.mean(axis=1) / self.volume

    def contains(self, x: Array) -> np.ndarray:
        """Which of the (dim, n) points lie in a cell. Each point is tried against every cell."""
        origins = self.simplices[:, 0]
        inverses = np.linalg.inv(self.simplices[:, 1:] - origins[:, None])

        def inside(point: Array) -> bool:
            local = np.einsum("md,mdk->mk", point - origins, inverses)
            return bool(np.minimum(local.min(axis=1), 1 - local.sum(axis=1)).max() >= -_ON_BOUNDARY)

        return np.array([inside(point) for point in x.T], dtype=bool)

    def sample(self, count: int) -> Array:
        """The same `count` scattered inner points on every call."""
        generator = np.random.default_rng(0)
        chosen = self.simplices[generator.integers(len(self.simplices), size=count)]
        return np.einsum("nk,nkd->dn", generator.dirichlet(np.ones(self.dim + 1), count), chosen)


class Polygon(MeshDomain):
    """A convex polygon, from its corners in order as a (2, n) array or a list of (x, y) pairs."""

    def __init__(self, corners: ArrayLike) -> None:
        ring = finite_array(corners, "the corners")
        if ring.ndim == 2 and len(ring) != 2:
            ring = ring.T
        if ring.ndim != 2 or len(ring) != 2 or ring.shape[1] < 3:
            raise InputError("a polygon needs three or more corners with two coordinates each")
        sides = np.diff(ring[0] + 1j * ring[1], append=complex(*ring[:, 0]))
        turns = np.angle(np.roll(sides, -1) * sides.conj())
        turns *= np.sign(turns.sum())
        convex = turns.min() > -1e-12 and turns.max() < math.pi - 1e-12
        if not (sides.all() and convex and math.isclose(turns.sum(), 2 * math.pi)):
            raise InputError(
                "the corners must be distinct and go once round a convex polygon; "
                "give any other domain as a mesh"
            )
        count = ring.shape[1]
        corner = np.arange(count)
        fan = [corner, (corner + 1) % count, np.full(count, count)]
        super().__init__(np.column_stack([ring, ring.mean(axis=1)]), fan)


Domain: TypeAlias = Box | MeshDomain


def boundary_sample(domain: Domain, count: int) -> Array:
    """About `count` scattered points of the boundary, and all its corners."""
    facets = domain.facets
    chosen = facets[np.arange(count if domain.dim > 1 else 0) * len(facets) // count]
    shares = np.random.default_rng(0).dirichlet(np.ones(domain.dim), len(chosen))
    # From the first corner, so that a coordinate which is constant on the facet stays exact.
    points = chosen[:, 0] + np.einsum("nk,nkd->nd", shares, chosen - chosen[:, :1])
    return np.vstack([np.unique(facets.reshape(-1, domain.dim), axis=0), points]).T


def domain_of_mesh(points: ArrayLike, cells: ArrayLike) -> Domain:
    """What a mesh covers. A box is recognised as one, since boxes have exact references."""
    covered = MeshDomain(points, cells)
    if covered.cells.shape[0] != covered.dim + 1:
        raise InputError("a domain's mesh must be made of intervals, triangles or tetrahedra")
    box = covered.bounds
    is_box = np.allclose([covered.volume, covered.surface], [box.volume, box.surface], 1e-10, 0)
    return box if is_box else covered
