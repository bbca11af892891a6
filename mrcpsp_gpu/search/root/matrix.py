"""What the distance matrix says of the whole project: cycles, forced orderings and a first bound."""

from __future__ import annotations

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from cpu_fallback.contract import Array, Network, Rule
from mrcpsp_gpu.backends.images import Block
from mrcpsp_gpu.backends.interface import Backend
from mrcpsp_gpu.maxplus.cycles import find_cycle
from mrcpsp_gpu.search.root.cycles import tell_cycle
from mrcpsp_gpu.search.root.packing import Packing
from mrcpsp_gpu.search.root.reasons import NO_ORDER, Infeasible

MATRIX_LIMIT = 2_000  # activities; a closure beyond this takes longer than it saves
ORDERINGS_EACH = 40  # how many forced orderings to an activity the learners are told of
_NO_ORDERINGS = np.zeros((0, 2), np.int32)


@dataclass(frozen=True)
class Root:
    network: Network
    distance: Array | None  # None if the project is too large, or the time ran out
    usage: Array  # as `Backend.order` takes it
    orderings: Array  # (before, after)
    calendars: Block | None = None

    @property
    def bound(self) -> int:
        return 0 if self.distance is None else int(self.distance[0, -1])

    @property
    def order(self) -> Array:
        """The activities roughly by start."""
        if self.distance is None:
            return np.arange(self.network.size)
        return np.argsort(self.distance[0] - self.distance[:, -1].astype(np.int64), kind="stable")

    def last_start(self, deadline: int) -> int:
        """The latest that any activity can start if the project ends by the deadline."""
        if self.distance is None:
            return self.network.horizon
        return int(np.minimum(deadline - self.distance[:, -1].astype(np.int64), -self.distance[:, 0]).max())


def examine_root(
    packing: Packing, backend: Backend, rules: Rule, stop_at: float, limit: int = MATRIX_LIMIT
) -> Root:
    """Raises `Infeasible` for a positive cycle."""
    net = packing.network
    usage = net.usage()
    if net.size > limit:
        if reason := lag_cycle(packing, stop_at):
            raise Infeasible(reason)
        return Root(net, None, usage, _NO_ORDERINGS, packing.calendars)
    matrices = backend.matrices(net.virtual_weights()[None])
    if backend.closure(matrices, stop_at)[0]:
        raise Infeasible(lag_cycle(packing, stop_at) or "the links and dates contradict each other")
    orderings: Array | None = _NO_ORDERINGS
    if perf_counter() > stop_at:
        return Root(net, None, usage, _NO_ORDERINGS, packing.calendars)
    if len(net.capacity) and rules & Rule.PAIRS:
        orderings = backend.order(matrices, usage, ORDERINGS_EACH * net.size, stop_at)
    if orderings is None:
        raise Infeasible(NO_ORDER)
    return Root(net, backend.fetch(matrices)[0], usage, orderings, packing.calendars)


def lag_cycle(packing: Packing, stop_at: float) -> str | None:
    """The sentence for a positive cycle among the smallest lags, if there is one."""
    net = packing.network
    everyone = np.arange(1, net.size, dtype=np.int32)  # nothing starts before the project does
    tails, heads = np.concatenate([net.tail, 0 * everyone]), np.concatenate([net.head, everyone])
    lags = np.concatenate([net.least_lags(), 0 * everyone]).astype(np.int64)
    arcs = find_cycle(net.size, tails, heads, lags, stop_at)
    if arcs is None:
        return None
    return tell_cycle(packing, tails[arcs].tolist(), (lags[arcs] * packing.unit).tolist())
