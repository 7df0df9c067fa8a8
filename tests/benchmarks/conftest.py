"""The benchmarks run only under --benchmark-only, and end with a table of the target ratios."""

from pathlib import Path

import pytest

from fracverify.verdicts.exhibits import Table
from tests.benchmarks.timing import Ratio, cpu_time, run_in_turns

_RATIOS = pytest.StashKey[list]()


def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.path.parent == Path(__file__).parent:
            group = item.path.stem.removeprefix("test_")
            item.add_marker(pytest.mark.benchmark(group=group, timer=cpu_time))
            if not config.getoption("benchmark_only"):
                item.add_marker(pytest.mark.skip(reason="run the benchmarks with --benchmark-only"))


@pytest.fixture
def ratios(request):
    """The rows of the closing table. The gate has no use for them, so under it there is none."""
    if request.config.pluginmanager.has_plugin("fracverify-gate"):
        return None
    return request.config.stash.setdefault(_RATIOS, [])


@pytest.fixture
def measure(benchmark, ratios):
    """Times `work(*inputs())`; then records `error(result)` and holds it to the `limit`."""

    def run(work, *, error, limit, size, inputs=tuple, rounds=5, beside=None):
        other = beside.work if beside and ratios is not None else None
        ours, theirs, seconds = run_in_turns(benchmark, work, inputs, rounds, other)
        benchmark.extra_info.update(error=float(error(ours)), size=int(size))
        assert benchmark.extra_info["error"] <= limit
        if other:
            assert beside.agrees(ours, theirs), f"the other result is wrong: {beside.label}"
            benchmark.extra_info["seconds_beside"] = min(seconds)
            ratios.append(Ratio(beside.label, benchmark.stats["min"], min(seconds), beside.most))

    return run


def pytest_terminal_summary(terminalreporter, config):
    if ratios := config.stash.get(_RATIOS, None):
        columns = ("Work, beside other work", "Ours", "Other", "Ratio", "Target", "Met")
        rows = [(ratio.label, *ratio.row()) for ratio in ratios]
        terminalreporter.section("target ratios: least CPU time, cold caches, one thread")
        terminalreporter.line("\n".join(Table("", columns, rows).lines()))
