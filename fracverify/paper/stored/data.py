"""Checking and updating all of reference_data/."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fracverify.base.errors import InputError
from fracverify.base.parallel import Progress, Task, Workers
from fracverify.paper.claims.claim import Claim
from fracverify.paper.claims.registry import all_claims, chosen_ids
from fracverify.paper.claims.running import check_claims, explain, measure_claims, update_claim
from fracverify.paper.stored.claims import claims_folder
from fracverify.paper.stored.digits import DIGITS_FILES, DigitsFile
from fracverify.paper.stored.files import StoredDataError
from fracverify.verdicts.results import Check, Report

_ONLY_QUICK = "Entries that only the full run measures were left aside; --full includes them."


def _select(patterns: Sequence[str]) -> tuple[list[DigitsFile], list[Claim]]:
    chosen = chosen_ids(patterns, {file.id: file.title for file in DIGITS_FILES})
    files = [file for file in DIGITS_FILES if file.id in chosen]
    return files, [claim for claim in all_claims() if claim.id in chosen]


def _orphans(patterns: Sequence[str]) -> list[Path]:
    """Files of no claim. Only a run over everything looks for them."""
    ids = {claim.id for claim in all_claims()}
    paths = [] if patterns else sorted(claims_folder().glob("*.csv"))
    return [path for path in paths if path.stem not in ids]


def _digits(
    files: Sequence[DigitsFile], update: bool, workers: Workers, progress: Progress | None
) -> tuple[list[Check], list[str]]:
    """A check for each file, and the changes if they are updated first."""
    results = workers.run([Task(file.id, file.compute) for file in files], progress)
    checks, notes = [], []
    for file, digits in zip(files, results, strict=True):
        if isinstance(digits, Exception):
            checks.append(Check(file.id, file.title, *explain(digits)))
            continue
        try:
            notes += [f"{file.id}: {change}" for change in (file.store(digits) if update else [])]
            checks.append(Check.from_evidence(file.id, file.title, [file.compare(digits)]))
        except StoredDataError as error:
            checks.append(Check(file.id, file.title, "fail", f"nothing was stored: {error}"))
    return checks, notes


def check_stored(
    patterns: Sequence[str], full: bool, workers: Workers, progress: Progress | None = None
) -> Report:
    files, claims = _select(patterns)
    checks, _ = _digits(files, False, workers, progress)
    checks += check_claims(claims, full, workers, progress)
    for path in _orphans(patterns):
        checks.append(Check(path.stem, "A stale file", "fail", f"{path} belongs to no claim"))
    return _report(checks, [], claims_left_short=bool(claims) and not full)


def update_stored(
    patterns: Sequence[str], full: bool, workers: Workers, progress: Progress | None = None
) -> Report:
    files, claims = _select(patterns)
    checks, notes = _digits(files, True, workers, progress)  # first, as claims read them
    quick = measure_claims(claims, False, workers, progress)
    whole = measure_claims(claims, True, workers, progress) if full else None
    for k, claim in enumerate(claims):
        check, changes = update_claim(claim, quick[k], whole[k] if whole else None)
        checks.append(check)
        notes += [f"{claim.id}: {change}" for change in changes]
    for path in _orphans(patterns):
        try:
            path.unlink()
        except OSError as error:
            raise InputError(f"cannot remove {path}: {error.strerror}") from None
        notes.append(f"{path.stem}: removed, as it belongs to no claim")
    return _report(checks, notes or ["Nothing changed."], bool(claims) and not full)


def _report(checks: list[Check], notes: list[str], claims_left_short: bool) -> Report:
    """The findings and exhibits are about the paper, not about the stored data."""
    plain = [replace(check, finding="", exhibits=()) for check in checks]
    return Report("reference", plain, notes=notes + [_ONLY_QUICK] * claims_left_short)
