"""Faults that cancel a part of the error in space, and so raise its order."""

import numpy as np
import pytest

import fracverify as fv
from tests.unit.battery.own_meshes.grading import check, graded, not_passed

PROBLEM = fv.case("2a")


def save(folder, cells, factor):
    for count in cells:
        mesh = fv.uniform_mesh(2, count)
        u = factor(1 / count) * fv.solve(PROBLEM, mesh)
        np.savez(folder / f"u{count}", p=mesh.p, cells=mesh.t, u=u)


def test_a_wrong_limit_shows_beside_the_difference_between_two_schemes(tmp_path):
    save(tmp_path, (4, 8, 16), lambda h: 1 + 0.3 * h**2)
    assert graded(tmp_path, PROBLEM)
    save(tmp_path, (4, 8, 16), lambda h: 1.01 + 0.3 * h**2)
    plateau = check(graded(tmp_path, PROBLEM), "plateau")
    assert plateau.status == "inconclusive" and "tends to +1.00%" in plateau.reason


@pytest.mark.parametrize(("limit", "passes"), [(1, True), (1.03, False)])
def test_an_error_that_falls_faster_than_ours_does_not_keep_pace(tmp_path, limit, passes):
    save(tmp_path, (2, 4, 8), lambda h: limit)
    assert ("l2" not in not_passed(graded(tmp_path, PROBLEM))) == passes
