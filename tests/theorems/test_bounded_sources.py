"""How much of the factor ℓ_h² in Theorems 3.2, 4.3 and 4.4 is needed: computed, not proved."""

import numpy as np
import pytest

from fracverify.paper.claims.expectations import LogGrowth


@pytest.mark.parametrize("q", [-0.5, 0, 0.5])
def test_logarithm_in_the_worst_case_over_bounded_sources(q, measured):
    """c h^(2+q) ℓ_h^½ ≤ sup ‖u_h(t) − u(t)‖ ≤ C h^(2+q) ℓ_h over sup ‖f(s)‖_q ≤ 1, if q ≤ 0.

    For q > 0 the supremum is of order h², with no logarithm.
    """
    series = {item.label: item for item in measured("bounded-sources")}
    low, high = (series[f"L², galerkin, q = {q:g}, {end}"] for end in ("attained", "upper bound"))
    h, attained, upper = np.array([low.x, low.y, high.y])  # both over h^(2 + min(q, 0))
    assert (attained <= upper).all()
    assert LogGrowth(1 if q <= 0 else 0).judge(h, upper).status == "pass"
    assert (LogGrowth(1 / 2).judge(h, attained).status == "pass") == (q <= 0)
    assert LogGrowth(2).judge(h, upper).status == "fail"
