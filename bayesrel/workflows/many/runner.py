"""Run a job for each product: in local processes, on the user's executor, or on a Dask cluster."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, as_completed, wait
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Generic, NamedTuple, Self, TypeVar

from bayesrel.errors import DataError
from bayesrel.validation import check_count

if TYPE_CHECKING:
    import loky

Name = TypeVar("Name")
Job = TypeVar("Job")
Result = TypeVar("Result")
MAX_WORKERS = 1000
TRIES = 2  # a worker's first death may have had another cause than its job
CONNECT_SECONDS = 10


class Runner:
    """Workers start with the first job, and serve every `run` until the `with` block ends."""

    def __init__(self, executor: Executor | None = None, scheduler: str | None = None, workers: int | None = None):
        if sum(choice is not None for choice in (executor, scheduler, workers)) > 1:
            raise DataError("Give only one of executor, scheduler and workers: each says where the work runs.")
        self._executor, self._scheduler = executor, scheduler
        self._workers = None if workers is None else check_count("workers", workers, 1, MAX_WORKERS)
        self._idle: list[_Worker] = []
        self._closing = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    def run(
        self, function: Callable[[Job], Result], jobs: Iterable[tuple[Name, Job]]
    ) -> Iterator[tuple[Name, Result | Exception]]:
        """Each name with `function(job)`, or with the error that it raised, in order of finishing.

        The function, the jobs and the results must pickle, and hold no `Path`: a worker may be on another system or
        another Python. `jobs` is read lazily, so that making the next job overlaps with the work.
        """
        calls = ((name, partial(function, job)) for name, job in jobs)
        if self._executor is None and self._scheduler is None:
            return self._run_locally(calls)
        return self._run_on_executor(calls)

    def _run_on_executor(
        self, calls: Iterable[tuple[Name, Callable[[], Result]]]
    ) -> Iterator[tuple[Name, Result | Exception]]:
        running: dict[Future[Result], Name] = {}
        self._closing.callback(lambda: [future.cancel() for future in running])
        for name, call in calls:
            self._executor = self._executor or self._connect()
            running[_submit(self._executor, call)] = name
        for future in as_completed(running):
            yield running.pop(future), _outcome(future)

    def _connect(self) -> Executor:
        try:
            from distributed import Client
        except ImportError:
            raise DataError('A Dask scheduler needs the extra: pip install "bayesrel[dask]".') from None
        try:
            client = Client(self._scheduler, set_as_default=False, timeout=CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise DataError(f"No Dask scheduler answers at {self._scheduler}: {error}") from None
        return self._closing.enter_context(client).get_executor(pure=False)

    def _run_locally(
        self, calls: Iterable[tuple[Name, Callable[[], Result]]]
    ) -> Iterator[tuple[Name, Result | Exception]]:
        import loky

        size, waiting = self._workers or loky.cpu_count(), iter(calls)
        running: dict[Future[Result], _Task[Name, Result]] = {}
        finished: list[tuple[Name, Result | Exception]] = []
        upcoming = next(waiting, None)
        while upcoming or running or finished:
            while upcoming and len(running) < size:
                task = _Task(*upcoming, self._free_worker(), 1)
                running[task.worker.submit(task.call)] = task
                upcoming = next(waiting, None)
            yield from finished  # only now, so that the workers are busy while the caller saves
            finished = []
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, outcome = running.pop(future), _outcome(future)
                if isinstance(outcome, BrokenExecutor):
                    task.worker.stop()
                    if task.tries < TRIES:
                        running[task.worker.submit(task.call)] = task._replace(tries=task.tries + 1)
                        continue
                    outcome = _death(outcome)
                self._idle.append(task.worker)
                finished.append((task.name, outcome))

    def _free_worker(self) -> _Worker:
        if self._idle:
            return self._idle.pop()
        worker = _Worker()
        self._closing.callback(worker.stop)
        return worker


class _Worker:
    """One process in a pool of its own, because a pool that loses one process fails every job that it holds."""

    def __init__(self) -> None:
        self._pool: loky.ProcessPoolExecutor | None = None

    def submit(self, call: Callable[[], Result]) -> Future[Result]:
        import loky  # unlike the standard pool, it needs no __main__ guard in the user's script

        if self._pool is None:
            env = {"OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1")}
            # Ctrl-C reaches every process of the group. This one stops the workers, so they need not print tracebacks.
            ignore = (signal.SIGINT, signal.SIG_IGN)
            self._pool = loky.ProcessPoolExecutor(1, env=env, initializer=signal.signal, initargs=ignore)
        return _submit(self._pool, call)

    def stop(self) -> None:
        """The next job starts a new process."""
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


class _Task(NamedTuple, Generic[Name, Result]):
    name: Name
    call: Callable[[], Result]
    worker: _Worker
    tries: int


def _submit(executor: Executor, call: Callable[[], Result]) -> Future[Result]:
    """An executor that is broken already fails the job just as one that breaks under it does."""
    try:
        return executor.submit(call)
    except BrokenExecutor as error:
        future: Future[Result] = Future()
        future.set_exception(error)
        return future


def _outcome(future: Future[Result]) -> Result | Exception:
    try:
        return future.result()
    except Exception as error:
        return error


def _death(error: BrokenExecutor) -> DataError:
    return DataError(
        f"Its worker process died {TRIES} times. The usual cause is too little memory: use fewer workers or draws, or "
        f"fit this product alone to see more. ({' '.join(str(error).split())})"
    )
