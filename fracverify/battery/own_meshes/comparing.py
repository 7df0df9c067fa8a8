"""Measuring a solution on a user's own mesh, beside our solutions on that mesh."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError, InputError
from fracverify.battery.own_meshes.matching import Submission
from fracverify.battery.own_meshes.norms import errors_in
from fracverify.battery.own_meshes.spaces import Space
from fracverify.fem.system import SCHEMES
from fracverify.measure.norms.errors import Errors, error
from fracverify.measure.orders import Norm, regularity
from fracverify.measure.references import reference, reference_for
from fracverify.measure.study import Study
from fracverify.readers.fields.rounding import coordinate_rounding
from fracverify.solvers.solve import solve

INTERPOLANT = "the interpolant of the exact solution"
# Users' series and Mittag-Leffler functions are seldom better than this.
_AS_GOOD_AS_EXACT = 1e-10


@dataclass(frozen=True, eq=False)
class Comparison:
    """`ours` holds our solutions at the same points, exact in time, under their names in words.

    They are our schemes where those apply, and otherwise the interpolant. `our_errors` belongs to
    the least accurate. `size` is the L² norm of the solution, and `noise` is what rounding may add
    to each norm of the error.
    """

    submission: Submission
    errors: Errors
    ours: dict[str, Array]
    our_errors: Errors | None
    size: float
    noise: dict[Norm, float]

    @property
    def h(self) -> float:
        return self.submission.space.h

    @property
    def error(self) -> float:
        return resolved(self.errors, "l2")

    @property
    def our_error(self) -> float:
        return resolved(self.our_errors, "l2")

    def distance(self, name: str) -> float:
        return self.submission.space.norm(self.submission.values - self.ours[name])


def resolved(errors: Errors | None, norm: Norm) -> float:
    """NaN if the reference does not resolve it."""
    try:
        return float(getattr(errors, norm, math.nan))
    except AccuracyError:
        return math.nan


def nearest_of_ours(found: list[Comparison]) -> str:
    """The name of the solution that is nearest on the last three levels, or nothing."""
    names = [name for name in found[-1].ours if all(name in c.ours for c in found)]
    return min(names, key=lambda name: sum(c.distance(name) for c in found[-3:]), default="")


def limits_in_h(found: list[Comparison], name: str, order: float) -> Array:
    """By what part of ours the solutions exceed it, once a term in h^order is eliminated.

    There is an estimate from each pair of neighbours among the last three meshes.
    """
    last = found[-3:]
    excess = np.array(
        [c.submission.space.inner(c.submission.values - c.ours[name], c.ours[name]) for c in last]
    )
    weights = np.array([c.h for c in last]) ** -order
    return np.diff(weights * excess / [c.size**2 for c in last]) / np.diff(weights)


def compare(study: Study, submission: Submission) -> Comparison:
    problem, t, space, mesh = study.problem, study.t, submission.space, submission.mesh
    ours, our_errors = {}, []

    def linear_errors(u: Array) -> Errors:
        """Ours are only a yardstick, so in 3D plain quadrature will do for a closed form."""
        if mesh is not None and problem.exact and problem.dim == 3:
            return errors_in(Space(mesh.p, [("tetra", mesh.t.T)]), problem, t, u)[0]
        return error(problem, mesh, u, t, rtol=study.rtol)

    for scheme in SCHEMES if mesh is not None else ():
        # A scheme may not apply to the equation, or the reference may not resolve its error.
        with contextlib.suppress(InputError, AccuracyError):
            ours[f"our scheme {scheme!r}"] = u = solve(problem, mesh, t, scheme)
            our_errors.append(linear_errors(u))
    if submission.is_p1 and ours:
        errors = error(problem, mesh, submission.values, t, rtol=study.rtol)
    else:
        errors, best, interpolant = errors_in(space, problem, t, submission.values)
        # An unbounded solution has no interpolant.
        if not ours and regularity(problem) > -1 and np.isfinite(interpolant).all():
            ours, our_errors = {INTERPOLANT: interpolant}, [best]
    l2, h1 = space.noise(submission.rounding)
    return Comparison(
        submission,
        errors,
        ours,
        max(our_errors, key=lambda errors: resolved(errors, "l2"), default=None),
        space.norm(next(iter(ours.values()), submission.values)) or 1.0,
        {"l2": l2, "h1": h1},
    )


def equals_exact(study: Study, submission: Submission) -> bool:
    """Whether the stored values are those of the exact solution, up to rounding."""
    stored, problem = submission.stored, study.problem
    assert stored.points is not None
    moved, box = coordinate_rounding(stored.points), problem.domain.bounds
    known = np.flatnonzero(~stored.missing)
    chosen = known[np.random.default_rng(0).permutation(len(known))[:500]]
    chosen = chosen[problem.domain.contains(stored.points[:, chosen])]
    values, points = stored.values[chosen], stored.points[:, chosen]
    allowed = 1.01 * submission.rounding + _AS_GOOD_AS_EXACT * np.abs(values).max(initial=0)
    # A cheap reference tells most solutions from the exact one.
    for rtol in (1e-3, 1e-10)[reference_for(problem).levels == 1 :]:
        with np.errstate(all="ignore"):
            exact = reference(
                problem, np.clip(points.T, box.lower, box.upper).T, study.t, rtol=rtol
            )
            slack = moved * np.abs(exact.gradient).sum(axis=0) if moved else 0.0
            slack = slack + (10 if rtol > 1e-10 else 1) * exact.value_error
            # A user's own series may be poor at a singularity.
            if np.mean(np.abs(values - exact.value) <= allowed + slack) < 0.98:
                return False
    return True
