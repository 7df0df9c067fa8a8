"""Where a solution varies quickly, and panels along an axis that resolve it."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.exact.separable import aligned_boxes
from fracverify.problems.boundary import Condition
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Function, Indicator, Measure, Spatial
from fracverify.special.legendre import misfits, panel_points

GRADING = 3.0
_MAX_DATA_PANELS = {1: 120, 2: 48, 3: 16}
_PROBE_LINES = 12
_ROUND_OFF = 1e-12  # of a function's largest value; halving a panel does not lessen it


def layer_widths(problem: Problem, times: Array) -> Array:
    """The width of the layers at kinks and boundaries, a lag after a switch.

    It is √(k / (K(1/lag) + c)), or k / |b| if that is less.
    """
    breakpoints = np.array(problem.breakpoints)
    return widths_after(
        problem, times - breakpoints[np.maximum(np.searchsorted(breakpoints, times) - 1, 0)]
    )


def widths_after(problem: Problem, lags: Array) -> Array:
    samples = problem.domain.sample(50)
    k = problem.coefficient_at(samples)
    smallest = k.min() if k.ndim == 1 else np.einsum("iin->in", k).min()
    lengths = lags / (1 + problem.tempering * lags)
    with np.errstate(divide="ignore", over="ignore"):
        spread = 1 / sum(weight * lengths**-order for order, weight in problem.time_operator.orders)
    reaction = max(problem.reaction_at(samples).max(), 0.0)
    widths = np.sqrt(smallest * spread / (1 + reaction * spread))
    if problem.convection is not None:
        widths = np.minimum(widths, 2 * smallest / np.abs(problem.convection_at(samples)).max())
    sharp = not lags.all() and _starts_with_a_jump(problem)
    return np.where(lags > 0, widths, (1e-7 if sharp else 1.0) * problem.domain.bounds.sides.min())


def _starts_with_a_jump(problem: Problem) -> bool:
    """Whether u(0) may jump, or misses its boundary value: the only layers at t = 0."""
    initial = problem.initial
    if isinstance(initial, Indicator | Measure) or (
        isinstance(initial, Function) and initial.kinks
    ):
        return True
    size = np.abs(problem.initial_at(problem.domain.sample(50))).max()
    for side in problem.boundary.values():
        x = side.sample(50)
        try:
            wanted = side.value_at(x, 0.0)
            if side.kind == "periodic":
                opposite = x.copy()
                opposite[side.axis] = problem.boundary.across(side.axis or 0)[0].position
                wanted = problem.initial_at(opposite)
            miss = np.abs(problem.initial_at(x) - wanted).max()
        except InputError:  # x log x has only a limit there
            return True
        if side.kind in ("dirichlet", "periodic") and miss > 1e-13 * size:
            return True
    return False


def singular_coordinates(problem: Problem, axis: int) -> list[float]:
    """The kinks along `axis`, and each end at which the data may fail to meet its condition."""
    bounds = problem.domain.bounds
    ends = (bounds.lower[axis], bounds.upper[axis])
    touched = [end for end in ends if any(_reaches(p, axis, end) for p in problem.spatial_parts)]
    for condition in problem.boundary.values():
        across = condition.axis == axis
        if not condition.is_homogeneous:
            touched += [condition.position] if across else ends
        if (
            across
            and condition.kind == "periodic"
            and {*ends} & {*touched, *measure_coordinates(problem, axis)}
        ):
            touched += ends
    if problem.convection is not None:
        touched += ends
    return sorted({*problem.kinks(axis), *touched, *measure_coordinates(problem, axis)})


def measure_coordinates(problem: Problem, axis: int) -> list[float]:
    """Where along `axis` the points, segments and faces that follow the axes begin and end."""
    measures = [part for part in problem.spatial_parts if isinstance(part, Measure)]
    boxes = [box for box in map(aligned_boxes, measures) if box is not None]
    return sorted({end for box in boxes for end in box[:, axis].ravel().tolist()})


def _reaches(part: Spatial, axis: int, end: float) -> bool:
    if isinstance(part, Indicator):
        return part.box.lower[axis] <= end <= part.box.upper[axis]
    return not isinstance(part, Measure)


def graded_edges(low: float, high: float, singular: list[float], smallest: float) -> Array:
    """Panels that shrink geometrically toward each singular coordinate, down to `smallest`."""
    corners = [low, *(x for x in singular if low < x < high), high]
    edges = list(corners)
    for start, end in itertools.pairwise(corners):
        anchors = [(x, way) for x, way in ((start, 1), (end, -1)) if x in singular]
        reach = (end - start) / max(len(anchors), 1)
        for anchor, way in anchors:
            depth = int(np.ceil(np.log(max(reach / smallest, 1.0)) / np.log(GRADING)))
            if depth:
                edges += list(anchor + way * reach / GRADING ** np.arange(depth + 1))
    ordered = np.clip(np.sort(edges), low, high)
    return ordered[np.diff(ordered, prepend=-np.inf) > 1e-13 * max(abs(low), abs(high))]


def resolve_data(problem: Problem, axis: int, edges: Array, degree: int, tolerance: float) -> Array:
    """Halve panels until they are short and polynomials represent the functions in the problem."""
    length = edges[-1] - edges[0]
    functions = _functions_of(problem, axis)
    lines = problem.domain.sample(_PROBE_LINES if problem.dim > 1 else 1)
    limit = len(edges) + _MAX_DATA_PANELS[problem.dim]
    while len(edges) < limit:
        widths = np.diff(edges)
        along = panel_points(edges[:-1], widths, degree, probes=True)
        points = np.repeat(lines[:, :, None], along.size, axis=2)
        points[axis] = along.ravel()
        rough = widths > 0.26 * length
        for function in functions:
            values = function(points.reshape(problem.dim, -1)).reshape(-1, *along.shape)
            size = np.abs(values).max()
            excess = np.maximum(*misfits(values, degree)).max(axis=(0, 2)) - _ROUND_OFF * size
            rough |= excess * (widths / length) ** 1.5 > tolerance * size
        if not rough.any():
            break
        edges = np.sort(np.concatenate([edges, (edges[:-1] + widths / 2)[rough]]))
    return edges


def _functions_of(problem: Problem, axis: int) -> list[Callable[[Array], Array]]:
    functions: list[Callable[[Array], Array]] = [
        part for part in problem.spatial_parts if not isinstance(part, Indicator | Measure)
    ]
    if isinstance(problem.coefficient, Function):
        functions.append(lambda x: 1 / problem.coefficient_at(x))  # u′ is a flux over k
    if isinstance(problem.reaction, Function):
        functions.append(problem.reaction_at)
    if isinstance(problem.convection, Function):
        functions.append(lambda x: problem.convection_at(x)[axis])
    for side in problem.boundary.values():
        if side.axis == axis:
            continue
        parts: list[Any] = [term.spatial for term in side.terms]
        if callable(side.data):  # its terms are smooth only in their sum
            parts = [partial(side.value_at, t=t) for t in side.end_time * np.geomspace(1e-3, 1, 7)]
        functions += [
            partial(_on_side, part, side) for part in parts if not isinstance(part, Indicator)
        ]
    return functions


def _on_side(part: Any, side: Condition, x: Array) -> Array:
    return part(np.where(np.arange(len(x))[:, None] == side.axis, side.position, x))
