"""The file in which the gate keeps each benchmark's cost, error and size."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from fracverify.base.errors import InputError
from fracverify.base.versions import stored_json, versioned_json
from fracverify.base.writing import write_text
from fracverify.plugin.regressions import Timing

FORMAT_VERSION = 1


def write_timings(path: Path, timings: Mapping[str, Timing], replace: bool) -> None:
    entries = {name: asdict(timing) for name, timing in timings.items()}
    for name, entry in entries.items():
        try:
            _timing(entry)
        except ValueError as error:
            raise InputError(f"{name} cannot serve as a baseline: {error}") from None
    write_text(path, versioned_json(FORMAT_VERSION, benchmarks=entries), replace=replace)


def read_timings(path: Path) -> dict[str, Timing]:
    with stored_json(path, "a baseline of benchmarks", FORMAT_VERSION) as fields:
        if not fields["benchmarks"]:
            raise ValueError("it lists none")
        return {name: _timing(entry) for name, entry in fields["benchmarks"].items()}


def _timing(entry: Mapping[str, float]) -> Timing:
    timing = Timing(entry["cost"], entry["error"], entry["size"])
    for name, value in asdict(timing).items():
        if value is not None and not math.isfinite(value):
            raise ValueError(f"the {name} is {value}")
    if not timing.cost > 0:
        raise ValueError(f"the cost is {timing.cost}")
    return timing
