"""Starting and stopping one child: a fork where that is safe, else a fresh interpreter."""

import contextlib
import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from typing import Any

from fracverify.base.errors import unknown_name
from fracverify.base.isolation.serving import Channel, flush_output, serve
from fracverify.base.isolation.shipping import pack
from fracverify.base.processes import Family, own_group

VARIABLE = "FRACVERIFY_START_METHOD"
_FRESH = ["by value", "by name"]
_METHODS = {"fork": ["fork"], "spawn": _FRESH, "none": []}
# The threads, devices or connections of these do not survive a fork.
_UNFORKABLE = (
    "jax",
    "torch",
    "tensorflow",
    "cupy",
    "mpi4py",
    "petsc4py",
    "juliacall",
    "matlab",
    "numba.np.ufunc.omppool",
)
_BOOT = (
    "import sys; _, kind, handle, *sys.path[:] = sys.argv; del sys.argv[1:];"
    "from multiprocessing import connection; from fracverify.base.isolation.serving import serve;"
    "serve(getattr(connection, kind)(int(handle)))"
)


def start_methods() -> list[str]:
    """The ways to start a child, the best first."""
    fork = ["fork"] if hasattr(os, "fork") else []
    if chosen := os.environ.get(VARIABLE):
        if chosen not in _METHODS or (chosen == "fork" and not fork):
            raise unknown_name(VARIABLE, chosen, [*fork, "spawn", "none"])
        return list(_METHODS[chosen])
    is_safe = sys.platform == "linux" and not any(name in sys.modules for name in _UNFORKABLE)
    return fork if is_safe else [*_FRESH, *fork]


def _has_gnu_openmp() -> bool:
    try:
        with open("/proc/self/maps", "rb") as libraries:
            return b"libgomp" in libraries.read()
    except OSError:
        return False


class Child:
    """It says "ready" or "refused" on `connection`, and then answers calls."""

    def __init__(self, function: Callable[..., object], method: str) -> None:
        self.method = method
        self.parcel = None if method == "fork" else pack(function, by_value=method == "by value")
        self.connection, theirs = multiprocessing.Pipe()
        self._code: int | None = None
        with theirs:
            self._process = None if method == "fork" else _spawn(theirs)
            self._pid = (
                self._process.pid if self._process else _fork(function, self.connection, theirs)
            )
        self.family = Family(self._pid)

    def exit_code(self) -> int | None:
        if self._process:
            return self._process.poll()
        if self._code is None and sys.platform != "win32":
            pid, status = os.waitpid(self._pid, os.WNOHANG)
            self._code = os.waitstatus_to_exitcode(status) if pid else None
        return self._code

    def stop(self) -> None:
        self.family.kill()
        self.connection.close()
        if self._process:
            self._process.wait()
        elif self._code is None:
            with contextlib.suppress(ChildProcessError):
                os.waitpid(self._pid, 0)


def _fork(function: Callable[..., object], ours: Channel, theirs: Channel) -> int:
    if sys.platform == "win32":
        raise OSError("Windows cannot fork")
    flush_output()  # or both processes would write what is buffered
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of threads, such as a BLAS's
        pid = os.fork()
    if pid:
        return pid
    try:
        os.setsid()
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for number in (signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)
        gc.freeze()  # the parent's garbage is the parent's to finalise
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        ours.close()
        if _has_gnu_openmp():
            # It would wait for this thread's team, which the fork has lost. A new thread has none.
            thread = threading.Thread(target=serve, args=(theirs, function))
            thread.start()
            thread.join()
        else:
            serve(theirs, function)
    finally:
        os._exit(1)


def _spawn(theirs: Channel) -> subprocess.Popen[bytes]:
    """Unlike multiprocessing, this never runs the user's main script again."""
    handle = theirs.fileno()
    handing: dict[str, Any] = {"pass_fds": [handle]}
    if sys.platform == "win32":
        os.set_handle_inheritable(handle, True)
        handing = {"startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})}
    arguments = [type(theirs).__name__, str(handle), *map(str, sys.path)]
    return subprocess.Popen(
        [sys.executable, "-c", _BOOT, *arguments],
        stdin=subprocess.DEVNULL,
        **own_group(),
        **handing,
    )
