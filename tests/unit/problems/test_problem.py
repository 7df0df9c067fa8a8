import dataclasses

import numpy as np
import pytest

import fracverify as fv
from fracverify.problems.domains import MeshDomain

X = np.array([[0.1, 0.4, 0.9], [0.5, 0.5, 0.2]])


def test_values_at_points():
    problem = fv.Problem(
        0.3,
        2,
        source=[(fv.Power(2), lambda x: x[0]), (3, fv.Indicator([0, 0], [0.5, 1]))],
        initial=fv.SineSeries([[1], [2]], [1.0]),
        coefficient=lambda x: [[1 + x[0], 0], [0, 2]],
        reaction=4,
    )
    np.testing.assert_allclose(problem.source_at(X, 2.0), [3.4, 4.6, 3.6])
    expected = 2 * np.sin(np.pi * X[0]) * np.sin(2 * np.pi * X[1])
    np.testing.assert_allclose(problem.initial_at(X), expected, atol=1e-15)
    np.testing.assert_allclose(problem.coefficient_at(X)[..., 1], [[1.4, 0], [0, 2]])
    assert problem.coefficient_at(np.full((2, 5, 7), 0.5)).shape == (2, 2, 5, 7)
    assert problem.reaction_at(X).tolist() == [4, 4, 4]
    assert (problem.kinks(0), problem.kinks(1)) == ([0.5], [])


def test_a_problem_can_be_copied_with_another_order():
    problem = dataclasses.replace(fv.case("1c"), alpha=0.25)
    assert (problem.alpha, problem.breakpoints) == (0.25, (0.0, 0.5))
    assert problem.coefficient_at([0.25]).tolist() == [4.0]


def test_a_mesh_of_a_box_is_that_box():
    assert fv.Problem(0.5, fv.uniform_mesh(2, 3)).domain == fv.Box([0, 0], [1, 1])
    assert isinstance(
        fv.Problem(0.5, fv.uniform_mesh(2, 3).remove_elements(np.array([0]))).domain, MeshDomain
    )


def test_polygon_in_either_direction():
    for corners in ([(0, 0), (4, 0), (0, 3)], [[0, 0, 4], [0, 3, 0]]):
        polygon = fv.Polygon(corners)
        assert (polygon.volume, polygon.surface) == pytest.approx((6, 12))
        assert polygon.contains(np.array([[2, 2], [1.5, 1.6]])).tolist() == [True, False]


def test_box_boundary_has_the_surface_of_the_box():
    part = fv.SurfaceMeasure.box_boundary([0, 0, 0], [1, 2, 3])
    edges = part.simplices[:, 1:] - part.simplices[:, :1]
    assert np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1).sum() / 2 == 22


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: fv.case("1a", alpha=0), r"alpha must lie in \(0, 2\)"),
        (lambda: fv.case("1a", alpha=2.01), r"alpha must lie in \(0, 2\)"),
        (lambda: fv.case("1a", alpha=np.nan), "alpha must be finite"),
        (lambda: fv.case("1a", alpha="half"), "unknown symbol"),
        (lambda: fv.Problem(0.5, 4), "dimension must be 1, 2 or 3"),
        (lambda: fv.Problem(0.5, "square"), "domain must be"),
        (lambda: fv.Problem(0.5, 1, source=fv.PointMass(0.5)), "list of pairs"),
        (lambda: fv.Problem(0.5, 1, source=[(1, "x")]), "function of x"),
        (lambda: fv.Problem(0.5, 2, initial=fv.Indicator(0, 1)), "1-dimensional"),
        (lambda: fv.Problem(0.5, 1, initial=fv.PointMass(1.5)), "outside the domain"),
        (lambda: fv.Problem(0.5, 1, coefficient=lambda x: x[0] - 0.5), "positive definite"),
        (lambda: fv.Problem(0.5, 2, coefficient=[[1, 2], [2, 1]]), "positive definite"),
        (lambda: fv.Problem(0.5, 2, coefficient=[[2, 1], [0, 2]]), "symmetric"),
        (lambda: fv.Problem(0.5, 2, coefficient=np.eye(3)), "2×2 matrix"),
        (lambda: fv.Problem(0.5, 1, reaction=-10), "stay above"),
        (lambda: fv.Problem(0.5, 1, exact=np.sin), "pair of functions"),
        (lambda: fv.Problem(0.5, 1, initial=lambda x: [1, 2]).initial_at([0.5]), "1 values"),
        (lambda: fv.case("1b").source_at([0.5], 1), "no values at points"),
        (lambda: fv.case("2a").source_at(X.T, 1), r"shape \(2, n\)"),
        (lambda: fv.Box([0, 1], [1, 1]), "empty"),
        (lambda: fv.Polygon([(0, 0), (2, 0), (1, 0.5), (1, 2)]), "convex"),
        (lambda: fv.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "convex"),
        (lambda: fv.SurfaceMeasure.polyline([[0, 0], [1, 1]]), "no length"),
        (lambda: fv.SineSeries([0.5], [1]), "whole numbers"),
        (lambda: fv.Steps([0.5, 0.2], [1, 2]), "must increase"),
        (lambda: fv.Power(-1), "exponent"),
        (lambda: fv.TimeFunction(np.sin, [-1]), "not be negative"),
    ],
)
def test_bad_input_names_the_cause(build, cause):
    with pytest.raises(fv.InputError, match=cause):
        build()
