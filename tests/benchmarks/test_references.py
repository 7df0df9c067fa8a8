import numpy as np
import pytest

import fracverify as fv
from fracverify.paper.stored.digits import POINTS, SOLUTION_DIGITS, point_keys
from tests.benchmarks.workloads import relative_error


@pytest.mark.parametrize(
    ("name", "count", "rtol"), [("1b", 10**5, 1e-9), ("2b", 10**4, 1e-6), ("3a", 10**3, 1e-3)]
)
def test_values_and_gradients(measure, name, count, rtol):
    dim, digits = fv.case(name).dim, SOLUTION_DIGITS.read()
    exact = [float(digits[point_keys(name, 0.5, 1.0, point)[0]]) for point in POINTS[dim]]
    x = np.random.default_rng(0).random((dim, count))
    x[:, : len(exact)] = np.transpose(POINTS[dim])
    measure(
        lambda: fv.reference(fv.case(name), x, 1.0, rtol=rtol),
        error=lambda result: relative_error(result.value[: len(exact)], exact),
        limit=rtol,
        size=count,
    )
