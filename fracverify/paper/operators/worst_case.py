"""The largest error over all data of unit Ḣ^q norm: the quantity that the theorems bound.

For data that are constant in time it is the largest singular value of the map from data to error.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np
from skfem import Mesh

from fracverify.base.arguments import finite_number, fractional_order
from fracverify.base.arrays import Array
from fracverify.base.cells import cell_volumes
from fracverify.base.errors import AccuracyError, InputError, unknown_name
from fracverify.fem.meshes import mesh_size
from fracverify.fem.system import System, assemble
from fracverify.fem.validation import check_mesh
from fracverify.paper.operators.aliases import has_small_blocks, norm_by_blocks
from fracverify.paper.operators.bounded_sources import LagKernel
from fracverify.paper.operators.error_kernel import ErrorKernel, largest_eigenvalues
from fracverify.paper.operators.matrix_functions import Functions, matrix_functions
from fracverify.paper.operators.mode_responses import at_fixed_time, over_time
from fracverify.paper.operators.sharing import shared
from fracverify.paper.operators.spectral_space import panels_for, spectral_space
from fracverify.problems.domains import Box, domain_of_mesh
from fracverify.problems.problem import Problem

# By dimension: how many modes there are along an axis for each cell, and how many at least.
_MODES_PER_CELL = {1: 8, 2: 3}
_FEWEST_MODES = {1: 256, 2: 32}
_MODES_FOR_SMALL_CELLS = {1: 2**16, 2: 256}
# In 1D, round-off in the slowest mode would soon rival an error of h²; in 2D, time is the limit.
_MOST_CELLS = {1: 2**13, 2: 2**18}
_SCALED_TIMES = 1e-30, 1e30
# Bounded sources need all the discrete eigenpairs.
_MOST_CELLS_BOUNDED = 2**12
# A mode that responds this much less than the worst one may be misjudged.
_HARMLESS = 0.03

_problem = lru_cache(maxsize=4)(Problem)


def worst_case_error(
    mesh: Mesh,
    alpha: float = 0.5,
    q: float = 0.0,
    scheme: str = "galerkin",
    t: float = 1.0,
    norm: Literal["l2", "h1"] = "l2",
    *,
    in_time: Literal["fixed", "l2"] = "fixed",
    data: Literal["source", "initial"] = "source",
    sources: Literal["constant", "bounded"] = "constant",
) -> float:
    """The largest error at time t over all sources constant in time with unit Ḣ^q norm.

    The equation is ∂_t^α u − Δu = f on the interval or rectangle that the mesh covers, and
    −1 < q ≤ 1. With ``in_time="l2"`` the error is measured in L²(0, t). With ``data="initial"`` the
    initial data vary and the source is 0; the result is infinite if u may then fail to be
    square-integrable in time. With ``sources="bounded"``, on an interval, the source may vary in
    time, with sup ‖f(s)‖_q ≤ 1. docs/paper/worst-case.md gives the methods and their accuracy.
    """
    box = shared(_box_of, mesh)
    alpha, q, t = fractional_order(alpha), finite_number(q, "q"), finite_number(t, "t")
    if not -1 < q <= 1:
        raise InputError(f"q must lie in (-1, 1], got {q:g}")
    lowest = float(np.sum((np.pi / box.sides) ** 2))
    if t <= 0 or not _SCALED_TIMES[0] <= lowest * t**alpha <= _SCALED_TIMES[1]:
        raise InputError(f"t must be positive, with λ₁ t^α between 1e-30 and 1e30; got {t:g}")
    for kind, name, known in [
        ("norm", norm, ("l2", "h1")),
        ("norm in time", in_time, ("fixed", "l2")),
        ("kind of data", data, ("source", "initial")),
        ("kind of sources", sources, ("constant", "bounded")),
    ]:
        if name not in known:
            raise unknown_name(kind, name, known)
    system = replace(shared(_system, mesh, box, scheme), problem=_problem(alpha, box))
    if not len(system.interior):
        raise InputError("the mesh has no interior vertex")
    derivatives, initial = int(norm == "h1"), data == "initial"
    if sources == "bounded":
        if initial or in_time != "fixed":
            raise InputError('sources="bounded" needs in_time="fixed" and data="source"')
        return lag_kernel(system, q, t, derivatives).attained()
    if initial and in_time == "l2" and alpha * (derivatives - q) > 1:
        return math.inf

    cutoff = _cutoff(system, q, t)
    highest = 1e4 * max(cutoff**2, t**-alpha)
    responses = (
        at_fixed_time(alpha, initial, t)
        if in_time == "fixed"
        else over_time(alpha, initial, t, lowest, highest)
    )
    panels = panels_for(cutoff, t ** (-alpha / 2))
    norm_of = norm_by_blocks if has_small_blocks(system, cutoff) else _norm_by_lanczos
    # At a tiny t the worst data are modes far beyond the cutoff, which the mesh does not notice.
    unseen = np.geomspace(cutoff**2, highest, 500)
    missed = np.hypot.reduce(np.abs(responses(unseen))) * unseen ** ((derivatives - q) / 2)
    return max(norm_of(system, responses, q, derivatives, cutoff, panels), float(missed.max()))


def lag_kernel(system: System, q: float, t: float, derivatives: int) -> LagKernel:
    """The map from sources that vary in time to the error of `system` at time t."""
    mesh, box = system.mesh, system.problem.domain.bounds
    if box.dim != 1 or mesh.t.shape[1] > _MOST_CELLS_BOUNDED:
        raise InputError(
            f'sources="bounded" needs an interval with at most {_MOST_CELLS_BOUNDED:,} cells'
        )
    # A mode of wave number ξ responds like ξ^(derivatives − 2 − q).
    relevant = _HARMLESS ** (-1 / max(2 + q - derivatives, 0.1)) / mesh_size(mesh)
    cutoff = _cutoff(system, q, t, relevant)
    space = spectral_space(mesh, box, cutoff, panels_for(cutoff, t ** (-system.problem.alpha / 2)))
    return LagKernel(system, space, t, q, derivatives)


def _system(mesh: Mesh, box: Box, scheme: str) -> System:
    return assemble(Problem(1.0, box), mesh, scheme)


def _box_of(mesh: Mesh) -> Box:
    check_mesh(mesh)
    box = domain_of_mesh(mesh.p, mesh.t)
    if not isinstance(box, Box) or box.dim not in _MOST_CELLS:
        raise InputError("the worst case needs a mesh of an interval or of an upright rectangle")
    if mesh.t.shape[1] > _MOST_CELLS[box.dim]:
        raise InputError(
            f"the worst case takes at most {_MOST_CELLS[box.dim]:,} cells in {box.dim}D, "
            f"got {mesh.t.shape[1]:,}"
        )
    return box


def _cutoff(system: System, q: float, t: float, relevant: float = 0.0) -> float:
    """The wave number up to which modes are treated one by one.

    The closure beyond it misjudges cells that are smaller still. That matters only if they shape
    the worst case: when t^α is tiny, when the scheme is unstable for the data, or when the data
    have `relevant` half-waves in a unit of length.
    """
    mesh, box = system.mesh, system.problem.domain.bounds
    dim, length = box.dim, box.volume ** (1 / box.dim)
    modes = _MODES_PER_CELL[dim] * length / min(mesh_size(mesh), box.sides.min())
    needed = 2 * length / (dim * cell_volumes(mesh).min()) ** (1 / dim)
    if system.scheme != "lumped-projected" or q >= 0:
        needed = min(needed, length * max(2 * t ** (-system.problem.alpha / 2), relevant))
    if needed > max(modes, _MODES_FOR_SMALL_CELLS[dim]):
        raise AccuracyError(
            "this worst case depends on the smallest cells, which are too small beside the "
            "domain; use a less graded mesh"
        )
    # Half a mode further, so that the closure begins midway between two eigenvalues in 1D.
    return float(np.pi * (max(modes, needed, _FEWEST_MODES[dim]) + 0.5) / length)


def _norm_by_lanczos(
    system: System, responses: Functions, q: float, derivatives: int, cutoff: float, panels: int
) -> float:
    space = spectral_space(system.mesh, system.problem.domain.bounds, cutoff, panels)
    modes = space.eigenvalues[: space.mode_count]
    unit = float(np.abs(modes[0] * responses(modes[:1])).max()) or 1.0

    def scaled(eigenvalues: Array) -> Array:
        return responses(eigenvalues) / unit

    discrete = matrix_functions(system, scaled, modes.min(), modes.max())
    kernel = ErrorKernel(system, space, scaled, discrete, q, derivatives)
    (square,) = largest_eigenvalues(
        lambda source: kernel.sources(kernel.errors(source), summed=True),
        space.inner,
        space.from_modes(np.random.default_rng(0).normal(size=(1, len(modes)))),
    )
    return unit * kernel.unit * math.sqrt(square)
