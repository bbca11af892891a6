"""A node whose modes are all fixed (kernels/search/overloads.cuh): its matrix and its first overload."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cpu_fallback import matrix
from cpu_fallback.contract import Branch
from cpu_fallback.instance import Instance
from cpu_fallback.schema import Array


class FixedModes:
    def __init__(self, instance: Instance, cells: Array, earliest: Array, latest: Array) -> None:
        self.instance, self.earliest, self.latest = instance, earliest, latest
        self.modes = modes = cells - instance.first[:-1]
        self.duration, self.demand = instance.duration[cells], instance.demand[cells]
        self.lag = instance.lag[
            instance.lag_first[:-1]
            + modes[instance.tail] * instance.mode_count[instance.head]
            + modes[instance.head]
        ]

    @cached_property
    def clash(self) -> Array:
        return matrix.clashes(self.demand, self.instance.capacity)

    def earliest_is_schedule(self) -> bool:
        instance, starts = self.instance, self.earliest
        return (
            bool((starts[instance.head] - starts[instance.tail] >= self.lag).all())
            and self.overload(starts) is None
        )

    def arc(self, decision: Sequence[int]) -> tuple[int, int, int]:
        activity, other, _, branch = decision
        length = int(self.duration[activity])
        return (other, activity, 1 - length) if branch == Branch.NEGATED else (activity, other, length)

    def closed(self, path: Sequence[Sequence[int]], stop_at: float) -> Array | None:
        """The distances under the windows and the path's orderings; None for a positive cycle."""
        instance = self.instance
        d = np.full((instance.size, instance.size), -instance.horizon, instance.time_type)
        d[0], d[:, 0] = self.earliest, -self.latest
        np.fill_diagonal(d, 0)
        d[instance.tail, instance.head] = np.maximum(d[instance.tail, instance.head], self.lag)
        for tail, head, lag in (self.arc(decision) for decision in path if decision[1] >= 0):
            d[tail, head] = max(d[tail, head], lag)
        return None if matrix.closure(d[None], stop_at)[0] else d

    def overload(self, starts: Array) -> Array | None:
        """The activities in the first overload."""
        if not len(self.instance.capacity):
            return None
        finishes = starts + self.duration
        times = np.concatenate([finishes, starts])
        by_time = np.argsort(times, kind="stable")
        load = np.concatenate([-self.demand, self.demand])[by_time].cumsum(axis=0, dtype=np.int64)
        over = np.flatnonzero(load > self.instance.capacity)
        if not len(over):
            return None
        event, resource = divmod(int(over[0]), len(self.instance.capacity))
        time = times[by_time[event]]
        return np.flatnonzero((starts <= time) & (time < finishes) & (self.demand[:, resource] > 0))

    def roomiest_ordering(self, d: Array, involved: Array) -> tuple[int, int] | None:
        """None if no two can be put in order: then they overlap pairwise, and so at one time."""
        length = self.duration[involved, None].astype(np.int64)
        possible = d[np.ix_(involved, involved)].T + length <= 0
        room = np.where(possible, -d[involved, 0] - length - d[0, involved, None], -1)
        before, after = divmod(int(room.argmax()), len(involved))
        return (int(involved[before]), int(involved[after])) if possible.any() else None
