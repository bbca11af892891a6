"""Restates a network as the population reads it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpu_fallback.contract import Array, Instance
from cpu_fallback.population.burdens import burdens
from cpu_fallback.population.contract import Encoding
from cpu_fallback.population.parts import cycle_structures

LATEST = 500_000_000  # that a pass may place anything; four such times still add up in 32 bits
ROOM = 3  # horizons that a pass may use, since a first member's parts are loosely lined up
# A profile has a byte for each time only while the horizon is short: to an activity, and in all.
DENSE_TIMES_EACH, DENSE_TIMES = 128, 2**17
DENSE_MARGIN = 192  # a window of the kernel reads past the last finish


class _Arcs(NamedTuple):
    tail: Array
    head: Array
    least: Array  # over the usable modes
    table: Array  # where its lags begin, or -1 if `least` is its only one
    lags: Array


def make_encoding(instance: Instance, by_start: Array, path: int = 0) -> Encoding:
    """`by_start` lists the activities roughly by start. `path` is the longest path's length, or 0."""
    size, arcs = instance.size, _arcs_from_the_start(instance)
    pin = _pins(size, arcs)
    order, part, part_first = _parts(by_start, arcs, pin >= 0)
    plain = len(part_first) == size + 1 and _is_plain(instance, arcs)

    rows = len(instance.budget) - instance.blended
    cost, budget = np.ascontiguousarray(instance.cost[:rows].T), instance.budget[:rows]
    allowed = instance.usable & (cost <= budget).all(axis=1)
    allowed |= instance.usable & ~np.logical_or.reduceat(allowed, instance.first[:-1])[instance.owner]
    option_counts = np.add.reduceat(allowed, instance.first[:-1], dtype=np.int32)
    flexible = np.flatnonzero(option_counts > 1).astype(np.int32)
    durations = instance.duration[allowed & (instance.duration > 0) & (pin[instance.owner] < 0)]
    typical = round(float(durations.mean())) if len(durations) else 1
    work, price = burdens(instance, allowed, cost, budget, path or _path_length(instance, arcs, order))
    budget_weight = (
        typical * max(1, len(flexible)) / np.maximum.reduceat(cost, instance.first[:-1]).sum(axis=0).clip(1)
    )

    unit = np.gcd.reduce(instance.demand, axis=0).clip(1)
    demand, capacity = instance.demand // unit, instance.capacity // unit
    time_limit = min(ROOM * instance.horizon + 1, LATEST)
    dense = instance.horizon <= min(DENSE_TIMES_EACH * size, DENSE_TIMES) and capacity.max(initial=0) <= 255
    longest = int(instance.duration.max())
    length = (instance.horizon if plain else time_limit) + 2 * longest + DENSE_MARGIN
    arcs_first, risky_end, ends = _arc_ends(instance, arcs, pin >= 0)
    return Encoding(
        size, len(capacity), rows, len(flexible), int(part_first[0]), len(part_first) - 1, plain,
        bool((arcs.table >= 0).any()), time_limit, typical, longest, dense * (length + -length % 64),
        instance.duration, demand, capacity, cost, budget, budget_weight.astype(np.float32), work, price,
        _offsets(option_counts), np.flatnonzero(allowed).astype(np.int32), flexible, order, pin, part,
        part_first, arcs_first, risky_end, ends, arcs.lags, *_quads(size, arcs_first * plain, ends),
    )  # fmt: skip


def _offsets(counts: Array) -> Array:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)


def _arcs_from_the_start(instance: Instance) -> _Arcs:
    """The network's arcs, and enough more to say that nothing starts before activity 0."""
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
    return _Arcs(tail, head, least, table, lags)


def _pins(size: int, arcs: _Arcs) -> Array:
    pin, latest = np.full(size, -1, np.int32), np.full(size, LATEST + 1)
    closing, opening = arcs.head == 0, arcs.tail == 0
    if closing.any():
        latest[arcs.tail[closing]] = -arcs.least[closing]
        held = opening & (arcs.least >= latest[arcs.head])
        pin[arcs.head[held]], pin[0] = arcs.least[held], 0
    return pin


