"""Bounds that need no search: longest paths that respect modes, and the work on each renewable."""

from __future__ import annotations

from math import inf
from time import perf_counter

import numpy as np

from cpu_fallback.bounds import by_work
from cpu_fallback.instance import Instance
from cpu_fallback.schema import Array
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
    """From the matrix's heads and tails, and the work on each renewable."""
    if root.distance is None:
        return root.bound
    return by_work(root.instance, root.distance[0].astype(np.int64), root.distance[:, -1].astype(np.int64))
