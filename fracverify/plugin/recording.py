"""What pytest-benchmark records of each try, with the calibration that ran beside it.

Only its public parts are used: the `timer` option, the fixture's attributes, and one hook.
"""

import math
import numbers
from collections import defaultdict
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import pytest

from fracverify.base.errors import InputError
from fracverify.plugin.calibration import calibration_time
from fracverify.plugin.regressions import Timing

_LEAST_CALIBRATIONS = 3
_SECONDS_BETWEEN_CALIBRATIONS = 0.025


class _CalibratingTimer:
    """A benchmark's timer that runs the calibration between rounds, with its clock stopped.

    A shared machine changes speed within seconds, so before and after would not do.
    """

    def __init__(self, timer: Callable[[], float]) -> None:
        self._timer = timer
        self._seconds: list[float] = []
        self._stopped: float = 0
        self._due = -math.inf
        self._in_round = False
        self.__name__ = getattr(timer, "__name__", "timer")

    def __call__(self) -> float:
        now = self._timer()
        reading = now - self._stopped
        self._in_round = not self._in_round
        if not self._in_round and perf_counter() >= self._due:
            self._seconds.append(calibration_time(self._timer))
            self._due = perf_counter() + _SECONDS_BETWEEN_CALIBRATIONS
            self._stopped += self._timer() - now
        return reading

    def unit(self) -> float:
        while len(self._seconds) < _LEAST_CALIBRATIONS:
            self._seconds.append(calibration_time(self._timer))
        return min(self._seconds)


@dataclass(frozen=True)
class _Try:
    test: str
    fixture: Any
    timer: _CalibratingTimer

    def cost(self, seconds: float) -> float:
        unit = self.timer.unit()
        if self.fixture.has_error:
            raise InputError(f"{self.test} raised an error while it was timed")
        if not (0 < seconds < math.inf and 0 < unit < math.inf):
            raise InputError(
                f"the timer of {self.test} is too coarse: it read {min(seconds, unit)}"
            )
        return seconds / unit

    def number(self, record: Mapping[str, Any], key: str) -> float | None:
        # A dict that is assigned to the fixture after the timing does not reach the record.
        value = {**record["extra_info"], **self.fixture.extra_info}.get(key)
        if value is None:
            return None
        if not isinstance(value, numbers.Real):
            raise InputError(
                f"extra_info[{key!r}] of {self.test} must be one number, got {value!r:.60}"
            )
        return int(value) if isinstance(value, numbers.Integral) else float(value)


class Recorder:
    """A pytest plugin. It sees the fixture however a test comes by it."""

    def __init__(self) -> None:
        self._tries: dict[str, list[_Try]] = defaultdict(list)
        self._records: list[Mapping[str, Any]] = []

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(
        self, fixturedef: pytest.FixtureDef[Any], request: pytest.FixtureRequest
    ) -> Generator[None, Any, Any]:
        if not fixturedef.func.__module__.startswith("pytest_benchmark") or (
            fixturedef.argname != "benchmark"
        ):
            return (yield)
        from pytest_benchmark.utils import load_timer

        marker = request.node.get_closest_marker("benchmark")
        options = dict(marker.kwargs) if marker else {}
        given = options.get("timer") or load_timer(request.config.getoption("benchmark_timer"))
        timer = _CalibratingTimer(getattr(given, "target", given))
        request.node.add_marker(pytest.mark.benchmark(**options | {"timer": timer}), append=False)
        try:
            fixture = yield
        finally:
            del request.node.own_markers[0]
        self._tries[request.node.nodeid].append(_Try(request.node.nodeid, fixture, timer))
        return fixture

    def pytest_runtest_teardown(self, item: pytest.Item) -> None:
        for attempt in self._timed(item.nodeid):
            attempt.timer.unit()  # any missing rounds run now, near the benchmark in time

    @pytest.hookimpl(wrapper=True)
    def pytest_benchmark_group_stats(self, benchmarks: list[Any]) -> Generator[None, Any, Any]:
        """Called once all teardowns are over. Rows with a path come from --benchmark-compare."""
        self._records = [record for record in benchmarks if not record.get("path")]
        return (yield)

    def _timed(self, test: str) -> list[_Try]:
        return [attempt for attempt in self._tries.get(test, ()) if attempt.fixture.stats]

    def costs(self, test: str) -> list[float]:
        """Of the tries so far; none if they cannot be judged, which `timings` will explain."""
        try:
            return [attempt.cost(attempt.fixture.stats["min"]) for attempt in self._timed(test)]
        except InputError:
            return []

    def timings(self) -> dict[str, list[Timing]]:
        """Every record of pytest-benchmark, by test, or an InputError if one cannot be judged."""
        waiting = defaultdict(list)
        for test in self._tries:
            for attempt in self._timed(test):
                waiting[attempt.fixture.stats["fullname"]].append(attempt)
        found = defaultdict(list)
        for record in self._records:
            if not waiting[record["fullname"]]:
                raise InputError(
                    f"{record['fullname']} was timed without pytest-benchmark's own `benchmark` "
                    "fixture, so it has no calibration and cannot be compared"
                )
            attempt = waiting[record["fullname"]].pop(0)
            error, size = (attempt.number(record, key) for key in ("error", "size"))
            found[attempt.test].append(Timing(attempt.cost(record["min"]), error, size))
        if lost := [name for name, attempts in waiting.items() if attempts]:
            raise InputError(f"{lost[0]} was timed, but pytest-benchmark reported no record of it")
        if not found:
            raise InputError("no benchmark was timed")
        return dict(found)
