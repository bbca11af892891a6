"""(max,+) closure, the rank update and the pair rule, on (batch, n, n) matrices."""

from __future__ import annotations

from math import inf
from time import perf_counter

import numpy as np

from cpu_fallback.instance import no_path, path_limit
from cpu_fallback.schema import Array

CACHED_ENTRIES = 1 << 18  # matrices are closed this many entries at a time, to stay in cache


def clean(values: Array) -> Array:
    """Restores minus infinity wherever something has been added to it."""
    return np.where(values < -path_limit(values.dtype), no_path(values.dtype), values)


def closure(d: Array, stop_at: float = inf) -> Array:
    """Floyd–Warshall in place. A matrix stops at its first pivot on a positive cycle, and is flagged."""
    batch, n, _ = d.shape
    cycles = np.zeros(batch, bool)
    step = max(1, CACHED_ENTRIES // (n * n))
    for first in range(0, batch, step):
        part, flags = d[first : first + step], cycles[first : first + step]
        through = np.empty_like(part)
        for k in range(n):
            if (positive := part[:, k, k] > 0).any():
                flags |= positive
                part[positive] = 0  # its entries would grow without bound
            np.add(part[:, :, k, None], part[:, None, k], out=through)
            np.maximum(part, through, out=part)
            if n > 256 and perf_counter() > stop_at:
                break
        part[...] = clean(part)
    return cycles


def paths_through(d: Array, slots: Array, nodes: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The longest paths to and from each node once its arcs are raised, and whether they close a cycle.

    Item b raises arcs of matrix `slots[b]`; `nodes` and `weights` are as in `update`.
    """
    at, node, others = slots[:, None], nodes[:, 0], nodes[:, 1:]
    into, out_of = weights[:, 0, :, None], weights[:, 1, :, None]
    nothing = no_path(d.dtype)
    column = np.maximum(d[slots, :, node], (d[at, :, others] + into).max(axis=1, initial=nothing))
    row = np.maximum(d[slots, node], (d[at, others] + out_of).max(axis=1, initial=nothing))
    around = np.take_along_axis(row, others, axis=1) + weights[:, 0]
    cycles = (row[np.arange(len(node)), node] > 0) | (around > 0).any(axis=1)
    return clean(column), clean(row), cycles


def update(d: Array, nodes: Array, weights: Array) -> Array:
    """d[i, j] = max(d[i, j], column[i] + row[j]), in place.

    nodes: (batch, 1 + degree), a node and its neighbours. weights: (batch, 2, degree), in and out.
    """
    column, row, cycles = paths_through(d, np.arange(len(d)), nodes, weights.astype(d.dtype, copy=False))
    nothing = no_path(d.dtype)
    column[cycles] = nothing
    if column.min() > nothing and row.min() > nothing:
        np.maximum(d, column[:, :, None] + row[:, None, :], out=d)
    else:
        both = (column > nothing)[:, :, None] & (row > nothing)[:, None, :]
        np.maximum(d, column[:, :, None] + row[:, None, :], out=d, where=both)
    return cycles


def raise_arc(d: Array, tail: int, head: int, lag: int) -> bool:
    """One arc of one matrix that has a path between all pairs. False if it closes a positive cycle."""
    if lag + int(d[head, tail]) > 0:
        return False
    if lag > d[tail, head]:
        np.maximum(d, (d[:, tail, None] + d.dtype.type(lag)) + d[head], out=d)
    return True


def clashes(demand: Array, capacity: Array) -> Array:
    """Which pairs of activities together exceed some capacity."""
    clash = np.zeros((len(demand),) * 2, bool)
    for column, amount in zip(demand.T, capacity, strict=True):
        clash |= column[:, None] > amount - column
    np.fill_diagonal(clash, False)
    return clash


def order_pairs(
    d: Array, duration: Array, clash: Array, stop_at: float = inf
) -> list[tuple[int, int]] | None:
    """If i cannot finish before j starts and they clash, i follows j. None for a positive cycle."""
    added: list[tuple[int, int]] = []
    while len(leaders := np.flatnonzero((clash & (d < duration[:, None]) & (d > -duration)).any(axis=1))):
        for j in leaders.tolist():
            if perf_counter() > stop_at:
                return added
            later = np.flatnonzero(clash[j] & (d[j] < duration[j]) & (d[j] > -duration))
            if not len(later):
                continue
            row = d[later].max(axis=0) + d.dtype.type(duration[j])
            if row[j] > 0:
                return None
            np.maximum(d, d[:, j, None] + row, out=d)
            added += [(j, i) for i in later.tolist()]
    return added
