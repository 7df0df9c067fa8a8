"""Lemma 2.3: the errors of the Ritz and the L² projection, and the stability of the latter."""

import itertools
from collections.abc import Iterator, Sequence

from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.lemmas.ranges import MESHES, Family, families

# Lanczos's method may stop a few steps earlier or later on another machine.
_RTOL = 1e-3


def _errors(family: Family, ritz: bool, norms: Sequence[float]) -> Iterator[Series]:
    for q, s in itertools.product((1, 2), norms):
        errors = [level.projection_error(ritz, q, s) for level in family.levels]
        yield family.series(f"q = {q}, s = {s:g}", errors, q - s, _RTOL)


def _ritz(full: bool) -> Iterator[Series]:
    for family in families(full):
        yield from _errors(family, True, (0, 1))


def _l2(full: bool) -> Iterator[Series]:
    for family in families(full):
        yield from _errors(family, False, (0, 0.5, 1))
        for s in (-1, -0.5):
            norms = [level.projection_norm(s) for level in family.levels]
            yield family.series(f"stability, s = {s:g}", norms)


_HYPOTHESES = rf"{MESHES} The worst $\psi$ with wave numbers up to $6\pi/h$, or $2.5\pi/h$ in 2D."
_METHOD = "Largest singular values in the sine basis."
_ACCURACY = "1e-3 relative for the band of wave numbers; over all of them a norm is larger."

CLAIMS = (
    Claim(
        id="ritz-projection",
        title="The orders of the Ritz projection",
        place="Lemma 2.3",
        position=(2, 3.1),
        statement=r"$\|\psi - R_h \psi\|_s \leq C h^{q-s} \|\psi\|_q$ for $q = 1, 2$ and "
        "$s = 0, 1$.",
        hypotheses=_HYPOTHESES,
        method=_METHOD,
        accuracy=_ACCURACY,
        measure=_ritz,
    ),
    Claim(
        id="l2-projection",
        title="The orders and stability of the L² projection",
        place="Lemma 2.3",
        position=(2, 3.2),
        statement=r"$\|\psi - P_h \psi\|_s \leq C h^{q-s} \|\psi\|_q$ for $q = 1, 2$ and "
        r"$0 \leq s \leq 1$. For $-1 \leq s \leq 0$, $\|P_h \psi\|_s \leq C \|\psi\|_s$.",
        hypotheses=_HYPOTHESES,
        method=_METHOD,
        accuracy=f"{_ACCURACY} The norm of P_h to about 2e-2 in 2D, as sine modes are cut off.",
        measure=_l2,
        cost=5.0,
    ),
)
