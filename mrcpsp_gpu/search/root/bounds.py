"""Bounds that need no search: longest paths that respect modes, and the work on each renewable."""

from __future__ import annotations

from math import inf
from time import perf_counter

import numpy as np

from cpu_fallback.contract import Array, Instance
from cpu_fallback.windows import DEAD, Windows
from mrcpsp_gpu.search.root.matrix import Root

MOST_SWEEPS = 20_000


def mode_paths(instance: Instance, stop_at: float = inf) -> tuple[Array, Array]:
    """For each mode, what the lags alone ask of its start and of the time from there to the end."""
    windows, cells = Windows(instance, drop_modes=False), len(instance.duration)
    state = np.zeros((1, 2 * cells), np.int32)
    state[0, cells : cells + instance.first[-2]] = -instance.horizon
    for _ in range(MOST_SWEEPS):
        before = state.copy()
        windows.push(state)
        state[state > instance.horizon] = DEAD
        if (state == before).all() or perf_counter() > stop_at:
            break
    return state[0, :cells], state[0, cells:]


def work_bound(root: Root) -> int:
    """The least head, plus work over capacity, plus the least tail: for all sets of the latest heads."""
    instance, last = root.instance, root.instance.size - 1
    heads, tails = np.zeros(instance.size, np.int64), np.full(instance.size, -1, np.int64)
    heads[instance.head[instance.tail == 0]] = instance.least_lags()[instance.tail == 0].clip(0)
    for arc in np.flatnonzero(instance.head == last).tolist():
        cells = slice(*instance.first[instance.tail[arc] : instance.tail[arc] + 2])
        lags = instance.lag[instance.lag_first[arc] : instance.lag_first[arc + 1]].reshape(
            -1, instance.mode_count[last]
        )
        tails[instance.tail[arc]] = (lags.min(axis=1) - instance.duration[cells]).min()
    if root.distance is not None:
        heads = root.distance[0].astype(np.int64)
        longest = np.maximum.reduceat(instance.duration, instance.first[:-1]).astype(np.int64)
        tails = np.maximum(tails, root.distance[:, last] - longest)
    bound = (heads + instance.least(instance.duration) + tails)[tails >= 0].max(initial=0)
    order = np.argsort(-heads, kind="stable")
    for demand, capacity in zip(instance.demand.T, instance.capacity.tolist(), strict=True):
        work = instance.least(demand * instance.duration.astype(np.int64))
        users = order[(work[order] > 0) & (tails[order] >= 0)]
        busy = -(-work[users].cumsum() // max(1, capacity))
        bound = (heads[users] + busy + np.minimum.accumulate(tails[users])).max(initial=bound)
    return int(bound)