def _parts(by_start: Array, arcs: _Arcs, fixed: Array) -> tuple[Array, Array, Array]:
    """`order`, `part` and `part_first`."""
    free = ~fixed[arcs.tail] & ~fixed[arcs.head]
    component = cycle_structures(len(fixed), arcs.tail[free], arcs.head[free])
    part = np.full(len(fixed), -1, np.int32)
    _, part[~fixed], counts = np.unique(component[~fixed], return_inverse=True, return_counts=True)
    by_start = np.concatenate([[0], by_start[by_start > 0]]).astype(np.int32)
    return by_start[np.argsort(part[by_start], kind="stable")], part, _offsets(counts) + np.int32(fixed.sum())


def _others(size: int, *activities: Array | int) -> Array:
    """All but these. NumPy's set routines would import `numpy.ma`, which takes longer than most solves."""
    left = np.ones(size, bool)
    for some in activities:
        left[some] = False
    return np.flatnonzero(left).astype(np.int32)


def _is_plain(instance: Instance, arcs: _Arcs) -> bool:
    """Given that there is no cycle."""
    frame = instance.duration[: instance.first[1]], instance.duration[instance.first[-2] :]
    if any(own.any() for own in frame) or _others(instance.size, arcs.tail).tolist() != [instance.size - 1]:
        return False
    if not np.array_equal(arcs.least, instance.least(instance.duration)[arcs.tail]):
        return False
    rows = instance.mode_count[instance.tail]
    tail_cells = np.arange(rows.sum()) + np.repeat(instance.first[instance.tail] - _offsets(rows)[:-1], rows)
    return np.array_equal(
        instance.lag,
        np.repeat(instance.duration[tail_cells], np.repeat(instance.mode_count[instance.head], rows)),
    )


def _path_length(instance: Instance, arcs: _Arcs, order: Array) -> int:
    """A longest path along the order, for a project too large for the matrix."""
    place, starts = np.argsort(order), [0] * instance.size
    onward = np.flatnonzero(place[arcs.tail] < place[arcs.head])
    onward = onward[np.argsort(place[arcs.tail[onward]], kind="stable")]
    for tail, head, lag in zip(*(column[onward].tolist() for column in arcs[:3]), strict=True):
        starts[head] = max(starts[head], starts[tail] + lag)
    return starts[-1]


def _arc_ends(instance: Instance, arcs: _Arcs, fixed: Array) -> tuple[Array, Array, Array]:
    """`arcs_first`, `risky_end` and `arcs`."""
    tail, head, tabled = arcs.tail, arcs.head, arcs.table >= 0
    row, column = instance.mode_count[head] * tabled, tabled.astype(np.int32)
    lag = np.where(tabled, arcs.table - instance.first[tail] * row - instance.first[head], arcs.least)
    ends = np.concatenate([np.stack([head, lag, row, column], 1), np.stack([tail, lag, column, row], 1)])
    # Mirrored, activities are listed by their finishes.
    shortest, longest = (
        instance.least(instance.duration),
        np.maximum.reduceat(instance.duration, instance.first[:-1]),
    )
    gap = np.concatenate([arcs.least, arcs.least + shortest[head] - longest[tail]])
    own = np.concatenate([tail, head + instance.size])
    risky = (gap <= 0) & ~fixed[ends[:, 0]]
    first = _offsets(np.bincount(own, minlength=2 * instance.size))
    risky_end = first[:-1] + np.bincount(own[risky], minlength=2 * instance.size).astype(np.int32)
    return first, risky_end, ends[np.argsort(2 * own + ~risky, kind="stable")].astype(np.int32)


def _quads(size: int, arcs_first: Array, ends: Array) -> tuple[Array, Array]:
    """Neighbours in fours, so that most activities need no loop, whose end a CPU would mispredict."""
    degrees = np.diff(arcs_first)
    first = len(degrees) + _offsets(np.maximum(0, (degrees - 1) // 4))
    quads = np.full(4 * first[-1], size, np.int32)
    own = np.repeat(np.arange(len(degrees)), degrees)
    rank = np.arange(len(own)) - arcs_first[own]
    quads[rank + 4 * np.where(rank < 4, own, first[own] - 1)] = ends[: len(own), 0]
    return first, quads.reshape(-1, 4)
