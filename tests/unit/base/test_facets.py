import numpy as np
import pytest
import skfem

from fracverify.base.facets import facet_keys, outer_facets


def test_a_shared_facet_is_not_on_the_boundary():
    facets = outer_facets(facet_keys(np.array([[0, 1, 2], [2, 1, 3]]).T))
    assert sorted(facets.T.tolist()) == [[0, 1], [0, 2], [1, 3], [2, 3]]


@pytest.mark.parametrize("spread", [1, 10**7], ids=["few vertices", "millions of vertices"])
def test_the_boundary_is_that_of_scikit_fem(spread):
    mesh = skfem.MeshTet().refined(2)
    found = outer_facets(facet_keys(mesh.t.astype(np.intp) * spread)) // spread
    expected = mesh.facets[:, mesh.boundary_facets()]
    assert sorted(found.T.tolist()) == sorted(np.sort(expected, axis=0).T.tolist())
