"""The choices that IES-PT leaves open: in which order to try the eligible activities, and their modes."""

from __future__ import annotations

import numpy as np

from cpu_fallback.instance import Instance
from cpu_fallback.schema import Array
from mrcpsp_gpu.search.root.bounds import mode_paths

TYPICAL_WEIGHTS = (1.5, 0.3, 0.3)  # of price, slack and noise, against one mean duration of delay
FOLLOWERS = 0.8  # the share of restarts that stay near the best schedule's modes
PULL = 1.0  # towards those modes, in mean durations
PACE = 0.15  # the share of the allowance, spent ahead of time, that makes prices weigh e times as much
FRESH_SPREAD, FOLLOWER_SPREAD = 0.7, 0.3  # of the weights' logarithms: wider explores, narrower exploits


class Preferences:
    """First the activity with fewest unscheduled predecessors. First the mode with the earliest start plus
    remaining path, weighed against its price; each search draws its own weights.
    """

    def __init__(
        self, instance: Instance, searches: int, random: np.random.Generator, stop_at: float
    ) -> None:
        self.instance, self.random = instance, random
        heads, tails = mode_paths(instance, stop_at)
        self.bound = int(heads[instance.first[-2] :].min())
        self.scale = max(1.0, float(instance.duration.mean()))
        tails = np.clip(tails, -instance.horizon, instance.horizon)
        self.least_tail = np.minimum.reduceat(tails, instance.first[:-1])[instance.owner]
        self.extra_tail = (tails - self.least_tail) / self.scale
        self.precedes = np.zeros((instance.size, instance.size), np.float32)
        forward = np.maximum.reduceat(instance.lag, instance.lag_first[:-1]) >= 0
        self.precedes[instance.tail[forward], instance.head[forward]] = 1
        self.price = instance.price / max(1, int(instance.price.max()))
        self.allowance = instance.allowance / max(1, int(instance.price.max()))
        self.bias = np.zeros((searches, len(instance.duration)))
        self.weights = np.zeros((searches, 3))  # of price, of slack, of noise
        self.best: tuple[int, Array, Array] | None = None  # makespan, cells, weights
        for search in range(searches):
            self.redraw(search)

    def redraw(self, search: int) -> None:
        self.weights[search] = np.exp(self.random.normal(np.log(TYPICAL_WEIGHTS), FRESH_SPREAD))
        self.bias[search] = 0
        if self.best and self.random.random() < FOLLOWERS:
            _, cells, weights = self.best
            self.weights[search] = weights * np.exp(self.random.normal(0, FOLLOWER_SPREAD, 3))
            self.bias[search, cells] = -self.random.exponential(PULL, len(cells))

    def activity_keys(self, waiting: Array) -> Array:
        return waiting.astype(np.float32) @ self.precedes + 0.9 * self.random.random(waiting.shape)

    def mode_keys(
        self, searches: Array, waiting: Array, modes: Array, row: Array, cell: Array, start: Array
    ) -> Array:
        instance = self.instance
        spent = np.where(waiting, 0, self.price[instance.first[:-1] + modes]).sum(axis=1)
        ahead = (spent - self.allowance * (1 - waiting.mean(axis=1))) / (1 + PACE * self.allowance)
        thrift, ease, noise = self.weights[searches[row]].T
        # Time matters less to an activity whose path ends well before the longest one.
        slack = (np.maximum(self.bound - start - self.least_tail[cell], 0)) / self.scale
        first = np.full(waiting.size, np.iinfo(np.int32).max, np.int32)
        np.minimum.at(first, group := row * instance.size + instance.owner[cell], start)
        delay = (start - first[group]) / self.scale
        cost = (delay + self.extra_tail[cell]) / (1 + ease * slack) + thrift * np.exp(np.clip(ahead, -3, 3))[
            row
        ] * self.price[cell]
        cost += self.bias[searches[row], cell] + noise * self.random.gumbel(size=len(cell))
        return cost

    def note_schedule(self, search: int, modes: Array, starts: Array) -> None:
        if self.best is None or starts[-1] <= self.best[0]:
            self.best = int(starts[-1]), self.instance.first[:-1] + modes, self.weights[search].copy()
