"""Families of quasi-uniform meshes, and what tells them apart."""

import math

import numpy as np
from skfem import Mesh

from fracverify.base.arguments import whole_number
from fracverify.base.arrays import Array, Indices
from fracverify.base.cells import (
    barycentric_gradients,
    cell_volumes,
    interior_vertices,
    simplex_mesh,
    sum_at_vertices,
)
from fracverify.base.errors import InputError, unknown_name
from fracverify.fem.lattices import Lattice, kuhn_lattice, subdivided
from fracverify.fem.memory import require_mesh_memory
from fracverify.fem.validation import check_mesh
from fracverify.problems.domains import Box, Domain, MeshDomain

FAMILIES = ("symmetric", "almost-symmetric", "alternating", "unstructured")

_GOLDEN = (math.sqrt(5) - 1) / 2
# The largest shift of a coordinate, in cells. No simplex can fold below 1/4 in 2D and 1/6 in 3D.
_JITTER = {2: 0.24, 3: 0.15}


def uniform_mesh(dim: int, cells: int) -> Mesh:
    """The symmetric mesh of the unit interval, square or cube, with `cells` cells a side.

    All squares are halved by the same diagonal; cubes are split into Kuhn's six tetrahedra.
    """
    return make_mesh(Box.unit(whole_number(dim, "the dimension")), cells)


def make_mesh(domain: Domain | int, cells: int, family: str = "symmetric", seed: int = 0) -> Mesh:
    """A mesh of one of the `FAMILIES`, of which only "unstructured" depends on the `seed`.

    A box gets `cells` cells a side. In any other domain each edge of its own simplices is divided
    into `cells` parts, and the family describes the mesh inside each of those simplices.
    """
    if not isinstance(domain, Domain):
        domain = Box.unit(whole_number(domain, "a domain that is no Box or Polygon"))
    cells = whole_number(cells, "cells")
    if family not in FAMILIES:
        raise unknown_name("mesh family", family, FAMILIES)
    generator = np.random.default_rng([whole_number(seed, "seed", minimum=0), cells])
    require_mesh_memory(domain.dim, cell_count(domain, cells))
    if isinstance(domain, MeshDomain):
        return _subdivided_mesh(domain, cells, family, generator)
    if family == "unstructured" and domain.dim > 1:
        fractions, simplices = _jittered_lattice(domain.dim, cells, generator)
    else:
        indices, simplices = kuhn_lattice(domain.dim, cells)
        ticks = [_ticks(cells, family, axis, generator) for axis in range(domain.dim)]
        fractions = np.take_along_axis(np.array(ticks), indices, axis=1)
    points = (1 - fractions.T) * domain.lower + fractions.T * domain.upper
    return simplex_mesh(points.T, simplices)


def cell_count(domain: Domain, cells: int) -> int:
    """The number of simplices of `make_mesh(domain, cells)`."""
    coarsest = math.factorial(domain.dim) if isinstance(domain, Box) else domain.cells.shape[1]
    if cells > 10**12:
        raise InputError("cells is beyond 10^12: no memory holds such a mesh")
    return coarsest * cells**domain.dim


def _ticks(cells: int, family: str, axis: int, generator: np.random.Generator) -> Array:
    index = np.arange(cells)
    lengths = np.ones(cells)
    if family == "almost-symmetric":
        lengths += (index + 0.5) / cells
    elif family == "alternating" and axis == 0:
        lengths += index % 2
    elif family == "unstructured":
        # Equidistributed lengths: independent ones would make the errors of few cells erratic.
        lengths += (generator.random() + _GOLDEN * index) % 1
    return np.append(0.0, lengths.cumsum()) / lengths.cumsum()[-1]


