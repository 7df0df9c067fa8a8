"""From a trial's numbers to what a solver is given: a problem, meshes and time grids."""

import math
from dataclasses import dataclass

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import simplex_mesh
from fracverify.battery.judging.modes import Force, Modes
from fracverify.battery.meshed.trial import MeshedTrial, Term
from fracverify.fem.meshes import make_mesh, shuffled
from fracverify.problems.domains import Box
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Power, Profile, Steps
from fracverify.problems.spatial import Function, Indicator, PointMass, SineSeries, Spatial
from fracverify.problems.time_operator import TimeOperator


@dataclass(frozen=True)
class _Exponential:
    factor: float
    rates: tuple[float, ...]

    def __call__(self, x: Array) -> Array:
        return self.factor * np.exp(np.tensordot(self.rates, x, 1))


@dataclass(frozen=True)
class _OperatorOnSine:
    """−∇·(k∇φ) + cφ = k (|w|² φ − b·∇φ) + cφ, for k = a exp(b·x) and φ of wave numbers w."""

    k: _Exponential
    c: _Exponential
    box: Box
    modes: tuple[float, ...]

    def __call__(self, x: Array) -> Array:
        waves = np.pi * np.array(self.modes) / self.box.sides
        phases = (waves * (x.T - self.box.lower)).T
        sines = np.sin(phases)
        drift = sum(
            rate * waves[axis] * np.cos(phases[axis]) * np.delete(sines, axis, 0).prod(axis=0)
            for axis, rate in enumerate(self.k.rates)
            if rate
        )
        mode = sines.prod(axis=0)
        return self.k(x) * (waves @ waves * mode - drift) + self.c(x) * mode


def problem_of(trial: MeshedTrial) -> Problem:
    """A new problem on every call. It does not carry its solution."""
    k, c = (f if any(f.rates) else f.factor for f in _coefficients(trial))
    return Problem(
        trial.alpha,
        Box(trial.lower, trial.upper),
        source=[(_profile(term), _spatial(term, trial)) for term in trial.source],
        initial=sine_sum(trial, trial.initial, 0.0) if trial.initial else None,
        coefficient=k,
        reaction=c,
        name=trial.id,
    )


def modes_of(trial: MeshedTrial) -> Modes | None:
    """The solution, if it is a sum of a few sines."""
    terms = (*trial.source, *trial.initial)
    varying = any((*trial.coefficient[1:], *trial.reaction[1:]))
    if varying or any(term.shape != "sine" or term.start for term in terms):
        return None
    numbers = sorted({term.numbers for term in terms})
    waves = np.pi * np.array(numbers) / trial.sides
    initial = np.array([sum(v.factor for v in trial.initial if v.numbers == m) for m in numbers])
    return Modes(
        TimeOperator(((trial.alpha, 1.0),)),
        trial.final_time,
        trial.lower,
        waves,
        np.zeros(waves.shape),
        trial.coefficient[0],
        trial.reaction[0],
        initial.astype(float),
        np.zeros(len(numbers)),
        tuple(Force(numbers.index(f.numbers), f.factor, f.exponent) for f in trial.source),
    )


def sine_sum(trial: MeshedTrial, terms: tuple[Term, ...], t: float) -> SineSeries:
    """Terms of the shape "sine", summed at one time."""
    amplitudes = [term.factor * t**term.exponent for term in terms]
    return _sines(trial, [term.numbers for term in terms], amplitudes)


def meshes_of(trial: MeshedTrial) -> dict[int, Mesh]:
    """The mesh for each number of cells a side."""
    return {cells: _mesh(trial, cells) for cells in trial.ladders.cells}


def time_grid(trial: MeshedTrial, steps: int) -> Array:
    return trial.final_time * (np.arange(steps + 1) / steps) ** trial.grading


def _mesh(trial: MeshedTrial, cells: int) -> Mesh:
    if trial.family == "irregular":
        # Cell sizes also drift across the box, as errors from scatter alone largely cancel.
        unit = make_mesh(trial.dim, cells, "unstructured")
        return simplex_mesh(unit.p - 0.3 * unit.p * (1 - unit.p), unit.t)
    mesh = make_mesh(Box(trial.lower, trial.upper), cells)
    return shuffled(mesh) if trial.family == "shuffled" else mesh


def _coefficients(trial: MeshedTrial) -> tuple[_Exponential, _Exponential]:
    k, c = trial.coefficient, trial.reaction
    return _Exponential(k[0], k[1:]), _Exponential(c[0], c[1:])


def _profile(term: Term) -> Profile:
    if term.exponent:
        return Power(term.exponent, term.factor, term.start)
    return Steps([term.start], [term.factor])


def _spatial(term: Term, trial: MeshedTrial) -> Spatial:
    if term.shape == "box":
        return Indicator(term.numbers[: trial.dim], term.numbers[trial.dim :])
    if term.shape == "point":
        return PointMass(term.numbers)
    if term.shape == "sine":
        return _sines(trial, [term.numbers], [1.0])
    box = Box(trial.lower, trial.upper)
    return Function(_OperatorOnSine(*_coefficients(trial), box, term.numbers))


def _sines(
    trial: MeshedTrial, modes: list[tuple[float, ...]], amplitudes: list[float]
) -> SineSeries:
    box = Box(trial.lower, trial.upper)
    norm = math.sqrt(box.volume / 2**box.dim)
    return SineSeries(np.transpose(modes), norm * np.array(amplitudes), box)
