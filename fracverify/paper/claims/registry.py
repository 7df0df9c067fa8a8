"""All claims: the `CLAIMS` of every module of this package, in the order of the paper."""

import functools
import importlib
import pkgutil
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

from fracverify.base.errors import unknown_name
from fracverify.paper import claims
from fracverify.paper.claims.claim import Claim


@functools.cache
def all_claims() -> tuple[Claim, ...]:
    found: list[Claim] = []
    for module in pkgutil.walk_packages(claims.__path__, f"{claims.__name__}."):
        found += getattr(importlib.import_module(module.name), "CLAIMS", ())
    return tuple(sorted(found, key=lambda claim: claim.position))


def _matching(pattern: str, names: dict[str, str]) -> list[str]:
    """The ids that a glob or a substring selects, in any case; `names` maps ids to descriptions.

    A whole id selects itself alone, and descriptions are searched only if no id matches.
    """
    wanted = pattern.strip().lower()
    glob = wanted if set(wanted) & set("*?[") else f"*{wanted}*"
    found = (
        [id for id in names if id.lower() == wanted]
        or [id for id in names if fnmatchcase(id.lower(), glob)]
        or [id for id, text in names.items() if fnmatchcase(text.lower(), f"*{glob}*")]
    )
    if not (wanted and found):
        raise unknown_name("claim", pattern, names)
    return found


def chosen_ids(patterns: Sequence[str], others: Mapping[str, str] | None = None) -> set[str]:
    """The ids of the claims, and of `others`, that any pattern selects; all if there is none."""
    names = {claim.id: f"{claim.place}: {claim.title}" for claim in all_claims()} | dict(
        others or {}
    )
    return {id for pattern in patterns or ["*"] for id in _matching(pattern, names)}


def select(patterns: Sequence[str]) -> list[Claim]:
    chosen = chosen_ids(patterns)
    return [claim for claim in all_claims() if claim.id in chosen]
