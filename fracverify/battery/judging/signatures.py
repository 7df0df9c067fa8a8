"""Recognising a fault from the way in which the answers move as the step is halved.

On a sum of modes a scheme is a few scalar recurrences. Their moves hardly depend on the mesh, so
they can be held against those of any solver.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.judging.modes import Modes

_RUNS_COMPARED = 3
_MOST_STEPS = 512
_SLIP_MATCH, _SPLITTING_MATCH, _LAG_MATCH = 0.01, 0.2, 0.1
_WEIGHTS = ("L1", "backward Euler quadrature")
# For a grid of N steps: the steps taken, and the number by which T is divided, both minus N.
_SLIPS = {
    "stopping one step before the final time": (-1, 0),
    "taking one step beyond the final time": (1, 0),
    "with the step T/(N + 1) for a grid of N steps": (0, 1),
    "with the step T/(N − 1) for a grid of N steps": (0, -1),
}
# What the product of the one-dimensional operators acts on, and the order that this leaves.
_SPLITTINGS = {
    "value": "the new value, which leaves the order α",
    "derivative": "the whole time derivative, which leaves the order 2α",
    "increment": "the last increment, which leaves the order 1 + α",
}


class Ladder(NamedTuple):
    """A solver's errors on one mesh as rows, and the `shapes` of the modes scaled like them."""

    modes: Modes
    shapes: Array
    steps: Sequence[int]
    rows: Array


def slip(ladder: Ladder, space_error: float) -> str:
    """A first-order stepper whose grid is off by one has the right order and the right limit.

    A large error constant cannot give it away, as valid schemes have those too; its values do.
    With a source they are also those of a valid scheme that takes the source a step late.
    """
    if ladder.modes.forces or not _comparable(ladder):
        return ""
    match = _SLIP_MATCH + min(2 * space_error, 0.05)
    for weights in _WEIGHTS:
        for words, (taken, divisor) in _SLIPS.items():
            if _misfit(ladder, weights, taken, divisor, "") < match:
                return f"the answers are those of {weights}, {words}"
    return ""


def splitting(ladder: Ladder) -> str:
    """The ADI scheme that the answers match, if they match none without a splitting as well."""
    if ladder.modes.waves.shape[1] == 1 or not _comparable(ladder):
        return ""
    misfits = {
        kind: min(_misfit(ladder, weights, 0, 0, kind) for weights in _WEIGHTS)
        for kind in ("", *_SPLITTINGS)
    }
    best = min(misfits, key=misfits.__getitem__)
    if not best or misfits[best] > min(_SPLITTING_MATCH, misfits[""] / 3):
        return ""
    return f"an ADI scheme whose extra term acts on {_SPLITTINGS[best]}"


def lag(ladder: Ladder) -> float:
    """s, if the time error is that of u(T − sτ) in place of u(T), or else 0."""
    modes, end = ladder.modes, ladder.modes.final_time
    before, after = modes.amplitudes(end * np.array([0.999, 1.001])) @ ladder.shapes
    slope = (after - before) / 0.002
    # Richardson's step leaves the first-order part of the last moves.
    moves = np.diff(ladder.rows[-3:], axis=0) * np.array(ladder.steps[-2:])[:, None]
    move = 2 * moves[1] - moves[0]
    share = float(move @ slope / (slope @ slope))
    fits = np.linalg.norm(move - share * slope) < _LAG_MATCH * np.linalg.norm(move)
    steady = np.linalg.norm(moves[1] - moves[0]) < _LAG_MATCH * np.linalg.norm(move)
    return share if fits and steady else 0.0


def _comparable(ladder: Ladder) -> bool:
    return ladder.modes.operator.is_plain and ladder.steps[_RUNS_COMPARED - 1] <= _MOST_STEPS


def _misfit(ladder: Ladder, weights: str, taken: int, divisor: int, split: str) -> float:
    answers = [
        _march(ladder.modes, weights, steps + taken, steps + divisor, split)
        for steps in ladder.steps[:_RUNS_COMPARED]
    ]
    expected = np.diff(answers, axis=0) @ ladder.shapes
    moves = np.diff(ladder.rows[:_RUNS_COMPARED], axis=0)
    return float(np.linalg.norm(moves - expected) / (np.linalg.norm(expected) + 1e-12))


def _march(modes: Modes, name: str, count: int, divisor: int, split: str) -> Array:
    """The amplitudes after `count` steps of the length T/divisor."""
    alpha, step = modes.alpha, modes.final_time / divisor
    if name == "L1":
        weights = np.diff(np.arange(count + 1.0) ** (1 - alpha)) / math.gamma(2 - alpha)
    else:
        weights = np.cumprod(np.append(1.0, 1 - alpha / np.arange(1, count)))
    weights *= step**-alpha
    rates, lead = modes.eigenvalues, weights[0]
    factored = lead * (1 + modes.k * modes.waves**2 / lead).prod(axis=1)
    extra = (factored + modes.c - lead - rates) * bool(split)
    forces = modes.forces_at(np.linspace(step, count * step, count))
    y, increments = modes.initial, np.zeros((count, len(rates)))
    for n in range(count):
        history = weights[n:0:-1] @ increments[:n]
        known = {"value": y, "derivative": history / lead}.get(split, 0.0)
        increments[n] = (forces[n] - rates * y - history - extra * known) / (lead + rates + extra)
        y = y + increments[n]
    return y
