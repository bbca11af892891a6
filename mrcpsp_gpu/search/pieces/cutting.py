"""Cuts some activities out of an instance, as an instance of their own."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpu_fallback.budgets import weigh_budgets
from cpu_fallback.instance import Instance
from cpu_fallback.schema import Array
from cpu_fallback.sparse import Table, offsets, runs
from cpu_fallback.time_maps import Tie, TimeMaps

NO_LIMIT = -(2**29)  # in place of a lag


class Boundary(NamedTuple):
    """What the rest of the project asks of the piece. Each is a lag for each of the members' cells."""

    release: Array  # from the piece's beginning to the start
    tail: Array  # from the start to the piece's end
    deadline: Array  # from the start back to the piece's beginning, and so minus the latest start
    # By member, for a plain project: its release, and its time from finish to end. Activities of those
    # lengths then stand in for the lags, so that the piece is plain too.
    waits: tuple[Array, Array] | None = None


class Piece(NamedTuple):
    instance: Instance
    places: slice  # of the members among its activities


def has_plain_frame(instance: Instance) -> bool:
    """Whether the first and the last activity only mark the beginning and the end."""
    counts = instance.mode_count
    work = instance.calendars.work if instance.calendars else instance.duration
    return counts[0] == counts[-1] == 1 and not work[0] and not work[-1]


def cells_of(instance: Instance, members: Array) -> Array:
    return runs(instance.first[members], instance.mode_count[members])


class _Arcs(NamedTuple):
    tail: Array
    head: Array
    counts: Array  # of lags
    lags: Array


def cut_out(
    instance: Instance, members: Array, boundary: Boundary, budget: Array, origin: int = 0, horizon: int = 0
) -> Piece:
    """Under calendars the piece begins at `origin`, and has that `horizon`."""
    cells, counts, count = cells_of(instance, members), instance.mode_count[members], len(members)
    waits = boundary.waits or (np.zeros(count, np.int64),) * 2
    before, after = (np.array(sorted(set(own.tolist()) - {0}), np.int64) for own in waits)
    first, end = 1 + len(before), 1 + len(before) + count + len(after)
    nodes, openers, closers = (
        np.arange(first, first + count),
        np.arange(1, first),
        np.arange(first + count, end),
    )
    place = np.full(instance.size, -1, np.int32)
    place[members] = nodes

    def framed(values: Array, opening: Array | int, closing: Array | int, frame: int) -> Array:
        ends = np.broadcast_to(opening, len(before)), np.broadcast_to(closing, len(after))
        return np.concatenate([[frame], ends[0], values, ends[1], [frame]]).astype(values.dtype)

    def limited(tails: Array, heads: Array, lags: Array) -> _Arcs:
        """An arc for each member that has such a limit."""
        has = np.maximum.reduceat(lags, offsets(counts)[:-1]) > NO_LIMIT
        return _Arcs(tails[has], heads[has], counts[has], lags[np.repeat(has, counts)])

    sources = np.where(waits[0] > 0, 1 + before.searchsorted(waits[0]), 0)
    targets = np.where(waits[1] > 0, first + count + after.searchsorted(waits[1]), end)
    outer = _joined(
        limited(sources, nodes, boundary.release),
        limited(nodes, targets, instance.duration[cells] if boundary.waits else boundary.tail),
        limited(nodes, 0 * nodes, boundary.deadline),
        _Arcs(0 * openers, openers, 0 * openers + 1, 0 * openers),
        _Arcs(closers, 0 * closers + end, 0 * closers + 1, after),
    )
    inner = np.flatnonzero((place[instance.tail] >= 0) & (place[instance.head] >= 0))
    sizes = instance.lag_first[inner + 1] - instance.lag_first[inner]
    lags = instance.lag[runs(instance.lag_first[inner], sizes)]
    arcs = _joined(_Arcs(place[instance.tail[inner]], place[instance.head[inner]], sizes, lags), outer)

    own_first, duration = offsets(framed(counts, 1, 1, 1)), framed(instance.duration[cells], before, after, 0)
    lag_first, usable = offsets(arcs.counts), framed(instance.usable[cells], 1, 1, 1)
    if not instance.calendars:
        longest = np.maximum.reduceat(duration, own_first[:-1])
        np.maximum.at(longest, arcs.tail, np.maximum.reduceat(arcs.lags, lag_first[:-1]))
        horizon = min(int(longest.sum(dtype=np.int64)), -NO_LIMIT - 1)

    def rows(table: Table) -> Table:
        own = table.take(cells)
        return replace(own, first=_padded(own.first, first, 1 + len(after)))

    demands = rows(instance.demands)
    binds = demands.peaks(np.repeat(np.arange(end + 1), np.diff(own_first))) > instance.capacity
    costs, spent_on = rows(instance.costs), np.zeros(instance.budgets, bool)
    spent_on[costs.column] = True
    spent_on[instance.budgets - instance.blended :] = False
    budgets = weigh_budgets(costs.only(columns=spent_on), budget[spent_on], own_first, usable)
    maps = None
    if whole := instance.calendars:
        ties, tie_lags = _ties(instance, whole, place, outer, bool(boundary.waits))
        maps = replace(
            whole,
            work=framed(whole.work[cells], before, after, 0),
            work_line=framed(whole.work_line[cells], -1, -1, -1),
            start_line=framed(whole.start_line[cells], -1, -1, -1),
            axis_line=whole.axis_line[binds],
            axis_work=framed(whole.axis_work[cells], before, after, 0),
            ties=ties,
            lags=tie_lags,
        ).shifted(origin)
    piece = Instance(
        own_first, duration.clip(None, horizon), usable, demands.only(columns=binds),
        instance.capacity[binds],
        budgets.costs, budgets.budget, budgets.price, budgets.allowance,
        arcs.tail, arcs.head, lag_first, arcs.lags.clip(-horizon, horizon), horizon, budgets.blended, maps,
    )  # fmt: skip
    return Piece(piece, slice(first, first + count))


def _padded(first: Array, before: int, after: int) -> Array:
    """With so many empty rows at either end."""
    return np.concatenate([np.zeros(before, np.int32), first, np.full(after, first[-1], np.int32)])


def _joined(*groups: _Arcs) -> _Arcs:
    return _Arcs(*(np.concatenate(column).astype(np.int32) for column in zip(*groups, strict=True)))


def _ties(instance: Instance, maps: TimeMaps, place: Array, outer: _Arcs, plain: bool) -> tuple[Array, Array]:
    """Those among the members, and the outer arcs as ties in elapsed time."""
    ties = Tie(*maps.ties.T)
    ties = Tie(*maps.ties[(place[ties.tail] >= 0) & (place[ties.head] >= 0)].T)
    sizes = np.where(ties.by_mode, instance.mode_count[ties.tail] * instance.mode_count[ties.head], 1)
    lags = maps.lags[runs(ties.lags, sizes)]
    inner = ties._replace(tail=place[ties.tail], head=place[ties.head], lags=offsets(sizes)[:-1])
    zeros = 0 * outer.tail
    by_mode = (outer.counts > 1) & (not plain)
    edge = Tie(
        outer.tail,
        outer.head,
        zeros + plain,
        zeros,
        zeros - 1,
        len(lags) + offsets(outer.counts)[:-1],
        by_mode,
    )
    rows = np.vstack([np.stack(inner, 1), np.stack(edge, 1)]).astype(np.int32)
    return rows, np.concatenate([lags, outer.lags * np.int32(not plain)])
