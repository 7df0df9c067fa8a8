"""The files of reference_data/: lines "# name: text", then a table with commas."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from fracverify.base.errors import InputError
from fracverify.base.writing import write_text

FORMAT_VERSION = 1


class StoredDataError(InputError):
    """A stored file is missing or cannot be read."""


class NewerFormatError(StoredDataError):
    """A stored file comes from a later version, so it is neither read nor replaced."""


def data_folder() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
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
