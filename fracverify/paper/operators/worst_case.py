"""The largest error over all data of unit Ḣ^q norm: the quantity that the theorems bound.

It is the largest singular value of the map from data to error. In terms of w = (−Δ)⁻¹f, mode j of
the solution is λ_j r(λ_j) w_j, with r the mode's response, and the load vector is (∇w, ∇φ_i).
"""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy import linalg
from skfem import Mesh

from fracverify.base.arguments import finite_number, fractional_order
from fracverify.base.arrays import Array
from fracverify.base.cells import cell_volumes
from fracverify.base.errors import AccuracyError, InputError, unknown_name
from fracverify.fem.linear import linear_solver
from fracverify.fem.matrices import mass_matrix
from fracverify.fem.meshes import mesh_size
from fracverify.fem.system import System, assemble
from fracverify.fem.validation import check_mesh
from fracverify.paper.operators.matrix_functions import Functions, matrix_functions
from fracverify.paper.operators.mode_responses import at_fixed_time, over_time
from fracverify.paper.operators.spectral_space import SpectralSpace
from fracverify.problems.domains import Box, domain_of_mesh
from fracverify.problems.problem import Problem

# By dimension: how many modes there are along an axis for each cell, and how many at least.
_MODES_PER_CELL = {1: 8, 2: 3}
_FEWEST_MODES = {1: 256, 2: 32}
_MODES_FOR_SMALL_CELLS = {1: 2**16, 2: 256}
# In 1D, round-off in the slowest mode would soon rival an error of h²; in 2D, time is the limit.
_MOST_CELLS = {1: 2**13, 2: 2**18}
_SCALED_TIMES = 1e-30, 1e30
_SETTLED = 2e-4
_MOST_STEPS = 1000
_STEPS_BETWEEN_LOOKS = 6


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
) -> float:
    """The largest error at time t over all sources constant in time with unit Ḣ^q norm.

    The equation is ∂_t^α u − Δu = f on the interval or rectangle that the mesh covers, and
    −1 < q ≤ 1. With ``in_time="l2"`` the error is measured in L²(0, t). With ``data="initial"`` the
    initial data vary and the source is 0; the result is infinite if u may then fail to be
    square-integrable in time. docs/paper/worst-case.md gives the method and its accuracy.
    """
    box = _box_of(mesh)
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
    ]:
        if name not in known:
            raise unknown_name(kind, name, known)
    system = assemble(Problem(alpha, box), mesh, scheme)
    if not len(system.interior):
        raise InputError("the mesh has no interior vertex")
    derivatives, initial = int(norm == "h1"), data == "initial"
    if initial and in_time == "l2" and alpha * (derivatives - q) > 1:
        return math.inf

    cutoff = _cutoff(mesh, box, t**alpha, unstable=scheme == "lumped-projected" and q < 0)
    highest = 1e4 * max(cutoff**2, t**-alpha)
    responses = (
        at_fixed_time(alpha, initial, t)
        if in_time == "fixed"
        else over_time(alpha, initial, t, lowest, highest)
    )
    space = SpectralSpace(mesh, system.interior, box, cutoff, t ** (-alpha / 2))
    # At a tiny t the worst data are modes far beyond the cutoff, which the mesh does not notice.
    unseen = np.geomspace(cutoff**2, highest, 500)
    missed = np.hypot.reduce(np.abs(responses(unseen))) * unseen ** ((derivatives - q) / 2)
    return max(_operator_norm(system, space, responses, q, derivatives), float(missed.max()))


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


