"""Solvers with one planted fault each: name -> (solver, the order in time that it declares)."""

from math import gamma

import numpy as np

from tests.unit.battery.plain_fem import ConvolutionSolver, PlainSolver, variant

PLAIN = PlainSolver()
SLIP = 1.001


def scaled(step, factor=SLIP, base=PlainSolver):
    return variant(base, **{step: lambda self, *args: factor * getattr(base, step)(self, *args)})


def one_weight(index, factor):
    def weights(self, alpha, count):
        return PLAIN.weights(alpha, count) * np.where(np.arange(count) == index, factor, 1)

    return variant(weights=weights)


def cached_weights():
    cache = {}
    return variant(weights=lambda _, a, count: cache.setdefault(count, PLAIN.weights(a, count)))


def kept_state():
    last = {}

    def march(self, alpha, mass, stiffness, loads, u, times):
        start = u + 0.01 * last.get(len(u), 0)
        last[len(u)] = PLAIN.march(alpha, mass, stiffness, loads, start, times)
        return last[len(u)]

    return variant(march=march)


def short_memory(self, weights, increments):
    return PLAIN.history(weights, increments[-100:])


def restricted_too_early(self, part, x, cells, h):
    return np.roll(PLAIN.load(part, x, cells, h), 1)


def nearest_vertex(self, point, x):
    return np.eye(len(x))[np.abs(x - point).argmin()]


def point_counted_twice(self, point, x):
    return PLAIN.point_load(point, x) * (2 if point in x else 1)


def nonconservative(self, problem, ends, h):
    return np.array([[1, -1], [-1, 1]])[..., None] * problem.coefficient_at(ends[None])[:, None] / h


def weak_penalty(self, problem, ends, h):
    springs = 1e3 * np.isin(ends, [ends.min(), ends.max()])
    return PLAIN.cell_stiffness(problem, ends, h) + np.eye(2)[..., None] * springs


def on_coarser_mesh(problem, mesh, times):
    x = np.sort(mesh.p[0])[::4]
    coarse = type(mesh)(x[None], np.array([np.arange(len(x) - 1), np.arange(1, len(x))]))
    return np.interp(mesh.p[0], x, PLAIN(problem, coarse, times))


def fixed_steps(problem, mesh, times):
    return PLAIN(problem, mesh, np.linspace(0, times[-1], 101))


