"""Operator norms on a mesh, against closed forms and dense matrices built by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

from fracverify.fem.meshes import FAMILIES, make_mesh, shuffled
from fracverify.paper.operators.space_operators import DiscreteLaplacian

CELLS = 8
ANGLES = np.pi * np.arange(1, CELLS) / CELLS
# On a uniform mesh of the interval: the lumped eigenvalues, and consistent over lumped mass.
LUMPED, MASS = (2 * CELLS * np.sin(ANGLES / 2)) ** 2, (2 + np.cos(ANGLES)) / 3
UNIFORM, UNEVEN = make_mesh(1, CELLS), make_mesh(1, CELLS, "unstructured")
WAVES = np.pi * np.arange(1, 4001)


def by_hand(mesh):
    """Stiffness, mass, lumped mass, and the sine coefficients of the hat functions as columns."""
    x = np.sort(mesh.p[0])
    lengths = np.diff(x)
    steps = np.diff(np.eye(len(x)), axis=0)[:, 1:-1]
    slopes, lumped = steps / lengths[:, None], np.diag(lengths[1:] + lengths[:-1]) / 2
    mass = lumped - steps.T * lengths @ steps / 6
    sines = np.sqrt(2) * np.diff(np.sin(np.outer(WAVES, x))) @ slopes / WAVES[:, None] ** 2
    return steps.T @ slopes, mass, lumped, sines


def gram(sines, s):
    return sines.T * WAVES ** (2 * s) @ sines


def test_eigenvalues_of_a_uniform_mesh():
    np.testing.assert_allclose(DiscreteLaplacian(UNIFORM).eigenvalues, LUMPED / MASS)
    np.testing.assert_allclose(DiscreteLaplacian(UNIFORM, "lumped").eigenvalues, LUMPED)
    plane = DiscreteLaplacian(make_mesh(2, CELLS), "lumped").eigenvalues
    np.testing.assert_allclose(plane, np.sort(np.add.outer(LUMPED, LUMPED).ravel()))


@pytest.mark.parametrize("scheme", ["galerkin", "lumped"])
@pytest.mark.parametrize("s", [-1, -0.5, 0, 0.5])
def test_norm_ratios_agree_with_a_long_sine_series(scheme, s):
    stiffness, mass, lumped, sines = by_hand(UNEVEN)
    eigenvalues, vectors = linalg.eigh(stiffness, mass if scheme == "galerkin" else lumped)
    scaled = vectors * eigenvalues ** (-s / 2)
    expected = np.sqrt(linalg.eigvalsh(scaled.T @ gram(sines, s) @ scaled)[[0, -1]])
    assert DiscreteLaplacian(UNEVEN, scheme).norm_ratios(s) == pytest.approx(expected, rel=2e-3)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(1, 2), st.integers(3, 7), st.sampled_from(FAMILIES), st.integers(0, 99))
def test_the_discrete_norms_of_index_0_and_1_are_the_usual_ones(dim, cells, family, seed):
    laplacian = DiscreteLaplacian(shuffled(make_mesh(dim, cells, family, seed), seed))
    assert laplacian.norm_ratios(1) == pytest.approx((1, 1))
    assert laplacian.norm_ratios(0) == pytest.approx((1, 1), rel=1e-2)
    # This norm is the square of the largest ratio, so it has twice the error of the cutoff.
    assert laplacian.projection_norm(0) ** 0.5 == pytest.approx(1, rel=1e-2)
    assert laplacian.projection_error(True, 1, 1) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("s", [-1, -0.5])
def test_the_norm_of_the_projection_agrees_with_a_dense_one(s):
    _, mass, _, sines = by_hand(UNEVEN)
    image, load = (np.linalg.qr(WAVES[:, None] ** index * sines, "r") for index in (s, -s))
    expected = linalg.norm(image @ linalg.solve(mass, load.T), 2)
    assert DiscreteLaplacian(UNEVEN).projection_norm(s) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("ritz", [True, False])
@pytest.mark.parametrize(("q", "s"), [(1, 0), (1, 0.5), (2, 0), (2, 0.5), (2, 1)])
def test_projection_errors_agree_with_dense_ones(ritz, q, s):
    stiffness, mass, _, sines = by_hand(UNEVEN)
    band = 6 * CELLS
    loads = sines[:band].T * WAVES[:band] ** (2 if ritz else 0)
    errors = np.eye(len(WAVES), band) - sines @ linalg.solve(stiffness if ritz else mass, loads)
    expected = linalg.norm(WAVES[:, None] ** s * errors / WAVES[:band] ** q, 2)
    found = DiscreteLaplacian(UNEVEN).projection_error(ritz, q, s)
    assert found == pytest.approx(expected, rel=2e-3)


def test_the_ritz_error_has_poincares_constant_of_one_cell():
    found = DiscreteLaplacian(UNIFORM).projection_error(True, 2, 1)
    assert found == pytest.approx(1 / (np.pi * CELLS), rel=1e-4)


@pytest.mark.parametrize("p", [0, 1])
def test_on_a_uniform_mesh_the_quadrature_error_is_a_multiple_of_the_identity(p):
    factor, eigenvalues = 1 / (6 * CELLS**2), LUMPED / MASS
    expected = [(eigenvalues ** ((1 - p) / 2)).max(), (LUMPED / eigenvalues ** (p / 2)).max()]
    found = DiscreteLaplacian(UNIFORM).quadrature_errors(p)
    assert found == pytest.approx(factor * np.array(expected))


@pytest.mark.parametrize("p", [0, 1])
def test_quadrature_errors_agree_with_dense_ones(p):
    stiffness, mass, lumped, _ = by_hand(UNEVEN)
    operator = linalg.solve(stiffness, lumped - mass)
    laplacian = linalg.solve(lumped, stiffness @ operator)
    grams = operator.T @ stiffness @ operator, laplacian.T @ mass @ laplacian
    expected = [linalg.eigvalsh(each, stiffness if p else mass)[-1] ** 0.5 for each in grams]
    assert DiscreteLaplacian(UNEVEN).quadrature_errors(p) == pytest.approx(expected)
