"""A problem on a box in products of its axes' eigenfunctions, and its solution in them.

Neumann and Robin data are loads on their side. For Dirichlet data the axis gets one more function:
the straight line to that end, less its projection. Being orthogonal to all the eigenfunctions, it
has no time derivative in their equations, and acts on them as a load too.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from fracverify.base.arrays import Array
from fracverify.exact.separable import aligned_boxes, causes, constant_operator
from fracverify.exact.spectral.axis import Axis, Ends, solve_axis
from fracverify.exact.spectral.convection import (
    OUTFLOW_GROWTH,
    Convected,
    Modes,
    cleared_inversions,
    invert,
    spectrum_edge,
)
from fracverify.problems.boundary import Condition
from fracverify.problems.duhamel.inversions import Cause, Inversion
from fracverify.problems.duhamel.responses import responses, round_off
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Profile
from fracverify.problems.spatial import Indicator, Measure, Spatial

Respond = Callable[[Cause, Any, Array], Any]

_WELL_CONDITIONED = 300.0
_LOW_MODES = 6


def ends_of(problem: Problem, axis: int, k: float = 1.0) -> Ends:
    """The conditions across an axis, for the equation divided by k."""
    sides = problem.boundary.across(axis)
    lower, upper = (math.inf if side.kind == "dirichlet" else side.robin / k for side in sides)
    return Ends(lower, upper, sides[0].kind == "periodic")


@dataclass(frozen=True, eq=False)
class _Load:
    """The products of a cause's data with the eigenfunctions.

    For data on a `side` they are those along the side, and have length 1 across it.
    """

    cause: Cause
    coefficients: Array
    side: Condition | None = None


class Expansion:
    def __init__(self, problem: Problem, edges: Sequence[tuple[float, ...]], degree: int) -> None:
        self._problem = problem
        constants = constant_operator(problem)
        self._scales, self._reaction = constants or (np.ones(1), 0.0)
        operator = None if constants else (problem.coefficient_at, problem.reaction_at)
        self._operator = operator or (np.ones_like, np.zeros_like)
        self._axes = tuple(
            solve_axis(edges[index], degree, operator, ends_of(problem, index, k))
            for index, k in enumerate(self._scales)
        )
        self._symmetric = [
            Modes(k * axis.eigenvalues) for k, axis in zip(self._scales, self._axes, strict=True)
        ]
        self._convected = {
            index: Convected(self._symmetric[index].rates, self._drift(index, axis.synthesis))
            for index, axis in enumerate(self._axes)
            if problem.convection is not None
            and (callable(problem.convection) or np.asarray(problem.convection)[index])
        }
        driven = [side for side in problem.boundary.values() if not side.is_homogeneous]
        self._lifted = [
            [side for side in driven if side.kind == "dirichlet" and side.axis == index]
            for index in range(problem.dim)
        ]
        self._loads = [_Load(g, _coefficients(f, self._axes)) for g, f in causes(problem)]
        self._lifts: list[tuple[Profile, tuple[Any, ...], Array]] = []
        for side in driven:
            for profile, part in side.terms:
                self._add_side(side, profile, part)
        every = [load.cause for load in self._loads]
        self._causes = [cause for index, cause in enumerate(every) if cause not in every[:index]]
        self.axes = tuple(map(_with_ramps, self._axes, self._lifted))

    def _drift(self, index: int, functions: Array) -> Array:
        """∫ b w′ φ along an axis, for the eigenfunctions φ and the `functions` w."""
        problem = self._problem

        def component(x: Array) -> Array:
            return problem.convection_at(np.tile(x, (problem.dim, 1)))[index]

        return self._axes[index].weighted_products(component, (False, True), functions)

    def _add_side(self, side: Condition, profile: Profile, part: Spatial) -> None:
        rules, places, shares = [], [], []
        for index, (axis, lifted) in enumerate(zip(self._axes, self._lifted, strict=True)):
            count = len(axis.eigenvalues)
            if index == side.axis:
                rules.append((np.array([side.position]), np.ones((1, 1))))
                end = count + (lifted.index(side) if side in lifted else 0)
                places.append(slice(end, end + 1))
                shares.append(np.ones(1))
                continue
            points, matrix = axis.quadrature()
            # Just inside the corners, where a formula such as y log y has no value.
            corners = [
                np.interp([1e-15, 1 - 1e-15][c.end or 0], [0, 1], axis.edges[[0, -1]])
                for c in lifted
            ]
            whole = np.zeros((count + len(lifted), len(points) + len(lifted)))
            whole[:count, : len(points)], whole[count:, len(points) :] = matrix, np.eye(len(lifted))
            rules.append((np.append(points, corners), whole))
            places.append(slice(None))
            shares.append(np.repeat([0.0, 1.0], [count, len(lifted)]))
        values = _projected(part, rules)
        inner = tuple(slice(len(axis.eigenvalues)) for axis in self._axes)
        self._loads.append(_Load(profile, values[inner], side))
        if side.kind == "dirichlet":
            # Where Dirichlet sides meet, u is the mean of their data.
            meeting = reduce(np.add.outer, shares)
            self._lifts.append((profile, tuple(places), values / meeting))

    def _across(self, side: Condition, modes: Modes) -> Any:
        """The load along the axis across a side, for the value 1 there."""
        assert side.axis is not None
        axis = self._axes[side.axis]
        if side.kind != "dirichlet":
            return modes.of(axis.coefficients_between(side.position, side.position))
        ramp = _ramps_to(axis, [side])
        k, c = self._operator
        energy = axis.weighted_products(k, (True, True), ramp)
        energy = self._scales[side.axis] * (
            energy + axis.weighted_products(c, (False, False), ramp)
        )
        if side.axis in self._convected:
            energy += self._drift(side.axis, ramp)
        return modes.apply(modes.of(_in_modes(axis, ramp)[:, 0])) - modes.of(energy[:, 0])

    def _modal(self, load: _Load, modes: Sequence[Modes], count: int | None = None) -> Any:
        """The load on the modes, or on the first `count` along each axis."""
        values, side = load.coefficients, load.side
        for index, basis in enumerate(modes):
            if basis.to_modes is not None and not (side and side.axis == index):
                values = _along(index, basis.to_modes, values)
        values = values[(slice(count),) * len(modes)]
        if side is None or side.axis is None:
            return values
        return _along(side.axis, self._across(side, modes[side.axis])[:count, None], values)

    def amplitudes(self, times: Array, respond: Respond | None = None) -> tuple[Array, Array]:
        """u in the functions of `axes`, (times, *modes), and how much round-off is magnified."""
        operator = self._problem.time_operator
        modes, contours, growth = self._decomposition(times)
        eigenvalues = reduce(np.add.outer, [basis.rates for basis in modes]) + self._reaction
        total = np.zeros((len(times), *eigenvalues.shape), dtype=eigenvalues.dtype)
        shares = []
        for index, cause in enumerate(self._causes):
            loads = (self._modal(load, modes) for load in self._loads if load.cause == cause)
            data = reduce(np.add, loads)
            if contours:
                total[times == 0] += data * (cause == "initial")
                shares += [(part, data) for part in contours[index]]
            else:
                total += (
                    _responses(respond or partial(responses, operator), cause, eigenvalues, times)
                    * data
                )
        for rows, share in invert(shares, modes, eigenvalues):
            total[rows] += share
        for index, basis in enumerate(modes):
            if basis.from_modes is not None:
                total = _along(1 + index, basis.from_modes, total)
        return self._lifted_by_data(total.real, times), growth

    def _decomposition(
        self, times: Array
    ) -> tuple[list[Modes], list[list[Inversion]] | None, Array]:
        """The modes that lose the fewest digits, contours if they are triangular, and the loss."""
        modes = list(self._symmetric)
        if not self._convected:
            return modes, None, np.ones(len(times))
        operator = self._problem.time_operator
        for index, convected in self._convected.items():
            modes[index] = convected.diagonal
        worst_first = sorted(self._convected, key=lambda index: -modes[index].condition)
        conditions = [modes[index].condition for index in worst_first]
        if math.prod(conditions) <= _WELL_CONDITIONED:
            return modes, None, np.full(len(times), math.prod(conditions))
        spectrum = spectrum_edge(self._problem)
        found = [cleared_inversions(operator, cause, times, spectrum) for cause in self._causes]
        contours = [parts for parts in found if parts is not None]
        count = 1 if math.prod(conditions[1:]) <= _WELL_CONDITIONED else 2
        growth = np.ones(len(times))
        for part in (part for parts in contours for part in parts):
            exponent = part.contour.shift * part.contour.longest
            growth[part.rows] = np.maximum(growth[part.rows], OUTFLOW_GROWTH * np.exp(exponent))
        if len(contours) < len(found) or growth.max() > math.prod(conditions[:count]):
            return modes, None, np.full(len(times), math.prod(conditions))
        for index in worst_first[:count]:
            modes[index] = self._convected[index].triangular
        return modes, contours, growth * math.prod(conditions[count:])

    def _lifted_by_data(self, amplitudes: Array, times: Array) -> Array:
        if not self._lifts:
            return amplitudes
        amplitudes = np.pad(amplitudes, [(0, 0), *((0, len(sides)) for sides in self._lifted)])
        # At a switch u still has the value from before it.
        just_before = np.where(times > 0, np.nextafter(times, 0), 0.0)
        for profile, place, values in self._lifts:
            amplitudes[:, *place] += np.multiply.outer(profile(just_before), values)
        for index, (axis, whole) in enumerate(zip(self._axes, self.axes, strict=True)):
            count, before = len(axis.eigenvalues), (slice(None),) * (1 + index)
            projections = _in_modes(axis, whole.synthesis[..., count:])
            ends = amplitudes[*before, count:]
            amplitudes[*before, :count] -= _along(1 + index, projections, ends)
        return amplitudes

    def doubts(self, times: Array) -> Array:
        """Round-off in the lowest modes' amplitudes, which stays when u itself has decayed."""
        rates = reduce(np.add.outer, [basis.rates[:_LOW_MODES] for basis in self._symmetric])
        rates = np.maximum(rates.ravel() + self._reaction, 0.0)
        total = np.zeros(len(times))
        for load in self._loads:
            sizes = np.abs(self._modal(load, self._symmetric, _LOW_MODES)).ravel()
            total += round_off(self._problem.time_operator, load.cause, rates, times, 0.0) @ sizes
        return total


