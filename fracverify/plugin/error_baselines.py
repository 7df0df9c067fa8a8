"""The errors that a user's test expects. Each test has its own file, so workers never collide."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from fracverify.base.arguments import finite_number
from fracverify.base.errors import InputError
from fracverify.base.text import read_text
from fracverify.base.writing import write_text
from fracverify.measure.norms.errors import Errors
from fracverify.verdicts.exhibits import Table

FORMAT_VERSION = 1
_MOST_BYTES = 2**24


def baseline_path(test_file: Path, test: str, name: str) -> Path:
    """A digest keeps apart tests whose names differ only in what a file name cannot hold."""
    readable = re.sub(r"[^A-Za-z0-9.]+", "_", f"{test} {name}").strip("_")[:80]
    digest = hashlib.sha256(json.dumps([test, name]).encode()).hexdigest()[:8]
    return test_file.parent / "fracverify_baselines" / test_file.stem / f"{readable}-{digest}.json"


def compare_with_baseline(path: Path, errors: object, rtol: float, update: bool) -> str:
    """What differs by more than `rtol`, or "". With `update`, that is stored instead."""
    if not 0 <= finite_number(rtol, "rtol") < 1:
        raise InputError(f"rtol must lie in [0, 1), got {rtol:g}")
    current = _by_label(errors, "errors")
    if not current:
        raise InputError("there are no errors to compare")
    problem = _differences(_read(path), current, rtol) if path.exists() else "there is no baseline"
    if problem and update:
        document = {"format_version": FORMAT_VERSION, "errors": current}
        write_text(path, json.dumps(document, indent=1) + "\n", replace=True)
    return f"{path}: {problem}" if problem and not update else ""


def _by_label(errors: object, label: str) -> dict[str, float]:
    if isinstance(errors, Errors):
        errors = {"l2": errors.l2} | ({} if errors.h1 == math.inf else {"h1": errors.h1})
    if isinstance(errors, Mapping):
        items: Iterable[tuple[object, object]] = errors.items()
    elif isinstance(errors, Iterable) and not isinstance(errors, str) and not _is_scalar(errors):
        items = enumerate(errors)
    else:
        return {label: finite_number(errors, label)}  # type: ignore[arg-type]
    return {k: v for key, item in items for k, v in _by_label(item, f"{label}[{key}]").items()}


def _read(path: Path) -> dict[str, float]:
    text = read_text(path, _MOST_BYTES)
    try:
        document = json.loads(text)
        version = document["format_version"]
        if version == FORMAT_VERSION:
            return {key: finite_number(value, key) for key, value in document["errors"].items()}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is not a baseline of errors ({error}); remove it") from None
    raise InputError(f"{path} has format version {version!r:.20}; it needs a newer fracverify")


def _differences(stored: Mapping[str, float], current: Mapping[str, float], rtol: float) -> str:
    rows = []
    for label in {**stored, **current}:
        old, new = stored.get(label), current.get(label)
        if old is None or new is None or abs(new - old) > rtol * abs(old):
            rows.append((label, old, new, new / old if old and new is not None else None))
    title = f"errors differ from the baseline by more than {rtol:g} relative"
    columns, formats = ("value", "stored", "now", "ratio"), ("", ".6e", ".6e", ".6f")
    return str(Table(title, columns, rows, formats)) if rows else ""


def _is_scalar(values: object) -> bool:
    """An array of no dimensions claims to be iterable."""
    return getattr(values, "ndim", None) == 0
