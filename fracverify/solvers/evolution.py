"""The solution of M ∂_t^α u + K u = Σ g_i(t) b_i, exact in time, for any definite K and M."""

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.problems.problem import Problem
from fracverify.solvers.excitations import Excitation
from fracverify.solvers.krylov import KrylovSpace, Modes, Pencil

_TOLERANCE = 1e-11
_CANCELLATION = 1e-13  # of what the source would give if it stayed at its largest value
_ROUND_OFF = 4e-15
_FIRST_STEPS = 8
_MAX_STEPS = 300  # with one shift
# K alone serves the rates up to this many times its smallest eigenvalue, and a shift likewise.
_REACH = 64.0
_PATIENCE = 80  # steps, after which time scales that no switch announces are looked for


class Evolution:
    """Each term is expanded in the modes of its own Krylov space, which grows on demand."""

    def __init__(self, problem: Problem, pencil: Pencil, loads: Array, initial: Array) -> None:
        self._initial = initial
        profiles = [*(term.profile for term in problem.source), None]
        self._terms = [
            (Excitation(problem.alpha, profile), KrylovSpace(pencil, load / size), size)
            for profile, load in zip(profiles, [*loads, pencil.mass @ initial], strict=True)
            if (size := np.abs(load).max(initial=0))
        ]

    def __call__(self, times: Array) -> Array:
        """The unknowns at a flat array of times, as (times, unknowns)."""
        values = np.zeros((len(times), len(self._initial)))
        for excitation, space, size in self._terms:
            values += space.combine(size * _coordinates(excitation, space, times))
        values[times == 0] = self._initial
        return values


def _coordinates(excitation: Excitation, space: KrylovSpace, times: Array) -> Array:
    """Grow the space until the last steps with every shift that matters have added nothing."""
    pending = np.flatnonzero(excitation.lags(times)[:, 0] > 0)
    result = np.zeros((len(times), 0))
    if pending.size and not space.size:
        space.extend(0.0, _FIRST_STEPS)
    while pending.size:
        now, modes = times[pending], space.modes()
        shifts = _shifts(excitation, now, modes.eigenvalues.min(), space)
        if untried := [shift for shift in np.unique(shifts) if not space.steps(shift)]:
            for shift in untried:
                space.extend(shift, _FIRST_STEPS)
            continue
        expansion = _Expansion(excitation, modes, now, max(_TOLERANCE, space.noise))
        result = np.pad(result, [(0, 0), (0, space.size - result.shape[1])])
        result[pending] = expansion.coordinates
        steps = {shift: max(2, space.steps(shift) // 8) for shift in np.unique(shifts)}
        wanting = {
            shift: (shifts == shift).any(axis=1) & expansion.uses(space.newest(shift, count))
            for shift, count in steps.items()
        }
        pending = pending[np.any(list(wanting.values()), axis=0)]
        for shift in (shift for shift in steps if wanting[shift].any()):
            if space.steps(shift) > _MAX_STEPS:
                raise AccuracyError(
                    f"the solution at t = {now[wanting[shift]][0]:g} did not settle to "
                    f"{_TOLERANCE:g} within {_MAX_STEPS} Lanczos steps"
                )
            space.extend(shift, steps[shift])
    return result


def _shifts(excitation: Excitation, times: Array, lowest: float, space: KrylovSpace) -> Array:
    """The shifts that suit each time, a row for each: 0, or rungs of a ladder of ratio `_REACH`."""
    lags, top = excitation.lags(times), space.pencil.top
    # Lanczos does best with a shift of about (10/lag)^α.
    lags = np.where(lags > 0, lags, lags[:, :1]).clip(1e-300)
    rates = np.minimum((10 / lags) ** excitation.alpha, top)
    if space.steps(0.0) > _PATIENCE:
        rates = np.hstack([rates, np.tile(np.geomspace(lowest, top, 12), (len(times), 1))])
    rungs = top / _REACH ** np.rint((np.log(top) - np.log(rates)) / np.log(_REACH))
    return np.where(rates > _REACH * lowest, rungs, 0.0)


class _Expansion:
    """The solution at some times in the basis of a space, and what counts as negligible in it."""

    def __init__(
        self, excitation: Excitation, modes: Modes, times: Array, tolerance: float
    ) -> None:
        # The envelope must settle too, as a response that has decayed to 0 says nothing.
        shapes = (excitation.response, excitation.envelope)
        factors = np.array([shape(modes.eigenvalues, times) for shape in shapes])
        if not np.isfinite(factors).all():
            raise AccuracyError(f"the solution overflows by t = {times.max():g}")
        largest = np.abs(factors).max(axis=2, keepdims=True).clip(1e-280)
        factors /= largest
        self._scaled = (factors * modes.components) @ modes.vectors
        self.coordinates = self._scaled[0] * largest[0]
        with np.errstate(over="ignore"):
            parts = excitation.heights(times) * largest[1, :, 0] / largest[0, :, 0]
        self._limits = []
        for norm, power in [(np.eye(len(modes.energy)), 0.0), (modes.energy, 0.5)]:
            mode_sizes = modes.eigenvalues**power
            sizes = np.linalg.norm(self._scaled @ norm.T, axis=2)
            noise = np.linalg.norm(modes.components) * np.linalg.norm(factors * mode_sizes, axis=2)
            limit = tolerance * sizes + _ROUND_OFF * noise
            limit[0] += _CANCELLATION * parts * sizes[1]
            self._limits.append((norm, limit))

    def uses(self, vectors: list[int]) -> np.ndarray:
        """At which times these basis vectors contribute, in the L² or the energy norm."""
        share = self._scaled[..., vectors]
        over = [
            np.linalg.norm(share @ norm.T[vectors], axis=2) > limit for norm, limit in self._limits
        ]
        return np.any(over, axis=(0, 1))
