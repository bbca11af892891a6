"""What a search knows so far: the incumbent and the lower bound."""

from __future__ import annotations

from time import perf_counter

import numpy as np

from cpu_fallback.contract import Report
from cpu_fallback.objective import MAKESPAN, Objective
from cpu_fallback.schema import Array


class Record:
    """Times are in the instance's units. `bound` is on the makespan."""

    def __init__(self, horizon: int, bound: int, objective: Objective = MAKESPAN) -> None:
        self.objective = objective
        self.best: Array | None = None  # modes and starts
        self.hint: Array | None = None  # modes to try first until there is an incumbent
        self.horizon = horizon
        self.bound = bound
        self.nodes = 0
        self.found_at: float | None = None

    @property
    def makespan(self) -> int | None:
        return None if self.best is None else int(self.best[1, -1])

    @property
    def deadline(self) -> int:
        """The makespan that a schedule must reach to be of interest."""
        return self.horizon if self.best is None else min(self.horizon, int(self.best[1, -1]) - 1)

    @property
    def closed(self) -> bool:
        """Whether nothing better is left to find."""
        if self.best is not None and self.objective.value(self.best) <= self.objective.bound(self.bound):
            return True
        return self.bound > self.deadline

    def offer(self, modes: Array, starts: Array) -> None:
        schedule, value = np.array([modes, starts], np.int32), self.objective.value
        if self.best is None or (value(schedule), starts[-1]) < (value(self.best), self.best[1, -1]):
            self.best, self.found_at = schedule, perf_counter()

    def refute(self, deadline: int) -> None:
        """Takes note of a proof that nothing better than the incumbent ends by the deadline."""
        self.bound = max(self.bound, min(deadline, self.deadline) + 1)

    def absorb(self, report: Report) -> None:
        self.nodes += report.nodes
        if report.modes is not None and report.starts is not None:
            self.offer(report.modes, report.starts)


class Gains:
    """When, in one search's own ticks, it last saw the incumbent improve."""

    def __init__(self, record: Record) -> None:
        self._record, self._makespan = record, record.makespan
        self._ticks = self._improved_at = 0

    def note(self, ticks: int) -> None:
        """`ticks` is all that the search has spent."""
        self._ticks = ticks
        if self._record.makespan != self._makespan:
            self._improved_at, self._makespan = ticks, self._record.makespan

    @property
    def recency(self) -> float:
        """1 just after a gain, and fading while the incumbent stands still."""
        return self._improved_at / max(1, self._ticks)
