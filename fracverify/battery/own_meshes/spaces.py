"""Functions in a user's own elements.

Every format numbers the nodes of a cell in its own way, and some space them unevenly. So only the
corners are taken from the order; the other nodes are placed by their coordinates.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import InputError
from fracverify.battery.own_meshes.elements import Element, corner_points, quadrature
from fracverify.readers.fields.contents import Block
from fracverify.readers.fields.shapes import SHAPES

_NUMBERS_AT_ONCE = 2**21
# In the reference cell: nodes this near to their usual places were only moved by rounding.
_ROUNDED = 2e-3
# Corners go round each face, or along the axes.
_ROUND_THE_FACES = {"quad": [0, 1, 3, 2], "hexahedron": [0, 1, 3, 2, 4, 5, 7, 6]}


class Cells:
    """Straight cells of one kind. `nodes` has a row for each."""

    def __init__(self, points: Array, shape: str, nodes: Indices) -> None:
        self.element, self.nodes = Element(shape, nodes.shape[1]), nodes
        self._linear = Element(shape, SHAPES[shape].corners)
        self._factors = SHAPES[shape].factors
        self._from_corners = np.linalg.inv(self._linear.basis(corner_points(self._factors))[0])
        self._corners = self._find_corners(points, shape)
        self._from_nodes = self._fit(points.T[nodes])

    def _map(self, corners: Array, x: Array) -> tuple[Array, Array]:
        """The (cells, n, dim) images of (dim, cells or 1, n) points, and their Jacobians."""
        shapes = self._linear.basis(x) @ self._from_corners
        slopes = (
            shapes[1:, :, :1] if len(self._factors) == 1 else shapes[1:]
        )  # constant on a simplex
        return shapes[0] @ corners, np.moveaxis(slopes @ corners, 0, -1)

    def _find_corners(self, points: Array, shape: str) -> Array:
        count, first = self._linear.count, points.T[self.nodes[0]]
        orders = [_ROUND_THE_FACES.get(shape, range(count)), range(count)]
        if len(self._factors) == 1 and len(first) <= 15:
            # Arrays of users' own making may list the nodes in any order.
            choices = map(list, itertools.combinations(range(len(first)), count))
            orders = [max(choices, key=lambda c: abs(np.linalg.det(first[c[1:]] - first[c[0]])))]
        inner = 0.9 * corner_points(self._factors) + 0.025
        for order in orders:
            corners = points.T[self.nodes[:, list(order)]]
            batches = np.array_split(corners, 1 + len(corners) // 2**14)
            signs = np.vstack([np.linalg.det(self._map(c, inner[:, None])[1]) for c in batches])
            if (sound := (signs > 0).all(axis=1) | (signs < 0).all(axis=1)).all():
                return corners
        raise InputError(
            f"one of its {SHAPES[shape].plural} is flat or twisted, near "
            f"{corners[sound.argmin(), 0].tolist()}; list each cell's corners first, in VTK's order"
        )

    def _fit(self, places: Array) -> Array:
        """From nodal values to coefficients: a matrix for each cell, or one for all."""
        if self.element.count == self._linear.count:
            places = places[:1]
        parts = 1 + places.size // 2**16
        pairs = zip(
            *(np.array_split(a, parts) for a in (self._corners[: len(places)], places)), strict=True
        )
        local = np.concatenate([self._inverse_map(*pair) for pair in pairs], axis=1)
        steps = self.element.degree * (3 if self.element.count == 7 else 1)
        even = np.round(local * steps) / steps
        local = even if np.abs(local - even).max() < _ROUNDED else local
        if np.abs(local - local[:, :1]).max() < 1e-9:
            local = local[:, :1]
        elif local[0].size * self.element.count > 2**26:
            raise InputError("too many of its cells have nodes in places of their own")
        matrices = self.element.basis(local)[0]
        if not (np.abs(local - 0.5).max() < 0.75 and np.linalg.cond(matrices).max() < 1e9):
            raise InputError(
                f"the nodes of its {self.element.shape.plural} do not lie as an element's do; "
                "list each cell's corners first"
            )
        return np.asarray(np.linalg.inv(matrices), dtype=float)

    def _inverse_map(self, corners: Array, places: Array) -> Array:
        """Newton's method, which takes one step on a simplex."""
        local = np.full((places.shape[2], *places.shape[:2]), 0.4)
        for _ in range(20):
            images, jacobians = self._map(corners, local)
            try:
                step = np.linalg.solve(jacobians, (places - images)[..., None])[..., 0]
            except np.linalg.LinAlgError:
                return local + 2  # outside the cell
            local = (local + np.moveaxis(step, -1, 0)).clip(-1, 2)
            if np.abs(step).max() < 1e-8:
                break
        return local

    def sample(
        self, values: Array, degree: int, chosen: Indices | None = None
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Batches of a rule's points (dim, cells, n), its weights, and the functions there.

        `values` is (..., nodes), and u and ∇u come as (..., 1 + dim, cells, n).
        """
        x, weights = quadrature(self._factors, degree)
        basis = self.element.basis(x)
        chosen = np.arange(len(self.nodes)) if chosen is None else chosen
        for batch in np.array_split(
            chosen, 1 + 16 * len(chosen) * len(weights) // _NUMBERS_AT_ONCE
        ):
            images, jacobians = self._map(self._corners[batch], x[:, None])
            fit = self._from_nodes[batch] if len(self._from_nodes) > 1 else self._from_nodes
            coefficients = (fit @ values[..., self.nodes[batch], None])[..., 0]
            u = coefficients[..., None, :, :] @ basis.swapaxes(1, 2)
            slopes = np.moveaxis(u[..., 1:, :, :], -3, -1)[..., None, :] @ np.linalg.inv(jacobians)
            u[..., 1:, :, :] = np.moveaxis(slopes[..., 0, :], -1, -3)
            yield np.moveaxis(images, -1, 0), np.abs(np.linalg.det(jacobians)) * weights, u

    @cached_property
    def volumes(self) -> Array:
        x, weights = quadrature(self._factors, 2 if len(self._factors) > 1 else 0)
        batches = np.array_split(self._corners, 1 + len(self._corners) // 2**14)
        return np.concatenate(
            [np.abs(np.linalg.det(self._map(c, x[:, None])[1])) @ weights for c in batches]
        )


class Space:
    """A function has one value at each of the (dim, n) `points`."""

    def __init__(self, points: Array, blocks: Sequence[Block]) -> None:
        self.points = points
        self.parts = [Cells(points, shape, nodes) for shape, nodes in blocks]
        self.degree = min(part.element.degree for part in self.parts)
        self.cell_count = sum(len(part.nodes) for part in self.parts)
        self.volume = float(sum(part.volumes.sum() for part in self.parts))

    @property
    def h(self) -> float:
        """From the mean volume, so that it is 1 / cells a side however a cube is divided."""
        cubes = sum(
            len(part.nodes) / math.prod(map(math.factorial, part.element.shape.factors))
            for part in self.parts
        )
        return float((self.volume / cubes) ** (1 / len(self.points)))

    @cached_property
    def _masses(self) -> Array:
        masses = np.zeros(self.points.shape[1])
        for part in self.parts:
            shares = np.repeat(part.volumes / part.element.count, part.element.count)
            masses += np.bincount(part.nodes.ravel(), shares, len(masses))
        return masses

    def inner(self, first: Array, second: Array) -> float:
        """Like that of L², with each cell's volume shared among its nodes."""
        return float(self._masses @ (first * second))

    def norm(self, values: Array) -> float:
        return math.sqrt(self.inner(values, values))

    def noise(self, rounding: float) -> tuple[float, float]:
        """The L² and H¹ norms of errors at the nodes that are uniform up to `rounding`."""
        errors = np.random.default_rng(0).choice([-1, 1], self.points.shape[1]) * rounding / 3**0.5
        square = sum(
            float((dx * u[1:] ** 2).sum())
            for part in self.parts
            for _, dx, u in part.sample(
                errors, 2 * part.element.degree - len(part.element.shape.factors) % 2
            )
        )
        return self.norm(errors), math.sqrt(square)
