"""A fixed workload, whose time tells how fast the machine is just now.

Stored baselines are multiples of this time, so a change here needs a new format version of theirs.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from threadpoolctl import threadpool_limits

from fracverify.base.arrays import Array


@cache
def _data() -> tuple[Array, sparse.csc_matrix]:
    second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(60, 60))
    return np.random.default_rng(0).random(200_000), sparse.kronsum(second, second, format="csc")


def _workload(values: Array, matrix: sparse.csc_matrix) -> None:
    """A mix like a solver's: the interpreter, long arrays, small products and a factorisation."""
    sum(k * k % 7 for k in range(60_000))
    np.exp(values[np.argsort(values)]).cumsum()
    block = values[:4096].reshape(64, 64)
    for row in values[:192_000].reshape(-1, 64):
        block @ row
    splu(matrix)


def calibration_time(timer: Callable[[], float]) -> float:
    """The seconds of one round, by the clock that the benchmark uses."""
    data = _data()
    with threadpool_limits(1):
        start = timer()
        _workload(*data)
        return timer() - start
