"""Judging a run of benchmarks by a baseline: in time, in accuracy, and by what went missing."""

from collections.abc import Mapping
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


def is_slower(old: Timing, new: Timing, slowdown: float) -> bool:
    return not new.cost <= slowdown * old.cost


def regression(old: Timing, new: Timing | None, slowdown: float) -> str:
    """What has become worse, or ""."""
    if new is None:
        return "vanished: it was not timed in this run"
    if new.size != old.size:
        return f"not comparable: its size was {old.size} and is {new.size}"
    faults = [f"over {slowdown:g} times as slow"] if is_slower(old, new, slowdown) else []
    if old.error is not None:
        if new.error is None:
            faults.append("its error is no longer recorded")
        elif not abs(new.error) <= max(_ERROR_GROWTH * abs(old.error), _ROUND_OFF):
            faults.append(f"less accurate: its error was {old.error:.3e} and is {new.error:.3e}")
    return "; ".join(faults)


def compare_timings(
    baseline: Mapping[str, Timing], run: Mapping[str, Timing], slowdown: float
) -> tuple[Table, int]:
    """A row for each benchmark of either, and the number of regressions. A new one is none."""
    rows, count = [], 0
    for name in {**baseline, **run}:
        old, new = baseline.get(name), run.get(name)
        fault = regression(old, new, slowdown) if old else ""
        count += bool(fault)
        outcome = fault or ("ok" if old else "new: not in the baseline, so not judged")
        rows.append((name, new.cost / old.cost if old and new else None, outcome))
    return Table("", ("benchmark", "time ÷ baseline", "outcome"), rows, ("", ".2f", "")), count
