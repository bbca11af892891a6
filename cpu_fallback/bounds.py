"""What paths and work say of the makespan, in time near linear. native/search/bounds.h goes further."""

from __future__ import annotations

from time import perf_counter
from typing import NamedTuple

import numpy as np

from cpu_fallback.instance import Instance
from cpu_fallback.schema import Array
from cpu_fallback.sparse import Table, least_in_groups
from cpu_fallback.time_maps import UNPAUSED, OneByOne, Tie

MOST_SWEEPS = 40  # for cycles; what has not settled by then is still a bound
NEVER = 2**30


class Bounds(NamedTuple):
    earliest: Array  # starts
    makespan: int  # one past the deadline if nothing ends by then
    settled: bool  # the earliest starts came to rest, so the lags have no positive cycle


def bound(instance: Instance, order: Array, deadline: int, stop_at: float) -> Bounds:
    """`order` lists the activities so that arcs lead onwards, but for those of cycles and into activity 0."""
    lags, last = instance.least_lags(), instance.size - 1
    if instance.calendars:
        heads, settled = _mapped_starts(instance, order, stop_at)
    else:
        heads, settled = _longest([0] * instance.size, order, instance.tail, instance.head, lags, stop_at)
    if heads[0] or heads.max() > instance.horizon:
        return Bounds(heads.clip(0, instance.horizon), deadline + 1, False)
    to_end = _longest([*[-NEVER] * last, 0], order[::-1], instance.head, instance.tail, lags, stop_at)[0]
    return Bounds(heads, min(deadline + 1, by_work(instance, heads, to_end)), settled)


def _longest(
    times: list[int], order: Array, tails: Array, heads: Array, lags: Array, stop_at: float
) -> tuple[Array, bool]:
    by_tail = np.argsort(np.argsort(order)[tails], kind="stable")
    arcs = list(zip(*(column[by_tail].tolist() for column in (tails, heads, lags)), strict=True))
    for _ in range(MOST_SWEEPS):
        before = times.copy()
        for tail, head, lag in arcs:
            if times[tail] + lag > times[head] and times[tail] > -NEVER:
                times[head] = min(NEVER, times[tail] + lag)
        if times == before or perf_counter() > stop_at:
            break
    return np.array(times, np.int64), times == before


def _mapped_starts(instance: Instance, order: Array, stop_at: float) -> tuple[Array, bool]:
    assert instance.calendars
    maps, place, usable = OneByOne(instance.calendars, instance.first), np.argsort(order), instance.usable
    starts = np.where(
        usable, instance.calendars.openings(0, np.arange(instance.cells), 0 * instance.duration), NEVER
    )
    bounds, ties = starts.clip(0, NEVER).tolist(), sorted(maps.ties, key=lambda tie: place[tie.tail])
    for _ in range(MOST_SWEEPS):
        before = bounds.copy()
        for tie in ties:
            sources = range(maps.first[tie.tail], maps.first[tie.tail + 1])
            for cell in range(maps.first[tie.head], maps.first[tie.head + 1]):
                reached = (
                    maps.across(tie, 0, own, cell, bounds[own]) for own in sources if bounds[own] < NEVER
                )
                if (start := min(reached, default=NEVER)) > bounds[cell]:
                    bounds[cell] = min(NEVER, maps.opening(cell, 0, start))
        if bounds == before or perf_counter() > stop_at:
            break
    return np.minimum.reduceat(np.array(bounds, np.int64), instance.first[:-1]), bounds == before


def by_work(instance: Instance, heads: Array, to_end: Array) -> int:
    """The least head, plus work over capacity, plus the least tail: for all sets of the latest heads.

    `to_end` is the least time from each start to the makespan. Work counts in the time that its users have.
    """
    maps, last = instance.calendars, instance.size - 1
    tails = _tails(instance, to_end)
    least = int((heads + instance.least(instance.duration) + tails)[tails >= 0].max(initial=heads[last]))
    demands = instance.demands.only(rows=instance.usable)
    work = demands.amount * (maps.axis_work if maps else instance.duration)[demands.row]
    modes = np.add.reduceat(instance.usable, instance.first[:-1], dtype=np.int64)
    users, resources, work = least_in_groups(
        Table(demands.width, demands.first, demands.column, work), instance.owner, modes
    )
    counted = np.flatnonzero((tails[users] >= 0) & (work > 0))
    counted = counted[np.lexsort((-heads[users[counted]], resources[counted]))]
    for own in np.split(counted, np.flatnonzero(np.diff(resources[counted])) + 1) if len(counted) else ():
        resource = resources[own[0]]
        line = maps.by_number[int(maps.axis_line[resource])] if maps else UNPAUSED
        busy = -(-work[own].cumsum() // int(instance.capacity[resource]))
        ends = line.reach(line.worked(heads[users[own]]) + busy.clip(0, NEVER))
        least = max(least, int((ends + np.minimum.accumulate(tails[users[own]])).max()))
    return least


def _tails(instance: Instance, to_end: Array) -> Array:
    """From each activity's finish to the makespan; negative if it may end later."""
    last, first = instance.size - 1, instance.first
    if maps := instance.calendars:
        ties, tails = Tie(*maps.ties.T), np.full(instance.size, -1, np.int64)
        waits = (ties.from_finish > ties.to_finish + ties.by_mode) & (
            maps.lags[ties.lags] >= (ties.line >= 0)
        )
        np.maximum.at(tails, ties.tail[waits], to_end[ties.head[waits]])
        return tails
    tails = to_end - np.maximum.reduceat(instance.duration, first[:-1])
    for arc in np.flatnonzero((instance.head == last) & (instance.mode_count[instance.tail] > 1)).tolist():
        tail = instance.tail[arc]
        lags = instance.lag[instance.lag_first[arc] : instance.lag_first[arc + 1]].reshape(
            -1, instance.mode_count[last]
        )
        tails[tail] = max(
            tails[tail], (lags.min(axis=1) - instance.duration[first[tail] : first[tail + 1]]).min()
        )
    return tails
