import numpy as np
import pytest
import skfem
from skfem.helpers import dot, mul

import fracverify as fv
from fracverify.fem.loads import load_vector
from fracverify.fem.meshes import make_mesh
from fracverify.fem.system import SCHEMES


def test_the_matrices_of_a_uniform_interval():
    problem, mesh = fv.case("1a"), fv.uniform_mesh(1, 4)
    galerkin, lumped = fv.assemble(problem, mesh), fv.assemble(problem, mesh, "lumped")
    one, beside = np.eye(3), np.eye(3, k=1) + np.eye(3, k=-1)
    assert galerkin.interior.tolist() == [1, 2, 3]
    assert galerkin.stiffness.toarray() == pytest.approx(4 * (2 * one - beside))
    assert galerkin.mass.toarray() == pytest.approx((4 * one + beside) / 24)
    assert lumped.mass.toarray() == pytest.approx(one / 4)
    assert galerkin.load(0.25) == pytest.approx([1 / 4, 1 / 8, 0])
    assert galerkin.load(0.5) == pytest.approx([1 / 2, 1 / 4, 0])
    assert galerkin.stiffness.format == galerkin.mass.format == lumped.mass.format == "csr"


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("coefficient", "reaction"),
    [
        (2.5, 3.0),
        ([[2, 0.5], [0.5, 1]], lambda x: np.exp(x[0] * x[1])),
        (lambda x: 2 + np.sin(3 * x[0]), 0.0),
        (lambda x: [[2 + x[1], np.sin(x[0]) / 2], [np.sin(x[0]) / 2, 1]], -1.0),
    ],
)
def test_general_operators_match_a_high_order_rule(coefficient, reaction, scheme):
    problem = fv.Problem(0.5, 2, coefficient=coefficient, reaction=reaction)
    mesh = make_mesh(2, 4, "unstructured")

    @skfem.BilinearForm
    def form(u, v, w):
        k = problem.coefficient_at(w.x)
        flux = mul(k, u.grad) if k.ndim == 4 else k * u.grad
        return dot(flux, v.grad) + problem.reaction_at(w.x) * u * v

    system = fv.assemble(problem, mesh, scheme)
    expected = form.assemble(skfem.Basis(mesh, skfem.ElementTriP1(), intorder=16)).toarray()
    expected = expected[np.ix_(system.interior, system.interior)]
    assert system.stiffness.toarray() == pytest.approx(expected, abs=1e-12)


def test_coefficients_are_split_at_their_kinks():
    step = fv.Function(lambda x: np.where(x[0] < 0.25, 3.0, 1.0), [[0.25]])
    system = fv.assemble(fv.Problem(1, 1, coefficient=step, reaction=step), fv.uniform_mesh(1, 2))
    assert system.stiffness[0, 0] == pytest.approx(6 + 1 / 3 + 1 / 24, rel=1e-14)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_each_scheme_projects_its_data_as_documented(dim):
    part, mesh = fv.Indicator([0.1] * dim, [0.6] * dim), make_mesh(dim, 4, "alternating")
    problem = fv.Problem(0.5, dim, source=[(2.0, part)], initial=part)
    galerkin, lumped, projected = (fv.assemble(problem, mesh, scheme) for scheme in SCHEMES)
    load = load_vector(part, mesh)[galerkin.interior]
    assert galerkin.mass @ galerkin.initial == pytest.approx(load)
    assert lumped.mass @ lumped.initial == pytest.approx(load)
    assert projected.initial == pytest.approx(galerkin.initial)
    assert galerkin.load(1) == pytest.approx(2 * load)
    assert lumped.load(1) == pytest.approx(2 * load)
    assert projected.load(1) == pytest.approx(2 * lumped.mass @ galerkin.initial)


def test_extending_adds_the_boundary_and_no_source_means_no_load():
    system = fv.assemble(fv.Problem(0.5, 1), fv.uniform_mesh(1, 3))
    assert system.extend([[[1, 2]]]).tolist() == [[[0, 1, 2, 0]]]
    assert system.load(1.0).tolist() == [0, 0]
    with pytest.raises(fv.InputError, match="2 unknowns"):
        system.extend([1.0])
    with pytest.raises(fv.InputError, match="negative"):
        system.load(-1.0)
