"""Lemma 2.1: the decay of the Mittag-Leffler function, and its derivatives."""

import math
from collections.abc import Iterator

import numpy as np

from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.runs import ALPHAS
from fracverify.paper.claims.expectations import AtMost, Bounded
from fracverify.paper.operators.time_operators import gauss_panels, memory
from fracverify.special.mittag_leffler import mittag_leffler

_RADII = 10.0 ** np.arange(-3, 10)
_EIGENVALUES = 10.0 ** np.arange(-4, 9)
_RAYS = 9
_TAIL = 32.0  # an integrand is cut off where it has fallen to e^−32


def _decay_power(alpha: float, beta: float) -> int:
    """The term in 1/z has the factor 1/Γ(β − α), which vanishes at the poles of Γ."""
    shift = round(beta - alpha)
    return 2 if shift <= 0 and math.isclose(beta - alpha, shift) else 1


def _decay(full: bool) -> Iterator[Series]:
    for alpha in (*ALPHAS, 1.5):
        mu = np.pi * (alpha / 2 + min(1, alpha)) / 2
        z = np.outer(_RADII, np.exp(1j * np.linspace(mu, np.pi, _RAYS)))
        for beta in (alpha - 1, alpha, 1.0, alpha + 1):
            largest = np.abs(mittag_leffler(z, alpha, beta)).max(axis=1)
            constants = (1 + _RADII ** _decay_power(alpha, beta)) * largest
            label, expected = f"α = {alpha:g}, β = {beta:g}", Bounded("infinity", two_sided=True)
            yield Series(label, _RADII, constants, expected, "|z|", "constant")


def _term_by_term() -> list[bool]:
    """Whether each identity holds for term k of the power series, with symbols for α, k, λ, t."""
    import sympy

    alpha, k, rate, t = sympy.symbols("alpha k lambda t", positive=True)

    def term(index: sympy.Expr, beta: sympy.Expr) -> sympy.Expr:
        return (-1) ** index * (rate * t**alpha) ** index / sympy.gamma(alpha * index + beta)

    slope = sympy.diff(term(k, 1), t)
    # The slope is a multiple of t^(αk − 1), for which Caputo's integral is Euler's Beta integral.
    integral = slope * t ** (1 - alpha) * sympy.beta(alpha * k, 1 - alpha).rewrite(sympy.gamma)
    sides = [
        (integral / sympy.gamma(1 - alpha), -rate * term(k - 1, 1)),
        (slope, -rate * t ** (alpha - 1) * term(k - 1, alpha)),
    ]
    ratios = (sympy.expand_power_base(left / right).expand() for left, right in sides)
    return [sympy.gammasimp(sympy.powsimp(ratio)) == 1 for ratio in ratios]


def _residuals(alpha: float, rate: float) -> tuple[float, float, float]:
    """For u = E_α(−λ t^α) at t = 1, with u′ as the lemma gives it: ∂_t^α u, ∫ u′ and u′ ≤ 0."""
    width, split = min(alpha, 1 - alpha) / 3, math.log(0.5)
    # Each half of (0, 1) gets the variable that takes away its singularity.
    logs, weights = gauss_panels(min(0, -math.log(rate)) - _TAIL, alpha * split, width)
    first_lags = -np.expm1(logs / alpha)
    first = weights * memory(alpha, math.log(rate) + logs)
    logs, weights = gauss_panels(-_TAIL, (1 - alpha) * split, width)
    lags = np.exp(logs / (1 - alpha))
    slopes = alpha * memory(alpha, math.log(rate) + alpha * np.log1p(-lags)) / (1 - lags)
    second = weights * np.exp(logs) / (1 - alpha) * slopes

    caputo = (first @ first_lags**-alpha + second.sum()) / math.gamma(1 - alpha)
    left, fall = mittag_leffler(-rate, alpha), first.sum() + second @ lags**alpha
    return caputo / (rate * left) - 1, fall + left - 1, min(first.min(), second.min(), 0.0)


def _derivatives(full: bool) -> Iterator[Series]:
    wrong = [not holds for holds in _term_by_term()]
    yield Series("term by term", [1, 2], wrong, AtMost(0), "identity", "wrong")
    limits = {"Caputo's derivative": 1e-10, "the integral of u′": 1e-10, "the sign of u′": 0.0}
    for alpha in ALPHAS:
        rows = np.transpose([_residuals(alpha, rate) for rate in _EIGENVALUES])
        for (name, limit), row in zip(limits.items(), np.abs(rows), strict=True):
            label = f"{name}, α = {alpha:g}"
            yield Series(label, _EIGENVALUES, row, AtMost(limit), "λ", "residual")


CLAIMS = (
    Claim(
        id="mittag-leffler-decay",
        title="The Mittag-Leffler function decays in a sector",
        place="Lemma 2.1",
        position=(2, 1.1),
        statement=r"$|E_{\alpha,\beta}(z)| \leq C / (1 + |z|^p)$, where $p = 2$ if "
        r"$\beta - \alpha$ is $0$ or a negative integer, and $p = 1$ otherwise.",
        hypotheses=r"$\mu \leq |\arg z| \leq \pi$, with $\mu$ midway between $\alpha\pi/2$ and "
        r"$\min(\pi, \alpha\pi)$; $0.1 \leq \alpha \leq 1.5$; $10^{-3} \leq |z| \leq 10^9$.",
        method=f"The largest modulus on {_RAYS} rays of the sector, over the bound.",
        accuracy="1e-8 relative.",
        measure=_decay,
    ),
    Claim(
        id="mittag-leffler-derivatives",
        title="The derivatives of E_α(−λ t^α)",
        place="Lemma 2.1",
        position=(2, 1.2),
        statement=r"$u = E_{\alpha,1}(-\lambda t^\alpha)$ has $\partial_t^\alpha u = -\lambda u$ "
        r"and $u' = -\lambda t^{\alpha-1} E_{\alpha,\alpha}(-\lambda t^\alpha) \leq 0$.",
        hypotheses=r"Symbolic $\alpha$, $\lambda$ and $t$ for the terms of the power series. For "
        r"the computed function $0.1 \leq \alpha \leq 0.95$, $10^{-4} \leq \lambda \leq 10^8$.",
        finding="values agree",
        method="sympy on the general term of the series, and quadrature of the defining integrals.",
        accuracy="The residuals are round-off, so only their places are stored.",
        measure=_derivatives,
    ),
)
