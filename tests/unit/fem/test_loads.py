import mpmath
import numpy as np
import pytest
import skfem
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import fracverify as fv
from fracverify.base.simplices import gauss_rule, measures
from fracverify.fem.loads import load_vector
from fracverify.fem.locator import Locator
from fracverify.fem.meshes import make_mesh, shuffled

FAMILIES = st.sampled_from(["symmetric", "unstructured"])
# Twelfths put corners on vertices, edges and faces of the meshes; the rest cut through cells.
COORDINATES = st.one_of(st.integers(0, 12).map(lambda i: i / 12), st.floats(0.01, 0.99))


def moments(load, mesh):
    """⟨f, 1⟩ and ⟨f, x_i⟩, which the hat functions reproduce."""
    return np.append(load.sum(), mesh.p @ load)


def coarsened(part, dim, cells):
    """The load on a uniform mesh, from that on one three times as fine."""
    coarse, fine = fv.uniform_mesh(dim, cells), fv.uniform_mesh(dim, 3 * cells)
    owners, barycentric = Locator(coarse)(fine.p)
    shares = load_vector(part, fine)[:, None] * barycentric
    return np.bincount(coarse.t.T[owners].ravel(), shares.ravel())


def test_an_indicator_that_cuts_a_cell():
    load = load_vector(fv.Indicator(0.0, 0.5), fv.uniform_mesh(1, 3))
    assert load == pytest.approx([1 / 6, 1 / 6 + 1 / 8, 1 / 24, 0], abs=1e-16)


@given(st.integers(1, 3), FAMILIES, arrays(float, (2, 3), elements=COORDINATES))
def test_indicators_have_their_volume_and_centroid(dim, family, corners):
    lower, upper = corners.min(axis=0)[:dim], corners.max(axis=0)[:dim] + 1 / 12
    mesh, inside = make_mesh(dim, 4, family), np.minimum(upper, 1)
    expected = np.prod(inside - lower) * np.append(1, (lower + inside) / 2)
    load = load_vector(fv.Indicator(lower, upper), mesh)
    assert moments(load, mesh) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3)])
@given(data=st.data(), family=FAMILIES)
def test_measures_are_counted_once_wherever_they_lie(shape, data, family):
    corners = data.draw(arrays(float, (1, *shape), elements=COORDINATES, fill=st.nothing()))
    size = measures(corners)[0]
    assume(size > 1e-6)
    part = fv.PointMass(corners) if shape[0] == 1 else fv.SurfaceMeasure(corners)
    mesh = make_mesh(shape[1], 3, family)
    load = load_vector(part, mesh)
    assert load.min() > -1e-13
    assert moments(load, mesh) == pytest.approx(size * np.append(1, corners[0].mean(0)), abs=1e-13)


@pytest.mark.parametrize(
    ("dim", "part"),
    [
        (2, fv.Indicator([0.13, 0.25], [0.7, 0.9])),
        (3, fv.Indicator([0.13, 0.25, 0.5], [0.7, 0.9, 0.8])),
        (2, fv.SurfaceMeasure.polyline([[0, 1, 0.1, 0.5, 0.5], [0, 1, 0.83, 0.1, 0.9]])),
        (3, fv.SurfaceMeasure.polyline([[0, 1, 0.1], [0, 1, 0.83], [0, 1, 0.4]])),
        (3, fv.SurfaceMeasure([[[0.1, 0.2, 0.05], [0.9, 0.3, 0.6], [0.4, 0.95, 0.8]]])),
        (3, fv.SurfaceMeasure.box_boundary([0.5, 0.25, 0.1], [1, 0.75, 0.5])),
    ],
)
def test_every_entry_agrees_with_a_nested_finer_mesh(dim, part):
    load = load_vector(part, fv.uniform_mesh(dim, 2))
    assert load == pytest.approx(coarsened(part, dim, 2), abs=1e-14)


def test_a_curve_along_edges_gives_each_vertex_its_share():
    mesh = fv.uniform_mesh(2, 8)
    load = load_vector(fv.SurfaceMeasure.box_boundary([0.25] * 2, [0.75] * 2), mesh)
    on_curve = np.abs(mesh.p - 0.5).max(axis=0) == 0.25
    assert load == pytest.approx(on_curve / 8, abs=1e-15)


def test_a_curve_of_thousands_of_pieces():
    angles = np.linspace(0, 2 * np.pi, 5001)
    circle = fv.SurfaceMeasure.polyline(0.5 + 0.3 * np.array([np.cos(angles), np.sin(angles)]))
    mesh = make_mesh(2, 32, "unstructured")
    expected = 3000 * np.sin(np.pi / 5000) * np.array([1, 0.5, 0.5])
    assert moments(load_vector(circle, mesh), mesh) == pytest.approx(expected, rel=1e-13)


def test_a_curve_on_a_slanted_boundary_with_rounded_vertices():
    corners = np.array([[0, 1, 1 / 3], [0, 0, 2 / 3]])
    mesh = make_mesh(fv.Polygon(corners), 7)
    load = load_vector(fv.SurfaceMeasure.polyline(corners), skfem.MeshTri(mesh.p.round(6), mesh.t))
    assert load.sum() == pytest.approx(1 + np.sqrt(8) / 3, rel=1e-13)


