"""The part of a discrete Caputo derivative that comes from earlier blocks of steps."""

from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Array, Indices
from fracverify.fem.memory import require_memory
from fracverify.solvers.stepping.derivative import Derivative
from fracverify.solvers.stepping.exponentials import DECAY, Exponentials

BLOCK = 64
_MOST_AUTO_DIRECT = 4 * BLOCK


class DirectHistory:
    """Keeps every increment, and sums over all of them."""

    def __init__(self, derivative: Derivative, width: int) -> None:
        self._derivative, steps = derivative, derivative.method.steps
        require_memory(8 * steps * width, f"the history of {steps:,} steps")
        self._increments = np.empty((steps, width))

    def advance(self, rows: Indices, latest: Array) -> Array:
        """The sums for the block of steps `rows`, given the increments of the block before it."""
        done = rows[0] - 1
        self._increments[done - BLOCK : done] = latest
        return self._derivative.weights(rows, np.arange(1, done + 1)) @ self._increments[:done]


class _Transfer(NamedTuple):
    """The matrices that carry the fast history across one block."""

    from_latest: Array
    from_states: Array
    decay: Array
    into_states: Array


class FastHistory:
    """Sums the latest block directly, and keeps all before it as one state for each exponential."""

    def __init__(self, derivative: Derivative, width: int) -> None:
        self._derivative, orders = derivative, derivative.operator.orders
        shortest = float(derivative.method.times(np.array(BLOCK)))
        kernel = Exponentials(orders[-1][0], min(shortest, 1.0))
        self._rates = kernel.rates
        self._sizes = [(a, q * derivative.final_time**-a * kernel.weights(a)) for a, q in orders]
        require_memory(24 * len(self._rates) * width, "the history of the steps")
        self._states = np.zeros((len(self._rates), width))
        self._transfer: _Transfer | None = None

    def advance(self, rows: Indices, latest: Array) -> Array:
        """The sums for the block of steps `rows`, given the increments of the block before it."""
        if self._transfer is None or not self._derivative.repeats_from(rows[0] - 2 * BLOCK):
            self._transfer = self._transfer_to(rows[0])
        from_latest, from_states, decay, into_states = self._transfer
        states = self._states[: len(decay)]
        sums = from_latest @ latest + from_states @ states
        states *= decay
        states += into_states @ latest
        self._states = states
        return sums[: len(rows)]

    def _transfer_to(self, first: int) -> _Transfer:
        """The states hold the steps up to first − BLOCK − 1, as seen at the last of them."""
        derivative, method = self._derivative, self._derivative.method
        latest, rows = np.arange(first - BLOCK, first), np.arange(first, first + BLOCK)
        before = method.times(np.append(latest[0] - 1, latest))
        after = method.inner_times(rows, derivative.offsets(rows))
        # Steps only grow, so an exponential that dies within this block is never needed again.
        alive = self._rates * (after[0] - before[0]) < DECAY
        rates = self._rates[alive]
        decays = np.exp(-np.outer(rates, before[-1] - before))
        shares = (w[alive, None] * method.densities(a, rates, latest) for a, w in self._sizes)
        return _Transfer(
            derivative.weights(rows, latest),
            np.exp(-np.outer(after - before[0], rates)),
            decays[:, :1],
            decays[:, 1:] * sum(shares),
        )


def new_history(derivative: Derivative, width: int) -> DirectHistory | FastHistory:
    method, operator = derivative.method, derivative.operator
    short = method.history == "auto" and method.steps <= _MOST_AUTO_DIRECT
    direct = short or method.history == "direct" or operator.largest > 1
    return (FastHistory if operator.variable is None and not direct else DirectHistory)(
        derivative, width
    )
