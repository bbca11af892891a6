"""Finds a positive cycle in a weighted graph, by Bellman–Ford."""

from __future__ import annotations

from math import inf
from time import perf_counter

import numpy as np

from cpu_fallback.schema import Array


def find_cycle(
    size: int, tails: Array, heads: Array, weights: Array, stop_at: float = inf
) -> list[int] | None:
    """One positive cycle's arcs, in order from its lowest node; None if there is none, or no time."""
    distance = np.zeros(size, weights.dtype)
    via = np.full(size, -1)
    for sweep in range(1, size + 2):
        reach = distance[tails] + weights
        better = np.flatnonzero(reach > distance[heads])
        if not len(better) or perf_counter() > stop_at:
            return None
        np.maximum.at(distance, heads[better], reach[better])
        best = better[reach[better] == distance[heads[better]]]
        via[heads[best]] = best
        # Any cycle among the arcs that last raised a node is positive, and one shows within n sweeps.
        if (sweep & (sweep - 1) == 0 or sweep >= size) and (cycle := _cycle_in(via, tails)):
            return cycle
    return None


def _cycle_in(via: Array, tails: Array) -> list[int] | None:
    size = len(via)
    parent = np.append(np.where(via >= 0, tails[via], size), size)
    for _ in range(size.bit_length()):
        parent = parent[parent]
    if parent.min() == size:
        return None
    first = int(parent.min())
    arcs = [int(via[first])]
    while tails[arcs[-1]] != first:
        arcs.append(int(via[tails[arcs[-1]]]))
    return arcs[::-1]
