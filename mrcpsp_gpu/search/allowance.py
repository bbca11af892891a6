"""How much work a solve may do, for the searches that pace themselves."""

from __future__ import annotations

from math import inf
from time import perf_counter

from mrcpsp_gpu.search.record import Record

UNNOTICED = 0.01  # seconds by which a time limit may be overrun


class Allowance:
    """Under a node limit the pace never depends on the clock, so that the run repeats."""

    follows_the_clock = True  # unless there is a node limit

    def __init__(self, record: Record, node_limit: int | None = None, stop_at: float = inf) -> None:
        self._record, self.renewals = record, 0
        self.renew(node_limit, stop_at)

    def renew(self, node_limit: int | None, stop_at: float) -> None:
        """For a further question. The record counts its nodes from 0 again."""
        self.node_limit, self.stop_at, self._began = node_limit, stop_at, perf_counter()
        self.renewals += 1

    @property
    def used(self) -> float:
        """From 0 to 1; always 0 without a limit."""
        if self.node_limit:
            return min(1, self._record.nodes / self.node_limit)
        return min(1, (perf_counter() - self._began) / max(1e-9, self.stop_at - self._began))

    def postpone(self, seconds: float) -> None:
        self._began += seconds
        self.stop_at += seconds

    def nodes_left(self, node_seconds: float) -> float:
        """About how many more nodes of that cost there is room for."""
        if self.node_limit:
            return self.node_limit - self._record.nodes
        return max(0, self.stop_at - perf_counter()) / node_seconds

    def affords(self, seconds: float) -> bool:
        """Whether a step that cannot be paused would end in time."""
        return seconds < UNNOTICED or perf_counter() + seconds <= self.stop_at
