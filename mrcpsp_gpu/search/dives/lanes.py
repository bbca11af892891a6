"""A project's lanes, made as they are first needed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from mrcpsp_gpu.backends.interface import Backend


class LanePool:
    def __init__(self, backend: Backend, load: Callable[[], Any]) -> None:
        self._backend, self._load = backend, load
        self._project: Any = None
        self._idle: list[Any] = []
        self.size = 0

    def take(self) -> Any | None:
        """None when memory is short; the batch is then narrower."""
        if self._idle:
            return self._idle.pop()
        try:
            if self._project is None:
                self._project = self._load()
            lane = self._backend.lane(self._project)
        except MemoryError:
            return None
        self.size += 1
        return lane

    def give_back(self, lane: Any) -> None:
        self._idle.append(lane)
