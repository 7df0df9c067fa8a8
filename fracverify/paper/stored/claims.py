"""The stored values of a claim: comparing a run with them, and replacing them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.expectations import AtMost
from fracverify.paper.stored.files import (
    StoredDataError,
    agreement,
    changes,
    data_folder,
    difference,
    read_or_nothing,
    read_rows,
    write_rows,
)
from fracverify.verdicts.results import Evidence

Key = tuple[str, str]
_COLUMNS = ("series", "x", "y", "run")
_RESIDUAL = "residual"


@dataclass(frozen=True)
class _Entry:
    """`run` is "quick" if the quick run measures this value too, and "full" otherwise."""

    text: str
    run: str


def claims_folder() -> Path:
    return data_folder() / "claims"


def _path(claim: Claim) -> Path:
    return claims_folder() / f"{claim.id}.csv"


def _read(claim: Claim) -> dict[Key, _Entry]:
    entries: dict[Key, _Entry] = {}
    for label, x, y, run in read_rows(_path(claim), _COLUMNS):
        try:
            sound = math.isfinite(float(x)) and (y == _RESIDUAL or math.isfinite(float(y)))
        except ValueError:
            sound = False
        if not sound or run not in ("quick", "full") or (label, x) in entries:
            raise StoredDataError(f"{_path(claim)} has a damaged row for {label!r:.80} at {x:.20}")
        entries[label, x] = _Entry(y, run)
    return entries


def _points(series: Sequence[Series]) -> Iterator[tuple[Series, Key, float]]:
    for item in series:
        for key, y in zip(item.keys(), item.y, strict=True):
            yield item, key, y


def _text(item: Series, y: float) -> str:
    if isinstance(item.expectation, AtMost):
        return _RESIDUAL
    return f"{y:.{max(6, 2 - math.floor(math.log10(item.rtol or 1e-14)))}e}"


def _agrees(item: Series, y: float, entry: _Entry) -> bool:
    if _RESIDUAL in (entry.text, _text(item, y)):
        return entry.text == _text(item, y)
    return abs(y - float(entry.text)) <= item.atol + item.rtol * abs(float(entry.text))


def _name(key: Key) -> str:
    return f"{key[0]} at {key[1]}"


def _differences(series: Sequence[Series], stored: dict[Key, _Entry], full: bool) -> Iterator[str]:
    unused = {key for key, entry in stored.items() if full or entry.run == "quick"}
    for item, key, y in _points(series):
        unused.discard(key)
        if key not in stored:
            yield difference(_name(key), None, _text(item, y))
        elif not _agrees(item, y, stored[key]):
            yield difference(_name(key), stored[key].text, _text(item, y))
    for key in sorted(unused):
        yield difference(_name(key), stored[key].text, None)


def compare(claim: Claim, series: Sequence[Series], full: bool) -> Evidence:
    """Fails on a value that differs, a missing or stale entry, and a missing or damaged file."""
    try:
        faults = list(_differences(series, _read(claim), full))
    except StoredDataError as error:
        faults = [str(error)]
    return agreement(faults, sum(len(item.x) for item in series))


def store(claim: Claim, quick: Sequence[Series], full: Sequence[Series] | None) -> list[str]:
    """Writes the values and says what changed. Those within tolerance keep their digits.

    Without a `full` run, the entries that only it measures are kept.
    """
    old = read_or_nothing(lambda: _read(claim))
    in_quick = {key for _, key, _ in _points(quick)}
    new: dict[Key, _Entry] = {}
    for item, key, y in _points(quick if full is None else full):
        text = old[key].text if key in old and _agrees(item, y, old[key]) else _text(item, y)
        new[key] = _Entry(text, "quick" if key in in_quick else "full")
    if full is None:
        new = {key: entry for key, entry in old.items() if entry.run == "full"} | new
    elif fault := next(_differences(quick, new, full=False), None):
        raise StoredDataError(f"the quick run is not a part of the full one: {fault}")
    keys = sorted(new, key=lambda key: (key[0], float(key[1])))
    notes = {
        "claim": f"{claim.title} ({claim.place})",
        "method": claim.method,
        "accuracy": claim.accuracy,
    }
    rows = [(*key, new[key].text, new[key].run) for key in keys]
    rewritten = write_rows(_path(claim), notes, _COLUMNS, rows)
    before, after = ({_name(key): e.text for key, e in d.items()} for d in (old, new))
    return changes(before, after, rewritten)
