import numpy as np
import pytest

import fracverify as fv
from fracverify.fem.integration import plane_waves
from fracverify.fem.integration.sine_loads import sine_load


@pytest.mark.parametrize("family", ["symmetric", "unstructured"])
@pytest.mark.parametrize("dim", [2, 3])
def test_closed_forms_agree_with_quadrature(dim, family, monkeypatch):
    box = fv.Box([-1, 0, 2][:dim], [1, 1.5, 3][:dim])
    series = fv.SineSeries([[1, 7, 9], [1, 7, 2], [1, 7, 4]][:dim], [1, -2, 3], box)
    problem, mesh = fv.Problem(0.5, box, source=[(1.0, series)]), fv.make_mesh(box, 4, family)
    values = np.random.default_rng(0).normal(size=mesh.nvertices) / 100  # on the boundary too
    found = []
    for phase in (np.inf, 0):
        monkeypatch.setattr(plane_waves, "_WIDEST_PHASE", phase)
        errors = fv.error(problem, mesh, values)
        found.append((sine_load(series, mesh), [errors.l2, errors.h1]))
    np.testing.assert_allclose(found[1][0], found[0][0], rtol=0, atol=1e-12)
    np.testing.assert_allclose(found[1][1], found[0][1], rtol=1e-4)
