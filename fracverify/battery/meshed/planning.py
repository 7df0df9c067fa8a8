"""The checks of a solver that takes our meshes. Listing them loads nothing heavy."""

from collections.abc import Iterable, Sequence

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
from fracverify.battery.meshed.trial import REPEAT, MeshedTrial
from fracverify.battery.trial import check_id
from fracverify.verdicts.results import LeftOut

_QUICK = ("irregular", "linear", "coefficient", "initial", "small-alpha", "smooth")


def quick_ones(trials: Sequence[MeshedTrial]) -> list[MeshedTrial]:
    """The repeat, and the first two of `_QUICK` that the features allow."""
    names = [name for name in _QUICK if any(trial.name == name for trial in trials)]
    return [trial for trial in trials if trial.name in (REPEAT, *names[:2])]


def trials_for(
    dims: int | Iterable[int], time_order: TimeOrder | str, supports: Names | None, without: Names
) -> tuple[list[MeshedTrial], list[LeftOut]]:
    order_at(time_order, 0.5)
    refused = feature_set(without)
    features = feature_set("usual" if supports is None else supports) - refused
    trials, left_out = [], []
    for dim in dimensions(dims):
        for recipe in RECIPES:
            if recipe.needs is None or recipe.needs in features:
                trials.append(make_trial(recipe, dim, features, time_order, supports is not None))
            elif supports is None and recipe.needs in ON_REQUEST.keys() - refused:
                reason = 'checked only if named among the supported features, or with "all"'
                left_out.append(LeftOut(check_id(dim, recipe.name), reason))
            else:
                reason = f"declared not to support {FEATURES[recipe.needs]} ({recipe.needs})"
                left_out.append(LeftOut(check_id(dim, recipe.name), reason))
    return trials, left_out
