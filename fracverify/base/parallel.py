"""Independent tasks, run here, on local processes or on a dask cluster, with the same results."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, as_completed
from dataclasses import dataclass
from typing import Generic, TypeVar

from fracverify.base.errors import InputError
from fracverify.base.isolation.pool import DiedError, Isolated
from fracverify.base.processes import check_jobs

Result = TypeVar("Result")
Progress = Callable[[int, int, str], None]
Finished = Generator[tuple[int, Result | Exception], None, None]

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Task(Generic[Result]):
    label: str
    run: Callable[[], Result]


@dataclass(frozen=True)
class Workers:
    """`jobs` local processes (1 means this one), or the cluster at the `scheduler` address."""

    jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        check_jobs(self.jobs)

    def run(
        self, tasks: Sequence[Task[Result]], progress: Progress | None = None
    ) -> list[Result | Exception]:
        """Each task's result, or what it raised, in the order given. Tasks start in that order."""
        if self.scheduler is not None:
            finished = _on_cluster(tasks, self.scheduler)
        elif min(self.jobs, len(tasks)) > 1:
            finished = _on_processes(tasks, self.jobs)
        else:
            finished = ((index, _attempt(task)) for index, task in enumerate(tasks))
        results: dict[int, Result | Exception] = {}
        try:
            for index, result in finished:
                results[index] = result
                if progress:
                    progress(len(results), len(tasks), tasks[index].label)
        finally:
            finished.close()  # stops the workers at once on Ctrl-C
        return [results[index] for index in range(len(tasks))]


def _attempt(task: Task[Result]) -> Result | Exception:
    import scipy.linalg  # noqa: F401  (a BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits

    # One BLAS thread avoids oversubscription, and makes round-off the same wherever a task runs.
    try:
        with threadpool_limits(1):
            return task.run()
    except Exception as error:
        return error


def _on_processes(tasks: Sequence[Task[Result]], jobs: int) -> Finished[Result]:
    with Isolated(_attempt, jobs=jobs) as isolated:
        yield from isolated.each((task,) for task in tasks)


def _on_cluster(tasks: Sequence[Task[Result]], address: str) -> Finished[Result]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("a scheduler needs dask: install fracverify's `dask` extra") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None
    with client:  # closing the client cancels what is left
        executor = client.get_executor(pure=False)
        running = {executor.submit(_attempt, task): index for index, task in enumerate(tasks)}
        suspects = []
        for future in as_completed(running):
            if isinstance(future.exception(), KilledWorker):
                suspects.append(running[future])
            else:
                yield running[future], _outcome(future)
        # dask blames every task that was queued on a worker when it died, so each is tried alone.
        for index in suspects:
            outcome = _outcome(executor.submit(_attempt, tasks[index]))
            died = DiedError("ended without an answer, perhaps for lack of memory")
            yield index, died if isinstance(outcome, KilledWorker) else outcome


def _outcome(future: Future[Result | Exception]) -> Result | Exception:
    error = future.exception()
    return error if isinstance(error, Exception) else future.result()
