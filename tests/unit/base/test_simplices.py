import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracverify.base.simplices import bisect, cut, gauss_rule, measures


def exact_mean(powers):
    """The mean of a product of powers of barycentric coordinates over a simplex."""
    rank = len(powers) - 1
    numerator = math.prod(map(math.factorial, powers)) * math.factorial(rank)
    return numerator / math.factorial(sum(powers) + rank)


def worst_moment_error(points, weights, degree):
    every = itertools.product(range(degree + 1), repeat=points.shape[1])
    powers = [p for p in every if sum(p) == degree]
    return max(abs(weights @ (points**p).prod(axis=1) / exact_mean(p) - 1) for p in powers)


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_gauss_rule_has_its_degree_and_no_more(rank):
    assert worst_moment_error(*gauss_rule(rank, 7), 7) < 1e-13
    assert worst_moment_error(*gauss_rule(rank, 7), 8) > 1e-4


@given(dim=st.integers(1, 3), seed=st.integers(0, 10**6))
def test_cut_keeps_volume_and_separates_the_sides(dim, seed):
    generator = np.random.default_rng(seed)
    simplices = generator.normal(size=(5, dim + 1, dim))
    normal = generator.normal(size=dim)
    pieces, parents, heights = cut(simplices, simplices @ normal)
    np.testing.assert_allclose(np.bincount(parents, measures(pieces)), measures(simplices), 1e-9)
    np.testing.assert_allclose(pieces @ normal, heights, atol=1e-13)
    assert ((heights >= 0).all(axis=1) | (heights <= 0).all(axis=1)).all()


@given(dim=st.integers(1, 3), seed=st.integers(0, 10**6))
def test_bisection_halves_the_volume(dim, seed):
    simplices = np.random.default_rng(seed).normal(size=(4, dim + 1, dim))
    halves = measures(bisect(simplices, dim))
    np.testing.assert_allclose(halves, np.tile(measures(simplices), 2) / 2, 1e-9)
