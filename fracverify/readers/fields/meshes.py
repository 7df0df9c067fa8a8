"""Reading meshes, and writing them with vertex values for ParaView."""

import contextlib
import html
import io
import os
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from fracverify.base.arguments import finite_array
from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import simplex_mesh
from fracverify.base.conformity import check_conforming
from fracverify.base.errors import InputError, unknown_name
from fracverify.base.writing import atomic_path
from fracverify.readers.fields.array_formats import read_matlab, read_numpy
from fracverify.readers.fields.cleaning import SIMPLICES, clean_geometry
from fracverify.readers.fields.contents import Contents, about, check_file
from fracverify.readers.fields.gmsh_format import read_gmsh
from fracverify.readers.fields.mesh_formats import read_vtk, read_vtu, read_xdmf
from fracverify.readers.fields.named_arrays import from_named

READERS: dict[str, Callable[[Path], Contents]] = {
    ".vtu": read_vtu,
    ".vtk": read_vtk,
    ".xdmf": read_xdmf,
    ".xmf": read_xdmf,
    ".msh": read_gmsh,
    ".npy": lambda path: from_named(read_numpy(path)),
    ".npz": lambda path: from_named(read_numpy(path)),
    ".mat": lambda path: from_named(read_matlab(path)),
}


def read_contents(path: Path, readers: Mapping[str, Callable[[Path], Contents]]) -> Contents:
    check_file(path)
    if path.suffix.lower() not in readers:
        raise unknown_name("file type", path.suffix, readers)
    # meshio comments on sections that it skips, none of which matter here.
    with contextlib.redirect_stderr(io.StringIO()):
        return readers[path.suffix.lower()](path)


def checked_mesh(points: Array, cells: Indices) -> Mesh:
    """The mesh with (dim, n) points and (dim + 1, m) cells, if it is sound."""
    mesh = simplex_mesh(points, cells)
    check_conforming(mesh)
    return mesh


def read_mesh(path: str | os.PathLike[str]) -> Mesh:
    """The intervals, triangles or tetrahedra of a VTU, VTK, XDMF, Gmsh, .npz or .mat file.

    Unused and repeated points are dropped; the others keep their order.
    """
    with about(path):
        contents = read_contents(Path(path), READERS)
        if contents.points is not None:
            points, cells, _ = clean_geometry(contents.points, contents.cells)
            if cells is not None:
                return checked_mesh(points, cells)
        raise InputError("it holds no cells, so it is not a mesh")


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
