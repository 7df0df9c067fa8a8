"""The options --jobs and --scheduler."""

import functools
from collections.abc import Callable
from typing import Any

import click

from fracverify.base.errors import InputError

_MOST_DEFAULT_JOBS = 8


def _usable_cores() -> int:
    from loky import cpu_count  # unlike os.cpu_count, it heeds a container's quota

    return min(cpu_count(), _MOST_DEFAULT_JOBS)


def worker_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds the two options and passes them as `workers`."""

    @click.option(
        "--jobs",
        "-j",
        type=int,
        metavar="N",
        help=f"Use N local processes.  [default: the usable cores, at most {_MOST_DEFAULT_JOBS}]",
    )
    @click.option("--scheduler", metavar="ADDRESS", help="Use the dask cluster at ADDRESS instead.")
    @functools.wraps(function)
    def with_workers(jobs: int | None, scheduler: str | None, **own: Any) -> None:
        from fracverify.base.parallel import Workers

        if jobs is not None and scheduler is not None:
            raise InputError("give --jobs or --scheduler, not both")
        if scheduler is not None and not scheduler.strip():
            raise InputError("--scheduler needs the address of a dask scheduler")
        function(workers=Workers(_usable_cores() if jobs is None else jobs, scheduler), **own)

    return with_workers
