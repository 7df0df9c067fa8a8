import numpy as np
import pytest
import skfem
from scipy.sparse.linalg import eigsh, spsolve

import fracverify as fv
from fracverify.fem.elements import forms
from fracverify.fem.elements.lagrange import LagrangeSpace
from fracverify.fem.elements.spaces import at_points
from fracverify.fem.meshes import make_mesh, shuffled
from fracverify.fem.system import discretise


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_lowest_eigenvalue_converges_at_order_eight(dim):
    def error(cells):
        mesh = shuffled(make_mesh(dim, cells))
        system = discretise(
            fv.Problem(1, dim, reaction=lambda x: 1 + 0 * x[0]), LagrangeSpace(mesh)
        )
        return eigsh(system.stiffness, 1, system.mass, sigma=0)[0][0] - dim * np.pi**2 - 1

    assert 2**7 < error(2) / error(4) < 2**8.5


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_matrices_are_those_that_scikit_fem_assembles(dim):
    def k(x):
        return (np.eye(dim) + 0.3)[..., None] * (1 + x[0])

    space = LagrangeSpace(shuffled(make_mesh(dim, 2, "unstructured")))
    basis = skfem.Basis(space.mesh, space.element(), intorder=(11, 8, 9)[dim - 1])
    x = np.array(basis.global_coordinates())
    for form, data in [(forms.diffusion, k), (forms.convection, np.flipud), (forms.reaction, sum)]:
        theirs = form.assemble(basis, given=at_points(data, x))
        assert abs(space.with_data(form, data, None) - theirs).max() < 1e-11 * abs(theirs).max()


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_bubble_on_a_simplex_is_reproduced_with_its_gradient(dim):
    def bubble(x):
        return x.prod(axis=0) * (1 - x.sum(axis=0))

    domain = fv.Problem(1, make_mesh(dim, 1).init_refdom()).domain
    space = LagrangeSpace(shuffled(make_mesh(domain, 3, "unstructured")))
    unknowns = spsolve(space.mass(), space.load(fv.Function(bubble)))
    x = domain.sample(200)
    gradient = [bubble(x + 1e-30j * unit[:, None]).imag * 1e30 for unit in np.eye(dim)]
    values = space.evaluator(unknowns[None])(x)[0]
    assert values == pytest.approx(np.vstack([bubble(x), gradient]), abs=1e-11)
    assert space.load(fv.PointMass(x[:, 0])) @ unknowns == pytest.approx(bubble(x)[0])
