"""The orders of L1, L2-1σ and BDF, against the solution that is exact in time on the same mesh."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from fracverify.measure.study import study
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.expectations import Order
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Power
from fracverify.problems.spatial import SineSeries
from fracverify.solvers.bdf import BDF
from fracverify.solvers.l1 import L1
from fracverify.solvers.l21sigma import L21Sigma
from fracverify.solvers.stepper import Norm, TimeStepper

_CELLS = 16
# An order in the maximum norm shows only once λ τ^α is small, so the eigenvalues are kept below 1.
_DIFFUSIVITY = 0.01
_L1_ALPHAS = (0.1, 0.5, 0.8, 0.95)
_QUICK_L1_ALPHAS = (0.1, 0.5, 0.95)
_BDF_ALPHAS = (0.1, 0.5, 0.95)
_BDF_STEPS = (16, 32, 64, 128, 256)
_NORM_NAMES: dict[Norm, str] = {"fixed": "at t = 1", "max": "over all steps"}


def _l1_steps(alpha: float) -> Sequence[int]:
    """The next term of the error is smaller by only τ^α, so a small α needs more steps."""
    return (64, 256, 1024, 4096, 16384) if alpha < 0.2 else (256, 512, 1024, 2048, 4096)


def _problem(alpha: float, start: int, ramp: bool) -> Problem:
    """On any mesh the solution starts like t^start, or like t^α if that is 0."""
    first, second = SineSeries(1, 1.0), SineSeries(2, 1.0)
    if start:
        return Problem(alpha, 1, source=[(Power(start - alpha), first)], coefficient=_DIFFUSIVITY)
    source = [(Power(0), second), (Power(1), second)][: 1 + ramp]
    return Problem(alpha, 1, source=source, initial=first, coefficient=_DIFFUSIVITY)


def _series(
    name: str,
    with_steps: Callable[[int], TimeStepper],
    counts: Sequence[int],
    alpha: float,
    norm: Norm,
    smooth: bool = False,
    next_order: float | None = None,
) -> Series:
    steppers = [with_steps(count) for count in counts]
    # Near α = 1 the errors of L1 from t^α and from t^(1+α) have almost one order and opposite
    # signs. They cancel at about 2,000 steps, so the source is constant there.
    ramp = alpha < 0.9 or isinstance(steppers[0], BDF)
    # L2-1σ needs a solution with three derivatives.
    start = 3 if isinstance(steppers[0], L21Sigma) else 2
    measured = study(_problem(alpha, start * smooth, ramp), _CELLS, steppers=steppers, in_time=norm)
    return Series(
        f"{name}, {_NORM_NAMES[norm]}, α = {alpha:g}",
        measured.h,
        measured.l2,
        Order(steppers[0].predicted_order(alpha, norm, smooth), next_order=next_order),
        "1 / steps",
        "time error in L²",
        atol=1e-11,
    )


def _l1_smooth(full: bool) -> Iterator[Series]:
    for alpha in _L1_ALPHAS:
        yield _series("L1", L1, _l1_steps(alpha), alpha, "max", smooth=True)


def _l1_singular(full: bool) -> Iterator[Series]:
    for alpha, norm in itertools.product(_L1_ALPHAS if full else _QUICK_L1_ALPHAS, _NORM_NAMES):
        yield _series("L1", L1, _l1_steps(alpha), alpha, norm)


def _l1_graded(full: bool) -> Iterator[Series]:
    for alpha in _L1_ALPHAS:
        optimal = (2 - alpha) / alpha
        gradings = (optimal, 1 / alpha, 1.5 * optimal)
        for grading in gradings if full or alpha == 0.5 else gradings[:1]:
            graded = partial(L1, grading=grading)
            yield _series(f"r = {grading:g}", graded, _l1_steps(alpha), alpha, "max")


def _l21sigma(full: bool) -> Iterator[Series]:
    for alpha in _BDF_ALPHAS if full else _BDF_ALPHAS[1:2]:
        steps = _l1_steps(alpha)[: None if alpha < 0.2 else 4]
        # The derivative itself is of order 3 − α, close behind the averaging of the operator.
        yield _series("uniform, smooth", L21Sigma, _BDF_STEPS, alpha, "max", True, 3 - alpha)
        at_the_end: list[tuple[float, Norm]] = [(1, "fixed"), (1.5, "fixed")]
        throughout: list[tuple[float, Norm]] = [(r, "max") for r in (1, 1.5 / alpha, 2 / alpha)]
        for grading, norm in at_the_end + throughout:
            # On the first uniform steps the error is a series in τ^α.
            slow = 2 * alpha if (grading, norm) == (1, "max") and alpha < 0.2 else None
            graded = partial(L21Sigma, grading=grading)
            yield _series(f"r = {grading:g}", graded, steps, alpha, norm, next_order=slow)


def _bdf(full: bool) -> Iterator[Series]:
    alphas = _BDF_ALPHAS if full else _BDF_ALPHAS[1:2]
    for alpha, order, corrected in itertools.product(alphas, (1, 2, 3), (False, True)):
        name = f"BDF{order}, {'corrected' if corrected else 'uncorrected'}"
        method = partial(BDF, order=order, corrected=corrected)
        yield _series(name, method, _BDF_STEPS, alpha, "fixed")


_SETTING = (
    f"the diffusivity {_DIFFUSIVITY}, Galerkin's scheme on {_CELLS} cells of the unit interval"
)
_SINGULAR = r"$v = \varphi_1$ and $f = (1 + t) \varphi_2$, so that $u - v$ starts like $t^\alpha$; "
_NEAR_ONE = r"$0.1 \leq \alpha \leq 0.95$, with $f = \varphi_2$ at 0.95"
_claim = partial(
    Claim,
    method="The L2 distance from the solution that is exact in time on the same mesh.",
    accuracy="1e-11 absolute.",
)

CLAIMS = (
    _claim(
        id="l1-smooth",
        title="L1 has order 2 − α for a C² solution",
        place="Section 5.1",
        position=(6, 1),
        statement=r"If $u$ is $C^2$ in time, the largest error of L1 over all steps falls like "
        r"$\tau^{2-\alpha}$.",
        hypotheses=r"$v = 0$ and $f = t^{2-\alpha} \varphi_1$, so that $u$ starts like $t^2$; "
        rf"{_SETTING}; uniform steps; $0.1 \leq \alpha \leq 0.95$.",
        measure=_l1_smooth,
    ),
    _claim(
        id="l1-singular",
        title="L1 has orders 1 and α for the usual solutions",
        place="Section 5.1 (beyond it)",
        position=(6, 2),
        statement=r"If $u$ is not smooth at $t = 0$, the error of L1 falls only like $\tau$ at a "
        r"fixed time, and its largest value over all steps like $\tau^\alpha$.",
        hypotheses=rf"{_SINGULAR}{_SETTING}; uniform steps; {_NEAR_ONE}.",
        measure=_l1_singular,
    ),
    _claim(
        id="l1-graded",
        title="Graded steps give L1 the order min(2 − α, rα)",
        place="Section 5.1 (beyond it)",
        position=(6, 3),
        statement=r"On the grid $t_n = (n/N)^r$, the largest error of L1 over all steps falls "
        r"like $N^{-\min(2-\alpha, r\alpha)}$.",
        hypotheses=rf"{_SINGULAR}{_SETTING}; {_NEAR_ONE}; $r$ below, at and above "
        r"$(2 - \alpha)/\alpha$.",
        measure=_l1_graded,
    ),
    _claim(
        id="l2-1sigma",
        title="L2-1σ has order 2, or min(2, rα) on graded steps",
        place="Section 5.1 (beyond it)",
        position=(6, 3.5),
        statement=r"If $u$ is $C^3$ in time, the error of L2-1$\sigma$ falls like $\tau^2$. If it "
        r"starts like $t^\alpha$, then on the grid $t_n = (n/N)^r$ the order is $\min(2, r)$ at a "
        r"fixed time and $\min(2, r\alpha)$ over all steps.",
        hypotheses=rf"$f = t^{{3-\alpha}} \varphi_1$, or {_SINGULAR}{_SETTING}; {_NEAR_ONE}.",
        measure=_l21sigma,
    ),
    _claim(
        id="bdf-correction",
        title="BDFk has order 1, or k if it is corrected",
        place="Section 5.1 (beyond it)",
        position=(6, 4),
        statement=r"At a fixed time, the error of convolution quadrature from BDF$k$ falls like "
        r"$\tau$. With the first $k - 1$ steps corrected it falls like $\tau^k$, for $k \leq 3$.",
        hypotheses=rf"{_SINGULAR}{_SETTING}; uniform steps; $0.1 \leq \alpha \leq 0.95$.",
        measure=_bdf,
    ),
)
