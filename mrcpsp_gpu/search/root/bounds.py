"""Longest paths that respect modes."""

from __future__ import annotations

from math import inf
from time import perf_counter

import numpy as np

from cpu_fallback.contract import Array, Network
from cpu_fallback.windows import DEAD, Windows
from mrcpsp_gpu.model.project import Project
from mrcpsp_gpu.search.root.packing import pack
from mrcpsp_gpu.search.root.reasons import Infeasible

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
        packing = pack(project)
    except Infeasible:
        return None
    bound = int(mode_paths(packing.network)[0][packing.network.first[-2] :].min())
    return None if bound == DEAD else bound * packing.unit
