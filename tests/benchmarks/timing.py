"""Timing one piece of work with cold caches, alone or in turns with what it is compared to."""

import gc
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

_ENOUGH_SECONDS = 5.0  # a slow peer is not run again after this long


@dataclass(frozen=True)
class Beside:
    """Other work, whose time ours should be at `most` this multiple of.

    `agrees(ours, theirs)` checks that it did its job too.
    """

    label: str
    work: Callable
    most: float
    agrees: Callable


@dataclass(frozen=True)
class Ratio:
    label: str
    ours: float
    theirs: float
    most: float
    unit: str = "s"

    def row(self):
        ratio = self.ours / self.theirs
        amounts = (f"{amount:.3g} {self.unit}" for amount in (self.ours, self.theirs))
        return (*amounts, _text(ratio), _text(self.most), "yes" if ratio <= self.most else "NO")


def _text(ratio):
    return f"1/{1 / ratio:.0f}" if ratio < 0.1 else f"{ratio:.2f}".rstrip("0").rstrip(".")


def cpu_time():
    """Of this process and its finished children. Other work on the machine hardly changes it."""
    import resource  # not on Windows, where a plain pytest run must still get past this file

    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def clear_caches():
    for name, module in list(sys.modules.items()):
        if name.startswith("fracverify."):
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()
    gc.collect()


def run_in_turns(benchmark, work, inputs, rounds, other):
    """The last result of `work` and of `other`, and the times that `other` took."""
    theirs, seconds = None, []

    def cold_inputs():
        arguments = inputs()
        clear_caches()
        return arguments

    def setup():
        nonlocal theirs
        if other and sum(seconds) < _ENOUGH_SECONDS:
            arguments = cold_inputs()
            start = cpu_time()
            theirs = other(*arguments)
            seconds.append(cpu_time() - start)
        return cold_inputs(), {}

    with threadpool_limits(1):
        return benchmark.pedantic(work, setup=setup, rounds=rounds), theirs, seconds
