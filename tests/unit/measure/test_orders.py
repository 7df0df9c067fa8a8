import pytest
from skfem import MeshTri

import fracverify as fv
from fracverify.measure.orders import predicted_order, regularity, unmet_hypothesis


@pytest.mark.parametrize(
    ("scheme", "norm", "q", "symmetric", "order"),
    [
        ("galerkin", "l2", -0.5, False, 1.5),
        ("galerkin", "l2", 0.5, False, 2),
        ("galerkin", "h1", -0.75, True, 0.25),
        ("lumped", "l2", 0, True, 2),
        ("lumped", "l2", 0.5, False, 1.5),
        ("lumped-projected", "h1", 1, False, 1),
    ],
)
def test_orders_are_those_of_the_theorems(scheme, norm, q, symmetric, order):
    assert predicted_order(scheme, norm, q, symmetric) == order


@pytest.mark.parametrize("arguments", [("fd", "l2", 0), ("lumped", "max", 0), ("lumped", "l2", -1)])
def test_no_order_outside_the_theorems(arguments):
    with pytest.raises(fv.InputError):
        predicted_order(*arguments)


@pytest.mark.parametrize(("name", "q"), [("1a", 0.5), ("1b", -0.5), ("3b", -0.5), ("smooth", 1)])
def test_regularity_of_the_cases(name, q):
    assert regularity(fv.case(name)) == q
    assert not unmet_hypothesis(fv.case(name), "l2")


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (fv.Problem(0.5, 2, source=[(1, fv.PointMass([0.5, 0.5]))]), "rougher"),
        (fv.Problem(0.5, MeshTri.init_lshaped()), "not convex"),
        (fv.Problem(0.5, 1, coefficient=fv.Function(lambda x: 1, [[0.5]])), "not smooth"),
        (fv.case("initial"), "zero initial data"),
    ],
)
def test_unmet_hypotheses_are_named(problem, cause):
    assert cause in unmet_hypothesis(problem, "max")
