"""Recognising a first-order stepper whose time grid is off by one.

It has the right order and the right limit, but its answer does not belong to the final time. A
large error constant cannot give it away, as valid schemes have those too; its exact values do.
"""

from functools import lru_cache

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.measurements import Measurements
from fracverify.battery.posing import problem_of
from fracverify.battery.trial import Trial
from fracverify.battery.yardstick import Level
from fracverify.fem.system import assemble
from fracverify.solvers.bdf import BDF
from fracverify.solvers.l1 import L1

_RUNS_COMPARED = 3
_MATCH = 0.01
# For a grid of N steps: the steps taken, and the number by which T is divided, both minus N.
_SLIPS = {
    "stopping one step before the final time": (-1, 0),
    "taking one step beyond the final time": (1, 0),
    "with the step T/(N + 1) for a grid of N steps": (0, 1),
    "with the step T/(N − 1) for a grid of N steps": (0, -1),
}


def slip_in_time(found: Measurements) -> str:
    """The slip that the solver's answers match, or nothing. Only trials with no source can tell."""
    if found.trial.source:
        return ""
    moves = np.diff(found.in_time[:_RUNS_COMPARED], axis=0)
    for slip, expected in _slipped_moves(found.trial, found.levels[-1]).items():
        if np.linalg.norm(moves - expected) < _MATCH * np.linalg.norm(expected):
            return slip
    return ""


@lru_cache(maxsize=4)
def _slipped_moves(trial: Trial, level: Level) -> dict[str, Array]:
    """How the answers would change on halving the step, which hardly depends on the scheme."""
    system = assemble(problem_of(trial), level.mesh)
    moves = {}
    for name in ("L1", "backward Euler quadrature"):
        for slip, (taken, divisor) in _SLIPS.items():
            answers = []
            for steps in trial.steps[:_RUNS_COMPARED]:
                stepper = L1(steps + taken) if name == "L1" else BDF(steps + taken, order=1)
                end = trial.final_time * (steps + taken) / (steps + divisor)
                answers.append(system.extend(stepper.integrate(system, np.array([end]))[0]))
            scaled = np.diff(answers, axis=0) * np.sqrt(level.weights)
            moves[f"the answers are those of {name}, {slip}"] = scaled
    return moves
