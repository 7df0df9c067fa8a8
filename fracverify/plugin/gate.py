"""The pytest hooks that save benchmarks as a baseline, or fail a run that falls behind one."""

import math
import numbers
import statistics
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import pytest
from _pytest.runner import runtestprotocol

from fracverify.base.errors import InputError
from fracverify.base.writing import refuse_existing
from fracverify.plugin.calibration import calibration_time
from fracverify.plugin.regressions import Timing, compare_timings, is_slower
from fracverify.plugin.time_baselines import read_timings, write_timings

_MOST_TRIES = 5
_MAJORITY = _MOST_TRIES // 2 + 1
_TRIES_FOR_BASELINE = 3
_LEAST_CALIBRATIONS = 3
_SECONDS_BETWEEN_CALIBRATIONS = 0.025


def new_gate(config: pytest.Config, save: str | None, compare: str | None, update: bool) -> "Gate":
    """Whatever would keep the gate from judging is refused before any test runs."""
    try:
        if save is not None and compare is not None:
            raise InputError("give --fracverify-save or --fracverify-compare, not both")
        if not hasattr(config.option, "benchmark_only"):
            raise InputError("the gate needs pytest-benchmark")
        if config.getoption("dist", "no") != "no":
            raise InputError("nothing is timed under pytest-xdist; add -n 0")
        path = _baseline_path(config, save or compare or "")
        if save is None:
            return _Comparing(path, _slowdown(config.getini("fracverify_slowdown")))
        if path.is_file() and not update:
            raise InputError(f"{path} already exists; add --fracverify-update to replace it")
        if path.is_file():
            read_timings(path)  # only a baseline may be replaced
        else:
            refuse_existing(path)
        return _Saving(path, update)
    except InputError as error:
        raise pytest.UsageError(str(error)) from None


def _baseline_path(config: pytest.Config, name: str) -> Path:
    if not name:
        raise InputError("the gate needs the name of a file")
    here = config.invocation_params.dir
    path = (here / Path(name).expanduser()).resolve()
    # pytest takes such a word for a test path when it picks the root, which names the benchmarks.
    if name in config.invocation_params.args and not path.is_relative_to(here.resolve()):
        raise InputError(f"join a file outside this folder to its option with '=': ...={name}")
    return path


def _slowdown(text: str) -> float:
    try:
        if 1 < (factor := float(text)) < math.inf:
            return factor
    except ValueError:
        pass
    raise InputError(f"fracverify_slowdown must be a factor above 1, such as 1.5; got {text!r:.40}")


def _recorded(info: dict[str, Any], key: str) -> float | None:
    value = info.get(key)
    if value is None:
        return None
    if not isinstance(value, numbers.Real):
        pytest.fail(f"extra_info[{key!r}] must be one number, got {value!r:.60}", pytrace=False)
    return int(value) if isinstance(value, numbers.Integral) else float(value)


class _Calibration:
    """Runs between a benchmark's rounds, as a shared machine changes speed within seconds.

    pytest-benchmark has no hook there, so this wraps the fixture's function that times one round.
    """

    def __init__(self, benchmark: Any) -> None:
        self._timer, make_runner = benchmark._timer, benchmark._make_runner
        self._seconds: list[float] = []
        self._due = -math.inf
        benchmark._make_runner = lambda *given: partial(self._after, make_runner(*given))

    def _after(self, runner: Callable[[object], object], loops: object) -> object:
        result = runner(loops)
        if perf_counter() >= self._due:
            self._seconds.append(calibration_time(self._timer))
            self._due = perf_counter() + _SECONDS_BETWEEN_CALIBRATIONS
        return result

    def least_time(self) -> float:
        missing = _LEAST_CALIBRATIONS - len(self._seconds)
        return min(self._seconds + [calibration_time(self._timer) for _ in range(missing)])


