"""Reading meshes, and writing them with vertex values for ParaView."""

import html
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from fracverify.base.arguments import finite_array
from fracverify.base.cells import simplex_mesh
from fracverify.base.conformity import check_conforming
from fracverify.base.errors import InputError
from fracverify.base.writing import atomic_path
from fracverify.readers.fields.cleaning import Geometry, clean_geometry
from fracverify.readers.fields.contents import MESH
from fracverify.readers.fields.files import opened
from fracverify.readers.fields.shapes import SIMPLICES, describe


def linear_mesh(geometry: Geometry) -> Mesh | None:
    """The checked mesh, if the cells are intervals, triangles or tetrahedra with corners only."""
    points, blocks, _ = geometry
    if [(shape, cells.shape[1]) for shape, cells in blocks] != [
        (SIMPLICES[len(points)], len(points) + 1)
    ]:
        return None
    mesh = simplex_mesh(points, blocks[0][1].T)
    check_conforming(mesh)
    return mesh


def read_mesh(path: str | os.PathLike[str]) -> Mesh:
    """The intervals, triangles or tetrahedra of a file in any format that can hold cells.

    Unused and repeated points are dropped; the others keep their order.
    """
    with opened(Path(path)) as fields:
        stored = fields[MESH].load(-1)
        if (
            stored.points is None
            or not (found := clean_geometry(stored.points, stored.cells)).cells
        ):
            raise InputError("it holds no cells, so it is not a mesh")
        if (mesh := linear_mesh(found)) is None:
            raise InputError(
                f"it has {describe(found.cells)}; a domain needs intervals, triangles or "
                "tetrahedra with nodes at their corners only"
            )
        return mesh


def write_vtu(path: str | os.PathLike[str], mesh: Mesh, fields: Mapping[str, ArrayLike]) -> None:
    """Save a mesh and named vertex values in double precision. An existing file is refused."""
    import meshio

    dim, count = mesh.p.shape
    data = {}
    for name, given in fields.items():
        values = finite_array(given, f"the field {name!r}")
        if values.shape != (count,):
            raise InputError(f"the field {name!r} needs {count} values, got shape {values.shape}")
        # meshio writes names into the XML as they are, in the locale's encoding.
        data[html.escape(name).encode("ascii", "xmlcharrefreplace").decode()] = values
    points = np.pad(mesh.p.T, [(0, 0), (0, 3 - dim)])
    with atomic_path(Path(path)) as scratch:
        meshio.vtu.write(scratch, meshio.Mesh(points, [(SIMPLICES[dim], mesh.t.T)], data))
