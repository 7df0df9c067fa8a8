"""The shapes of cells, and the cells of a structured grid."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import Block, check_counts


class Shape(NamedTuple):
    """A product of simplices of the dimensions `factors`."""

    factors: tuple[int, ...]
    name: str
    plural: str

    @property
    def dim(self) -> int:
        return sum(self.factors)

    @property
    def corners(self) -> int:
        return self.nodes(1)

    def nodes(self, degree: int) -> int:
        """How many a Lagrange element of that degree has."""
        return math.prod(math.comb(degree + rank, rank) for rank in self.factors)


SHAPES = {
    "vertex": Shape((), "vertex", "vertices"),
    "line": Shape((1,), "interval", "intervals"),
    "triangle": Shape((2,), "triangle", "triangles"),
    "quad": Shape((1, 1), "quadrilateral", "quadrilaterals"),
    "tetra": Shape((3,), "tetrahedron", "tetrahedra"),
    "hexahedron": Shape((1, 1, 1), "hexahedron", "hexahedra"),
    "wedge": Shape((2, 1), "prism", "prisms"),
}
SIMPLICES = ("vertex", "line", "triangle", "tetra")
_BOXES = ("vertex", "line", "quad", "hexahedron")
_SYNONYMS = {
    "pixel": "quad",
    "voxel": "hexahedron",
    "curve": "line",
    "edge": "line",
    "polyline": "line",
    "polyvertex": "vertex",
    "tri": "triangle",
    "quadrilateral": "quad",
    "tet": "tetra",
    "tetrahedron": "tetra",
    "hex": "hexahedron",
}


def block(kind: str, nodes: np.ndarray) -> Block:
    """From the name that meshio or XDMF gives to a kind of cell."""
    name = re.sub(r"^vtk_lagrange_|_?\d+$", "", kind.lower())
    if name == "polygon":
        name = {3: "triangle", 4: "quad"}.get(nodes.shape[1], name)
    if name == "polyline":
        nodes = np.column_stack([nodes[:, :-1].ravel(), nodes[:, 1:].ravel()])
    name = _SYNONYMS.get(name, name)
    if name not in SHAPES or nodes.shape[1] < SHAPES[name].corners:
        raise InputError(
            f"it has cells of the kind {kind!r:.40} with {nodes.shape[1]} points; only "
            f"{', '.join(shape.plural for shape in SHAPES.values() if shape.dim)} with values at "
            "their nodes are read"
        )
    return name, nodes


def grid_cells(sides: Sequence[int]) -> Block:
    """The cells of a grid with so many points along each axis, of which the first runs fastest."""
    check_counts(math.prod(sides))
    numbers = np.arange(math.prod(sides)).reshape([side for side in sides[::-1] if side != 1])
    nodes = numbers[..., None]
    for axis in reversed(range(numbers.ndim)):
        nodes = np.concatenate([np.delete(nodes, -1, axis), np.delete(nodes, 0, axis)], axis=-1)
    return _BOXES[numbers.ndim], nodes.reshape(-1, 2**numbers.ndim)


def grid_points(axes: Sequence[np.ndarray]) -> np.ndarray:
    """As (n, dim), with the first axis running fastest."""
    check_counts(math.prod(map(len, axes)))
    return np.column_stack([x.ravel(order="F") for x in np.meshgrid(*axes, indexing="ij")])


def describe(blocks: Sequence[Block]) -> str:
    """Such as "32 triangles with 6 nodes"."""
    return " and ".join(
        (
            f"{len(nodes):,} {SHAPES[shape].plural}"
            if len(nodes) > 1
            else f"one {SHAPES[shape].name}"
        )
        + (f" with {nodes.shape[1]} nodes" if nodes.shape[1] > SHAPES[shape].corners else "")
        for shape, nodes in blocks
    )
