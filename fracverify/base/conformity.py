"""Whether a mesh is a conforming mesh of straight simplices, whatever domain it is meant for."""

import math

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import MESH_TYPES, determinants, edge_vectors
from fracverify.base.errors import InputError
from fracverify.base.facets import facet_keys, outer_facets

_FLAT = 1e-12  # of the product of a cell's edges


def check_conforming(mesh: Mesh) -> tuple[float, Indices]:
    """Refuse an unsound mesh. Returns its volume and the vertices of its boundary facets."""
    _check_arrays(mesh)
    facets = facet_keys(mesh.t)
    volumes = _signed_volumes(mesh.p, facets.ordered_cells)
    # Two cells that share a facet must lie on opposite sides of it.
    sides = (volumes > 0) ^ (np.arange(len(mesh.t))[:, None] % 2 == 1)
    oriented = 2 * facets.keys + sides
    ranked = np.sort(oriented, axis=None)
    if (repeated := ranked[1:][ranked[1:] == ranked[:-1]]).size:
        first, second = np.sort(np.nonzero(oriented == repeated[0])[1])[:2]
        raise InputError(f"cells {first} and {second} of the mesh overlap")
    boundary = outer_facets(facets, ranked // 2)
    _check_distinct(mesh.p, np.unique(boundary))
    volume = float(np.abs(volumes).sum())
    if volume > np.ptp(mesh.p, axis=1).prod() * (1 + 1e-9):
        raise InputError("cells of the mesh overlap: together they are larger than its extent")
    return volume, boundary


def _check_arrays(mesh: Mesh) -> None:
    known = [kind for kind in MESH_TYPES.values() if isinstance(mesh, kind)]
    if not known or mesh.elem is not known[0].elem:
        raise InputError(
            "the mesh must be a scikit-fem MeshLine, MeshTri or MeshTet with straight cells, "
            f"got {type(mesh).__name__}"
        )
    if mesh.t.ndim != 2 or not mesh.t.size:
        raise InputError("the mesh has no cells")
    dim = mesh.elem.refdom.dim()
    if mesh.p.ndim != 2 or (len(mesh.p), len(mesh.t)) != (dim, dim + 1):
        raise InputError(
            f"a {type(mesh).__name__} needs vertices of shape ({dim}, n) and cells of shape "
            f"({dim + 1}, m), got {mesh.p.shape} and {mesh.t.shape}"
        )
    count = mesh.p.shape[1]
    if not (finite := np.isfinite(mesh.p).all(axis=0)).all():
        raise InputError(f"vertex {finite.argmin()} of the mesh is not finite")
    if mesh.t.min() < 0 or mesh.t.max() >= count:
        raise InputError(
            f"the cells refer to vertices {mesh.t.min()} to {mesh.t.max()}, "
            f"but the mesh has vertices 0 to {count - 1}"
        )
    if not (uses := np.bincount(mesh.t.ravel(), minlength=count)).all():
        raise InputError(f"vertex {uses.argmin()} of the mesh is unused: it belongs to no cell")


def _signed_volumes(points: Array, cells: Indices) -> Array:
    edges = edge_vectors(points, cells)
    spanned = determinants(edges)
    lengths = np.sqrt(np.einsum("dem,dem->em", edges, edges))
    round_off = 4 * np.finfo(float).eps * np.abs(points).max(axis=0)[cells[0]]
    flat = (np.abs(spanned) <= _FLAT * lengths.prod(axis=0)) | (lengths.min(axis=0) <= round_off)
    if flat.any():
        cell = flat.argmax()
        raise InputError(
            f"cell {cell} of the mesh is degenerate: its corners "
            f"{points[:, cells[:, cell]].T.round(8).tolist()} enclose nothing"
        )
    return spanned / math.factorial(len(points))


def _check_distinct(points: Array, boundary: Indices) -> None:
    """Cells that meet without sharing their vertices leave a crack, so twins are on a boundary."""
    ranked = boundary[np.lexsort(points[:, boundary])]
    twins = np.flatnonzero((np.diff(points[:, ranked]) == 0).all(axis=0))
    if twins.size:
        first, second = ranked[twins[0] : twins[0] + 2]
        raise InputError(
            f"vertices {first} and {second} of the mesh are duplicates, both at "
            f"{points[:, first].tolist()}; merge them"
        )
