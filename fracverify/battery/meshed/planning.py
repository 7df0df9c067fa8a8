"""The checks of a solver that takes our meshes. Listing them loads nothing heavy."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from fracverify.battery.calling import SolverError
from fracverify.battery.features import (
    FEATURES,
    ON_REQUEST,
    Names,
    TimeOrder,
    dimensions,
    feature_set,
    order_at,
)
from fracverify.battery.meshed.recipes import RECIPES, make_trial
from fracverify.battery.meshed.trial import Trial
from fracverify.battery.planned import Examination, Outcome, Planned
from fracverify.battery.runs import check_id
from fracverify.verdicts.results import LeftOut

REPEAT = "repeat"
# A quick run has the repeat, and the first two of these that the features allow.
_QUICK = ("irregular", "linear", "coefficient", "initial", "small-alpha", "smooth")


@dataclass(frozen=True)
class MeshedCheck(Planned):
    """`claimed` if the user named the supported features."""

    trial: Trial
    time_order: float
    claimed: bool
    quick: bool

    @property
    def is_quick(self) -> bool:
        return self.quick

    def load_modules(self) -> Any:
        from fracverify.battery.meshed import examining

        return examining

    def examine(self) -> Examination:
        if self.trial.name == REPEAT:
            return self.load_modules().examine_repeat(self.trial)
        return self.load_modules().examine(self.trial, self.time_order)

    def failed(self, error: SolverError) -> Outcome:
        if error.needs_values and not self.claimed:
            return LeftOut(self.id, "the solver asks for values of f, and a point source has none")
        return super().failed(error)


def meshed_checks(
    dims: int | Iterable[int], time_order: TimeOrder | str, supports: Names | None, without: Names
) -> tuple[list[MeshedCheck], list[LeftOut]]:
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
    quick = [REPEAT, *[name for name in _QUICK if any(t.name == name for t in trials)][:2]]
    checks = [
        MeshedCheck(trial, order_at(time_order, trial.alpha), claimed, trial.name in quick)
        for trial in trials
    ]
    return checks, left_out
