"""Takes the waste out of a schedule.

One activity at a time, with the others fixed and the makespan no later, takes a mode that uses less of some
budget and no more of any, or starts sooner. That goes on until none can. Under maximum lags two activities
might take turns to move a little, so every other pass first shifts all of them at once.
"""

from __future__ import annotations

import heapq
from time import perf_counter

import numpy as np

from cpu_fallback.contract import Array, Network


def tidy(net: Network, spending: Array, schedule: Array, stop_at: float) -> bool:
    """Changes `schedule`, the modes and the starts.

    `spending` is [cells, budgets]. False if the time ran out.
    """
    modes, starts = schedule
    ends = np.concatenate([net.tail, net.head])
    by_end = np.argsort(ends, kind="stable") % max(1, len(net.tail))
    arcs_at = np.split(by_end, np.bincount(ends, minlength=net.size).cumsum()[:-1])
    moved, shifts = True, False
    while moved:
        if shifts:
            _shift_left(net, modes, starts)
        moved, shifts, profile = False, not shifts, _Profile(net, net.first[:-1] + modes, starts)
        for i in np.argsort(starts, kind="stable").tolist():
            if perf_counter() > stop_at:
                return False
            first, before = int(net.first[i]), schedule[:, i].tolist()
            profile.hold(first + modes[i], starts[i], -1)
            for cell in range(first, net.first[i + 1]):
                saving = spending[first + modes[i]] - spending[cell]
                if cell != first + modes[i] and not (net.usable[cell] and saving.any() and saving.min() >= 0):
                    continue
                earliest, latest = _window(net, arcs_at[i], schedule, i, cell - first)
                if (start := profile.first_fit(cell, earliest)) <= latest:
                    modes[i], starts[i] = cell - first, start
            profile.hold(first + modes[i], starts[i], 1)
            moved |= before != schedule[:, i].tolist()
    return True


def _lags(net: Network, arcs: Array, modes: Array) -> Array:
    head = net.head[arcs]
    return net.lag[net.lag_first[arcs] + modes[net.tail[arcs]] * net.mode_count[head] + modes[head]]


def _window(net: Network, arcs: Array, schedule: Array, i: int, mode: int) -> tuple[int, int]:
    modes, starts = schedule[0].copy(), schedule[1]
    modes[i] = mode
    lags, inwards = _lags(net, arcs, modes), net.head[arcs] == i
    last = starts[i] if i in (0, net.size - 1) else 2 * net.horizon
    earliest = (starts[net.tail[arcs]] + lags)[inwards].max(initial=0)
    return int(earliest), int((starts[net.head[arcs]] - lags)[~inwards].min(initial=last))


class _Profile:
    """room[s] is free from times[s] up to the next."""

    def __init__(self, net: Network, cells: Array, starts: Array) -> None:
        self.net = net
        self.times, places = np.unique(
            np.concatenate([starts, starts + net.duration[cells]]), return_inverse=True
        )
        change = np.zeros((len(self.times), len(net.capacity)), np.int64)
        np.add.at(change, places, np.concatenate([-net.demand[cells], net.demand[cells]]))
        self.room = net.capacity + change.cumsum(axis=0)

    def hold(self, cell: int, start: int, sign: int) -> None:
        first, end = self._split(start), self._split(start + self.net.duration[cell])
        self.room[first:end] -= sign * self.net.demand[cell]

    def first_fit(self, cell: int, earliest: int) -> int:
        first = self.times.searchsorted(earliest, "right") - 1
        full = first + np.flatnonzero((self.room[first:] < self.net.demand[cell]).any(axis=1))
        opens, closes = np.append(earliest, self.times[full + 1]), np.append(self.times[full], 2**40)
        return int(opens[(closes - opens >= self.net.duration[cell]).argmax()])

    def _split(self, time: int) -> int:
        place = int(self.times.searchsorted(time))
        if place == len(self.times) or self.times[place] != time:
            self.times = np.insert(self.times, place, time)
            self.room = np.insert(self.room, place, self.room[place - 1], axis=0)
        return place


def _shift_left(net: Network, modes: Array, starts: Array) -> None:
    """Keeps the lags, and who hands each unit to whom.

    How far each moves is a shortest path over the slacks.
    """
    cells, begins = net.first[:-1] + modes, starts.tolist()
    finishes = (starts + net.duration[cells]).tolist()
    slacks: list[list[tuple[int, int]]] = [[] for _ in begins]
    spare = starts[net.head] - starts[net.tail] - _lags(net, np.arange(len(net.tail)), modes)
    for i, j, slack in zip(net.tail.tolist(), net.head.tolist(), spare.tolist(), strict=True):
        slacks[i].append((j, slack))
    for demands, capacity in zip(net.demand[cells].T.tolist(), net.capacity.tolist(), strict=True):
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
