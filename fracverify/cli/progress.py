"""A progress bar for long work, on standard error and only if that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fracverify.report.plain import printable


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int, str], None]]:
    """Yields the callback `progress(done, total, label)`. The bar is erased at the end."""
    if not sys.stderr.isatty():
        yield lambda done, total, label: None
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
