"""The solver behind the claims `published-*`: uniform L1 with five-point differences.

Check it with:  fracverify check examples/published.py:direct   (or :adi, or :variable_k)
The scheme itself is fracverify/paper/published/five_point.py, so that a wheel carries it.
"""

import fracverify as fv
from fracverify.paper.published.five_point import five_point_l1

FEATURES = ["source", "initial", "singular", "alpha", "final-time", "domain"]


@fv.solver(dims=(1, 2), space_order=2, time_scheme="L1", supports=[*FEATURES, "dirichlet"])
def direct(problem, cells, steps, t):
    return fv.Solution(*five_point_l1(problem, cells, steps, t))


@fv.solver(
    dims=2,
    space_order=2,
    smooth_time_order="min(1 + alpha, 2 - alpha)",
    time_order=1,
    supports=FEATURES,
)
def adi(problem, cells, steps, t):
    return fv.Solution(*five_point_l1(problem, cells, steps, t, adi=True))


# In 2D the feature "coefficient" means a full matrix, for which five points are too few.
variable_k = fv.solver(
    direct, dims=1, space_order=2, time_scheme="L1", supports=[*FEATURES, "coefficient"]
)
