import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import fracverify as fv
from fracverify.base.cells import cell_volumes
from fracverify.base.simplices import measures, squared_edges
from fracverify.fem.integration.tracing import trace
from fracverify.fem.meshes import make_mesh
from fracverify.fem.refinement import bisected, fitted_to_plane, fitted_to_simplex
from fracverify.fem.validation import check_mesh


@pytest.mark.parametrize("family", ["symmetric", "unstructured"])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_bisecting_toward_a_corner_keeps_the_mesh_conforming_and_in_shape(dim, family):
    mesh = make_mesh(dim, 2, family)
    for _ in range(20):
        volumes, marked = cell_volumes(mesh), (mesh.t == 0).any(axis=0)
        mesh, parents = bisected(mesh, marked)
        assert np.bincount(parents, cell_volumes(mesh)) == pytest.approx(volumes, rel=1e-9)
        assert np.bincount(parents)[marked].min() > 1
    check_mesh(mesh, fv.Box.unit(dim))
    longest = np.sqrt(squared_edges(mesh.p.T[mesh.t.T])[0].max(axis=0))
    assert (longest**dim / cell_volumes(mesh)).max() < 200


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_no_cell_crosses_a_fitted_plane(dim):
    mesh = fitted_to_plane(make_mesh(dim, 3, "unstructured"), dim - 1, 0.4)
    check_mesh(mesh, fv.Box.unit(dim))
    heights = mesh.p[-1][mesh.t] - 0.4
    assert (heights.min(axis=0) * heights.max(axis=0)).min() > -1e-15


@pytest.mark.parametrize("shape", [(1, 2), (1, 3), (2, 2), (2, 3), (3, 3)])
@given(data=st.data())
def test_a_fitted_simplex_is_made_of_faces_of_cells(shape, data):
    tenths = st.integers(0, 10).map(lambda i: i / 10)
    corners = data.draw(arrays(float, shape, elements=tenths, fill=st.nothing()))
    assume(measures(corners[None])[0] > 1e-6)
    mesh = fitted_to_simplex(fv.uniform_mesh(shape[1], 1), corners)
    check_mesh(mesh, fv.Box.unit(shape[1]))
    x, barycentric = np.split(trace(corners[None], mesh).corners, [len(mesh.p)], axis=2)
    sizes = measures(x)
    touched = (barycentric.max(axis=1) > 1e-8).sum(axis=1)
    assert sizes[touched > shape[0]].sum() < 1e-12
    assert np.abs(mesh.p.T[:, None] - corners).max(axis=2).min(axis=0).max() < 1e-12
