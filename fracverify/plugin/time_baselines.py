"""The file in which the gate keeps each benchmark's cost, error and size."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from fracverify.base.errors import InputError
from fracverify.base.text import read_text
from fracverify.base.writing import write_text
from fracverify.plugin.regressions import Timing

FORMAT_VERSION = 1
_MOST_BYTES = 2**24


def write_timings(path: Path, timings: Mapping[str, Timing], replace: bool) -> None:
    entries = {name: asdict(timing) for name, timing in timings.items()}
    for name, entry in entries.items():
        try:
            _timing(entry)
        except ValueError as error:
            raise InputError(f"{name} cannot serve as a baseline: {error}") from None
    document = {"format_version": FORMAT_VERSION, "benchmarks": entries}
    write_text(path, json.dumps(document, indent=1) + "\n", replace=replace)


def read_timings(path: Path) -> dict[str, Timing]:
    text = read_text(path, _MOST_BYTES)
    try:
        document = json.loads(text)
        version = document["format_version"]
        if version == FORMAT_VERSION:
            if not document["benchmarks"]:
                raise ValueError("it lists none")
            return {name: _timing(entry) for name, entry in document["benchmarks"].items()}
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a baseline of benchmarks ({cause})") from None
    raise InputError(
        f"{path} has format version {version!r:.20}, but this fracverify reads {FORMAT_VERSION}"
    )


def _timing(entry: Mapping[str, float]) -> Timing:
    timing = Timing(entry["cost"], entry["error"], entry["size"])
    for name, value in asdict(timing).items():
        if value is not None and not math.isfinite(value):
            raise ValueError(f"the {name} is {value}")
    if not timing.cost > 0:
        raise ValueError(f"the cost is {timing.cost}")
    return timing
