"""A worker process. It reads pickles from its parent on standard input, and answers on standard output.

In: first its `Setup`, then tasks, and numbers that say how many threads it may now use.
Out: first how many tasks it takes at once (or the error that stops it), then each `Done`.
"""

from __future__ import annotations

import logging
import os
import pickle
import signal
import sys
import threading
from dataclasses import replace
from queue import SimpleQueue
from typing import IO, Any, NamedTuple

from mrcpsp_gpu.backends import choose_backend
from mrcpsp_gpu.batch.tasks import Task, solve_task
from mrcpsp_gpu.batch.together import Together
from mrcpsp_gpu.errors import MrcpspError
from mrcpsp_gpu.search.options import Options


class Setup(NamedTuple):
    options: Options
    threads: int
    device: int | None  # None for a worker that solves one project at a time on the host


def send(stream: IO[bytes], message: Any) -> None:
    stream.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    stream.flush()


class Worker:
    def __init__(self, source: IO[bytes], sink: IO[bytes]) -> None:
        self.source, self.sink = source, sink
        self.setup: Setup = pickle.load(source)
        self.threads = self.setup.threads
        self.tasks: SimpleQueue[Task] = SimpleQueue()

    def listen(self) -> None:
        try:
            while True:
                message = pickle.load(self.source)
                if isinstance(message, int):
                    self.threads = message
                else:
                    self.tasks.put(message)
        finally:
            os._exit(0)  # the parent has finished, or was killed

    def serve(self) -> None:
        threading.Thread(target=self.listen, daemon=True).start()
        options, threads, device = self.setup
        try:
            backend = choose_backend(options.backend, threads, wide=device is not None, device=device)
        except MrcpspError as error:
            return send(self.sink, error)
        if device is None or options.method != "bnb":
            send(self.sink, 1)
            options = replace(options, threads=threads)
            while True:
                send(self.sink, solve_task(self.tasks.get(), options, backend, lambda: self.threads))
        together = Together(backend, options, threads)
        send(self.sink, together.capacity)
        while True:
            while not together.members or not self.tasks.empty():
                together.admit(self.tasks.get())
                if not together.members:
                    break
            for done in together.step():
                send(self.sink, done)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    logging.disable(logging.WARNING)  # and so is saying which backend is in use
    sink = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that a library prints may reach the pickles
    try:
        Worker(sys.stdin.buffer, sink).serve()
    except (BrokenPipeError, EOFError):
        os._exit(0)
