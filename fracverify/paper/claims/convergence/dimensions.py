"""Sources of any regularity in 2D and 3D."""

import itertools
from collections.abc import Iterator

from fracverify.measure.orders import NORMS, predicted_order
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.runs import EVERY_Q, InTime, Run, parameters
from fracverify.paper.claims.convergence.studies import BOTH_SCHEMES, errors
from fracverify.paper.claims.expectations import Order

_SETTINGS: list[tuple[int, InTime]] = [(2, "fixed"), (2, "l2"), (3, "fixed")]
_QUICK = {
    (2, "fixed", "galerkin", -0.25),
    (2, "fixed", "lumped", 0.5),
    (3, "fixed", "lumped", -0.5),
}


def _measure(full: bool) -> Iterator[Series]:
    grid = itertools.product(_SETTINGS, BOTH_SCHEMES, parameters(EVERY_Q, full=False))
    for (dim, in_time), scheme, (alpha, q) in grid:
        if full or (dim, in_time, scheme, q) in _QUICK:
            study = Run(None, scheme, alpha, q, in_time, dim=dim).study(finer=dim == 2)
            for norm in NORMS:
                # In L² the resolved modes add up to h⁴ Σ j^(−2q) over j < 1/h. That sum has two
                # ends, and for q < 0 the lower one gives a term of the optimal order.
                order, optimal = (predicted_order(scheme, norm, each) for each in (q, 0))
                yield errors(study, norm, Order(order, next_order=optimal if q < 0 else None))


CLAIMS = (
    Claim(
        id="rough-2d-3d",
        title="Sources of any regularity in 2D and 3D",
        place="Theorems 3.1 to 4.4 in 2D and 3D",
        position=(5, 9.4),
        statement=r"The errors fall like $h^{2+\min(q,0)}$ in $L^2$ "
        r"and $h^{1+\min(q,0)}$ in $H^1$.",
        hypotheses=r"The case rough, $-1 < q \leq 1$, both schemes, symmetric meshes; at $t = 1$, "
        r"and in 2D also in $L^2(0, 1)$.",
        method="Exact-in-time solutions, measured in closed form against the finite sine series.",
        accuracy="1e-4 relative.",
        measure=_measure,
        cost=4.0,
    ),
)
