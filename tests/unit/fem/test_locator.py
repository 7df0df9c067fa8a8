import numpy as np
import pytest
import skfem

from fracverify import InputError, Polygon
from fracverify.fem.locator import Locator
from fracverify.fem.meshes import make_mesh, shuffled
from fracverify.problems.domains import MeshDomain

GRADED = np.linspace(0, 1, 200) ** 5
MESHES = {
    "graded interval": shuffled(skfem.MeshLine(GRADED)),
    "graded square": skfem.MeshTri.init_tensor(GRADED[::4], GRADED[::4]),
    "slanted": make_mesh(Polygon([(0, 0), (1, 0.1), (0.3, 0.7)]), 7, "unstructured"),
    "reentrant": skfem.MeshTri.init_lshaped().refined(3),
    "cube": shuffled(make_mesh(3, 5, "unstructured")),
}


@pytest.mark.parametrize("name", MESHES)
def test_inner_points_vertices_and_facet_midpoints_are_found(name):
    mesh = MESHES[name]
    x = np.hstack([MeshDomain(mesh.p, mesh.t).sample(2000), mesh.p, mesh.p[:, mesh.t[1:]].mean(1)])
    cells, barycentric = Locator(mesh)(x)
    assert barycentric.min() > -1e-9
    assert np.einsum("dkn,nk->dn", mesh.p[:, mesh.t[:, cells]], barycentric) == pytest.approx(x)


def test_a_point_just_outside_is_kept_and_one_in_a_notch_is_refused():
    locator = Locator(MESHES["reentrant"])
    assert locator(np.array([[0.3], [1e-7]]))[1].min() > -1e-5
    with pytest.raises(InputError, match=r"\[0.5, 0.5\] lies outside"):
        locator(np.array([[-0.5, 0.5], [0.0, 0.5]]))
