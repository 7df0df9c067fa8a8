"""A solver's error, split into its parts in time, in space and in the limit.

How the answers on different meshes are compared depends on whose meshes they are. The rest is the
same for every solver, and is here.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.findings import LIMIT, SLIP, TIME, Clues, Finding, Offset
from fracverify.battery.judging import criteria, signatures
from fracverify.battery.judging.modes import Modes
from fracverify.battery.judging.sequences import Limit, changes, pairwise_orders
from fracverify.battery.trial import Trial
from fracverify.verdicts.results import Evidence


@dataclass(frozen=True, eq=False)
class InTime:
    """The errors on one mesh as `rows`, each with twice the steps of the last.

    They are those at the `points` times `scale`, which gives the solution the norm 1. They may hold
    terms of the orders `exponents`, and `noise`, of which `rounding` is known to be there.
    """

    trial: Trial
    points: Array
    scale: Array | float
    rows: Array
    exponents: Sequence[float]
    noise: float
    rounding: float

    @cached_property
    def settled(self) -> bool:
        return criteria.has_settled(changes(self.rows), self.noise) or criteria.reaches(
            self.rows, self.trial.time_order, self.exponents, self.noise
        )

    def order(self, excused: Array | float = 0.0) -> Evidence:
        """From the changes on halving the step. Up to `excused` of each may be of any order."""
        steps, series = self.trial.step_sizes[:-1], changes(self.rows).tolist()
        evidence = Evidence(TIME, "pass", "", steps, series, "τ", "change on halving τ")
        errors = np.linalg.norm(self.rows, axis=1)
        if (order := self.trial.time_order) is None:
            falling = (pairwise_orders(errors)[-3:] > 0.05).all()
            return criteria.undeclared_order(evidence, self.noise, falling)
        slack = criteria.time_slack(order)
        if self.trial.is_slow:
            slack += criteria.saturation(order, float(errors[-3]))
        demand = criteria.Demand(order, slack, self.noise, self.exponents, self.rounding, excused)
        return criteria.order_of_changes(evidence, self.rows, demand)

    def same_limit(self, limit_of: Callable[[Array], Limit], tolerance: float) -> list[Evidence]:
        """Runs of thousands of steps must head for the limit of the short ones, if those settle."""
        if len(self.rows) < 5 or not criteria.has_settled(changes(self.rows[:4]), self.noise):
            return []
        short, *longer = (limit_of(self.rows[at : at + 4]) for at in range(len(self.rows) - 3))
        gap = max(float(np.linalg.norm(found.value - short.value)) for found in longer)
        allowed = tolerance + 3 * short.uncertainty
        reason = f"the long runs tend to the limit of the short ones, to within {allowed:.1e}"
        if gap > allowed:
            reason = f"the long runs leave the limit of the short ones by {gap:.1e}"
            reason += f"; {allowed:.1e} passes"
        return [Evidence.from_condition(LIMIT, gap <= allowed, reason)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Errors:
    """All sizes are relative to the solution's, which may be a sum of `modes`.

    `space_errors` are the norms of the errors without their part in time, off by at most
    `time_uncertainty`, and `error_field` is the finest of them, unscaled. `limit` is what is left
    as h and τ tend to 0, at the `probes` and times `probe_scale`. It is a guess unless `settled`.
    """

    in_time: InTime
    modes: Modes | None
    time_uncertainty: float
    space_errors: Array
    error_field: Array
    probes: Array
    probe_scale: Array | float
    limit: Limit
    settled: bool

    def limit_evidence(
        self, tolerance: float, trusted: bool = True, rounding: float = 0.0
    ) -> Evidence:
        trial = self.in_time.trial
        settled = self.settled and trusted
        evidence = criteria.limit(self.limit, settled, tolerance, rounding, trial.is_slow)
        return replace(
            evidence, x=trial.mesh_sizes, y=self.space_errors.tolist(), y_label="error in space"
        )

    def finding(
        self, evidence: Sequence[Evidence], clues: Clues, space_error: float, **more: Any
    ) -> Finding:
        """With what the modes give away; they are held against answers with this `space_error`."""
        in_time, modes, trial = self.in_time, self.modes, self.in_time.trial
        if modes and self.settled:
            shapes = self.probe_scale * modes.shapes(self.probes)
            clues = replace(clues, offset=Offset(*self.limit, modes, shapes))
        if modes and "graded" not in trial.traits:
            shapes = in_time.scale * modes.shapes(in_time.points)
            ladder = signatures.Ladder(modes, shapes, trial.ladders.steps, in_time.rows)
            if slip := signatures.slip(ladder, space_error):
                evidence = [*evidence, Evidence.from_condition(SLIP, False, slip)]
            if any(e.label == TIME and e.status != "pass" for e in evidence) or not in_time.settled:
                lag, likeness = signatures.lag(ladder), signatures.splitting(ladder)
                clues = replace(clues, lag=lag, likeness=likeness)
        return trial.finding(evidence, clues, **more)
