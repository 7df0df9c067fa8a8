"""The files of reference_data/: lines "# name: text", then a table with commas."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from fracverify.base.errors import InputError
from fracverify.base.writing import write_text
from fracverify.verdicts.results import Evidence

FORMAT_VERSION = 1
_FAULTS_SHOWN = 3

Key = TypeVar("Key")
Value = TypeVar("Value")


class StoredDataError(InputError):
    """A stored file is missing or cannot be read."""


class NewerFormatError(StoredDataError):
    """A stored file comes from a later version, so it is neither read nor replaced."""


def data_folder() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[2]
    inside = package / "reference_data"
    return inside if inside.is_dir() else package.parent / "reference_data"


def read_rows(path: Path, columns: Sequence[str]) -> list[list[str]]:
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
        rows = [row for row in csv.reader(line for line in lines if line[:1] != "#") if row]
    except FileNotFoundError:
        raise StoredDataError(f"{path} is missing") from None
    except (OSError, UnicodeError, csv.Error) as error:
        raise StoredDataError(f"{path} cannot be read: {error}") from None
    version = "".join(lines[:1]).removeprefix("# format_version:").strip()
    if version.isdecimal() and len(version) < 10 and int(version) > FORMAT_VERSION:
        raise NewerFormatError(f"{path} has format version {version}; upgrade fracverify")
    if version != str(FORMAT_VERSION):
        raise StoredDataError(f"{path} does not begin with '# format_version: {FORMAT_VERSION}'")
    if rows[:1] != [list(columns)]:
        raise StoredDataError(f"{path} must have the columns {','.join(columns)}")
    for row in rows:
        if len(row) != len(columns):
            raise StoredDataError(f"{path} has a damaged row: {','.join(row)!r:.80}")
    return rows[1:]


def write_rows(
    path: Path, notes: Mapping[str, str], columns: Sequence[str], rows: Iterable[Sequence[str]]
) -> bool:
    """Whether the file changed; it is left alone if it has this text already."""
    buffer = io.StringIO()
    for name, note in {"format_version": str(FORMAT_VERSION), **notes}.items():
        buffer.write(f"# {name}: {' '.join(note.split())}\n")
    csv.writer(buffer, lineterminator="\n").writerows([columns, *rows])
    text = buffer.getvalue()
    if path.is_file() and path.read_text(encoding="utf-8", errors="replace") == text:
        return False
    write_text(path, text, replace=True)
    return True


def read_or_nothing(read: Callable[[], dict[Key, Value]]) -> dict[Key, Value]:
    """For an update, which starts afresh from a missing or damaged file."""
    try:
        return read()
    except NewerFormatError:
        raise
    except StoredDataError:
        return {}


def difference(name: str, stored: str | None, computed: str | None) -> str:
    if stored is None:
        return f"{name} has no stored entry"
    if computed is None:
        return f"{name} is stored but not computed"
    return f"{name} is {computed}, but {stored} is stored"


def agreement(faults: Sequence[str], count: int) -> Evidence:
    """The outcome of comparing `count` entries."""
    if not faults:
        return Evidence("stored values", "pass", f"all {count} entries agree")
    more = f" (and {len(faults) - _FAULTS_SHOWN} more)" if faults[_FAULTS_SHOWN:] else ""
    return Evidence("stored values", "fail", "; ".join(faults[:_FAULTS_SHOWN]) + more)


def changes(before: Mapping[str, str], after: Mapping[str, str], rewritten: bool) -> list[str]:
    """One line for each entry that an update added, changed or removed."""
    if not before:
        return [f"added {len(after)} entries"]
    lines = [f"removed {name}: {text}" for name, text in before.items() if name not in after]
    for name, text in after.items():
        if name not in before:
            lines.append(f"added {name}: {text}")
        elif before[name] != text:
            lines.append(f"changed {name}: {before[name]} -> {text}")
    return lines or ["rewritten with the same values"] * rewritten
