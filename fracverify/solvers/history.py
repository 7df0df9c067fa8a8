"""The part of a discrete Caputo derivative that comes from earlier blocks of steps."""

from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.solvers.discretisation import Discretisation
from fracverify.solvers.exponentials import DECAY, sum_of_exponentials

BLOCK = 64
_MOST_AUTO_DIRECT = 4 * BLOCK


class DirectHistory:
    """Keeps every increment, and sums over all of them."""

    def __init__(self, method: Discretisation, alpha: float, modes: int) -> None:
        self._method, self._alpha = method, alpha
        self._increments = np.empty((method.steps, modes))

    def advance(self, rows: Indices, latest: Array) -> Array:
        """The sums for the block of steps `rows`, given the increments of the block before it."""
        done = rows[0] - 1
        self._increments[done - BLOCK : done] = latest
        weights = self._method.weights(self._alpha, rows, np.arange(1, done + 1))
        return weights @ self._increments[:done]


class _Transfer(NamedTuple):
    """The matrices that carry the fast history across one block."""

    from_latest: Array
    from_states: Array
    decay: Array
    into_states: Array


class FastHistory:
    """Sums the latest block directly, and keeps all before it as one state for each exponential."""

    def __init__(self, method: Discretisation, alpha: float, modes: int) -> None:
        self._method, self._alpha = method, alpha
        shortest = float(method.times(np.array(BLOCK)))
        self._rates, self._sizes = sum_of_exponentials(alpha, min(shortest, 1.0))
        self._states = np.zeros((len(self._rates), modes))
        self._transfer: _Transfer | None = None

    def advance(self, rows: Indices, latest: Array) -> Array:
        """The sums for the block of steps `rows`, given the increments of the block before it."""
        if self._transfer is None or self._method.grid_exponent != 1:
            self._transfer = self._transfer_to(rows[0])
        from_latest, from_states, decay, into_states = self._transfer
        states = self._states[: len(decay)]
        sums = from_latest @ latest + from_states @ states
        self._states = decay * states + into_states @ latest
        return sums[: len(rows)]

    def _transfer_to(self, first: int) -> _Transfer:
        """The states hold the steps up to first − BLOCK − 1, as seen at the last of them."""
        method = self._method
        steps = np.arange(first - BLOCK - 1, first + BLOCK)
        before, after = np.split(method.times(steps), [BLOCK + 1])
        # Steps only grow, so an exponential that dies within this block is never needed again.
        alive = self._rates * (after[0] - before[0]) < DECAY
        rates, sizes = self._rates[alive, None], self._sizes[alive, None]
        decays = np.exp(-rates * (before[-1] - before))
        return _Transfer(
            method.weights(self._alpha, steps[BLOCK + 1 :], steps[1 : BLOCK + 1]),
            np.exp(-rates * (after - before[0])).T,
            decays[:, :1],
            decays[:, 1:] * sizes * method.density(self._alpha, rates * np.diff(before)),
        )


def new_history(method: Discretisation, alpha: float, modes: int) -> DirectHistory | FastHistory:
    short = method.history == "auto" and method.steps <= _MOST_AUTO_DIRECT
    kind = DirectHistory if short or method.history == "direct" else FastHistory
    return kind(method, alpha, modes)
