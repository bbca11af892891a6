"""When a resource supplies work: only while its users can do any."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from cpu_fallback.schema import Array
from cpu_fallback.sparse import Table
from mrcpsp_gpu.compile.timed.timeline import Timeline, combined

RIVALS = 6  # the busiest lines, each of which is tried as a resource's axis
EXACT_LENGTHS, KEPT_BITS = 100, 5  # after so many different lengths, only their first bits count


def rounding() -> Callable[[int], int]:
    """Rounds lengths down once there have been many, for work that is dear and needed for each."""
    seen: set[int] = set()

    def rounded(length: int) -> int:
        if len(seen) < EXACT_LENGTHS:
            seen.add(length)
        dropped = 0 if length in seen else max(0, abs(length).bit_length() - KEPT_BITS)
        return length >> dropped << dropped

    return rounded


def axes_of(
    demands: Table, lines: Sequence[Timeline | None], work: Array, always: Timeline
) -> tuple[list[Timeline], Array]:
    """Each renewable's axis, and each cell's least time on the axes of all that it uses.

    `lines` are the cells' own, or None for an outage. The time in which any user works is always an axis. If
    most of the work is on one line, that line is a tighter one, though it counts the other users only in
    part.
    """
    known = list(dict.fromkeys(filter(None, lines)))
    numbers = {line: number for number, line in enumerate(known)}
    number = np.array([numbers[line] if line else -1 for line in lines])
    real = number[demands.row] >= 0
    cells, resources, amounts = demands.row[real], demands.column[real], demands.amount[real].astype(float)
    users: list[list[int]] = [[] for _ in range(demands.width)]
    for pair in sorted(set((resources.astype(np.int64) * len(known) + number[cells]).tolist())):
        users[pair // len(known)].append(pair % len(known))
    union = cache(lambda *own: known[own[0]] if len(own) == 1 else combined([known[k] for k in own], 1))
    axes = [union(*own) if own else always for own in users]
    mixed = np.array([len(own) > 1 for own in users], bool)
    if not mixed.any() or any(line.ends for line in known):
        return axes, work.copy()

    weeks = np.bincount(resources, amounts * work[cells], demands.width) / [axis.weekly for axis in axes]
    on_axis, asked = work[cells], mixed[resources]
    busiest = np.argsort(-np.bincount(number[cells[asked]], work[cells[asked]]), kind="stable")[:RIVALS]
    for rival in (known[k] for k in busiest.tolist()):
        times = np.zeros(len(cells), np.int64)
        times[asked] = _times_on(rival, known, number[cells[asked]], work[cells[asked]])
        rivals_weeks = np.bincount(resources, amounts * times, demands.width) / rival.weekly
        tighter = rivals_weeks > weeks * (1 + 1e-9)
        weeks, on_axis = np.maximum(weeks, rivals_weeks), np.where(tighter[resources], times, on_axis)
        axes = [rival if takes_it else axis for axis, takes_it in zip(axes, tighter.tolist(), strict=True)]
    least = work.copy()
    np.minimum.at(least, cells, on_axis.astype(np.int32))
    return axes, least


def _times_on(axis: Timeline, known: Sequence[Timeline], numbers: Array, work: Array) -> list[int]:
    shared, rounded = cache(lambda line: combined([line, axis], 2)), rounding()

    @cache
    def time_on(number: int, length: int) -> int:
        line = known[number]
        return length if np.array_equal(shared(line).periods, line.periods) else least(line, rounded(length))

    least = cache(lambda line, length: line.least_shared(shared(line), length))
    return [*map(time_on, numbers.tolist(), work.tolist())]
