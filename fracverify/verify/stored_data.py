"""Checking and updating all of reference_data/."""

from collections.abc import Sequence

from fracverify.base.parallel import Progress, Workers
from fracverify.verify.claims.registry import select
from fracverify.verify.claims.running import check_claims, measure_claims, update_claim
from fracverify.verify.results import Report


def check_stored(
    patterns: Sequence[str], full: bool, workers: Workers, progress: Progress | None = None
) -> Report:
    return Report("reference", check_claims(select(patterns), full, workers, progress))


def update_stored(
    patterns: Sequence[str], full: bool, workers: Workers, progress: Progress | None = None
) -> Report:
    claims = select(patterns)
    quick = measure_claims(claims, False, workers, progress)
    whole = measure_claims(claims, True, workers, progress) if full else None
    checks, notes = [], []
    for k, claim in enumerate(claims):
        check, changes = update_claim(claim, quick[k], whole[k] if whole else None)
        checks.append(check)
        notes += [f"{claim.id}: {change}" for change in changes]
    return Report("reference", checks, notes=notes or ["Nothing changed."])
