import numpy as np
import pytest

import fracverify as fv
from fracverify.fem import linear
from fracverify.fem.meshes import make_mesh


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
