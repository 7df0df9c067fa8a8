"""The stored values of a claim: comparing a run with them, and replacing them."""

import math
from collections.abc import Container, Sequence
from functools import partial
from pathlib import Path

from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.expectations import AtMost
from fracverify.paper.stored.files import Key, StoredDataError, StoredFile, Value, data_folder
from fracverify.verdicts.results import Evidence

_RESIDUAL = "residual"
_FULL_ONLY = ("full",)  # in the column "run"; "quick" if the quick run measures the value too


def claims_folder() -> Path:
    return data_folder() / "claims"


def claim_file(id: str) -> StoredFile:
    path = claims_folder() / f"{id}.csv"
    return StoredFile(path, ("series", "x"), ("y", "run"), _is_sound, " at ".join)


def _is_sound(row: list[str]) -> bool:
    _, x, y, run = row
    try:
        finite = math.isfinite(float(x)) and (y == _RESIDUAL or math.isfinite(float(y)))
    except ValueError:
        return False
    return finite and run in ("quick", "full")


def _agrees(item: Series, y: float, text: str) -> bool:
    if text == _RESIDUAL or isinstance(item.expectation, AtMost):
        return text == _RESIDUAL and isinstance(item.expectation, AtMost)
    return abs(y - float(text)) <= item.atol + item.rtol * abs(float(text))


def values(series: Sequence[Series], in_quick: Container[Key] | None = None) -> dict[Key, Value]:
    found: dict[Key, Value] = {}
    for item in series:
        digits = max(6, 2 - math.floor(math.log10(item.rtol or 1e-14)))
        for key, y in zip(item.keys(), item.y, strict=True):
            text = _RESIDUAL if isinstance(item.expectation, AtMost) else f"{y:.{digits}e}"
            run = ("quick",) if in_quick is None or key in in_quick else _FULL_ONLY
            found[key] = Value(text, partial(_agrees, item, y), run)
    return found


def compare(claim: Claim, series: Sequence[Series], full: bool) -> Evidence:
    return claim_file(claim.id).compare(values(series), () if full else _FULL_ONLY)


def store(claim: Claim, quick: Sequence[Series], full: Sequence[Series] | None) -> list[str]:
    """Writes the values and says what changed. Without a `full` run, its own entries are kept."""
    in_quick = values(quick)
    computed = in_quick if full is None else values(full, in_quick)
    for key, value in in_quick.items():
        if key not in computed or not value.agrees(computed[key].text):
            raise StoredDataError(
                f"the quick run is not a part of the full one: {' at '.join(key)}"
            )
    title = f"{claim.title} ({claim.place})"
    notes = {"claim": title, "method": claim.method, "accuracy": claim.accuracy}
    aside = _FULL_ONLY if full is None else ()
    return claim_file(claim.id).update(computed, notes, aside, lambda key: (key[0], float(key[1])))
