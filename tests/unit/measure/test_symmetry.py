import numpy as np
import pytest

import fracverify as fv
from fracverify.fem.lattices import Lattice
from fracverify.measure.norms import snapshots
from fracverify.measure.norms.symmetry import equal_parts


def parts_of(problem, cells=8, change=lambda x: 0):
    mesh = fv.make_mesh(problem.domain, cells)
    values = (mesh.p.sum(axis=0) + change(mesh.p))[None]
    return equal_parts(problem, Lattice.of(mesh), values, np.array([1e-12]))


@pytest.mark.parametrize(("name", "cells", "parts"), [("2a", 26, 2), ("2b", 50, 2), ("3a", 6, 6)])
def test_one_part_of_a_symmetric_error_gives_the_whole(monkeypatch, name, cells, parts):
    problem, rtol = fv.case(name, 0.5), 1e-3
    mesh, found = fv.make_mesh(problem.domain, cells), []
    u = fv.solve(problem, mesh)
    monkeypatch.setattr(
        snapshots, "equal_parts", lambda *a: found.append(equal_parts(*a)) or found[-1]
    )
    by_part = fv.error(problem, mesh, u, rtol=rtol)
    monkeypatch.setattr(snapshots, "equal_parts", lambda *_: 1)
    whole = fv.error(problem, mesh, u, rtol=rtol)
    assert found == [parts]
    assert (by_part.l2, by_part.h1) == pytest.approx((whole.l2, whole.h1), rel=rtol)


@pytest.mark.parametrize("axis", range(3))
def test_values_that_favour_an_axis_are_integrated_everywhere(axis):
    assert parts_of(fv.case("3b", 0.5)) == 6
    assert parts_of(fv.case("3b", 0.5), change=lambda x: 1e-9 * x[axis]) == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"initial": fv.Indicator([0.2, 0.2, 0.3], [0.6, 0.6, 0.6])},
        {"initial": fv.Indicator([0.2, 0.3, 0.2], [0.6, 0.6, 0.6])},
        {"initial": lambda x: x[0]},
        {"coefficient": np.diag([1.0, 1.0, 2.0])},
        {"convection": [1.0, 0.0, 0.0]},
        {"domain": fv.Box([0, 0, 0], [1, 1, 2])},
    ],
)
def test_a_problem_that_favours_an_axis_is_integrated_everywhere(changes):
    data = {"domain": 3, "initial": fv.Indicator([0.2] * 3, [0.6] * 3)}
    assert parts_of(fv.Problem(0.5, **data)) == 6
    assert parts_of(fv.Problem(0.5, **data | changes)) == 1
