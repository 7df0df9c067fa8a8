import numpy as np
import pytest
import skfem
from scipy.linalg import eigvalsh
from scipy.sparse.linalg import spsolve
from skfem.helpers import dot, mul
from skfem.models.poisson import mass

import fracverify as fv
from fracverify.fem.lagrange import LagrangeSpace
from fracverify.fem.meshes import make_mesh, shuffled


def test_the_spectrum_is_that_of_scikit_fems_quartic_triangles():
    problem = fv.Problem(
        0.5, 2, coefficient=lambda x: [[2 + x[0], x[1]], [x[1], 1]], reaction=lambda x: x[0]
    )

    @skfem.BilinearForm
    def form(u, v, w):
        diffusion = dot(mul(problem.coefficient_at(w.x), u.grad), v.grad)
        return diffusion + problem.reaction_at(w.x) * u * v

    mesh = shuffled(make_mesh(2, 3, "unstructured"))
    basis = skfem.Basis(mesh, skfem.ElementTriP4(), intorder=10)
    theirs = skfem.condense(
        form.assemble(basis), mass.assemble(basis), D=basis.get_dofs(), expand=False
    )
    ours = LagrangeSpace(mesh).matrices(problem)
    spectra = [eigvalsh(k.toarray(), m.toarray()) for k, m in (ours, theirs)]
    assert spectra[0] == pytest.approx(spectra[1], rel=1e-10)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_bubble_on_a_simplex_is_reproduced_with_its_gradient(dim):
    def bubble(x):
        return x.prod(axis=0) * (1 - x.sum(axis=0))

    domain = fv.Problem(1, make_mesh(dim, 1).init_refdom()).domain
    space = LagrangeSpace(shuffled(make_mesh(domain, 3, "unstructured")))
    unknowns = spsolve(space.matrices(fv.Problem(1, domain))[1], space.load(fv.Function(bubble)))
    x = domain.sample(200)
    gradient = [bubble(x + 1e-30j * unit[:, None]).imag * 1e30 for unit in np.eye(dim)]
    values = space.evaluator(unknowns[None])(x)[0]
    assert values == pytest.approx(np.vstack([bubble(x), gradient]), abs=1e-11)
    assert space.load(fv.PointMass(x[:, 0])) @ unknowns == pytest.approx(bubble(x)[0])
