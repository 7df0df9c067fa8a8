"""Building a program, and watching it through a batch of calls."""

import contextlib
import os
import shutil
import sys
import tempfile
import time
import weakref
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import IO

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.base.processes import Running, cause_of_exit, cause_of_timeout, run_command, started
from fracverify.battery.calling import SolverError
from fracverify.battery.declared.calls import Call
from fracverify.battery.declared.solution import Solution
from fracverify.battery.programs.answers import read_arrays, readings
from fracverify.battery.programs.languages import LANGUAGES
from fracverify.battery.programs.requests import withheld_data, write_calls

BUILD_SECONDS = 1800.0
# So that the last lines before a crash reach us.
_UNBUFFERED = {"PYTHONUNBUFFERED": "1", "GFORTRAN_UNBUFFERED_PRECONNECTED": "y"}
_MOST_OUTPUT_BYTES = 10_000_000


@dataclass(eq=False)
class ProgramRunner:
    """It is built at its first batch of calls, and started once for each batch."""

    path: Path
    language: str
    command: Sequence[str]
    build: Sequence[Sequence[str]] = ()
    _time_axis: int | None = field(default=None, init=False)

    def __call__(self, calls: Sequence[Call], limit: float) -> Generator[Solution, None, None]:
        """Each answer as soon as it is there, up to a SolverError. A call may take `limit` seconds.

        Closing the generator leaves no process. InputError means that the program cannot be run at
        all, as when its compiler is missing.
        """
        if isinstance(command := self._built, InputError):
            raise command
        with (
            tempfile.TemporaryDirectory(prefix="fracverify-", ignore_cleanup_errors=True) as name,
            open(Path(name, "output.txt"), "a+b", buffering=0) as output,
        ):
            write_calls(Path(name), calls, self.language)
            variables = _UNBUFFERED | {"FRACVERIFY_FOLDER": name}
            with started(command, output, cwd=self.path.parent, env=variables) as running:
                for number, call in enumerate(calls, 1):
                    answer = Path(name, f"answer_{number}.bin")
                    yield self._solution(
                        self._arrays(running, answer, call, limit, output), call, limit
                    )

    def _arrays(
        self, running: Running, answer: Path, call: Call, limit: float, output: IO[bytes]
    ) -> list[Array]:
        """The program creates the answer's file as it begins a call, and that starts the clock."""
        language, has_begun = LANGUAGES[self.language], False
        deadline, pause = time.monotonic() + limit + language.start_up, 0.0
        while True:
            is_late = time.monotonic() > deadline
            code, pause = running.wait(pause), min(pause + 0.002, 0.05)
            if not has_begun and answer.exists():
                has_begun, is_late, deadline = True, False, time.monotonic() + limit
            try:
                arrays = read_arrays(answer) if has_begun else None
            except (OSError, ValueError) as error:
                raise SolverError(f"the program's answer cannot be read: {error}") from None
            if arrays is not None:
                with contextlib.suppress(OSError):  # Windows, if the program still has it open
                    answer.unlink()
                return arrays
            if code is not None:
                cause = f"the program {cause_of_exit(code)} before it gave an answer"
                raise SolverError(cause + _last_words(output), self._hint(call, has_begun))
            if is_late:
                cause = f"the program {cause_of_timeout(limit)}{_last_words(output)}"
                hint = "If it is only slow, raise --timeout."
                raise SolverError(
                    cause, hint if has_begun else self._hint(call, False), timed_out=True
                )
            if os.fstat(output.fileno()).st_size > _MOST_OUTPUT_BYTES:
                output.truncate(0)

    def _solution(self, arrays: list[Array], call: Call, limit: float) -> Solution:
        """Time may be the first or the last axis. If both would fit, another call tells."""
        found = readings(arrays, call.problem.dim, LANGUAGES[self.language].by_columns)
        if len(found) == 1:
            ((axis, solution),) = found.items()
            self._time_axis = self._time_axis if axis is None else axis
            return solution
        if self._time_axis is None:
            self._time_axis = 0
            with contextlib.suppress(SolverError):
                list(self([replace(call, steps=2 * call.steps)], limit))
        return found[self._time_axis]

    def _hint(self, call: Call, has_begun: bool) -> str:
        if not has_begun:
            return (
                "It did not get as far as calling solve. If its output does not say why: the "
                f"command in {self.path.name} must run the driver that fracverify init wrote."
            )
        withheld = withheld_data(call.problem, self.language)
        notes = [f"The program was not given {name}: {why}." for name, why in withheld.items()]
        if self.language == "matlab":
            notes.append("If solve holds a pasted script, delete its clear, exit and plots.")
        return " ".join(notes)

    @cached_property
    def _built(self) -> list[str] | InputError:
        """The command to run. Every check builds afresh: a stale program could pass wrongly."""
        scratch = tempfile.mkdtemp(prefix="fracverify-")
        weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)
        try:
            for step in self.build:
                command = self._located(step, "build", scratch)
                ended = run_command(command, cwd=self.path.parent, timeout=BUILD_SECONDS)
                if ended.code != 0:
                    output = "\n".join(ended.output.strip().splitlines()[:40])
                    raise InputError(f"the build failed: {step[0]} {ended.cause}\n{output}".strip())
            return self._located(self.command, "command", scratch)
        except InputError as error:
            return InputError(f"{self.path}: {error}")

    def _located(self, command: Sequence[str], key: str, scratch: str) -> list[str]:
        name, *arguments = (
            word.replace("{scratch}", scratch).replace("{python}", sys.executable)
            for word in command
        )
        nearby = str(self.path.parent / os.path.expanduser(name))
        sought = nearby if os.path.dirname(name) else name
        if found := shutil.which(sought) or shutil.which(f"{sought}.exe"):
            return [os.path.abspath(found), *arguments]
        advice = "install it, or give its full path there"
        if shutil.which(nearby):
            advice = f'write "./{name}" for the one in that folder'
        elif os.path.dirname(name):
            advice = "there is no such file, or it is not executable"
        elif " " in name:
            advice = "give each word as an entry of its own"
        raise InputError(f"cannot find {command[0]}, which {key} needs; {advice}")


def _last_words(output: IO[bytes]) -> str:
    # A second handle, since the program shares the position of the first.
    with open(output.name, "rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - 5000))
        lines = file.read().decode("utf-8", errors="replace").splitlines()
    last = [line.strip()[:300] for line in lines if line.strip()][-4:]
    return f". Its last output: {' | '.join(last)}" if last else ""
