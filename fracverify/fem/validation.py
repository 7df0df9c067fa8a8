"""Checks of the meshes and vertex values that users hand in."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from fracverify.base.arguments import finite_array
from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import simplex_mesh
from fracverify.base.conformity import check_conforming
from fracverify.base.errors import InputError
from fracverify.base.simplices import gauss_rule, measures
from fracverify.fem.lattices import Lattice, kuhn_lattice
from fracverify.problems.domains import Box, Domain, MeshDomain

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


def check_mesh(mesh: Mesh, domain: Domain | None = None) -> Indices:
    """Refuse anything but a conforming mesh of straight simplices that covers the `domain`.

    Returns the interior vertices, which the checks find on their way.
    """
    lattice = Lattice.of(mesh)
    if lattice and isinstance(domain, Box | None):  # sound, and it covers what one box does
        corners, simplices = kuhn_lattice(lattice.dim, 1)
        cover = simplex_mesh(np.where(corners, mesh.p[:, -1:], mesh.p[:, :1]), simplices)
    else:
        cover = mesh
    volume, boundary = check_conforming(cover)
    if domain is not None:
        if domain.dim != len(mesh.p):
            raise InputError(
                f"the mesh is {len(mesh.p)}-dimensional, the domain {domain.dim}-dimensional"
            )
        size = mesh.t.shape[1] / math.factorial(domain.dim)
        check_covers(domain, cover.p, volume, size, cover.p.T[boundary.T])
    if lattice:
        return lattice.vertices(slice(1, -1))
    return np.flatnonzero(np.bincount(boundary.ravel(), minlength=mesh.p.shape[1]) == 0)


def check_covers(
    domain: Domain, points: Array, volume: float, size: float, facets: Array | None = None
) -> None:
    """`size` counts the mesh's cells as cubes.

    Without the `facets` of its boundary, cracks and hanging vertices go unnoticed.
    """
    box, dim = domain.bounds, domain.dim
    reach = np.array([points.min(axis=1), points.max(axis=1)])
    corners = np.array([box.lower, box.upper])
    round_off = 1e-10 + 1e-14 * (np.abs(corners) / box.sides).max()
    # A boundary that is off by δ changes u by about δ, which must stay well below the error h².
    tolerance = min(_ROUNDED, 0.05 * size ** (-2 / dim)) + round_off
    surface = domain.surface if facets is None else measures(facets).sum()
    if (np.abs(reach - corners) > tolerance * box.sides).any():
        fault = (
            f"it reaches from {reach[0].tolist()} to {reach[1].tolist()}, "
            f"the domain from {list(box.lower)} to {list(box.upper)}"
        )
    elif abs(volume - domain.volume) > 2 * dim * tolerance * box.volume:
        fault = f"its cells measure {volume:.12g} together, the domain {domain.volume:.12g}"
    elif abs(surface - domain.surface) > 2 * dim * tolerance * domain.surface:
        fault = (
            f"its boundary measures {surface:.12g}, the domain's {domain.surface:.12g}; "
            "look for cracks and hanging vertices"
        )
    elif isinstance(domain, MeshDomain) and not _is_alike(domain, points, facets, tolerance):
        fault = "it has the same size, but another shape or position"
    else:
        return
    raise InputError(f"the mesh does not cover the problem's domain: {fault}")


def _is_alike(domain: MeshDomain, points: Array, facets: Array | None, tolerance: float) -> bool:
    if facets is None:  # every cell is tried for each point, so a sample must do
        return bool(domain.contains(points[:, :: 1 + points.shape[1] // 500]).all())
    moments = _moments(facets, domain.bounds), _domain_moments(domain)
    return np.allclose(*moments, rtol=0, atol=2 * domain.dim * tolerance)


def _moments(facets: Array, box: Box) -> Array:
    """The boundary's mean monomials up to degree 3, which tell mirror images apart."""
    nodes, weights = gauss_rule(box.dim - 1, 3)
    points = ((nodes @ facets - box.centroid) / box.sides).reshape(-1, box.dim)
    factors = np.column_stack([np.ones(len(points)), points])
    shares = np.outer(measures(facets), weights).ravel()
    return np.einsum("n,ni,nj,nk->ijk", shares / shares.sum(), factors, factors, factors)


@lru_cache(maxsize=4)
def _domain_moments(domain: MeshDomain) -> Array:
    return _moments(domain.facets, domain.bounds)
