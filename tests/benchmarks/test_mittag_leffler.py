import numpy as np
import pytest

import fracverify as fv
from tests.benchmarks.timing import Beside
from tests.benchmarks.workloads import relative_error

ALPHA = 0.6
CHECKED = 40


def error_against_mpmath(z, beta, alpha=ALPHA):
    def error(values):
        exact = [complex(fv.mittag_leffler_mp(point, alpha, beta, 20)) for point in z[:CHECKED]]
        return relative_error(values[:CHECKED], exact)

    return error


@pytest.mark.parametrize(("name", "beta"), [("1", 1.0), ("α", ALPHA)], ids=["one", "alpha"])
def test_negative_axis(measure, name, beta):
    import pymittagleffler

    z = -(10 ** np.random.default_rng(0).uniform(-3, 6, 10**6))
    beside = Beside(
        f"10⁶ Mittag-Leffler values, β = {name}; pymittagleffler",
        lambda: pymittagleffler.mittag_leffler(z, ALPHA, beta),
        most=1 / 20,
        agrees=lambda ours, theirs: np.abs(ours - theirs).max() < 1e-12,
    )
    measure(
        lambda: fv.mittag_leffler(z, ALPHA, beta),
        error=error_against_mpmath(z, beta),
        limit=1e-13,
        size=z.size,
        rounds=15,
        beside=beside,
    )


@pytest.mark.parametrize(("alpha", "beta"), [(1.2, 1.0), (1.5, 2.0), (1.9, 1.9)])
def test_oscillating(measure, alpha, beta):
    import pymittagleffler

    z = -(10 ** np.random.default_rng(0).uniform(-3, 6, 300_000))
    beside = Beside(
        f"300,000 Mittag-Leffler values, α = {alpha}, β = {beta:g}; pymittagleffler",
        lambda: pymittagleffler.mittag_leffler(z, alpha, beta),
        most=1 / 40,
        agrees=lambda ours, theirs: np.abs(ours - theirs).max() < 1e-11,
    )
    measure(
        lambda: fv.mittag_leffler(z, alpha, beta),
        error=error_against_mpmath(z, beta, alpha),
        limit=1e-12,
        size=z.size,
        rounds=15,
        beside=beside,
    )


def test_complex_plane(measure):
    z = np.random.default_rng(0).normal(scale=3, size=(20_000, 2)) @ [1, 1j]
    error = error_against_mpmath(z, 1.0)
    measure(lambda: fv.mittag_leffler(z, ALPHA), error=error, limit=1e-11, size=z.size)