class Gate(ABC):
    """Takes each benchmark's time relative to the calibration, and has the session's last word."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.tries: dict[str, list[Timing]] = defaultdict(list)
        self._failed_again: list[str] = []
        self._summary = "", False

    @abstractmethod
    def wants_another_try(self, name: str) -> bool: ...

    @abstractmethod
    def conclude(self, tests_passed: bool) -> tuple[str, bool]:
        """The summary, and whether all is well."""

    def middle_tries(self) -> dict[str, Timing]:
        """Not the least: noise that slows the calibration alone makes a cost too low."""
        return {
            name: replace(tries[0], cost=statistics.median(timing.cost for timing in tries))
            for name, tries in self.tries.items()
        }

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None]:
        benchmark = getattr(item, "funcargs", {}).get("benchmark")
        if benchmark is None or benchmark.disabled:
            return (yield)
        calibration = _Calibration(benchmark)
        yield
        if benchmark.stats:
            unit = calibration.least_time()
            error, size = (_recorded(benchmark.extra_info, key) for key in ("error", "size"))
            self.tries[item.nodeid].append(Timing(benchmark.stats["min"] / unit, error, size))
        return None

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session: pytest.Session) -> Generator[None, object, object]:
        """Further tries come after all other tests, when a spell of noise may have passed."""
        result = yield
        for _ in range(0 if session.testsfailed else _MOST_TRIES - 1):
            for item in session.items:
                if item.nodeid in self.tries and self.wants_another_try(item.nodeid):
                    reports = runtestprotocol(item, log=False)
                    self._failed_again += [
                        f"{item.nodeid} failed when it was run again:\n{report.longreprtext}"
                        for report in reports
                        if report.failed
                    ]
        return result

    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        try:
            if not self.tries:
                raise InputError("no benchmark was timed")
            if self._failed_again:
                raise InputError(self._failed_again[0])
            self._summary = self.conclude(exitstatus == pytest.ExitCode.OK)
        except InputError as error:
            self._summary = f"FAIL: {error}", False
        _, passed = self._summary
        if not passed and exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_unconfigure(self, config: pytest.Config) -> None:
        """After pytest's own last line, which says "passed" whatever the gate has found."""
        text, passed = self._summary
        if text and (terminal := config.pluginmanager.get_plugin("terminalreporter")):
            terminal.section("fracverify gate", green=passed, red=not passed)
            terminal.line(text)


class _Saving(Gate):
    """A baseline that noise has made slow would hide regressions, so it is the middle try."""

    def __init__(self, path: Path, update: bool) -> None:
        super().__init__(path)
        self._update = update

    def wants_another_try(self, name: str) -> bool:
        return len(self.tries[name]) < _TRIES_FOR_BASELINE

    def conclude(self, tests_passed: bool) -> tuple[str, bool]:
        if not tests_passed:
            raise InputError("the run did not pass, so no baseline was saved")
        timings = self.middle_tries()
        write_timings(self.path, timings, replace=self._update)
        return f"Saved {len(timings)} benchmarks in {self.path}", True


class _Comparing(Gate):
    """A first try near the baseline passes. Otherwise the majority of the tries decides."""

    def __init__(self, path: Path, slowdown: float) -> None:
        super().__init__(path)
        self._baseline, self._slowdown = read_timings(path), slowdown

    def wants_another_try(self, name: str) -> bool:
        old, tries = self._baseline.get(name), self.tries[name]
        if old is None or not is_slower(old, tries[0], math.sqrt(self._slowdown)):
            return False
        slow = sum(is_slower(old, timing, self._slowdown) for timing in tries)
        return max(slow, len(tries) - slow) < _MAJORITY

    def conclude(self, tests_passed: bool) -> tuple[str, bool]:
        table, count = compare_timings(self._baseline, self.middle_tries(), self._slowdown)
        passed = tests_passed and not count
        last = f"{count} of {len(self._baseline)} benchmarks fell behind {self.path}"
        last += "" if tests_passed else ", and the run itself did not pass"
        return f"{table}\n{'PASS' if passed else 'FAIL'}: {last}", passed
