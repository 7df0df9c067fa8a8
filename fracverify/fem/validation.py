"""Checks of the meshes and vertex values that users hand in."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from fracverify.base.arguments import finite_array
from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import MESH_TYPES, determinants, edge_vectors, facet_keys, outer_facets
from fracverify.base.errors import InputError
from fracverify.base.simplices import gauss_rule, measures
from fracverify.problems.domains import Box, Domain, MeshDomain

_FLAT = 1e-12  # of the product of a cell's edges
_ROUNDED = 5e-6  # of the domain's size: six significant digits


def vertex_values(mesh: Mesh, u: ArrayLike) -> Array:
    """u as real, finite values: (vertices,), or (times, vertices). A column counts as a vector."""
    values, count = finite_array(u, "u"), mesh.p.shape[1]
    if values.shape == (count, 1):
        return values.ravel()
    if values.ndim in (1, 2) and values.shape[-1] == count and values.size:
        return values
    advice = ""
    if values.ndim == 2 and len(values) == count:
        advice = "; times go along the first axis, so transpose it"
    elif values.ndim and values.shape[-1] < count:
        advice = "; the boundary vertices need their values too"
    raise InputError(
        f"u must have one value for each of the mesh's {count} vertices, "
        f"but has shape {values.shape}{advice}"
    )


def check_mesh(mesh: Mesh, domain: Domain | None = None) -> None:
    """Refuse anything but a conforming mesh of straight simplices that covers the `domain`."""
    _check_arrays(mesh)
    if domain is not None and domain.dim != len(mesh.p):
        raise InputError(
            f"the mesh is {len(mesh.p)}-dimensional, the domain {domain.dim}-dimensional"
        )
    facets = facet_keys(mesh.t)
    volumes = _signed_volumes(mesh.p, facets.ordered_cells)
    # Two cells that share a facet must lie on opposite sides of it.
    sides = (volumes > 0) ^ (np.arange(len(mesh.t))[:, None] % 2 == 1)
    oriented = 2 * facets.keys + sides
    ranked = np.sort(oriented, axis=None)
    if (repeated := ranked[1:][ranked[1:] == ranked[:-1]]).size:
        first, second = np.sort(np.nonzero(oriented == repeated[0])[1])[:2]
        raise InputError(f"cells {first} and {second} of the mesh overlap")
    boundary = outer_facets(facets)
    _check_distinct(mesh.p, np.unique(boundary))
    volume = float(np.abs(volumes).sum())
    bounds = Box(mesh.p.min(axis=1), mesh.p.max(axis=1))
    if volume > bounds.volume * (1 + 1e-9):
        raise InputError("cells of the mesh overlap: together they are larger than its extent")
    if domain is not None:
        _check_covers(mesh, bounds, volume, mesh.p.T[boundary.T], domain)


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


def _check_covers(mesh: Mesh, bounds: Box, volume: float, facets: Array, domain: Domain) -> None:
    box, dim = domain.bounds, domain.dim
    # A boundary that is off by δ changes u by about δ, which must stay well below the error h².
    size = mesh.t.shape[1] / math.factorial(dim)
    corners = np.array([box.lower, box.upper])
    round_off = 1e-10 + 1e-14 * (np.abs(corners) / box.sides).max()
    tolerance = min(_ROUNDED, 0.05 * size ** (-2 / dim)) + round_off
    surface = measures(facets).sum()
    if (np.abs([bounds.lower, bounds.upper] - corners) > tolerance * box.sides).any():
        fault = (
            f"it reaches from {list(bounds.lower)} to {list(bounds.upper)}, "
            f"the domain from {list(box.lower)} to {list(box.upper)}"
        )
    elif abs(volume - domain.volume) > 2 * dim * tolerance * box.volume:
        fault = f"its cells measure {volume:.12g} together, the domain {domain.volume:.12g}"
    elif abs(surface - domain.surface) > 2 * dim * tolerance * domain.surface:
        fault = (
            f"its boundary measures {surface:.12g}, the domain's {domain.surface:.12g}; "
            "look for cracks and hanging vertices"
        )
    elif isinstance(domain, MeshDomain) and not np.allclose(
        _moments(facets, box), _domain_moments(domain), rtol=0, atol=2 * dim * tolerance
    ):
        fault = "it has the same size, but another shape or position"
    else:
        return
    raise InputError(f"the mesh does not cover the problem's domain: {fault}")


def _moments(facets: Array, box: Box) -> Array:
    """The boundary's mean monomials up to degree 3, which tell mirror images apart."""
    nodes, weights = gauss_rule(box.dim - 1, 3)
    points = ((nodes @ facets - box.centroid) / box.sides).reshape(-1, box.dim)
    factors = np.column_stack([np.ones(len(points)), points])
    shares = np.outer(measures(facets), weights).ravel()
    return np.einsum("n,ni,nj,nk->ijk", shares / shares.sum(), factors, factors, factors)


@lru_cache(maxsize=4)
def _domain_moments(domain: MeshDomain) -> Array:
    return _moments(domain.points.T[outer_facets(facet_keys(domain.cells)).T], domain.bounds)
