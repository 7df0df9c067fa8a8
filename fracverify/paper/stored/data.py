"""Checking and updating all of reference_data/."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from fracverify.base.parallel import Progress, Task, Workers
from fracverify.paper.claims.registry import all_claims, chosen_ids
from fracverify.paper.claims.running import check_claims, explain, measure_claims, update_claim
from fracverify.paper.stored.claims import claims_folder
from fracverify.paper.stored.digits import DIGITS_FILES, Digits, DigitsFile
from fracverify.paper.stored.files import StoredDataError
from fracverify.verdicts.results import Check, Report

_ONLY_QUICK = "Entries that only the full run measures were left aside; --full includes them."


def _digits(file: DigitsFile, digits: Digits | Exception, update: bool) -> tuple[Check, list[str]]:
    """The check of a file, and the changes if it is updated first."""
    if isinstance(digits, Exception):
        return Check(file.id, file.title, *explain(digits)), []
    try:
        changes = file.store(digits) if update else []
    except StoredDataError as error:
        return Check(file.id, file.title, "fail", f"nothing was stored: {error}"), []
    return Check.from_evidence(file.id, file.title, [file.compare(digits)]), changes


def _recompute(
    update: bool, patterns: Sequence[str], full: bool, workers: Workers, progress: Progress | None
) -> Report:
    chosen = chosen_ids(patterns, {file.id: file.title for file in DIGITS_FILES})
    files = [file for file in DIGITS_FILES if file.id in chosen]
    claims = [claim for claim in all_claims() if claim.id in chosen]
    computed = workers.run([Task(file.id, file.compute) for file in files], progress)
    found = [_digits(*pair, update) for pair in zip(files, computed, strict=True)]
    if update:  # after the digits, as claims read them
        quick = measure_claims(claims, False, workers, progress)
        whole = measure_claims(claims, True, workers, progress) if full else [None] * len(claims)
        found += map(update_claim, claims, quick, whole)
    else:
        found += [(check, []) for check in check_claims(claims, full, workers, progress)]
    # The findings and exhibits are about the paper, not about the stored data.
    checks = [replace(check, finding="", exhibits=()) for check, _ in found]
    notes = [f"{check.id}: {change}" for check, changes in found for change in changes]
    notes = notes or ["Nothing changed."] * update
    for path in [] if patterns else sorted(claims_folder().glob("*.csv")):
        if path.stem in chosen:
            continue
        stray = f"{path} belongs to no claim; it is kept until you delete it"
        if update:
            notes.append(stray)
        else:
            checks.append(Check(path.stem, "A stale file", "fail", stray))
    return Report("reference", checks, notes=notes + [_ONLY_QUICK] * bool(claims and not full))


check_stored, update_stored = partial(_recompute, False), partial(_recompute, True)
