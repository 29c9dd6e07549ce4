"""Units of work on every core, or on a Dask cluster. Results come in order, so both give the same catalog."""

import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent import futures
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from queue import SimpleQueue
from typing import Any, NamedTuple, TypeVar

from obspick.domain.errors import CancelledError, ObspickError, Progress
from obspick.workbench.processes import Worker, WorkerError

U = TypeVar("U")
R = TypeVar("R")
_POLL_S = 0.1
_PATIENCE_S = 120
"""With a cluster that has no workers."""
# Each takes some 200 MB, and the one process that stores their results could not keep up with more.
_MOST_PROCESSES = 6
_log = logging.getLogger(__name__)


class Apart(NamedTuple):
    """The same work for another process, which takes and gives only what JSON can hold."""

    work: Callable[..., object]
    shared: tuple[object, ...]
    """Its first arguments. The last is the unit."""
    packed: Callable[[Any], object]
    """Turns a unit into that argument."""


def results_of(
    work: Callable[..., R],
    units: Iterable[U],
    waiting: Callable[[], None],
    scheduler: str | None = None,
    apart: Apart | None = None,
) -> Generator[tuple[U, R], None, None]:
    """`work` takes a unit and a `Progress`. `waiting` is called often, and may raise to stop everything.

    Work that is mostly Python gains nothing from threads, and is done `apart`, in other processes.
    """
    pool = _on_cluster(work, scheduler) if scheduler else _on_processes(work, apart) if apart else _on_threads(work)
    with pool as (submit, wait, room):
        running: deque[tuple[U, Any]] = deque()
        units = iter(units)
        while True:
            running.extend((unit, submit(unit)) for unit in islice(units, max(room() - len(running), 0)))
            waiting()
            if not running:
                return
            if wait(running[0][1]):
                unit, future = running.popleft()
                yield unit, future.result()


Pool = tuple[Callable[[Any], Any], Callable[[Any], bool], Callable[[], int]]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _on_threads(work: Callable[..., object], count: int | None = None) -> Iterator[Pool]:
    """The kernels and the decoder let go of Python's lock."""
    threads = count or core_count()
    pool, stopped = ThreadPoolExecutor(threads, "obspick unit"), threading.Event()

    def progress(done: int, total: int, label: str) -> None:
        if stopped.is_set():
            raise CancelledError

    try:
        yield (
            lambda unit: pool.submit(work, unit, progress),
            lambda f: bool(futures.wait([f], _POLL_S).done),
            lambda: 2 * threads,
        )
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _on_processes(work: Callable[..., object], apart: Apart) -> Iterator[Pool]:
    """A thread waits on each process. If that fails, the thread does the work itself."""
    workers: list[Worker] = []
    idle: SimpleQueue[Worker] = SimpleQueue()
    is_over = threading.Event()

    def pass_on(unit: object, progress: Progress) -> object:
        worker = idle.get()
        try:
            return worker.call(apart.packed(unit))
        except WorkerError:
            if is_over.is_set():
                raise CancelledError from None
            _log.info("A worker process failed, so its work is done in this one.")
            return work(unit, progress)
        finally:
            idle.put(worker)

    with suppress(WorkerError):
        while len(workers) < min(core_count(), _MOST_PROCESSES):
            workers.append(Worker(apart.work, *apart.shared))
            idle.put(workers[-1])
    with _on_threads(pass_on if workers else work, len(workers)) as pool:
        try:
            yield pool
        finally:
            is_over.set()
            for worker in workers:
                worker.stop()


@contextmanager
def _on_cluster(work: Callable[..., object], address: str) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise ObspickError("--scheduler needs Dask: install obspick with its `cluster` extra.") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ObspickError(f"No Dask scheduler answers at {address}: {str(error).splitlines()[0]}.") from None
    staffed = time.monotonic()

    def room() -> int:
        nonlocal staffed
        if threads := sum(client.nthreads().values()):
            staffed = time.monotonic()
        elif time.monotonic() - staffed > _PATIENCE_S:
            raise ObspickError(f"The cluster at {address} has no workers. What is done is kept.")
        return 2 * max(threads, 1)

    def wait(future: Any) -> bool:
        with client.as_current(), suppress(TimeoutError):
            distributed.wait([future], _POLL_S)
        return bool(future.done())

    with client:
        try:
            yield lambda unit: client.submit(partial(work, unit), pure=False), wait, room
        except (distributed.KilledWorker, OSError, ImportError) as error:
            raise ObspickError(f"The cluster at {address} failed ({error}). What is done is kept.") from error
