"""Stepping a whole system, with one linear or nonlinear solve a step."""

import math

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.fem.system import System
from fracverify.problems.profiles import Power, Profile
from fracverify.solvers.stepping.derivative import growth
from fracverify.solvers.stepping.marching import CONSTANT, Block, Marcher
from fracverify.solvers.stepping.newton import Newton

_TOLERANCE = 1e-11


def integrate_in_full(system: System, marcher: Marcher) -> Array:
    """The unknowns at the marcher's times. What is stepped is y − y(0) − t y′(0)."""
    problem, operator = system.problem, marcher.operator
    velocity = system.velocity + operator.tempering * system.initial * (operator.largest > 1)
    first = np.zeros(len(velocity))
    if problem.nonlinearity:  # known at the start, so that a method can correct its first steps
        first = system.nonlinear_load(system.extend(system.initial, marcher.times.max() * 1e-30))
    known: list[tuple[Profile, Array]] = [(CONSTANT, first - system.stiffness @ system.initial)]
    if velocity.any():
        known.append((Power(1.0), -(system.stiffness @ velocity)))
        for alpha, weight in operator.orders:
            if alpha <= 1:
                known.append(
                    (Power(1 - alpha, -weight / math.gamma(2 - alpha)), system.mass @ velocity)
                )
    profiles = [*system.profiles, *(profile for profile, _ in known)]
    loads = np.vstack([system.loads, *(load for _, load in known)])
    newton = Newton(system, _TOLERANCE)

    def advance(block: Block) -> Array:
        block.samples[:, : len(system.profiles)] *= growth(operator, block.times)
        changes = np.zeros((len(block.times) + 1, len(velocity)))  # after the start's own zeros
        for i, (t, offset, weights) in enumerate(zip(*block[:2], block.weights, strict=True)):
            latest = changes[i]
            past = block.past[i] + weights[:i] @ changes[1 : i + 1] + weights[i] * latest
            load = block.samples[i] @ loads - first - system.mass @ past
            load -= system.stiffness @ (block.start + latest)
            start = system.initial + t * velocity + block.start + latest
            step = newton.solve(weights[None, [i]], offset, load[None], start, np.array([t]))
            if step is None:
                raise AccuracyError(
                    f"Newton's method failed at t = {t:.4g}: the steps are too long for the "
                    "nonlinearity, or the solution blows up"
                )
            changes[i + 1] = latest + step[0]
        return changes[1:]

    values = marcher(advance, profiles, system.initial)[0]
    return values + marcher.times[:, None] / growth(operator, marcher.times) * velocity
