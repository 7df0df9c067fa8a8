import numpy as np
import pytest

import fracverify as fv
from fracverify.fem.system import SCHEMES

PROBLEM, MESH = fv.case("1a"), fv.uniform_mesh(1, 8)


def test_one_time_gives_a_vector_and_a_list_gives_rows_in_its_order():
    rows = fv.solve(PROBLEM, MESH, [1.0, 0.0, 0.25, 1.0])
    assert fv.solve(PROBLEM, MESH, [1.0]).shape == (1, 9)
    assert rows[0] == pytest.approx(fv.solve(PROBLEM, MESH), abs=1e-14)
    assert rows[0].tolist() == rows[3].tolist()
    assert not rows[1].any()
    assert not rows[:, [0, -1]].any()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_meshes_with_no_or_one_unknown(dim, scheme):
    problem = fv.Problem(1, dim, source=[(1.0, 1.0)], initial=1.0)
    assert fv.solve(problem, fv.uniform_mesh(dim, 1), 0.1, scheme).tolist() == [0] * 2**dim
    system = fv.assemble(problem, fv.uniform_mesh(dim, 2), scheme)
    k, m = system.stiffness[0, 0], system.mass[0, 0]
    steady = system.load(0) / k
    expected = system.extend(steady + (system.initial - steady) * np.exp(-0.1 * k / m))
    assert fv.solve(problem, system.mesh, 0.1, scheme) == pytest.approx(expected, rel=1e-12)


def test_no_data_give_zero():
    assert not fv.solve(fv.Problem(0.5, 1, source=[(1.0, fv.PointMass(0.0))]), MESH).any()


def test_a_stepper_gets_the_system_and_the_times():
    class Echo:
        def integrate(self, system, times):
            return np.outer(times, system.mass.diagonal())

    assert fv.solve(PROBLEM, MESH, 16.0, "lumped", Echo()).tolist() == [0, *[2] * 7, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((PROBLEM, MESH, -1.0), "negative"),
        ((PROBLEM, MESH, np.nan), "finite"),
        ((PROBLEM, MESH, []), "list of times"),
        ((PROBLEM, MESH, 1.0, "lumpd"), "Did you mean 'lumped'"),
        ((PROBLEM, MESH, 1.0, "lumped", "L1"), "stepper"),
        ((PROBLEM, fv.uniform_mesh(2, 2)), "2-dimensional"),
        ((PROBLEM, MESH.scaled(0.5)), "does not cover"),
        (("1a", MESH), "expected a Problem"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(fv.InputError, match=message):
        fv.solve(*arguments)


@pytest.mark.parametrize("stepper", [None, fv.L1(steps=20)])
def test_round_off_on_a_very_fine_mesh_does_not_keep_the_solver_from_settling(stepper):
    problem, cells = fv.case("1a"), 128_000
    fine = fv.solve(problem, fv.uniform_mesh(1, cells), stepper=stepper)
    coarse = fv.solve(problem, fv.uniform_mesh(1, cells // 64), stepper=stepper)
    assert abs(fine[::64] - coarse).max() < 1e-6 * coarse.max()
