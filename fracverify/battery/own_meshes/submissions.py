"""Measuring a solution on a user's own mesh, beside our solutions on that mesh."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.cells import interior_vertices
from fracverify.base.errors import AccuracyError
from fracverify.fem.matrices import diffusion_matrix, lumped_masses
from fracverify.fem.meshes import mesh_size
from fracverify.fem.system import SCHEMES
from fracverify.measure.norms.errors import error
from fracverify.measure.orders import Norm
from fracverify.measure.study import Level, Study
from fracverify.solvers.solve import solve


@dataclass(frozen=True, eq=False)
class Submission:
    """Vertex values from the file `name`, each moved by at most `rounding` when it was stored."""

    name: str
    mesh: Mesh
    values: Array
    rounding: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """`our_error` is the L² error of our least accurate scheme, or NaN if it is not resolved.

    `differences` holds the values minus those of each scheme, and `distances` their L² norms
    relative to the solution's, which is `size`. `noise` is what rounding may add to each norm of
    the error.
    """

    submission: Submission
    level: Level
    our_error: float
    differences: dict[str, Array]
    distances: dict[str, float]
    size: float
    on_boundary: float
    noise: dict[Norm, float]


def compare(study: Study, submission: Submission) -> Comparison:
    problem, mesh, values = study.problem, submission.mesh, submission.values
    ours = {scheme: solve(problem, mesh, study.t, scheme) for scheme in SCHEMES}
    our_error = math.nan
    with contextlib.suppress(AccuracyError):
        our_error = max(error(problem, mesh, u, study.t, rtol=study.rtol).l2 for u in ours.values())
    masses, galerkin = lumped_masses(mesh), ours["galerkin"]
    size = np.sqrt(masses @ galerkin**2) or 1.0
    differences = {scheme: values - u for scheme, u in ours.items()}
    # Rounding errors are independent and uniform, so each has a third of the largest square.
    traces = masses.sum(), diffusion_matrix(mesh).diagonal().sum()
    l2, h1 = (submission.rounding * math.sqrt(trace / 3) for trace in traces)
    boundary = np.delete(values, interior_vertices(mesh))
    return Comparison(
        submission,
        Level(mesh_size(mesh), error(problem, mesh, values, study.t, rtol=study.rtol), True),
        our_error,
        differences,
        {scheme: float(np.sqrt(masses @ d**2) / size) for scheme, d in differences.items()},
        float(size),
        float(np.abs(boundary).max() / (np.abs(galerkin).max() or 1.0)),
        {"l2": l2, "h1": h1},
    )
