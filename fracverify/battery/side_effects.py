"""Whether calls of a solver could get in each other's way, if they ran side by side."""

import contextlib
import os
import sys
from typing import Any

_WRITING = os.O_WRONLY | os.O_RDWR
_SHARING = ("subprocess.Popen", "os.system", "os.exec", "os.spawn", "os.posix_spawn", "os.fork")


class Watch:
    """`seen` once a block under it has written a file or started a process.

    Python reports what it does itself. Compiled code is seen only in the working directory.
    """

    def __init__(self) -> None:
        self.seen, self._active = False, False
        sys.addaudithook(self._note)

    def __enter__(self) -> None:
        self._before, self._active = _listing(), True

    def __exit__(self, *error: object) -> None:
        self._active = False
        self.seen |= _listing() != self._before

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if self._active and event == "open":
            self.seen |= bool(arguments[2] & _WRITING) and "__pycache__" not in str(arguments[0])
        elif self._active:
            self.seen |= event in _SHARING


def _listing() -> dict[str, int] | None:
    with contextlib.suppress(OSError), os.scandir() as entries:
        return {entry.name: entry.stat().st_mtime_ns for entry in entries if entry.is_file()}
    return None
