"""The worst case over bounded sources against independent values, and against dense matrices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg
from skfem import MeshLine

import fracverify as fv
from fracverify.paper.operators.worst_case import lag_kernel


def bounded(mesh, *arguments, **keywords):
    return fv.worst_case_error(mesh, *arguments, **keywords, sources="bounded")


@pytest.mark.parametrize(
    ("q", "cells", "expected"),
    [(-0.5, 16, 3.184e-3), (0, 16, 5.593e-4), (0, 64, 3.948e-5), (0.5, 32, 4.800e-5)],
)
def test_figures_of_an_independent_implementation(q, cells, expected):
    assert bounded(fv.uniform_mesh(1, cells), q=q) == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize(("cells", "expected"), [(16, 1.060e-3), (32, 3.077e-4)])
def test_upper_bounds_of_an_independent_implementation(cells, expected):
    system = fv.assemble(fv.Problem(0.5, 1), fv.uniform_mesh(1, cells))
    assert lag_kernel(system, 0, 1, 0).upper_bound() == pytest.approx(expected, rel=3e-3)


def by_dense_matrices(x, alpha, q, scheme, t, norm, count=160):
    """Sources and errors in the first sine modes of (0, 1), by plain ascent from several starts."""
    system = fv.assemble(fv.Problem(alpha, 1), MeshLine(x), scheme)
    stiffness, mass = system.stiffness.toarray(), system.mass.toarray()
    consistent = fv.assemble(system.problem, system.mesh).mass.toarray()
    waves = np.pi * np.arange(1, 4 * count + 1)
    loads = stiffness @ (np.sqrt(2) * np.sin(np.outer(x[1:-1], waves))) / waves**2
    sides = mass @ linalg.solve(consistent, loads) if scheme == "lumped-projected" else loads
    rates, vectors = linalg.eigh(stiffness, mass)
    lags = np.append(np.geomspace(t**alpha, 0.05 / waves[count] ** 2, 80), 0)[:, None]
    exact, discrete = (
        -np.diff(lags * fv.mittag_leffler(-lags * values, alpha, alpha + 1), axis=0)
        for values in (waves**2, rates)
    )
    data, weights = waves**-q, waves ** (norm == "h1")
    into, out = vectors.T @ sides * data, vectors.T @ loads * weights
    exact = exact * data * weights
    best = 0
    for d in np.random.default_rng(1).normal(size=(6, len(waves))) / waves:
        for _ in range(60):
            sources = exact * d - (discrete * (out @ d)) @ into
            sources /= linalg.norm(sources, axis=1, keepdims=True)
            d = (exact * sources).sum(axis=0) - (discrete * (sources @ into.T)).sum(axis=0) @ out
        best = max(best, linalg.norm(d))
    return best


@settings(max_examples=10)
@given(
    lengths=st.lists(st.floats(1, 3), min_size=2, max_size=5),
    alpha=st.floats(0.05, 1),
    q=st.floats(-0.25, 1),
    scheme=st.sampled_from(["galerkin", "lumped", "lumped-projected"]),
    t=st.floats(-2, 1).map(lambda power: 10.0**power),
    norm=st.sampled_from(["l2", "h1"]),
)
def test_agrees_with_dense_matrices(lengths, alpha, q, scheme, t, norm):
    x, arguments = np.cumsum([0, *lengths]) / np.sum(lengths), (alpha, q, scheme, t, norm)
    value = bounded(MeshLine(x), *arguments)
    assert value == pytest.approx(by_dense_matrices(x, *arguments), rel=1e-2)
    assert value >= 0.995 * fv.worst_case_error(MeshLine(x), *arguments)


def test_a_local_maximum_is_left():
    """On this mesh, found by a search, the first ascent ends short."""
    lengths = "42 58 38 56 32 94 72 28 35 86 50 41 22 74 66 87 34 80 86 86 80 55 24 72"
    x = np.cumsum([0, *map(int, lengths.split())])
    kernel = lag_kernel(fv.assemble(fv.Problem(0.3, 1), MeshLine(x / x[-1])), 0, 1, 1)
    assert kernel.attained() > 1.02 * kernel.attained(starts=1)


def test_scaling_the_interval_scales_the_error():
    x = np.array([0, 0.2, 0.5, 1])
    stretched = bounded(MeshLine(3 + 100 * x), 0.5, -0.5, t=100.0**4)
    assert stretched == pytest.approx(100**1.5 * bounded(MeshLine(x), 0.5, -0.5), rel=2e-3)


@pytest.mark.parametrize(
    ("dim", "keywords", "message"),
    [
        (2, {"sources": "bounded"}, "needs an interval"),
        (1, {"sources": "bounded", "in_time": "l2"}, "in_time"),
        (1, {"sources": "bounded", "data": "initial"}, "data"),
        (1, {"sources": "any"}, "kind of sources"),
    ],
)
def test_what_is_not_offered_is_refused(dim, keywords, message):
    with pytest.raises(fv.InputError, match=message):
        fv.worst_case_error(fv.uniform_mesh(dim, 4), **keywords)
