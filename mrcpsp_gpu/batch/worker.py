"""A worker process. It reads pickles from its parent on standard input, and answers on standard output.

In: first its `Setup`, then tasks, numbers that say how many threads it may now use, and news from devices.
Out: first how many tasks it takes at once (or the error that stops it), then each `Done`, and what its open
project has to tell a device.
"""

from __future__ import annotations

import pickle
from contextlib import suppress
from dataclasses import replace
from queue import SimpleQueue
from typing import IO, Any, NamedTuple

from mrcpsp_gpu.backends import choose_backend
from mrcpsp_gpu.batch.tasks import Task, solve_task
from mrcpsp_gpu.errors import MrcpspError
from mrcpsp_gpu.processes import Outbox, leave, listen, send, streams_to_parent
from mrcpsp_gpu.search.device import Line
from mrcpsp_gpu.search.options import Options

__all__ = ["Setup", "Worker", "main", "send"]


class Setup(NamedTuple):
    options: Options
    threads: int
    device: int | None  # that it drives itself, in step with its own search
    shares_devices: bool = False  # its open projects get a share of the parent's


class Worker:
    def __init__(self, source: IO[bytes], sink: IO[bytes]) -> None:
        self.source, self.sink = source, sink
        self.setup: Setup = pickle.load(source)
        self.threads = self.setup.threads
        self.tasks: SimpleQueue[Task] = SimpleQueue()
        self.post = Outbox(sink).post
        self.line = Line(self.post, insisted=self.setup.options.backend == "cuda")

    def listen(self) -> None:
        listen(self.source, self._receive)

    def _receive(self, message: Any) -> None:
        if message is None:
            leave()
        elif isinstance(message, int):
            self.threads = message
        elif isinstance(message, Task):
            self.tasks.put(message)
        else:
            self.line.receive(message)

    def serve(self) -> None:
        self.listen()
        options, threads, device, shares_devices = self.setup
        try:
            name = "auto" if shares_devices else options.backend
            backend = choose_backend(name, threads, wide=False, device=device)
        except MrcpspError as error:
            return send(self.sink, error)
        self.post(1)
        options, line = replace(options, threads=threads), self.line if shares_devices else None
        while True:
            self.post(solve_task(self.tasks.get(), options, backend, lambda: self.threads, line))


def main() -> None:
    with suppress(BrokenPipeError, EOFError):
        Worker(*streams_to_parent()).serve()
    leave()
