"""Takes the waste out of a schedule.

One activity at a time, with the others fixed and the makespan no later, takes a mode that uses less of some
budget and no more of any, or starts sooner. That goes on until none can. Under maximum lags two activities
might take turns to move a little, so every other pass first shifts all of them at once.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from time import perf_counter

import numpy as np

from cpu_fallback.instance import Instance
from cpu_fallback.profile import Profile, Stretch, Uses
from cpu_fallback.schema import Array
from cpu_fallback.sparse import Table
from cpu_fallback.time_maps import OneByOne, Tie, TimeMaps


def tidy(instance: Instance, spending: Table, schedule: Array, stop_at: float) -> bool:
    """Changes `schedule`, the modes and the starts.

    `spending` is [cells, budgets]. False if the time ran out.
    """
    modes, starts = schedule
    time = _MappedTime(instance, instance.calendars) if instance.calendars else _PlainTime(instance)
    uses, costs = _rows(instance.demands), [dict(row) for row in _rows(spending)]
    moved, shifts = True, False
    while moved:
        if shifts and not instance.calendars:
            _shift_left(instance, uses, modes, starts)
        moved, shifts, profile = False, not shifts, Profile(instance.capacity.tolist(), 1)
        cells = instance.first[:-1] + modes
        held = list(zip(starts.tolist(), instance.finishes(cells, starts).tolist(), strict=True))
        by_start = np.argsort(starts, kind="stable").tolist()
        for i in by_start:
            profile.book(uses[cells[i]], held[i])
        for i in by_start:
            if perf_counter() > stop_at:
                return False
            first, before = int(instance.first[i]), schedule[:, i].tolist()
            profile.book(uses[first + modes[i]], held[i], -1)
            for cell in range(first, instance.first[i + 1]):
                own = first + modes[i]
                if cell != own and not (instance.usable[cell] and _is_cheaper(costs[cell], costs[own])):
                    continue
                earliest, latest = time.window(schedule, i, cell)
                stretch_from = partial(time.stretch_from, i, cell, latest)
                if (stretch := profile.first_fit(uses[cell], stretch_from(earliest), stretch_from))[
                    0
                ] <= latest:
                    modes[i], starts[i], held[i] = cell - first, stretch[0], stretch
            profile.book(uses[first + modes[i]], held[i])
            moved |= before != schedule[:, i].tolist()
    return True


def _rows(table: Table) -> list[list[tuple[int, int]]]:
    entries = list(zip(table.column.tolist(), table.amount.tolist(), strict=True))
    return [entries[a:b] for a, b in pairwise(table.first.tolist())]


def _is_cheaper(own: dict[int, int], other: dict[int, int]) -> bool:
    return own != other and all(amount <= other.get(budget, 0) for budget, amount in own.items())


def _lags(instance: Instance, arcs: Array, modes: Array) -> Array:
    head = instance.head[arcs]
    return instance.lag[
        instance.lag_first[arcs] + modes[instance.tail[arcs]] * instance.mode_count[head] + modes[head]
    ]


class _PlainTime:
    def __init__(self, instance: Instance) -> None:
        self.instance, ends = instance, np.concatenate([instance.tail, instance.head])
        by_end = np.argsort(ends, kind="stable") % max(1, instance.arcs)
        self.arcs_at = np.split(by_end, np.bincount(ends, minlength=instance.size).cumsum()[:-1])

    def window(self, schedule: Array, i: int, cell: int) -> tuple[int, int]:
        instance, arcs, (modes, starts) = self.instance, self.arcs_at[i], schedule
        own, modes[i] = modes[i], cell - instance.first[i]
        lags, inwards = _lags(instance, arcs, modes), instance.head[arcs] == i
        modes[i] = own
        last = starts[i] if i in (0, instance.size - 1) else 2 * instance.horizon
        earliest = (starts[instance.tail[arcs]] + lags)[inwards].max(initial=0)
        return int(earliest), int((starts[instance.head[arcs]] - lags)[~inwards].min(initial=last))

    def stretch_from(self, i: int, cell: int, latest: int, start: int) -> Stretch:
        return start, start + int(self.instance.duration[cell])


class _MappedTime:
    def __init__(self, instance: Instance, maps: TimeMaps) -> None:
        self.instance, self.maps = instance, OneByOne(maps, instance.first)
        self.ties_at: list[list[Tie]] = [[] for _ in range(instance.size)]
        for tie in self.maps.ties:
            for end in {tie.tail, tie.head}:
                self.ties_at[end].append(tie)

    def window(self, schedule: Array, i: int, cell: int) -> tuple[int, int]:
        maps, (modes, starts) = self.maps, schedule
        is_frame = i in (0, self.instance.size - 1)
        bounds = [0, -int(starts[i]) if is_frame else maps.start_for(cell, 1, -self.instance.horizon)]
        for tie in self.ties_at[i]:
            side, other = (1, tie.head) if tie.tail == i else (0, tie.tail)
            if other != i:
                source, start = maps.first[other] + int(modes[other]), int(starts[other])
                bounds[side] = max(
                    bounds[side], maps.across(tie, side, source, cell, -start if side else start)
                )
        return bounds[0], -bounds[1]

    def stretch_from(self, i: int, cell: int, latest: int, start: int) -> Stretch:
        """The first in working time that keeps the activity's ties to itself."""
        maps, before = self.maps, -1
        loops = [tie for tie in self.ties_at[i] if tie.tail == tie.head]
        while before != start <= latest:
            before, start = start, maps.opening(cell, 0, start)
            start = max([start, *(maps.across(tie, 0, cell, cell, start) for tie in loops)])
        return start, maps.finish_of(cell, 0, start)


def _shift_left(instance: Instance, uses: Sequence[Uses], modes: Array, starts: Array) -> None:
    """Keeps the lags, and who hands each unit to whom.

    How far each moves is a shortest path over the slacks.
    """
    cells, begins = instance.first[:-1] + modes, starts.tolist()
    finishes = (starts + instance.duration[cells]).tolist()
    slacks: list[list[tuple[int, int]]] = [[] for _ in begins]
    spare = (
        starts[instance.head] - starts[instance.tail] - _lags(instance, np.arange(len(instance.tail)), modes)
    )
    for i, j, slack in zip(instance.tail.tolist(), instance.head.tolist(), spare.tolist(), strict=True):
        slacks[i].append((j, slack))
    holders_of = [[(0, 0, capacity)] for capacity in instance.capacity.tolist()]  # until when, who, how many
    for j in np.argsort(starts, kind="stable").tolist():
        for resource, demand in uses[cells[j]]:
            holders, need = holders_of[resource], demand
            while need > 0:
                until, i, amount = heapq.heappop(holders)
                slacks[i].append((j, begins[j] - until))
                if (need := need - amount) < 0:
                    heapq.heappush(holders, (until, i, -need))
            heapq.heappush(holders, (finishes[j], j, demand))

    shifts, queue = begins.copy(), sorted((begin, i) for i, begin in enumerate(begins))
    while queue:
        shift, i = heapq.heappop(queue)
        for j, slack in slacks[i] if shift == shifts[i] else ():
            if shift + slack < shifts[j]:
                shifts[j] = shift + slack
                heapq.heappush(queue, (shifts[j], j))
    starts -= np.array(shifts, np.int32)
