"""Small claims for testing what runs and stores them."""

import numpy as np

from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.expectations import AtMost, Order


def toy_series(full, size=1.0, order=2):
    h = 2.0 ** -np.arange(3, 8 if full else 7)
    yield Series("L², α = 0.5", h, size * h**order, Order(2))
    yield Series("residual", [1], [size * 1e-16], AtMost(1e-9))


def toy(id="toy", measure=toy_series, cost=1.0):
    return Claim(
        id=id,
        title="A parabola",
        place="Theorem 9.9",
        position=(9,),
        statement="It is one.",
        hypotheses="None.",
        finding="attained",
        method="Squaring.",
        accuracy="Exact.",
        measure=measure,
        cost=cost,
    )
