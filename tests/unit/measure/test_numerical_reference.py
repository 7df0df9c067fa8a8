"""The numerical reference against exact ones: it says what it is, and how wrong it may be."""

import numpy as np
import pytest

import fracverify as fv
from fracverify.base.cells import cell_volumes
from fracverify.measure import references
from fracverify.measure.norms import snapshots
from fracverify.measure.numerical_reference import NumericalReference
from fracverify.measure.reference_meshes import fitted_mesh, graded_boxes, refined
from fracverify.measure.study import scheme_error

TRIANGLE = fv.Polygon([(0, 0), (1, 0), (0, 1)])


def use_the_numerical_reference(monkeypatch, problem):
    numerical = NumericalReference(problem)
    for module in (references, snapshots):
        monkeypatch.setattr(module, "reference_for", lambda _: numerical)


def smooth_cube():
    return fv.Problem(0.5, 3, source=[(1.0, fv.SineSeries([[1], [1], [1]], 1.0))])


@pytest.mark.parametrize(
    ("problem", "t", "rtol"),
    [
        (fv.case("1c", 0.3), 0.6, 1e-6),
        (fv.case("initial", 0.9), 0.01, 1e-6),
        (fv.case("2b", 0.7), 1.0, 1e-2),
        (smooth_cube(), 1.0, 0.1),
    ],
    ids=["1c", "initial", "2b", "cube"],
)
def test_its_estimate_covers_its_distance_from_an_exact_reference(monkeypatch, problem, t, rtol):
    points = problem.domain.sample(200)
    exact = fv.reference(problem, points, t, rtol=1e-7)
    use_the_numerical_reference(monkeypatch, problem)
    found = fv.reference(problem, points, t, rtol=rtol)
    assert found.method.startswith("numerical") and "numerical" not in exact.method
    for name in ("value", "gradient"):
        truth, estimate = getattr(exact, name), np.linalg.norm(getattr(found, f"{name}_error"))
        distance = np.linalg.norm(getattr(found, name) - truth)
        assert 0 < distance <= estimate <= rtol * np.linalg.norm(truth)


def test_errors_measured_with_it_are_right_to_rtol(monkeypatch):
    problem, mesh = fv.case("2a"), fv.make_mesh(2, 10, "unstructured")
    exact = scheme_error(problem, mesh, rtol=1e-6)
    use_the_numerical_reference(monkeypatch, problem)
    found = scheme_error(problem, mesh)
    assert (found.l2, found.h1) == pytest.approx((exact.l2, exact.h1), rel=1e-4)
    assert found.l2 != exact.l2


def test_on_a_triangle_it_is_chosen_labelled_and_right():
    def mode(x):
        first, second = np.sin(np.pi * x), np.sin(2 * np.pi * x)
        return first[0] * second[1] + second[0] * first[1]

    problem, points = fv.Problem(0.4, TRIANGLE, initial=mode), TRIANGLE.sample(50)
    found = fv.reference(problem, points, 0.5, rtol=1e-3)
    decay = fv.mittag_leffler(-5 * np.pi**2 * 0.5**0.4, 0.4)
    assert np.abs(found.value - decay * mode(points)).max() <= found.value_error.max() < 1e-5
    errors = scheme_error(problem, fv.make_mesh(TRIANGLE, 8))
    assert found.method.startswith("numerical") and found.method in repr(errors)


def test_an_error_that_it_cannot_resolve_is_refused(monkeypatch):
    problem = fv.case("hexagon")
    monkeypatch.setattr(references.reference_for(problem), "levels", 2)
    with pytest.raises(fv.AccuracyError, match="numerical"):
        _ = scheme_error(problem, fv.make_mesh(problem.domain, 8), rtol=1e-8).l2


def test_no_cell_of_the_fitted_mesh_straddles_a_jump():
    problem = fv.case("hexagon")
    mesh, source = fitted_mesh(problem), problem.source[0].spatial
    volumes, inside = cell_volumes(mesh), source(mesh.p[:, mesh.t].mean(axis=1))
    assert (volumes.sum(), volumes @ inside) == pytest.approx((3 / 4, 1 / 16))


def test_every_part_of_a_graded_box_gets_finer_on_every_level():
    problem = fv.Problem(0.5, 3, initial=fv.Indicator([0.1] * 3, [0.2] * 3), boundary="periodic")
    parts = [
        np.diff(box[0].searchsorted([0, 0.1, 0.2, 1])) for box in graded_boxes(problem, [2, 3, 4])
    ]
    assert (np.diff(parts, axis=0) > 0).all()


def test_refinement_goes_where_the_roughness_is():
    mesh = fv.uniform_mesh(2, 4)
    roughness = np.where(mesh.p[0, mesh.t].mean(axis=0) < 0.5, 1.0, 1e-12)
    finer = refined(mesh, roughness, 400, 0)
    volumes, left = cell_volumes(finer), finer.p[0, finer.t].mean(axis=0) < 0.5
    assert len(volumes) >= 400 and left.mean() > 0.75
    assert volumes.sum() == pytest.approx(1) and volumes.max() <= 4 / 400


@pytest.mark.filterwarnings("ignore:u is smooth in time")
@pytest.mark.parametrize(
    ("u", "alpha", "dim", "equation"),
    [
        ("(1 + t^alpha) * exp(x)", 0.3, 1, {"nonlinearity": "-u^2", "boundary": "dirichlet"}),
        ("(1 + t^2) * exp(x)", 1.5, 1, {"convection": 2, "boundary": "neumann"}),
        ("(1 + t^0.4) * sin(pi*x) * sin(pi*y)", "0.4 + 0.2*t", 2, {}),
        (
            "t^alpha * sin(2*pi*x) * cos(2*pi*y)",
            0.6,
            2,
            {"nonlinearity": "u - u^3", "boundary": "periodic", "coefficient": 0.01},
        ),
        (
            "t * exp(x - y)",
            0.5,
            2,
            {
                "coefficient": "1 + x*y",
                "convection": [3, 1],
                "boundary": {"left": {"robin": 2}, "top": "neumann", "all": "dirichlet"},
            },
        ),
    ],
    ids=["semilinear", "wave", "variable-order", "allen-cahn", "all-sides"],
)
def test_two_levels_bound_the_error_of_wider_problems(u, alpha, dim, equation):
    problem = fv.manufacture(u, alpha, dim, **equation)
    numerical, x, times = NumericalReference(problem), problem.domain.sample(200), [0.1, 1.0]
    fields = [numerical.field(np.array(times), level) for level in (0, 1)]
    coarse, fine = (field(x)[:, 0] for field in fields)
    estimate = np.abs(fine - coarse).max() + fields[1].noise(x)[:, 0].max()
    assert np.abs(fine - [problem.exact.value(x, t) for t in times]).max() < estimate < 1e-3
