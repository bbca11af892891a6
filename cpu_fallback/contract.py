"""The arrays and records that pass between a controller and any backend.

A *cell* is one mode of one activity: activity i owns cells first[i] .. first[i + 1] - 1.
Activity 0 starts at time 0, and the start of the last activity is the makespan.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum, IntFlag
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
LARGE_TABLE = 512  # lags to an arc, from which a step of Python for each arc beats indexing every lag


def no_path(dtype: DTypeLike) -> Any:
    """Minus infinity in a matrix. In integers it is half the smallest value, so two of them add up."""
    kind: np.dtype[Any] = np.dtype(dtype)
    return kind.type(-np.inf if kind.kind == "f" else -(1 << (8 * kind.itemsize - 2)))


def path_limit(dtype: DTypeLike) -> Any:
    """The caller keeps every path within plus or minus this. Anything lower means that there is none."""
    kind: np.dtype[Any] = np.dtype(dtype)
    return np.finfo(kind).max if kind.kind == "f" else (1 << (8 * kind.itemsize - 3)) - 1


@dataclass(frozen=True, eq=False)
class Instance:
    """A project as flat arrays. At most one arc joins an ordered pair, and none is a loop."""

    first: Array  # int32 [activities + 1]
    duration: Array  # int32 [cells]
    usable: Array  # bool [cells]; every activity has a usable mode
    demand: Array  # int32 [cells, renewables]; 0 where the duration is 0
    capacity: Array  # int32 [renewables]
    cost: Array  # int64 [budgets, cells]; the price follows the last row
    budget: Array  # int64 [budgets]
    price: Array  # int32 [cells]; the budgets imply that the chosen prices sum to at most `allowance`
    allowance: int
    tail: Array  # int32 [arcs]
    head: Array  # int32 [arcs]
    lag_first: Array  # int32 [arcs + 1]
    lag: Array  # int32; arc e's matrix [tail's mode][head's mode] starts at lag_first[e]
    horizon: int  # if there is a schedule, an optimal one starts everything by then; |lag| <= horizon
    blended: bool = False  # the last budget is only a weighted sum of others

    @property
    def size(self) -> int:
        return len(self.first) - 1

    @property
    def time_type(self) -> np.dtype[Any]:
        return np.dtype(np.int16 if self.horizon <= path_limit(np.int16) else np.int32)

    @cached_property
    def mode_count(self) -> Array:
        return self.first[1:] - self.first[:-1]

    @cached_property
    def owner(self) -> Array:
        """The activity of each cell."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.mode_count)

    @cached_property
    def lag_cells(self) -> tuple[Array, Array, Array]:
        """For each entry of `lag`: its arc, its tail's cell and its head's cell."""
        arc = np.repeat(np.arange(len(self.tail), dtype=np.int32), self.lag_first[1:] - self.lag_first[:-1])
        head = self.head[arc]
        row, column = np.divmod(
            np.arange(len(arc), dtype=np.int32) - self.lag_first[arc], self.mode_count[head]
        )
        return arc, self.first[self.tail[arc]] + row, self.first[head] + column

    def least(self, values: Array) -> Array:
        """Per activity, the smallest of `values` [cells, ...] over its usable modes."""
        masked = np.where(self.usable, values.T, np.iinfo(values.dtype).max).T
        return np.minimum.reduceat(masked, self.first[:-1])

    def usage(self) -> Array:
        """What `order` takes: each activity's least duration, then its least demands, then the capacities."""
        return np.concatenate([self.least(self.duration), self.least(self.demand).ravel(), self.capacity])

    def priced_arcs(self) -> Array:
        """All but those that windows express in full: at the start, and into an end that nothing follows."""
        last = self.size - 1
        return (self.tail > 0) & (self.head > 0) & ((self.head < last) | (self.tail == last).any())

    def least_lags(self) -> Array:
        """Per arc, the smallest lag over its usable pairs of modes."""
        return self._least_lags

    @cached_property
    def has_maximum_lags(self) -> bool:
        return bool((self.least_lags() < 0).any())

    @cached_property
    def _least_lags(self) -> Array:
        if self.usable.all():
            return np.minimum.reduceat(self.lag, self.lag_first[:-1])
        if len(self.lag) <= LARGE_TABLE * len(self.tail):
            _, tails, heads = self.lag_cells
            lag = np.where(self.usable[tails] & self.usable[heads], self.lag, self.horizon)
            return np.minimum.reduceat(lag, self.lag_first[:-1])
        usable, tables = np.split(self.usable, self.first[1:-1]), np.split(self.lag, self.lag_first[1:-1])
        arcs = zip(self.tail.tolist(), self.head.tolist(), tables, strict=True)
        least = [
            table.reshape(len(usable[i]), -1)[usable[i]].min(axis=0)[usable[j]].min() for i, j, table in arcs
        ]
        return np.array(least, np.int32)

    def admits(self, modes: Array, starts: Array) -> bool:
        """Whether these are a schedule. They may be any numbers."""
        if modes.min() < 0 or (modes >= self.mode_count).any() or starts.min() < 0 or starts[0]:
            return False
        cells, starts = self.first[:-1] + modes, starts.astype(np.int64)
        lags = self.lag[
            self.lag_first[:-1] + modes[self.tail] * self.mode_count[self.head] + modes[self.head]
        ]
        by_time = np.argsort(np.concatenate([starts + self.duration[cells], starts]), kind="stable")
        changes = np.concatenate([-self.demand[cells], self.demand[cells]])[by_time]
        return bool(
            self.usable[cells].all()
            and (starts[self.head] - starts[self.tail] >= lags).all()
            and (self.cost[:, cells].sum(axis=1) <= self.budget).all()
            and (changes.cumsum(axis=0, dtype=np.int64) <= self.capacity).all()
        )

    def virtual_weights(self) -> Array:
        """The arc matrix with every lag at its smallest and every start within [0, horizon]."""
        weights = np.full((self.size, self.size), -self.horizon, self.time_type)
        weights[self.tail, self.head] = self.least_lags()
        np.maximum(weights[0], 0, out=weights[0])
        np.fill_diagonal(weights, 0)
        return weights


