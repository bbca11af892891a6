"""One complete search for a schedule that ends by a deadline, shared among lanes.

Every part of the tree is in exactly one place: an open path here, or a lane that is under way. A lane
gives a branch back only while others are idle, so the open paths never outnumber the lanes.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from random import Random
from typing import Any

import numpy as np

from cpu_fallback.contract import Job, Report
from cpu_fallback.schema import Array
from mrcpsp_gpu.search.dives.lanes import LanePool
from mrcpsp_gpu.search.record import Record

WHOLE = np.zeros((0, 4), np.int32)


class Tree:
    """With no `target` it follows the incumbent. It restarts after `patience` ticks, which then grows."""

    def __init__(
        self, record: Record, pool: LanePool, random: Random, patience: float, growth: float
    ) -> None:
        self.record, self.pool, self.random = record, pool, random
        self.patience, self.growth = patience, growth
        self.target: int | None = None
        self.guided = False  # try the incumbent's modes first
        self.ticks = 0  # since the last restart
        self._open: list[Array] = [WHOLE]
        self._under_way: deque[Any] = deque()
        self._deadline = record.deadline

    @property
    def exhausted(self) -> bool:
        return not self._open and not self._under_way

    def restart(self, target: int | None) -> None:
        while self._under_way:
            self.pool.give_back(self._under_way.pop())
        self._open, self.target, self.ticks = [WHOLE], target, 0

    def jobs(self, lanes: int, ticks: int, nodes: int) -> list[Job]:
        record = self.record
        self._deadline = record.deadline if self.target is None else min(self.target, record.deadline)
        work: list[tuple[Any, Array | None]] = [(lane, None) for lane in list(self._under_way)[:lanes]]
        while len(work) < lanes and self._open and (lane := self.pool.take()) is not None:
            work.append((lane, self._open.pop()))
            self._under_way.append(lane)
        idle = lanes - len(work) - len(self._open)
        guide = record.hint if record.best is None else record.best[0] if self.guided else None
        return [
            Job(lane, self._deadline, ticks, nodes, path, guide, self.random.getrandbits(62), k < idle)
            for k, (lane, path) in enumerate(work)
        ]

    def absorb(self, jobs: Sequence[Job], reports: Sequence[Report]) -> None:
        served = {id(job.lane) for job in jobs}
        self._under_way = deque(lane for lane in self._under_way if id(lane) not in served)
        for job, report in zip(jobs, reports, strict=True):
            self.record.absorb(report)
            self.record.refute(min(report.bound - 1, job.deadline))
            if report.gift is not None:
                self._open.append(report.gift)
            if report.exhausted:
                self.pool.give_back(job.lane)
            else:
                self._under_way.append(job.lane)
        self.ticks += max((report.ticks for report in reports), default=0)
        if self.exhausted:
            self.record.refute(self._deadline)

    def impatient(self) -> bool:
        """Whether it is time for a restart; if so the next run will be longer."""
        if self.ticks < self.patience:
            return False
        self.patience *= self.growth
        return True
