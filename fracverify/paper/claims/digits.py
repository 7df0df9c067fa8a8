"""The Mittag-Leffler function and the references against values stored to 30 digits."""

from collections.abc import Iterator, Sequence

import numpy as np

from fracverify.base.arrays import Array
from fracverify.measure.references import reference
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.expectations import AtMost
from fracverify.paper.operators.sharing import shared_case
from fracverify.paper.stored.digits import (
    ARGUMENTS,
    MITTAG_LEFFLER_DIGITS,
    PARAMETERS,
    POINTS,
    SNAPSHOTS,
    SOLUTION_DIGITS,
    Digits,
    Key,
    mittag_leffler_key,
    point_keys,
)
from fracverify.paper.stored.files import StoredDataError
from fracverify.special.mittag_leffler import mittag_leffler

# The accuracy asked of the reference, and so expected of it, by dimension.
_RTOLS = {1: 1e-9, 2: 1e-9, 3: 1e-4}
_GAP = "relative difference"


def _look_up(stored: Digits, keys: Sequence[Key]) -> Array:
    for key in keys:
        if key not in stored:
            raise StoredDataError(f"no 30-digit value is stored for {','.join(key)}")
    return np.array([float(stored[key]) for key in keys])


def _mittag_leffler(full: bool) -> Iterator[Series]:
    stored, z = MITTAG_LEFFLER_DIGITS.read(), np.array(ARGUMENTS)
    for alpha, beta in PARAMETERS:
        exact = _look_up(stored, [mittag_leffler_key(alpha, beta, value) for value in ARGUMENTS])
        gaps = np.abs(mittag_leffler(z, alpha, beta) / exact - 1)
        yield Series(f"α = {alpha:g}, β = {beta:g}", -z, gaps, AtMost(1e-13), "−z", _GAP)


def _solutions(full: bool) -> Iterator[Series]:
    stored = SOLUTION_DIGITS.read()
    for name, alpha, t in reversed(SNAPSHOTS):  # 3D first, while its references are still kept
        problem = shared_case(name, alpha)
        points, rtol = POINTS[problem.dim], _RTOLS[problem.dim]
        exact = np.array([_look_up(stored, point_keys(name, alpha, t, x)) for x in points]).T
        computed = reference(problem, np.transpose(points), t, rtol=rtol)
        for part, ours, theirs in [
            ("u", computed.value[None], exact[:1]),
            ("∇u", computed.gradient, exact[1:]),
        ]:
            gaps = np.linalg.norm(ours - theirs, axis=0) / np.linalg.norm(theirs, axis=0).max()
            label = f"{part} of {name}, α = {alpha:g}, t = {t:g}"
            yield Series(label, [x[0] for x in points], gaps, AtMost(rtol), "x", _GAP)


CLAIMS = (
    Claim(
        id="mittag-leffler-values",
        title="The Mittag-Leffler function against 30 digits",
        place="Section 2.1",
        position=(2, 0),
        statement=r"The computed $E_{\alpha,\beta}(z)$ has a relative error of at most $10^{-13}$.",
        hypotheses=r"$0.01 \leq \alpha \leq 0.99$, $\alpha \leq \beta \leq 3$, "
        r"$-10^{12} \leq z < 0$.",
        finding="values agree",
        method=f"Double precision against {MITTAG_LEFFLER_DIGITS.id}.csv.",
        accuracy="The differences are round-off, so only their places are stored.",
        measure=_mittag_leffler,
    ),
    Claim(
        id="solution-values",
        title="The exact references against 30 digits",
        place="Section 2.2",
        position=(2, 0),
        statement=r"The references for $u$ and $\nabla u$ agree with the eigenfunction expansion "
        r"to the accuracy asked of them: $10^{-9}$, or $10^{-4}$ in three dimensions.",
        hypotheses="Cases 1a, 1b, 2a, 2b, 3a and 3b, at points off the kinks.",
        finding="values agree",
        method=f"Double precision against {SOLUTION_DIGITS.id}.csv.",
        accuracy="The differences need only be small, so only their places are stored.",
        measure=_solutions,
        cost=7.8,
    ),
)
