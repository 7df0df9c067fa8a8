"""Which single wrong factor would make a solver converge to the limit that it has."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.measurements import Measurements
from fracverify.battery.posing import problem_of
from fracverify.battery.trial import Trial
from fracverify.measure.references import reference

_SECANT_STEPS = 6
_LARGEST_LOG_FACTOR = 5.0


def _with_k(trial: Trial, factor: float) -> Trial:
    return replace(trial, coefficient=(factor * trial.coefficient[0], *trial.coefficient[1:]))


def _with_derivative(trial: Trial, factor: float) -> Trial:
    source = tuple(replace(term, factor=term.factor / factor) for term in trial.source)
    return replace(_with_k(trial, 1 / factor), source=source)


_CHANGES: dict[str, Callable[[Trial, float], Trial]] = {
    "the time derivative (a Γ factor, the weights or the mass matrix)": _with_derivative,
    "the stiffness matrix": _with_k,
    "the final time": lambda trial, factor: replace(trial, final_time=factor * trial.final_time),
    "α": lambda trial, factor: replace(trial, alpha=min(factor * trial.alpha, 1.0)),
}


def explanations(found: Measurements) -> list[str]:
    """Every change of one number that accounts for the error in the limit."""
    error, size = found.limit.value, float(np.linalg.norm(found.limit.value))
    allowed = min(0.01 * size + found.limit.uncertainty, 0.1 * size)
    share = error @ found.solution
    if np.linalg.norm(error - share * found.solution) <= allowed:
        return [
            f"a constant factor of {1 + share:z.5g} in the load, the initial data or the result"
        ]
    if any(term.shape != "sine" for term in found.trial.source):
        return []  # other solutions take too long to compute again and again
    fits = {name: _fit(found, change) for name, change in _CHANGES.items()}
    return [
        f"a factor of {factor:.{5 if abs(factor - 1) < 0.01 else 3}g} in {name}"
        for name, (misfit, factor) in sorted(fits.items(), key=lambda item: item[1])
        if misfit <= allowed
    ]


def _fit(found: Measurements, change: Callable[[Trial, float], Trial]) -> tuple[float, float]:
    """The least misfit, and the factor that gives it, by secant steps in its logarithm."""
    level = found.levels[0]

    def misfit(log_factor: float) -> Array:
        trial = change(found.trial, float(np.exp(log_factor)))
        values = reference(problem_of(trial), level.mesh.p, trial.final_time).value
        return (values - level.exact) * np.sqrt(level.weights) - found.limit.value

    before, now = 0.0, 1e-3
    old, new = -found.limit.value, misfit(now)
    for _ in range(_SECANT_STEPS):
        slope = new - old
        if np.linalg.norm(slope) < 1e-3 * np.linalg.norm(new) * abs(now - before) + 1e-9:
            break
        target = now - (now - before) * (slope @ new) / (slope @ slope)
        before, now = now, float(np.clip(target, -_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR))
        old, new = new, misfit(now)
        if abs(now - before) < 0.01 * abs(now):
            break
    return float(np.linalg.norm(new)), float(np.exp(now))