def _responses(respond: Respond, cause: Cause, eigenvalues: Any, times: Array) -> Any:
    """As (times, *modes). Where the first two axes of a cuboid are alike, half of them suffice."""
    if eigenvalues.ndim < 3 or not np.array_equal(eigenvalues[..., 0], eigenvalues[..., 0].T):
        return respond(cause, eigenvalues.ravel(), times).reshape(len(times), *eigenvalues.shape)
    rows, columns = np.triu_indices(len(eigenvalues))
    places = np.empty(eigenvalues.shape[:2], dtype=np.intp)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    half = respond(cause, eigenvalues[rows, columns].ravel(), times)
    return half.reshape(len(times), len(rows), eigenvalues.shape[2]).take(places, axis=1)


def _along(axis: int, matrix: Any, values: Any) -> Any:
    return np.moveaxis(np.tensordot(matrix, values, axes=(1, axis)), 0, axis)


def _in_modes(axis: Axis, functions: Array) -> Array:
    return np.tensordot(axis.analysis, functions, axes=([0, 1], [0, 1]))


def _ramps_to(axis: Axis, sides: Sequence[Condition]) -> Array:
    return axis.ramps[..., [side.end or 0 for side in sides]]


def _with_ramps(axis: Axis, sides: Sequence[Condition]) -> Axis:
    if not sides:
        return axis
    ramps = _ramps_to(axis, sides)
    rates = np.append(axis.eigenvalues, [3 / axis.widths.sum() ** 2] * len(sides))
    return replace(axis, eigenvalues=rates, synthesis=np.concatenate([axis.synthesis, ramps], 2))


def _coefficients(part: Spatial, axes: tuple[Axis, ...]) -> Array:
    """⟨part, φ⟩ for every product φ of the axes' eigenfunctions."""
    if not isinstance(part, Indicator | Measure):
        return _projected(part, [axis.quadrature() for axis in axes])
    boxes = aligned_boxes(part)
    assert boxes is not None
    total = np.zeros([len(axis.eigenvalues) for axis in axes])
    for box in boxes:
        factors = [a.coefficients_between(*side) for a, side in zip(axes, box, strict=True)]
        total += reduce(np.multiply.outer, factors)
    return total


def _projected(function: Any, rules: Sequence[tuple[Array, Array]]) -> Array:
    """The function on the grid of the rules' points, times each rule's matrix."""
    points, matrices = zip(*rules, strict=True)
    slabs = []
    for first in np.array_split(points[0], 1 + np.prod([len(p) for p in points]) // 2**20):
        grid = np.array(np.meshgrid(first, *points[1:], indexing="ij"))
        slabs.append(function(grid.reshape(len(rules), -1)).reshape(grid.shape[1:]))
    values = np.concatenate(slabs)
    for matrix in matrices:
        values = np.tensordot(values, matrix, axes=(0, 1))
    return values
