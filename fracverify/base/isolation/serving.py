"""The child's side: answer calls until the parent stops us."""

import contextlib
import ctypes
import faulthandler
import io
import os
import pickle
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle

from fracverify.base.isolation.shipping import unpack

if sys.platform == "win32":
    from multiprocessing.connection import PipeConnection as Channel
else:
    from multiprocessing.connection import Connection as Channel

_parent: tuple[int, Channel] | None = None
_sending = threading.RLock()


def _send(kind: str, content: object) -> bool:
    """False if this process is not a child of ours; one that the solver forked is not."""
    if _parent is None or _parent[0] != os.getpid():
        return False
    message = cloudpickle.dumps((kind, content))
    with _sending:
        _parent[1].send_bytes(message)
    return True


@contextlib.contextmanager
def time_limit(seconds: float | None, label: str = "") -> Iterator[None]:
    """Inside an isolated call, limit one part of it. If it dies here, the error has this label."""
    _send("limit", (seconds, label))
    try:
        yield
    finally:
        _send("limit", None)


class _Forwarded(io.RawIOBase):
    """The parent prints for us: it may be a notebook, and a closed pipe is no fault of the call."""

    def __init__(self, name: str, number: int) -> None:
        self.name, self._number = name, number

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._number

    def write(self, data: Any) -> int:
        return len(data) if _send(self.name, bytes(data)) else os.write(self._number, data)


def flush_output() -> None:
    for stream in (sys.stdout, sys.stderr, sys.__stdout__):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()  # type: ignore[union-attr]
    if sys.platform != "win32":
        ctypes.CDLL(None).fflush(None)


def serve(connection: Channel, function: Callable[..., object] | None = None) -> None:
    """A fresh interpreter has no `function`, and gets it as the first message."""
    global _parent, _sending
    _parent, _sending = (os.getpid(), connection), threading.RLock()
    faulthandler.disable()  # the parent reports the crash
    inherited = sys.stdin, sys.stdout, sys.stderr  # noqa: F841  (dropping one could close its file)
    sys.stdin = io.StringIO()
    for number, name in enumerate(["stdout", "stderr"], 1):
        raw = io.BufferedWriter(_Forwarded(name, number))
        setattr(sys, name, io.TextIOWrapper(raw, "utf-8", "replace", "\n", line_buffering=True))
    if function is None:
        try:
            function = unpack(connection.recv_bytes())
        except BaseException as error:
            _send("refused", f"{type(error).__name__}: {error}")
            return
    _send("ready", None)
    with contextlib.suppress(EOFError, ConnectionError):
        while _answer(function, connection.recv_bytes()):
            pass


def _answer(function: Callable[..., object], arguments: bytes) -> bool:
    try:
        result = function(*pickle.loads(arguments))
    except BaseException as error:
        error.add_note(
            "In the child process:\n" + "".join(traceback.format_tb(error.__traceback__))
        )
        result = error
    flush_output()
    try:
        packed = cloudpickle.dumps(result)
        if isinstance(result, BaseException):
            pickle.loads(packed)  # many exceptions can be stored and not rebuilt
    except Exception as error:
        what = repr(result) if isinstance(result, BaseException) else "the result"
        packed = pickle.dumps(RuntimeError(f"{what} cannot be sent between processes: {error}"))
    return _send("result", packed)