class Verdict(IntEnum):
    """What `evaluate` says of a candidate."""

    FITS = 0
    OVER_BUDGET = 1
    CYCLE = 2
    DELAYS_SCHEDULED = 3
    OVERLOADS = 4  # the scheduled activities that it moves would exceed a capacity


class Renewal(IntEnum):
    """How a distance matrix is brought up to date. All give the same matrix."""

    RANK = 0
    ARCS = 1
    FULL = 2


class Rule(IntFlag):
    """Pruning that a search is correct without. Tests and benchmarks switch each on by itself."""

    PAIRS = 1  # the distance matrix orders activities that cannot overlap
    BUDGETS = 2  # modes that need more than a budget's slack are dropped
    PRICES = 4  # the bound that prices budget against time
    TIMETABLE = 8  # windows move off the times at which a resource is surely full
    DISJUNCTIONS = 16  # one variable for the order of each pair that cannot overlap
    WORKLOAD = 32  # all work on a renewable resource must fit before the makespan
    CYCLES = 64  # bounds that only hold each other up are a dead end
    ENERGY = 128  # the work that must fall into a stretch of time fits into it
    INFERRED = 256  # further resources, from the sets of modes that can run together
    GAPS = 512  # activities pack into the gaps between outages
    RELAXATION = 1024  # the linear program over modes, lags, budgets and work
    SYMMETRY = 2048  # of activities or batches that are alike, the first starts first
    TARGETS = 4096  # deadlines near the bound are refuted first
    ALL = 8191


class Branch(IntEnum):
    """The last column of a decision (activity, other, mode, branch).

    With other < 0 the decision is "the activity runs in this mode"; otherwise it is "other starts
    after the activity has finished".
    """

    OPEN = 0  # taken, and its negation is still to be searched
    TAKEN = 1
    NEGATED = 2


GIFT_DEPTH = 48  # the longest path that a lane hands back to the controller


class Job(NamedTuple):
    """One slice of work for a lane of `dive`."""

    lane: Any
    deadline: int  # only schedules that end by then are wanted; it may only fall while resuming
    ticks: int  # work allowed; a tick is about 40 ns of one CPU core
    nodes: int
    path: Array | None  # int32 [decisions, 4] starts a new subproblem; None resumes the last
    guide: Array | None = None  # int32 [activities]: the modes to try first
    seed: int = 0
    donate: bool = False  # give the shallowest open branch back
    spend: int | None = None  # a lower limit than its own on the last budget


class Report(NamedTuple):
    """What a slice of work found."""

    exhausted: bool  # the subproblem holds nothing better than the deadline and the schedule below
    nodes: int
    ticks: int
    modes: Array | None  # the best schedule of this slice
    starts: Array | None
    gift: Array | None = None  # a path that is no longer this lane's to search
    bound: int = 0  # from the root of the whole tree: no schedule that is wanted ends earlier
    overloads: int = 0  # nodes at which a renewable resource was overloaded
    overruns: int = 0  # dead ends that a budget caused
