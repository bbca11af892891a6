"""Bounds that need no search: longest paths that respect modes, and the work on each renewable."""

from __future__ import annotations

from math import inf
from time import perf_counter

import numpy as np

from cpu_fallback.contract import Array, Network
from cpu_fallback.windows import DEAD, Windows
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.search.root.matrix import Root
from mrcpsp_gpu.search.root.reasons import Infeasible
from mrcpsp_gpu.search.root.timed import pack_any

MOST_SWEEPS = 20_000


def mode_paths(net: Network, stop_at: float = inf) -> tuple[Array, Array]:
    """For each mode, what the lags alone ask of its start and of the time from there to the end."""
    windows, cells = Windows(net, drop_modes=False), len(net.duration)
    state = np.zeros((1, 2 * cells), np.int32)
    state[0, cells : cells + net.first[-2]] = -net.horizon
    for _ in range(MOST_SWEEPS):
        before = state.copy()
        windows.push(state)
        state[state > net.horizon] = DEAD
        if (state == before).all() or perf_counter() > stop_at:
            break
    return state[0, :cells], state[0, cells:]


def mode_path_bound(project: Project) -> int | None:
    """The longest path, with one earliest start for each activity and mode; None if it has no end."""
    try:
        packing = pack_any(project)
    except Infeasible:
        return None
    bound = int(mode_paths(packing.network)[0][packing.network.first[-2] :].min())
    return None if bound == DEAD else packing.makespan(bound)


def work_bound(root: Root) -> int:
    """The least head, plus work over capacity, plus the least tail: for all sets of the latest heads."""
    net, last = root.network, root.network.size - 1
    heads, tails = np.zeros(net.size, np.int64), np.full(net.size, -1, np.int64)
    heads[net.head[net.tail == 0]] = net.least_lags()[net.tail == 0].clip(0)
    for arc in np.flatnonzero(net.head == last).tolist():
        cells = slice(*net.first[net.tail[arc] : net.tail[arc] + 2])
        lags = net.lag[net.lag_first[arc] : net.lag_first[arc + 1]].reshape(-1, net.mode_count[last])
        tails[net.tail[arc]] = (lags.min(axis=1) - net.duration[cells]).min()
    if root.distance is not None:
        heads = root.distance[0].astype(np.int64)
        longest = np.maximum.reduceat(net.duration, net.first[:-1]).astype(np.int64)
        tails = np.maximum(tails, root.distance[:, last] - longest)
    bound = (heads + net.least(net.duration) + tails)[tails >= 0].max(initial=0)
    order = np.argsort(-heads, kind="stable")
    for demand, capacity in zip(net.demand.T, net.capacity.tolist(), strict=True):
        work = net.least(demand * net.duration.astype(np.int64))
        users = order[(work[order] > 0) & (tails[order] >= 0)]
        busy = -(-work[users].cumsum() // max(1, capacity))
        bound = (heads[users] + busy + np.minimum.accumulate(tails[users])).max(initial=bound)
    return int(bound)
