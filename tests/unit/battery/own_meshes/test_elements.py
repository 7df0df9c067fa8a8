"""Solutions in other elements than linear simplices."""

import numpy as np
import pytest
import skfem
from hypothesis import given, settings
from hypothesis import strategies as st
from skfem.models import laplace

import fracverify as fv
from fracverify.battery.own_meshes.matching import on_domain
from fracverify.battery.own_meshes.norms import errors_in
from fracverify.battery.own_meshes.spaces import Space
from fracverify.readers.fields.solutions import read_solution
from tests.unit.battery.own_meshes.grading import check, graded, not_passed
from tests.unit.readers.stored import FORMATS, SLOPES, bubble, grid

pytestmark = pytest.mark.filterwarnings("ignore:u is smooth in time")


def steady(dim):
    """u does not change with time, so Galerkin's solution is that of Poisson's equation."""
    return fv.manufacture("*".join(["x*(1-x)*exp(x)", "sin(pi*y)", "sin(pi*z)"][:dim]), 0.5, dim)


def save_galerkin(folder, problem, kind, element, cells, diffusion=1.0, solved_in=None):
    for count in cells:
        mesh = kind.init_tensor(*[np.linspace(0, 1, count + 1) ** 1.2] * problem.dim)
        basis = skfem.Basis(mesh, element())
        inner = basis.with_element((solved_in or element)())
        load = skfem.LinearForm(lambda v, w: problem.source_at(w.x, 1.0) * v).assemble(inner)
        system = skfem.condense(diffusion * laplace.assemble(inner), load, D=inner.get_dofs())
        u = basis.project(inner.interpolate(skfem.solve(*system)))
        nodes = basis.element_dofs.T
        if kind is skfem.MeshHex:
            nodes = nodes[:, [0, 1, 2, 4, 3, 5, 6, 7, *range(8, nodes.shape[1])]]
        np.savez(folder / f"u{count}", points=basis.doflocs, cells=nodes, u=u)


@pytest.mark.parametrize(
    ("dim", "kind", "element", "degree", "cells"),
    [
        (1, skfem.MeshLine1, skfem.ElementLineP2, 2, (4, 8, 16)),
        (2, skfem.MeshTri, skfem.ElementTriP3, 3, (4, 8, 16)),
        (2, skfem.MeshQuad, skfem.ElementQuad1, 1, (4, 8, 16)),
        (2, skfem.MeshQuad, skfem.ElementQuad2, 2, (4, 8, 16)),
        (2, skfem.MeshQuad, skfem.ElementQuadS2, 2, (6, 12, 24)),
        pytest.param(3, skfem.MeshTet, skfem.ElementTetP2, 2, (4, 6, 9), marks=pytest.mark.full),
        pytest.param(3, skfem.MeshHex, skfem.ElementHex2, 2, (3, 5, 8), marks=pytest.mark.full),
    ],
)
def test_each_element_is_held_to_its_own_order(tmp_path, dim, kind, element, degree, cells):
    problem = steady(dim)
    save_galerkin(tmp_path, problem, kind, element, cells)
    report = graded(tmp_path, problem)
    assert report, str(report)
    for norm, order in ("l2", degree + 1), ("h1", degree):
        assert check(report, norm).evidence[0].expected_order == order
    save_galerkin(tmp_path, problem, kind, element, cells, diffusion=1.05)
    assert not_passed(graded(tmp_path, problem))["l2"] == "fail"


def test_a_linear_solution_in_quadratic_cells_passes_only_at_its_own_order(tmp_path):
    problem, linear = steady(2), skfem.ElementTriP1
    save_galerkin(tmp_path, problem, skfem.MeshTri, skfem.ElementTriP2, (4, 8, 16), 1.0, linear)
    assert not_passed(graded(tmp_path, problem))["l2"] == "fail"
    assert graded(tmp_path, problem, orders={"l2": 2, "h1": 1})


@pytest.mark.parametrize("path", FORMATS, ids=lambda path: path.name)
def test_the_cells_of_real_files_hold_every_polynomial_of_their_degree(path):
    stored = read_solution(path, "U", 0.5)
    degree, slopes = int(path.stem[-1]), SLOPES[: len(stored.points)]
    exact = (
        lambda x, t: (slopes @ x) ** degree,
        lambda x, t: degree * np.outer(slopes, (slopes @ x) ** (degree - 1)),
    )
    problem = fv.Problem(0.5, len(slopes), exact=exact)
    space = on_domain(stored, problem, 0.5).space
    shifted, _, _ = errors_in(space, problem, 0.5, exact[0](space.points, 0) + 0.25)
    assert space.degree == degree
    assert (shifted.l2, shifted.h1) == pytest.approx((0.25, 0), abs=1e-7)


@pytest.mark.parametrize(("case", "dim"), [("1a", 1), ("2a", 2)])
def test_norms_agree_with_those_of_linear_elements_across_kinks(case, dim):
    problem, mesh = fv.case(case), grid(dim, 7)
    u = fv.solve(problem, mesh)
    space = Space(mesh.p, [(("line", "triangle")[dim - 1], mesh.t.T)])
    found, expected = errors_in(space, problem, 1.0, u)[0], fv.error(problem, mesh, u)
    assert (found.l2, found.h1) == pytest.approx((expected.l2, expected.h1), rel=0.01)


@settings(max_examples=10)
@given(st.permutations(range(4, 16)), st.floats(0.2, 0.4))
def test_inner_nodes_may_come_in_any_order_and_spacing(order, inner):
    x, y = (a.ravel() for a in np.meshgrid(*[[0, inner, 1 - inner, 1]] * 2))
    points = np.array([x * (1 + y), y + 0.3 * x])
    nodes = np.array([0, 3, 15, 12, 1, 2, *range(4, 12), 13, 14])[[0, 1, 2, 3, *order]]
    (cells,) = Space(points, [("quad", nodes[None])]).parts
    ((at, _, u),) = cells.sample(points[0] * points[1] ** 2, 4)
    np.testing.assert_allclose(u, [at[0] * at[1] ** 2, at[1] ** 2, 2 * at[0] * at[1]], atol=5e-2)
    np.testing.assert_allclose(u[0], at[0] * at[1] ** 2, atol=1e-10)


@pytest.mark.parametrize(
    ("scale", "kept", "cause"), [(0.5, 16, "it reaches from"), (1, 15, "its cells measure")]
)
def test_quadrilaterals_must_cover_the_domain(tmp_path, scale, kept, cause):
    mesh = skfem.MeshQuad().refined(2)
    np.savez(tmp_path / "a", p=scale * mesh.p, cells=mesh.t.T[:kept], u=bubble(mesh.p))
    with pytest.raises(fv.InputError, match=cause):
        graded(tmp_path, steady(2))


def test_meshes_too_coarse_for_the_order_pass_what_keeps_pace_with_ours(tmp_path):
    problem, arguments = steady(3), (skfem.MeshTet, skfem.ElementTetP2, (2, 3, 4))
    save_galerkin(tmp_path, problem, *arguments)
    report = graded(tmp_path, problem)
    assert report and "falls as fast as ours" in check(report, "h1").reason
    save_galerkin(tmp_path, problem, *arguments, diffusion=1.03)
    assert not graded(tmp_path, problem)
