"""Lemmas 2.2, 3.2 and 4.2: how the solution operators smooth."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from fracverify.base.arrays import Array
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.runs import ALPHAS, alphas
from fracverify.paper.claims.expectations import Bounded
from fracverify.paper.claims.lemmas.ranges import EVERY_TIME, MESHES, constant_in_time, families
from fracverify.paper.operators.time_operators import smoothing_norms

# Of the unit interval: sixteen modes an octave, up to mode 2^20.
_EIGENVALUES = (np.pi * np.unique(np.rint(2 ** (np.arange(321) / 16)))) ** 2
_FEW_TIMES = EVERY_TIME[::3]
_DENSE_TIMES = np.geomspace(EVERY_TIME[0], EVERY_TIME[-1], 151)


def _time_exponent(alpha: float, gap: float) -> float:
    return -1 + alpha * (1 - max(gap, 0) / 2)


def _constants(alpha: float, eigenvalues: Array, gap: float, scales: Array) -> Array:
    """The norm from Ḣ^q to Ḣ^(q + gap) over the lemma's power of t, where t^α = `scales`."""
    times = scales ** (1 / alpha)
    return smoothing_norms(alpha, eigenvalues, gap, times) / times ** _time_exponent(alpha, gap)


def _continuous(full: bool) -> Iterator[Series]:
    for alpha, gap in itertools.product(ALPHAS, range(5)):
        ratios = partial(_constants, alpha, _EIGENVALUES, gap)
        yield from constant_in_time(f"α = {alpha:g}, p − q = {gap}", ratios)


def _discrete(scheme: str, full: bool) -> Iterator[Series]:
    for family in families(full, scheme):
        spectra = [level.eigenvalues for level in family.levels]
        for alpha, gap in itertools.product(alphas(full), (-1, 0, 2, 4)):
            label = f"α = {alpha:g}, p − q = {gap}"
            largest = [_constants(alpha, each, gap, _DENSE_TIMES).max() for each in spectra]
            yield family.series(f"{label}, largest over t", largest)
            finest = _constants(alpha, spectra[-1], gap, _FEW_TIMES)
            label += f", finest mesh, {family.name}"
            yield Series(label, _FEW_TIMES, finest, Bounded("both"), "t^α", "constant")


_BOUND = r"$C t^{-1+\alpha(1+(q-p)/2)}$ for $0 \leq p - q \leq 4$"
_TIMES = r"$10^{-9} \leq t^\alpha \leq 10^6$."
_claim = partial(
    Claim,
    method="The operator norm, as the largest multiplier of an eigenmode, over the power of t.",
    accuracy="1e-8 relative.",
)


def _discrete_statement(operator: str, norms: str) -> str:
    return (
        rf"In the {norms} norms, ${operator}(t)$ maps index $q$ to index $p$ with a norm of at "
        rf"most {_BOUND}, and $C t^{{\alpha-1}}$ for $p < q$. $C$ depends on neither $h$ nor $t$."
    )


CLAIMS = (
    _claim(
        id="smoothing",
        title="The solution operator gains up to 4 derivatives",
        place="Lemma 2.2",
        position=(2, 2.1),
        statement=rf"$\bar E(t)$ maps $\dot H^q$ to $\dot H^p$ with a norm of at most {_BOUND}. "
        r"The power is attained as $t \to 0$.",
        hypotheses=f"The unit interval; {_TIMES}",
        measure=_continuous,
    ),
    _claim(
        id="galerkin-smoothing",
        title="Galerkin's operator smooths uniformly in h",
        place="Lemma 3.2",
        position=(3, 2),
        statement=_discrete_statement(r"\bar E_h", "discrete"),
        hypotheses=f"{MESHES} {_TIMES}",
        measure=partial(_discrete, "galerkin"),
    ),
    _claim(
        id="lumped-smoothing",
        title="The lumped operator smooths uniformly in h",
        place="Lemma 4.2",
        position=(4, 2),
        statement=_discrete_statement(r"\bar F_h", "lumped discrete"),
        hypotheses=f"{MESHES} {_TIMES}",
        measure=partial(_discrete, "lumped"),
    ),
)
