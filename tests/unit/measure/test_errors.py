"""Error norms against values that are known in closed form or by a sum over sine modes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate
from scipy.special import erfcx

import fracverify as fv
from fracverify.fem.matrices import diffusion_matrix
from fracverify.fem.meshes import make_mesh, shuffled
from fracverify.measure.norms import snapshots
from fracverify.measure.norms.rules import graded_rule, plain_rule
from fracverify.measure.study import scheme_error
from tests.unit.base.test_simplices import worst_moment_error

STEADY = 1e12  # at α = 1 nothing but A⁻¹f is left by then


@pytest.mark.parametrize(("dim", "degrees"), [(1, (9, 15)), (2, (5, 8)), (3, (5, 6))])
def test_rules_have_their_degrees_and_stay_inside(dim, degrees):
    for high, degree in enumerate(degrees):
        rule = plain_rule(dim, bool(high))
        assert worst_moment_error(rule.points, rule.weights, degree) < 1e-12
        assert min(rule.points.min(), rule.weights.min()) > 0
        for singular in range(1, dim):
            rule = graded_rule(dim, singular, bool(high))
            assert worst_moment_error(rule.points, rule.weights, 4) < 1e-12


@given(place=st.floats(0.01, 0.99), cells=st.integers(2, 300), seed=st.integers(0, 99))
def test_steady_point_source_anywhere_in_a_cell(place, cells, seed):
    """The error of the interpolant is one hat, on the cell that holds the point."""
    mesh = shuffled(make_mesh(1, cells, "unstructured", seed), seed)
    x = mesh.p[0]
    left, right = place - x[x <= place].max(), x[x > place].min() - place
    height = left * right / (left + right)
    if height > 1e-5:
        problem = fv.Problem(1.0, 1, source=[(1, fv.PointMass(place))])
        errors = fv.error(problem, mesh, np.minimum(x * (1 - place), place * (1 - x)), STEADY)
        expected = height * np.sqrt((left + right) / 3), np.sqrt(height)
        assert (errors.l2, errors.h1) == pytest.approx(expected, rel=1e-6)


def steady_energy(dim, surface, modes):
    """⟨f, A⁻¹f⟩ for the middle cube or its boundary, with the modes extrapolated to infinity."""
    sums = []
    for count in (modes // 4, modes // 2, modes):
        waves = np.pi * np.arange(1, count, 2)
        inside, faces = 8**0.5 * np.cos(waves / 4) / waves, 8**0.5 * np.sin(waves / 4)
        grids = np.ix_(*[range(len(waves))] * dim)
        sizes = np.prod(np.broadcast_arrays(*(inside[grid] for grid in grids)), axis=0)
        if surface:
            sizes = sizes * sum((faces / inside)[grid] for grid in grids)
        sums.append((sizes**2 / sum(waves[grid] ** 2 for grid in grids)).sum())
    return (sums[0] - 6 * sums[1] + 8 * sums[2]) / 3 if surface else sums[2]


@pytest.mark.parametrize(
    ("name", "cells", "family"),
    [
        ("2a", 8, "symmetric"),
        ("2a", 21, "unstructured"),
        ("2b", 16, "symmetric"),
        ("2b", 13, "symmetric"),
        ("2b", 24, "unstructured"),
        ("3a", 3, "unstructured"),
        ("3b", 4, "symmetric"),
    ],
)
def test_gradient_error_obeys_galerkin_orthogonality(name, cells, family):
    """In the steady state ‖∇(u − u_h)‖² = ‖∇u‖² − ‖∇u_h‖², which needs no quadrature."""
    problem = fv.case(name, alpha=1.0)
    mesh = make_mesh(problem.dim, cells, family)
    u = fv.solve(problem, mesh, STEADY)
    energy = 4 * steady_energy(problem.dim, "b" in name, 4096 if problem.dim == 2 else 256)
    expected = np.sqrt(energy - u @ diffusion_matrix(mesh, 1.0) @ u)
    assert fv.error(problem, mesh, u, STEADY).h1 == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("t", [1e-12, 1e-5, 0.3])
def test_thin_layers_on_a_coarse_mesh(t):
    """With u_h = 0 the error is u, whose norms are sums over modes with E_½(−x) = erfcx(x)."""
    waves = np.pi * np.arange(1, 2e6)
    sizes = 2**0.5 * (1 - np.cos(waves / 2)) / waves**3 * (1 - erfcx(waves**2 * t**0.5))
    errors = fv.error(fv.case("1a", 0.5), make_mesh(1, 3, "unstructured"), np.zeros(4), t)
    expected = np.linalg.norm(sizes), np.linalg.norm(sizes * waves)
    assert (errors.l2, errors.h1) == pytest.approx(expected, rel=1e-4, abs=0)


@settings(max_examples=10)
@given(cells=st.integers(1, 200), mode=st.integers(2, 60), seed=st.integers(0, 99))
def test_closed_form_for_sine_series_agrees_with_quadrature(cells, mode, seed):
    box = fv.Box(-1, 2)
    series = fv.SineSeries([1, mode], [1.0, 30.0], box)
    mesh = shuffled(make_mesh(box, cells, "unstructured", seed), seed)
    closed, general = (
        scheme_error(fv.Problem(0.4, box, source=[(1, part)]), mesh, "lumped")
        for part in (series, fv.Function(series))
    )
    assert (closed.l2, closed.h1) == pytest.approx((general.l2, general.h1), rel=1e-4)


def scaled_sine(profile, **data):
    """A problem whose stated solution is profile(t) sin(πx), for measuring against u_h = 0."""

    def value(x, t):
        return profile(t) * np.sin(np.pi * x[0])

    def gradient(x, t):
        return profile(t) * np.pi * np.cos(np.pi * x)

    return fv.Problem(0.3, 1, exact=(value, gradient), **data)


def zero(times):
    return np.zeros((len(times), 5))


@pytest.mark.parametrize(
    "profile",
    [
        lambda t: t**0.3,
        lambda t: t**-0.25,
        lambda t: np.sin(30 * t),
        lambda t: max(t - 0.5, 0) ** 0.1,
    ],
)
def test_norm_in_l2_over_time(profile):
    problem = scaled_sine(profile, source=[(fv.Steps([0.5], [1]), 0)])
    errors = fv.error(problem, fv.uniform_mesh(1, 4), zero, 2.0, in_time="l2")
    square, _ = integrate.quad(lambda t: profile(t) ** 2 / 2, 0, 2, points=[0.5], limit=200)
    assert (errors.l2, errors.h1) == pytest.approx(np.sqrt(square) * np.array([1, np.pi]), rel=1e-4)


@pytest.mark.parametrize(
    "profile",
    [
        lambda t: t / 2,
        lambda t: np.sin(1.7 * t),
        lambda t: 2 * (t / 1e-7) ** 0.3 / (1 + (t / 1e-7) ** 0.6),
        lambda t: 1 / (1 + 1e4 * t**0.3),
    ],
    ids=["at the end", "in between", "very early", "in the limit"],
)
def test_maximum_over_time(profile):
    errors = fv.error(scaled_sine(profile), fv.uniform_mesh(1, 4), zero, 2.0, in_time="max")
    assert (errors.l2, errors.h1) == pytest.approx(0.5**0.5 * np.array([1, np.pi]), rel=1e-4)


@pytest.mark.parametrize("in_time", ["l2", "max"])
def test_an_unbounded_norm_over_time_is_not_returned(in_time):
    with pytest.raises(fv.AccuracyError):
        fv.error(scaled_sine(lambda t: t**-0.5), fv.uniform_mesh(1, 4), zero, in_time=in_time)


def test_rough_initial_data_at_time_zero():
    errors = fv.error(fv.case("initial"), fv.uniform_mesh(1, 4), np.zeros(5), 0.0)
    assert (errors.l2, errors.h1) == (pytest.approx(0.5**0.5, rel=1e-4), np.inf)


def test_a_point_source_in_the_plane_has_only_an_l2_error():
    problem = fv.Problem(1.0, 2, source=[(1, fv.PointMass([0.5, 0.5]))])
    errors = fv.error(problem, fv.uniform_mesh(2, 3), np.zeros(16), STEADY)
    waves = np.pi * np.arange(1, 2000, 2)
    expected = np.linalg.norm(2 / np.add.outer(waves**2, waves**2))
    assert (errors.l2, errors.h1) == (pytest.approx(expected, rel=1e-4), np.inf)


def test_a_slanted_curve_is_cut_out_of_the_cells():
    """u = min(x + y, 1) has a kink that no axis follows, and |∇u|² = 2 on half of the square."""
    exact = (lambda x, t: np.minimum(x.sum(axis=0), 1), lambda x, t: (x.sum(axis=0) < 1) + 0 * x)
    curve = fv.SurfaceMeasure.polyline([[1, 0.3, 0], [0, 0.7, 1]])
    problem = fv.Problem(0.5, 2, source=[(1, curve)], exact=exact)
    errors = fv.error(problem, make_mesh(2, 7, "unstructured"), np.zeros(64))
    assert (errors.l2, errors.h1) == pytest.approx((0.75**0.5, 1.0), rel=1e-12)


def test_an_error_below_the_reference_is_not_returned():
    mesh = fv.uniform_mesh(1, 8)
    problem = fv.Problem(1.0, 1, source=[(1, fv.PointMass(0.5))])
    with pytest.raises(fv.AccuracyError, match="too coarse"):
        fv.error(problem, mesh, np.minimum(mesh.p[0], 1 - mesh.p[0]) / 2, STEADY)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"u": np.zeros(4)}, "5"),
        ({"u": [0, 1, np.nan, 1, 0]}, "finite"),
        ({"u": np.zeros((2, 5))}, "2 times"),
        ({"t": -1}, "negative"),
        ({"in_time": "l2"}, "function of an array of times"),
        ({"in_time": "linf"}, "unknown norm in time"),
        ({"rtol": 0}, "rtol"),
        ({"mesh": make_mesh(fv.Box(0, 2), 4)}, "domain"),
        ({"problem": "1a"}, "expected a Problem"),
    ],
)
def test_bad_input_names_the_cause(changes, cause):
    arguments = {"problem": fv.case("1a"), "mesh": fv.uniform_mesh(1, 4), "u": np.zeros(5)}
    with pytest.raises(fv.InputError, match=cause):
        fv.error(**arguments | changes)


@pytest.mark.parametrize(
    ("dim", "cells", "times"), [(2, 50, [1e-3, 1.0]), (2, 64, [0.7]), (3, 13, [1.0])]
)
def test_tensor_grids_give_what_quadrature_on_each_cell_gives(monkeypatch, dim, cells, times):
    box, part = fv.Box([0] * dim, [2, 1, 1][:dim]), fv.Indicator([0.5] * dim, [2] * dim)
    problem, mesh = fv.Problem(0.5, box, source=[(1, part)]), make_mesh(box, cells)
    u, left, real = fv.solve(problem, mesh, times), [], snapshots.screened
    monkeypatch.setattr(snapshots, "screened", lambda *a: left.append(real(*a)) or left[-1])
    quick, plain = (
        snapshots.squared_errors(problem, m, u, np.array(times), 1e-3, np.zeros((len(u), 2)))
        for m in (mesh, type(mesh)(mesh.p, mesh.t[:, ::-1]))
    )
    assert len(left[0].cells) < 0.9 * mesh.nelements and left[-1] is snapshots.UNSCREENED
    assert quick == pytest.approx(plain, rel=1e-4)


def test_dirichlet_data_that_jump_at_a_corner_leave_no_h1_norm():
    problem, mesh = fv.Problem(0.5, 2, boundary={"left": {"dirichlet": 1}}), make_mesh(2, 4)
    errors = scheme_error(problem, mesh, rtol=1e-2)
    assert errors.h1 == np.inf and 0.01 < errors.l2 < 0.1
