"""The solution of M ∂_t^α u + K u = Σ g_i(t) b_i, exact in time, for any symmetric definite K, M."""

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.problems.problem import Problem
from fracverify.solvers.excitations import Excitation
from fracverify.solvers.krylov import KrylovSpace, Modes, Pencil

_TOLERANCE = 1e-11
_CANCELLATION = 1e-13  # of what the source would give if it stayed at its largest value
_ROUND_OFF = 4e-15
_FIRST_VECTORS = 8
_MAX_VECTORS = 500
# K alone serves the rates up to this many times its smallest eigenvalue, and a shift likewise.
_REACH = 64.0
_PATIENCE = 60  # vectors, after which time scales that no switch announces are looked for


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
    """Grow the space until its last vectors no longer change the solution at any of the times."""
    pending = np.flatnonzero(excitation.lags(times)[:, 0] > 0)
    result = np.zeros((len(times), 0))
    if pending.size and not space.size:
        space.extend(0.0, _FIRST_VECTORS)
    # A space kept from an earlier call is first tried as it is.
    earlier = space.size - max(2, space.size // 5)
    while pending.size:
        now, modes = times[pending], space.modes(space.size)
        shifts = _shifts(excitation, now, modes, space)
        coordinates, settled = _compare(excitation, now, space.modes(max(1, earlier)), modes)
        untried = [shift for shift in shifts.max(axis=1) if shift not in space.shifts]
        settled &= ~np.isin(shifts.max(axis=1), untried)
        result = np.pad(result, [(0, 0), (0, space.size - result.shape[1])])
        result[pending] = coordinates
        pending, earlier = pending[~settled], space.size
        if pending.size and len(space.shifts) > _MAX_VECTORS:
            raise AccuracyError(
                f"the solution at t = {times[pending[0]]:g} did not settle to {_TOLERANCE:g} "
                f"within {_MAX_VECTORS} Krylov vectors"
            )
        for shift in np.unique(shifts[~settled]):
            space.extend(float(shift), max(3, earlier // 6))
    return result


def _shifts(excitation: Excitation, times: Array, modes: Modes, space: KrylovSpace) -> Array:
    """The shifts that suit each time, a row for each. They are powers of `_REACH`, or 0."""
    lags, lowest, top = excitation.lags(times), modes.eigenvalues.min(), space.pencil.top
    with np.errstate(over="ignore"):
        rates = np.minimum(np.where(lags > 0, lags, lags[:, :1]) ** -excitation.alpha, top)
    if space.size > _PATIENCE:
        everywhere = np.geomspace(lowest, top, 12)
        rates = np.hstack([rates, np.tile(everywhere, (len(times), 1))])
    rungs = top / _REACH ** np.floor(np.log(top / rates) / np.log(_REACH) + 0.25)
    return np.where(rates > _REACH * lowest, rungs, 0.0)


def _compare(
    excitation: Excitation, times: Array, coarse: Modes, fine: Modes
) -> tuple[Array, np.ndarray]:
    """The coordinates from the `fine` modes, and whether the `coarse` ones agree with them."""
    count = len(coarse.eigenvalues)
    eigenvalues = np.concatenate([coarse.eigenvalues, fine.eigenvalues])
    # The envelope is compared too, since two responses that have both decayed to 0 prove nothing.
    factors = np.array([f(eigenvalues, times) for f in (excitation.response, excitation.envelope)])
    if not np.isfinite(factors).all():
        raise AccuracyError(f"the solution overflows by t = {times.max():g}")
    largest = np.abs(factors).max(axis=2, keepdims=True).clip(1e-290)
    factors /= largest
    coordinates = (factors[..., count:] * fine.components) @ fine.vectors
    change = coordinates.copy()
    change[..., :count] -= (factors[..., :count] * coarse.components) @ coarse.vectors
    with np.errstate(over="ignore"):
        parts = excitation.heights(times) * largest[1, :, 0] / largest[0, :, 0]
    settled = np.ones(len(times), dtype=bool)
    for norm in (np.eye(len(fine.energy)), fine.energy):
        sizes = np.linalg.norm(coordinates @ norm.T, axis=2)
        noise = (
            _ROUND_OFF
            * np.linalg.norm(fine.components)
            * np.linalg.norm(
                factors[..., count:] * np.linalg.norm(fine.vectors @ norm.T, axis=1), axis=2
            )
        )
        allowed = _TOLERANCE * sizes + noise
        allowed[0] += _CANCELLATION * parts * sizes[1]
        settled &= (np.linalg.norm(change @ norm.T, axis=2) <= allowed).all(axis=0)
    return coordinates[0] * largest[0], settled
