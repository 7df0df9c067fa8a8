"""The functions of space in a trial's problem, as expression trees."""

import math
from typing import Any

import numpy as np
import sympy

from fracverify.base.arrays import Array
from fracverify.battery.declared.problems.trial import SIDE_CONDITIONS, DeclaredTrial
from fracverify.formulas.expressions import SPACE, Call, Expr
from fracverify.formulas.parser import exact_number

CONSTANT_K, CONSTANT_C = 0.6, 2.5
_MODES = {1: [(1,), (2,)], 2: [(1, 1), (2, 1), (1, 2)], 3: [(1, 1, 1), (2, 1, 1), (1, 1, 2)]}
_GROWTH = (0.9, -0.6, 0.4)


def mode_table(trial: DeclaredTrial) -> tuple[Array, Array]:
    """For each mode and axis, the half waves across the box and the phase over π."""
    numbers = np.array(_MODES[trial.dim], dtype=float)
    if trial.shape == "interior":  # 4 sin³ a = 3 sin a − sin 3a
        grids = np.meshgrid(*[[1.0, 3.0]] * trial.dim, indexing="ij")
        numbers = np.reshape(grids, (trial.dim, -1)).T
    if "high-mode" in trial.traits:
        numbers[1, 0] = 5 if trial.walls == "periodic" else 9
    if trial.walls == "periodic":
        return 2 * (numbers - 1), np.where(numbers == 1, 0.5, 0.2)
    if trial.walls == "neumann":
        numbers = np.vstack([numbers, np.zeros(trial.dim)])
    return numbers, np.full(numbers.shape, 0.5 * (trial.walls == "neumann"))


def mode_trees(trial: DeclaredTrial) -> list[Expr]:
    def wave(number: float, phase: float, unit: Expr) -> Expr:
        if not number:
            return sympy.S.One
        angle = int(number) * unit
        if phase == 0.5:
            return Call("cos", sympy.pi * angle)
        return Call("sin", sympy.pi * (angle + exact_number(phase)))

    rows = zip(*mode_table(trial), strict=True)
    return [math.prod(map(wave, numbers, phases, _units(trial))) for numbers, phases in rows]


def general_shape(trial: DeclaredTrial) -> Expr:
    """Of size about 1, with no symmetry, and no more zeros than the boundary conditions need."""
    factors = []
    for axis, unit in enumerate(_units(trial)):
        rate = exact_number(_GROWTH[axis])
        if trial.traits & SIDE_CONDITIONS:
            angle = exact_number(2.2) * unit + exact_number(0.4) + rate / 8
            factor = Call("sin", angle) * Call("exp", rate * (unit - 1) / 2)
            if "dirichlet" not in trial.traits and trial.name == "mixed":
                factor *= 2 * (1 - unit)  # the upper sides keep u = 0
        elif trial.walls == "dirichlet":
            factor = 4 * unit * (1 - unit) * Call("exp", rate * (2 * unit - 1))
        else:
            factor = Call("exp", 2 * abs(rate) * (_ramp(trial, unit) - 1))
        factors.append(factor)
    return math.prod(factors)


def flat_shape(trial: DeclaredTrial) -> Expr:
    """Initial data that fit every homogeneous boundary condition."""
    if trial.walls == "periodic":
        return general_shape(trial)
    return math.prod(Call("sin", sympy.pi * unit) ** 3 for unit in _units(trial))


def coefficient(trial: DeclaredTrial) -> Any:
    """A tree or a matrix of trees, whose eigenvalues stay below 1 for the sake of step limits."""
    if "variable" not in trial.traits:
        return exact_number(CONSTANT_K if "coefficient" in trial.traits else 1)
    if "matrix" not in trial.traits:
        return _falling(trial, 0)
    axes = range(trial.dim)
    diagonal = [_falling(trial, axis) for axis in axes]
    return [
        [diagonal[i] * exact_number(0.7) if i == j else diagonal[i] * diagonal[j] / 7 for j in axes]
        for i in axes
    ]


def reaction(trial: DeclaredTrial) -> Expr:
    if "varying" in trial.traits:
        return 7 * _falling(trial, 1) ** 2
    return exact_number(CONSTANT_C if "reaction" in trial.traits else 0)


def convection(trial: DeclaredTrial) -> list[Expr]:
    speeds = (3, -2, 1)[: trial.dim] if "convection" in trial.traits else ()
    return [speed * _falling(trial, axis) for axis, speed in enumerate(speeds)]


def flux(trial: DeclaredTrial, u: Expr) -> list[Expr]:
    """k∇u."""
    k, slopes = coefficient(trial), [u.diff(x) for x in SPACE[: trial.dim]]
    if isinstance(k, list):
        return [sum(entry * slope for entry, slope in zip(row, slopes, strict=True)) for row in k]
    return [k * slope for slope in slopes]


def elliptic(trial: DeclaredTrial, u: Expr) -> Expr:
    """−∇·(k∇u) + b·∇u + cu."""
    spread = sum(part.diff(x) for part, x in zip(flux(trial, u), SPACE, strict=False))
    drift = sum(b * u.diff(x) for b, x in zip(convection(trial), SPACE, strict=False))
    return -spread + drift + reaction(trial) * u


def _units(trial: DeclaredTrial) -> list[Expr]:
    """The coordinates, scaled to run from 0 to 1."""
    corners = zip(SPACE, trial.lower, trial.sides, strict=False)
    return [(x - exact_number(low)) / exact_number(side) for x, low, side in corners]


def _ramp(trial: DeclaredTrial, unit: Expr) -> Expr:
    """Between 0 and 1, and smooth across walls that are periodic or that reflect."""
    if trial.walls == "periodic":
        return (1 + Call("sin", 2 * sympy.pi * unit + sympy.S.Half)) / 2
    return (1 - Call("cos", sympy.pi * unit)) / 2 if trial.walls == "neumann" else unit


def _falling(trial: DeclaredTrial, turn: int) -> Expr:
    """A function with values in (0, 1]; `turn` chooses among several."""
    rates = map(exact_number, np.roll(_GROWTH, -turn).tolist())
    pairs = zip(rates, _units(trial), strict=False)
    return Call("exp", sum(r * (_ramp(trial, unit) - int(bool(r > 0))) for r, unit in pairs))
