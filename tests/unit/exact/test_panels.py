import numpy as np
import pytest

import fracverify as fv
from fracverify.exact.panels import resolve_data


def wave(mode):
    return fv.Problem(0.5, 1, source=[(1.0, lambda x: np.sin(mode * np.pi * x[0]))])


@pytest.mark.parametrize("degree", [12, 16, 20])
def test_a_smooth_function_needs_few_panels_at_any_tolerance(degree):
    assert len(resolve_data(wave(1), 0, np.array([0.0, 1.0]), degree, 1e-15)) == 5


@pytest.mark.parametrize("mode", [10, 90])
def test_an_oscillating_source_has_a_reference(mode):
    x, k = np.array([0.3123, 0.77]), mode * np.pi
    expected = fv.mittag_leffler(-(k**2), 0.5, 1.5) * np.sin(k * x)
    np.testing.assert_allclose(fv.reference(wave(mode), [x], 1.0).value, expected, rtol=1e-8)
