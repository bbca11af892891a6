"""How much work a sweep over all pieces gives to each activity.

Sweeps grow until one takes all the work that is left, so an early stop finds a good schedule, and a long
limit a better one.
"""

from __future__ import annotations

from collections.abc import Sequence
from time import perf_counter

from mrcpsp_gpu.search.allowance import Allowance
from mrcpsp_gpu.search.interface import ROUND_SECONDS
from mrcpsp_gpu.search.pieces.subsearch import Progress

GROWTH = 12  # from sweep to sweep: more leaves more to the last, and makes an early stop worse
LAST_STRETCH = 4  # a sweep takes all that is left if that is less than this many times its due


class Sweeps:
    def __init__(self, allowance: Allowance, lane_ticks: int, first_effort: float) -> None:
        """`first_effort` is the share of `lane_ticks` that an activity gets in the first."""
        self.allowance, self.lane_ticks = allowance, lane_ticks
        self.due = first_effort / GROWTH * lane_ticks
        self.is_last = False
        self.ticks, self._nodes, self._seconds, self._round_began = 0.0, 0, 0.0, 0.0

    def begin(self, effort_left: float) -> None:
        self.due *= GROWTH
        self.is_last = effort_left < LAST_STRETCH * self.due

    def effort(self, effort_left: float) -> float:
        """Ticks to an activity, if that many are left for each that this sweep has still to come to."""
        return effort_left if self.is_last else self.due

    def ticks_left(self, threads: int) -> float:
        """Of all threads together. Under a node limit it never depends on the clock."""
        if self.allowance.node_limit:
            return self.allowance.nodes_left(1) * (self.ticks + 1000) / (self._nodes + 10)
        is_measured = self.ticks and self.allowance.follows_the_clock
        usual = ROUND_SECONDS / self.lane_ticks / threads
        return self.allowance.nodes_left(self._seconds / self.ticks if is_measured else usual)

    def begin_round(self) -> None:
        self._round_began = perf_counter()

    def end_round(self, reports: Sequence[Progress]) -> None:
        self.ticks += sum(report.ticks for report in reports)
        self._nodes += sum(report.nodes for report in reports)
        self._seconds += perf_counter() - self._round_began
