"""Problems whose solutions do not vanish on the boundary."""

import numpy as np
import pytest

import fracverify as fv
from tests.unit.battery.own_meshes.grading import graded, not_passed

SIDES = {
    "dirichlet": {"left": {"dirichlet": "1 + t"}, "right": {"dirichlet": 2}},
    "neumann": {"left": {"neumann": 1}, "right": {"robin": 2, "value": "t"}},
    "periodic": {"all": "periodic"},
}


def with_sides(kind):
    return fv.Problem(0.5, 1, source="3 + 9*sin(2*pi*x + 1)", boundary=SIDES[kind])


@pytest.mark.parametrize("kept", [slice(None), slice(1, -1), slice(-1)])
@pytest.mark.parametrize("kind", SIDES)
def test_points_that_are_left_out_are_not_taken_for_zeros(tmp_path, kind, kept):
    problem = with_sides(kind)
    for factor, status in (1, "pass"), (1.05, "fail"):
        for cells in 8, 16, 32:
            mesh = fv.uniform_mesh(1, cells)
            u = factor * fv.solve(problem, mesh)
            np.savez(tmp_path / f"u{cells}", x=mesh.p[0][kept], u=u[kept])
        assert graded(tmp_path, problem).status == status


@pytest.mark.parametrize(
    ("offset", "status"), [(lambda h: 0.05 * h**2, None), (lambda h: 1e-3, "fail")]
)
def test_boundary_data_may_be_off_by_h_squared_only(tmp_path, offset, status):
    problem = with_sides("dirichlet")
    for cells in 8, 16, 32:
        mesh = fv.uniform_mesh(1, cells)
        np.savez(tmp_path / f"u{cells}", x=mesh.p[0], u=fv.solve(problem, mesh) + offset(1 / cells))
    assert not_passed(graded(tmp_path, problem)).get("boundary") == status
