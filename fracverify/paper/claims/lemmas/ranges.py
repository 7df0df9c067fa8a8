"""The times and the meshes across which a constant is measured."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array
from fracverify.fem.meshes import make_mesh
from fracverify.paper.claims.claim import Series
from fracverify.paper.claims.expectations import Bounded, Order
from fracverify.paper.operators.sharing import shared
from fracverify.paper.operators.space_operators import DiscreteLaplacian

MESHES = "Quasi-uniform meshes of the unit interval and the unit square, symmetric or not."
# Values of t^α, which is the scale on which every α looks alike.
EARLY: Array = np.logspace(-9, -3, 7)
LATE: Array = np.logspace(-3, 6, 10)
EVERY_TIME: Array = np.append(EARLY, LATE[1:])

_QUICK = ((1, "unstructured"), (2, "alternating"))
_FURTHER = ((1, "symmetric"), (1, "alternating"), (2, "symmetric"), (2, "unstructured"))
_CELLS = {1: (4, 8, 16, 32, 64, 128, 256, 512), 2: (4, 8, 16, 32)}


@dataclass(frozen=True, eq=False)
class Family:
    """The discrete Laplacians of ever finer meshes."""

    name: str
    levels: Sequence[DiscreteLaplacian]
    random: bool

    def series(
        self, label: str, values: Sequence[float], order: float = 0.0, rtol: float = Series.rtol
    ) -> Series:
        """Values held to exactly h^order.

        On random meshes the worst cell sets a norm, so the orders between levels scatter. There
        the values over (longest edge)^order may neither grow nor fall, as for order 0 anywhere.
        """
        label = f"{label}, {self.name}"
        if order and not self.random:
            return Series(label, self.h, values, Order(order), "h", "norm", rtol)
        edges = np.array([level.system.mesh.param() for level in self.levels])
        constants = np.array(values) / edges**order
        return Series(label, self.h, constants, Bounded(two_sided=True), "h", "constant", rtol)

    @property
    def h(self) -> list[float]:
        return [level.h for level in self.levels]


def families(full: bool, scheme: str = "galerkin") -> Iterator[Family]:
    for dim, family in _QUICK + _FURTHER if full else _QUICK:
        meshes = (make_mesh(dim, cells, family) for cells in _CELLS[dim])
        levels = [shared(DiscreteLaplacian, mesh, scheme) for mesh in meshes]
        yield Family(f"{family} {dim}D", levels, random=(dim, family) == (2, "unstructured"))


def constant_in_time(
    label: str, ratios: Callable[[Array], Array], rtol: float = Series.rtol
) -> Iterator[Series]:
    """A norm over its bound, given t^α: it never grows, and does not fall as t tends to 0."""
    for name, scales, expected in [
        ("early", EARLY, Bounded(two_sided=True)),
        ("late", LATE, Bounded("infinity")),
    ]:
        yield Series(f"{label}, {name}", scales, ratios(scales), expected, "t^α", "constant", rtol)
