"""A progress bar for long work, on standard error. In a log, it is a line now and then."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic

from fracverify.report.plain import printable

_SECONDS_BETWEEN_LINES = 15.0


def _lines() -> Callable[[int, int, str], None]:
    last = monotonic()

    def progress(done: int, total: int, label: str) -> None:
        nonlocal last
        if monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = monotonic()
            with suppress(OSError):  # a closed pipe must not end the work
                print(f"{done}/{total} {printable(label)}", file=sys.stderr, flush=True)

    return progress


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int, str], None]]:
    """Yields the callback `progress(done, total, label)`. The bar is erased at the end."""
    if not sys.stderr.isatty():
        yield _lines()
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.BarColumn(bar_width=24),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total, label: bar.update(
            task, completed=done, total=total, description=printable(label)
        )
