"""Windows per mode and budgets (kernels/search/windows.cuh, budgets.cuh), for many nodes at once.

A node's windows are one array [2 * cells]: the earliest starts, then minus the latest starts, so both
halves only rise. A dead mode holds DEAD in both. A batch is [nodes, 2 * cells].
"""

from __future__ import annotations

from time import perf_counter

import numpy as np

from cpu_fallback.instance import Instance
from cpu_fallback.schema import Array

DEAD = 1 << 30
MOST_SWEEPS = 200  # each moves a bound one arc on; a positive cycle is left to the distance matrix


class Windows:
    def __init__(self, instance: Instance, drop_modes: bool) -> None:
        self.instance, self.drop_modes = instance, drop_modes
        self.cells = cells = len(instance.duration)
        arc, tail, head = instance.lag_cells
        # Each lag is a term source + lag for a target. A target takes the least over an arc's terms,
        # and then the most over its arcs.
        source, target = np.concatenate([tail, cells + head]), np.concatenate([head, cells + tail])
        arcs = np.tile(arc, 2)
        by_target = np.lexsort((arcs, target))
        target, arcs = target[by_target], arcs[by_target]
        groups = np.flatnonzero(np.diff(target, prepend=-1) | np.diff(arcs, prepend=-1))
        # Short groups repeat their last term, since NumPy is much faster on a rectangle.
        last = np.append(groups, len(target))[1:] - 1
        terms = by_target[np.minimum(groups + np.arange(instance.mode_count.max())[:, None], last)]
        self.source, self.lag = source[terms], np.tile(instance.lag, 2)[terms]
        self.targets, self.target_groups = np.unique(target[groups], return_index=True)

    def opened(self) -> Array:
        instance = self.instance
        latest = np.where(instance.owner > 0, instance.horizon, 0)
        return np.where(np.tile(instance.usable, 2), np.concatenate([0 * latest, -latest]), DEAD).astype(
            np.int32
        )

    def push(self, batch: Array) -> None:
        """Moves every bound one arc on."""
        if self.source.size:
            reach = (batch.take(self.source, axis=1) + self.lag).min(axis=1)
            reach = np.maximum.reduceat(reach, self.target_groups, axis=1)
            batch[:, self.targets] = np.maximum(batch.take(self.targets, axis=1), reach)

    def narrow(self, batch: Array, budgets: Array, stop_at: float) -> Array:
        """Narrows the batch in place, under budgets [nodes, budgets].

        Returns per node -1, or for a dead end an activity with no mode left (0 if a budget is overrun).
        """
        instance, cells = self.instance, self.cells
        emptied = np.full(len(batch), -1)
        moving, part, deaths = np.arange(len(batch)), batch, -1
        for sweep in range(MOST_SWEEPS):
            before = part.copy()
            self.push(part)
            dead = part[:, :cells] > -part[:, cells:]
            going = np.ones(len(part), bool)
            if deaths != (deaths := int(np.count_nonzero(dead))):
                empty = np.logical_and.reduceat(dead, instance.first[:-1], axis=1)
                going = ~(empty.any(axis=1) | self._spend(dead, budgets[moving]))
                emptied[moving[~going]] = empty.argmax(axis=1)[~going]
            np.copyto(part.reshape(-1, 2, cells), DEAD, where=dead[:, None])
            going &= (part != before).any(axis=1)
            if sweep == MOST_SWEEPS - 1 or perf_counter() > stop_at:
                going[:] = False
            if not going.all():
                batch[moving] = part
                moving, part, deaths = moving[going], part[going], -1
                if not len(moving):
                    break
        return emptied

    def _spend(self, dead: Array, budgets: Array) -> Array:
        """Adds the modes that a budget cannot afford to `dead`. Returns which nodes overrun one."""
        instance = self.instance
        overrun = np.zeros(len(dead), bool)
        for cost, budget in zip(instance.cost, budgets.T, strict=True):
            least = np.minimum.reduceat(np.where(dead, cost.max(), cost), instance.first[:-1], axis=1)
            slack = budget - least.sum(axis=1)
            overrun |= slack < 0
            if self.drop_modes:
                dead |= cost - least[:, instance.owner] > slack[:, None]
        return overrun
