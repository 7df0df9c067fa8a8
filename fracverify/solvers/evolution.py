"""The solution of M D u + K u = Σ g_i(t) b_i, exact in time, for any D of constant orders."""

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.fem.system import System
from fracverify.solvers.excitations import Excitation, causes_of
from fracverify.solvers.krylov import KrylovSpace, Modes, Pencil, enlarged

_TOLERANCE = 1e-11
_CANCELLATION = 1e-13  # of what the source would give if it stayed at its largest value
_ROUND_OFF = 4e-15
_ALL_MODES = 130  # For so few unknowns it is quicker to find every mode; half, for one use.
_FIRST_STEPS = 8
_MAX_STEPS = 300  # with one shift
_MAX_WAVE_STEPS = 2000  # Modes that oscillate without decay each need a step.
_MOST_NOISE = 1e-8
# K alone serves the rates up to this many times its smallest eigenvalue, and a shift likewise.
_REACH = 64.0
_PATIENCE = 80  # steps, after which time scales that no switch announces are looked for


class Evolution:
    """Each term is expanded in the modes of its own Krylov space, which grows on demand."""

    def __init__(self, system: System, pencil: Pencil) -> None:
        self._initial, operator = system.initial, system.problem.time_operator
        self._terms = [
            (Excitation(operator, cause), KrylovSpace(pencil, load / size), size)
            for cause, load in causes_of(system)
            if (size := np.abs(load).max(initial=0))
        ]

    def __call__(self, times: Array) -> Array:
        """The unknowns at a flat array of times, as (times, unknowns)."""
        values = np.zeros((len(times), len(self._initial)))
        few = _ALL_MODES if len(times) * len(self._terms) > 1 else _ALL_MODES // 2
        for excitation, space, size in self._terms:
            if space.pencil.convection is None and len(space.load) <= few:
                eigenvalues, modes = space.pencil.spectrum
                amplitudes = excitation.response(eigenvalues, times) * (modes @ space.load)
                values += size * _finite(amplitudes, times) @ modes
            else:
                values += space.combine(size * _coordinates(excitation, space, times))
        values[times == 0] = self._initial
        return values


def _finite(values: Array, times: Array) -> Array:
    if not np.isfinite(values).all():
        raise AccuracyError(f"the solution overflows by t = {times.max():g}")
    return values


def _coordinates(excitation: Excitation, space: KrylovSpace, times: Array) -> Array:
    """Grow the space until the last steps with every shift that matters have added nothing."""
    pending = np.flatnonzero(excitation.lags(times)[:, 0] > 0)
    result = np.zeros((len(times), 0))
    floor, limit = space.pencil.floor, _MAX_WAVE_STEPS if excitation.oscillates else _MAX_STEPS
    if pending.size and not space.size:
        space.extend(0.0, _FIRST_STEPS)
    while pending.size:
        now, modes = times[pending], space.modes()
        shifts = _shifts(excitation, now, np.abs(modes.eigenvalues + floor).min(), space)
        if untried := [shift for shift in np.unique(shifts) if not space.steps(shift)]:
            for shift in untried:
                space.extend(shift, _FIRST_STEPS)
            continue
        expansion = _Expansion(excitation, modes, floor, now, max(_TOLERANCE, space.noise))
        result = enlarged(result, len(times), space.size)
        result[pending] = expansion.coordinates
        steps = {shift: max(2, space.steps(shift) // 8) for shift in np.unique(shifts)}
        wanting = {
            shift: (shifts == shift).any(axis=1) & expansion.uses(space.newest(shift, count))
            for shift, count in steps.items()
        }
        unsettled = np.any(list(wanting.values()), axis=0)
        if space.pencil.convection is not None and expansion.is_lost[~unsettled].any():
            raise AccuracyError("the modes are too far from orthogonal to hold the solution")
        pending = pending[unsettled]
        for shift in (shift for shift in steps if wanting[shift].any()):
            if space.steps(shift) > limit:
                raise AccuracyError(
                    f"the solution at t = {now[wanting[shift]][0]:g} did not settle to "
                    f"{_TOLERANCE:g} within {limit} Lanczos steps"
                )
            space.extend(shift, max(steps[shift], space.steps(shift) // 2 - _PATIENCE // 2))
    return result


def _shifts(excitation: Excitation, times: Array, lowest: float, space: KrylovSpace) -> Array:
    """The shifts that suit each time, a row for each: 0, or rungs of a ladder of ratio `_REACH`."""
    top = space.pencil.top
    rates = np.minimum(excitation.rates(times), top)
    if space.steps(0.0) > _PATIENCE:
        rates = np.hstack([rates, np.tile(np.geomspace(lowest, top, 12), (len(times), 1))])
    rungs = top / _REACH ** np.rint((np.log(top) - np.log(rates)) / np.log(_REACH))
    return np.where(rates > _REACH * lowest, rungs, 0.0)


class _Expansion:
    """The solution at some times in the basis of a space, and what counts as negligible in it."""

    def __init__(
        self, excitation: Excitation, modes: Modes, floor: float, times: Array, tolerance: float
    ) -> None:
        # The envelope must settle too, as a response that has decayed to 0 says nothing.
        shifted = modes.eigenvalues + floor
        factors = np.array(
            [excitation.response(modes.eigenvalues, times), excitation.envelope(shifted, times)]
        )
        largest = np.abs(_finite(factors, times)).max(axis=2, keepdims=True).clip(1e-280)
        factors /= largest
        self._scaled = ((factors * modes.components) @ modes.vectors).real
        self.coordinates = self._scaled[0] * largest[0]
        with np.errstate(over="ignore"):
            parts = excitation.heights(times) * largest[1, :, 0] / largest[0, :, 0]
        self._limits = []
        for norm, power in [(modes.energy, 0.5), (np.eye(len(modes.energy)), 0.0)]:
            sizes = np.linalg.norm(self._scaled @ norm.T, axis=2)
            # The components of modes that are far from orthogonal are large, and cancel.
            noise = np.linalg.norm(factors * np.abs(shifted) ** power, axis=2)
            noise *= _ROUND_OFF * np.linalg.norm(modes.components)
            limit = tolerance * sizes + noise
            limit[0] += _CANCELLATION * parts * sizes[1]
            self._limits.append((norm, limit))
        self.is_lost = noise[1] > _MOST_NOISE * sizes[1]

    def uses(self, vectors: list[int]) -> np.ndarray:
        """At which times these basis vectors contribute, in the L² or the energy norm."""
        share = self._scaled[..., vectors]
        over = [
            np.linalg.norm(share @ norm.T[vectors], axis=2) > limit for norm, limit in self._limits
        ]
        return np.any(over, axis=(0, 1))
