"""Partial schedules for the paper's search: judging a batch of candidates, and writing their nodes."""

from __future__ import annotations

import numpy as np

from cpu_fallback import matrix
from cpu_fallback.contract import Renewal, Verdict
from cpu_fallback.instance import Instance, no_path
from cpu_fallback.schema import Array


class Tree:
    """A pool of nodes: a distance matrix each, and each activity's mode (-1 if open) and start."""

    def __init__(self, instance: Instance, root: Array, slots: int) -> None:
        self.instance = instance
        self.matrices = np.empty((slots, instance.size, instance.size), instance.time_type)
        self.modes, self.starts = np.empty((2, slots, instance.size), np.int32)
        self.matrices[0], self.modes[0], self.starts[0] = root, -1, -1
        # Both ends of every arc, grouped by the activity at that end; the start's arc is added apart.
        own, self.other = (
            np.concatenate([instance.head, instance.tail]),
            np.concatenate([instance.tail, instance.head]),
        )
        self.ends = np.argsort(own, kind="stable")
        self.degree = np.bincount(own, minlength=instance.size)
        self.ends_first = np.cumsum(self.degree) - self.degree

    def arcs(self, parent: Array, activity: Array, mode: Array) -> tuple[Array, Array]:
        """Nodes and weights as `matrix.update` takes them. An open neighbour gives its smallest lag."""
        instance, degree = self.instance, self.degree[activity][:, None]
        column = np.arange(degree.max())
        end = self.ends[np.where(column < degree, self.ends_first[activity][:, None] + column, 0)]
        outgoing, arc = np.divmod(end, max(1, len(instance.tail)))
        other = self.other[end]
        choice = np.minimum(np.arange(instance.mode_count.max()), instance.mode_count[other][..., None] - 1)
        fixed = self.modes[parent[:, None], other][..., None]
        choice = np.where(fixed >= 0, fixed, choice)
        own, width = mode[:, None, None], instance.mode_count[instance.head[arc]][..., None]
        at = instance.lag_first[arc][..., None] + np.where(
            outgoing[..., None], own * width + choice, choice * width + own
        )
        usable = instance.usable[instance.first[other][..., None] + choice]
        lag = np.where(usable, instance.lag.take(at, mode="clip"), instance.horizon).min(axis=2)
        sides = [
            np.where((column < degree) & (outgoing == side), lag, no_path(instance.time_type))
            for side in (0, 1)
        ]
        return np.column_stack([activity, other]), np.stack(sides, axis=1).astype(instance.time_type)

    def evaluate(self, parent: Array, activity: Array, mode: Array, moving: bool = False) -> Array:
        instance, modes, starts = self.instance, self.modes[parent], self.starts[parent]
        cell, cells, placed = (
            instance.first[activity] + mode,
            instance.first[:-1] + np.maximum(modes, 0),
            modes >= 0,
        )
        spent = (instance.cost[:, cells] * placed).sum(axis=2) + instance.cost[:, cell]
        column, row, cycle = matrix.paths_through(self.matrices, parent, *self.arcs(parent, activity, mode))
        start = _first_fit(instance, cell, column[:, 0].astype(np.int64), cells, starts, placed)
        reach = start[:, None] + row
        verdict = np.select(
            [
                (spent > instance.budget[:, None]).any(axis=0),
                cycle | (reach[:, 0] > 0),
                (placed & (reach > starts)).any(axis=1),
            ],
            [Verdict.OVER_BUDGET, Verdict.CYCLE, Verdict.DELAYS_SCHEDULED],
        )
        if moving:
            for k in np.flatnonzero(verdict == Verdict.DELAYS_SCHEDULED):
                moved = np.append(np.maximum(starts[k], reach[k])[placed[k]], start[k])
                over = _overloads(instance, np.append(cells[k, placed[k]], cell[k]), moved)
                verdict[k] = Verdict.OVERLOADS if over else Verdict.FITS
        bound = np.maximum(self.matrices[parent, 0, -1], reach[:, -1])
        return np.column_stack([verdict, start * (verdict == 0), bound * (verdict == 0)])

    def extend(
        self, parent: Array, activity: Array, mode: Array, start: Array, child: Array, renewal: Renewal
    ) -> Array:
        nodes, weights = self.arcs(parent, activity, mode)
        released = np.stack([start, np.full_like(start, no_path(weights.dtype))], axis=1).astype(
            weights.dtype
        )
        nodes, weights = (
            np.column_stack([nodes, 0 * activity]),
            np.concatenate([weights, released[..., None]], axis=2),
        )
        d, items = self.matrices[parent], np.arange(len(parent))
        if renewal == Renewal.RANK:
            matrix.update(d, nodes, weights)
        elif renewal == Renewal.ARCS:
            for k in range(weights.shape[2]):
                matrix.update(d, nodes[:, [0, k + 1]], weights[:, :, k, None])
        else:
            np.maximum.at(d, (items[:, None], nodes[:, 1:], activity[:, None]), weights[:, 0])
            np.maximum.at(d, (items[:, None], activity[:, None], nodes[:, 1:]), weights[:, 1])
            matrix.closure(d)
        self.matrices[child], self.modes[child] = d, self.modes[parent]
        self.modes[child, activity] = mode
        self.starts[child] = np.where(self.modes[child] >= 0, d[:, 0], -1)
        return d[:, 0]


def _overloads(instance: Instance, cells: Array, starts: Array) -> bool:
    """At equal times, finishes sort before starts."""
    times = np.concatenate([2 * starts + 1, 2 * (starts + instance.duration[cells])])
    changes = np.concatenate([instance.demand[cells], -instance.demand[cells]])
    return bool((changes[np.argsort(times)].cumsum(axis=0, dtype=np.int64) > instance.capacity).any())


def _first_fit(
    instance: Instance, cell: Array, start: Array, cells: Array, starts: Array, placed: Array
) -> Array:
    """For each candidate, the first time from `start` on at which the renewable resources hold it."""
    finishes = np.where(placed, starts + instance.duration[cells], -1)
    room = instance.capacity - instance.demand[cell]
    waiting = np.flatnonzero(instance.demand[cell].any(axis=1))
    while len(waiting):
        begin = start[waiting, None]
        beside = (starts[waiting] < begin + instance.duration[cell[waiting], None]) & (
            finishes[waiting] > begin
        )
        # Only activities that overlap the candidate matter, so each row is narrowed to those.
        near = np.argsort(~beside, axis=1, kind="stable")[:, : max(1, beside.sum(axis=1).max())]
        rows = waiting[:, None]
        active = np.take_along_axis(beside, near, axis=1)
        since, until = np.maximum(starts[rows, near], begin), finishes[rows, near]
        running = (
            active[:, None, :]
            & (since[:, None, :] <= since[..., None])
            & (since[..., None] < until[:, None, :])
        )
        load = running.astype(np.int64) @ instance.demand[cells[rows, near]]
        over = active & (load > room[waiting, None, :]).any(axis=2)
        relief = np.where(running, until[:, None, :], np.iinfo(np.int32).max).min(axis=2)
        start[waiting] = np.maximum(begin[:, 0], (relief * over).max(axis=1))
        waiting = waiting[over.any(axis=1)]
    return start
