"""Writing files so that nothing is lost: all or nothing, and never over a user's file unasked."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fracverify.base.errors import InputError

_SCRATCH = re.compile(r"\.fracverify-partial-(\d{1,9})")
_OLD_SCRATCH = re.compile(r"\.[a-z0-9_]{8}")  # not sure to be ours, so it is left where it is


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} already exists; choose another name or remove it first")


@contextmanager
def atomic_path(path: Path, *, replace: bool = False) -> Iterator[Path]:
    """A scratch path with the same suffix, which becomes `path` if the block succeeds."""
    if not replace:
        refuse_existing(path)
    scratch = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_text(path: Path, text: str, *, replace: bool = False) -> None:
    with atomic_path(path, replace=replace) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


@contextmanager
def filling_folder(folder: Path, last: str = "") -> Iterator[Path]:
    """A scratch folder, whose contents move to the new or empty `folder` if the block succeeds.

    The entry named `last` moves last. What a killed run has left does not count as contents.
    """
    from fracverify.base.processes import signals_deferred

    scratch = folder / f".fracverify-partial-{os.getpid()}"
    try:
        if os.path.lexists(folder):
            _clear_leftovers(folder)
        try:
            scratch.mkdir(parents=True)
            yield scratch
            with signals_deferred():
                for path in sorted(scratch.iterdir(), key=lambda path: path.name == last):
                    refuse_existing(folder / path.name)
                    path.rename(folder / path.name)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from error


def _clear_leftovers(folder: Path) -> None:
    entries = list(folder.iterdir()) if folder.is_dir() else [folder]
    for path in entries:
        is_scratch = _SCRATCH.fullmatch(path.name) or _OLD_SCRATCH.fullmatch(path.name)
        if not (is_scratch and path.is_dir()):
            raise InputError(f"{folder} already exists and is not an empty folder; choose another")
    for path in entries:
        if match := _SCRATCH.fullmatch(path.name):
            if _is_another_run(int(match[1]), path):
                raise InputError(f"process {match[1]} is writing to {folder}; choose another")
            shutil.rmtree(path)


def _is_another_run(pid: int, scratch: Path) -> bool:
    """A process that is younger than the folder has only inherited the number."""
    import psutil

    try:
        process = psutil.Process(pid)
        is_alive = pid != os.getpid() and process.status() != psutil.STATUS_ZOMBIE
        return is_alive and process.create_time() <= scratch.stat().st_mtime + 1
    except psutil.Error:
        return False
