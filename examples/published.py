"""The solver behind the claims `published-*`: uniform L1 with five-point differences.

Check it with:  fracverify check examples/published.py:direct   (or :adi)
The scheme itself is fracverify/paper/published/five_point.py, so that a wheel carries it.
"""

import fracverify as fv
from fracverify.paper.published.five_point import five_point_l1

FEATURES = ["source", "initial", "singular", "alpha", "final-time", "domain"]


@fv.solver(
    dims=(1, 2),
    space_order=2,
    time_scheme="L1",
    supports=[*FEATURES, "scalar-coefficient", "dirichlet"],
)
def direct(problem, cells, steps, t):
    return fv.Solution(*five_point_l1(problem, cells, steps, t))


@fv.solver(dims=2, space_order=2, time_scheme="BD-ADI", supports=FEATURES)
def adi(problem, cells, steps, t):
    return fv.Solution(*five_point_l1(problem, cells, steps, t, adi=True))