def _cutoff(mesh: Mesh, box: Box, scaled_time: float, unstable: bool) -> float:
    """The wave number up to which modes are treated one by one.

    The closure beyond it misjudges cells that are smaller still. That matters only if they shape
    the worst case: when t^α is tiny, or when the scheme is `unstable` for the data.
    """
    dim, length = box.dim, box.volume ** (1 / box.dim)
    modes = _MODES_PER_CELL[dim] * length / min(mesh_size(mesh), box.sides.min())
    needed = 2 * length / (dim * cell_volumes(mesh).min()) ** (1 / dim)
    if not unstable:
        needed = min(needed, 2 * length / math.sqrt(scaled_time))
    if needed > max(modes, _MODES_FOR_SMALL_CELLS[dim]):
        raise AccuracyError(
            "this worst case depends on the smallest cells, which are too small beside the "
            "domain; use a less graded mesh"
        )
    # Half a mode further, so that the closure begins midway between two eigenvalues in 1D.
    return float(np.pi * (max(modes, needed, _FEWEST_MODES[dim]) + 0.5) / length)


def _operator_norm(
    system: System, space: SpectralSpace, responses: Functions, q: float, derivatives: int
) -> float:
    modes, bands = np.split(space.eigenvalues, [space.mode_count])
    # In units that keep the squares far from underflow, on any domain and at any time.
    lowest, unit = modes.min(), float(np.abs(responses(modes[:1])).max()) or 1.0
    discrete = matrix_functions(system, lambda rates: responses(rates) / unit, lowest, modes.max())
    gains = space.eigenvalues * np.hstack([discrete.values(modes), responses(bands) / unit])
    scaled = space.eigenvalues / lowest
    potentials, weights = scaled ** (-(1 + q) / 2), scaled ** (derivatives - 1.0) / lowest**2
    start = space.from_modes(np.random.default_rng(0).normal(size=len(modes)))
    gains, potentials, weights = map(space.spread, (gains, potentials, weights))
    before, after = _load_maps(system)

    def normal_operator(source: Array) -> Array:
        w = potentials * source
        errors = weights * (gains * w - space.from_mesh(discrete.apply(before(space.loads(w)[0]))))
        dual = after(discrete.collect(space.loads(errors)))
        return potentials * (np.einsum("cn,cn->n", gains, errors) - space.from_mesh(dual[None]))

    largest = _largest_eigenvalue(normal_operator, space.inner, start)
    return float(unit * lowest ** ((derivatives - q) / 2) * math.sqrt(largest))


def _load_maps(system: System) -> tuple[Callable[[Array], Array], Callable[[Array], Array]]:
    """From ⟨f, φ_i⟩ to the scheme's right-hand side, and the transpose of that."""
    if system.scheme != "lumped-projected":
        return np.asarray, np.asarray
    consistent = mass_matrix(system.mesh)[system.interior][:, system.interior]
    project = linear_solver(consistent, system.problem.dim, solves=1000)
    return lambda load: system.mass @ project(load), lambda dual: project(system.mass @ dual)


def _largest_eigenvalue(
    operator: Callable[[Array], Array], inner: Callable[[Array, Array], float], start: Array
) -> float:
    """Lanczos's method, stopped when the second half of the steps has hardly raised the value.

    The top of the spectrum is a dense cluster, so waiting for an eigenvector would take far longer.
    """
    vector, previous = start / math.sqrt(inner(start, start)), np.zeros_like(start)
    diagonal: list[float] = []
    beside = [0.0]

    def estimate(steps: int) -> float:
        return float(linalg.eigvalsh_tridiagonal(diagonal[:steps], beside[1:steps])[-1])

    for steps in range(1, _MOST_STEPS + 1):
        image = operator(vector) - beside[-1] * previous
        diagonal.append(inner(vector, image))
        image -= diagonal[-1] * vector
        beside.append(math.sqrt(max(inner(image, image), 0.0)))
        if beside[-1] <= 1e-8 * max(diagonal):
            return estimate(steps)
        if steps % _STEPS_BETWEEN_LOOKS == 0 and steps > 3 * _STEPS_BETWEEN_LOOKS:
            value = estimate(steps)
            if value <= (1 + _SETTLED) * estimate(steps // 2):
                return value
        vector, previous = image / beside[-1], vector
    raise AccuracyError(f"the worst case did not settle within {_MOST_STEPS} Lanczos steps")
