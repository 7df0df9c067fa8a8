"""Theorem 2.1, its two remarks and Lemma 3.3: how far the source bounds the solution."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from fracverify.base.arrays import Array
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.runs import ALPHAS, alphas
from fracverify.paper.claims.expectations import Bounded, LogGrowth, Order
from fracverify.paper.claims.lemmas.ranges import (
    EARLY,
    EVERY_TIME,
    MESHES,
    constant_in_time,
    families,
)
from fracverify.paper.operators.time_operators import (
    energy_norm,
    norm_from_bounded,
    norm_from_lr,
    norm_in_lr,
)

_LOWEST = np.pi**2
_EIGENVALUES = 10.0 ** np.arange(-4, 13)
_OCTAVES = (2, 4, 8, 16, 32)
_LOSSES = 2.0 ** -np.arange(2, 7)
_ONE = 1 + 1e-8  # up to the error of the quadrature in time
_BRACKET = 1e-3  # the accuracy of `norm_from_bounded`


def _log_eigenvalues(octaves: int) -> Array:
    """Of the modes 1, 2, 4, ... of the unit interval."""
    return math.log(_LOWEST) + math.log(4) * np.arange(octaves)


def _over_time(full: bool) -> Iterator[Series]:
    for alpha in ALPHAS:
        norms = [energy_norm(alpha, eigenvalue) for eigenvalue in _EIGENVALUES]
        expected = Bounded("both", two_sided=True, upper=_ONE)
        yield Series(f"α = {alpha:g}", _EIGENVALUES, norms, expected, "λ", "norm")


def _in_lr(full: bool) -> Iterator[Series]:
    for alpha, r in itertools.product(alphas(full), (4, 8)):
        norms = [norm_in_lr(alpha, np.exp(_log_eigenvalues(count)), r) for count in _OCTAVES]
        expected = Bounded("infinity", two_sided=True)
        yield Series(f"α = {alpha:g}, r = {r}", _OCTAVES, norms, expected, "octaves", "norm", 1e-3)


def _constants(alpha: float, log_eigenvalues: Array, loss: float, scales: Array) -> Array:
    """The norm into Ḣ^(q + 2 − ε) over t^(εα/2) / ε, where ε = `loss` and t^α = `scales`."""
    norms = [norm_from_bounded(alpha, log_eigenvalues, loss, sigma) for sigma in np.log(scales)]
    return loss * np.array(norms) / scales ** (loss / 2)


def _fixed_time(full: bool) -> Iterator[Series]:
    spectrum = _log_eigenvalues(40)
    for alpha in ALPHAS:
        name = f"α = {alpha:g}"
        for loss in (0.5, 1.0, 2.0):
            ratios = partial(_constants, alpha, spectrum, loss)
            yield from constant_in_time(f"{name}, ε = {loss:g}", ratios, _BRACKET)
        beyond = [norm_from_bounded(alpha, spectrum, 3.0, sigma) for sigma in np.log(EARLY)]
        yield Series(f"{name}, ε = 3", EARLY, beyond, Order(1), "t^α", "norm", _BRACKET)

        # Octave k adds the share 4^(−εk) to the squared norm. Those up to 6/ε leave out 2e-4.
        spectra = {loss: _log_eigenvalues(round(6 / loss)) for loss in _LOSSES}
        constants = [loss * norm_from_bounded(alpha, s, loss, 0.0) for loss, s in spectra.items()]
        yield Series(f"{name}, t = 1", _LOSSES, constants, Order(0.5), "ε", "constant", _BRACKET)
        lossless = [norm_from_bounded(alpha, _log_eigenvalues(n), 0.0, 0.0) for n in _OCTAVES]
        shortest = 2.0 ** (1 - np.array(_OCTAVES))
        label, expected = f"{name}, ε = 0", LogGrowth(0.5)
        yield Series(label, shortest, lossless, expected, "1 / highest mode", "norm", _BRACKET)


def _time_exponent(alpha: float, r: float) -> float:
    return alpha - 1 / r


def _threshold(full: bool) -> Iterator[Series]:
    for alpha in ALPHAS:
        name, norm = f"α = {alpha:g}", partial(norm_from_lr, alpha, _LOWEST)
        for r in (1.25 / alpha, 2 / alpha, math.inf):
            # For these r, lags 150 further down in ln t^α add less than e^−30.
            norms = [norm(r, sigma - 150, sigma) for sigma in np.log(EARLY)]
            expected = Order(_time_exponent(alpha, r) / alpha)
            yield Series(f"{name}, r = {r:.4g}", EARLY, norms, expected, "t^α", "norm")

        # Otherwise there is no finite norm: it grows as the source may act ever closer to t = 1.
        norms = [norm(1 / alpha, start, 0.0) for start in np.log(EARLY)]
        growth = LogGrowth(1 - alpha, tolerance=(1 - alpha) / 10)
        yield Series(f"{name}, r = 1/α", EARLY, norms, growth, "δ^α", "norm")
        r = (1 + 1 / alpha) / 2
        inverses = [1 / norm(r, start, 0.0) for start in np.log(EARLY)]
        expected = Order(-_time_exponent(alpha, r) / alpha)
        yield Series(f"{name}, r = {r:.4g}", EARLY, inverses, expected, "δ^α", "1 / norm")


def _sample(eigenvalues: Array, count: int) -> Array:
    """The two ends of a spectrum, and up to `count` in all at geometrically spaced places."""
    return eigenvalues[np.unique(np.rint(np.geomspace(1, len(eigenvalues), count))).astype(int) - 1]


def _discrete(full: bool) -> Iterator[Series]:
    for family, alpha in itertools.product(families(full), alphas(full)):
        name, h = f"α = {alpha:g}", family.h
        spectra = [_sample(level.eigenvalues, 16) for level in family.levels]
        norms = [max(energy_norm(alpha, value) for value in spectrum) for spectrum in spectra]
        expected = Bounded(two_sided=True, upper=_ONE)
        yield Series(f"over time, {name}, {family.name}", h, norms, expected, y_label="norm")

        largest = [_constants(alpha, np.log(each), 1.0, EVERY_TIME).max() for each in spectra]
        yield family.series(f"ε = 1, largest over t, {name}", largest, rtol=_BRACKET)
        as_in_the_proofs = [
            _constants(alpha, np.log(spectrum), -1 / math.log(size), np.ones(1))[0]
            for spectrum, size in zip(spectra, h, strict=True)
        ]
        label = f"ε = 1/ℓ_h, t = 1, {name}, {family.name}"
        yield Series(label, h, as_in_the_proofs, Bounded(), "h", "constant", _BRACKET)


_ANY_Q = "No norm depends on $q$."
_SINE_MODES = rf"The sine modes $1, 2, 4, \ldots$ of the unit interval. {_ANY_Q}"

CLAIMS = (
    Claim(
        id="stability-over-time",
        title="u gains two derivatives in L²(0, T)",
        place="Theorem 2.1",
        position=(2, 2.2),
        statement=r"In $L^2(0, T)$, $\|u\|_{q+2}^2 + \|\partial_t^\alpha u\|_q^2 \leq \|f\|_q^2$. "
        r"So the theorem's bound for the sum of the two norms holds with $C = \sqrt{2}$.",
        hypotheses=r"One mode at a time, $10^{-4} \leq \lambda \leq 10^{12}$; $T = 1$; all sources "
        f"that are constant on 16 equal steps. {_ANY_Q}",
        method="The largest singular value of the map from the source to both terms.",
        accuracy="1e-8 relative.",
        measure=_over_time,
    ),
    Claim(
        id="stability-fixed-time",
        title="u gains 2 − ε derivatives at a fixed time",
        place="Theorem 2.1",
        position=(2, 2.3),
        statement=r"$\|u(t)\|_{q+2-\epsilon} \leq C \epsilon^{-1} t^{\epsilon\alpha/2}$ "
        r"$\sup \|f\|_q$ for $0 < \epsilon \leq 2$. The power of $t$ is attained, but the factor "
        r"grows only like $\epsilon^{-1/2}$. For $\epsilon = 0$ there is no bound. The paper "
        r"allows every $\epsilon > 0$; beyond 2 the bound fails for small $t$, where the norm is "
        r"of order $t^\alpha$.",
        hypotheses=f"All sources that are bounded in time. {_SINE_MODES}",
        finding="holds but is not attained",
        method="The operator norm, bracketed through its dual problem.",
        accuracy="1e-3 relative.",
        measure=_fixed_time,
    ),
    Claim(
        id="stability-in-lr",
        title="u gains two derivatives in L^r(0, T)",
        place="Remark 2.1",
        position=(2, 2.4),
        statement=r"In $L^r(0, T)$ with $1 < r < \infty$, $\|u\|_{q+2} \leq C \|f\|_q$. The "
        r"equation then bounds $\|\partial_t^\alpha u\|_q$ too.",
        hypotheses=r"$r = 4$ and $8$, which by duality stand for $4/3$ and $8/7$ too; $T = 1$; "
        f"sources that are constant on ever shorter steps. {_SINE_MODES}",
        method="The power method for r-norms, as the number of modes grows.",
        accuracy="Lower bounds for the norm, which repeat to 1e-3 relative.",
        measure=_in_lr,
    ),
    Claim(
        id="integrability-threshold",
        title="u(0) = 0 needs a source in L^r with r > 1/α",
        place="Remark 2.2",
        position=(2, 2.5),
        statement=r"For $r > 1/\alpha$, $\|u(t)\|_q \leq C t^{\alpha - 1/r}$ times the norm of $f$ "
        r"in $L^r(0, t; \dot H^q)$. For $r \leq 1/\alpha$ there is no bound. The printed exponent "
        r"$1 + r'(\alpha - 1)$ is $r'$ times too large: it lacks the root from Hölder's "
        "inequality.",
        hypotheses=r"The unit interval. For $r \leq 1/\alpha$ the source stops at $t - \delta$, "
        rf"and $\delta \to 0$. {_ANY_Q}",
        method="The operator norm, which is the dual norm of the lowest mode's kernel.",
        accuracy="1e-5 relative.",
        measure=_threshold,
    ),
    Claim(
        id="galerkin-stability",
        title="Galerkin's solution is stable uniformly in h",
        place="Lemma 3.3",
        position=(3, 3),
        statement=r"In the discrete norms and in $L^2(0, T)$, $\|u_h\|_{p+2}^2$ "
        r"$+ \|\partial_t^\alpha u_h\|_p^2 \leq \|f_h\|_p^2$, and the constant 1 is the best one. "
        r"At each $t$, $\|u_h\|_{p+2-\epsilon} \leq C \epsilon^{-1} t^{\epsilon\alpha/2}$ "
        r"$\sup \|f_h\|_p$ for $0 < \epsilon \leq 2$, with $C$ independent of $h$.",
        hypotheses=rf"{MESHES} Up to 16 modes of each, from the lowest to the highest; "
        r"$\epsilon = 1$ and $\epsilon = 1/\ell_h$.",
        method="Operator norms as for Theorem 2.1, on the eigenvalues of each mesh.",
        accuracy="1e-8 relative over time, and 1e-3 at a fixed time.",
        measure=_discrete,
    ),
)
