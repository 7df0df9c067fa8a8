"""Whether a report or a JUnit file may be written somewhere without losing a user's file.

A report folder lists the checksums of what was written to it. A later report replaces only files
that are listed and unchanged.
"""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path

from fracverify.base.errors import InputError
from fracverify.base.versions import NewerFormatError, stored_json, versioned_json
from fracverify.base.writing import refuse_existing, write_text

PAGE, RESULT, TABLES, FIGURES = "index.html", "result.json", "tables", "figures"
JUNIT_START = '<?xml version="1.0" encoding="utf-8"?>\n<testsuites name="fracverify"'
_MANIFEST = ".fracverify-report.json"
_MANIFEST_VERSION = 1


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _check_writable(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not os.path.isdir(existing):
        raise InputError(f"cannot write to {folder}: {existing} is not a folder")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {folder}: permission denied")


def replaceable_files(folder: Path) -> set[Path]:
    """The files of an earlier report in `folder` that nobody has changed since."""
    try:
        with stored_json(folder / _MANIFEST, "a list of files", _MANIFEST_VERSION) as manifest:
            checksums = dict(manifest["files"])
    except NewerFormatError:
        raise InputError(f"{folder} holds a report of a newer fracverify; choose another") from None
    except InputError:
        return set()
    # The manifest only confirms files found here, so it cannot point anywhere else.
    found = [folder / PAGE, folder / RESULT, *(folder / TABLES).glob("*")]
    return {
        path
        for path in (*found, *(folder / FIGURES).glob("*"))
        if (name := path.relative_to(folder).as_posix()) in checksums
        and path.is_file()
        and checksums[name] == _checksum(path.read_bytes())
    }


def record_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    checksums = {name: _checksum(content) for name, content in contents.items()}
    write_text(folder / _MANIFEST, versioned_json(_MANIFEST_VERSION, files=checksums), replace=True)


def check_report_place(folder: Path) -> None:
    for path in (folder, folder / TABLES, folder / FIGURES):
        _check_writable(path)
    for path in sorted({folder / PAGE, folder / RESULT} - replaceable_files(folder)):
        refuse_existing(path)


def check_junit_place(path: Path) -> None:
    """An empty file, or one that fracverify wrote, may be replaced."""
    _check_writable(path.parent)
    if os.path.isfile(path) and os.access(path, os.R_OK):
        with path.open("rb") as file:
            if file.read(len(JUNIT_START)) in (b"", JUNIT_START.encode()):
                return
    refuse_existing(path)