@pytest.mark.parametrize(("dim", "cells"), [(1, 1), (1, 50), (2, 1), (2, 20), (3, 1), (3, 4)])
def test_smooth_functions_are_integrated_to_twelve_digits(dim, cells):
    def function(x):
        return np.exp(x[0]) * np.cos(9 * x.sum(axis=0))

    mesh = make_mesh(dim, cells, "unstructured")
    corners, (nodes, weights) = mesh.p.T[mesh.t.T], gauss_rule(dim, 50 if cells == 1 else 25)
    shares = function((nodes @ corners).T).T @ (weights[:, None] * nodes)
    expected = np.bincount(mesh.t.T.ravel(), (shares * measures(corners)[:, None]).ravel())
    assert load_vector(function, mesh) == pytest.approx(expected, abs=1e-12 / cells**dim)


@pytest.mark.parametrize("jump", [0.3, 0.25, 0.25 + 1e-7])
@pytest.mark.parametrize(
    ("dim", "declared", "tolerance"),
    [(1, False, 1e-12), (2, False, 1e-5), (2, True, 1e-14), (3, True, 1e-14)],
)
def test_jumps_declared_or_not(dim, declared, tolerance, jump):
    kinks = [[jump], [], []][:dim] if declared else ()
    mesh = fv.uniform_mesh(dim, 4)
    load = load_vector(fv.Function(lambda x: x[0] < jump, kinks), mesh)
    expected = load_vector(fv.Indicator([0] * dim, [jump, 1, 1][:dim]), mesh)
    assert load == pytest.approx(expected, abs=tolerance)


def test_a_singularity_at_a_vertex_is_integrated():
    mesh = fv.uniform_mesh(1, 4)
    assert moments(load_vector(lambda x: x[0] ** -0.5, mesh), mesh) == pytest.approx(
        [2, 2 / 3], 1e-10
    )


@pytest.mark.parametrize("function", [lambda x: np.sin(1e9 * x[0] ** 2), lambda x: 1 / x[0]])
def test_what_cannot_be_integrated_is_refused(function):
    with pytest.raises(fv.AccuracyError, match="too rough"):
        load_vector(function, fv.uniform_mesh(1, 4))


@pytest.mark.parametrize("mode", [1, 2, 19, 777, 2**40 + 3])
def test_sine_loads_keep_their_digits_for_long_and_short_waves(mode):
    mesh = make_mesh(1, 50, "unstructured")
    with mpmath.workdps(60):
        x, wave = list(map(mpmath.mpf, mesh.p[0])), mpmath.pi * mode
        slopes = np.diff([mpmath.sin(wave * point) for point in x]) / np.diff(x)
        slopes = np.concatenate([[wave], slopes, [wave * (-1) ** mode]])
        expected = (-np.diff(slopes) * mpmath.sqrt(2) / wave**2).astype(float)
    load = load_vector(fv.SineSeries([mode], [1.0]), mesh)
    assert load == pytest.approx(expected, rel=1e-12, abs=1e-13 * np.abs(expected[1:-1]).max())


def test_a_long_series_aliases_on_a_uniform_mesh_as_its_parts_add_up():
    modes, mesh = np.arange(1, 100_001), shuffled(fv.uniform_mesh(1, 16))
    nudged = skfem.MeshLine(mesh.p + 1e-14 * np.sin(np.pi * mesh.p), mesh.t)
    series = fv.SineSeries(modes, np.cos(modes))
    assert load_vector(series, mesh) == pytest.approx(load_vector(series, nudged), abs=1e-11)


@pytest.mark.parametrize(("dim", "highest"), [(1, 1), (1, 30), (2, 1), (2, 13), (3, 3)])
def test_sine_loads_agree_with_adaptive_quadrature(dim, highest):
    box = fv.Box([-1, 0, 2][:dim], [2, 1, 2.5][:dim])
    modes = np.array([[highest, 1, highest], [highest, 1, 2], [1, 2, 1]])[:dim]
    series, mesh = fv.SineSeries(modes, [1, -2, 0.5], box), make_mesh(box, 3, "unstructured")
    assert load_vector(series, mesh) == pytest.approx(load_vector(series.__call__, mesh), abs=1e-13)


def test_waves_too_short_for_a_2d_mesh_and_parts_of_another_dimension_are_refused():
    with pytest.raises(fv.AccuracyError, match="too short"):
        load_vector(
            fv.SineSeries([10**6 + np.arange(300), np.ones(300)], np.ones(300)),
            fv.uniform_mesh(2, 4),
        )
    with pytest.raises(fv.InputError, match="2-dimensional"):
        load_vector(fv.PointMass(0.5), fv.uniform_mesh(2, 4))


@pytest.mark.parametrize(("dim", "cells"), [(2, 50), (3, 12)])
def test_tracing_through_the_nearby_cells_alone_loses_nothing(monkeypatch, dim, cells):
    curve = fv.SurfaceMeasure.polyline(
        [[0, 0.1, 0.5, 1], [0, 0.83, 0.5, 1], [0, 0.4, 0.5, 0.1]][:dim]
    )
    mesh = make_mesh(dim, cells, "unstructured")
    near = load_vector(curve, mesh)
    monkeypatch.setattr("fracverify.fem.integration.tracing._FEW_CELLS", np.inf)
    assert near == pytest.approx(load_vector(curve, mesh), abs=1e-14)
