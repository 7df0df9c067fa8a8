"""The parent's side: hand out calls, and watch the clock and the children."""

import contextlib
import math
import pickle
import sys
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field
from multiprocessing.connection import wait
from typing import Any, Generic, Self, TextIO, TypeVar

import cloudpickle

from fracverify.base.isolation.children import Child, start_methods
from fracverify.base.processes import (
    POLL_SECONDS,
    cause_of_exit,
    cause_of_timeout,
    check_timeout,
    signals_deferred,
)

Result = TypeVar("Result")
_START_SECONDS = 120.0  # a fresh interpreter imports what the function needs
_PENDING = object()


class DiedError(RuntimeError):
    """A call gave no answer. `cause` follows "the solver"; `label` is that of its `time_limit`."""

    def __init__(self, cause: str, label: str = "", timed_out: bool = False) -> None:
        super().__init__(cause, label, timed_out)
        self.cause, self.label, self.timed_out = cause, label, timed_out

    def __str__(self) -> str:
        return f"the task died: it {self.cause}"


class _RefusedError(Exception):
    """The function did not arrive in a fresh interpreter."""


@dataclass
class _Call:
    index: int
    arguments: tuple[Any, ...]
    timeout: float | None
    limit: float = math.inf
    label: str = ""
    spent: float = 0.0
    looked: float = field(default_factory=time.monotonic)

    def start_clock(self, seconds: float | None, label: str = "") -> None:
        self.limit, self.label = seconds or math.inf, label
        self.spent, self.looked = 0.0, time.monotonic()

    def is_overdue(self) -> bool:
        """While we are busy, suspended or held up by a pager, the child may be waiting for us."""
        before, self.looked = self.looked, time.monotonic()
        self.spent += min(self.looked - before, 3 * POLL_SECONDS)
        return self.spent > self.limit


class Isolated(Generic[Result]):
    """`function` in up to `jobs` children, which live until `close` or until a call kills one.

    `function` may be any callable. Arguments and results are copied, so they must be fit for
    pickling. `timeout` limits each call, in seconds; it may be changed between calls.
    """

    def __init__(
        self, function: Callable[..., Result], *, jobs: int = 1, timeout: float | None = None
    ) -> None:
        check_timeout(timeout)
        self.function, self.jobs, self.timeout = function, jobs, timeout
        self._methods = start_methods()
        self._children: dict[Child, _Call | None] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._stop(*self._children)

    def __call__(self, *arguments: Any) -> Result:
        """Returns or raises what the function does, or raises DiedError."""
        [(_, result)] = self.each([arguments])
        if isinstance(result, Exception):
            raise result
        return result

    def each(
        self, calls: Iterable[tuple[Any, ...]]
    ) -> Generator[tuple[int, Result | Exception], None, None]:
        """Each call's index and its result or error, as they finish. `calls` is read lazily."""
        waiting = enumerate(calls)
        try:
            while True:
                while len(self._busy()) < self.jobs and (item := next(waiting, None)):
                    if not self._assign(call := _Call(*item, self.timeout)):
                        yield call.index, self._call_here(call)
                if not (busy := self._busy()):
                    return
                wait([child.connection for child in busy], POLL_SECONDS)
                for child, call in busy.items():
                    if (result := self._advance(child, call)) is not _PENDING:
                        yield call.index, result
        finally:
            self._stop(*self._busy())

    def _busy(self) -> dict[Child, _Call]:
        return {child: call for child, call in self._children.items() if call}

    def _stop(self, *children: Child) -> None:
        with signals_deferred():
            for child in children:
                del self._children[child]
                child.stop()

    def _assign(self, call: _Call) -> bool:
        """False if no child can be had."""
        for child in [child for child, busy in self._children.items() if not busy]:
            if child.exit_code() is None:
                self._children[child] = call
                _send_call(child, call)
                return True
            self._stop(child)
        while self._methods:
            method = self._methods[0]
            try:
                with signals_deferred():
                    child = Child(self.function, method)
                    self._children[child] = call
            except (OSError, MemoryError):
                raise
            except Exception as error:  # pickling can raise anything
                self._give_up(method, str(error))
                continue
            call.start_clock(max(_START_SECONDS, call.timeout or 0))
            if child.parcel:
                with contextlib.suppress(OSError):  # its death is noticed later
                    child.connection.send_bytes(child.parcel)
            return True
        return False

    def _give_up(self, method: str, reason: str) -> None:
        if method in self._methods:
            self._methods.remove(method)
            if not self._methods:
                warnings.warn(
                    f"the solver cannot be sent to another process ({reason:.200}), so it runs in "
                    "this one: no time limit applies, and a crash or an exit in it ends the run. "
                    "Define it at the top level of a module to avoid this.",
                    stacklevel=2,
                )

    def _call_here(self, call: _Call) -> Result | Exception:
        try:
            return self.function(*call.arguments)
        except Exception as error:
            return error

    def _advance(self, child: Child, call: _Call) -> Any:
        try:
            result = _listen(child, call)
        except DiedError as error:
            self._stop(child)
            return error
        except _RefusedError as error:
            self._stop(child)
            self._give_up(child.method, str(error))
            return _PENDING if self._assign(call) else self._call_here(call)
        if result is not _PENDING:
            self._children[child] = None
        if isinstance(result, KeyboardInterrupt):
            raise result
        if isinstance(result, BaseException) and not isinstance(result, Exception):
            return DiedError(f"raised {result!r}")
        return result


def _send_call(child: Child, call: _Call) -> None:
    call.start_clock(call.timeout)
    message = cloudpickle.dumps(call.arguments)
    with contextlib.suppress(OSError):  # its death is noticed later
        child.connection.send_bytes(message)


def _receive(child: Child) -> tuple[str, Any]:
    try:
        if child.connection.poll():
            return pickle.loads(child.connection.recv_bytes())
    except (EOFError, OSError):
        time.sleep(0.005)  # the exit code follows
    return "", None


def _show(text: str, stream: TextIO | None) -> None:
    """A closed pipe or a narrow encoding must not cost a result."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    with contextlib.suppress(OSError, ValueError):
        print(text.encode(encoding, "replace").decode(encoding), end="", file=stream, flush=True)


def _listen(child: Child, call: _Call) -> Any:
    """Act on the child's next message; the result if it is that."""
    code = child.exit_code()
    kind, content = _receive(child)
    if kind == "result":
        return pickle.loads(content)
    if kind == "refused":
        raise _RefusedError(content)
    if kind == "ready":
        _send_call(child, call)
    elif kind == "limit":
        call.start_clock(*(content or [call.timeout]))
    elif kind:
        _show(content.decode("utf-8", "replace"), getattr(sys, kind))
    elif code is not None:
        raise DiedError(f"{cause_of_exit(code)} before it gave an answer", call.label)
    if call.is_overdue():
        raise DiedError(cause_of_timeout(call.limit), call.label, timed_out=True)
    child.family.look()
    return _PENDING
