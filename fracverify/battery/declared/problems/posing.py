"""From a trial's outline to the problem that the solver is given, and its solution."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from fracverify.base.arrays import Array
from fracverify.battery.declared.problems import shapes
from fracverify.battery.declared.problems.trial import SIDE_CONDITIONS, DeclaredTrial
from fracverify.battery.judging.modes import Force, Modes
from fracverify.formulas.expressions import Call, Expr, T
from fracverify.formulas.parser import exact_number
from fracverify.problems.boundary import SIDES
from fracverify.problems.domains import Box
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Power, TimeFunction
from fracverify.problems.spatial import Function, Indicator
from fracverify.problems.time_operator import TimeOperator
from fracverify.problems.written.formula import Formula, values_at

_INITIAL = (0.6, -0.45, 0.3, 0.2)
_VELOCITY = (-0.9, 1.1, 0.5, 0.3)
_FINAL = (0.7, 0.5, -0.3, 0.2)
_ROBIN = (1.5, 0.7, 0.4, 2.0, 1.0, 0.5)
_OTHER_OPERATORS = {"multi-term", "distributed", "tempered"}

Powers = Mapping[float, float]  # the factor of each power of t


@dataclass(frozen=True, eq=False)
class Posed:
    """`solution(points, times)` is (times, points); without it, a reference must be computed."""

    problem: Problem
    solution: Callable[[Array, Array], Array] | None

    @property
    def modes(self) -> Modes | None:
        return self.solution if isinstance(self.solution, Modes) else None


def pose(trial: DeclaredTrial, size: float = 1.0) -> Posed:
    """The solution is about `size` at its largest."""
    if trial.fixed is not None:
        exact = trial.fixed.exact
        return Posed(trial.fixed, exact and _Stated(exact.value))
    if trial.method == "rough":
        return _rough(trial)
    if trial.shape != "general":
        return _modal(trial, size)
    return _manufactured(trial) if "source" in trial.traits else _source_free(trial)


@dataclass(frozen=True)
class _Stated:
    value: Callable[[Array, float], Any]

    def __call__(self, points: Array, times: Array) -> Array:
        return np.array([self.value(points, t) for t in times.tolist()])


def _problem(trial: DeclaredTrial, name: str = "", **data: Any) -> Problem:
    k = shapes.coefficient(trial)
    data.setdefault("boundary", None if trial.walls == "dirichlet" else trial.walls)
    return Problem(
        domain=Box(trial.lower, trial.upper),
        coefficient=k,
        reaction=shapes.reaction(trial),
        convection=shapes.convection(trial) or None,
        nonlinearity="2*u - u^3" if "nonlinear" in trial.traits else None,
        name=trial.id + name,
        end_time=trial.final_time,
        **_time_operator(trial),
        **data,
    )


def _time_operator(trial: DeclaredTrial) -> dict[str, Any]:
    alpha, end = trial.alpha, trial.final_time
    lower = round(0.4 * alpha if alpha <= 1 else (1 + alpha) / 2, 6)
    if "multi-term" in trial.traits:
        return {"orders": [[alpha, 0.8], [lower, float(f"{end ** (lower - alpha):.2g}")]]}
    if "distributed" in trial.traits:
        return {"order_density": "1 + 3*alpha", "order_range": [lower, alpha]}
    if "variable-order" in trial.traits:
        return {"alpha": _variable_order(trial)}
    return {"alpha": alpha, "tempering": float(f"{0.8 / end:.2g}") * ("tempered" in trial.traits)}


def _variable_order(trial: DeclaredTrial) -> Expr:
    return exact_number(trial.alpha) * (1 + T / exact_number(trial.final_time)) / 2


def _function(tree: Expr) -> Function:
    return Function(Formula(sympy.S.One * tree, "the data"))


def _history(trial: DeclaredTrial, mode: int) -> Powers:
    """One amplitude of a manufactured solution."""
    start = _INITIAL[mode % 4] * ("initial" in trial.traits)
    rise = _FINAL[mode % 4] * (0.6 if start * _FINAL[mode % 4] > 0 else 1.0)
    flat = max(3.0, math.ceil(trial.declaration.orders(trial.alpha).smooth or 0)) + mode % 2
    powers = {
        "flat": {flat: rise},
        "sloped": {
            1.0: (1.5 - 2 * (mode % 2)) * rise,
            2.0: -1.1 * rise,
            3.0: (0.6 + 2 * (mode % 2)) * rise,
        },
        "power": {1.0: 0.5 * rise * (-1) ** mode, trial.alpha: rise},
    }[trial.start]
    if "linear" in trial.traits:  # no other error hides that of the first steps
        powers = {1.0: rise}
    if trial.shape == "interior":
        powers = {flat - mode % 2: 0.75**trial.dim * (-1 / 3) ** mode.bit_count()}
    scaled = {power: factor / trial.final_time**power for power, factor in powers.items()}
    return {0.0: start} | scaled if start else scaled


def _caputo(powers: Powers, alpha: float) -> list[tuple[float, float]]:
    """Pairs of an exponent and a factor."""
    return [
        (power - alpha, factor * math.gamma(power + 1) / math.gamma(power + 1 - alpha))
        for power, factor in powers.items()
        if power >= alpha
    ]


def _modal(trial: DeclaredTrial, size: float) -> Posed:
    numbers, phases = shapes.mode_table(trial)
    count, end = len(numbers), trial.final_time
    given = {name: name in trial.traits for name in ("initial", "velocity")}
    modes = Modes(
        TimeOperator(((trial.alpha, 1.0),)),
        end,
        trial.lower,
        np.pi * numbers / trial.sides,
        np.pi * phases,
        float(shapes.coefficient(trial)),
        float(shapes.reaction(trial)),
        size * np.resize(_INITIAL, count) * given["initial"],
        size * np.resize(_VELOCITY, count) * given["velocity"] / end,
        (),
    )
    if "source" in trial.traits:
        modes = _driven(modes, trial, size)
    trees = shapes.mode_trees(trial)

    def total(amplitudes: Array) -> Function | None:
        pairs = zip(amplitudes.tolist(), trees, strict=True)
        tree = sum(sympy.Float(amplitude, 17) * shape for amplitude, shape in pairs if amplitude)
        return _function(tree) if amplitudes.any() else None

    problem = _problem(
        trial,
        "" if size == 1 else f"-times-{size:.0e}",
        source=[(Power(p, factor), _function(trees[mode])) for mode, factor, p in modes.forces],
        initial=total(modes.initial),
        initial_velocity=total(modes.velocity),
    )
    known = trial.alpha <= 1 or not trial.traits & _OTHER_OPERATORS
    return Posed(problem, replace(modes, operator=problem.time_operator) if known else None)


def _driven(modes: Modes, trial: DeclaredTrial, size: float) -> Modes:
    forces, velocity, end = [], modes.velocity.copy(), trial.final_time
    for mode, rate in enumerate(modes.eigenvalues.tolist()):
        strength = float(f"{_FINAL[mode % 4] * (rate + end**-trial.alpha):.2g}")
        if trial.start == "sudden":
            # It pulls away from u(0), so that the early history counts.
            strength *= -1 if strength * modes.initial[mode] * size > 0 else 1
            terms = [(0.0, strength * (1 - mode % 2 / 2)), (1.0, strength * (mode - 0.6) / end)]
        elif trial.traits & _OTHER_OPERATORS:  # no closed form takes u to f
            terms = [(0.0, rate * modes.initial[mode] / size), (3.0, strength / end**3)]
        else:
            powers = _history(trial, mode)
            terms = _caputo(powers, trial.alpha) + [(p, rate * f) for p, f in powers.items()]
            velocity[mode] = size * powers.get(1.0, 0.0) * (trial.alpha > 1)
        forces += [Force(mode, size * factor, power) for power, factor in terms if factor]
    return replace(modes, forces=tuple(forces), velocity=velocity)


def _manufactured(trial: DeclaredTrial) -> Posed:
    """u = g(t) φ(x)."""
    powers, shape = _history(trial, 0), shapes.general_shape(trial)
    g = sum(sympy.Float(factor, 17) * T ** int(power) for power, factor in powers.items())
    operator = shapes.elliptic(trial, shape)
    source: list[tuple[Any, Function]] = []
    if "variable-order" in trial.traits:
        power, order = max(powers), _variable_order(trial)
        rate = sympy.Float(powers[power] * math.gamma(power + 1), 17)
        rate *= Call("power", T, int(power) - order) / Call("gamma", int(power) + 1 - order)
        source.append((TimeFunction(Formula(rate, "the source").in_time), _function(shape)))
    else:
        source += [(Power(*pair), _function(shape)) for pair in _caputo(powers, trial.alpha)]
    if "nonlinear" in trial.traits:
        operator -= 2 * shape
        cube = sympy.Poly(g**3, T).terms()
        source += [(Power(power, float(f)), _function(shape**3)) for (power,), f in cube]
    source += [(Power(*pair), _function(operator)) for pair in powers.items()]
    start = powers.get(0.0)
    problem = _problem(
        trial,
        source=source,
        initial=_function(exact_number(start) * shape) if start else None,
        **_boundary(trial, g, shape),
    )
    return Posed(problem, lambda x, t: np.outer(values_at(g, (), t), values_at(shape, x)))


def _source_free(trial: DeclaredTrial) -> Posed:
    g = (T / exact_number(trial.final_time)) ** 3
    conditions = _boundary(trial, g, shapes.general_shape(trial))
    return Posed(_problem(trial, initial=_function(shapes.flat_shape(trial)), **conditions), None)


def _boundary(trial: DeclaredTrial, g: Expr, shape: Expr) -> dict[str, Any]:
    """The conditions that g φ meets. Of several kinds, the upper sides have the last."""
    kinds = sorted(trial.traits & SIDE_CONDITIONS, reverse=True)
    if not kinds:
        return {}
    if trial.name == "mixed" and "dirichlet" not in kinds:
        kinds.append("zero" if trial.walls == "dirichlet" else "neumann")
    table: dict[str, Any] = {}
    for index, side in enumerate(SIDES[: 2 * trial.dim]):
        axis, upper = divmod(index, 2)
        kind = kinds[-1] if upper else kinds[axis % max(len(kinds) - 1, 1)]
        outflow = (2 * upper - 1) * shapes.flux(trial, shape)[axis]
        robin = exact_number(_ROBIN[index])
        table[side] = {
            "zero": "dirichlet",
            "dirichlet": {"dirichlet": g * shape},
            "neumann": {"neumann": g * outflow},
            "robin": {"robin": _ROBIN[index], "value": g * (outflow + robin * shape)},
        }[kind]
    return {"boundary": table}


def _rough(trial: DeclaredTrial) -> Posed:
    """A jump in space that no grid of ours follows, and one in time if u may be singular."""
    end = trial.final_time
    strength = float(f"{trial.dim * math.pi**2 + end**-trial.alpha:.2g}")
    box = Indicator((0.3, 0.0, 0.0)[: trial.dim], trial.upper)
    source: list[tuple[Power, Any]] = [(Power(3.0, strength / end**3), box)]
    if trial.start == "sudden":
        source.append(
            (Power(0.0, strength / 2, 0.45 * end), _function(shapes.mode_trees(trial)[1]))
        )
    return Posed(_problem(trial, source=source), None)
