"""Judging a run of benchmarks by a baseline: in time, in accuracy, and by what went missing."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fracverify.verdicts.exhibits import Table

_ERROR_GROWTH = 1.1
_ROUND_OFF = 1e-12  # errors below this differ between libraries, and mean nothing


@dataclass(frozen=True)
class Timing:
    """`cost` is the time in units of the calibration workload. The others may be unrecorded."""

    cost: float
    error: float | None = None
    size: float | None = None


def summarise(tries: Sequence[Timing]) -> Timing:
    """The worst error, and the middle cost: noise in the calibration makes the least too low."""
    errors = [timing.error for timing in tries if timing.error is not None]
    worst = max(errors, key=lambda error: (math.isnan(error), abs(error)), default=None)
    return Timing(statistics.median(timing.cost for timing in tries), worst, tries[0].size)


def regression(old: Timing | None, new: Timing | None, slowdown: float) -> str:
    """What has become worse, or cannot be compared, or ""."""
    if new is None:
        return "vanished: it was not timed in this run"
    if old is None:
        return "" if math.isfinite(new.error or 0) else f"its error is {new.error}"
    if new.size != old.size:
        return f"not comparable: its size was {old.size} and is {new.size}"
    faults = [] if new.cost <= slowdown * old.cost else [f"over {slowdown:g} times as slow"]
    if old.error is None:
        if new.error is not None:
            faults.append(
                f"its error is {new.error:.3e}, and the baseline has none to compare with"
            )
    elif new.error is None:
        faults.append("its error is no longer recorded")
    elif not abs(new.error) <= max(_ERROR_GROWTH * abs(old.error), _ROUND_OFF):
        faults.append(f"less accurate: its error was {old.error:.3e} and is {new.error:.3e}")
    return "; ".join(faults)


def changes(baseline: Mapping[str, Timing], run: Mapping[str, Timing]) -> Table:
    """What saving `run` over `baseline` does to each benchmark."""
    rows = []
    for name in {**baseline, **run}:
        old, new = baseline.get(name), run.get(name)
        change = "added" if new else "kept: it was not timed in this run"
        if old and new:
            pairs = {"error": (old.error, new.error), "size": (old.size, new.size)}
            moved = [f"{key} {was} -> {now}" for key, (was, now) in pairs.items() if was != now]
            change = "; ".join(["replaced", *moved])
        rows.append((name, new.cost / old.cost if old and new else None, change))
    return Table("", ("benchmark", "time ÷ old time", "change"), rows, ("", ".2f", ""))


def compare_timings(
    baseline: Mapping[str, Timing], run: Mapping[str, Timing], slowdown: float
) -> tuple[Table, int]:
    """A row for each benchmark of either, and the number of regressions."""
    rows, count = [], 0
    for name in {**baseline, **run}:
        old, new = baseline.get(name), run.get(name)
        fault = regression(old, new, slowdown)
        count += bool(fault)
        outcome = fault or ("ok" if old else "new: not in the baseline, so not judged")
        rows.append((name, new.cost / old.cost if old and new else None, outcome))
    return Table("", ("benchmark", "time ÷ baseline", "outcome"), rows, ("", ".2f", "")), count
