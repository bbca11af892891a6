"""A complete search under calendars in plain Python, for where there are no learners.

It chooses modes, and then takes the earliest starts. If those overload a renewable, it splits on a pair of
the activities involved: one finishes before the other starts, or it does not.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import permutations
from time import perf_counter
from typing import NamedTuple

import numpy as np

from cpu_fallback.instance import Instance
from cpu_fallback.time_maps import UNPAUSED, OneByOne, Tie
from mrcpsp_gpu.search.interface import Launch
from mrcpsp_gpu.search.record import Record

MOST_ACTIVITIES = 2_000
TICKS_A_PUSH = 0.5  # as the NumPy backend counts them
GONE = 2**30


class _Node(NamedTuple):
    starts: list[int]  # by cell, the earliest; GONE for a mode that is ruled out
    orderings: tuple[Tie, ...]
    moved: Sequence[int]  # activities whose ties are still to be followed


def _advance(
    tasks: Sequence[tuple[Branching, int, int]], launch: Launch, meanwhile: Callable[[], None]
) -> list[float]:
    meanwhile()
    return [search.advance(ticks, nodes, launch.stop_at) for search, ticks, nodes in tasks]


class Branching:
    on_host = True
    operation = staticmethod(_advance)

    def __init__(self, instance: Instance, record: Record, lane_ticks: int) -> None:
        assert instance.calendars
        self.instance, self.record, self.lane_ticks = instance, record, lane_ticks
        self.maps = OneByOne(instance.calendars, instance.first)
        self.ties_from: list[list[Tie]] = [[] for _ in range(instance.size)]
        for tie in self.maps.ties:
            self.ties_from[tie.tail].append(tie)
        self.lags_of_0_and_1 = len(self.maps.lags)
        self.maps.lags += [0, 1]
        self.nodes = 0
        self._steps = self._search()

    @staticmethod
    def supports(instance: Instance) -> bool:
        return (
            instance.calendars is not None and instance.size <= MOST_ACTIVITIES and instance.objective.regular
        )

    def weight(self) -> float:
        return 1

    def plan(self, width: int, ticks: int, nodes: int) -> list[tuple[Branching, int, int]]:
        return [(self, min(ticks, self.lane_ticks), nodes)]

    def absorb(self, items: Sequence[object], reports: Sequence[float]) -> float:
        self.record.nodes += self.nodes
        return reports[0]

    def advance(self, ticks: int, nodes: int, stop_at: float) -> float:
        spent, self.nodes = 0.0, 0
        while spent < ticks and self.nodes < nodes and not self.record.closed and perf_counter() < stop_at:
            spent += TICKS_A_PUSH * next(self._steps)
        return spent

    def _search(self) -> Iterator[int]:
        """Yields its work as it goes, so that it can pause anywhere."""
        instance, maps = self.instance, self.maps
        starts = [maps.opening(cell, 0, 0) if usable else GONE for cell, usable in enumerate(instance.usable)]
        open_nodes = [_Node(starts, (), range(instance.size))]
        while open_nodes:
            node = open_nodes.pop()
            if (yield from self._settle(node)):
                open_nodes += reversed(self._children(node))
            self.nodes += 1
            yield 2 * instance.size + 100
        self.record.refute(self.record.deadline)
        yield 1

    def _live(self, starts: list[int], activity: int) -> list[int]:
        return [cell for cell in range(*self.maps.first[activity : activity + 2]) if starts[cell] < GONE]

    def _settle(self, node: _Node) -> Generator[int, None, bool]:
        """Raises its starts until all ties hold. False if some activity has no mode left."""
        maps, starts, last = self.maps, node.starts, self.instance.size - 1
        queue, queued = deque(node.moved), set(node.moved)
        while queue:
            queued.remove(activity := queue.popleft())
            ties = [*self.ties_from[activity], *(tie for tie in node.orderings if tie.tail == activity)]
            if not (sources := self._live(starts, activity)):
                return False
            for tie in ties:
                latest = self.record.deadline if tie.head == last else self.instance.horizon * bool(tie.head)
                for cell in self._live(starts, tie.head):
                    own = [cell] if tie.head == activity else sources
                    start = min(maps.across(tie, 0, source, cell, starts[source]) for source in own)
                    if start > starts[cell]:
                        start = maps.opening(cell, 0, start)
                        starts[cell] = start if start <= latest else GONE
                        queue += {tie.head} - queued
                        queued.add(tie.head)
            yield 1 + len(ties) * len(sources)
        return min(starts[maps.first[last] :]) <= self.record.deadline

    def _children(self, node: _Node) -> list[_Node]:
        instance, starts = self.instance, node.starts
        live = [self._live(starts, activity) for activity in range(instance.size)]
        for activity, cells in enumerate(live):
            if len(cells) > 1:
                cells.sort(key=lambda cell: self.maps.finish_of(cell, 0, starts[cell]))
                return [
                    self._choose(node, activity, cell, live)
                    for cell in cells
                    if self._affords(cell, activity, live)
                ]
        chosen = np.array(live).ravel()
        times = np.array(starts)[chosen]
        if (instance.costs.sums(chosen) > instance.budget).any():
            return []
        if not len(involved := instance.first_overload(chosen, times).tolist()):
            self.record.offer(chosen - instance.first[:-1], times)
            return []
        # If every pair is known to overlap, they all do at one time, and nothing is left.
        overlapping = {(tie.head, tie.tail) for tie in node.orderings if tie.to_finish}
        finishes = instance.finishes(chosen, times)
        pairs = [pair for pair in permutations(involved, 2) if pair not in overlapping]
        if not pairs:
            return []
        one, other = min(pairs, key=lambda pair: finishes[pair[0]] - times[pair[1]])
        before = Tie(one, other, True, False, UNPAUSED, self.lags_of_0_and_1, False)
        not_before = Tie(other, one, False, True, UNPAUSED, self.lags_of_0_and_1 + 1, False)
        return [_Node(starts.copy(), (*node.orderings, tie), [tie.tail]) for tie in (before, not_before)]

    def _choose(self, node: _Node, activity: int, cell: int, live: list[list[int]]) -> _Node:
        starts = node.starts.copy()
        for other in live[activity]:
            starts[other] = starts[other] if other == cell else GONE
        return _Node(starts, node.orderings, [activity])

    def _affords(self, cell: int, activity: int, live: list[list[int]]) -> bool:
        """With the modes chosen so far; costs count from each activity's cheapest."""
        chosen = [
            cell,
            *(cells[0] for other, cells in enumerate(live) if other != activity and len(cells) == 1),
        ]
        return bool((self.instance.costs.sums(np.array(chosen)) <= self.instance.budget).all())
