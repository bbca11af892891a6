"""What the distance matrix says of the whole project: cycles, forced orderings and a first bound."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Protocol

import numpy as np

from cpu_fallback.contract import Array, Instance, Rule
from mrcpsp_gpu.backends.images import Block
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.errors import Infeasible
from mrcpsp_gpu.maxplus.cycles import find_cycle

MATRIX_LIMIT = 2_000  # activities; a closure beyond this takes longer than it saves
ORDERINGS_EACH = 40  # how many forced orderings to an activity the learners are told of
_NO_ORDERINGS = np.zeros((0, 2), np.int32)


class Compiled(Protocol):
    """An instance, with what it takes to word a reason for its user."""

    @property
    def instance(self) -> Instance: ...

    @property
    def calendars(self) -> Block | None: ...

    def tell_cycle(self, nodes: Sequence[int], lags: Sequence[int]) -> str: ...


@dataclass(frozen=True)
class Root:
    instance: Instance
    distance: Array | None  # None if the project is too large, or the time ran out
    usage: Array  # as `Backend.order` takes it
    orderings: Array  # (before, after)
    calendars: Block | None = None

    network = property(lambda self: self.instance)  # as released

    @property
    def bound(self) -> int:
        return 0 if self.distance is None else int(self.distance[0, -1])

    @property
    def order(self) -> Array:
        """The activities roughly by start."""
        if self.distance is None:
            return np.arange(self.instance.size)
        return np.argsort(self.distance[0] - self.distance[:, -1].astype(np.int64), kind="stable")

    def last_start(self, deadline: int) -> int:
        """The latest that any activity can start if the project ends by the deadline."""
        if self.distance is None:
            return self.instance.horizon
        return int(np.minimum(deadline - self.distance[:, -1].astype(np.int64), -self.distance[:, 0]).max())


def examine_root(
    packing: Compiled, backend: Backend, rules: Rule, stop_at: float, limit: int = MATRIX_LIMIT
) -> Root:
    """Raises `Infeasible` for a positive cycle."""
    instance = packing.instance
    usage = instance.usage()
    if instance.size > limit:
        if reason := lag_cycle(packing, stop_at):
            raise Infeasible(reason)
        return Root(instance, None, usage, _NO_ORDERINGS, packing.calendars)
    matrices = backend.matrices(instance.virtual_weights()[None])
    if backend.closure(matrices, stop_at)[0]:
        raise Infeasible(lag_cycle(packing, stop_at) or "the links and dates contradict each other")
    orderings: Array | None = _NO_ORDERINGS
    if perf_counter() > stop_at:
        return Root(instance, None, usage, _NO_ORDERINGS, packing.calendars)
    if len(instance.capacity) and rules & Rule.PAIRS:
        orderings = backend.order(matrices, usage, ORDERINGS_EACH * instance.size, stop_at)
    if orderings is None:
        raise Infeasible(NO_ORDER)
    return Root(instance, backend.fetch(matrices)[0], usage, orderings, packing.calendars)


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
