"""The files of reference_data/: lines "# name: text", then a table with commas."""

import csv
import io
import re
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from fracverify.base.errors import InputError
from fracverify.base.writing import write_text
from fracverify.verdicts.results import Evidence

FORMAT_VERSION = 1
_FAULTS_SHOWN = 3
_VERSION = re.compile(r"# format_version: *([0-9]{1,9}) *")
_MERGE_MARKER = re.compile(r"([<=|>])\1{6}")

Key = tuple[str, ...]


class StoredDataError(InputError):
    """A stored file is missing or cannot be read."""


class NewerDataError(StoredDataError):
    """A stored file comes from a later version, so it is neither read nor replaced."""


def data_folder() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[2]
    inside = package / "reference_data"
    return inside if inside.is_dir() else package.parent / "reference_data"


def _lines(path: Path) -> list[str]:
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except FileNotFoundError:
        raise StoredDataError(f"{path} is missing") from None
    except (OSError, UnicodeError) as error:
        raise StoredDataError(f"{path} cannot be read: {error}") from None
    for line in lines:
        if (version := _VERSION.fullmatch(line)) and int(version[1]) > FORMAT_VERSION:
            raise NewerDataError(f"{path} has format version {version[1]}; upgrade fracverify")
    return lines


def _fields(line: str) -> list[str]:
    """None for a comment or an empty line. An open quotation mark spoils its own line only."""
    try:
        return [] if line[:1] == "#" else next(csv.reader([line.strip()]), [])
    except csv.Error:
        return [line]


def read_rows(path: Path, columns: Sequence[str]) -> list[list[str]]:
    lines = _lines(path)
    rows = [row for row in map(_fields, lines) if row]
    version = "".join(lines[:1]).removeprefix("# format_version:").strip()
    if version != str(FORMAT_VERSION):
        raise StoredDataError(f"{path} does not begin with '# format_version: {FORMAT_VERSION}'")
    if rows[:1] != [list(columns)]:
        raise StoredDataError(f"{path} must have the columns {','.join(columns)}")
    for row in rows:
        if len(row) != len(columns):
            raise StoredDataError(f"{path} has a damaged row: {','.join(row)!r:.80}")
    return rows[1:]


class Value(NamedTuple):
    """A computed value as it would be stored, and the test that a stored text must pass."""

    text: str
    agrees: Callable[[str], bool]
    more: tuple[str, ...] = ()  # the columns after it


@dataclass(frozen=True)
class StoredFile:
    """Each row is a key, a value, and perhaps more. `name` words a key for the reader."""

    path: Path
    key_columns: Key
    value_columns: Key
    is_sound: Callable[[list[str]], bool]
    name: Callable[[Key], str]

    def read(self) -> dict[Key, Key]:
        entries, width = dict[Key, Key](), len(self.key_columns)
        for row in read_rows(self.path, self.key_columns + self.value_columns):
            if not self.is_sound(row) or tuple(row[:width]) in entries:
                raise StoredDataError(f"{self.path} has a damaged row: {','.join(row)!r:.120}")
            entries[tuple(row[:width])] = tuple(row[width:])
        return entries

    def compare(self, computed: Mapping[Key, Value], aside: Key = ()) -> Evidence:
        """Fails on a value that differs, a missing or stale entry, and a missing or damaged file.

        A stored entry is not stale if its further columns are `aside`.
        """
        try:
            faults = list(self._differences(self.read(), computed, aside))
        except StoredDataError as error:
            faults = [str(error)]
        if not faults:
            return Evidence("stored values", "pass", f"all {len(computed)} entries agree")
        more = f" (and {len(faults) - _FAULTS_SHOWN} more)" if faults[_FAULTS_SHOWN:] else ""
        return Evidence("stored values", "fail", "; ".join(faults[:_FAULTS_SHOWN]) + more)

    def _differences(
        self, stored: Mapping[Key, Key], computed: Mapping[Key, Value], aside: Key
    ) -> Iterator[str]:
        for key, value in computed.items():
            if key not in stored:
                yield f"{self.name(key)} has no stored entry"
            elif not value.agrees(stored[key][0]):
                yield f"{self.name(key)} is {value.text}, but {stored[key][0]} is stored"
        for key, entry in stored.items():
            if key not in computed and not (aside and entry[1:] == aside):
                yield f"{self.name(key)} is stored but not computed"

    def update(
        self,
        computed: Mapping[Key, Value],
        notes: Mapping[str, str],
        aside: Key = (),
        order: Callable[[Key], Any] = lambda key: 0,
    ) -> list[str]:
        """Writes the values and says what changed. Those that agree keep their digits.

        With `aside`, only a part was computed: all other entries are kept, and marked so.
        """
        old, lines = self._salvage(computed, bool(aside))
        new = {key: (entry[0], *aside) for key, entry in old.items() if aside}
        for key, value in computed.items():
            same = key in old and value.agrees(old[key][0])
            new[key] = (old[key][0] if same else value.text, *value.more)
        rewritten = self._write(notes, ((*key, *new[key]) for key in sorted(new, key=order)))
        if not old:
            return [*lines, f"added {len(new)} entries"]
        lines += [f"removed {self.name(key)}: {old[key][0]}" for key in old if key not in new]
        for key, entry in new.items():
            if key not in old:
                lines.append(f"added {self.name(key)}: {entry[0]}")
                continue
            pairs = zip(old[key], entry, strict=True)
            lines += [f"changed {self.name(key)}: {a} -> {b}" for a, b in pairs if a != b]
        return lines or ["rewritten with the same values"] * rewritten

    def _salvage(self, computed: Container[Key], in_part: bool) -> tuple[dict[Key, Key], list[str]]:
        """The sound entries of a file that may be damaged, and a note on each other line.

        Refuses if damage may hide an entry that was not computed anew.
        """
        advice = "mend or restore the file, or recompute all of it with --full"
        try:
            lines = _lines(self.path) if self.path.exists() else []
        except NewerDataError:
            raise
        except StoredDataError as error:
            if in_part:
                raise StoredDataError(f"{error}; {advice}") from None
            return {}, ["replaced a file that could not be read"]
        entries, dropped = dict[Key, Key](), []
        columns, width = [*self.key_columns, *self.value_columns], len(self.key_columns)
        for number, line in enumerate(lines, 1):
            if (row := _fields(line)) in ([], columns):
                continue
            key, entry = tuple(row[:width]), tuple(row[width:])
            sound = len(row) == len(columns) and self.is_sound(row)
            if sound and entries.setdefault(key, entry) == entry:
                continue
            fault = f"line {number}, which {'contradicts another' if sound else 'is no entry'}"
            if in_part and key not in computed and not _MERGE_MARKER.match(line):
                raise StoredDataError(f"{self.path} has {fault}: {line!r:.120}; {advice}")
            dropped.append(f"dropped {fault}: {line!r:.120}")
        return entries, dropped

    def _write(self, notes: Mapping[str, str], rows: Iterable[Key]) -> bool:
        """Whether the file changed; it is left alone if it has this text already."""
        buffer, columns = io.StringIO(), self.key_columns + self.value_columns
        for name, note in {"format_version": str(FORMAT_VERSION), **notes}.items():
            buffer.write(f"# {name}: {' '.join(note.split())}\n")
        csv.writer(buffer, lineterminator="\n").writerows([columns, *rows])
        path, text = self.path, buffer.getvalue()
        if path.is_file() and path.read_text(encoding="utf-8", errors="replace") == text:
            return False
        write_text(path, text, replace=True)
        return True
