"""The worst case against closed forms, a dense singular value decomposition, and `error`."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg
from skfem import MeshLine, MeshTri

import fracverify as fv
from fracverify.fem.loads import load_vector
from fracverify.fem.matrices import mass_matrix
from fracverify.fem.meshes import make_mesh, shuffled
from fracverify.measure.study import scheme_error
from fracverify.paper.operators import matrix_functions, worst_case
from fracverify.paper.operators.sine_transform import SineTransform
from fracverify.paper.operators.worst_case import worst_case_error
from fracverify.problems.catalogue import HEXAGON

SCHEMES = ("galerkin", "lumped", "lumped-projected")


def close(expected, rtol):
    return pytest.approx(expected, rel=rtol, abs=0)


def by_dense_matrices(mesh, count, alpha, q, scheme, t, norm, in_time="fixed", data="source"):
    """The worst case over the first `count` modes of the unit interval: a lower bound."""
    system = fv.assemble(fv.Problem(alpha, 1), mesh, scheme)
    stiffness, inner = system.stiffness.toarray(), system.interior
    mass = mass_matrix(mesh)[inner][:, inner].toarray()
    waves = np.pi * np.arange(1, count + 1)
    loads = stiffness @ (np.sqrt(2) * np.sin(np.outer(mesh.p[0, inner], waves))) / waves**2
    sides = system.mass @ linalg.solve(mass, loads) if scheme == "lumped-projected" else loads
    rates, vectors = linalg.eigh(stiffness, system.mass.toarray())
    gram, weights = (mass, waves**0) if norm == "l2" else (stiffness, waves**2)

    def response(eigenvalues, s):
        if data == "initial":
            return fv.mittag_leffler(-eigenvalues * s**alpha, alpha)
        return s**alpha * fv.mittag_leffler(-eigenvalues * s**alpha, alpha, alpha + 1)

    rule = [(t, 1.0)]
    if in_time == "l2":  # the trapezoidal rule for s = t / (1 + e^x)
        fractions = 1 / (1 + np.exp(np.arange(-12, 30, 0.7)))
        rule = zip(t * fractions, 0.7 * t * fractions * (1 - fractions), strict=True)
    normal = np.zeros((count, count))
    for s, weight in rule:
        exact, discrete = response(waves**2, s), vectors * response(rates, s) @ vectors.T @ sides
        mixed = (exact * weights)[:, None] * (loads.T @ discrete)
        squares = np.diag(exact**2 * weights) + discrete.T @ (gram @ discrete)
        normal += weight * (squares - mixed - mixed.T)
    return math.sqrt(linalg.eigvalsh(normal / np.outer(waves, waves) ** q)[-1])


@pytest.mark.parametrize(
    ("family", "scheme", "expected"),
    [
        ("symmetric", "galerkin", 6.184e-6),
        ("symmetric", "lumped", 6.184e-6),
        ("symmetric", "lumped-projected", 9.197e-6),
        ("alternating", "galerkin", 1.099e-5),
        ("alternating", "lumped", 1.099e-5),
        ("alternating", "lumped-projected", 8.905e-4),
    ],
)
def test_figures_of_an_independent_implementation(family, scheme, expected):
    error = worst_case_error(make_mesh(1, 128, family), scheme=scheme)
    assert error == close(expected, 5e-4)


@pytest.mark.parametrize("cells", [64, 4096])
@pytest.mark.parametrize(("norm", "q"), [("l2", 0.0), ("l2", -0.5), ("h1", -0.75), ("h1", 0.0)])
def test_on_a_uniform_mesh_the_worst_source_vanishes_at_every_node(cells, norm, q):
    wave = np.pi * cells
    expected = fv.mittag_leffler(-(wave**2), 0.5, 1.5) * wave ** ((norm == "h1") - q)
    error = worst_case_error(fv.uniform_mesh(1, cells), q=q, norm=norm)
    assert error == close(expected, 2e-4)


@settings(max_examples=25)
@given(
    lengths=st.lists(st.floats(1, 4), min_size=2, max_size=8),
    alpha=st.floats(0.05, 1),
    q=st.floats(0, 1),
    scheme=st.sampled_from(SCHEMES),
    t=st.floats(-3, 1).map(lambda power: 10.0**power),
    norm=st.sampled_from(["l2", "h1"]),
    data=st.sampled_from(["source", "initial"]),
)
def test_agrees_with_dense_matrices(lengths, alpha, q, scheme, t, norm, data):
    mesh = MeshLine(np.cumsum([0, *lengths]) / np.sum(lengths))
    expected = by_dense_matrices(mesh, 300, alpha, q, scheme, t, norm, data=data)
    error = worst_case_error(mesh, alpha, q, scheme, t, norm, data=data)
    assert error == close(expected, 3e-4)


@pytest.mark.parametrize(
    ("alpha", "scheme", "t", "norm", "data"),
    [
        (0.1, "galerkin", 1.0, "l2", "source"),
        (0.95, "lumped-projected", 0.01, "l2", "source"),
        (0.5, "lumped", 3.0, "h1", "source"),
        (0.9, "lumped-projected", 1.0, "l2", "initial"),
        (0.7, "galerkin", 0.1, "h1", "initial"),
    ],
)
def test_agrees_with_dense_matrices_over_time(alpha, scheme, t, norm, data):
    mesh = make_mesh(1, 10, "alternating")
    expected = by_dense_matrices(mesh, 200, alpha, 0.0, scheme, t, norm, "l2", data)
    error = worst_case_error(mesh, alpha, 0.0, scheme, t, norm, in_time="l2", data=data)
    assert error == close(expected, 5e-4)


@pytest.mark.parametrize("norm", ["l2", "h1"])
def test_the_slow_tail_near_q_minus_one_is_accounted_for(norm):
    mesh, q = make_mesh(1, 24, "alternating"), -0.95
    arguments = 0.5, q, "lumped-projected", 1.0, norm
    coarse, fine = (by_dense_matrices(mesh, count, *arguments) ** 2 for count in (576, 1152))
    limit = math.sqrt(fine + (fine - coarse) / (2 ** (3 + 2 * q) - 1))
    assert math.sqrt(fine) != close(limit, 1e-3)  # even 48 modes a cell are too few to truncate
    assert worst_case_error(mesh, *arguments) == close(limit, 1e-3)


@pytest.mark.parametrize("t", [1e-8, 1e-14])
def test_at_tiny_times_the_worst_source_lies_beyond_the_mesh(t):
    rates = np.geomspace(1, 1e20, 10_000)
    expected = (t * fv.mittag_leffler(-rates * t, 1.0, 2.0) * rates**0.25).max()
    assert worst_case_error(fv.uniform_mesh(1, 8), 1.0, -0.5, t=t) == close(expected, 1e-3)


@pytest.mark.parametrize("dim", [1, 2])
def test_moving_and_stretching_the_domain_only_rescales(dim):
    mesh, alpha, q, factor = make_mesh(dim, 7, "unstructured"), 0.4, 0.5, 1e3
    moved = shuffled(type(mesh)(factor * mesh.p - 17, mesh.t))
    error = worst_case_error(moved, alpha, q, "lumped", factor ** (2 / alpha))
    assert error == close(factor ** (2 + q) * worst_case_error(mesh, alpha, q, "lumped"), 1e-3)


@pytest.mark.parametrize("arguments", [{"t": 1e-14}, {"scheme": "lumped-projected", "norm": "h1"}])
def test_tiny_cells_are_resolved_where_they_matter_or_else_refused(monkeypatch, arguments):
    mesh = MeshLine(np.linspace(0, 1, 13) ** 3)
    usual = worst_case_error(mesh, 0.9, -0.75, **arguments)
    with pytest.raises(fv.AccuracyError, match="less graded"):
        worst_case_error(MeshLine(mesh.p[0] ** 2), 0.9, -0.75, **arguments)
    monkeypatch.setitem(worst_case._FEWEST_MODES, 1, 2**14)
    assert usual == close(worst_case_error(mesh, 0.9, -0.75, **arguments), 1e-2)


def test_is_deterministic():
    mesh = make_mesh(2, 6, "unstructured")
    assert worst_case_error(mesh, q=-0.5) == worst_case_error(mesh, q=-0.5)


@pytest.mark.parametrize("box", [fv.Box(-1, 2), fv.Box([0, -1], [2, 0.5])])
def test_the_sine_transform_agrees_with_load_vectors(box):
    mesh = shuffled(make_mesh(box, 5, "unstructured"))
    interior = fv.assemble(fv.Problem(0.5, box), mesh).interior
    transform = SineTransform(mesh, box, cutoff=40.0)
    matrix = transform.coefficients(np.eye(len(interior)))
    assert transform.transposed(np.eye(matrix.shape[1])) == pytest.approx(matrix.T, abs=1e-12)
    for mode in ([1, 1], [2, 3], [7, 4]):
        series = fv.SineSeries(np.array(mode[: box.dim])[:, None], 1.0, box)
        eigenvalue = np.sum(series.wave_numbers**2)
        column = matrix[:, np.abs(transform.eigenvalues - eigenvalue).argmin()]
        expected = np.sqrt(eigenvalue) * load_vector(series, mesh)[interior]
        assert column == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_in_2d_it_is_the_largest_error_that_a_source_has(scheme):
    """The worst source among 35 modes is found with dense matrices, and measured by `error`."""
    box = fv.Box([0, 0], [1, 0.7])
    mesh, modes = make_mesh(box, 3, "unstructured"), np.indices((7, 5)).reshape(2, -1) + 1
    problems = [
        fv.Problem(0.5, box, source=[(1.0, fv.SineSeries(m[:, None], 1.0, box))]) for m in modes.T
    ]
    rates = np.sum((np.pi * modes / box.sides[:, None]) ** 2, axis=0)
    discrete = np.array([fv.solve(problem, mesh, scheme=scheme) for problem in problems])
    loads = np.array([load_vector(problem.source[0].spatial, mesh) for problem in problems])
    exact = fv.mittag_leffler(-rates, 0.5, 1.5)
    mixed = exact[:, None] * (loads @ discrete.T)
    normal = np.diag(exact**2) + discrete @ mass_matrix(mesh) @ discrete.T - mixed - mixed.T
    worst = linalg.eigh(normal / np.sqrt(np.outer(rates, rates)))[1][:, -1] / np.sqrt(rates)
    problem = fv.Problem(0.5, box, source=[(1.0, fv.SineSeries(modes, worst, box))])
    attained = scheme_error(problem, mesh, scheme).l2
    assert worst_case_error(mesh, q=1.0, scheme=scheme) == close(attained, 3e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("norm", "q"), [("l2", -0.9), ("h1", -0.5)])
def test_in_2d_more_modes_change_little(monkeypatch, scheme, norm, q):
    mesh = make_mesh(2, 11)
    usual = worst_case_error(mesh, q=q, scheme=scheme, norm=norm)
    monkeypatch.setitem(worst_case._FEWEST_MODES, 2, 100)
    assert usual == close(worst_case_error(mesh, q=q, scheme=scheme, norm=norm), 5e-3)


@pytest.mark.parametrize("data", ["source", "initial"])
@pytest.mark.parametrize("in_time", ["fixed", "l2"])
@pytest.mark.parametrize(
    ("alpha", "t"), [(0.1, 1.0), (0.95, 1e-4), (1.0, 1.0), (1.0, 9.0), (0.5, 1e6)]
)
def test_the_matrix_free_path_agrees_with_the_dense_one(monkeypatch, alpha, t, in_time, data):
    arguments = make_mesh(1, 40, "unstructured"), alpha, 0.25, "lumped", t
    dense = worst_case_error(*arguments, in_time=in_time, data=data)
    monkeypatch.setattr(matrix_functions, "_DENSE_UNKNOWNS", 0)
    assert worst_case_error(*arguments, in_time=in_time, data=data) == close(dense, 2e-4)


def test_initial_data_too_rough_for_the_norm_over_time_give_infinity():
    mesh = fv.uniform_mesh(1, 8)
    assert worst_case_error(mesh, 0.9, -0.5, norm="h1", in_time="l2", data="initial") == math.inf
    assert worst_case_error(mesh, 0.6, -0.5, norm="h1", in_time="l2", data="initial") < math.inf


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"q": -1}, "q must lie"),
        ({"q": 1.5}, "q must lie"),
        ({"q": math.nan}, "finite"),
        ({"alpha": 0}, "alpha"),
        ({"t": 0}, "positive"),
        ({"t": -1}, "positive"),
        ({"t": 1e-300}, "between"),
        ({"scheme": "lump"}, "lumped"),
        ({"norm": "H1"}, "Did you mean 'h1'"),
        ({"in_time": "max"}, "norm in time"),
        ({"data": "v"}, "kind of data"),
        ({"mesh": [0, 0.5, 1]}, "scikit-fem"),
        ({"mesh": fv.uniform_mesh(1, 1)}, "no interior"),
        ({"mesh": fv.uniform_mesh(1, 10_000)}, "at most"),
        ({"mesh": fv.uniform_mesh(3, 2)}, "rectangle"),
        ({"mesh": make_mesh(HEXAGON, 2)}, "rectangle"),
        ({"mesh": MeshTri.init_lshaped()}, "rectangle"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(fv.InputError, match=message):
        worst_case_error(**{"mesh": fv.uniform_mesh(1, 4), **arguments})


@pytest.mark.parametrize("scheme", ["galerkin", "lumped", "lumped-projected"])
@pytest.mark.parametrize(
    "arguments",
    [
        {"q": -0.9, "norm": "h1"},
        {"q": 1, "t": 1e-3},
        {"q": 0.3, "in_time": "l2", "alpha": 0.9},
        {"q": 0, "data": "initial"},
    ],
)
def test_the_blocks_of_a_uniform_mesh_agree_with_lanczos(monkeypatch, scheme, arguments):
    mesh = shuffled(fv.make_mesh(fv.Box(-1, 2), 21))
    by_blocks = worst_case_error(mesh, scheme=scheme, **arguments)
    monkeypatch.setattr(worst_case, "has_small_blocks", lambda *_: False)
    assert by_blocks == pytest.approx(worst_case_error(mesh, scheme=scheme, **arguments), rel=3e-4)
