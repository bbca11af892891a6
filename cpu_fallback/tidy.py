"""Takes the waste out of a schedule.

One activity at a time, with the others fixed and the makespan no later, takes a mode that uses less of some
budget and no more of any, or starts sooner. That goes on until none can. Under maximum lags two activities
might take turns to move a little, so every other pass first shifts all of them at once.
"""

from __future__ import annotations

import heapq
from time import perf_counter

import numpy as np

from cpu_fallback.contract import Array, Instance


def tidy(instance: Instance, spending: Array, schedule: Array, stop_at: float) -> bool:
    """Changes `schedule`, the modes and the starts.

    `spending` is [cells, budgets]. False if the time ran out.
    """
    modes, starts = schedule
    ends = np.concatenate([instance.tail, instance.head])
    by_end = np.argsort(ends, kind="stable") % max(1, len(instance.tail))
    arcs_at = np.split(by_end, np.bincount(ends, minlength=instance.size).cumsum()[:-1])
    moved, shifts = True, False
    while moved:
        if shifts:
            _shift_left(instance, modes, starts)
        moved, shifts, profile = False, not shifts, _Profile(instance, instance.first[:-1] + modes, starts)
        for i in np.argsort(starts, kind="stable").tolist():
            if perf_counter() > stop_at:
                return False
            first, before = int(instance.first[i]), schedule[:, i].tolist()
            profile.hold(first + modes[i], starts[i], -1)
            for cell in range(first, instance.first[i + 1]):
                saving = spending[first + modes[i]] - spending[cell]
                if cell != first + modes[i] and not (
                    instance.usable[cell] and saving.any() and saving.min() >= 0
                ):
                    continue
                earliest, latest = _window(instance, arcs_at[i], schedule, i, cell - first)
                if (start := profile.first_fit(cell, earliest)) <= latest:
                    modes[i], starts[i] = cell - first, start
            profile.hold(first + modes[i], starts[i], 1)
            moved |= before != schedule[:, i].tolist()
    return True


def _lags(instance: Instance, arcs: Array, modes: Array) -> Array:
    head = instance.head[arcs]
    return instance.lag[
        instance.lag_first[arcs] + modes[instance.tail[arcs]] * instance.mode_count[head] + modes[head]
    ]


def _window(instance: Instance, arcs: Array, schedule: Array, i: int, mode: int) -> tuple[int, int]:
    modes, starts = schedule[0].copy(), schedule[1]
    modes[i] = mode
    lags, inwards = _lags(instance, arcs, modes), instance.head[arcs] == i
    last = starts[i] if i in (0, instance.size - 1) else 2 * instance.horizon
    earliest = (starts[instance.tail[arcs]] + lags)[inwards].max(initial=0)
    return int(earliest), int((starts[instance.head[arcs]] - lags)[~inwards].min(initial=last))


class _Profile:
    """room[s] is free from times[s] up to the next."""

    def __init__(self, instance: Instance, cells: Array, starts: Array) -> None:
        self.instance = instance
        self.times, places = np.unique(
            np.concatenate([starts, starts + instance.duration[cells]]), return_inverse=True
        )
        change = np.zeros((len(self.times), len(instance.capacity)), np.int64)
        np.add.at(change, places, np.concatenate([-instance.demand[cells], instance.demand[cells]]))
        self.room = instance.capacity + change.cumsum(axis=0)

    def hold(self, cell: int, start: int, sign: int) -> None:
        first, end = self._split(start), self._split(start + self.instance.duration[cell])
        self.room[first:end] -= sign * self.instance.demand[cell]

    def first_fit(self, cell: int, earliest: int) -> int:
        first = self.times.searchsorted(earliest, "right") - 1
        full = first + np.flatnonzero((self.room[first:] < self.instance.demand[cell]).any(axis=1))
        opens, closes = np.append(earliest, self.times[full + 1]), np.append(self.times[full], 2**40)
        return int(opens[(closes - opens >= self.instance.duration[cell]).argmax()])

    def _split(self, time: int) -> int:
        place = int(self.times.searchsorted(time))
        if place == len(self.times) or self.times[place] != time:
            self.times = np.insert(self.times, place, time)
            self.room = np.insert(self.room, place, self.room[place - 1], axis=0)
        return place


def _shift_left(instance: Instance, modes: Array, starts: Array) -> None:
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
    for demands, capacity in zip(instance.demand[cells].T.tolist(), instance.capacity.tolist(), strict=True):
        holders = [(0, 0, capacity)]  # until when, who, and how many
        for j in np.argsort(starts, kind="stable").tolist():
            need = demands[j]
            while need > 0:
                until, i, amount = heapq.heappop(holders)
                slacks[i].append((j, begins[j] - until))
                if (need := need - amount) < 0:
                    heapq.heappush(holders, (until, i, -need))
            if demands[j]:
                heapq.heappush(holders, (finishes[j], j, demands[j]))
    shifts, queue = begins.copy(), sorted((begin, i) for i, begin in enumerate(begins))
    while queue:
        shift, i = heapq.heappop(queue)
        for j, slack in slacks[i] if shift == shifts[i] else ():
            if shift + slack < shifts[j]:
                shifts[j] = shift + slack
                heapq.heappush(queue, (shifts[j], j))
    starts -= np.array(shifts, np.int32)
