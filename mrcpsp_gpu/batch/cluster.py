"""Spreads tasks over a Dask cluster. Files travel as bytes, so workers need no shared file system."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from mrcpsp_gpu import formats
from mrcpsp_gpu.batch.tasks import WORKER_DIED, Done, Task, solve_task
from mrcpsp_gpu.errors import BackendError, InputError, require
from mrcpsp_gpu.search.options import Options

CONNECT_SECONDS = 10
LEAST_WINDOW = 8  # tasks in flight even while the cluster has no workers


def connect(address: str) -> Any:
    try:
        return require("distributed", "dask").Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BackendError(f"no Dask scheduler answers at {address}: {error}") from None


class _Parcel:
    """Keeps Dask from looking inside a task, whose tuples and strings it would read as a graph."""

    def __init__(self, task: Task, options: Options) -> None:
        self.task, self.options = task, replace(options, threads=options.threads or 1)

    def __call__(self) -> Done:
        return solve_task(self.task, self.options)


def run_on_cluster(client: Any, tasks: Iterable[Task], options: Options) -> Iterator[Done]:
    """Dask gives the tasks of a worker that dies to others, and gives up on one that keeps killing them."""
    distributed = require("distributed", "dask")
    source, stream = iter(tasks), distributed.as_completed(loop=client.loop)
    flying: dict[Any, Task] = {}
    window = finished = 0
    try:
        while True:
            if finished % 32 == 0:  # workers come and go
                window = max(LEAST_WINDOW, 2 * sum(client.nthreads().values()))
            while len(flying) < window and (task := next(source, None)):
                try:
                    parcel = _Parcel(task._replace(source=task.source or formats.load(task.name)), options)
                except InputError as error:
                    yield task.failed(error)
                    continue
                flying[future := client.submit(parcel, pure=False)] = task
                stream.add(future)
            if not flying:
                return
            task = flying.pop(future := next(stream))
            finished += 1
            try:
                done = future.result()
            except distributed.KilledWorker:
                done = task.failed(WORKER_DIED)
            except Exception as error:
                raise BackendError(
                    f"the Dask cluster failed: {error!r}; is mrcpsp-gpu installed on its workers?"
                ) from None
            yield done
    finally:
        for future in flying:
            future.release()
