import numpy as np
import pytest
import skfem

import fracverify as fv
from fracverify.fem import projections
from fracverify.fem.locator import Locator
from fracverify.fem.meshes import make_mesh
from fracverify.fem.projections import l2_projection, quadrature_error_norm


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_projection_keeps_a_discrete_function(dim):
    mesh = make_mesh(dim, 3, "unstructured")
    locator, values = Locator(mesh), np.prod(mesh.p * (1 - mesh.p), axis=0)

    def function(x):
        cells, barycentric = locator(x)
        return (values[mesh.t.T[cells]] * barycentric).sum(axis=1)

    assert l2_projection(function, mesh) == pytest.approx(values, abs=1e-13)


@pytest.mark.parametrize("cells", [2, 16, 128, 2000])
def test_the_quadrature_error_of_a_uniform_interval_is_h_squared_over_six(cells):
    assert quadrature_error_norm(fv.uniform_mesh(1, cells)) == pytest.approx(1 / 6 / cells**2)


@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize(
    ("family", "order"), [("symmetric", 2), ("almost-symmetric", 2), ("alternating", 1)]
)
def test_the_quadrature_error_has_the_order_of_the_mesh_family(dim, family, order):
    norms = [quadrature_error_norm(make_mesh(dim, n * (3 - dim), family)) for n in (32, 64)]
    assert np.log2(norms[0] / norms[1]) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize(("dim", "cells"), [(1, 128), (2, 20), (3, 7)])
@pytest.mark.parametrize("family", ["symmetric", "unstructured"])
def test_the_sparse_norm_agrees_with_the_dense_one_at_any_scale(dim, cells, family, monkeypatch):
    mesh = make_mesh(dim, cells, family)
    sparse = quadrature_error_norm(type(mesh)(1e-6 * mesh.p, mesh.t))
    monkeypatch.setattr(projections, "_DENSE_UNKNOWNS", 1000)
    assert 1e12 * sparse == pytest.approx(quadrature_error_norm(mesh), rel=1e-5)


def test_a_mesh_without_unknowns_has_no_quadrature_error():
    assert quadrature_error_norm(skfem.MeshTri()) == 0
