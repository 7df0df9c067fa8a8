"""Stepping a whole system by stepping the few modes that carry its solution.

After any number of steps, a linear method gives r(M⁻¹K) M⁻¹b for each load b, with a rational r
that the scalar equation reveals. A Krylov space of the load reproduces that with a few
factorisations, however many different steps there are.
"""

import itertools
from collections.abc import Callable

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.base.errors import AccuracyError
from fracverify.fem.system import System
from fracverify.solvers.krylov import KrylovSpace, Modes, Pencil

_TOLERANCE = 1e-11
_ROUND_OFF = 1e-13  # of the largest size that the solution has had
_FIRST_VECTORS = 20
_VECTORS_PER_SHIFT = 20
_SHIFT_RATIO = 50.0
_MOST_ROUNDS = 8


def integrate_in_modes(
    system: System, march: Callable[[Array, Indices], tuple[Array, Array]], count: int
) -> Array:
    """The unknowns at `count` times, given the `ModalSteps` for them."""
    pencil = Pencil(system)
    loads = [*system.loads, system.mass @ system.initial]
    sizes = [np.abs(load).max(initial=0) for load in loads]
    pending = {
        term: KrylovSpace(pencil, load / sizes[term])
        for term, load in enumerate(loads)
        if sizes[term]
    }
    values = np.zeros((count, len(system.initial)))
    shifts, vectors = [0.0], _FIRST_VECTORS
    for _ in range(_MOST_ROUNDS):
        if not pending:
            break
        pairs = _grow(list(pending.values()), shifts, vectors)
        spectra = [modes.eigenvalues for pair in pairs for modes in pair]
        lengths = list(map(len, spectra))
        terms = np.repeat(np.repeat(list(pending), 2), lengths)
        responses, peaks = march(np.concatenate(spectra), terms)
        factors = np.split(np.vstack([responses, peaks]), np.cumsum(lengths), axis=1)
        for index, (term, space) in enumerate(list(pending.items())):
            before, after = factors[2 * index : 2 * index + 2]
            coordinates = _if_settled(*pairs[index], before, after, max(_TOLERANCE, space.noise))
            if coordinates is not None:
                values += space.combine(sizes[term] * coordinates)
                del pending[term]
        # Early times and those just after a jump need modes from the whole spectrum.
        rungs = np.log(pencil.top / (min(map(min, spectra)) + pencil.floor)) / np.log(_SHIFT_RATIO)
        shifts = [pencil.top / _SHIFT_RATIO**rung for rung in range(max(1, round(rungs)))] + [0.0]
        vectors = _VECTORS_PER_SHIFT
    if pending:
        raise AccuracyError(f"the stepped solution did not settle to {_TOLERANCE:g} in its modes")
    return values


def _grow(spaces: list[KrylovSpace], shifts: list[float], count: int) -> list[tuple[Modes, Modes]]:
    """Add `count` vectors for each shift. Returns the modes without the last few, and with them."""
    last = count // 5
    for shift, space in itertools.product(shifts, spaces):
        space.extend(shift, count - last)
    coarse = [space.modes() for space in spaces]
    for shift, space in itertools.product(shifts[::-1], spaces):
        space.extend(shift, last)
    return [(modes, space.modes()) for modes, space in zip(coarse, spaces, strict=True)]


def _if_settled(
    coarse: Modes, fine: Modes, before: Array, after: Array, tolerance: float
) -> Array | None:
    """The coordinates from the `fine` modes, if the `coarse` ones agree in L² and in energy.

    `before` and `after` hold the responses of the two sets of modes, and a last row of peaks.
    """
    scale = after[-1].max() or 1.0
    coordinates = (after / scale * fine.components) @ fine.vectors
    change = coordinates.copy()
    change[:, : len(coarse.vectors)] -= (before / scale * coarse.components) @ coarse.vectors
    for norm in np.eye(len(fine.energy)), fine.energy:
        sizes, changes = np.linalg.norm(np.array([coordinates, change]) @ norm.T, axis=2)
        if (changes > tolerance * sizes + _ROUND_OFF * sizes[-1])[:-1].any():
            return None
    return scale * coordinates[:-1]
