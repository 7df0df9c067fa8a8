import numpy as np
import pytest

import fracverify as fv
from fracverify.fem import linear
from fracverify.fem.dissection import dissection_order
from fracverify.fem.meshes import make_mesh, shuffled


@pytest.fixture(scope="module")
def system():
    return fv.assemble(fv.case("3a"), make_mesh(3, 16, "unstructured"))


@pytest.mark.parametrize(("shift", "solves"), [(0, 1), (0, 1000), (1e5, 1)])
def test_multigrid_factorisation_and_jacobi_all_solve_to_round_off(system, shift, solves):
    matrix = system.stiffness + shift * system.mass
    expected = np.random.default_rng(0).normal(size=matrix.shape[0])
    solve = linear.linear_solver(matrix, 3, solves)
    assert solve(matrix @ expected) == pytest.approx(expected, abs=1e-10)
    assert not solve(0 * expected).any()


def test_an_iteration_that_fails_says_so(system, monkeypatch):
    monkeypatch.setattr(linear, "_MAX_ITERATIONS", 2)
    with pytest.raises(fv.AccuracyError, match="did not converge"):
        linear.linear_solver(system.stiffness, 3, 1)(system.loads[0])


@pytest.mark.parametrize(("dim", "cells"), [(2, 60), (3, 16)])
@pytest.mark.parametrize(("family", "convection"), [("symmetric", 0), ("alternating", 10)])
@pytest.mark.parametrize(("shift", "solves"), [(0, 15), (1e3, 0.01)])
def test_sines_dissection_and_bicgstab_solve_to_round_off(
    dim, cells, family, convection, shift, solves
):
    box, k = fv.Box([0] * dim, [3, 1, 2][:dim]), np.diag([1, 2, 3][:dim])
    problem = fv.Problem(0.5, box, coefficient=k, convection=[convection] * dim)
    system = fv.assemble(problem, make_mesh(box, cells, family))
    matrix = system.stiffness + shift * system.mass
    expected = np.random.default_rng(0).normal(size=matrix.shape[0])
    solve = linear.linear_solver(matrix, dim, solves, system.layout, not convection)
    assert solve(matrix @ expected) == pytest.approx(expected, abs=1e-9)


def test_dissection_fills_about_as_little_as_minimum_degree_or_declines():
    system = fv.assemble(fv.case("2a"), shuffled(make_mesh(2, 64, "unstructured")))
    matrix, points = system.stiffness, system.layout.points
    order, options = dissection_order(matrix, points), {"SymmetricMode": True}
    ours = linear.splu(matrix[order][:, order].T, "NATURAL", 0, 1, options=options)
    assert ours.nnz < 1.3 * linear.splu(matrix.T, "MMD_AT_PLUS_A", 0, 1, options=options).nnz
    assert dissection_order(matrix, points**4) is None