def _jittered_lattice(
    dim: int, cells: int, generator: np.random.Generator
) -> tuple[Array, Indices]:
    mirrored = generator.integers(2, size=(dim, cells)) if dim == 3 else None
    indices, simplices = kuhn_lattice(dim, cells, mirrored)
    shifts = generator.uniform(-_JITTER[dim], _JITTER[dim], indices.shape)
    points = indices + shifts * (indices % cells != 0)
    if dim == 2:
        first, second = np.hsplit(simplices, 2)
        (a, b, c), d = first, second[1]
        rising, falling = (np.hypot(*(points[:, i] - points[:, j])) for i, j in [(a, c), (b, d)])
        simplices = np.where(
            np.tile(falling < rising, 2), np.hstack([[a, b, d], [b, c, d]]), simplices
        )
    return points / cells, simplices


def _subdivided_mesh(
    domain: MeshDomain, cells: int, family: str, generator: np.random.Generator
) -> Mesh:
    parents, counts, simplices = subdivided(domain.cells, cells)
    weights = counts.astype(float)
    if family == "almost-symmetric":
        # A projective map of each base simplex: smooth, and it keeps every facet in its plane.
        weights *= (
            1 + ((domain.points.T - domain.bounds.lower) / domain.bounds.sides).mean(1)[parents] / 2
        )
    points = (domain.points[:, parents] * (weights / weights.sum(axis=0))).sum(axis=1)
    mesh = simplex_mesh(points, simplices)
    if family == "alternating":
        shifts = np.outer(np.eye(domain.dim)[0], counts[-1] % 2)
    elif family == "unstructured":
        directions = generator.normal(size=points.shape)
        shifts = directions / np.linalg.norm(directions, axis=0)
    else:
        return mesh
    # No simplex folds while its corners move by less than 1/(dim + 1) of its smallest height.
    steepest = np.zeros(points.shape[1])
    slopes = np.linalg.norm(barycentric_gradients(points, simplices), axis=2).max(axis=1)
    np.maximum.at(steepest, simplices.ravel(), np.tile(slopes, len(simplices)))
    inner = interior_vertices(mesh)
    points[:, inner] += 0.7 / len(simplices) * (shifts / steepest)[:, inner]
    return simplex_mesh(points, simplices)


def mesh_size(mesh: Mesh) -> float:
    """h = (dim! × mean cell volume)^(1/dim), which is 1/cells for every family on a unit box."""
    dim = len(mesh.p)
    if lattice := Lattice.of(mesh):
        return float(lattice.spacings.prod() ** (1 / dim))
    return float((math.factorial(dim) * cell_volumes(mesh).mean()) ** (1 / dim))


def is_symmetric(mesh: Mesh) -> bool:
    """Whether the cells round each interior vertex are their own reflection in that vertex.

    They are if odd functions of the cells' centroids, seen from the vertex, sum to zero.
    """
    if Lattice.of(mesh):
        return True
    inner = check_mesh(mesh)
    corners = mesh.p.T[mesh.t.T]
    offsets = corners.mean(axis=1, keepdims=True) - corners
    everywhere = slice(None)
    valence = np.bincount(mesh.t.ravel())
    radii = sum_at_vertices(mesh, everywhere, np.linalg.norm(offsets, axis=2)) / valence
    offsets /= radii[mesh.t.T, None]
    tolerance = valence * (1e-9 + 1e-14 * np.abs(mesh.p).max() / radii)
    waves = np.random.default_rng(0).normal(scale=2.0, size=(6, len(mesh.p)))
    sums = (sum_at_vertices(mesh, everywhere, np.sin(offsets @ wave)) for wave in waves)
    return all((np.abs(total) <= tolerance)[inner].all() for total in sums)


def shuffled(mesh: Mesh, seed: int = 0) -> Mesh:
    """The same cells, with vertices and cells numbered at random."""
    generator = np.random.default_rng(whole_number(seed, "seed", minimum=0))
    order = generator.permutation(mesh.p.shape[1])
    cells = generator.permutation(np.argsort(order)[mesh.t], axis=1)
    return simplex_mesh(mesh.p[:, order], cells)
