import numpy as np
import pytest
import skfem
from skfem.helpers import dot, mul
from skfem.models.poisson import mass

import fracverify as fv
from fracverify.fem.lattices import Lattice
from fracverify.fem.loads import load_vector
from fracverify.fem.matrices import diffusion_matrix, mass_matrix
from fracverify.fem.meshes import make_mesh, shuffled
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


@pytest.mark.parametrize(("dim", "cells"), [(1, 9), (2, 5), (2, 24), (3, 3), (3, 6)])
@pytest.mark.parametrize("family", ["symmetric", "unstructured"])
def test_the_shortcuts_give_what_scikit_fem_gives_on_all_cells(dim, cells, family):
    mesh = make_mesh(fv.Box([-1, 0, 2][:dim], [2, 1, 2.5][:dim]), cells, family)
    assert bool(Lattice.of(mesh)) == (family == "symmetric" and cells in (24, 6))
    basis, k = skfem.Basis(mesh, mesh.elem()), np.eye(dim) + 0.3
    form = skfem.BilinearForm(lambda u, v, _: dot(mul(k[..., None, None], u.grad), v.grad))
    for ours, theirs in [(mass_matrix(mesh), mass), (diffusion_matrix(mesh, k), form)]:
        assert abs(ours - theirs.assemble(basis)).max() < 1e-13 * ours.max()


def test_a_mesh_that_is_almost_a_lattice_is_none():
    mesh = fv.uniform_mesh(2, 24)
    points, cells = mesh.p.copy(), mesh.t.copy()
    points[1, 300] += 1e-12
    cells[:, 700] = cells[:, 701]
    assert not Lattice.of(skfem.MeshTri(points, mesh.t))
    with pytest.raises(fv.InputError, match="overlap"):
        fv.assemble(fv.case("2a"), skfem.MeshTri(mesh.p, cells))
    with pytest.raises(fv.InputError, match="does not cover"):
        fv.assemble(fv.case("2a"), mesh.scaled(0.5))


def test_convection_and_sides_are_scikit_fems_forms():
    problem = fv.Problem(
        0.5,
        2,
        convection=["1 + y", "exp(x)"],
        boundary={"left": {"robin": 3, "value": "t * cos(y)"}, "top": {"neumann": "x"}},
    )
    mesh = make_mesh(2, 5, "unstructured").with_defaults()
    cells = skfem.Basis(mesh, mesh.elem(), intorder=16)
    left, top = (cells.boundary(side, intorder=16) for side in ("left", "top"))
    form = skfem.BilinearForm(
        lambda u, v, w: dot(u.grad, v.grad) + dot(problem.convection_at(w.x), u.grad) * v
    )
    matrix = form.assemble(cells) + 3 * mass.assemble(left)
    load = skfem.LinearForm(lambda v, w: 2 * np.cos(w.x[1]) * v).assemble(left)
    load += skfem.LinearForm(lambda v, w: w.x[0] * v).assemble(top)
    system, free = fv.assemble(problem, mesh), (mesh.p[0] < 1) & (mesh.p[1] > 0)
    assert system.interior.tolist() == np.flatnonzero(free).tolist()
    assert system.stiffness.toarray() == pytest.approx(matrix[free][:, free].toarray(), abs=1e-12)
    assert system.load(2.0) == pytest.approx(load[free], abs=1e-13)


def test_dirichlet_data_are_taken_at_the_vertices_and_need_the_time():
    problem = fv.Problem(0.5, 2, boundary={"left": {"dirichlet": "t * (1 + y)"}})
    system, x = fv.assemble(problem, fv.uniform_mesh(2, 4)), fv.uniform_mesh(2, 4).p
    lift = system.extend(np.zeros(9), 2.0)
    assert lift[x[0] == 0] == pytest.approx([1, 2.5, 3, 3.5, 2])  # the mean at the corners
    assert (mass_matrix(system.mesh) @ lift)[system.interior] == pytest.approx(0, abs=1e-15)
    with pytest.raises(fv.InputError, match="needs the time"):
        system.extend(np.zeros(9))


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_periodic_sides_share_their_unknowns(dim):
    mesh = shuffled(make_mesh(dim, 4, "alternating"))
    system = fv.assemble(fv.Problem(0.5, dim, boundary="periodic"), mesh)
    wave = np.cos(2 * np.pi * mesh.p + 1).prod(axis=0)
    assert len(system.interior) == 4**dim and system.mass.sum() == pytest.approx(1)
    assert system.extend(wave[system.interior]) == pytest.approx(wave)
    if dim > 1:
        with pytest.raises(fv.InputError, match="same on both"):
            fv.assemble(system.problem, make_mesh(dim, 4, "unstructured"))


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
