"""Judging solutions of one problem on a user's own meshes and time steps."""

import itertools
from collections.abc import Mapping, Sequence

from fracverify.base.errors import InputError
from fracverify.base.parallel import Progress
from fracverify.battery.own_meshes import in_space, in_time, sizes
from fracverify.battery.own_meshes.comparing import (
    Comparison,
    compare,
    equals_exact,
    nearest_of_ours,
    resolved,
)
from fracverify.battery.own_meshes.matching import Submission
from fracverify.measure.orders import NORMS
from fracverify.measure.study import Study
from fracverify.verdicts.exhibits import Cell, Exhibit, MeshPicture, Table
from fracverify.verdicts.refinement import FEWEST_LEVELS
from fracverify.verdicts.results import Check, LeftOut, Report

# The part of the time error that may outlast its extrapolation.
_AFTER_EXTRAPOLATION = 0.3
_Outcome = Check | LeftOut


def judge_submissions(
    study: Study, submissions: Sequence[Submission], orders: Mapping[str, float], progress: Progress
) -> Report:
    """`orders` overrides the expected order of "l2", "h1" or "time"."""
    by_mesh, by_steps = _rows(submissions)
    if all(equals_exact(study, submission) for submission in submissions):
        return Report("grade", [_no_evidence()])
    found = []
    for done, submission in enumerate(by_mesh):
        progress(done, len(by_mesh), submission.name)
        found.append(compare(study, submission))
    outcomes: list[_Outcome] = []
    space_order = in_space.expected(study, "l2", by_mesh[-1].space.degree).order
    if by_steps:
        order = orders.get("time", in_time.USUAL_ORDER)
        finest = next((c for c in found if c.submission is by_steps[-1]), None)
        ours = (finest or compare(study, by_steps[-1])).ours.values()
        timing, limit, time_error = in_time.order_on_one_mesh(study, by_steps, ours, order)
        outcomes.append(timing)
    if by_steps and len(found) == 1:
        at_limit, slack = [compare(study, limit)], _AFTER_EXTRAPOLATION * time_error
        outcomes += [
            *(LeftOut(norm, f"the order in space needs {FEWEST_LEVELS} meshes") for norm in NORMS),
            sizes.size_check(study, at_limit, None, [slack]),
            sizes.plateau_check(at_limit, space_order, slack),
        ]
    else:
        if not by_steps and ("time" in orders or any(s.steps > 1 for s in by_mesh)):
            outcomes.append(
                in_time.order_with_the_mesh(study, found, orders.get("time"), space_order)
            )
        outcomes = [*_on_meshes(study, found, orders), *outcomes]
    outcomes.append(sizes.boundary_check(found))
    notes = [f"Reference: {found[0].errors.reference}."]
    for norm in NORMS:
        if names := ", ".join(c.submission.name for c in found if in_space.is_blurred(c, norm)):
            notes.append(
                f"Rounding hides the {norm.upper()} error of {names}, which is not judged."
            )
    checks = [item for item in outcomes if isinstance(item, Check)]
    left_out = [item for item in outcomes if isinstance(item, LeftOut)]
    return Report("grade", checks, left_out, notes, _exhibits(found))


def _no_evidence() -> Check:
    reason = (
        "on every mesh the values equal the exact solution to rounding, so they show nothing of a "
        "solver"
    )
    hint = (
        "If the files hold the exact solution beside yours, name yours with --field. If your "
        "scheme is this accurate, save more digits, or take coarser meshes or a harder problem."
    )
    return Check("values", "Computed values", "inconclusive", reason, hint=hint)


