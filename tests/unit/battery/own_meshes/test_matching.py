import numpy as np
import pytest
from skfem import MeshTri1

from fracverify.base.errors import InputError
from fracverify.battery.own_meshes.matching import on_domain, on_mesh
from fracverify.problems.domains import Box, MeshDomain, Polygon
from fracverify.problems.problem import Problem
from fracverify.readers.fields.solutions import read_solution
from tests.unit.readers.stored import bubble, grid, rounded


@pytest.fixture
def stored(tmp_path):
    def save_and_read(**arrays):
        np.savez(tmp_path / "a.npz", **arrays)
        return read_solution(tmp_path / "a.npz")

    return save_and_read


def placed(solution, domain):
    submission = on_domain(solution, Problem(0.5, domain), 1.0)
    return submission.mesh, submission.values


def shuffled_vertices(mesh, interior_only):
    chosen = mesh.interior_nodes() if interior_only else np.arange(mesh.p.shape[1])
    return np.random.default_rng(0).permutation(chosen)


def assert_covers(mesh, domain):
    covered = MeshDomain(mesh.p, mesh.t)
    assert (covered.volume, covered.surface) == pytest.approx(
        (domain.volume, domain.surface), 1e-12
    )


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("interior_only", [False, True])
@pytest.mark.parametrize("jitter", [0, 0.03])
def test_rounded_shuffled_points_are_matched_and_completed(stored, dim, interior_only, jitter):
    mesh = grid(dim, 6)
    inner = mesh.interior_nodes()
    mesh.p[:, inner] += jitter * np.random.default_rng(1).uniform(-1, 1, (dim, len(inner)))
    x = mesh.p[:, shuffled_vertices(mesh, interior_only)]
    solution = stored(points=rounded(x), u=rounded(bubble(x)))
    np.testing.assert_allclose(on_mesh(solution, mesh), bubble(mesh.p), atol=1e-6)
    completed, values = placed(solution, Box.unit(dim))
    np.testing.assert_allclose(values, bubble(completed.p), atol=1e-5)
    assert_covers(completed, Box.unit(dim))
    assert len(completed.interior_nodes()) == len(inner)


POLYGON = Polygon([(0.1, 0), (np.pi, 1 / 3), (2, np.e), (-1 / 7, 1)])
L_SHAPE = MeshDomain(MeshTri1.init_lshaped().p / 3, MeshTri1.init_lshaped().t)
THIRDS = MeshDomain(grid(2, 1).p / 3, grid(2, 1).t)


@pytest.mark.parametrize("shape", [POLYGON, L_SHAPE, THIRDS])
@pytest.mark.parametrize("given", ["cells", "points", "interior"])
def test_rounded_boundary_points_are_put_back(stored, shape, given):
    domain = shape.bounds if shape is THIRDS else shape
    mesh = MeshTri1(shape.points, shape.cells).refined(3)
    x = mesh.p[:, mesh.interior_nodes()] if given == "interior" else mesh.p
    cells = {"cells": mesh.t} if given == "cells" else {}
    assert_covers(placed(stored(points=rounded(x), u=x[0], **cells), domain)[0], domain)


def test_points_graded_toward_the_boundary_stay_where_they_are(stored):
    x = rounded(np.linspace(0, 1, 200) ** 4)
    mesh, _ = placed(stored(x=x[1:-1], u=x[1:-1]), Box.unit(1))
    np.testing.assert_array_equal(np.sort(mesh.p[0]), x)


@pytest.mark.parametrize("scale", [0.5, 2.0])
@pytest.mark.parametrize("given", ["cells", "grid", "scattered"])
def test_the_wrong_domain_is_named(stored, scale, given):
    mesh = grid(2, 12)
    x = scale * (np.random.default_rng(0).random((2, 900)) if given == "scattered" else mesh.p)
    cells = {"cells": mesh.t} if given == "cells" else {}
    with pytest.raises(InputError, match=r"a\.npz: .*domain"):
        placed(stored(points=x, u=x[0], **cells), Box.unit(2))


def test_values_alone_are_taken_in_the_order_of_the_mesh(stored):
    mesh = grid(2)
    u = bubble(mesh.p)
    for values in u, u[mesh.interior_nodes()]:
        np.testing.assert_array_equal(on_mesh(stored(u=values), mesh), u)
    with pytest.raises(InputError, match="15 values, but the mesh has 16 vertices, 4 of them"):
        on_mesh(stored(u=u[1:]), mesh)
    with pytest.raises(InputError, match="values only"):
        placed(stored(u=u), Box.unit(2))


@pytest.mark.parametrize(
    ("other", "cause"),
    [(grid(2, 6), "no value at 21 interior"), (grid(2, 4), "not a vertex"), (grid(3), "in 3D")],
)
def test_another_mesh_is_named(stored, other, cause):
    mesh = grid(2)
    with pytest.raises(InputError, match=cause):
        on_mesh(stored(points=mesh.p, u=bubble(mesh.p)), other)
