"""A Dask cluster as the pool of a study."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from fststmf_core.errors import InputError
from fststmf_core.studies.executors import Pool
from fststmf_core.studies.sources import Measured, Source

CONNECT_SECONDS = 8.0
FIRST_WORKER_SECONDS = 60.0


@contextmanager
def dask_cluster(address: str) -> Iterator[Pool]:
    """Connect to a running scheduler. Dask gives the tasks of a worker that dies to the others."""
    client = _connect(address)

    def workers() -> int:
        try:
            if client.status != "running":
                raise ConnectionError
            return int(sum(client.nthreads(callback_timeout=6 * CONNECT_SECONDS).values()))
        except Exception as error:
            raise InputError(
                f"The connection to the Dask scheduler at {address} was lost. The finished runs are kept: "
                "start it again and repeat the command."
            ) from error

    @cache
    def share(source: Source) -> Any:
        # Sent once. As a task, unlike scattered data, it outlives the worker that holds it.
        return client.submit(_same, source, pure=False) if isinstance(source, Measured) else source

    try:
        deadline = time.monotonic() + FIRST_WORKER_SECONDS
        while not workers():
            if time.monotonic() > deadline:
                raise InputError(
                    f"The Dask scheduler at {address} has no workers. Start some with: dask worker {address}"
                )
            time.sleep(0.2)
        _require_package(client)
        yield Pool(client.get_executor(pure=False), workers, _cancelled, share)
    finally:
        share.cache_clear()
        client.close(timeout=CONNECT_SECONDS)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "A cluster needs Dask, which is an optional extra. Install it with: "
            "pip install '.[cluster]' in the project's folder, or pip install 'dask[distributed]'"
        ) from error
    try:
        if not address.strip():  # Dask would start a cluster of its own.
            raise ValueError("the address is empty")
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r} ({error}). Start one with 'dask scheduler' and "
            "give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from error


def _require_package(client: Any) -> None:
    try:
        client.submit(_cancelled, pure=False).result()
    except Exception as error:
        raise InputError(
            "The cluster cannot run FastSTMF's tasks. Install the same version of it, with the 'cluster' "
            f"extra, for the scheduler and every worker. Dask said: {type(error).__name__}: {error}"
        ) from error


def _same(source: Source) -> Source:
    return source


def _cancelled() -> bool:
    """Dask cannot interrupt a task, so each asks its worker whether anyone still waits for it."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"
