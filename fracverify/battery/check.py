"""The battery as a list of checks, and `check_solver`. Listing them loads nothing heavy."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from fracverify.base.errors import InputError
from fracverify.battery.features import (
    FEATURES,
    ON_REQUEST,
    Names,
    TimeOrder,
    dimensions,
    feature_set,
    order_at,
)
from fracverify.battery.recipes import RECIPES, make_trial
from fracverify.battery.trial import Trial, check_id
from fracverify.verdicts.results import Check, LeftOut, Report

if TYPE_CHECKING:
    from fracverify.battery.calling import Solver

REPEAT = "repeat"


@dataclass(frozen=True)
class BatteryCheck:
    """A check that has not been run yet. `claimed` if the user named the supported features."""

    trial: Trial
    time_order: float
    claimed: bool

    @property
    def id(self) -> str:
        return self.trial.id

    def run(self, solver: Solver) -> Check | LeftOut:
        """A solver that takes f by its values at points has the point sources left out."""
        from fracverify.battery.running import run_repeat, run_trial

        if not callable(solver):
            raise InputError(f"expected a function solver(problem, mesh, times): {solver!r:.80}")
        if self.trial.name == REPEAT:
            return run_repeat(solver, self.trial)
        return run_trial(solver, self.trial, self.time_order, self.claimed)


@dataclass(frozen=True)
class Battery:
    checks: Sequence[BatteryCheck]
    left_out: Sequence[LeftOut]

    def report(
        self, outcomes: Iterable[Check | LeftOut], title: str, command: str = "check"
    ) -> Report:
        """The outcomes of the checks, with what their failures have in common."""
        from fracverify.battery.hints import with_pattern

        found = list(outcomes)
        trials = [planned.trial for planned in self.checks if planned.trial.name != REPEAT]
        checks, notes = with_pattern(trials, [item for item in found if isinstance(item, Check)])
        left_out = [*(item for item in found if isinstance(item, LeftOut)), *self.left_out]
        return Report(command, checks, left_out, notes, title=title)


def list_checks(
    dims: int | Iterable[int] = (1,),
    time_order: TimeOrder = 1.0,
    *,
    supports: Names | None = None,
    without: Names = (),
) -> Battery:
    """The checks that `check_solver` runs with these arguments, and those it leaves out."""
    order_at(time_order, 0.5)
    refused = feature_set(without)
    features = feature_set("usual" if supports is None else supports) - refused
    trials, left_out = [], []
    for dim in dimensions(dims):
        for recipe in RECIPES:
            if recipe.needs is None or recipe.needs in features:
                trials.append(make_trial(recipe, dim, features))
            elif supports is None and recipe.needs in ON_REQUEST.keys() - refused:
                reason = 'checked only if named among the supported features, or with "all"'
                left_out.append(LeftOut(check_id(dim, recipe.name), reason))
            else:
                reason = f"declared not to support {FEATURES[recipe.needs]} ({recipe.needs})"
                left_out.append(LeftOut(check_id(dim, recipe.name), reason))
        repeated = replace(RECIPES[0], name=REPEAT, title="The same call again", initial=True)
        trials.append(make_trial(repeated, dim, features))
    claimed = supports is not None
    checks = [BatteryCheck(trial, order_at(time_order, trial.alpha), claimed) for trial in trials]
    return Battery(checks, left_out)


def check_solver(
    solver: Solver,
    dims: int | Iterable[int] = (1,),
    time_order: TimeOrder = 1.0,
    *,
    supports: Names | None = None,
    without: Names = (),
    progress: Callable[[int, int, str], None] | None = None,
) -> Report:
    """Run the battery on `solver(problem, mesh, times)`, which returns vertex values at times[-1].

    `time_order` is the solver's order at a fixed time for solutions that start like t^α: a number,
    or a function of α. `supports` lists the features to check, by default the "usual" ones, and
    `without` takes some away. `progress(done, total, id)` is called before each check.
    """
    battery = list_checks(dims, time_order, supports=supports, without=without)
    outcomes = []
    for done, planned in enumerate(battery.checks):
        if progress:
            progress(done, len(battery.checks), planned.id)
        outcomes.append(planned.run(solver))
    return battery.report(outcomes, "Checks of a solver")
