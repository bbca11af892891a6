"""The arcs as passes follow them: from both ends, and for lists in fours."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpu_fallback.instance import Instance
from cpu_fallback.population.contract import ArcEnd
from cpu_fallback.schema import Array
from cpu_fallback.sparse import offsets, runs
from cpu_fallback.time_maps import Tie, TimeMaps


class Arcs(NamedTuple):
    tail: Array
    head: Array
    least: Array  # over the usable modes
    table: Array  # where its lags begin, or -1 if `least` is its only one
    lags: Array
    calendars: TimeMaps | None = None  # then `table` is the first of its ties, and `lags` their number


def arcs_from_the_start(instance: Instance) -> Arcs:
    """The network's arcs, and enough more to say that nothing starts before activity 0."""
    if instance.calendars:
        return _of_ties(instance, instance.calendars)
    least, lags = instance.least_lags(), instance.lag
    opening = instance.tail == 0
    if len(early := np.flatnonzero(opening & (least < 0))):
        lags, least = lags.copy(), np.where(opening, least.clip(0), least)
        for arc in early:
            own = lags[instance.lag_first[arc] : instance.lag_first[arc + 1]]
            own.clip(0, out=own)
    loose = _others(instance.size, instance.head[opening | (least > 0)], 0)
    table = instance.lag_first[:-1] if len(instance.duration) > instance.size else np.full_like(least, -1)
    zeros = 0 * loose
    columns = (instance.tail, zeros), (instance.head, loose), (least, zeros), (table, zeros - 1)
    tail, head, least, table = map(np.concatenate, columns)
    return Arcs(tail, head, least, table, lags)


def _of_ties(instance: Instance, maps: TimeMaps) -> Arcs:
    """An arc for each pair that has ties. `least` is only right for dates, and otherwise lower."""
    size, ties = instance.size, Tie(*maps.ties.T)
    lag = maps.lags[ties.lags]
    waits = (ties.from_finish > ties.by_mode) & (lag >= (ties.line >= 0))
    closes = waits & (ties.head == size - 1) & (ties.line < 0) & (lag == 0) & (ties.to_finish == 0)
    # What is followed by something that precedes the end needs no tie of its own to the end.
    closing, covered = np.zeros((2, size), bool)
    closing[ties.tail[closes]] = True
    takes_time = instance.least(maps.work)[ties.tail] > 0
    covered[ties.tail[waits & takes_time & closing[ties.head] & (ties.to_finish == 0)]] = True
    rows = maps.ties[~(closes & covered[ties.tail])]
    loose = _others(size, ties.head[ties.head != ties.tail], 0)
    zeros = 0 * loose
    rows = np.vstack(
        [rows, np.stack(Tie(zeros, loose, zeros, zeros, zeros - 1, zeros + len(maps.lags), zeros), 1)]
    )

    ties = Tie(*rows.T)
    pairs = ties.tail.astype(np.int64) * size + ties.head
    by_pair = np.argsort(pairs, kind="stable")
    maps = replace(maps, ties=rows[by_pair], lags=np.append(maps.lags, np.int32(0)))
    ties, first = Tie(*maps.ties.T), np.flatnonzero(np.diff(pairs[by_pair], prepend=-1))
    is_date = (ties.line < 0) & (ties.by_mode == 0) & (ties.to_finish == 0)
    least = np.maximum.reduceat(np.where(is_date, maps.lags[ties.lags], -(2**30)), first)
    return Arcs(ties.tail[first], ties.head[first], least, first, np.diff(first, append=len(rows)), maps)


def _others(size: int, *activities: Array | int) -> Array:
    """All but these. NumPy's set routines would import `numpy.ma`, which takes longer than most solves."""
    left = np.ones(size, bool)
    for some in activities:
        left[some] = False
    return np.flatnonzero(left).astype(np.int32)


def is_plain(instance: Instance, arcs: Arcs) -> bool:
    """Given that there is no cycle."""
    frame = instance.duration[: instance.first[1]], instance.duration[instance.first[-2] :]
    if any(own.any() for own in frame) or _others(instance.size, arcs.tail).tolist() != [instance.size - 1]:
        return False
    if maps := arcs.calendars:
        ties, idle = Tie(*maps.ties.T), np.maximum.reduceat(maps.work, instance.first[:-1]) == 0
        finish_start = ((ties.from_finish > 0) | idle[ties.tail]) & ((ties.to_finish == 0) | idle[ties.head])
        return bool(
            (
                finish_start & (ties.by_mode == 0) & (maps.lags[ties.lags] == 0) & (ties.tail != ties.head)
            ).all()
        )
    if not np.array_equal(arcs.least, instance.least(instance.duration)[arcs.tail]):
        return False
    rows = instance.mode_count[instance.tail]
    tail_cells = runs(instance.first[instance.tail], rows)
    return np.array_equal(
        instance.lag,
        np.repeat(instance.duration[tail_cells], np.repeat(instance.mode_count[instance.head], rows)),
    )


def arc_ends(instance: Instance, arcs: Arcs, fixed: Array) -> tuple[Array, Array, Array]:
    """`arcs_first`, `risky_end` and `arcs`."""
    tail, head = arcs.tail, arcs.head
    if arcs.calendars:
        onward = backward = arcs.table, arcs.lags, 0 * tail
        gap = np.zeros(2 * len(tail))
    else:
        tabled = arcs.table >= 0
        row, column = instance.mode_count[head] * tabled, tabled.astype(np.int32)
        lag = np.where(tabled, arcs.table - instance.first[tail] * row - instance.first[head], arcs.least)
        onward, backward = (lag, row, column), (lag, column, row)
        # Mirrored, activities are listed by their finishes.
        shortest = instance.least(instance.duration)
        longest = np.maximum.reduceat(instance.duration, instance.first[:-1])
        gap = np.concatenate([arcs.least, arcs.least + shortest[head] - longest[tail]])
    ends = np.concatenate([np.stack(ArcEnd(head, *onward), 1), np.stack(ArcEnd(tail, *backward), 1)])
    own = np.concatenate([tail, head + instance.size])
    risky = (gap <= 0) & ~fixed[ends[:, 0]]
    first = offsets(np.bincount(own, minlength=2 * instance.size))
    risky_end = first[:-1] + np.bincount(own[risky], minlength=2 * instance.size).astype(np.int32)
    return first, risky_end, ends[np.argsort(2 * own + ~risky, kind="stable")].astype(np.int32)


def in_fours(size: int, arcs_first: Array, ends: Array) -> tuple[Array, Array]:
    """Neighbours in fours, so that most activities need no loop, whose end a CPU would mispredict."""
    degrees = np.diff(arcs_first)
    first = len(degrees) + offsets(np.maximum(0, (degrees - 1) // 4))
    quads = np.full(4 * first[-1], size, np.int32)
    own = np.repeat(np.arange(len(degrees)), degrees)
    rank = np.arange(len(own)) - arcs_first[own]
    quads[rank + 4 * np.where(rank < 4, own, first[own] - 1)] = ends[: len(own), 0]
    return first, quads.reshape(-1, 4)
