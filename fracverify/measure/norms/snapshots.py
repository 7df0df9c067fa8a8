"""Squared errors at a list of times, each with a verdict on whether the reference resolves it."""

from functools import cache

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import simplex_mesh
from fracverify.exact.field import Reference
from fracverify.exact.modal import ModalReference
from fracverify.exact.panels import layer_widths, measure_coordinates
from fracverify.fem.integration.plane_waves import needs_closed_form
from fracverify.fem.lattices import Lattice
from fracverify.measure.norms.cutting import cutting_planes, smooth_pieces
from fracverify.measure.norms.quadrature import ErrorIntegrator
from fracverify.measure.norms.screening import UNSCREENED, screened
from fracverify.measure.norms.sine_errors import squared_mode_errors, squared_sine_errors
from fracverify.measure.norms.symmetry import equal_parts
from fracverify.measure.orders import corner_jump
from fracverify.measure.references import reference_for
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Indicator, Measure

_TIMES_AT_ONCE = {1: 64, 2: 7, 3: 1}
_ASYMMETRY = 1e-3  # of the tolerance: what u_h may have of it and still count as symmetric


def squared_errors(
    problem: Problem, mesh: Mesh, values: Array, times: Array, rtol: float, floors: Array
) -> Array:
    """‖u − u_h‖² and ‖∇(u − u_h)‖² as (times, 2), with NaN where the reference is too coarse.

    Each norm is right to `rtol`, or its square to 2 rtol × floor. `floors` is (times, 2), and an
    infinite floor marks a norm as not wanted.
    """
    infinite = np.column_stack([np.zeros(len(times), bool), _outside_h1(problem, times)])
    floors = np.where(infinite, np.inf, floors)
    squares = np.empty((len(times), 2))
    in_closed_form = problem.dim == 1 and isinstance(reference_for(problem), ModalReference)
    layers = np.ones(len(times)) if in_closed_form else layer_widths(problem, times)
    by_layer = np.argsort(layers, kind="stable")
    step = _TIMES_AT_ONCE[problem.dim]
    for batch in np.split(by_layer, range(step, len(times), step)):
        chosen = values[batch], times[batch], layers[batch[0]]
        squares[batch] = _batch(problem, mesh, *chosen, rtol, floors[batch])
    return np.where(infinite, np.inf, squares)


def _outside_h1(problem: Problem, times: Array) -> np.ndarray:
    """When ∇u is not square-integrable: for points in 2D or 3D, curves in 3D, rough u(0), and
    Dirichlet data that jump at a corner of a box.
    """
    outside = (times == 0) & isinstance(problem.initial, Indicator | Measure)
    for index, part in enumerate(problem.spatial_parts):
        if isinstance(part, Measure) and part.simplices.shape[1] < problem.dim:
            if index < len(problem.source):
                outside[times > 0] |= problem.source[index].profile(times[times > 0]) != 0
            else:
                outside |= problem.time_operator.orders[-1][0] != 1 or problem.alpha != 1
    return outside | (np.array([corner_jump(problem, t) for t in times.tolist()]) & (times > 0))


def _batch(
    problem: Problem,
    mesh: Mesh,
    values: Array,
    times: Array,
    layer: float,
    rtol: float,
    floors: Array,
) -> Array:
    reference = reference_for(problem)
    if isinstance(reference, ModalReference):
        modes = reference.field(times, 0)
        if problem.dim == 1 or needs_closed_form(modes.wave_numbers, mesh):
            closed_form = squared_sine_errors if problem.dim == 1 else squared_mode_errors
            squares, round_off = closed_form(modes, mesh, values)
            return np.where(round_off <= 2 * rtol * np.maximum(squares, floors), squares, np.nan)
    spacing = (problem.domain.volume / mesh.p.shape[1]) ** (1 / problem.dim)
    singular = [measure_coordinates(problem, axis) for axis in range(problem.dim)]
    lattice = Lattice.of(mesh)
    widths = lattice.spacings if lattice else np.ptp(mesh.p.take(mesh.t, 1), axis=1).max(axis=1)
    planes = cutting_planes(problem, layer, widths)
    expected = _expected_errors(problem, values, spacing)
    slack = _ASYMMETRY * rtol * expected[:, 0] / np.sqrt(problem.domain.volume)
    parts = equal_parts(problem, lattice, values, slack)

    @cache
    def on_all_cells() -> ErrorIntegrator:
        return on_cells(simplex_mesh(mesh.p, mesh.t[:, : mesh.t.shape[1] // parts]))

    def on_cells(part: Mesh) -> ErrorIntegrator:
        return ErrorIntegrator(part, values, smooth_pieces(problem, part, planes), singular)

    first = _first_level(reference, times, rtol * np.maximum(expected, np.sqrt(floors)))
    previous = np.full((len(times), 2), np.inf)
    for level in range(first, reference.levels):
        field = reference.field(times, level)
        others = screened(lattice, values, field, planes, rtol, floors / parts, parts)
        if others is UNSCREENED:
            integrator = on_all_cells()
        else:
            integrator = on_cells(simplex_mesh(mesh.p, mesh.t[:, others.cells]))
        squares, settled = integrator.squared_errors(field, rtol, floors / parts, others)
        squares = parts * squares
        allowed = 2 * rtol * np.maximum(squares, floors)
        with np.errstate(invalid="ignore"):
            own_effect = field.uncertainty * (2 * np.sqrt(squares) + field.uncertainty)
        resolved = (own_effect <= allowed) | (np.abs(squares - previous) < allowed)
        if (resolved | ~settled).all():
            break
        previous = squares
    return np.where(resolved & settled, squares, np.nan)


def _expected_errors(problem: Problem, values: Array, spacing: float) -> Array:
    """A rough guess at the L² and H¹ errors; a wrong one costs time, not accuracy."""
    length = problem.domain.bounds.sides.min()
    sizes = np.abs(values).max(axis=1) * np.sqrt(problem.domain.volume)
    return np.outer(sizes, [(spacing / length) ** 2, 10 * spacing / length**2])


def _first_level(reference: Reference, times: Array, wanted: Array) -> int:
    """Skip the levels that know themselves to be too coarse, but leave two to compare."""
    for level in range(reference.levels - 2):
        uncertainty = reference.field(times, level).uncertainty
        if np.isinf(uncertainty).any() or (uncertainty <= wanted).all():
            return level
    return max(reference.levels - 2, 0)
