import numpy as np
import pytest
import skfem

from fracverify import Box, InputError, Polygon, uniform_mesh
from fracverify.fem.meshes import make_mesh
from fracverify.fem.validation import check_mesh, vertex_values

SQUARE = uniform_mesh(2, 4)
P, T = SQUARE.p, SQUARE.t


def moved(vertex, position):
    points = P.copy()
    points[:, vertex] = position
    return skfem.MeshTri(points, T)


def cracked():
    cells = T.copy()
    cells[:, 0][cells[:, 0] == 6] = 25
    return skfem.MeshTri(np.column_stack([P, P[:, 6]]), cells)


def hanging():
    points = np.array([[0, 1, 1, 0, 0.5], [0, 0, 1, 1, 0.5]])
    return skfem.MeshTri(points, np.array([[0, 1, 2], [0, 4, 3], [4, 2, 3]]).T)


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        (None, "scikit-fem"),
        (skfem.MeshQuad(), "MeshQuad1"),
        (skfem.MeshTri2(), "straight"),
        (uniform_mesh(3, 1), "3-dimensional"),
        (skfem.MeshTri(np.vstack([P, P[:1]]), T), "shape"),
        (skfem.MeshTri(P, T[:, :0]), "no cells"),
        (skfem.MeshTri(P, T + 1), "refer to vertices 1 to 25"),
        (moved(6, np.nan), "vertex 6 .* not finite"),
        (moved(6, [0.1, 0.0]), "degenerate"),
        (moved(6, [0.8, 0.7]), "overlap"),
        (skfem.MeshTri(P, np.column_stack([T, T[:, 3]])), "cells 3 and 32 .* overlap"),
        (skfem.MeshTri(np.column_stack([P, [0.1, 0.2]]), T), "vertex 25 .* unused"),
        (cracked(), "6 and 25 .* duplicates"),
        (hanging(), "hanging"),
        (skfem.MeshTri(P, np.delete(T, 5, axis=1)), "does not cover"),
        (skfem.MeshTri(P + 1e-3, T), "does not cover"),
        (skfem.MeshTri(2 * P, T), "does not cover"),
    ],
)
def test_a_faulty_mesh_is_refused_with_its_fault(mesh, message):
    with pytest.raises(InputError, match=message):
        check_mesh(mesh, Box.unit(2))


def test_unsorted_points_make_overlapping_intervals():
    with pytest.raises(InputError, match="overlap"):
        check_mesh(skfem.MeshLine(np.array([0, 1, 0.5])))


def test_a_mirror_image_does_not_cover_the_domain():
    corners = np.array([[0, 2, 3, 1], [0, 0, 1, 1]])
    mirrored = Polygon([3 - corners[0], corners[1]])
    with pytest.raises(InputError, match="another shape"):
        check_mesh(make_mesh(mirrored, 3), Polygon(corners))


def test_rounded_coordinates_pass_only_while_they_are_harmless():
    triangle = Polygon([(0, 0), (1, 0), (1 / 3, 2 / 3)])
    coarse, fine = make_mesh(triangle, 8), make_mesh(triangle, 400)
    check_mesh(skfem.MeshTri(coarse.p.round(6), coarse.t), triangle)
    with pytest.raises(InputError, match="does not cover"):
        check_mesh(skfem.MeshTri(fine.p.round(6), fine.t), triangle)


@pytest.mark.parametrize("box", [Box([1e6, 0], [1e6 + 1, 1]), Box([0, 0], [1e-9, 1e-6])])
def test_far_tiny_and_thin_domains_pass(box):
    check_mesh(make_mesh(box, 9, "unstructured"), box)


def test_strongly_graded_meshes_pass():
    ticks = np.linspace(0, 1, 65) ** 6
    check_mesh(skfem.MeshLine(ticks).refined(), Box.unit(1))
    check_mesh(skfem.MeshTri.init_tensor(ticks, ticks), Box.unit(2))


@pytest.mark.parametrize(("given", "shape"), [((25,), (25,)), ((25, 1), (25,)), ((3, 25), (3, 25))])
def test_vertex_values_take_vectors_columns_and_histories(given, shape):
    assert vertex_values(SQUARE, np.ones(given, int).tolist()).shape == shape


@pytest.mark.parametrize(
    ("u", "message"),
    [
        (np.ones(9), "boundary vertices"),
        (np.ones((25, 3)), "transpose"),
        (np.ones((0, 25)), "25 vertices"),
        (1.0, "25 vertices"),
        (np.full(25, np.inf), "finite"),
        (np.ones(25) * 1j, "real"),
    ],
)
def test_bad_vertex_values_are_refused(u, message):
    with pytest.raises(InputError, match=message):
        vertex_values(SQUARE, u)
