"""Which single wrong factor would make a solver converge to the limits that it has.

Each term of the equation is given a free factor, which is fitted on every problem whose solution
is a sum of modes. A term explains the fault if it fits all of them, the passing ones too.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracverify.battery.diagnosis.conclusion import Conclusion, Findings, ids
from fracverify.battery.findings import LIMIT, Finding, Offset
from fracverify.battery.judging.modes import Modes
from fracverify.problems.time_operator import TimeOperator

_WIDE = np.geomspace(1 / 256, 256, 33)
_MISFIT = 0.03
_GAMMAS: dict[str, Callable[[float], float]] = {
    "Γ(2−α)": lambda alpha: math.gamma(2 - alpha),
    "Γ(1−α)": lambda alpha: math.gamma(1 - alpha),
    "Γ(1+α)": lambda alpha: math.gamma(1 + alpha),
    "Γ(α)": math.gamma,
    "Γ(3−α)": lambda alpha: math.gamma(3 - alpha),
    "Γ(2+α)": lambda alpha: math.gamma(2 + alpha),
    "1/Γ(2−α)": lambda alpha: 1 / math.gamma(2 - alpha),
    "2−α": lambda alpha: 2 - alpha,
    "1": lambda alpha: 1.0,
}


def _with_derivative(modes: Modes, factor: float) -> Modes:
    return replace(modes.with_source_times(1 / factor), k=modes.k / factor, c=modes.c / factor)


def _with_start(modes: Modes, factor: float) -> Modes:
    return replace(modes, initial=factor * modes.initial, velocity=factor * modes.velocity)


def _with_alpha(modes: Modes, factor: float) -> Modes:
    alpha = min(max(factor * modes.alpha, 0.01), math.ceil(modes.alpha))
    return replace(modes, operator=TimeOperator(((alpha, 1.0),)))


class Term(NamedTuple):
    """Its factor is positive, unless u is `linear` in it. It `may_vary` with α and T."""

    name: str
    part: str
    change: Callable[[Modes, float], Modes]
    linear: bool = False
    may_vary: bool = False


_DERIVATIVE = Term("the time derivative", "time", _with_derivative, may_vary=True)
_TERMS = (
    Term("the source", "source", Modes.with_source_times, linear=True),
    Term("the initial value", "initial", _with_start, linear=True),
    Term("the result", "", lambda m, f: _with_start(m.with_source_times(f), f), linear=True),
    _DERIVATIVE,
    Term("the diffusion term", "space", lambda m, f: replace(m, k=f * m.k)),
    Term(
        "the final time", "time", lambda m, f: replace(m, final_time=f * m.final_time), False, True
    ),
    Term("α", "time", _with_alpha, may_vary=True),
)


class Fit(NamedTuple):
    found: Finding
    factor: float


def wrong_factor(findings: Findings) -> Conclusion | None:
    # Where an order is lost, a slow term can pass for a limit.
    slow = [*findings.slow_in_space, *findings.slow_in_time]
    failing = [f for f in findings.with_failing(LIMIT) if _offset(f) and f not in slow]
    passing = [found for found in findings.others if _offset(found)]
    if len(failing) <= len(slow):
        return None
    fits = {term: _explanation(term, failing, passing) for term in _TERMS}
    terms = [term for term in _TERMS if fits[term]]
    # One number explains more than a number for each problem.
    slip = _gamma_slip(fits[_DERIVATIVE])
    constant = [term for term in terms if _is_constant(fits[term])]
    if slip and not _is_constant(fits[_DERIVATIVE]):
        terms = [_DERIVATIVE]
    elif len(failing) > 1 and constant:
        terms = constant
    if len(terms) > 1:  # with one kind of data alone, a factor in the result is one in those
        terms = [term for term in terms if term.part]
    if not terms:
        return None
    sure = len({term.part for term in terms}) == 1
    if slip and _DERIVATIVE in terms:
        terms, sure = [_DERIVATIVE], True
    claims = [_claim(term, fits[term]) for term in terms[: 1 if sure else 3]]
    text = "; or else ".join(claims) + (
        f", which is {slip}" if terms == [_DERIVATIVE] and slip else ""
    )
    if terms == [_DERIVATIVE] and terms[0] in constant and not slip:
        # Weights go wrong by a little, or by a function of α; a mass matrix by a plain number.
        sure = abs(fits[_DERIVATIVE][0].factor - 1) < 0.1
        text += "" if sure else ": look at its weights, and at the mass matrix"
    fitted = [fit.found for fit in fits[terms[0]]]
    facts = [f"With that factor, the equation has the solver's limit in {ids(fitted)}."]
    facts += _factors_by_alpha(fits[terms[0]]) if terms[0] not in constant else []
    return Conclusion(
        f"{text[0].upper() if text[0] != 'α' else 'α'}{text[1:]}.",
        terms[0].part * sure,
        failing[0],
        facts,
    )


def _offset(found: Finding) -> Offset | None:
    offset = found.clues.offset
    plain = offset is not None and len(offset.modes.operator.orders) == 1
    return offset if plain and offset and not offset.modes.operator.tempering else None


def _explanation(term: Term, failing: Sequence[Finding], passing: Sequence[Finding]) -> list[Fit]:
    """The factor for each failing check, or nothing if the term does not account for them."""
    fits = []
    for found in failing:
        offset = _offset(found)
        assert offset is not None
        factor = _best_factor(term, offset)
        size = float(np.linalg.norm(offset.error))
        if _misfit(term, offset, factor) <= min(_MISFIT * size + offset.uncertainty, 0.3 * size):
            fits.append(Fit(found, factor))
    # Where the solution oscillates, the search for the factor can miss.
    if len(fits) < len(failing) * (0.6 if failing[0].alpha > 1 else 1):
        return []
    if not (term.may_vary or _is_constant(fits)):
        return []
    for found in passing:
        offset = _offset(found)
        assert offset is not None
        # A factor that varies is known only for the α and the T at which it was found.
        alike = [fit for fit in fits if not term.may_vary or _same_setting(fit.found, found)]
        if alike and _misfit(term, offset, alike[0].factor) > 2e-4 + 2 * offset.uncertainty:
            return []
    return fits


def _same_setting(first: Finding, second: Finding) -> bool:
    times = {found.clues.offset.modes.final_time for found in (first, second) if found.clues.offset}
    return first.alpha == second.alpha and len(times) == 1


def _change(term: Term, offset: Offset, factor: float) -> np.ndarray:
    modes, changed = offset.modes, term.change(offset.modes, factor)
    moved = changed.amplitudes(changed.final_time) - modes.amplitudes(modes.final_time)
    return moved[0] @ offset.shapes


def _misfit(term: Term, offset: Offset, factor: float) -> float:
    return float(np.linalg.norm(_change(term, offset, factor) - offset.error))


def _best_factor(term: Term, offset: Offset) -> float:
    from scipy.optimize import minimize_scalar

    if term.linear:
        slope = _change(term, offset, 2.0)
        return 1 + float(slope @ offset.error / (slope @ slope + 1e-30))
    # The misfit may have several minima, and the one next to 1 may be very narrow.
    misfits = [_misfit(term, offset, factor) for factor in _WIDE]
    candidates = []
    for index in {int(np.argmin(misfits)), len(_WIDE) // 2}:
        bounds = _WIDE[max(index - 1, 0)], _WIDE[min(index + 1, len(_WIDE) - 1)]
        best = minimize_scalar(
            lambda factor: _misfit(term, offset, factor) ** 2,
            bounds=bounds,
            options={"xatol": 1e-7},
        )
        candidates.append((best.fun, float(best.x)))
    return min(candidates)[1]


def _doubt(fit: Fit) -> float:
    """By how much the factor may be off."""
    offset = fit.found.clues.offset
    assert offset is not None
    return abs(fit.factor - 1) * (
        _MISFIT + offset.uncertainty / float(np.linalg.norm(offset.error))
    )


def _surest(fits: Sequence[Fit]) -> Fit:
    return min(fits, key=lambda fit: _doubt(fit) / abs(fit.factor - 1))


def _is_constant(fits: Sequence[Fit]) -> bool:
    best = _surest(fits)
    return all(abs(fit.factor - best.factor) <= _doubt(fit) + _doubt(best) for fit in fits)


def _gamma_slip(fits: Sequence[Fit]) -> str:
    """L1 divides by Γ(2−α), or Γ(3−α) above the order 1; convolution quadrature by nothing."""
    if not fits or any(fit.found.alpha == 1 for fit in fits):
        return ""
    for right in ("Γ(2−α)" if fits[0].found.alpha < 1 else "Γ(3−α)", "1"):
        for wrong, value in _GAMMAS.items():
            if all(
                abs(_GAMMAS[right](alpha) / value(alpha) - fit.factor) <= _doubt(fit) / 2
                for fit in fits
                for alpha in [fit.found.alpha]
            ):
                return f"{right} left out" if wrong == "1" else f"{wrong} where {right} belongs"
    return ""


def _number(factor: float) -> str:
    digits = min(max(2 - math.floor(math.log10(abs(factor - 1) + 1e-9)), 3), 6)
    return f"{round(factor, 3) if abs(factor) < 0.5 else factor:z.{digits + (digits == 3)}g}"


def _claim(term: Term, fits: Sequence[Fit]) -> str:
    constant = _is_constant(fits)
    fit = _surest(fits) if constant else fits[0]
    if term.linear and abs(fit.factor) < 0.01:
        return f"{term.name} is ignored" if term.part else "the answer is near zero"
    if term.linear and abs(fit.factor + 1) < 0.01:
        return f"{term.name} has the wrong sign"
    size = "too large" if fit.factor > 1 else "what it should be"
    varies = term.may_vary and not constant and term.name != "the final time"
    where = (
        f" at α = {fit.found.alpha:g}" if varies else f" in {fit.found.check.id}" * (not constant)
    )
    return f"{term.name} is {_number(fit.factor)} times {size}{where}"


def _factors_by_alpha(fits: Sequence[Fit]) -> list[str]:
    places = {
        f"α = {fit.found.alpha:g}, T = {fit.found.clues.offset.modes.final_time:g}": fit.factor
        for fit in fits
        if fit.found.clues.offset
    }
    listed = "; ".join(f"{_number(factor)} at {place}" for place, factor in places.items())
    return [f"The factor is {listed}."] * (len(places) > 1)
