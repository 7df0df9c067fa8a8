"""Child processes that never outlive their use, and commands run under a time limit."""

import contextlib
import math
import numbers
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import psutil

from fracverify.base.errors import InputError

POLL_SECONDS = 0.1
_MOST_JOBS = 256
_OUTPUT_BYTES = 20_000
_SIGNALS = {
    "SIGSEGV": "a segmentation fault",
    "SIGBUS": "a bus error",
    "SIGABRT": "an abort",
    "SIGFPE": "an arithmetic fault",
    "SIGILL": "an illegal instruction",
    "SIGKILL": "a kill signal, perhaps for lack of memory",
}
_WINDOWS_CODES = {0xC0000005: "a segmentation fault", 0xC00000FD: "a stack overflow"}
# The watcher's input closes when we end, however that happens. Until then it imports nothing.
_WATCHER = (
    "import sys; sys.stdin.buffer.read(); sys.path[:0] = sys.argv[2:]; import site; site.main();"
    "from fracverify.base.processes import kill_family; kill_family(int(sys.argv[1]))"
)
_lifelines: set[IO[bytes]] = set()


def cause_of_exit(code: int) -> str:
    """Words that follow "the solver" or "the command"."""
    if code in _WINDOWS_CODES:
        return f"died of {_WINDOWS_CODES[code]}"
    if code >= 0:
        return f"ended with exit code {code}"
    name = next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
    return f"died of {_SIGNALS[name]} ({name})" if name in _SIGNALS else f"died of {name}"


def cause_of_timeout(seconds: float) -> str:
    return f"did not finish within the time limit of {seconds:g} s, and was stopped"


def check_timeout(seconds: object, name: str = "timeout") -> None:
    if seconds is not None and not (isinstance(seconds, numbers.Real) and float(seconds) > 0):
        raise InputError(f"the {name} must be a positive number of seconds, got {seconds!r:.40}")


def check_jobs(jobs: object) -> None:
    if jobs not in range(1, _MOST_JOBS + 1):
        raise InputError(f"jobs must lie between 1 and {_MOST_JOBS}, got {jobs!r:.40}")


def own_group() -> dict[str, Any]:
    """Arguments of Popen that keep Ctrl-C from the child, and its descendants together."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


@contextlib.contextmanager
def signals_deferred() -> Iterator[None]:
    """Ctrl-C and SIGTERM wait for the end of the block, so that no child is started untracked."""
    received: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) not in (None, signal.SIG_IGN):
                handlers[number] = signal.signal(number, lambda got, frame: received.append(got))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for got in received[:1]:
            signal.raise_signal(got)


def _descendants(pid: int) -> list[psutil.Process]:
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def kill_family(pid: int, seen: Sequence[psutil.Process] = ()) -> None:
    """Kill a process, its descendants, those `seen` earlier, and the groups that they lead."""
    members = [member for member in {*seen, *_descendants(pid)} if member.is_running()]
    with contextlib.suppress(psutil.Error):
        members.insert(0, psutil.Process(pid))
    if sys.platform != "win32":
        for leader in {pid, *(member.pid for member in members)}:
            with contextlib.suppress(OSError):
                os.killpg(leader, signal.SIGKILL)
    for member in members:
        with contextlib.suppress(psutil.Error):
            member.kill()
    deadline = time.monotonic() + 2
    for member in members:
        with contextlib.suppress(psutil.Error):
            while member.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                time.sleep(0.001)


class Family:
    """A child in a group of its own, and all that it starts. They end when we do, at the latest."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._seen: list[psutil.Process] = []
        self._looked = time.monotonic()
        paths = [str(Path(__file__).parents[2]), *map(str, sys.path)]
        self._watcher = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _WATCHER, str(pid), *paths],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **own_group(),
        )
        assert self._watcher.stdin is not None
        self._lifeline = self._watcher.stdin
        _lifelines.add(self._lifeline)

    def look(self) -> None:
        """Note the descendants now and then: one that leaves the group is lost once orphaned."""
        if time.monotonic() > self._looked + 0.5:
            known = {*self._seen, *_descendants(self._pid)}
            self._seen = [member for member in known if member.is_running()]
            self._looked = time.monotonic()

    def kill(self) -> None:
        kill_family(self._pid, self._seen)
        self._watcher.kill()
        self._watcher.wait()
        _lifelines.discard(self._lifeline)
        self._lifeline.close()


def _drop_lifelines() -> None:
    while _lifelines:
        _lifelines.pop().close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_drop_lifelines)


@dataclass(frozen=True)
class Running:
    process: subprocess.Popen[bytes]
    family: Family

    def wait(self, timeout: float | None = None) -> int | None:
        """The exit code, or None if the program still runs after `timeout` seconds."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while (left := deadline - time.monotonic()) > 0:
            self.family.look()
            with contextlib.suppress(subprocess.TimeoutExpired):
                return self.process.wait(min(left, POLL_SECONDS))
        return self.process.poll()


@contextlib.contextmanager
def started(
    command: Sequence[str | os.PathLike[str]],
    output: IO[Any],
    *,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
) -> Iterator[Running]:
    """A program with no shell and no input, killed on leaving. `env` adds to our environment."""
    with contextlib.ExitStack() as cleanup:
        with signals_deferred():
            try:
                process = subprocess.Popen(
                    list(command),
                    cwd=cwd,
                    env={**os.environ, **(env or {})},
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    **own_group(),
                )
            except (OSError, ValueError) as error:
                reason = getattr(error, "strerror", None) or error
                raise InputError(f"cannot run {os.fspath(command[0])}: {reason}") from None
            cleanup.callback(process.wait)
            family = Family(process.pid)
            cleanup.callback(family.kill)
        yield Running(process, family)


@dataclass(frozen=True)
class Ended:
    """`code` is None after a timeout. `output` is the end of standard output and error together."""

    code: int | None
    cause: str
    output: str


def run_command(
    command: Sequence[str | os.PathLike[str]],
    *,
    cwd: Path | None = None,
    timeout: float | None = None,
    env: Mapping[str, str] | None = None,
) -> Ended:
    check_timeout(timeout)
    with tempfile.TemporaryFile() as output:
        with started(command, output, cwd=cwd, env=env) as running:
            code = running.wait(timeout)
        output.seek(max(0, output.seek(0, os.SEEK_END) - _OUTPUT_BYTES))
        text = output.read().decode("utf-8", errors="replace")
    cause = cause_of_timeout(timeout or 0) if code is None else cause_of_exit(code)
    return Ended(code, cause, text)
