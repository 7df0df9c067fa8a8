"""The pytest hooks that save benchmarks as a baseline, or fail a run that falls behind one."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from pathlib import Path

import pytest
from _pytest.runner import runtestprotocol

from fracverify.base.errors import InputError
from fracverify.base.writing import refuse_existing
from fracverify.plugin.recording import Recorder
from fracverify.plugin.regressions import Timing, changes, compare_timings, summarise
from fracverify.plugin.time_baselines import read_timings, write_timings

_MOST_TRIES = 5
_MAJORITY = _MOST_TRIES // 2 + 1
_TRIES_FOR_BASELINE = 3
_VERDICT_ID = "fracverify::gate"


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
            raise InputError(f"{path} already exists; add --fracverify-update to update it")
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


class Gate(ABC):
    """Has benchmarks run again where that is needed, and has the session's last word."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.recorder = Recorder()
        self._failed_again: list[str] = []
        self._summary = "", False

    @abstractmethod
    def wants_another_try(self, name: str, costs: list[float]) -> bool: ...

    @abstractmethod
    def conclude(self, timings: dict[str, Timing], tests_passed: bool) -> tuple[str, bool]:
        """The summary, and whether all is well."""

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session: pytest.Session) -> Generator[None, object, object]:
        """Further tries come after all other tests, when a spell of noise may have passed."""
        result = yield
        for _ in range(0 if session.testsfailed else _MOST_TRIES - 1):
            for item in session.items:
                costs = self.recorder.costs(item.nodeid)
                if costs and self.wants_another_try(item.nodeid, costs):
                    reports = runtestprotocol(item, log=False)
                    self._failed_again += [
                        f"{item.nodeid} failed when it was run again:\n{report.longreprtext}"
                        for report in reports
                        if report.failed
                    ]
        return result

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        """After pytest-benchmark has reported its records, and before JUnit is written."""
        tests_passed = exitstatus == pytest.ExitCode.OK
        try:
            timings = {name: summarise(tries) for name, tries in self.recorder.timings().items()}
            if self._failed_again:
                raise InputError(self._failed_again[0])
            self._summary = self.conclude(timings, tests_passed)
        except InputError as error:
            self._summary = f"FAIL: {error}", False
        text, passed = self._summary
        if not passed:
            _report_failure(session, text)
            if tests_passed:
                session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_unconfigure(self, config: pytest.Config) -> None:
        """After the last line of pytest, and whatever options hide its summary."""
        text, passed = self._summary
        if text and (terminal := config.pluginmanager.get_plugin("terminalreporter")):
            terminal.section("fracverify gate", green=passed, red=not passed)
            terminal.line(text)


def _report_failure(session: pytest.Session, text: str) -> None:
    """As one more test, so that JUnit and every other reporter show it."""
    session.testscollected += 1
    table, _, last = text.rpartition("\n")
    location = ("fracverify", None, "fracverify gate")
    for when in ("setup", "call", "teardown"):
        report = pytest.TestReport(_VERDICT_ID, location, {}, "passed", None, when)
        if when == "call":
            report.outcome, report.longrepr = (
                "failed",
                text if text.startswith("FAIL") else f"{last}\n{table}",
            )
        session.config.hook.pytest_runtest_logreport(report=report)


class _Saving(Gate):
    """A baseline that noise has made slow would hide regressions, so it is the middle try."""

    def __init__(self, path: Path, update: bool) -> None:
        super().__init__(path)
        self._update = update

    def wants_another_try(self, name: str, costs: list[float]) -> bool:
        return len(costs) < _TRIES_FOR_BASELINE

    def conclude(self, timings: dict[str, Timing], tests_passed: bool) -> tuple[str, bool]:
        if not tests_passed:
            raise InputError("the run did not pass, so no baseline was saved")
        old = read_timings(self.path) if self._update and self.path.exists() else {}
        write_timings(self.path, old | timings, replace=self._update)
        last = f"Saved {len(timings)} benchmarks in {self.path}"
        if kept := len(old.keys() - timings.keys()):
            last += f", and kept {kept}. To drop one, delete its entry there."
        return f"{changes(old, timings)}\n{last}", True


class _Comparing(Gate):
    """A first try near the baseline passes. Otherwise the majority of the tries decides."""

    def __init__(self, path: Path, slowdown: float) -> None:
        super().__init__(path)
        self._baseline, self._slowdown = read_timings(path), slowdown

    def wants_another_try(self, name: str, costs: list[float]) -> bool:
        old = self._baseline.get(name)
        if old is None or costs[0] <= math.sqrt(self._slowdown) * old.cost:
            return False
        slow = sum(cost > self._slowdown * old.cost for cost in costs)
        return max(slow, len(costs) - slow) < _MAJORITY

    def conclude(self, timings: dict[str, Timing], tests_passed: bool) -> tuple[str, bool]:
        table, count = compare_timings(self._baseline, timings, self._slowdown)
        passed = tests_passed and not count
        last = f"{count} of {len(table.rows)} benchmarks fell behind {self.path}"
        last += "" if tests_passed else ", and the run itself did not pass"
        return f"{table}\n{'PASS' if passed else 'FAIL'}: {last}", passed