FIRST_ORDER = {
    "weights: exponent α for 1 − α": variant(weights=lambda _, a, n: PLAIN.weights(1 - a, n)),
    "weights: exponent off by 0.1%": variant(
        weights=lambda _, a, n: PLAIN.weights(1 - (1 - a) * SLIP, n)
    ),
    "weights: index shifted by one": variant(weights=lambda _, a, n: PLAIN.weights(a, n + 1)[1:]),
    "weights: the first off by 0.1%": one_weight(0, SLIP),
    "weights: the second off by 0.1%": one_weight(1, SLIP),
    "weights: the sixth off by 1%": one_weight(5, 1.01),
    "weights: cached without α": cached_weights(),
    "weights: rounded to three decimals": variant(
        weights=lambda _, a, n: PLAIN.weights(a, n).round(3)
    ),
    "Γ: off by 0.1%": scaled("scale"),
    "Γ: 1 − α for 2 − α": variant(scale=lambda _, a, step: step**-a / gamma(1 - a)),
    "Γ: 1 + α for 2 − α": variant(scale=lambda _, a, step: step**-a / gamma(1 + a)),
    "Γ: left out": variant(scale=lambda _, a, step: step**-a),
    "α: off by 0.1%": scaled("alpha"),
    "α: always 1/2": variant(alpha=lambda *_: 0.5),
    "history: off by 0.1%": scaled("history"),
    "history: oldest term dropped": variant(history=lambda _, w, d: PLAIN.history(w, d[1:])),
    "history: in reverse": variant(history=lambda _, w, d: PLAIN.history(w, d[::-1])),
    "history: weights one too early": variant(history=lambda _, w, d: w[: len(d)][::-1] @ d),
    "history: last 100 steps only": variant(history=short_memory),
    "history: last 1000 steps only": variant(history=lambda _, w, d: PLAIN.history(w, d[-1000:])),
    "history: state kept between calls": kept_state(),
    "initial value: ignored": scaled("start", 0.0),
    "initial value: off by 0.1%": scaled("start"),
    "initial value: shifted by a vertex": variant(
        start=lambda _, problem, x: np.roll(problem.initial_at(x), 1)
    ),
    "boundary: one end left free": variant(unknowns=lambda _, x: np.argsort(x)[1:]),
    "boundary: imposed a vertex early": variant(unknowns=lambda _, x: np.argsort(x)[1:-2]),
    "boundary: 0.001 for 0": variant(result=lambda _, u, x: np.where(u == 0, 1e-3, u)),
    "boundary: penalty too weak": variant(
        unknowns=lambda _, x: np.argsort(x), cell_stiffness=weak_penalty
    ),
    "mass: off by 0.1%": scaled("cell_mass"),
    "mass: diagonal only": variant(cell_mass=lambda _, h: np.multiply.outer(np.eye(2), h / 3)),
    "mass: lumped to one end": variant(
        cell_mass=lambda _, h: np.multiply.outer([[1, 0], [0, 0]], h)
    ),
    "mesh: one h for all cells": variant(
        widths=lambda _, ends: np.full(ends.shape[1], np.ptp(ends) / ends.shape[1])
    ),
    "mesh: signed cell sizes": variant(geometry=lambda _, mesh: (mesh.p[0], np.sort(mesh.t, 0))),
    "mesh: result in sorted order": variant(result=lambda _, u, x: u[np.argsort(x)]),
    "mesh: solved on a coarser one": on_coarser_mesh,
    "load: off by 0.1%": scaled("load"),
    "load: Gauss weights 0.4995": variant(rule=lambda _: (PLAIN.rule()[0], [0.4995] * 2)),
    "load: one-point rule off centre": variant(rule=lambda _: ([0.4], [1.0])),
    "load: shifted by a vertex": variant(load=restricted_too_early),
    "load: first term only": variant(terms=lambda _, problem: problem.source[:1]),
    "load: δ moved to the nearest vertex": variant(point_load=nearest_vertex),
    "load: δ on a vertex counted twice": variant(point_load=point_counted_twice),
    "load: δ off by 0.1%": scaled("point_load"),
    "coefficient: off by 0.1%": scaled("coefficient"),
    "coefficient: ignored": variant(coefficient=lambda *_: 1.0),
    "coefficient: at the left end": variant(coefficient=lambda _, p, e: p.coefficient_at(e[0])),
    "coefficient: k u″ for (k u′)′": variant(cell_stiffness=nonconservative),
    "time grid: final time off by 0.1%": scaled("grid"),
    "time grid: final time taken as 1": variant(grid=lambda _, times: times / times[-1]),
    "time grid: source frozen at T": variant(profile=lambda _, g, t: g(np.full_like(t, t[-1]))),
    "time grid: stops a step early": variant(grid=lambda _, times: times[:-1]),
    "time grid: step T/len(times)": variant(grid=lambda _, t: t * (len(t) - 1) / len(t)),
    "time grid: always 100 steps": fixed_steps,
}
SECOND_ORDER = {
    "BDF2: first step not corrected": variant(ConvolutionSolver, correction=0.0),
    "BDF2: correction 0.49 for 1/2": variant(ConvolutionSolver, correction=0.49),
    "BDF2: weights off by 0.1%": scaled("weights", base=ConvolutionSolver),
    "BDF2: source a step late": variant(
        ConvolutionSolver, profile=lambda _, g, t: g(np.maximum(t - t[1], 0))
    ),
    "BDF2: stops a step early": variant(ConvolutionSolver, grid=lambda _, times: times[:-1]),
}
FAULTY = {
    **{name: (solver, 1.0) for name, solver in FIRST_ORDER.items()},
    **{name: (solver, 2.0) for name, solver in SECOND_ORDER.items()},
    "order: L1 declared as 2 − α": (PLAIN, lambda alpha: 2 - alpha),
}
