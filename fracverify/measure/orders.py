"""The orders in h that the paper's theorems predict."""

import itertools
from typing import Literal

import numpy as np
from scipy.spatial import ConvexHull

from fracverify.base.errors import InputError, unknown_name
from fracverify.fem.system import SCHEMES
from fracverify.problems.domains import MeshDomain
from fracverify.problems.problem import Problem
from fracverify.problems.spatial import Function, Measure, SineSeries, Spatial

Norm = Literal["l2", "h1"]
NORMS: tuple[Norm, ...] = ("l2", "h1")
NORM_NAMES: dict[Norm, str] = {"l2": "L²", "h1": "H¹"}


def predicted_order(scheme: str, norm: str, q: float, symmetric: bool = True) -> float:
    """The power of h in the bound for a source in Ḣ^q, −1 < q ≤ 1, apart from logarithms.

    The gradient has order 1 + min(q, 0) in every scheme (Theorems 3.1, 3.2, 4.1, 4.3). The L² error
    has 2 + min(q, 0) for Galerkin, and with lumping on symmetric meshes (4.2, 4.4); on other meshes
    lumping is only known to give 1 + q (4.1, 4.3).
    """
    if scheme not in SCHEMES:
        raise unknown_name("scheme", scheme, SCHEMES)
    if norm not in NORMS:
        raise unknown_name("norm", norm, NORMS)
    if not -1 < q <= 1:
        raise InputError(f"the theorems need a source in H^q with -1 < q <= 1, got q = {q:g}")
    if norm == "h1":
        return 1 + min(q, 0)
    return 2 + min(q, 0) if scheme == "galerkin" or symmetric else 1 + q


def regularity(problem: Problem) -> float:
    """The supremum of the q ≤ 1 for which all of the problem's data are known to lie in Ḣ^q."""
    return min(map(_regularity, problem.spatial_parts), default=1.0)


def _regularity(part: Spatial) -> float:
    if isinstance(part, SineSeries):
        return min(part.regularity, 1.0)
    if isinstance(part, Measure):
        _, corners, dim = part.simplices.shape
        return -(dim - corners + 1) / 2  # the trace theorem: half a derivative a codimension
    return 0.5  # a jump, or a function that need not vanish on the boundary


def corner_jump(problem: Problem, t: float) -> bool:
    """Whether Dirichlet data differ where two sides of a box meet, which leaves u outside H¹."""
    if "dirichlet" not in problem.features or problem.dim == 1:
        return False
    sides = problem.boundary.values()
    fixed = [side for side in sides if side.kind == "dirichlet" and side.axis is not None]
    size = max((np.abs(side.value_at(side.sample(20), t)).max() for side in fixed), default=0.0)
    for first, second in itertools.combinations(fixed, 2):
        if first.axis != second.axis:
            x = first.sample(20)
            x[second.axis] = second.position
            if np.abs(first.value_at(x, t) - second.value_at(x, t)).max() > 1e-6 * size + 1e-14:
                return True
    return False


def unmet_hypothesis(problem: Problem, in_time: str = "fixed") -> str:
    """Why the theorems promise no order for this problem, or "" if they apply."""
    domain = problem.domain
    if regularity(problem) <= -1:
        return "the data are rougher than H^-1, which the theorems need"
    if isinstance(domain, MeshDomain) and domain.dim > 1:
        hull = ConvexHull(domain.points.T)
        if not np.isclose(hull.volume, domain.volume, rtol=1e-5, atol=0):
            return "the domain is not convex, which the theorems need"
    if isinstance(problem.coefficient, Function) and any(problem.coefficient.kinks):
        return "the coefficient k is not smooth, which the theorems need"
    if problem.initial is not None and in_time != "fixed":
        return "the theorems bound norms over time only for zero initial data"
    if in_time != "fixed" and not all(side.is_homogeneous for side in problem.boundary.values()):
        return "the theorems bound norms over time only for zero boundary data"
    if problem.alpha >= 2:
        return (
            "a wave equation does not smooth, so the orders need smooth data that fit the boundary"
        )
    return ""
