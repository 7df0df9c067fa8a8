import math

import numpy as np
import pytest
import skfem

from fracverify import Box, InputError, Polygon, uniform_mesh
from fracverify.base.cells import cell_volumes, interior_vertices
from fracverify.base.simplices import squared_edges
from fracverify.fem.meshes import (
    FAMILIES,
    cell_count,
    is_symmetric,
    make_mesh,
    mesh_size,
    shuffled,
)
from fracverify.fem.validation import check_mesh
from fracverify.problems.domains import MeshDomain

PENTAGON = Polygon([(0, 0), (1, 0), (1.3, 0.7), (0.5, 1.2), (-0.2, 0.6)])
BALL = skfem.MeshTet.init_ball(1)
DOMAINS = {
    "interval": Box(-2.0, 1.0),
    "rectangle": Box([1, -1], [3, 0.5]),
    "cube": Box.unit(3),
    "pentagon": PENTAGON,
    "ball": MeshDomain(BALL.p, BALL.t),
}


def worst_shape(mesh):
    longest = np.sqrt(squared_edges(mesh.p.T[mesh.t.T])[0].max(axis=0))
    return (longest ** len(mesh.p) / cell_volumes(mesh)).max()


def cell_set(mesh):
    return {frozenset(map(tuple, cell)) for cell in mesh.p.T[mesh.t.T].round(12)}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("name", DOMAINS)
@pytest.mark.parametrize("cells", [1, 2, 5])
def test_every_family_covers_every_domain(name, family, cells):
    mesh = make_mesh(DOMAINS[name], cells, family)
    check_mesh(mesh, DOMAINS[name])
    assert mesh.t.shape[1] == cell_count(DOMAINS[name], cells)
    assert np.array_equal(interior_vertices(mesh), mesh.interior_nodes())


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("dim", "cells", "limit"), [(1, 999, 1.01), (2, 64, 30), (3, 14, 200)])
def test_families_are_quasi_uniform_and_shape_regular(dim, cells, limit, family):
    mesh = make_mesh(dim, cells, family)
    volumes = cell_volumes(mesh)
    assert mesh_size(mesh) == pytest.approx(1 / cells)
    assert worst_shape(mesh) < limit
    assert volumes.max() < 10 * volumes.min()


def test_subdivided_tetrahedra_keep_their_shape():
    shapes = [worst_shape(make_mesh(DOMAINS["ball"], cells)) for cells in (3, 4, 7)]
    assert shapes == pytest.approx([shapes[0]] * 3)


def test_the_uniform_triangulation_is_the_usual_one():
    ticks = np.linspace(0, 1, 5)
    assert cell_set(uniform_mesh(2, 4)) == cell_set(skfem.MeshTri.init_tensor(ticks, ticks))


def test_alternating_cells_are_one_to_two_in_x_only():
    x, y = map(np.unique, make_mesh(2, 4, "alternating").p)
    assert np.diff(x) == pytest.approx(np.array([1, 2, 1, 2]) / 6)
    assert np.diff(y) == pytest.approx(0.25)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_unstructured_meshes_follow_their_seed(dim):
    first, again, other = (make_mesh(dim, 6, "unstructured", seed) for seed in (1, 1, 2))
    assert cell_set(first) == cell_set(again) != cell_set(other)
    assert dim == 1 or np.ptp(np.bincount(first.t.ravel())[interior_vertices(first)]) > 0


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_only_the_symmetric_family_is_symmetric(dim, family):
    assert is_symmetric(shuffled(make_mesh(dim, 6, family))) == (family == "symmetric")


def test_symmetry_depends_on_the_cells_and_survives_affine_maps():
    mesh = uniform_mesh(2, 4)
    assert is_symmetric(skfem.MeshTri(np.array([[2, 1], [0, 0.1]]) @ mesh.p + 100, mesh.t))
    flipped = make_mesh(2, 4, "unstructured")
    assert not is_symmetric(skfem.MeshTri(mesh.p, flipped.t))
    assert not is_symmetric(make_mesh(PENTAGON, 4))


def test_shuffling_renumbers_and_nothing_else():
    mesh = make_mesh(3, 3, "unstructured")
    assert cell_set(shuffled(mesh, 5)) == cell_set(mesh)
    assert not np.array_equal(shuffled(mesh, 5).p, mesh.p)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: uniform_mesh(4, 2), "dimension"),
        (lambda: uniform_mesh(2, 0), "cells"),
        (lambda: uniform_mesh(2, 2.5), "whole number"),
        (lambda: uniform_mesh(3, 5000), "GB of memory"),
        (lambda: uniform_mesh(3, 10**400), "memory"),
        (lambda: uniform_mesh(1, math.inf), "whole number"),
        (lambda: make_mesh(2, 4, "alternate"), "Did you mean 'alternating'"),
        (lambda: make_mesh("square", 4), "domain"),
        (lambda: make_mesh(2, 4, seed=-1), "seed"),
    ],
)
def test_bad_requests_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
