"""The errors that a user's test expects. Each test has its own file, so workers never collide."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fracverify.base.arguments import finite_number
from fracverify.base.errors import InputError
from fracverify.base.versions import stored_json, versioned_json
from fracverify.base.writing import write_text
from fracverify.measure.norms.errors import Errors
from fracverify.verdicts.exhibits import Table

FORMAT_VERSION = 1
_MOST_DEPTH = 20


def baseline_path(test_file: Path, test: str, name: str) -> Path:
    """A digest keeps apart tests whose names differ only in what a file name cannot hold."""
    readable = re.sub(r"[^A-Za-z0-9.]+", "_", f"{test} {name}").strip("_")[:80]
    digest = hashlib.sha256(json.dumps([test, name]).encode()).hexdigest()[:8]
    return test_file.parent / "fracverify_baselines" / test_file.stem / f"{readable}-{digest}.json"


def compare_with_baseline(path: Path, errors: object, rtol: float, update: bool) -> str:
    """What differs by more than `rtol`, or "". With `update`, the new errors are stored."""
    if not 0 <= finite_number(rtol, "rtol") < 1:
        raise InputError(f"rtol must lie in [0, 1), got {rtol:g}")
    current: dict[str, float] = {}
    for label, value in _labelled(errors, "errors"):
        if label in current:
            raise InputError(f"two values would be stored as {label}; give them keys that differ")
        current[label] = value
    if not current:
        raise InputError("there are no errors to compare")
    problem = "there was no baseline" if update else "there is no baseline"
    if path.exists():
        problem = _differences(_read(path), current, rtol)
    if problem and update:
        write_text(path, versioned_json(FORMAT_VERSION, errors=current), replace=True)
    return f"{path}: {problem}" if problem else ""


def _labelled(errors: Any, label: str, depth: int = 0) -> Iterator[tuple[str, float]]:
    if isinstance(errors, Errors):
        errors = {"l2": errors.l2} | ({} if errors.h1 == math.inf else {"h1": errors.h1})
    if isinstance(errors, np.matrix):
        errors = errors.A  # its rows are matrices again
    if errors is np.ma.masked or isinstance(errors, bytes | bytearray) or depth > _MOST_DEPTH:
        raise InputError(f"{label:.80} must be made of real numbers, got {errors!r:.80}")
    ndim = getattr(errors, "ndim", None)
    if ndim == 0 or isinstance(errors, str) or not isinstance(errors, Iterable):
        yield label, finite_number(errors, label)
        return
    # Iterating over a table gives the names of its columns; over a column, its values.
    items = errors.items() if hasattr(errors, "items") and ndim != 1 else enumerate(errors)
    for key, item in items:
        yield from _labelled(item, f"{label}[{key}]", depth + 1)


def _read(path: Path) -> dict[str, float]:
    with stored_json(path, "a baseline of errors", FORMAT_VERSION, advice="; remove it") as fields:
        return {key: finite_number(value, key) for key, value in fields["errors"].items()}


def _differences(stored: Mapping[str, float], current: Mapping[str, float], rtol: float) -> str:
    rows = []
    for label in {**stored, **current}:
        old, new = stored.get(label), current.get(label)
        if old is None or new is None or abs(new - old) > rtol * abs(old):
            rows.append((label, old, new, new / old if old and new is not None else None))
    title = f"errors differ from the baseline by more than {rtol:g} relative"
    columns, formats = ("value", "stored", "now", "ratio"), ("", ".6e", ".6e", ".6f")
    return str(Table(title, columns, rows, formats)) if rows else ""
