"""Where independent tasks run: local threads or a Dask cluster, both as `concurrent.futures` executors."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from fststmf_core.progress import Progress, silent
from fststmf_core.runs.jobs import failure_reason
from fststmf_core.runs.runner import CELLS_AT_ONCE, TICK_SECONDS
from fststmf_core.runs.warmup import wait_until_warm
from fststmf_core.studies.sources import Source
from fststmf_core.validation import require_integer

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
Stopping = Callable[[], bool]


@dataclass(frozen=True)
class Pool:
    """An executor, and what a study must know about it.

    Attributes
    ----------
    workers : callable
        How many tasks can run at once, just now. It raises `InputError` if the executor is lost.
    stopping : callable
        Handed to each task, which ends early once it gives True.
    share : callable
        Gives what to send in place of a data set.
    """

    executor: Executor
    workers: Callable[[], int]
    stopping: Stopping
    share: Callable[[Source], Any] = lambda source: source


def default_workers(shapes: Iterable[tuple[int, int]]) -> int:
    """One a core, but fewer where so many copies of the largest matrix would not be reasonable."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    largest = max((rows * columns for rows, columns in shapes), default=1)
    return min(cores, max(CELLS_AT_ONCE // largest, 1))


@contextmanager
def local_threads(workers: int, progress: Progress = silent) -> Iterator[Pool]:
    """On leaving, fits under way are interrupted and every thread has ended."""
    require_integer("The number of workers", workers, 1, 1024)
    wait_until_warm(progress)
    stop = threading.Event()
    executor = ThreadPoolExecutor(workers, thread_name_prefix="fststmf-study")
    try:
        yield Pool(executor, lambda: workers, stop.is_set)
    finally:
        stop.set()
        executor.shutdown(cancel_futures=True)


def completed(
    pool: Pool,
    work: Callable[[Task, Source, Stopping], Outcome],
    tasks: Iterable[tuple[Task, Source]],
    tick: Callable[[], None],
) -> Iterator[tuple[Task, Outcome | str]]:
    """Each task as it ends, with its outcome or the reason why it failed.

    ``tick`` is called several times a second and may raise to end it all. Only a few tasks wait in the
    executor at a time, so they end roughly in order, and a study of any length takes the same memory.
    """
    waiting = iter(tasks)
    under_way: dict[Future[Outcome], Task] = {}
    while True:
        tick()
        for task, source in islice(waiting, max(2 * max(pool.workers(), 1) - len(under_way), 0)):
            under_way[pool.executor.submit(work, task, pool.share(source), pool.stopping)] = task
        if not under_way:
            return
        for future in wait(under_way, TICK_SECONDS, FIRST_COMPLETED).done:
            outcome: Outcome | str
            try:
                outcome = future.result()
            except Exception as error:
                pool.workers()  # A lost cluster is no fault of this task.
                outcome = failure_reason(error)
            yield under_way.pop(future), outcome
