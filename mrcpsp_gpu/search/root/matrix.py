"""What the distance matrix says of the whole project: cycles, forced orderings and a first bound."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from time import perf_counter
from typing import Protocol

import numpy as np

from cpu_fallback.bounds import Bounds
from cpu_fallback.contract import Rule
from cpu_fallback.instance import Instance
from cpu_fallback.population.contract import Encoding
from cpu_fallback.population.encoding import make_encoding
from cpu_fallback.population.parts import cycle_structures
from cpu_fallback.schema import Array
from mrcpsp_gpu.backends.host import bounded
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.errors import Infeasible
from mrcpsp_gpu.maxplus.cycles import find_cycle
from mrcpsp_gpu.moved import with_old_keywords

CONTRADICTION = "the links and dates contradict each other"
MATRIX_LIMIT = 2_000  # activities; a closure beyond this takes longer than it saves
BOUNDED_LAGS = 4_000_000  # with more pairs of modes, bounds by paths would hold the first schedule up
ORDERINGS_EACH = 40  # how many forced orderings to an activity the learners are told of
_NO_ORDERINGS = np.zeros((0, 2), np.int32)


class Compiled(Protocol):
    """An instance, with what it takes to word a reason for its user."""

    @property
    def instance(self) -> Instance: ...

    def tell_cycle(self, nodes: Sequence[int], lags: Sequence[int]) -> str: ...


@dataclass(frozen=True)
class Root:
    instance: Instance
    distance: Array | None  # None if the project is too large, or the time ran out
    usage: Array  # as `Backend.order` takes it; empty without a matrix
    orderings: Array  # (before, after)
    bounds: Bounds | None = None  # where the matrix is missing, or only a relaxation

    # As released.
    network = property(lambda self: self.instance)
    calendars = property(lambda self: self.instance.calendars)

    @property
    def bound(self) -> int:
        by_paths = 0 if self.distance is None else int(self.distance[0, -1])
        return max(by_paths, self.bounds.makespan) if self.bounds else by_paths

    @property
    def order(self) -> Array:
        """The activities roughly by start."""
        if self.distance is None:
            return (
                np.argsort(self.bounds.earliest, kind="stable")
                if self.bounds
                else np.arange(self.instance.size)
            )
        return np.argsort(self.distance[0] - self.distance[:, -1].astype(np.int64), kind="stable")

    @cached_property
    def encoding(self) -> Encoding:
        return make_encoding(self.instance, self.order, self.bound)

    def last_start(self, deadline: int) -> int:
        """The latest that any activity can start if the project ends by the deadline."""
        if self.distance is None:
            return self.instance.horizon
        return int(np.minimum(deadline - self.distance[:, -1].astype(np.int64), -self.distance[:, 0]).max())


Root.__init__ = with_old_keywords(network="instance")(Root.__init__)  # type: ignore[method-assign]


def examine_root(
    packing: Compiled, backend: Backend, rules: Rule, stop_at: float, limit: int = MATRIX_LIMIT
) -> Root:
    """Raises `Infeasible` for a positive cycle."""
    instance = packing.instance
    has_matrix, bounds = instance.size <= limit and instance.has_dense_tables, None
    if instance.calendars or (not has_matrix and len(instance.lag) <= BOUNDED_LAGS):
        bounds = bounded(instance, onward_order(instance), instance.horizon, stop_at, backend.has_learners)
    without_matrix = Root(instance, None, _NO_ORDERINGS[:, 0], _NO_ORDERINGS, bounds)
    if not has_matrix:
        if not (bounds and bounds.settled) and (reason := lag_cycle(packing, stop_at)):
            raise Infeasible(reason)
        return without_matrix
    usage = instance.usage()
    matrices = backend.matrices(instance.virtual_weights()[None])
    if backend.closure(matrices, stop_at)[0]:
        raise Infeasible(lag_cycle(packing, stop_at) or CONTRADICTION)
    orderings: Array | None = _NO_ORDERINGS
    if perf_counter() > stop_at:
        return without_matrix
    if len(instance.capacity) and rules & Rule.PAIRS:
        orderings = backend.order(matrices, usage, ORDERINGS_EACH * instance.size, stop_at)
    if orderings is None:
        raise Infeasible(NO_ORDER)
    return Root(instance, backend.fetch(matrices)[0], usage, orderings, bounds)


def onward_order(instance: Instance) -> Array:
    """The activities so that arcs lead onwards, but for those of cycles and those into activity 0."""
    inner = instance.head > 0
    rank = cycle_structures(instance.size, instance.tail[inner], instance.head[inner])
    rank[0] = -1
    return np.argsort(rank, kind="stable")


def lag_cycle(packing: Compiled, stop_at: float) -> str | None:
    """The sentence for a positive cycle among the smallest lags, if there is one."""
    instance = packing.instance
    everyone = np.arange(1, instance.size, dtype=np.int32)  # nothing starts before the project does
    tails, heads = np.concatenate([instance.tail, 0 * everyone]), np.concatenate([instance.head, everyone])
    lags = np.concatenate([instance.least_lags(), 0 * everyone]).astype(np.int64)
    arcs = find_cycle(instance.size, tails, heads, lags, stop_at)
    if arcs is None:
        return None
    return packing.tell_cycle(tails[arcs].tolist(), lags[arcs].tolist())


SEARCHED = (
    "a complete search found that the links, dates and resources leave no schedule; explain narrows it down"
)
NO_ORDER = (
    "the links and dates leave no order for activities that together exceed a capacity; explain names them"
)