def _rows(submissions: Sequence[Submission]) -> tuple[list[Submission], list[Submission]]:
    """One run for each mesh, the coarsest first; and three or more on one mesh, if there are."""
    ordered = sorted(submissions, key=lambda s: (s.space.cell_count, s.steps))
    for first, second in itertools.pairwise(ordered):
        if first.space.degree != second.space.degree:
            raise InputError(
                f"{first.name} has elements of degree {first.space.degree} and {second.name} of "
                f"degree {second.space.degree}; grade each degree by itself"
            )
        if first.space.cell_count == second.space.cell_count and not 1 < first.steps < second.steps:
            raise InputError(
                f"{first.name} and {second.name} both have h = {first.space.h:.4g}; give one "
                "solution for each mesh size, or whole histories with different numbers of steps"
            )
    groups = [list(runs) for _, runs in itertools.groupby(ordered, lambda s: s.space.cell_count)]
    by_mesh, by_steps = [runs[-1] for runs in groups], max(groups[::-1], key=len)
    if len(by_steps) < FEWEST_LEVELS:
        return by_mesh, []
    # A mesh that serves only for the order in time has too few steps for that in space.
    others = [run for run in by_mesh if run is not by_steps[-1]]
    if len(others) >= FEWEST_LEVELS and by_steps[-1].steps < max(run.steps for run in others):
        by_mesh = others if by_mesh[-1] is by_steps[-1] else by_mesh
    return by_mesh, by_steps


def _on_meshes(
    study: Study, found: list[Comparison], orders: Mapping[str, float]
) -> list[_Outcome]:
    degree = found[-1].submission.space.degree
    wanted = {
        norm: orders.get(norm) or in_space.expected(study, norm, degree).order for norm in NORMS
    }
    outcomes: dict[str, _Outcome] = {
        "l2": in_space.order_check(study, "l2", found, orders.get("l2")),
        "h1": in_space.order_check(study, "h1", found, orders.get("h1")),
        "size": sizes.size_check(study, found, orders.get("l2"), [0.0] * len(found)),
        "plateau": sizes.plateau_check(found, wanted["l2"]),
    }
    missed = [
        o for o in outcomes.values() if isinstance(o, Check) and o.status != "pass" and o.evidence
    ]
    if not missed or len(found) < FEWEST_LEVELS:
        return list(outcomes.values())
    pace, last = in_time.pace(found), found[-1]
    allowances = [in_time.time_allowance(study, c, pace > 0) for c in found]
    in_h = pace * orders.get("time", in_time.USUAL_ORDER)
    name = nearest_of_ours(found)
    is_explained = allowances[-1] > 0.1 * last.our_error and all(
        c.error <= in_space.SIZE_FACTOR * c.our_error + allowance
        for c, allowance in zip(found[-2:], allowances[-2:], strict=True)
    )
    # An error that stays as the step shrinks is no time error.
    if (
        pace
        and name
        and last.distance(name) > found[-3].distance(name) * (last.h / found[-3].h) ** (in_h / 4)
    ):
        is_explained = False
    for check in missed if is_explained else []:
        if in_h < 0.95 * wanted["h1" if check.id == "h1" else "l2"]:
            outcomes[check.id] = _hidden(check, last, wanted["l2"], in_h, allowances[-1])
        elif check.id == "size":
            outcomes["size"] = sizes.size_check(study, found, orders.get("l2"), allowances)
    return list(outcomes.values())


def _hidden(check: Check, last: Comparison, order: float, in_h: float, allowance: float) -> Check:
    steps = last.submission.steps
    hint = (
        f"With {steps} steps, a right scheme can have a time error of {allowance:.1e}; in space "
        f"it should be near {last.our_error:.1e}. Take many more steps, or let them grow faster "
        f"as h shrinks: like h^-{order:g} for a scheme of first order."
    )
    hint += f" As they grow now, the time error falls like h^{in_h:.2g}." if in_h else ""
    return in_space.undecided(check, "a time error hides the order in space: ", hint)


def _exhibits(found: list[Comparison]) -> list[Exhibit]:
    rows: list[tuple[Cell, ...]] = [
        (
            c.submission.name,
            c.submission.space.cell_count,
            c.h,
            *(resolved(c.errors, norm) for norm in NORMS),
            c.our_error,
        )
        for c in found
    ]
    columns = ["file", "cells", "h", "L2 error", "H1 error", "our L2 error"]
    exhibits: list[Exhibit] = [Table("Errors", columns, rows, ["", "", ".4g", ".3e", ".3e", ".3e"])]
    last, name = found[-1].submission, nearest_of_ours(found)
    if name and (mesh := last.mesh) is not None:
        difference, label = last.values - found[-1].ours[name], f"difference from {name}"
        exhibits.append(
            MeshPicture.from_mesh("Where the error sits", mesh.p, mesh.t, difference, label)
        )
    return exhibits
