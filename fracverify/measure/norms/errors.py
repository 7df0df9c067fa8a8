"""The error of a discrete solution in L² and H¹: at one time, in L²(0, T), or at its largest."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from fracverify.base.arguments import finite_number, nonnegative_times
from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError, InputError, unknown_name
from fracverify.base.simplices import squared_edges
from fracverify.fem.validation import check_mesh, vertex_values
from fracverify.measure.norms.in_time import integral_over_time, maximum_over_time
from fracverify.measure.norms.snapshots import squared_errors
from fracverify.measure.references import reference_for
from fracverify.problems.problem import Problem, check_problem

TimeNorm = Literal["fixed", "l2", "max"]
TIME_NORMS = ("fixed", "l2", "max")


@dataclass(frozen=True)
class Errors:
    """Absolute, unscaled errors. Reading a norm that is not resolved raises `AccuracyError`."""

    _l2: float
    _h1: float
    reference: str
    _rtol: float

    @property
    def l2(self) -> float:
        """‖u − u_h‖."""
        return self._resolved(self._l2, "L2")

    @property
    def h1(self) -> float:
        """‖∇(u − u_h)‖; infinite where u is not in H¹, as for a point source in 2D."""
        return self._resolved(self._h1, "H1")

    def _resolved(self, value: float, norm: str) -> float:
        if math.isnan(value):
            raise AccuracyError(
                f"the reference ({self.reference}) is too coarse to measure this {norm} error to "
                f"{self._rtol:g} relative, or the error is unbounded; use a coarser mesh or a "
                "larger rtol, or state the problem's exact solution"
            )
        return value

    def __repr__(self) -> str:
        l2, h1 = ("unresolved" if math.isnan(e) else f"{e:.4e}" for e in (self._l2, self._h1))
        return f"Errors(l2={l2}, h1={h1}, reference={self.reference!r})"


def error(
    problem: Problem,
    mesh: Mesh,
    u: ArrayLike | Callable[[Array], ArrayLike],
    t: float = 1.0,
    *,
    in_time: TimeNorm = "fixed",
    rtol: float = 1e-4,
) -> Errors:
    """The error of the P1 function with the vertex values `u` at time t, right to `rtol`.

    With ``in_time="l2"`` the norms are integrated over (0, t), and with ``"max"`` their largest
    values there are returned. `u` is then a function from an array of times to (times, vertices)
    values. `AccuracyError` is raised if the reference resolves neither norm.
    """
    check_problem(problem)
    check_mesh(mesh, problem.domain)
    (time,) = nonnegative_times([finite_number(t, "t")])
    if in_time not in TIME_NORMS:
        raise unknown_name("norm in time", in_time, TIME_NORMS)
    if not 1e-8 <= finite_number(rtol, "rtol") <= 0.1:
        raise InputError(f"rtol must lie between 1e-8 and 0.1, got {rtol:g}")
    if in_time != "fixed" and not (callable(u) and time > 0):
        raise InputError("a norm over time needs t > 0, and u as a function of an array of times")

    def squares(times: Array, floors: Array) -> Array:
        values = np.atleast_2d(vertex_values(mesh, u(times) if callable(u) else u))
        if len(values) != len(times):
            raise InputError(f"got values for {len(values)} times, not for {len(times)}")
        return squared_errors(problem, mesh, values, times, rtol, floors)

    if in_time == "fixed":
        result = squares(np.array([time]), np.zeros((1, 2)))[0]
    elif in_time == "l2":
        result = integral_over_time(squares, problem.breakpoints, time, rtol)
    else:
        rate = _fastest_rate(problem, mesh)
        result = maximum_over_time(squares, problem.breakpoints, time, problem.alpha, rate, rtol)
    l2, h1 = np.sqrt(result).tolist()
    errors = Errors(l2, h1, reference_for(problem).method, rtol)
    if not np.isfinite(result).any():
        _ = errors.l2
    return errors


def _fastest_rate(problem: Problem, mesh: Mesh) -> float:
    """About the largest eigenvalue of the discrete operator."""
    samples = problem.domain.sample(50)
    shortest = squared_edges(mesh.p.T[mesh.t.T])[0].min()
    diffusion = 12 * problem.dim * problem.coefficient_at(samples).max() / shortest
    return float(diffusion + np.abs(problem.reaction_at(samples)).max())
